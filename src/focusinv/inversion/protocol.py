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
    """One line of the history. ``products`` counts pairs of products with G and its transpose."""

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
        """Count those of a first pass with the next line."""
        self._waiting += earlier.products

    def restart_clock(self) -> None:
        self._clock = time.perf_counter()

    def record(self, alpha: float, chi2_scaled: float, products: int) -> None:
        """``products`` are those since the last line."""
        seconds = time.perf_counter() - self._clock
        total, self._waiting = products + self._waiting, 0
        self.products += products
        self.lines.append(Iteration(len(self) + 1, alpha, chi2_scaled, total, seconds))
        if self._callback is not None:
            self._callback(self.lines[-1])
        self.restart_clock()


@dataclass(frozen=True, eq=False)
class Solution:
    """The model, its data with any regional field, and how it was reached.

    The model has the mesh's shape, with one more axis in front if there are several properties.
    ``outside`` holds the sources that were found around the mesh, and ``background`` the part of
    the model that goes on beyond it. ``sigma`` is given where estimated uncertainties were
    revised. A model that has not ``settled`` was still changing when the run stopped.
    ``risk_curve`` holds the α values and the UPRE or GCV function of the last iteration, for the
    algorithms that have one.

    An ensemble's ``members`` have the model's shape, with 0 for air. ``rocks`` has the kind of rock
    in each of their cells: 0 for the host, and from 1 for the ``rock_names``. ``prior_spread``
    broadcasts to the mesh, and is the standard deviation of the prior that they were drawn from.
    Unless their ``ranges_hold``, the bodies get none, and one of the ``warnings`` says why.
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


class Size(NamedTuple):
    """What decides the memory of a run. Under ``flat_ground`` no cell is air.

    A run ``has_unknowns`` if it must find a regional field or an uncertainty.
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
        """Bytes at the peak, beside those of the operator."""

    def iterate(self, problem: Problem, history: History) -> Solution:
        """Record each iteration, and give the model with the reason for stopping."""


def run_inversion(
    problem: Problem, algorithm: Algorithm, callback: Callback | None = None
) -> Solution:
    history = History(callback)
    with blas_threads(algorithm.blas_threads):
        solution = algorithm.iterate(problem, history)
    return judged(problem, solution, history)


def judged(problem: Problem, solution: Solution, history: History) -> Solution:
    if solution.sigma is not None:
        problem = problem.changed(sigma=solution.sigma)
    reason = verdict(problem.misfits(solution.predicted), solution.stop_reason)
    return replace(solution, stop_reason=reason, history=tuple(history.lines))


def verdict(misfits: list[float], claimed: StopReason) -> StopReason:
    """The target is reached when each survey's scaled χ² says so, whatever was ``claimed``."""
    if max(misfits) <= 1:
        return StopReason.TARGET_REACHED
    return StopReason.TARGET_OUT_OF_REACH if claimed is StopReason.TARGET_REACHED else claimed
