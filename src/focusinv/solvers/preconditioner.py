"""A sparse approximate inverse of the data's covariance, for any stations and uncertainties.

Each small group of stations is predicted from its neighbours (Vecchia's approximation), with a
closed-form covariance that is fitted to the field's spectrum near the group. What the prediction
leaves is nearly white, so an iterative solver needs few steps however small the noise is.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.solvers.field_covariance import Anisotropy, layer_covariances
from focusinv.solvers.station_levels import MEMBERS, NEIGHBOURS, Level, station_levels
from focusinv.threads import Team

# For a level and some wavenumbers in rad/m: the signal's power around each of the level's centres
# (rows), and a pattern over all stations that has an unknown factor of about 1 in each group.
LocalSpectrum: TypeAlias = Callable[[Level, Array], tuple[Array, Array | None]]

# Twice the depths of the sources, and the wavenumbers that are fitted, for a spacing of 1.
_SPANS = 0.8 * 2.2 ** np.arange(6)
_WAVENUMBERS = 0.06 * 1.4 ** np.arange(13)
# Shorter waves are too fine for a level, and look like noise there.
_FINER = _WAVENUMBERS[-1] * 2.0 ** (np.arange(8) + 0.5)
_FITTING_STEPS = 20
_GROUPS_AT_ONCE = 48
_SIZE = NEIGHBOURS + MEMBERS


class StationGroups:
    """The part of the work that depends on the stations alone. ``places`` is (stations, 3)."""

    def __init__(self, places: Array, spacing: float, anisotropy: Anisotropy, threads: int) -> None:
        self._levels = station_levels(places, spacing)
        self._places, self.spacing, self._anisotropy = places, spacing, anisotropy
        self._threads, self._team = threads, Team(threads)
        self._repeats = [self._repeated(level) for level in self._levels]

    @staticmethod
    def memory(n_data: int) -> int:
        """Bytes, for groups that are two thirds full."""
        return n_data * _SIZE * 30

    def whitener(self, spectrum: LocalSpectrum, sigma: Array) -> sparse.csr_array:
        """W, such that Wᵀ W is about (K + I)⁻¹, where K is the covariance of the signal over σ."""
        blocks = [
            self._rows(level, repeated, spectrum, sigma)
            for level, repeated in zip(self._levels, self._repeats, strict=True)
        ]
        values, columns = (np.concatenate(part).ravel() for part in zip(*blocks, strict=True))
        starts = np.arange(0, values.size + 1, _SIZE, dtype=columns.dtype)
        return sparse.csr_array((values, columns, starts), shape=(sigma.size, sigma.size))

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
        return kind, layer_covariances(offsets[first], _SPANS, self._anisotropy)

    def _rows(
        self,
        level: Level,
        repeated: tuple[Array, Array] | None,
        spectrum: LocalSpectrum,
        sigma: Array,
    ) -> tuple[Array, Array]:
        used = level.stations >= 0
        weights = used / sigma[level.stations]
        noise = used.sum(axis=1) / np.square(weights).sum(axis=1)
        power, pattern = spectrum(level, np.r_[_WAVENUMBERS, _FINER] / level.spacing)
        power = power / level.spacing**2
        if pattern is not None:
            pattern = pattern[level.stations]
            pattern -= np.mean(pattern, axis=1, where=used, keepdims=True)
        unresolved = power[:, _WAVENUMBERS.size :] @ _FINER**2 * (np.log(2) / (2 * np.pi))
        variances = _layer_variances(power[:, : _WAVENUMBERS.size], noise + unresolved)
        # The last term keeps the matrices definite in spite of rounding.
        nugget = 1 + weights**2 * (unresolved + 1e-11 * variances.sum(axis=1))[:, None]
        rows = np.empty((len(used), MEMBERS, _SIZE))

        def fill(starts: range) -> None:
            for start in starts:
                part = slice(start, start + _GROUPS_AT_ONCE)
                if repeated is None:
                    layers = layer_covariances(self._offsets(level, part), _SPANS, self._anisotropy)
                else:
                    layers = repeated[1][repeated[0][part]]
                flat = variances[part, None] @ layers.reshape(len(layers), _SPANS.size, -1)
                covariance = flat.reshape(-1, _SIZE, _SIZE)
                if pattern is not None:
                    covariance += pattern[part, None] * pattern[part, :, None]
                covariance *= weights[part, None] * weights[part, :, None]
                flat[:, 0, :: _SIZE + 1] += nugget[part]
                rows[part] = _last_rows_of_inverse_root(covariance)

        starts = range(0, len(used), _GROUPS_AT_ONCE)
        self._team.map(fill, [starts[n :: self._threads] for n in range(self._threads)])
        members = used[:, NEIGHBOURS:]
        columns = np.broadcast_to(level.stations.clip(0).astype(np.int32)[:, None], rows.shape)
        return rows[members], columns[members]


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


def _last_rows_of_inverse_root(covariance: Array) -> Array:
    """The members' rows of the inverse of each Cholesky factor."""
    factor = np.linalg.cholesky(covariance).transpose(0, 2, 1)
    columns = np.zeros((len(factor), _SIZE, MEMBERS))
    columns[:, NEIGHBOURS:] = np.eye(MEMBERS)
    # NumPy has no stacked triangular solve, and its general one is slow on small matrices.
    for row in reversed(range(_SIZE)):
        known = factor[:, row : row + 1, row + 1 :] @ columns[:, row + 1 :]
        columns[:, row] = (columns[:, row] - known[:, 0]) / factor[:, row, row, None]
    return columns.transpose(0, 2, 1)
