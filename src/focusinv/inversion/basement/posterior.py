"""The posterior of a linearised basin, by dense algebra on at most a few thousand data.

It learns the prior by the evidence (MacKay, 1992), and draws floors by randomising the data and
the prior's mean and solving again. Data are divided by σ, and their trend is projected out.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from focusinv.arrays import Array
from focusinv.inversion.basement.prior import TUNING, FloorPrior
from focusinv.inversion.basement.ties import Conditioning, Ties

# A standard deviation that is learnt starts with the weight of this many data.
_PRIOR_DATA = 4
# The prior standard deviation in `multiple_of`.
_ANY_MULTIPLE = 3


class LinearBasin:
    """``data`` are the field of the unknowns less their prior mean.

    ``parts`` are the Jacobian as `FloorPrior.parts` gives it, and ``free`` has the trend's
    orthonormal patterns.
    """

    def __init__(self, prior: FloorPrior, data: Array, parts: list[Array], free: Array) -> None:
        self.prior, self.data, self.parts, self._free = prior, data, parts, free
        self._grams = [part @ part.T for part in parts]

    def covariance(self, noise: Array) -> Array:
        """Of the data, without the basement. ``noise`` is each datum's variance."""
        total = np.diag(noise)
        for root, gram in zip(self.prior.roots, self._grams, strict=True):
            total += root**2 * gram
        return total

    def scale_to_data(self) -> None:
        """A start for the floor's strengths."""
        expected = self.prior.strengths @ [gram.trace() for gram in self._grams[:-1]]
        self.prior.strengths *= max(self.data @ self.data, self.data.size) / expected

    def learn(self, noise: Array, surveys: Array, known: Array) -> Array:
        """Improve the floor's strengths. Gives a factor for the ``noise`` of each of the surveys.

        ``surveys`` numbers each datum's, and ``known`` is the part of it that is not the floor's.
        """
        total = self.covariance(noise)
        inverse = linalg.inv(total.T, assume_a="pos", overwrite_a=True, check_finite=False).T
        multipliers, strengths = inverse @ (self.data - known), self.prior.strengths
        pulls = [multipliers.astype(part.dtype) @ part for part in self.parts[:-1]]
        sizes = strengths * [pull @ pull for pull in pulls]
        freedoms = strengths * [np.vdot(inverse, gram) for gram in self._grams[:-1]]
        self.prior.strengths = _smoothed(strengths, sizes, freedoms.clip(0))
        left = noise * inverse.diagonal() - np.sum(self._free**2, axis=1)
        misfits = np.bincount(surveys, noise * multipliers**2)
        return (misfits + _PRIOR_DATA) / (np.bincount(surveys, left) + _PRIOR_DATA)


def _smoothed(strengths: Array, sizes: Array, freedoms: Array) -> Array:
    """MacKay's update, held near a power law, which carries it to octaves that are not resolved."""
    bends = np.diff(np.eye(strengths.size), 2, axis=0) / TUNING.bend
    rises = np.diff(np.eye(strengths.size), axis=0).mean(axis=0)
    penalty = bends.T @ bends + np.outer(rises, rises)
    logs, change = np.log(strengths), np.zeros(strengths.size)
    for _ in range(12):
        pulls = sizes * np.exp(-change) / 2
        gradient = freedoms / 2 - pulls + penalty @ (logs + change) - TUNING.rise * rises
        step = np.linalg.solve(penalty + np.diag(np.maximum(pulls, freedoms / 2) + 0.1), gradient)
        change -= step / max(1, np.abs(step).max())
    return strengths * np.exp(change.clip(-4, 4))


class Others(NamedTuple):
    """The unknowns besides the floor, each with a standard normal prior.

    ``fields`` (data, others) are their data. Each may also give the contrast an ``excess``, or
    give the prior's planes a mean, by ``shifts`` (others, 4). The basement's strength scales those
    that are ``in_basement``.
    """

    fields: Array
    excess: Array
    shifts: Array
    in_basement: Array


class Posterior:
    """Given the data and the ``ties``, over ``strengths`` of the basement that have ``chances``.

    Gravity cannot tell a deeper floor from a lower level in the data, a weaker contrast or a
    lighter basement. The prior would claim to, since some of those need less relief than others.
    So the floor takes up whatever field the other unknowns leave, and only the ties weigh those: a
    cut posterior (Plummer, 2015).

    ``strength`` is the typical one, in metres of fill. With it, ``others`` are the likeliest, and
    ``held`` marks the ties that bind. Unless it ``weighs`` the strengths, they are equally likely:
    ties that are all at zero depth would favour a flat floor, and all the anomaly in the basement.
    """

    def __init__(
        self,
        linear: LinearBasin,
        noise: Array,
        others: Others,
        ties: Ties,
        strengths: Array,
        *,
        weighs: bool,
    ) -> None:
        self._linear, self._noise, self._ties, self._others = linear, noise, ties, others
        prior, covariance = linear.prior, linear.covariance(noise)
        self._root = linalg.cholesky(covariance.T, True, overwrite_a=True, check_finite=False)
        self._tie_parts = self._rooted(
            prior.parts(ties.of_floor.toarray().reshape(-1, *prior.shape))
        )
        of_ties = _times(self._tie_parts, self._tie_parts) + np.diag(ties.sigma**2)
        self._with_data = self._whitened(_times(linear.parts, self._rooted(self._tie_parts)))
        self._lack = ties.values - self._whitened(linear.data) @ self._with_data

        # The ties' covariance once the data are fitted, and how each other unknown then moves them.
        self._left = of_ties - self._with_data.T @ self._with_data
        self._fields = self._whitened(others.fields + linear.parts[-1] @ others.shifts.T)
        direct = np.outer(ties.of_contrast, others.excess) + self._tie_parts[-1] @ others.shifts.T
        self._moved = direct - self._with_data.T @ self._fields
        # A floor is at zero depth whatever the contrast, so such ties say nothing of it.
        is_blind = (ties.values <= 0) & (not weighs)
        self._moved[is_blind, 0] = direct[is_blind, 0]
        evidence = [self._conditioning(each).log_evidence(self._lack) for each in strengths]
        self.strengths, self.chances = strengths, special.softmax(weighs * np.array(evidence))
        self.strength = float(np.exp(self.chances @ np.log(strengths)))

        typical = self._conditioning(self.strength)
        self._pulls = typical.multipliers(self._lack)
        self.others = self._roots(self.strength) ** 2 * (self._pulls @ self._moved)
        self.held = held = ~ties.is_bound | (self._pulls > 0)
        self._precision = linalg.inv(typical.covariance[np.ix_(held, held)])
        self._held_parts = [part[held] for part in self._tie_parts]
        self._shortfall = (ties.values - direct @ self.others)[held]
        self._before, self._after = (
            linalg.cho_factor(each[np.ix_(held, held)]) for each in (of_ties, self._left)
        )

    def tied_mean(self) -> Array:
        """The prior's floor, given the other unknowns and the ties that are held."""
        white = [np.zeros(part.shape[1]) for part in self._held_parts]
        return self._tied([*white[:-1], self.others @ self._others.shifts], self._shortfall)

    def tied_covariance(self, gradient: Array) -> Array:
        """The product with that prior's covariance."""
        white = self._rooted(self._linear.prior.parts(gradient[None]))
        return self._tied(white, -_times(self._held_parts, white)[:, 0])

    def solved(self, data: Array) -> Array:
        """(K + noise)⁻¹ data, where K is the data's covariance under that prior."""
        white, held = self._whitened(data), self._with_data[:, self.held]
        return self._whitened(white + held @ linalg.cho_solve(self._after, white @ held), "T")

    def left_out(self) -> tuple[Array, Array]:
        """The prediction less the value, and its standard deviation, for each tie that is held."""
        misses, spreads = np.full((2, self.held.size), np.nan)
        misses[self.held] = -self._pulls[self.held] / self._precision.diagonal()
        spreads[self.held] = self._precision.diagonal() ** -0.5
        return misses, spreads

    def most_at_odds(self, count: int) -> int | None:
        """Of the first ``count`` ties, the equation that a uniform basement would meet worst."""
        held = ~self._ties.is_bound
        precision = linalg.inv(self._covariance(self.strengths[0])[np.ix_(held, held)])
        doubts = np.abs(precision @ self._lack[held]) / np.sqrt(precision.diagonal())
        wells = np.flatnonzero(held[:count])
        return int(wells[doubts[: wells.size].argmax()]) if wells.size > 4 else None

    def scatter(self, count: int) -> float:
        """A factor for the σ of the first ``count`` ties, from how well they agree."""
        wells = np.flatnonzero(self.held[:count])
        variances, precisions = (
            self._ties.sigma[wells] ** 2,
            self._precision.diagonal()[: wells.size],
        )
        misfit = variances @ self._pulls[wells] ** 2
        return float(np.sqrt((misfit + _PRIOR_DATA) / (variances @ precisions + _PRIOR_DATA)))

    def multiple_of(self, anomaly: Array) -> tuple[float, float]:
        """The factor on the data's ``anomaly`` that the ties would choose, and its deviation."""
        held, white = ~self._ties.is_bound, self._whitened(anomaly)
        both = np.c_[white @ self._with_data, self._lack][held]
        cases = []
        for strength in self.strengths:
            root = linalg.cholesky(self._covariance(strength)[np.ix_(held, held)], lower=True)
            moved, lack = linalg.solve_triangular(root, both, lower=True).T
            precision = moved @ moved + _ANY_MULTIPLE**-2
            found = moved @ lack / precision
            spread = np.log(root.diagonal()).sum() + np.log(precision) / 2
            cases.append((found, 1 / precision, (found**2 * precision - lack @ lack) / 2 - spread))
        found, variances, evidence = np.array(cases).T
        weights = special.softmax(evidence)
        mean = weights @ found
        return 1 + float(mean), float(np.sqrt(weights @ (variances + (found - mean) ** 2)))

    def departures(self, random: np.random.Generator, count: int) -> tuple[Array, Array]:
        """Draws of the floor and of the contrast's excess, less their likeliest values.

        In half of them the basement crops out wherever it does in the likeliest floor. In the
        others it may have cover, and the guess at the level is deeper.
        """
        linear, ties, normal = self._linear, self._ties, random.standard_normal
        kinds = np.searchsorted(np.cumsum(self.chances)[:-1], (np.arange(count) + 0.5) / count)
        roots, is_bare = self._roots(self.strengths[kinds, None]).T, np.arange(count) % 2 == 0
        white = [normal((count, part.shape[1]), part.dtype) for part in linear.parts]
        others, data = roots * normal(roots.shape), _times(linear.parts, self._rooted(white))
        data = -self._whitened(data + np.sqrt(self._noise)[:, None] * normal(data.shape))
        lacks = self._lack[:, None] - _times(self._tie_parts, white) - self._with_data.T @ data
        lacks -= self._moved @ others + ties.sigma[:, None] * normal(lacks.shape)
        lacks[-1, ~is_bare] += ties.sigma[-1]

        pulls, slack = np.zeros(lacks.shape), ties.is_sign & ~self.held
        for kind, bare in set(zip(kinds, is_bare, strict=True)):
            kept, is_bound = ~(slack & bare), ties.is_bound & ~(ties.is_sign & bare)
            covariance = self._covariance(self.strengths[kind])
            by = Conditioning(covariance[np.ix_(kept, kept)], is_bound[kept])
            for member in np.flatnonzero((kinds == kind) & (is_bare == bare)):
                pulls[kept, member] = by.multipliers(lacks[kept, member])
        others += roots**2 * (self._moved.T @ pulls) - self.others[:, None]
        pulls -= self._pulls[:, None]
        of_data = self._whitened(data - self._fields @ others - self._with_data @ pulls, "T").T
        by_data = self._rooted([of_data.astype(part.dtype) @ part for part in linear.parts])
        white[-1] += others.T @ self._others.shifts
        parts = zip(white, by_data, self._tie_parts, strict=True)
        floors = linear.prior.floors([own + more + pulls.T @ part for own, more, part in parts])
        return floors, self._others.excess @ others

    def _roots(self, strength: Array | float) -> Array:
        return np.where(self._others.in_basement, strength, 1.0)

    def _covariance(self, strength: float) -> Array:
        moved = self._moved * self._roots(strength)
        return self._left + moved @ moved.T

    def _conditioning(self, strength: float) -> Conditioning:
        return Conditioning(self._covariance(strength), self._ties.is_bound)

    def _tied(self, white: list[Array], lack: Array) -> Array:
        pulls = linalg.cho_solve(self._before, lack)
        parts = zip(white, self._held_parts, strict=True)
        return self._linear.prior.floors(
            [np.atleast_2d(own + pulls @ part) for own, part in parts]
        )[0]

    def _rooted(self, parts: list[Array]) -> list[Array]:
        return [root * part for root, part in zip(self._linear.prior.roots, parts, strict=True)]

    def _whitened(self, values: Array, transposed: str = "N") -> Array:
        return linalg.solve_triangular(self._root, values, transposed, True, check_finite=False)


def _times(first: list[Array], second: list[Array]) -> Array:
    """One matrix in parts, times the transpose of another."""
    pairs = zip(first, second, strict=True)
    return np.sum([a @ b.T.astype(a.dtype, copy=False) for a, b in pairs], axis=0)
