"""The vector inversion: a blocky model of lengths, whose bodies turn while it is found."""

from dataclasses import dataclass, replace

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.adaptive.method import Adaptive
from focusinv.inversion.each_target import EachToTarget
from focusinv.inversion.magnetisation.blocks import WithBlocks
from focusinv.inversion.magnetisation.directions import Directions, reference_of
from focusinv.inversion.members import Members
from focusinv.inversion.penalised.gradient import aimed_misfit, minimise
from focusinv.inversion.penalised.primal_dual import PrimalDual
from focusinv.inversion.penalised.stabiliser import STYLES, Style, make_stabiliser
from focusinv.inversion.problem import Prior, Problem
from focusinv.inversion.protocol import History, Size, Solution
from focusinv.inversion.regional import run_first_pass, without_trend
from focusinv.solvers.regularisation_control import RegularisationControl
from focusinv.solvers.stopping import StopReason


@dataclass(frozen=True)
class Tuning:
    """Chosen on the tuning seeds of the benchmark's remanent models."""

    # The blocky style's length. It is shorter here, since freedom to turn lets bodies spread.
    style: Style = STYLES["blocky"]._replace(length=0.12)  # noqa: RUF009
    # Bodies turn fastest while the model is too simple to fit the data. So α² begins high and falls
    # by this factor in each iteration, with this damping, until the scaled χ² is below this.
    cooling: float = 0.7
    damping: float = 0.006
    cool: float = 5.0
    # The bodies are found anew in each iteration until then, but at least and at most this often.
    regroupings: tuple[int, int] = (4, 14)
    # They stop turning after this many iterations, so that χ² can settle.
    turning: int = 25
    # The change of the model in an iteration that counts as settled.
    tolerance: float = 0.025
    # The fewest iterations, and the most.
    fewest: int = 12
    most: int = 150
    # The turning makes the control of α too wary, so it starts afresh this often.
    fresh_control: int = 6


TUNING = Tuning()


@dataclass(frozen=True, kw_only=True)
class VectorStyle:
    """For a problem whose properties are east, north and up, with a prior for their length."""

    max_iterations: int | None = None
    ensemble: int = 0
    seed: int = 0
    threads: int = 1
    blas_threads: int = 1

    def memory(self, size: Size) -> int:
        # The first, blurred model takes the most, with its copies in double precision.
        return Adaptive(ensemble=self.ensemble).memory(size) + 16 * size.n_cells

    def iterate(self, problem: Problem, history: History) -> Solution:
        """It is the departure from any reference that has one direction in each body."""
        assert problem.length is not None
        if not np.any(problem.length.reference):
            return _with_members(*self._from_zero(problem, history), problem.length)
        reference = reference_of(problem)
        known = problem.operator.forward(reference.reshape(-1))
        # However the departure turns, the sum then keeps within the bound.
        room = np.maximum(problem.length.upper - problem.length.reference, 0)
        length = replace(problem.length, reference=0.0, upper=room)
        rest = problem.changed(data=problem.data - known, reference=0.0, length=length)
        found, first = self._from_zero(rest, history)
        found = replace(found, model=found.model + reference, predicted=found.predicted + known)
        return _with_members(found, first, problem.length)

    def _from_zero(self, problem: Problem, history: History) -> tuple[Solution, Solution]:
        """The solution, and the Gaussian one that it began from."""
        method = Adaptive(ensemble=self.ensemble, seed=self.seed, threads=self.threads)
        first, sigma = run_first_pass(method, problem, history)
        problem = problem.changed(sigma=sigma)
        first = replace(first, model=first.model.astype(problem.operator.dtype))
        solution = EachToTarget(_Turning(self, first)).iterate(problem, history)
        return replace(solution, sigma=problem.sigma), first


def _with_members(solution: Solution, first: Solution, length: Prior) -> Solution:
    """They differ from its model as those of the ``first`` solution do from that one's."""
    if first.members is None:
        return solution
    shift = solution.model - first.model

    def moved(member: Array) -> Array:
        vector = member + shift
        size = np.linalg.norm(vector, axis=0)
        allowed = np.where(
            length.fixed, length.reference, np.clip(size, length.lower, length.upper)
        )
        return vector * (allowed / np.where(size, size, 1))

    members = Members.of(map(moved, first.members), shift.shape)
    return replace(solution, members=members, prior_spread=first.prior_spread)


@dataclass(frozen=True, eq=False)
class _Turning:
    """Goes on from the ``first`` solution."""

    options: VectorStyle
    first: Solution
    blas_threads: int = 1

    def memory(self, size: Size) -> int:
        return self.options.memory(size)

    def iterate(self, problem: Problem, history: History) -> Solution:
        rest, blocks = without_trend(problem), None
        if self.first.outside is not None:
            blocks = WithBlocks(problem, self.first.outside, TUNING.style)
            rest = replace(rest, operator=blocks)
        solver = _Solver(rest, self.first.model, self.options.threads)

        def record(weight: float) -> None:
            history.record(weight**0.5, solver.chi2, solver.products - history.products)

        reason, limit = StopReason.TARGET_REACHED, self.options.max_iterations or TUNING.most
        if solver.chi2 <= 1:
            record(0.0)
        else:
            reason = minimise(solver, aimed_misfit(problem), TUNING.tolerance, True, limit, record)
        units = solver.directions.units.astype(float)
        model = (units / np.linalg.norm(units, axis=0))[:, None] * solver.model()
        return Solution(
            model,
            rest.operator.forward(model.reshape(-1)) + (problem.data - rest.data),
            reason,
            outside=None if blocks is None else blocks.outside,
            settled=reason is not StopReason.ITERATION_LIMIT,
        )


class _Cooling(RegularisationControl):
    """Lowers α² at a set pace, whatever χ² is."""

    def steer(self, chi2: float) -> None:
        self.damping = TUNING.damping

    def review(self, misfits: Array, room: float) -> float:
        return TUNING.cooling


class _Solver(PrimalDual):
    """The blocky style's iteration on the lengths, with a turn in each step."""

    def __init__(self, problem: Problem, first: Array, threads: int) -> None:
        assert problem.length is not None
        self.directions = Directions(problem.operator, problem.mesh, first, problem.length.depth)
        lengths = replace(problem, operator=self.directions, priors=(problem.length,), length=None)
        stabiliser = make_stabiliser(lengths, TUNING.style)
        super().__init__(lengths, stabiliser, threads)
        # The base class took the blocks' field for that of a reference model.
        self._data = problem.data / problem.sigma
        self._residual = self._measure()
        self._start, self._done = self.directions.along(first).clip(0), 0
        self._of_parts, steps = problem.operator, self._sweeps.steps
        self._inertia = np.divide(1, steps, np.zeros(steps.shape, steps.dtype), where=steps > 0)

    def prepare(self, aim: float) -> None:
        super().prepare(aim)
        self._aim, self.control = aim, _Cooling(aim, TUNING.damping)
        self.directions.regroup(self._start)
        self._residual = self.move_to(self._start)

    def iterate(self) -> tuple[Array, float]:
        if self._done and isinstance(self.control, _Cooling):
            least, most = TUNING.regroupings
            self.directions.regroup(self.departure)
            if self._done >= most or (self._done >= least and self.chi2 < TUNING.cool):
                self.control = RegularisationControl(self._aim, TUNING.damping)
        elif self._done % TUNING.fresh_control == 0 and self._done:
            self.control = RegularisationControl(self._aim, self.control.damping)
        self._done += 1
        misfits, change = super().iterate()
        # Turning keeps χ² astir, so only the last step need be on the aim.
        return misfits[-1:], change if self._done >= TUNING.fewest else np.inf

    def _advance(self, gradient: Array) -> None:
        if self._done <= TUNING.turning:
            self.directions.turn(self.departure, self._inertia)
        if isinstance(self._of_parts, WithBlocks):
            self._of_parts.advance(self._sweeps.balance)
        super()._advance(gradient)
