"""Bringing the adaptive style's model within the bounds, while it goes on fitting the data."""

import math

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.adaptive.posterior import (
    LOWEST_GIVEN,
    MOST_STEPS,
    TIGHT,
    TIGHTEST,
    Posterior,
    highest_misfit,
)
from focusinv.inversion.adaptive.rows import WithCells
from focusinv.inversion.problem import Problem
from focusinv.inversion.trend import TrendFreeSensitivity
from focusinv.solvers.dual.bounded import BoundedFit
from focusinv.solvers.dual.continuation import fit_to_target
from focusinv.solvers.preconditioning.whitener import Whitener
from focusinv.solvers.stopping import StopReason

# Single cells stand in for the host with this share of its variance.
_HOST_IN_CELLS = 0.25
# For the preconditioner, cells at a bound keep this share of their variance.
_HELD_SHARE = 0.3
# Keeping a member of an ensemble to the bounds may add this much χ² for each datum.
_MEMBER_MISFIT = 0.3
# Within this share of the aim, α² is lowered directly: by at most this factor, in steps whose log
# is at least this.
_NEAR, _MOST_APPROACH, _LEAST_STEP = 0.03, 10, 0.2


def background_for(problem: Problem, host: Array, surveyed: Array, beyond: float) -> float:
    """The uniform value that lifts the ``host`` off a lower bound, or lowers it from an upper one.

    Rock that is the same everywhere has no anomaly, so the data say nothing against it. It leaves
    the share ``beyond`` of the host's energy past each bound, under the ``surveyed`` columns.
    """
    shape, prior = problem.mesh.shape, problem.prior
    cells = np.broadcast_to(problem.free(), shape) & surveyed
    if not cells.any():
        return 0.0
    values, shifts = host[cells], []
    allowed = beyond * np.sum(np.square(values - np.broadcast_to(prior.reference, shape)[cells]))
    for sign, bound in ((1, prior.lower), (-1, prior.upper)):
        excess = sign * (np.broadcast_to(bound, shape)[cells] - values)
        counts, edges = np.histogram(np.append(excess[excess > 0], 0), 200)
        centres = (edges[1:] + edges[:-1]) / 2
        left = np.square((centres - edges[:, None]).clip(0)) @ counts
        shifts.append(np.interp(-allowed, -left, edges) if excess.max() > 0 else 0.0)
    room = float(np.median(np.asarray(prior.upper - prior.lower)))
    return float(np.clip(shifts[0] - shifts[1], -room / 2, room / 2))


def nearest_within_bounds(
    problem: Problem,
    posterior: Posterior,
    model: Array,
    regional: Array,
    background: float,
    limits: tuple[Array, Array],
    allowance: float,
) -> tuple[Array, Array, StopReason]:
    """The model, its residual in units of σ, and whether it met the target.

    This goes on with the last pass's least squares, but single cells now make every change, so
    that the bounds can be kept exactly. An estimated σ may be missed by the factor ``allowance``.
    """
    assert posterior.multipliers is not None
    surveys = posterior.prior.rows.surveys
    sigma, data = posterior.sigma[surveys], problem.data - regional
    if background:
        uniform = np.broadcast_to(background * problem.free(), model.shape)
        model, data = model + uniform, data + problem.operator.forward(uniform.ravel())
    estimated = all(survey.estimated for survey in problem.surveys)
    fit = _fit_by_cells(problem, posterior, model, data, posterior.multipliers, limits)
    fit.radius = 0.0 if estimated else math.sqrt(LOWEST_GIVEN * problem.target)
    # They are 0 where a region has explained all the data, and the fit divides by their length.
    fit.restart(posterior.multipliers + (0 if posterior.multipliers[surveys].any() else 1e-9))
    allowed = highest_misfit(sigma.size)
    while fit.products < 4 * MOST_STEPS:
        fitting = estimated or 0.98 * fit.radius**2 <= fit.chi2 <= allowed
        if fit.error <= (TIGHT if fitting else TIGHTEST):
            break
        fit.step()
    reason = StopReason.TARGET_REACHED
    if fit.chi2 > allowed * (allowance**2 * 0.9 if estimated else 1):
        aim = (allowed - 0.5 * math.sqrt(sigma.size)) * (allowance**2 * 0.8 if estimated else 1)
        _approach(fit, aim, posterior.freedom)
        fit.radius = math.sqrt(aim)
        fit.restart(fit.multipliers)
        reason = fit_to_target(fit, (0.9 * aim, aim + 0.7 * math.sqrt(sigma.size)))
    posterior.products += fit.products
    return (
        np.clip(fit.model.reshape(model.shape), *limits, dtype=float),
        fit.residual[surveys],
        reason,
    )


def _settled_misfit(fit: BoundedFit) -> float:
    """About the χ² that the fit will end at, with the solve's own error taken off."""
    return fit.chi2 * (1 - fit.error**2)


def _approach(fit: BoundedFit, aim: float, freedom: float) -> None:
    """Lower α² by the secant rule, for a χ² that is just above the ``aim``.

    With very many data, χ² hardly changes with α², and a search by the radius alone would crawl.
    For each factor of e it changes by less than the degrees of ``freedom``.
    """
    slope, left = freedom, math.log(_MOST_APPROACH)
    while left > 0 and 0 < (gap := _settled_misfit(fit) - aim) < _NEAR * aim:
        step = min(max(gap / slope, _LEAST_STEP), left)
        fit.set_floor(fit.floor * math.exp(-step))
        for done in range(MOST_STEPS):
            fit.step()
            if done > 1 and fit.error <= 2 * TIGHTEST:
                break
        slope, left = max((gap + aim - _settled_misfit(fit)) / step, slope / 4), left - step


def moved_within_bounds(
    problem: Problem, posterior: Posterior, model: Array, limits: tuple[Array, Array]
) -> Array:
    """The nearest model within the ``limits`` that has nearly the field of this one."""
    field, start = problem.operator.forward(model.ravel()), np.zeros(posterior.sigma.size)
    fit = _fit_by_cells(problem, posterior, model, field, start, limits)
    fit.restart(start + 1e-9)
    while fit.products < 2 * MOST_STEPS and fit.chi2 > _MEMBER_MISFIT * field.size:
        if fit.error <= TIGHT:
            fit.set_floor(fit.floor / 4)
        fit.step()
    posterior.products += fit.products
    return np.clip(fit.model.reshape(model.shape), *limits)


def _fit_by_cells(
    problem: Problem,
    posterior: Posterior,
    model: Array,
    data: Array,
    multipliers: Array,
    limits: tuple[Array, Array],
) -> BoundedFit:
    """The least squares whose solution, but for the bounds, is ``model`` with those multipliers."""
    operator, prior, sigma = problem.operator, posterior.prior, posterior.sigma
    dtype, rows = operator.dtype, prior.rows
    cells = _HOST_IN_CELLS * prior.strength.host * prior.host.variance
    if prior.bodies is not None:
        cells = cells + prior.strength.bodies * prior.bodies.variance
    variance = np.broadcast_to(cells, model.shape).astype(dtype).reshape(-1)
    if (trend := problem.changed(sigma=sigma[rows.surveys]).trend) is not None:
        operator, data = TrendFreeSensitivity(operator, trend), trend.removed_from(data)
    if posterior.known is not None:
        # The regions keep their contrasts, and the logs their level.
        operator = WithCells(operator, None, rows.cells, len(rows.regions))
        data = np.r_[data, (operator.forward(model) + sigma * multipliers)[data.size :]]
    reference = model.astype(dtype).reshape(-1)
    reference -= variance * operator.adjoint(multipliers / sigma)
    flat = [
        limit.astype(dtype).reshape(())
        if limit.size == 1
        else np.broadcast_to(limit, model.shape).astype(dtype).reshape(-1)
        for limit in limits
    ]
    inside = ((model > limits[0]) & (model < limits[1])).any(axis=0)
    cells = cells * (inside + np.float32(_HELD_SHARE))
    whitener = posterior.whitening.build(sigma[rows.surveys], 0.0, cells)
    if posterior.known is not None:
        whitener = Whitener.joined([whitener, posterior.known.of_single_cells(cells, sigma)])
    return BoundedFit(
        operator,
        data,
        sigma,
        variance,
        reference,
        (flat[0], flat[1]),
        radius=0.0,
        floor=1.0,
        preconditioner=whitener.inverse(rows.free_terms(sigma, trend_only=True)),
        n_judged=problem.data.size,
    )
