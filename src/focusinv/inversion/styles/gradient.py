"""The smooth and blocky inversions, and when they stop."""

import math
import time
from collections.abc import Callable

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.problem import Callback, Iteration, Problem, Solution, StopReason
from focusinv.inversion.styles.primal_dual import PrimalDual, largest_rank
from focusinv.inversion.styles.stabiliser import make_stabiliser
from focusinv.threads import blas_threads

_DEFAULT_ITERATIONS = 100
# The target is out of reach when the weight has fallen _FALL times, and χ² has come less than
# _PROGRESS of the way to it.
_FALL = 15.0
_PROGRESS = 0.1


def style_memory(n_data: int, n_cells: int, *, flat_ground: bool = False) -> int:
    """Bytes at the peak, beside the operator. Under flat ground a layer's weights are all alike."""
    return (60 if flat_ground else 100) * n_cells + 8 * n_data * (
        3 * largest_rank(n_data, n_cells) + 20
    )


def aimed_misfit(problem: Problem) -> float:
    """The scaled χ² to end at: 0.95, or for many data two standard deviations below m.

    With tens of thousands of data, 0.95 could be had only by fitting the noise.
    """
    count = problem.data.size
    return max(0.95, (count - 2 * math.sqrt(2 * count)) / problem.target)


def run_style(
    problem: Problem,
    *,
    style: str,
    max_iterations: int | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    tolerance: float | None = None,
) -> Solution:
    """The model within the bounds that has the least stabiliser at the `aimed_misfit`.

    An iteration is 20 primal-dual steps. The run ends when one changes the model by less than the
    share ``tolerance``, while χ² stays near its aim. The history's α is the root of the weight.
    """
    if tolerance is None:
        # A large model is left a little short of the minimum, where the last steps cost most.
        tolerance = float(np.clip(3e-4 * problem.mesh.n_cells ** (1 / 3), 0.012, 0.033))
    clock = time.perf_counter()
    history: list[Iteration] = []

    def record(weight: float) -> None:
        nonlocal clock
        start, clock = clock, time.perf_counter()
        products = solver.products - sum(line.products for line in history)
        alpha = math.sqrt(weight)
        history.append(Iteration(len(history) + 1, alpha, solver.chi2, products, clock - start))
        if callback is not None:
            callback(history[-1])

    with blas_threads(1):
        solver = PrimalDual(problem, make_stabiliser(problem, style), threads)
        if solver.chi2 <= 1:
            reason = StopReason.TARGET_REACHED
            record(0.0)
        else:
            limit = max_iterations or _DEFAULT_ITERATIONS
            reason = _minimise(solver, aimed_misfit(problem), tolerance, limit, record)
        model = solver.model()
        predicted = np.array(problem.operator.forward(model.ravel()), dtype=float)

    if problem.chi2_scaled(predicted) <= 1:
        reason = StopReason.TARGET_REACHED
    elif reason is StopReason.TARGET_REACHED:
        reason = StopReason.TARGET_OUT_OF_REACH
    return Solution(model, predicted, tuple(history), reason)


def _minimise(
    solver: PrimalDual, aim: float, tolerance: float, limit: int, record: Callable[[float], None]
) -> StopReason:
    window = min(2 * tolerance, 0.6 * (1 - aim))
    lowest, best = solver.chi2, solver.departure.copy()
    latest: dict[bool, Array] = {}  # on each side of the aim
    trail: list[tuple[float, float]] = []
    solver.prepare(aim)
    reason = None
    while reason is None:
        misfits, change = solver.iterate()
        trail.append((solver.weight, solver.chi2))
        latest[solver.chi2 > aim] = solver.departure.copy()
        if solver.chi2 < lowest:
            lowest, best = solver.chi2, latest[solver.chi2 > aim]
        on_aim = solver.steering.idle or np.abs(misfits - aim).max() <= window
        if on_aim and change <= tolerance:
            reason = StopReason.TARGET_REACHED
        elif False not in latest and _has_stalled(trail, aim):
            reason = StopReason.TARGET_OUT_OF_REACH
            solver.move_to(best)
        elif len(trail) == limit:
            reason = StopReason.ITERATION_LIMIT
            if len(latest) == 2:
                solver.blend(latest[False], latest[True], aim)
        record(solver.weight)
    return reason


def _has_stalled(trail: list[tuple[float, float]], aim: float) -> bool:
    """From the weight and χ² of each iteration so far."""
    weights, misfits = np.transpose(trail)
    (earlier,) = np.nonzero(weights >= _FALL * weights[-1])
    if not earlier.size:
        return False
    recent = misfits[earlier[-1] :]
    return bool(np.ptp(recent) < _PROGRESS * (recent.min() - aim))
