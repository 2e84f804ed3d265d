"""The compact style: reweighted passes that each keep to the bounds and end on the target."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from focusinv.arrays import REAL_TYPES, Array
from focusinv.inversion.penalised.whitened_fit import WhitenedFit
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import History, Size, Solution
from focusinv.solvers.dual import continuation
from focusinv.solvers.dual.bounded import BoundedFit
from focusinv.solvers.dual.continuation import fit_to_target
from focusinv.solvers.preconditioning.preconditioner import StationGroups
from focusinv.solvers.stopping import StopReason

_REACHED = StopReason.TARGET_REACHED


@dataclass(frozen=True)
class Tuning:
    # The peak has nearly always grown enough before this.
    most_passes: int = 7
    # With no bound to stop it, reweighting ends in spikes. The L1 model is nearest the truth when
    # its peak is about this many times that of the L2 model.
    sharpening: float = 2.0
    # The paper's ε, as a share of the largest departure from the reference.
    focusing: float = 0.003
    # An L1 norm treats all depths alike when its weights fall as the columns of G do. That is this
    # share of the exponent that suits an L2 norm.
    l1_depth_share: float = 0.7
    # The truth leaves χ² near m, and a fitted model a little less. With few data, aim no lower
    # than this share of the target.
    lowest_aim: float = 0.92
    # The last pass may end this share of the aim below it,
    below_aim: float = 0.95
    # or this share of the way from the aim to the target.
    towards_target: float = 0.75


TUNING = Tuning()


@dataclass(frozen=True, kw_only=True)
class Compact:
    """An L2 pass, then a few that are reweighted towards the L_p ``norm``.

    If it ``whitens``, hard fits are preconditioned. That needs each survey's measurement.
    """

    norm: float = 1.0
    max_iterations: int | None = None
    whitens: bool = False
    threads: int = 1
    blas_threads: int = 1

    def memory(self, size: Size) -> int:
        item = REAL_TYPES[size.precision].itemsize
        # Only a hard fit builds it, so the estimate lies between the two kinds.
        whitener = StationGroups.memory(size.n_data) // 4 if self.whitens else 0
        return size.n_cells * (3 * item + 2) + size.n_data * (60 * item + 100) + whitener

    def iterate(self, problem: Problem, history: History) -> Solution:
        passes = min(TUNING.most_passes, self.max_iterations or TUNING.most_passes)
        model, predicted, reason = _run(problem, self, passes, history)
        # Bounds that were rounded to single precision are made exact again.
        model = np.clip(model.reshape(problem.mesh.shape), *problem.limits(), dtype=float)
        notes = []
        if (self.max_iterations or 0) > passes:
            notes.append(
                f"The compact style makes at most {passes} iterations, since more end in spikes, "
                f"so --max-iterations {self.max_iterations} has no effect."
            )
        return Solution(model, predicted, reason, notes=tuple(notes))


def _run(
    problem: Problem, options: Compact, passes: int, history: History
) -> tuple[Array, Array, StopReason]:
    operator, norm = problem.operator, options.norm
    reference, lower, upper = (
        _flat(problem, cells) for cells in (problem.prior.reference, *problem.limits())
    )
    start = np.broadcast_to(np.clip(reference, lower, upper), operator.shape[1])
    predicted = operator.forward(start).astype(float) if start.any() else 0 * problem.data
    if problem.chi2_scaled(predicted) <= 1:
        return start, predicted, _REACHED
    residual = (problem.data - predicted) / problem.sigma
    prior = problem.prior_variance()
    prior = (prior / (prior.max() or 1)).astype(operator.dtype)
    variance = _first_variance(problem, prior, residual)
    if variance is None:
        return start, predicted, StopReason.TARGET_OUT_OF_REACH

    aim = max(2 * problem.data.size - problem.target, TUNING.lowest_aim * problem.target)
    window = (TUNING.below_aim * aim, aim + TUNING.towards_target * (problem.target - aim))
    make_fit: Callable[..., BoundedFit] = (
        partial(WhitenedFit, problem, options.threads)
        if options.whitens
        else partial(BoundedFit, operator, problem.data, problem.sigma)
    )
    fit = make_fit(
        variance,
        reference,
        (lower, upper),
        radius=math.sqrt(aim),
        floor=continuation.TUNING.first_floor,
    )

    def record() -> None:
        products = fit.products - history.products
        history.record(math.sqrt(fit.alpha_squared), fit.chi2 / problem.target, products)

    fit.restart(residual)
    reason = fit_to_target(fit)
    if reason is not _REACHED:
        # Much of such a model makes up for what the mesh or the bounds lack. Focusing would
        # sharpen that into bodies.
        passes = 1
    depth_power = -2 * problem.prior.depth_exponent * (1 - TUNING.l1_depth_share) * (2 - norm)
    prior = prior * problem.prior.depth.astype(prior.dtype) ** depth_power
    prior = np.broadcast_to(prior / prior.max(), problem.mesh.shape)
    sharpest = _peak(fit.model, reference) * TUNING.sharpening ** (2 - norm)
    while len(history) + 1 < passes and 0 < (peak := _peak(fit.model, reference)) < sharpest:
        record()
        variance, multipliers = fit.variance, fit.multipliers
        fit.variance = _reweighted(fit, reference, prior, norm, peak)
        fit.restart(multipliers)
        if fit_to_target(fit) is not _REACHED:
            # These weights are too stiff. The last ones are known to reach the target.
            fit.variance, fit.radius = variance, math.sqrt(aim)
            fit.set_floor(continuation.TUNING.last_floor(operator.dtype))
            fit.restart(multipliers)
            break
    if reason is _REACHED:
        reason = fit_to_target(fit, window)
    record()
    predicted = problem.data - problem.sigma * fit.residual
    return fit.model, predicted, reason


def _flat(problem: Problem, cells: Array | float) -> Array:
    values = np.asarray(cells, problem.operator.dtype)
    if values.size == 1:
        return values.reshape(())
    return np.broadcast_to(values, problem.mesh.shape).ravel()


def _peak(model: Array, reference: Array) -> float:
    departure = model - reference if reference.any() else model
    return float(max(departure.max(), -departure.min()))


def _first_variance(problem: Problem, prior: Array, residual: Array) -> Array | None:
    """The ``prior`` variance, scaled so that K is 1 along the residual. None if no cell helps."""
    variance = np.broadcast_to(prior, problem.mesh.shape).ravel()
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
        np.add(energy, TUNING.focusing**2, out=new)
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
