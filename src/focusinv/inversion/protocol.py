"""What every algorithm has in common: its memory, its history, its progress and its verdict."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, TypeAlias

from focusinv.arrays import Array, Precision
from focusinv.inversion.members import Members
from focusinv.inversion.outside import Outside
from focusinv.inversion.problem import Problem
from focusinv.solvers.stopping import StopReason
from focusinv.system.threads import blas_threads


@dataclass(frozen=True)
class Iteration:
    """One line of the history, numbered from 1.

    ``alpha`` is the regularisation parameter, on the method's own scale, and ``chi2_scaled`` is χ²
    over its target. ``products`` counts pairs of products with G and its transpose. They and the
    ``seconds`` are those since the last line.
    """

    iteration: int
    alpha: float
    chi2_scaled: float
    products: int
    seconds: float


Callback: TypeAlias = Callable[[Iteration], None]


class History:
    """Numbers and times the iterations, and hands each to the ``callback`` that shows progress."""

    def __init__(self, callback: Callback | None = None) -> None:
        self.lines: list[Iteration] = []
        self._callback = callback
        # The products that the present method has recorded, and those of an earlier one that wait.
        self.products = self._waiting = 0
        self.restart_clock()

    def __len__(self) -> int:
        return len(self.lines)

    def add_products(self, earlier: "History") -> None:
        """Count the products of an ``earlier`` first pass with the next line."""
        self._waiting += earlier.products

    def restart_clock(self) -> None:
        self._clock = time.perf_counter()

    def record(self, alpha: float, chi2_scaled: float, products: int) -> None:
        """Add an `Iteration` with these fields. ``products`` are those since the last line."""
        seconds = time.perf_counter() - self._clock
        total, self._waiting = products + self._waiting, 0
        self.products += products
        self.lines.append(Iteration(len(self) + 1, alpha, chi2_scaled, total, seconds))
        if self._callback is not None:
            self._callback(self.lines[-1])
        self.restart_clock()


@dataclass(frozen=True, eq=False)
class Solution:
    """The model, its predicted data, and how it was reached.

    Attributes
    ----------
    model
        In g/cm³ or SI, in the mesh's shape, with one more axis in front for several properties.
    predicted, sigma
        The data with any regional field, and their standard deviations if these may have been
        revised. Both are shaped (data,), in each survey's unit.
    risk_curve
        The α values and the UPRE or GCV function of the last iteration, if the method has one.
    outside, background
        The sources found around the mesh, and the model's uniform part, which goes on beyond it.
    settled
        False if the model was still changing when the run stopped.
    members
        An ensemble, each in the model's shape and unit, with 0 for air.
    rocks, rock_names
        The kind of rock in each cell of each member: 0 for the host, and from 1 for the names.
    prior_spread
        The standard deviation of the members' prior. It broadcasts to the mesh.
    ranges_hold
        If False, the bodies get no ranges, and one of the ``warnings`` says why.
    """

    model: Array
    predicted: Array
    stop_reason: StopReason
    history: tuple[Iteration, ...] = ()
    risk_curve: tuple[Array, Array] | None = None
    outside: Outside | None = None
    background: float = 0.0
    sigma: Array | None = None
    settled: bool = True
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    members: Members | None = None
    rocks: Members | None = None
    rock_names: tuple[str, ...] = ()
    prior_spread: Array | None = None
    ranges_hold: bool = True

    @property
    def converged(self) -> bool:
        return self.stop_reason is StopReason.TARGET_REACHED

    def revised(self, problem: Problem) -> Problem:
        """The ``problem`` that this solves, with any σ that was revised."""
        return problem if self.sigma is None else problem.changed(sigma=self.sigma)


class Size(NamedTuple):
    """What decides the memory of a run. ``n_cells`` counts a cell once for each part of a vector.

    Under ``flat_ground`` no cell is air. A run ``has_unknowns`` if it must find a regional field or
    an uncertainty.
    """

    n_data: int
    n_cells: int
    precision: Precision
    flat_ground: bool = False
    has_unknowns: bool = True


class Algorithm(Protocol):
    @property
    def blas_threads(self) -> int:
        """Mostly 1: the operator has the threads, and a threaded BLAS would spin beside them."""

    def memory(self, size: Size) -> int:
        """Bytes at the peak of a run of this ``size``, beside those of the operator."""

    def iterate(self, problem: Problem, history: History) -> Solution:
        """Solve the ``problem``, and record each iteration in the ``history``."""


def run_inversion(
    problem: Problem, algorithm: Algorithm, callback: Callback | None = None
) -> Solution:
    history = History(callback)
    with blas_threads(algorithm.blas_threads):
        solution = algorithm.iterate(problem, history)
    return judged(problem, solution, history)


def judged(problem: Problem, solution: Solution, history: History) -> Solution:
    reason = verdict(solution.revised(problem).misfits(solution.predicted), solution.stop_reason)
    return replace(solution, stop_reason=reason, history=tuple(history.lines))


def verdict(misfits: list[float], claimed: StopReason) -> StopReason:
    """Why a run stopped, from each survey's χ² over its target in ``misfits``.

    The target is reached if and only if none is above 1, whatever reason the method ``claimed``.
    """
    if max(misfits) <= 1:
        return StopReason.TARGET_REACHED
    return StopReason.TARGET_OUT_OF_REACH if claimed is StopReason.TARGET_REACHED else claimed
