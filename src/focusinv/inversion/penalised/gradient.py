"""The smooth and blocky inversions, and when they stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.penalised.primal_dual import PrimalDual, largest_rank
from focusinv.inversion.penalised.stabiliser import make_stabiliser
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import History, Size, Solution
from focusinv.solvers.preconditioning.preconditioner import StationGroups
from focusinv.solvers.stopping import StopReason


@dataclass(frozen=True)
class Tuning:
    iterations: int = 200
    hasty_iterations: int = 100
    # The scaled χ² to end at. With tens of thousands of data it could be had only by fitting the
    # noise, so the aim is never more than two standard deviations below m.
    aim: float = 0.95
    # The change of the model in an iteration that counts as settled, for each cell along a side,
    # and its limits. A large model is left a little short, since its last steps cost most.
    change_per_cell: float = 3e-4
    change_limits: tuple[float, float] = (0.012, 0.033)
    # With less noise than this share of the data, a blocky model creeps a long way at a slow rate.
    # The change that counts as settled is then cut in proportion, down to this share.
    small_noise: float = 0.005
    least_share: float = 0.25
    # χ² must stay within this share of the room between the aim and the target.
    window: float = 0.6
    # The target is out of reach when the weight has fallen this many times, and χ² has come less
    # than this share of the way to it.
    fall: float = 15.0
    progress: float = 0.1
    # With whitened data the weight falls slowly, and this many iterations tell as much.
    patience: int = 10


TUNING = Tuning()


def aimed_misfit(problem: Problem) -> float:
    count = problem.data.size
    return max(TUNING.aim, (count - 2 * math.sqrt(2 * count)) / problem.target)


@dataclass(frozen=True, kw_only=True)
class GradientStyle:
    """The model within the bounds that has the least stabiliser at the `aimed_misfit`.

    An iteration is 20 primal-dual steps. The run ends when one changes the model by less than the
    share ``tolerance``, while χ² stays near its aim. The history's α is the root of the weight.
    Where the steps had to be shortened the tolerance is cut likewise, unless the run is ``hasty``,
    which gives the models of release 0.1.0.
    """

    style: str
    max_iterations: int | None = None
    threads: int = 1
    tolerance: float | None = None
    hasty: bool = False
    blas_threads: int = 1

    def memory(self, size: Size) -> int:
        # Under flat ground a layer's weights are all alike.
        vectors = 3 * largest_rank(size.n_data, size.n_cells) + 20
        metric = max(8 * size.n_data * vectors, StationGroups.memory(size.n_data))
        return (60 if size.flat_ground else 100) * size.n_cells + metric

    def iterate(self, problem: Problem, history: History) -> Solution:
        stabiliser = make_stabiliser(problem, self.style)
        solver = PrimalDual(problem, stabiliser, self.threads, may_whiten=not self.hasty)

        def record(weight: float) -> None:
            history.record(math.sqrt(weight), solver.chi2, solver.products - history.products)

        if solver.chi2 <= 1:
            reason = StopReason.TARGET_REACHED
            record(0.0)
        else:
            usual = TUNING.hasty_iterations if self.hasty else TUNING.iterations
            limit, aim = self.max_iterations or usual, aimed_misfit(problem)
            tolerance = self.tolerance or self._usual_tolerance(problem, solver.chi2)
            reason = minimise(solver, aim, tolerance, self.hasty, limit, record)
            left = limit - len(history)
            if reason is StopReason.TARGET_OUT_OF_REACH and solver.is_whitened and left > 0:
                # That run tends to the best fit of the whitened data, which is not the least χ².
                solver = PrimalDual(problem, stabiliser, self.threads)
                solver.products += history.products
                reason = minimise(solver, aim, tolerance, self.hasty, left, record)
        model = solver.model()
        predicted = np.array(problem.operator.forward(model.ravel()), dtype=float)
        return Solution(model, predicted, reason, settled=reason is not StopReason.ITERATION_LIMIT)

    def _usual_tolerance(self, problem: Problem, first_misfit: float) -> float:
        side = problem.mesh.n_cells ** (1 / 3)
        tolerance = float(np.clip(TUNING.change_per_cell * side, *TUNING.change_limits))
        if self.hasty or self.style != "blocky":
            return tolerance
        share = first_misfit**-0.5 / TUNING.small_noise
        return tolerance * min(max(share, TUNING.least_share), 1)


def minimise(
    solver: PrimalDual,
    aim: float,
    tolerance: float,
    hasty: bool,
    limit: int,
    record: Callable[[float], None],
) -> StopReason:
    window = min(2 * tolerance, TUNING.window * (1 - aim))
    lowest, best = solver.chi2, solver.departure.copy()
    latest: dict[bool, Array] = {}  # on each side of the aim
    trail: list[tuple[float, float]] = []
    solver.prepare(aim)
    reason = None
    while reason is None:
        was_above = solver.chi2 > aim
        misfits, change = solver.iterate()
        trail.append((solver.weight, solver.chi2))
        latest[solver.chi2 > aim] = solver.departure.copy()
        if solver.chi2 < lowest:
            lowest, best = solver.chi2, latest[solver.chi2 > aim]
        on_aim = solver.control.idle or np.abs(misfits - aim).max() <= window
        still = change <= tolerance * (1 if hasty else solver.pace)
        if on_aim and still:
            reason = StopReason.TARGET_REACHED
        elif still and solver.is_whitened and len(latest) == 2 and was_above != (solver.chi2 > aim):
            reason = StopReason.TARGET_REACHED
            solver.blend(latest[False], latest[True], aim)
        elif False not in latest and _has_stalled(trail, aim, solver.is_whitened):
            reason = StopReason.TARGET_OUT_OF_REACH
            solver.move_to(best)
        elif len(trail) == limit:
            reason = StopReason.ITERATION_LIMIT
            if len(latest) == 2:
                solver.blend(latest[False], latest[True], aim)
        elif still:
            solver.calm()
        record(solver.weight)
    return reason


def _has_stalled(trail: list[tuple[float, float]], aim: float, is_whitened: bool) -> bool:
    """From the weight and χ² of each iteration so far."""
    weights, misfits = np.transpose(trail)
    (earlier,) = np.nonzero(weights >= TUNING.fall * weights[-1])
    start = max(earlier.max(initial=-1), len(trail) - TUNING.patience if is_whitened else -1)
    if start < 0:
        return False
    recent = misfits[start:]
    if is_whitened:
        recent = np.minimum.accumulate(misfits)[start:]
    return bool(np.ptp(recent) < TUNING.progress * (recent.min() - aim))
