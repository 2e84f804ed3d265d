"""The default solver: reweighted passes that each keep to the bounds and end on the target."""

import math
import time
from typing import NamedTuple

import numpy as np

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.inversion.problem import Callback, Iteration, Problem, Solution, StopReason
from focusinv.solvers.bounded import BoundedFit
from focusinv.threads import blas_threads

_PASSES = 5
# The paper's ε, as a share of the largest departure from the reference.
_FOCUSING = 0.003
# An L1 norm treats all depths alike when its weights fall as the columns of G do. That is this
# share of the exponent that suits an L2 norm.
_L1_DEPTH_SHARE = 0.7

# Errors allowed in the dual: on the way, and at the end.
_LOOSE, _TIGHT = 0.15, 0.05
_PRODUCTS_PER_PASS = 5000
# α², where the data's own direction has the eigenvalue 1. It falls tenfold at each stage.
_FIRST_FLOOR = 1e-2
_LAST_FLOOR = {np.dtype("float32"): 1e-10, np.dtype("float64"): 1e-14}
# A stage has stalled when it closes less than this share of the gap to the target.
_STALL = 0.1
# Out of reach, the last of the fit costs the most structure. Settle for this times the least χ².
_SETTLE = 1.2


class _Stage(NamedTuple):
    chi2: float
    floor: float
    multipliers: Array


def compact_memory(n_data: int, n_cells: int, precision: Precision) -> int:
    """Bytes at the peak, beside those of the operator."""
    item = REAL_TYPES[precision].itemsize
    return n_cells * (6 * item + 4) + n_data * (60 * item + 200)


def run_compact(
    problem: Problem,
    *,
    norm: float = 1.0,
    max_iterations: int | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Solution:
    """An L2 pass, then up to four that are reweighted towards the L_p ``norm``."""
    passes = 1 if norm == 2 else min(_PASSES, max_iterations or _PASSES)
    # The operator has the threads. A threaded BLAS would only spin beside them.
    with blas_threads(1):
        return _run(problem, norm, passes, callback)


def _run(problem: Problem, norm: float, passes: int, callback: Callback | None) -> Solution:
    clock = time.perf_counter()
    operator, shape = problem.operator, problem.mesh.shape
    lower, upper = problem.limits()

    def flat(values: Array | float) -> Array:
        values = np.asarray(values, operator.dtype)
        return values.reshape(()) if values.size == 1 else np.broadcast_to(values, shape).ravel()

    def solution(model: Array, predicted: Array, reason: StopReason) -> Solution:
        # Bounds that were rounded to single precision are made exact again.
        model = np.clip(model.reshape(shape), lower, upper, dtype=float)
        return Solution(model, predicted, tuple(history), reason)

    history: list[Iteration] = []
    reference, limits = flat(problem.reference), (flat(lower), flat(upper))
    start = np.broadcast_to(np.clip(reference, *limits), operator.shape[1])
    predicted = operator.forward(start).astype(float) if start.any() else 0 * problem.data
    if problem.chi2_scaled(predicted) <= 1:
        return solution(start, predicted, StopReason.TARGET_REACHED)

    residual = (problem.data - predicted) / problem.sigma
    prior = problem.prior_variance()
    variance = np.array(np.broadcast_to(prior / (prior.max() or 1), shape), operator.dtype).ravel()
    direction = residual / problem.sigma
    size = np.abs(direction).max()
    eigenvalue = (
        size * direction @ operator.gram(direction / size, variance) / (residual @ residual)
    )
    if not eigenvalue > 0:
        return solution(start, predicted, StopReason.TARGET_OUT_OF_REACH)
    variance /= eigenvalue

    # The truth leaves χ² near m, and a fitted model a little less.
    count = problem.data.size
    aim = max(count - math.sqrt(2 * count), 0.92 * problem.target)
    window = (max(0.87 * problem.target, 0.95 * aim), (aim + 3 * problem.target) / 4)
    fit = BoundedFit(
        operator,
        problem.data,
        problem.sigma,
        variance,
        reference,
        limits,
        radius=math.sqrt(aim),
        floor=_FIRST_FLOOR,
    )
    fit.restart(residual)
    depth_share = 1 - (1 - _L1_DEPTH_SHARE) * (2 - norm)
    sparse_prior = (
        prior * problem.depth ** (2 * problem.depth_exponent * (depth_share - 1))
    ).astype(operator.dtype)
    failure = None
    for number in range(1, passes + 1):
        previous = fit.variance, fit.multipliers
        if number > 1:
            fit.variance = _reweighted(fit, reference, sparse_prior, norm, shape)
            fit.restart(fit.multipliers)
        last = number == passes
        if failure is not None:
            _converge(fit, _TIGHT if last else _LOOSE, fit.products + _PRODUCTS_PER_PASS // 10)
        elif (trouble := _reach(fit, window if last else None)) and number == 1:
            failure = trouble
        elif trouble:
            # These weights are too stiff. The last ones are known to reach the radius.
            fit.variance, fit.radius, last = previous[0], math.sqrt(aim), True
            fit.set_floor(_LAST_FLOOR[operator.dtype])
            fit.restart(previous[1])
            failure = _reach(fit, window)
        now, done = time.perf_counter(), sum(line.products for line in history)
        alpha, chi2 = math.sqrt(fit.alpha_squared), fit.chi2 / problem.target
        history.append(Iteration(number, alpha, chi2, fit.products - done, now - clock))
        clock = now
        if callback is not None:
            callback(history[-1])
        if last:
            break

    model, predicted = fit.model, problem.data - problem.sigma * fit.residual
    reached = failure is None or fit.chi2 <= problem.target
    del fit, previous, variance
    return solution(
        model, predicted, failure if failure and not reached else StopReason.TARGET_REACHED
    )


def _converge(fit: BoundedFit, tolerance: float, budget: int) -> bool:
    while fit.error > tolerance and fit.products < budget:
        fit.step()
    return fit.error <= tolerance


def _reach(fit: BoundedFit, window: tuple[float, float] | None) -> StopReason | None:
    """Lower the floor of α² until the radius is reached, and χ² is within ``window`` if given.

    If that fails, settle for a larger radius, and say why.
    """
    budget = fit.products + _PRODUCTS_PER_PASS
    stages: list[_Stage] = []
    while fit.products < budget:
        if not fit.on_floor:
            if window is None and fit.error <= _LOOSE:
                return None
            if window is not None and fit.error <= _TIGHT and window[0] <= fit.chi2 <= window[1]:
                return None
            fit.step()
        elif fit.error > (_TIGHT if _slowing(stages, fit.radius**2) else 2 * _LOOSE):
            fit.step()
        else:
            stages.append(_Stage(fit.chi2, fit.floor, fit.multipliers))
            if _stalled(stages, fit.radius**2) or fit.floor <= _LAST_FLOOR[fit.model.dtype]:
                _settle(fit, stages)
                return StopReason.TARGET_OUT_OF_REACH
            fit.set_floor(fit.floor / 10)
    _settle(fit, [*stages, _Stage(fit.chi2, fit.floor, fit.multipliers)])
    return StopReason.ITERATION_LIMIT


def _gain(stages: list[_Stage]) -> float:
    return math.log(stages[-2].chi2 / stages[-1].chi2)


def _slowing(stages: list[_Stage], aim: float) -> bool:
    return len(stages) > 1 and _gain(stages) < _STALL * math.log(stages[-1].chi2 / aim)


def _stalled(stages: list[_Stage], aim: float) -> bool:
    """Slow twice running, and not picking up, as it does when only the noise is left to fit."""
    earlier = stages[:-1]
    return (
        _slowing(stages, aim)
        and _slowing(earlier, aim)
        and _gain(stages) < max(_gain(earlier), 0) + 0.01 * math.log(stages[-1].chi2 / aim)
    )


def _settle(fit: BoundedFit, stages: list[_Stage]) -> None:
    least = min(stage.chi2 for stage in stages)
    stage = next(stage for stage in stages if stage.chi2 <= _SETTLE * least)
    fit.radius = max(fit.radius, math.sqrt(stage.chi2))
    fit.set_floor(stage.floor / 10)
    fit.restart(stage.multipliers)


def _reweighted(
    fit: BoundedFit, reference: Array, prior: Array, norm: float, shape: tuple[int, int, int]
) -> Array:
    """The next variance, scaled so that the present multipliers give about the present model."""
    energy = np.subtract(fit.model, reference)
    largest = max(energy.max(), -energy.min())
    if largest == 0:
        return fit.variance
    energy /= largest
    np.square(energy, out=energy)
    variance = energy + _FOCUSING**2
    variance **= 1 - norm / 2
    variance.reshape(shape)[...] *= prior / prior.max()
    old = np.where(fit.variance > 0, fit.variance / fit.variance.max(), np.inf)
    energy /= old
    before = float(energy.sum())
    energy /= old
    after = float(energy @ variance)
    if not after > 0:
        return fit.variance
    variance *= fit.variance.max() * before / after
    return variance
