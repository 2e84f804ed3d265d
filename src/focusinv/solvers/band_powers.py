"""The power spectrum of a survey, in bands, for stations anywhere.

The readings are averaged in blocks of 1, 2, 4, ... cells. In overlapping tiles of blocks they are
expanded in polynomials that are orthogonal under a taper. Those of one degree pass one band of
wavenumbers, as a wavelet does, and nothing of a plane. Each band's response is computed from the
stations themselves, so lines, gaps and changes of height bias nothing.
"""

import math
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from focusinv.arrays import Array, batches
from focusinv.solvers.inverse_root import last_rows_of_inverse_root
from focusinv.solvers.preconditioning.field_covariance import Anisotropy
from focusinv.system.threads import ALONE, Team

_TILE, _DEGREE = 8, 7
_TERMS = np.array([(n - i, i) for n in range(_DEGREE + 1) for i in range(n + 1)])
# One row for each band: the terms of its degree. The first two degrees are a plane's.
_BANDS = (_TERMS.sum(axis=1) == np.arange(2, _DEGREE + 1)[:, None]).astype(float)
# Where a tile has too few blocks to tell a term from the earlier ones, this makes its filter zero.
_RIDGE = 1e-8
# A band's response is the mean over at most this many tiles, and over these directions.
_SAMPLED_TILES = 64
_DIRECTIONS = np.exp(1j * np.pi * (np.arange(6) + 0.5) / 6)
_TILES_AT_ONCE = 128
# Two indices make one key.
_ROW = 1 << 30


class BandPowers(NamedTuple):
    """``power`` is the mean square in each band, with about ``freedom`` degrees of freedom.

    Its expected value is ``noise`` + ``response`` @ v, where v holds the variance that the field
    has on the ground at each wavenumber. ``response`` is shaped (bands, wavenumbers), and the
    others (bands,). ``power`` and ``noise`` are in the data's unit squared.
    """

    power: Array
    noise: Array
    response: Array
    freedom: Array


def band_powers(
    places: Array,
    data: Array,
    sigma: Array,
    width: float,
    wavenumbers: Array,
    anisotropy: Anisotropy,
    team: Team = ALONE,
) -> BandPowers:
    """The bands from the size of a block up to that of the survey.

    Parameters
    ----------
    places : (3, stations)
        Easting, northing and height above the ground, in metres.
    data, sigma : (stations,)
        The readings and their standard deviations, in one unit.
    width : float
        Of the smallest blocks, in metres.
    wavenumbers : (wavenumbers,)
        In rad/m.
    anisotropy
        How the field's power changes with the direction.
    """
    plan = places[:2] - (places[:2].min(axis=1) + places[:2].max(axis=1))[:, None] / 2
    extent = max(np.ptp(plan, axis=1).max(), width)
    # An outlier has been given a large σ, and must not count.
    weights = np.minimum(1, 5 * np.median(sigma) / sigma) ** 2
    data = data - np.average(data, weights=weights)
    # The data's own variance is the last band, and the only one of a few stations.
    passed = -np.expm1(-((wavenumbers * extent) ** 2) / 12)
    passed *= np.exp(-2 * wavenumbers * np.median(places[2]))
    power, noise = np.average([data**2, sigma**2], 1, weights**2)[:, None]
    whole = BandPowers(power, noise, passed[None], np.ones(1))
    values = np.vstack([plan, places[2], data])
    widths = width * 2 ** np.arange(math.ceil(math.log2(4 * extent / (width * _TILE))))
    tiles = team.each(lambda own: _Tiles(values, sigma, weights, own), widths)
    responses = team.each(lambda own: own.response(wavenumbers, anisotropy), tiles)
    levels = [whole, *map(_Tiles.bands, tiles, responses, repeat(team))]
    found = BandPowers(*map(np.concatenate, zip(*levels, strict=True)))
    return BandPowers(*(part[found.freedom > 1e-3] for part in found))


class _Tiles:
    """``values`` are each station's easting, northing, height and reading."""

    def __init__(self, values: Array, sigma: Array, weights: Array, width: float) -> None:
        scaled, half = values[:2] / width, _TILE // 2
        # Blocks lie evenly about the survey's middle, with no node of a grid on their edges.
        shift = np.rint(np.ptp(scaled, axis=1, keepdims=True) + 1) % 2 / 2
        index = np.floor(scaled + shift + 1e-6).astype(int)
        _, first, block = np.unique((1, _ROW) @ index, return_index=True, return_inverse=True)
        index, total = index[:, first], np.bincount(block, weights)
        means = np.array([np.bincount(block, weights * row) for row in values]) / total
        self._places, (self._heights, self._data) = means[:2], means[2:]
        self._variance = np.bincount(block, (weights * sigma) ** 2) / total**2
        self._trust = total / np.bincount(block)
        self._spread = np.mean((values[:2] - means[:2, block]) ** 2)

        # Each block lies in four tiles.
        corners = np.hstack([index // half - np.array([[i], [j]]) for i in (0, 1) for j in (0, 1)])
        _, first, tile = np.unique((1, _ROW) @ corners, return_index=True, return_inverse=True)
        self._members = np.full((first.size, _TILE**2), -1)
        slots = (1, _TILE) @ (np.tile(index, 4) - half * corners)
        self._members[tile, slots] = np.tile(np.arange(total.size), 4)
        self._centres, self._reach = width * (half * (corners[:, first] + 1) - shift), half * width

    def bands(self, response: Array, team: Team) -> BandPowers:
        def sums(tiles: slice) -> Array:
            (filters, kind, _), own = self._filters(tiles), self._members[tiles, :, None]
            filters = filters[kind] if len(filters) > 1 else filters
            power = np.sum((filters @ self._data[own]) ** 2, axis=(0, 2))
            both = np.concatenate([self._variance[own], np.ones(own.shape)], axis=2)
            return np.vstack([power, (np.square(filters, out=filters) @ both).sum(axis=0).T])

        parts = team.each(sums, batches(len(self._members), _TILES_AT_ONCE))
        power, noise, gain = np.sum(parts, axis=0) @ _BANDS.T + 1e-30
        return BandPowers(power / gain, noise / gain, response, gain)

    def _filters(self, tiles: slice | Array) -> tuple[Array, Array, Array]:
        """(kinds, terms, blocks), each tile's kind, and its blocks' offsets from its centre (m)."""
        own = self._members[tiles]
        offsets = (self._places[:, own] - self._centres[:, tiles, None]) * (own >= 0)
        taper = np.prod(np.cos(np.pi / 2 * offsets / self._reach), axis=0) ** 2
        taper *= self._trust[own] * (own >= 0)
        # On a grid most tiles are alike.
        keys = np.hstack([*offsets / self._reach, taper]).round(6)
        keys = np.sum(keys * np.sin(np.arange(keys.shape[1]) + 1.0), axis=1)
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        east, north = legendre.legvander(offsets[:, first] / self._reach, _DEGREE).swapaxes(2, 3)
        terms = np.ascontiguousarray(east)[:, _TERMS[:, 0]]
        terms *= np.ascontiguousarray(north)[:, _TERMS[:, 1]]
        tapered = terms * taper[first, None]
        products = tapered @ terms.mT + _RIDGE * np.eye(len(_TERMS))
        return last_rows_of_inverse_root(products, len(_TERMS)) @ tapered, kind, offsets

    def response(self, wavenumbers: Array, anisotropy: Anisotropy) -> Array:
        count = len(self._members)
        tiles = np.arange(count)
        if count > _SAMPLED_TILES:
            tiles = (np.arange(_SAMPLED_TILES) * 0.6180339887 % 1 * count).astype(int)
        kinds, kind, offsets = self._filters(tiles)
        heights = self._heights[self._members[tiles]]
        # Over flat ground, tiles of one kind have one response.
        keys = np.column_stack([kind, heights.round(6)])
        _, first, counts = np.unique(keys, return_index=True, return_counts=True, axis=0)
        filters = (kinds[kind[first]] * np.sqrt(counts)[:, None, None]).astype(np.float32)
        east, north = offsets[:, first].astype(np.float32)
        k, heights = wavenumbers.astype(np.float32), heights[first, :, None]
        fading = np.exp(-np.minimum(heights.astype(np.float32) * k, 20))
        passed = np.zeros((len(_TERMS), k.size))
        for turn in _DIRECTIONS.tolist():
            share = 1 + (anisotropy.second * turn**2 + anisotropy.fourth * turn**4).real
            phase = (east * turn.real + north * turn.imag)[..., None] * k
            for wave in (np.cos, np.sin):
                seen = filters @ (fading * wave(phase))
                passed += share * np.einsum("tfk,tfk->fk", seen, seen, dtype=float)
        gain = _BANDS @ np.sum(filters**2, axis=(0, 2)) + 1e-30
        averaging = np.exp(-(wavenumbers**2) * self._spread)
        return _BANDS @ passed * averaging / (_DIRECTIONS.size * gain[:, None])
