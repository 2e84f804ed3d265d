"""Finding a basin's floor: Gauss–Newton steps, between which all else is learnt.

The prior, σ, the contrast, the trend and the basement come from dense algebra on at most a few
thousand data. The steps take the exact operator, and the last ones take all the data.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg

from focusinv.arrays import Array
from focusinv.inversion.basement import responses
from focusinv.inversion.basement.basin import Basin
from focusinv.inversion.basement.posterior import LinearBasin, Others, Posterior
from focusinv.inversion.basement.prior import TUNING, BroadRelief, FloorPrior, basement_sources
from focusinv.inversion.basement.ties import ties_of
from focusinv.inversion.problem import scaled_misfit, target_misfit
from focusinv.inversion.protocol import History
from focusinv.inversion.whitening import Whitening
from focusinv.solvers.gauss_newton import Iterate, Linearised, Product, gauss_newton_step
from focusinv.system.stages import stage
from focusinv.system.threads import blas_threads

# The most data that each round's dense algebra takes, and how often it updates the prior.
_ROUNDS = [(500, 2)] * 5 + [(2000, 2), (2000, 1)]
# More rounds, in which the prior keeps its shape, for a floor that is still moving by
# this share of its relief, or does not fit.
_SPARE_ROUNDS, _SETTLED = 3, 0.1
# Until the floor is near, σ is at least this share of the data's spread. It falls each round.
_FIRST_SIGMA, _ANNEALING = 0.05, 0.35
# The operator errs by about this share of the data's spread.
_LEAST_SIGMA = 5e-4
# A given σ is kept until the data show this many times its variance.
_TRUSTED = 1.3
# The basement's strength is weighed at this many values.
_STRENGTHS = 10
_LEAST_FACTOR = 0.05
# A standard deviation this many times the anomaly's leaves the trend free.
_LOOSE = 10
_STEPS_ON_ALL, _MOST_STEPS = 2, 80


class Floor(NamedTuple):
    """The likeliest floor of a basin, an ensemble about it, and checks against the wells.

    Attributes
    ----------
    depth, contrast
        In m below the ground, shaped (north, east), and in g/cm³ at the ground.
    depths, contrasts
        The same for the ensemble, with an axis of members in front.
    field, basement, sigma
        The field of all the fill and the basement, the basement's part of it, and the standard
        deviations that judge the fit. Each is shaped (data,), in its survey's unit.
    variation
        The rms field that the basement is thought to have, over that of the anomaly.
    misses, spreads
        With each well left out in turn, its predicted less its true depth and the standard
        deviation of that, in m. NaN for a well that stopped in the fill and does not bind.
    multiple
        The factor on the relief that the wells and outcrop favour, and its standard deviation.
    odd_well
        The index of the well that agrees least with the rest, if there are enough to tell.
    first_depth
        ``depth`` after one step, which is linear in the data. It may be negative.
    """

    depth: Array
    contrast: float
    depths: Array
    contrasts: Array
    field: Array
    basement: Array
    sigma: Array
    variation: float
    misses: Array
    spreads: Array
    multiple: tuple[float, float]
    odd_well: int | None
    first_depth: Array


def find_floor(basin: Basin, history: History, seed: int, members: int, threads: int) -> Floor:
    """The likeliest floor, and ``members`` others that fit the data, drawn from the ``seed``.

    Each Gauss–Newton step is recorded in the ``history``. The ``threads`` serve the preconditioner.
    """
    # A threaded BLAS would spin beside the operator's threads.
    with blas_threads(1):
        search = _Search(basin)
        for number, (most, updates) in enumerate(_ROUNDS):
            share = _FIRST_SIGMA * _ANNEALING**number if number < len(_ROUNDS) - 2 else 0
            search.learn(most, updates, max(share, _LEAST_SIGMA))
            search.step_on_learnt(history)
        for _ in range(_SPARE_ROUNDS):
            if search.has_settled:
                break
            search.learn(most, 1, _LEAST_SIGMA, follows=False)
            search.step_on_learnt(history)
        if basin.problem.data.size > most:
            search.step_on_all(history, threads)
        stage("drawing the range")
        return search.floor(np.random.default_rng(seed), members)


def _shuffled(surveys: Array) -> Array:
    """The data in a fixed random order, so that each round's data hold those of the last.

    Half of the first round's are shared evenly among the ``surveys``, lest a small one be missed.
    """
    order = np.random.default_rng(0).permutation(surveys.size)
    count, is_later = surveys.max() + 1, np.ones(surveys.size, bool)
    for survey in range(count):
        is_later[np.flatnonzero(surveys[order] == survey)[: -(-_ROUNDS[0][0] // (2 * count))]] = 0
    return order[np.argsort(is_later, kind="stable")]


class _Search:
    def __init__(self, basin: Basin) -> None:
        self._basin, self._problem, self._prior = basin, basin.problem, FloorPrior(basin)
        problem, wells = basin.problem, basin.wells
        sizes = [survey.data.size for survey in problem.surveys]
        self._surveys = np.repeat(np.arange(len(sizes)), sizes)
        self._estimated = np.array([survey.estimated for survey in problem.surveys])
        anomaly = problem.trend.removed_from(problem.data) if problem.trend else problem.data
        self._spread = np.array([anomaly[rows].std() for rows in problem.rows])[self._surveys]
        self._noise, self._scatter, self._relief = np.ones(len(sizes)), 1.0, 0.0
        self._multiples: list[tuple[float, float]] = []
        self._shuffled = _shuffled(self._surveys)
        self._depth = np.full(self._prior.shape, wells.depth.min() if wells.depth.size else 0.0)
        self._drawn, self._factor, self._last = 0.0, 1.0, (np.zeros(0), np.zeros(0))

        # The trend of one survey of gz stands for the floor's level and tilt, and the ties find it.
        # The others are free. With gradients alone, the prior's mean stands for those.
        terms = problem.trend.terms if problem.trend else np.zeros((problem.data.size, 0))
        self._terms, self._sees_level = terms, problem.order == 1
        first = [measured.component == "gz" for measured in problem.measurements]
        is_tied = terms[problem.rows[np.argmax(first)]].any(axis=0) & self._sees_level
        self._free_terms, tied = terms[:, ~is_tied], linalg.orth(terms[:, is_tied], rcond=1e-8)
        self._trend = tied @ ((problem.data - self._field(self._depth)) @ tied)
        rows = np.flatnonzero(tied.any(axis=1))
        self._tied_terms = _LOOSE * tied * np.linalg.norm(self._spread[rows] + problem.sigma[rows])

    def learn(self, most: int, updates: int, least_share: float, follows: bool = True) -> None:
        """Linearise for at most so many data. Update the prior, σ and the other unknowns."""
        basin, problem, prior, depth = self._basin, self._problem, self._prior, self._depth
        self._rows = rows = np.sort(self._shuffled[:most])
        (layer, *_), change = basin.filling.derivative(depth)
        jacobian = responses.of_cells(problem, rows, layer, self._factor * change)
        flat, field = jacobian.reshape(rows.size, -1), self._field(depth)
        data = (problem.data - field - self._trend)[rows] + flat @ depth.ravel().astype(flat.dtype)
        others = self._others(field)
        weighed = others._replace(fields=others.fields[rows].astype(float))
        free = self._free(rows, problem.sigma[rows])
        for values in (data, flat, weighed.fields):
            patterns = free.astype(values.dtype)
            np.divide(values.T, problem.sigma[rows].astype(values.dtype), out=values.T)
            values -= patterns @ (patterns.T @ values)

        if self._relief:
            self._relief = max(float(depth[prior.core].std()), 0.1 * self._relief)
        else:
            anomaly = data - flat @ depth.ravel()
            LinearBasin(prior, anomaly, prior.parts(jacobian), free).scale_to_data()
            self._relief = float(np.sqrt(prior.strengths[:-1].sum()))
        if follows:
            prior.follow(depth, float(np.hypot(self._relief, depth[prior.core].mean())))
        linear = LinearBasin(prior, data, prior.parts(jacobian), free)
        least = (least_share * self._spread / problem.sigma) ** 2
        for _ in range(updates):
            noise = np.maximum(self._noise[self._surveys], least)
            factors = linear.learn(
                noise[rows], self._surveys[rows], weighed.fields[:, 0] * self._drawn
            )
            if least_share <= _LEAST_SIGMA:
                self._noise *= np.where(self._estimated, factors, 1)
            # Under a given σ that is far too small, the prior would grow until it fits the noise.
            learnt = factors * np.bincount(self._surveys, noise) / np.bincount(self._surveys)
            self._noise = np.where(self._estimated, self._noise, np.maximum(learnt / _TRUSTED, 1))
        self._variance = np.maximum(self._noise[self._surveys], least)

        ties = ties_of(basin, prior, depth, self._relief, self._scatter)
        strengths = self._relief * np.geomspace(*TUNING.basement, _STRENGTHS)
        self._posterior = Posterior(
            linear, self._variance[rows], weighed, ties, strengths, weighs=basin.wells.measure_fill
        )
        self._scatter = max(1, self._scatter * self._posterior.scatter(basin.wells.depth.size))
        plane = self._free(rows, problem.sigma[rows], self._terms)
        anomaly, of_basement = (
            values - plane @ (plane.T @ values)
            for values in (
                (problem.data / problem.sigma)[rows],
                weighed.fields[:, others.in_basement],
            )
        )
        self._multiples.append(self._posterior.multiple_of(anomaly))
        self._variation = (
            self._posterior.strength * np.linalg.norm(of_basement) / (np.linalg.norm(anomaly) or 1)
        )
        found, count = self._posterior.others, self._tied_terms.shape[1]
        self._drawn, self._factor = found[0], max(1 + float(others.excess @ found), _LEAST_FACTOR)
        self._trend = self._trend + self._tied_terms @ found[1 : 1 + count]
        self._basement = others.fields @ (found * others.in_basement).astype(np.float32)

    def _others(self, field: Array) -> Others:
        """The contrast, the trend or else the prior's planes, and the basement's sources."""
        problem, contrast = self._problem, self._basin.contrast
        sources, masses = basement_sources(self._basin, self._depth)
        of_basement = responses.of_points(problem, np.arange(field.size), sources, masses)
        spread, planes = abs(contrast.spread / contrast.mean), 0 if self._sees_level else 3
        before = np.c_[spread * field, self._tied_terms, np.zeros((field.size, planes))]
        number = np.arange(before.shape[1] + masses.size)
        shifts = _LOOSE**3 * (number[:, None] - 1 == np.arange(4)) * (np.arange(4) < planes)
        fields = np.hstack([before, of_basement], dtype=np.float32)
        return Others(fields, spread * (number == 0), shifts, number >= before.shape[1])

    def step_on_learnt(self, history: History) -> None:
        """One step on the data of the last `learn`, whose algebra is the preconditioner."""
        scale, solved = np.sqrt(self._variance[self._rows]), self._posterior.solved
        self._multipliers = self._step(
            self._rows, lambda error: scale * solved(scale * error), history, 0.05
        )
        if len(history) == 1:
            self._first_depth = self._depth

    def step_on_all(self, history: History, threads: int) -> None:
        """Take the last steps, on all the data, with the sparse preconditioner."""
        problem, prior, fill = self._problem, self._prior, self._basin.filling.fill
        cells, change = self._basin.filling.derivative(self._depth)
        variances = np.zeros(problem.mesh.shape)
        variances[cells] = (self._factor * change) ** 2 * prior.of_columns()
        depth = max(float(np.median(self._depth[prior.core])), 0)
        broad = BroadRelief(
            prior, problem.cell_width, depth, self._factor * float(fill.at(np.array(depth)))
        )
        rows, sigma = np.arange(problem.data.size), problem.sigma * np.sqrt(self._variance)
        whitener = Whitening(problem, threads, broad).build(sigma, 1.0, variances)
        precondition = whitener.inverse(self._free(rows, sigma))
        multipliers: Array | None = np.bincount(self._rows, self._multipliers, rows.size)
        for _ in range(_STEPS_ON_ALL):
            multipliers = self._step(rows, precondition, history, 0.25, multipliers)

    def _step(
        self,
        rows: Array,
        precondition: Product,
        history: History,
        tolerance: float,
        multipliers: Array | None = None,
    ) -> Array | None:
        """One step on these ``rows``, under the prior conditioned on the ties that bind."""
        problem, posterior = self._problem, self._posterior
        sigma = (problem.sigma * np.sqrt(self._variance))[rows]
        state = gauss_newton_step(
            Iterate(self._depth, multipliers=multipliers),
            partial(self._map, rows),
            posterior.tied_mean(),
            posterior.tied_covariance,
            (problem.data - self._trend - self._basement)[rows],
            sigma,
            free=self._free(rows, sigma),
            precondition=precondition,
            tolerance=tolerance,
            most_steps=_MOST_STEPS,
        )
        moved = np.sqrt(np.mean((state.unknowns - self._depth)[self._prior.core] ** 2))
        is_fitted = state.length == 1 and state.chi2 < target_misfit(rows.size)
        self.has_settled = is_fitted and moved < _SETTLED * self._relief
        self._depth, self._residual = state.unknowns, state.residual
        misfit = scaled_misfit(state.residual * sigma, problem.sigma[rows])
        history.record(1 / self._relief, misfit, state.products // 2)
        return state.multipliers

    def floor(self, random: np.random.Generator, members: int) -> Floor:
        basin, posterior, depth, factor = self._basin, self._posterior, self._depth, self._factor
        floors, excess = posterior.departures(random, members)
        factors = np.maximum(factor + excess, _LEAST_FACTOR)
        # Depth goes as the inverse of the contrast, of which the draws have only the first order.
        depths = depth + floors * (factor / factors)[:, None, None]
        misses, spreads = (each[: basin.wells.depth.size] for each in posterior.left_out())
        # A σ that was estimated also takes in what the columns cannot fit.
        squares = np.bincount(self._surveys, self._residual**2) / np.bincount(self._surveys)
        raised = np.where(self._estimated, np.maximum(squares, 1), 1)[self._surveys]
        # One that was given still judges the fit.
        least = np.maximum((_LEAST_SIGMA * self._spread / self._problem.sigma) ** 2, 1)
        variance = np.where(self._estimated[self._surveys], self._variance * raised, least)
        return Floor(
            depth.clip(0) * (basin.outcrop < 0.5),
            factor * basin.contrast.mean,
            depths.clip(0) * (basin.outcrop < 0.5),
            factors * basin.contrast.mean,
            factor * self._field(depth) + self._basement,
            self._basement,
            self._problem.sigma * np.sqrt(variance),
            float(self._variation),
            misses,
            spreads,
            # Under the wrong sign the floor runs wild, so the first round tells of that best.
            self._multiples[0 if self._multiples[0][0] < 0 else -1],
            posterior.most_at_odds(basin.wells.depth.size),
            self._first_depth,
        )

    def _field(self, depth: Array) -> Array:
        """A step's last try is the next one's start, so its field is kept."""
        if not np.array_equal(depth, self._last[0]):
            self._last = depth, self._basin.field(depth)
        return self._last[1]

    def _free(self, rows: Array, sigma: Array, terms: Array | None = None) -> Array:
        terms = self._free_terms if terms is None else terms
        return linalg.orth(terms[rows] / sigma[:, None], rcond=1e-8)

    def _map(self, rows: Array, depth: Array) -> Linearised:
        """From the depth to the data with these numbers."""
        operator, shape = self._problem.operator, self._problem.mesh.shape
        cells, change = self._basin.filling.derivative(depth)

        def times(step: Array) -> Array:
            model = np.zeros(shape, operator.dtype)
            model[cells] = self._factor * change * step
            return operator.forward(model.reshape(-1))[rows]

        def transposed_times(values: Array) -> Array:
            gradient = operator.adjoint(np.bincount(rows, values, operator.shape[0]))
            return self._factor * change * gradient.reshape(shape)[cells]

        return Linearised(self._factor * self._field(depth)[rows], times, transposed_times)
