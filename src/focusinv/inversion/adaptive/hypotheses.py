"""What the rock may be like, weighed by the data's power spectrum.

A hypothesis is a stationary Gaussian rock between a top and a base, with a correlation length and
a roughness: either basement, or the smooth fill of a basin. Each gets its likeliest variance. The
host's covariance is their mean, weighted by their tempered evidence. That gives nearly the mean of
their models, in one solve.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.inversion.adaptive.octaves import Octaves, between_cells
from focusinv.inversion.adaptive.tuning import Tuning, ramp
from focusinv.inversion.problem import Problem
from focusinv.inversion.trend import Trend
from focusinv.kernels.spectrum import angular_power, layer_responses
from focusinv.operators.resampling import overlaps
from focusinv.solvers.band_powers import BandPowers, band_powers
from focusinv.solvers.preconditioning.field_covariance import Anisotropy
from focusinv.system.threads import Team

_FITTING_STEPS = 16
# Between wavenumbers, in octaves.
_STEP = 0.4
# An edge often falls on a limit. Without this margin, the processor's rounding would choose a side.
_JUST_UNDER = 0.999


class Layering(NamedTuple):
    """The mean of the hypotheses, between ``edges`` that are depths below the ground in metres.

    ``profiles`` are (profiles, layers): the variance against depth. ``mixes`` are (mixes, octaves).
    A hypothesis is one of each, with a likeliest ``variance`` and the log of its ``chances``.
    ``basin`` is the chance that the ground is a basin's fill. The variances are shares of
    ``strength``, which is in the model's unit squared. ``noise`` is the variance of the noise that
    the spectrum shows, as a share of σ².
    """

    edges: Array
    profiles: Array
    mixes: Array
    variance: Array
    chances: Array
    basin: float
    strength: float
    noise: float

    @property
    def weights(self) -> Array:
        """Shaped (octaves, profiles)."""
        return self.mixes.T @ (softmax(self.chances) * self.variance)

    def drawn(self, random: np.random.Generator, rarity: float) -> "Layering":
        """Nearly all the weight goes to one hypothesis, which is drawn by its chance.

        This is the Gumbel-softmax draw, which changes little when the chances do. The
        ``rarity`` of strong rock keeps a mean cautious. It is left out, as it narrows ranges.
        """
        peaks = self.variance * np.outer(self.mixes.sum(axis=1), self.profiles.max(axis=1))
        chances = self.chances + rarity * np.log(peaks)
        return self._replace(chances=4 * (chances + random.gumbel(size=chances.shape)))

    def variances(self, edges: Array) -> Array:
        """Of each octave between other ``edges``, shaped (octaves, layers)."""
        return self.weights @ self.profiles @ overlaps(edges, self.edges).T

    def covariances(self, edges: Array, lengths: Array) -> list[Array]:
        """Of each octave, between the layers that have those ``edges``."""
        roots = np.sqrt(self.profiles @ overlaps(edges, self.edges).T)
        return [
            (roots.T * weights) @ roots * between_cells(edges, length)
            for weights, length in zip(self.weights, lengths, strict=True)
        ]


def weigh_hypotheses(
    problem: Problem, data: Array, octaves: Octaves, tuning: Tuning, team: Team
) -> Layering:
    """For ``data``, which are the problem's less the field of its reference."""
    width, extent = octaves.lengths[0], 4 * octaves.lengths[-1]
    depth = float(np.ptp(problem.mesh.upward_edges))
    deepest = max(depth, min(2 * extent, tuning.crust))
    first = min(width / 2, problem.mesh.layer_thickness[0], deepest / 4)
    edges = np.r_[0, np.geomspace(first, deepest, round(2 * math.log2(deepest / first)) + 1)]
    basin = tuning.basin * _deficit(problem, data, tuning.deepest_basin * depth)
    profiles, mixes, chances, fills = _hypotheses(edges, depth, octaves.lengths, basin, tuning)
    wavenumbers = 0.3 / extent * 2 ** np.arange(0, math.log2(30 * extent / width), _STEP)
    # The variance in the ring that each wavenumber stands for.
    spectra = octaves.spectra(wavenumbers) * wavenumbers**2 * (_STEP * math.log(2) / (2 * math.pi))
    correlations = [between_cells(edges, length) for length in octaves.lengths]

    surveys, expected = [], []
    for index, (stations, component, _) in enumerate(problem.measurements):
        power, *harmonics = angular_power(filter(None, problem.kernels(index)))
        places = np.stack([*stations[:2], problem.clearance(*stations)])
        rows = problem.rows[index]
        bands = band_powers(
            places,
            data[rows],
            problem.sigma[rows],
            width,
            wavenumbers,
            Anisotropy(*harmonics),
            team,
        )
        seen = layer_responses(wavenumbers, edges, COMPONENTS[component].order)
        seen = np.sqrt(profiles)[:, None] * seen
        on_ground = np.array([np.vecdot(seen @ each, seen) for each in correlations])
        surveys.append(bands)
        expected.append(power * (on_ground * spectra[:, None]) @ bands.response.T)
    powers = np.tensordot(mixes, np.dstack(expected), 1)
    evidence, variance, factors = _evidence(powers, surveys, tuning)
    peaks = variance * np.outer(mixes.sum(axis=1), profiles.max(axis=1))
    evidence += np.log(chances + 1e-300) - tuning.rarity * np.log(peaks)
    evidence[:, -fills:] -= (peaks[:, -fills:] / tuning.fill_contrast**2) ** 2
    weights = softmax(evidence)
    strength = float(np.sum(mixes.T @ (weights * variance)))
    basin = float(weights[:, -fills:].sum())
    counts = [problem.data[rows].size for rows in problem.rows]
    noise = math.exp(np.vdot(weights, np.log(np.average(factors, -1, counts))))
    return Layering(edges, profiles, mixes, variance / strength, evidence, basin, strength, noise)


def _deficit(problem: Problem, data: Array, depth: float) -> float:
    """From 0 to 1, as the data ask for less density or susceptibility than the survey's margins.

    A smooth low is as well explained by a deep body as by a basin, so this prior has to decide.
    Gᵀ takes any component to the sign of its sources, in the layer at about that ``depth``.
    """
    if len(problem.priors) > 1:
        return 0.0
    surveys = [measured.stations for measured in problem.measurements]
    places = np.hstack([stations[:2] for stations in surveys])
    outwards = sum(((a - (a.min() + a.max()) / 2) / (np.ptp(a) or 1)) ** 2 for a in places)
    residual = Trend("plane", surveys, problem.sigma / (outwards + 0.01)).removed_from(data)
    pull = problem.operator.adjoint(residual / problem.sigma**2).reshape(problem.mesh.shape)
    level = problem.mesh.upward_edges[problem.top_layers.max()] - depth
    cubes = pull[np.abs(problem.mesh.upward - level).argmin()].astype(float) ** 3
    return ramp(-cubes.sum() / (np.abs(cubes).sum() or 1), (0.3, 0.8))


def _hypotheses(
    edges: Array, depth: float, lengths: Array, basin: float, tuning: Tuning
) -> tuple[Array, Array, Array, int]:
    """The profiles of variance, the mixes of octaves, and the chance of each pair of the two.

    ``depth`` is the mesh's, and ``basin`` the chance of a basin that is wide enough to be one.
    The last number says how many of the profiles, at the end, are a basin's.
    """
    centres, shallow = (edges[1:] + edges[:-1]) / 2, max(tuning.deepest_basin * depth, edges[3])

    def profile(top: float, base: float, power: float) -> Array:
        return 1 / (1 + (top / centres) ** power) / (1 + (centres / base) ** power) + tuning.barren

    def between(least: float, most: float) -> Array:
        return edges[(edges >= _JUST_UNDER * least) & (edges < _JUST_UNDER * most)]

    # Even odds that the basement has cover, and even odds that it has a base.
    tops, basement, odds = between(0, max(0.6 * depth, edges[2])), [], []
    for top in tops:
        bases = [*between(max(2 * top, shallow), depth), math.inf]
        of_bases = np.r_[np.ones(len(bases) - 1), max(1, len(bases) - 1)]
        for (base, share), power in itertools.product(
            zip(bases, of_bases, strict=True), tuning.sharpness
        ):
            basement.append(profile(top, base, power))
            odds.append(share / of_bases.sum() / (tops.size - 1 if top else 1))
    floors = between(edges[2], shallow)
    fills = [profile(0, floor, tuning.sharpness[-1]) for floor in floors]
    # The data often favour the deepest floor, so it comes in by degrees as the mesh deepens.
    of_floors = np.minimum(np.log(shallow / floors) / math.log(edges[3] / edges[2]), 1)

    in_basement = np.r_[odds, np.zeros(len(fills))] / sum(odds)
    in_basin = np.r_[np.zeros(len(odds)), of_floors] / of_floors.sum() * basin / (1 - basin)
    mixes, chances = [], []
    for longest in lengths[1:]:
        wide = ramp(longest / tuning.narrowest_basin, (0.5, 1))
        kinds = (tuning.roughness, in_basement), (tuning.basin_roughness, wide * in_basin)
        for powers, own in kinds[: 1 + bool(wide * basin)]:
            mixes += [(lengths <= longest) * (lengths / lengths[0]) ** power for power in powers]
            chances += [own / len(powers)] * len(powers)
    return np.array(basement + fills), np.array(mixes), np.array(chances), len(fills)


def _evidence(
    expected: Array, surveys: list[BandPowers], tuning: Tuning
) -> tuple[Array, Array, Array]:
    """Whittle's log-likelihood of each hypothesis, tempered, and the likeliest variance and noise.

    ``expected`` has each hypothesis's power in the bands, along its last axis. Each survey's noise
    has a factor of its own, so that a wrong σ is not taken for shallow rock, or for cover. That σ
    counts as one more datum, or a smooth hypothesis could pass off rough rock as noise for free.
    """
    power = np.concatenate([bands.power / bands.noise for bands in surveys])
    counts = np.concatenate([bands.freedom for bands in surveys])
    counts = 1 / (tuning.tempering / counts + 1 / tuning.most_per_band)
    members = np.repeat(np.eye(len(surveys)), [bands.freedom.size for bands in surveys], axis=0)
    expected = expected / np.concatenate([bands.noise for bands in surveys]) + 1e-150
    variance = np.maximum(power - 1, 0.1) @ counts / (expected @ counts)
    signal, noise = variance[..., None] * expected, np.ones((*variance.shape, len(surveys)))
    for _ in range(_FITTING_STEPS):
        inverse = 1 / (signal + noise @ members.T)
        weights, misfits = counts * inverse, counts * power * inverse**2
        # The added terms hold each where it began, if the data cannot tell.
        factor = (np.vecdot(misfits, signal) + 1e-3) / (np.vecdot(weights, signal) + 1e-3)
        variance *= factor
        signal *= factor[..., None]
        noise *= ((misfits @ members + noise**-2) / (weights @ members + 1 / noise)) ** 0.7
    total = signal + noise @ members.T
    of_sigma = np.sum(np.log(noise) + 1 / noise, axis=-1)
    return -0.5 * ((np.log(total) + power / total) @ counts + of_sigma), variance, noise
