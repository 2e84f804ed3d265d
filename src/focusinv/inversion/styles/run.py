"""The smooth and blocky inversions, and when they stop."""

import math
import time

import numpy as np

from focusinv.inversion.problem import Callback, Iteration, Problem, Solution, StopReason
from focusinv.inversion.styles.primal_dual import PrimalDual, largest_rank
from focusinv.inversion.styles.stabiliser import make_stabiliser
from focusinv.threads import blas_threads

AIM = 0.95
_DEFAULT_ITERATIONS = 100
# The target is out of reach when α has fallen _FALL times, and χ² has come less than _PROGRESS
# of the way to it.
_FALL = 15.0
_PROGRESS = 0.1


def style_memory(n_data: int, n_cells: int) -> int:
    """Bytes beside the operator, at most."""
    return 220 * n_cells + 8 * n_data * (5 * largest_rank(n_data, n_cells) + 40)


def run_style(
    problem: Problem,
    *,
    style: str,
    max_iterations: int | None = None,
    threads: int = 1,
    callback: Callback | None = None,
    tolerance: float = 0.015,
) -> Solution:
    """The model within the bounds that has the least stabiliser at a scaled χ² of 0.95.

    An iteration is 20 primal-dual steps. The run ends when one changes the model by less than the
    share ``tolerance``, while χ² stays within twice that share of its aim.
    """
    started = time.perf_counter()
    history: list[Iteration] = []

    def record(alpha: float) -> None:
        seconds = time.perf_counter() - started
        history.append(Iteration(len(history) + 1, alpha, solver.chi2, solver.products, seconds))
        if callback is not None:
            callback(history[-1])

    with blas_threads(1):
        solver = PrimalDual(problem, make_stabiliser(problem, style), threads)
        reason = StopReason.ITERATION_LIMIT
        if solver.chi2 <= 1:
            record(math.inf)
        else:
            solver.prepare(AIM)
            for _ in range(max_iterations or _DEFAULT_ITERATIONS):
                misfits, change = solver.iterate()
                record(solver.alpha)
                on_aim = solver.steering.idle or np.abs(misfits / AIM - 1).max() <= 2 * tolerance
                if on_aim and change <= tolerance:
                    break
                if _has_stalled(history):
                    reason = StopReason.TARGET_OUT_OF_REACH
                    break
        model = solver.model()
        predicted = np.array(problem.operator.forward(model.ravel()), dtype=float)

    if problem.chi2_scaled(predicted) <= 1:
        reason = StopReason.TARGET_REACHED
    return Solution(model, predicted, tuple(history), reason)


def _has_stalled(history: list[Iteration]) -> bool:
    for index in reversed(range(len(history))):
        if history[index].alpha >= _FALL * history[-1].alpha:
            misfits = [line.chi2_scaled for line in history[index:]]
            return max(misfits) - min(misfits) < _PROGRESS * (min(misfits) - AIM)
    return False
