"""A sparse approximate inverse of the data's covariance, for any stations and uncertainties.

Each small group of stations is predicted from its neighbours (Vecchia's approximation), with a
closed-form covariance that is fitted to the field's spectrum near the group. What the prediction
leaves is nearly white, so an iterative solver needs few steps however small the noise is.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.solvers.inverse_root import last_rows_of_inverse_root
from focusinv.solvers.preconditioning.field_covariance import (
    MIXED_COVARIANCES,
    Anisotropy,
    as_matrices,
    layer_covariances,
    mixed_covariances,
)
from focusinv.solvers.preconditioning.station_levels import (
    MEMBERS,
    NEIGHBOURS,
    Level,
    station_levels,
)
from focusinv.solvers.preconditioning.whitener import Whitener
from focusinv.system.compiled import Loops, compiled
from focusinv.system.threads import Team

# For a level and some wavenumbers in rad/m: the signal's power around each of the level's centres
# (rows), and a pattern over all stations that has an unknown factor of about 1 in each group.
LocalSpectrum: TypeAlias = Callable[[Level, Array], tuple[Array, Array | None]]

# Twice the depths of the sources, and the wavenumbers that are fitted, for a spacing of 1.
_SPANS = 0.8 * 2.2 ** np.arange(6)
_WAVENUMBERS = 0.06 * 1.4 ** np.arange(13)
# Shorter waves are too fine for a level, and look like noise there.
_FINER = _WAVENUMBERS[-1] * 2.0 ** (np.arange(8) + 0.5)
_FITTING_STEPS = 20
# With fewer, each call is so short that threads spend their time waiting for Python's lock.
_GROUPS_AT_ONCE = 96
# Up to this variance over the noise's, rounding in single precision is far below the noise.
_MOST_IN_SINGLE = 10_000
# On a grid, groups share their rows if each σ is within this share of the typical one, and the logs
# of their spectra at these wavenumbers round alike to this step.
_EVEN_SIGMA, _TELLING, _ALIKE = 0.25, [3, 7, 10, 12], 0.6
_SIZE = NEIGHBOURS + MEMBERS


class StationGroups:
    """The part of the preconditioner that depends on the stations alone.

    Parameters
    ----------
    places
        Easting, northing and upward in m, shaped (stations, 3).
    spacing
        The typical distance between neighbouring stations, in m.
    anisotropy
        How the field's power changes with the direction.
    compiles
        Whether to use the compiled loops.
    """

    def __init__(
        self,
        places: Array,
        spacing: float,
        anisotropy: Anisotropy,
        threads: int,
        compiles: bool = False,
    ) -> None:
        self._levels, self._compiles = station_levels(places, spacing, threads), compiles
        self._places, self._anisotropy = places, anisotropy
        self._team = Team(threads)
        self._repeats = [self._repeated(level) for level in self._levels]
        self._stations = np.vstack([level.stations for level in self._levels]).clip(0)

    @staticmethod
    def memory(n_data: int) -> int:
        """Bytes for ``n_data`` stations, in groups that are two thirds full."""
        return n_data * _SIZE * 20

    def whitener(self, spectrum: LocalSpectrum, sigma: Array, dtype: np.dtype) -> Whitener:
        """W for K, the covariance of the signal over σ, in the precision ``dtype``.

        ``sigma`` is the noise's standard deviation, shaped (stations,). ``spectrum`` gives the
        signal's power spectral density, in the unit of σ squared times m².
        """
        blocks = np.empty((len(self._stations), MEMBERS, _SIZE), dtype)
        first = 0
        for level, repeated in zip(self._levels, self._repeats, strict=True):
            self._fill(
                level, repeated, spectrum, sigma, blocks[first : first + len(level.stations)]
            )
            first += len(level.stations)
        return Whitener(blocks, self._stations, sigma.size, self._team)

    def _offsets(self, level: Level, groups: Array | slice) -> Array:
        stations = level.stations[groups]
        offsets = self._places[stations] - level.centres[groups, None]
        return offsets * (stations[..., None] >= 0) / level.spacing

    def _repeated(self, level: Level) -> tuple[Array, Array] | None:
        """On a grid most groups are alike: each group's kind, and each kind's covariances."""
        offsets = self._offsets(level, slice(None))
        keys = np.rint(1e3 * offsets + 0.123).reshape(len(offsets), -1)
        keys = np.sum(keys * np.random.default_rng(0).random(keys.shape[1]), axis=1)
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        if first.size > 400:
            return None
        layers = layer_covariances(offsets[first], _SPANS, self._anisotropy)
        return kind, np.ascontiguousarray(layers)

    def _mixtures(
        self, offsets: Array, variances: Array, weights: Array, loops: Loops | None
    ) -> Array:
        pairs = np.empty((len(offsets), 1, _SIZE * (_SIZE + 1) // 2))
        if loops is not None:
            loops(offsets, _SPANS, *self._anisotropy, variances, pairs[:, 0])
            return pairs
        is_weak = variances.sum(axis=1) * weights.max(axis=1) ** 2 < _MOST_IN_SINGLE
        for part, dtype in ((is_weak, np.float32), (~is_weak, np.float64)):
            if part.any():
                layers = layer_covariances(offsets[part].astype(dtype), _SPANS, self._anisotropy)
                pairs[part] = variances[part, None].astype(dtype) @ layers
        return pairs

    def _fill(
        self,
        level: Level,
        repeated: tuple[Array, Array] | None,
        spectrum: LocalSpectrum,
        sigma: Array,
        blocks: Array,
    ) -> None:
        used = level.stations >= 0
        own = used / sigma[level.stations]
        typical = np.sqrt(
            np.square(own).sum(axis=1, keepdims=True) / used.sum(axis=1, keepdims=True)
        )
        power, pattern = spectrum(level, np.r_[_WAVENUMBERS, _FINER] / level.spacing)
        # From here on the unit of the signal is each group's typical σ.
        power, weights = power * (typical / level.spacing) ** 2, own / typical
        chosen, copies = np.arange(len(used)), None
        if pattern is not None:
            pattern = pattern[level.stations] * typical
            pattern -= np.mean(pattern, axis=1, where=used, keepdims=True)
        elif repeated is not None:
            even = ((np.abs(weights - 1) < _EVEN_SIGMA) | ~used).all(axis=1)
            chosen, copies = _alike(repeated[0], power, even)
            weights = np.where(even[:, None], used, weights)
        unresolved = power[chosen, _WAVENUMBERS.size :] @ _FINER**2 * (np.log(2) / (2 * np.pi))
        variances = _layer_variances(power[chosen, : _WAVENUMBERS.size], 1 + unresolved)
        # The last term keeps the matrices definite in spite of rounding.
        nugget = 1 + weights[chosen] ** 2 * (unresolved + 1e-11 * variances.sum(axis=1))[:, None]
        rows = blocks if copies is None else np.empty((chosen.size, MEMBERS, _SIZE), blocks.dtype)
        loops = None
        if self._compiles and repeated is None and len(used) > _GROUPS_AT_ONCE:
            loops = compiled(mixed_covariances, MIXED_COVARIANCES)

        def fill(part: slice) -> None:
            groups = chosen[part]
            if repeated is None:
                offsets = self._offsets(level, groups)
                pairs = self._mixtures(offsets, variances[part], weights[groups], loops)
            else:
                pairs = variances[part, None] @ repeated[1][repeated[0][groups]]
            covariance = as_matrices(pairs[:, 0])
            if pattern is not None:
                covariance += pattern[groups, None] * pattern[groups, :, None]
            covariance *= weights[groups, None] * weights[groups, :, None]
            covariance.reshape(len(groups), -1)[:, :: _SIZE + 1] += nugget[part]
            rows[part] = last_rows_of_inverse_root(covariance, MEMBERS) * used[groups, None]

        self._team.each(fill, batches(chosen.size, _GROUPS_AT_ONCE))
        if copies is not None:
            rows.take(copies, axis=0, out=blocks, mode="clip")
            scale = weights * typical * sigma[level.stations]
            blocks *= scale.astype(blocks.dtype)[:, None]


def _alike(kinds: Array, power: Array, even: Array) -> tuple[Array, Array]:
    """The groups that are worked out, and which of them stands for each group."""
    keys = np.where(even, kinds, -1 - np.arange(even.size))
    for steps in np.rint(np.log1p(power[:, _TELLING]) / _ALIKE).astype(int).T:
        keys = keys * (steps.max() + 1) + steps
    _, chosen, copies = np.unique(keys, return_index=True, return_inverse=True)
    return chosen, copies


def _layer_variances(power: Array, noise: Array) -> Array:
    """The mixture of layers whose spectrum, with the noise, is nearest in ratio to ``power``."""
    shapes = 2 * np.pi * _SPANS[:, None] ** 2 * np.exp(-_SPANS[:, None] * _WAVENUMBERS)
    noise = noise[:, None]
    wanted = power + noise
    variances = ((power + noise / 10)[:, None] / shapes).min(axis=2)
    for _ in range(_FITTING_STEPS):
        inverse = 1 / (variances @ shapes + noise)
        variances *= (wanted * inverse**2) @ shapes.T / (inverse @ shapes.T)
    return variances
