"""Drawing models that fit the data, from the posterior of a finished run.

Each pair of members has a prior of its own: one hypothesis for the host and the outside rock, other
outlines for the bodies, and another σ. The two lie on either side of that prior's posterior mean,
by a draw of the prior less what noisy, roughly levelled data would show of it (Matheron's rule).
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


def deviation(problem: Problem, posterior: Posterior, random: np.random.Generator) -> Array:
    """A draw of the posterior about its mean, shaped (parts, layers, north, east)."""
    prior, sigma = posterior.prior, posterior.sigma
    (cells, blocks), rows = prior.draw(random), prior.rows
    data = rows.operator.forward(cells.ravel()) + sigma * random.standard_normal(sigma.size)
    if prior.outside is not None and blocks is not None:
        data[rows.surveys] += prior.outside.sensitivity.forward(blocks)
    for survey, own in zip(problem.surveys, problem.rows, strict=True):
        if survey.level_errors is not None:
            data[own] += survey.level_errors(survey.data.size, random)
    multipliers = posterior.multipliers_for(data)
    step, contrasts = cells - prior.model(multipliers / sigma)[0], sigma * multipliers - data
    return rows.change(step, contrasts[rows.of_regions])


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
        pairs = (count + 1) // 2
        members, drawn = Members(solution.model.shape), self._departures(pairs, seed)
        for _ in counted(range(count)):
            member = solution.model + next(drawn)
            if np.any(member < limits[0]) or np.any(member > limits[1]):
                member = moved_within_bounds(self._problem, self._posterior, member, limits)
            members.append(member)
        spread = np.sqrt(self._prior_variance / pairs)
        return replace(solution, members=members, prior_spread=spread)

    def _departures(self, pairs: int, seed: int) -> Iterator[Array]:
        """From the run's own posterior mean."""
        posterior, surveys = self._posterior, self._problem.surveys
        # The two properties of a joint run shape their bodies alike, and differ in all else.
        shapes = _latin_hypercube(pairs, len(self._tuning.body_spread), seed)
        is_gravity = self._problem.measurements[0].inducing_field is None
        for pair, scores in enumerate(shapes):
            random = np.random.default_rng([seed, pair, is_gravity])
            posterior.prior = self._prior.under(
                self._prior.layering.drawn(random, self._tuning.rarity)
            )
            posterior.multipliers, posterior.must_reach_target = self._multipliers, False
            spreads = [self._tuning.sigma_spread * survey.estimated for survey in surveys]
            factors = np.repeat(random.lognormal(0, spreads), [s.data.size for s in surveys])
            posterior.prior.rows.redraw(random)
            posterior.set_sigma(self._sigma * factors)
            if self._prior.strength.bodies and self._shape.any():
                self._reshape_bodies(*np.exp(scores * self._tuning.body_spread).tolist())
            posterior.solve()
            posterior.solve_closely(for_member=True)
            mean, step = posterior.change, deviation(self._problem, posterior, random)
            self._prior_variance += posterior.prior.variance
            yield mean - self._mean + step
            yield mean - self._mean - step

    def _reshape_bodies(self, thickness: float, edge: float, length: float, around: float) -> None:
        """Two passes of focusing, with these factors.

        They are on the bodies' thickness, on their `Tuning.edge`, on the length within which their
        contrast is alike, and on the variance of the rock around them.
        """
        posterior, prior, tuning = self._posterior, self._posterior.prior, self._tuning
        length, around = length * tuning.member_length, around * tuning.member_around
        own = replace(
            tuning,
            edge=(edge * tuning.edge[0], edge * tuning.edge[1]),
            body_length=(length * tuning.body_length[0], length * tuning.body_length[1]),
            # The contrast keeps its variance, though a body fills less of the longer length.
            body_uniformity=tuning.body_uniformity * length**4.5,
            barren=around * tuning.barren,
        )
        prior.strength = prior.strength._replace(outside=around * prior.strength.outside)

        def outline(model: Array) -> None:
            assert prior.bodies is not None
            amplitude = np.linalg.norm(model, axis=0)
            bodies, _, energy = self._focusing.bodies_of(model, amplitude, tuning=own)
            bodies.variance *= self._weight
            ratio = np.vdot(energy, prior.bodies.variance) / np.vdot(energy, bodies.variance)
            prior.bodies = bodies
            prior.strength = prior.strength._replace(bodies=float(ratio * prior.strength.bodies))

        outline(stretched(self._problem, self._shape, thickness))
        posterior.solve()
        outline(self._focusing.allowed()[0])


def _latin_hypercube(count: int, columns: int, seed: int) -> Array:
    """Each column has the middles of ``count`` equally likely parts of the standard normal."""
    ranks = np.random.default_rng(seed).random((count, columns)).argsort(axis=0)
    return ndtri((ranks + 0.5) / count)
