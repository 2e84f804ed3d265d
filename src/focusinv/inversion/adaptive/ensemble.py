"""Drawing models that fit the data, from the posterior of a finished run.

Each pair of members has a prior of its own: one hypothesis for the host and the outside rock, other
outlines for the bodies, and another estimate of σ. The two lie on either side of that prior's
posterior mean, by a draw of the prior less what the data would have shown of it (Matheron's rule).
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from focusinv.arrays import Array
from focusinv.inversion.adaptive.bounds import moved_within_bounds
from focusinv.inversion.adaptive.focusing import Focusing
from focusinv.inversion.adaptive.posterior import Posterior
from focusinv.inversion.adaptive.stretching import stretched
from focusinv.inversion.adaptive.tuning import Tuning
from focusinv.inversion.members import Members
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import Solution
from focusinv.system.stages import counted, stage

# Steps of these lengths cover a unit cube evenly, however many are taken (Roberts's sequence).
_STEPS = 1.1673039782614187 ** -np.arange(1.0, 5)


def deviation(posterior: Posterior, random: np.random.Generator) -> Array:
    """A draw of the posterior about its mean, and the draw of the prior that it comes from."""
    prior, sigma = posterior.prior, posterior.sigma
    (cells, blocks), rows = prior.draw(random), prior.rows
    data = rows.operator.forward(cells.ravel()) + sigma * random.standard_normal(sigma.size)
    if prior.outside is not None and blocks is not None:
        data[rows.surveys] += prior.outside.sensitivity.forward(blocks)
    multipliers = posterior.multipliers_for(data)
    step, contrasts = cells - prior.model(multipliers / sigma)[0], sigma * multipliers - data
    own = rows.of_regions
    return np.stack([rows.change(step, contrasts[own]), rows.change(cells, data[own])])


class Sampler:
    """Takes over the ``posterior``. The ``focusing`` had this ``weight`` in its prior."""

    def __init__(
        self,
        problem: Problem,
        posterior: Posterior,
        focusing: Focusing,
        weight: float,
        tuning: Tuning,
    ) -> None:
        self._problem, self._posterior, self._focusing = problem, posterior, focusing
        self._weight, self._tuning = weight, tuning
        self._prior, self._sigma = copy(posterior.prior), posterior.sigma[: problem.data.size]
        self._mean, self._multipliers = posterior.change, posterior.multipliers
        self._shape = focusing.allowed()[0]
        self._prior_variance: Array | float = 0.0

    def added_to(
        self, solution: Solution, limits: tuple[Array, Array], count: int, seed: int
    ) -> Solution:
        """With ``count`` members, which keep within the ``limits``."""
        stage("drawing members")
        members, drawn = Members(solution.model.shape), self._departures(seed)
        for _ in counted(range(count)):
            member = solution.model + next(drawn)
            if np.any(member < limits[0]) or np.any(member > limits[1]):
                member = moved_within_bounds(self._problem, self._posterior, member, limits)
            members.append(member)
        spread = np.sqrt(self._prior_variance / ((count + 1) // 2))
        return replace(solution, members=members, prior_spread=spread)

    def _departures(self, seed: int) -> Iterator[Array]:
        """From the run's own posterior mean."""
        problem, posterior = self._problem, self._posterior
        # The two properties of a joint run stretch their bodies alike, and differ in all else.
        place = np.random.default_rng(seed).random(_STEPS.size)
        field = problem.measurements[0].inducing_field is None
        for pair in range(10**9):
            random = np.random.default_rng([seed, pair, field])
            self._draw_prior(random, ndtri((place + pair * _STEPS) % 1).clip(-2, 2))
            posterior.solve()
            posterior.solve_closely()
            mean, (step, of_prior) = posterior.change, deviation(posterior, random)
            self._prior_variance += np.square(of_prior).sum(axis=0)
            yield mean - self._mean + step
            yield mean - self._mean - step

    def _draw_prior(self, random: np.random.Generator, scores: Array) -> None:
        """The ``scores`` are standard normal, and shape the bodies."""
        posterior, tuning, surveys = self._posterior, self._tuning, self._problem.surveys
        posterior.prior = prior = self._prior.under(self._prior.layering.drawn(random))
        posterior.multipliers, posterior.must_reach_target = self._multipliers, False
        logs = [tuning.sigma_spread * s.estimated * random.standard_normal() for s in surveys]
        posterior.set_sigma(self._sigma * np.repeat(np.exp(logs), [s.data.size for s in surveys]))
        if prior.bodies is None or not prior.strength.bodies or not self._shape.any():
            return
        thickness, depth, power, uniformity = scores * tuning.body_spread
        own = replace(
            tuning,
            depth_power=(tuning.depth_power[0] + power, tuning.depth_power[1]),
            body_uniformity=tuning.body_uniformity * np.exp(uniformity),
        )
        model = stretched(self._problem, self._shape, np.exp(thickness), np.exp(depth))
        for done in range(tuning.member_passes):
            if done:
                posterior.solve()
                model = self._focusing.allowed()[0]
            amplitude = np.linalg.norm(model, axis=0)
            bodies, _, energy = self._focusing.bodies_of(model, amplitude, tuning=own)
            bodies.variance *= self._weight
            if done:
                ratio = np.vdot(energy, prior.bodies.variance) / np.vdot(energy, bodies.variance)
            else:
                ratio = prior.bodies.variance.sum() / bodies.variance.sum()
            prior.bodies = bodies
            prior.strength = prior.strength._replace(bodies=float(ratio * prior.strength.bodies))
