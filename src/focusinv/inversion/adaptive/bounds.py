"""Bringing the adaptive style's model within the bounds, while it goes on fitting the data."""

import math

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.adaptive.passes import Passes
from focusinv.inversion.adaptive.tuning import Tuning
from focusinv.inversion.problem import Problem
from focusinv.inversion.trend import TrendFreeSensitivity
from focusinv.solvers.dual.bounded import BoundedFit
from focusinv.solvers.dual.continuation import fit_to_target
from focusinv.solvers.stopping import StopReason


def background_for(
    problem: Problem, passes: Passes, start: Array, surveyed: Array, tuning: Tuning
) -> float:
    """The uniform value that lifts the fabric off a lower bound, or lowers it from an upper one.

    Rock that is the same everywhere has no anomaly, so the data say nothing against it.
    """
    if len(problem.priors) > 1 or not passes.covariance.strength.fabric:
        return 0.0
    shape, prior = problem.mesh.shape, problem.prior
    cells = np.broadcast_to(problem.free(), shape) & surveyed
    if not cells.any():
        return 0.0
    fabric = (start[0] + passes.fabric[0])[cells]
    shifts = []
    for sign, bound in ((1, prior.lower), (-1, prior.upper)):
        beyond = sign * (np.broadcast_to(bound, shape)[cells] - fabric)
        shifts.append(max(0.0, np.quantile(beyond, 1 - tuning.below_bound, method="nearest")))
    room = float(np.median(np.asarray(prior.upper - prior.lower)))
    return float(np.clip(shifts[0] - shifts[1], -room / 2, room / 2))


def nearest_within_bounds(
    problem: Problem,
    passes: Passes,
    model: Array,
    regional: Array,
    background: float,
    limits: tuple[Array, Array],
    tuning: Tuning,
) -> tuple[Array, Array, StopReason]:
    """The model, its residual in units of σ, and whether it met the target.

    This goes on with the last pass's least squares, but single cells now make every change, so
    that the bounds can be kept exactly.
    """
    assert passes.multipliers is not None
    operator, covariance, sigma = problem.operator, passes.covariance, passes.sigma
    strength, dtype = covariance.strength, operator.dtype
    cells = tuning.cell_variance * strength.fabric * np.square(covariance.fabric_weights)
    cells = cells * (covariance.width / problem.mesh.layer_thickness[:, None, None]).astype(dtype)
    if covariance.bodies is not None:
        cells = cells + tuning.body_variance * strength.bodies * covariance.bodies
    variance = np.broadcast_to(cells, model.shape).astype(dtype).reshape(-1)

    data = problem.data - regional
    if background:
        uniform = np.broadcast_to(background * problem.free(), model.shape)
        model, data = model + uniform, data + operator.forward(uniform.ravel())
    if (trend := problem.changed(sigma=sigma).trend) is not None:
        operator, data = TrendFreeSensitivity(operator, trend), trend.removed_from(data)
    reference = model.astype(dtype).reshape(-1)
    reference -= variance * operator.adjoint(passes.multipliers / sigma)
    flat = [
        limit.astype(dtype).reshape(())
        if limit.size == 1
        else np.broadcast_to(limit, model.shape).astype(dtype).reshape(-1)
        for limit in limits
    ]
    inside = ((model > limits[0]) & (model < limits[1])).any(axis=0)
    whitener = passes.whitening.build(sigma, 0.0, cells * (inside + np.float32(tuning.held_share)))
    estimated = all(survey.estimated for survey in problem.surveys)
    fit = BoundedFit(
        operator,
        data,
        sigma,
        variance,
        reference,
        (flat[0], flat[1]),
        radius=0.0 if estimated else math.sqrt(tuning.lowest_given * problem.target),
        floor=1.0,
        preconditioner=passes.preconditioner(whitener),
    )
    fit.restart(passes.multipliers)
    allowed = tuning.highest(sigma.size)
    while fit.products < 4 * tuning.most_steps:
        fitting = estimated or tuning.below_aim * fit.radius**2 <= fit.chi2 <= allowed
        if fit.error <= (tuning.tight if fitting else tuning.tightest):
            break
        fit.step()
    reason = StopReason.TARGET_REACHED
    if fit.chi2 > allowed * (tuning.allowance_for_bounds**2 * 0.9 if estimated else 1):
        aim = (allowed - 0.5 * math.sqrt(sigma.size)) * (
            tuning.allowance_for_bounds**2 * 0.8 if estimated else 1
        )
        fit.radius = math.sqrt(aim)
        fit.restart(fit.multipliers)
        reason = fit_to_target(fit, (0.9 * aim, aim + 0.7 * math.sqrt(sigma.size)))
    passes.products += fit.products
    return np.clip(fit.model.reshape(model.shape), *limits, dtype=float), fit.residual, reason
