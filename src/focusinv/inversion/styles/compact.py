"""The default solver: reweighted passes that each keep to the bounds and end on the target."""

import math
import time

import numpy as np

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.inversion.problem import Callback, Iteration, Problem, Solution, StopReason
from focusinv.solvers.bounded import BoundedFit
from focusinv.solvers.continuation import FIRST_FLOOR, LAST_FLOOR, reach
from focusinv.threads import blas_threads

_MOST_PASSES = 7
# With no bound to stop it, reweighting ends in spikes. The L1 model is nearest the truth when its
# peak is about this many times that of the L2 model.
_SHARPENING = 2.0
# The paper's ε, as a share of the largest departure from the reference.
_FOCUSING = 0.003
# An L1 norm treats all depths alike when its weights fall as the columns of G do. That is this
# share of the exponent that suits an L2 norm.
_L1_DEPTH_SHARE = 0.7

_REACHED = StopReason.TARGET_REACHED


def compact_memory(n_data: int, n_cells: int, precision: Precision) -> int:
    """Bytes at the peak, beside those of the operator."""
    item = REAL_TYPES[precision].itemsize
    return n_cells * (3 * item + 8) + n_data * (60 * item + 200)


def run_compact(
    problem: Problem,
    *,
    norm: float = 1.0,
    max_iterations: int | None = None,
    callback: Callback | None = None,
) -> Solution:
    """An L2 pass, then a few that are reweighted towards the L_p ``norm``."""
    # The operator has the threads. A threaded BLAS would only spin beside them.
    with blas_threads(1):
        history = _History(problem.target, callback)
        passes = min(_MOST_PASSES, max_iterations or _MOST_PASSES)
        model, predicted, reason = _run(problem, norm, passes, history)
    # Bounds that were rounded to single precision are made exact again.
    model = np.clip(model.reshape(problem.mesh.shape), *problem.limits(), dtype=float)
    return Solution(model, predicted, tuple(history.lines), reason)


class _History:
    def __init__(self, target: float, callback: Callback | None) -> None:
        self.lines: list[Iteration] = []
        self._target, self._callback = target, callback
        self._clock = time.perf_counter()

    def record(self, fit: BoundedFit) -> None:
        start, self._clock = self._clock, time.perf_counter()
        line = Iteration(
            iteration=len(self.lines) + 1,
            alpha=math.sqrt(fit.alpha_squared),
            chi2_scaled=fit.chi2 / self._target,
            products=fit.products - sum(line.products for line in self.lines),
            seconds=self._clock - start,
        )
        self.lines.append(line)
        if self._callback is not None:
            self._callback(line)


def _run(
    problem: Problem, norm: float, passes: int, history: _History
) -> tuple[Array, Array, StopReason]:
    operator = problem.operator
    reference, lower, upper = (
        _flat(problem, cells) for cells in (problem.reference, *problem.limits())
    )
    start = np.broadcast_to(np.clip(reference, lower, upper), operator.shape[1])
    predicted = operator.forward(start).astype(float) if start.any() else 0 * problem.data
    if problem.chi2_scaled(predicted) <= 1:
        return start, predicted, _REACHED
    residual = (problem.data - predicted) / problem.sigma
    variance = _first_variance(problem, residual)
    if variance is None:
        return start, predicted, StopReason.TARGET_OUT_OF_REACH

    # The truth leaves χ² near m, and a fitted model a little less.
    aim = max(2 * problem.data.size - problem.target, 0.92 * problem.target)
    window = (0.95 * aim, (aim + 3 * problem.target) / 4)
    fit = BoundedFit(
        operator,
        problem.data,
        problem.sigma,
        variance,
        reference,
        (lower, upper),
        radius=math.sqrt(aim),
        floor=FIRST_FLOOR,
    )
    fit.restart(residual)
    reason = reach(fit)
    if reason is not _REACHED:
        # Much of such a model makes up for what the mesh or the bounds lack. Focusing would
        # sharpen that into bodies.
        passes = 1
    depth_power = -2 * problem.depth_exponent * (1 - _L1_DEPTH_SHARE) * (2 - norm)
    prior = problem.prior_variance() * problem.depth**depth_power
    prior = np.broadcast_to((prior / prior.max()).astype(operator.dtype), problem.mesh.shape)
    sharpest = _peak(fit.model, reference) * _SHARPENING ** (2 - norm)
    while len(history.lines) + 1 < passes and 0 < (peak := _peak(fit.model, reference)) < sharpest:
        history.record(fit)
        variance, multipliers = fit.variance, fit.multipliers
        fit.variance = _reweighted(fit, reference, prior, norm, peak)
        fit.restart(multipliers)
        if reach(fit) is not _REACHED:
            # These weights are too stiff. The last ones are known to reach the target.
            fit.variance, fit.radius = variance, math.sqrt(aim)
            fit.set_floor(LAST_FLOOR[operator.dtype])
            fit.restart(multipliers)
            break
    if reason is _REACHED:
        reason = reach(fit, window)
    history.record(fit)
    predicted = problem.data - problem.sigma * fit.residual
    return fit.model, predicted, _REACHED if fit.chi2 <= problem.target else reason


def _flat(problem: Problem, cells: Array | float) -> Array:
    values = np.asarray(cells, problem.operator.dtype)
    if values.size == 1:
        return values.reshape(())
    return np.broadcast_to(values, problem.mesh.shape).ravel()


def _peak(model: Array, reference: Array) -> float:
    departure = model - reference if reference.any() else model
    return float(max(departure.max(), -departure.min()))


def _first_variance(problem: Problem, residual: Array) -> Array | None:
    """The prior variance, scaled so that K is 1 along the residual. None if no cell can help."""
    prior = problem.prior_variance()
    variance = np.empty(problem.operator.shape[1], problem.operator.dtype)
    variance.reshape(problem.mesh.shape)[...] = prior / (prior.max() or 1)
    direction = residual / problem.sigma
    size = np.abs(direction).max()
    product = problem.operator.gram(direction / size, variance)
    eigenvalue = float(size * direction @ product / (residual @ residual))
    return variance / eigenvalue if eigenvalue > 0 else None


def _reweighted(fit: BoundedFit, reference: Array, prior: Array, norm: float, peak: float) -> Array:
    """The next variance, scaled so that the present multipliers give about the present model.

    ``prior`` has the mesh's shape. One layer is done at a time, so that it stays in the cache.
    """
    variance = np.empty(prior.shape, prior.dtype)
    models, olds = fit.model.reshape(prior.shape), fit.variance.reshape(prior.shape)
    references = np.broadcast_to(reference, fit.model.shape).reshape(prior.shape)
    largest = float(fit.variance.max())
    before = after = 0.0
    for layer, new in enumerate(variance):
        energy = models[layer] - references[layer]
        energy *= 1 / peak
        np.square(energy, out=energy)
        np.add(energy, _FOCUSING**2, out=new)
        new **= 1 - norm / 2
        new *= prior[layer]
        inverse = largest / np.where(olds[layer] > 0, olds[layer], np.inf)
        energy *= inverse
        before += float(energy.sum())
        energy *= inverse
        after += float(np.vdot(energy, new))
    if not after > 0:
        return fit.variance
    variance *= largest * before / after
    return variance.reshape(-1)
