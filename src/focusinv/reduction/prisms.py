"""The attraction of the prisms between sea level and a grid of elevations, for 1 g/cm³.

Cells are merged four at a time into ever larger blocks. A station takes a block whole if it looks
small from there, and otherwise its four parts, down to single cells, which are exact prisms.
"""

from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.stations import Stations
from focusinv.kernels import Kernel

# The constant of gravitation (CODATA 2018), in mGal per metre and g/cm³.
_G = 6.6743e-3
# The largest angle (radians) that the top of a whole block may subtend. The error goes as its cube.
_OPENING = 0.3
# Pairs of a station and a block that are worked on at once, so as to stay in the cache.
_PAIRS = 16_000
_EARTH_RADIUS, _CAP_RADIUS = 6_371_008.8, 166_735.0


def slab(thickness: Array) -> Array:
    """The attraction of an endless level plate, in mGal."""
    return 2 * np.pi * _G * thickness


def spherical_cap(thickness: Array, height: Array) -> Array:
    """The attraction in mGal of a slab that bends with the Earth, at ``height`` above its top.

    It reaches 166.735 km from the station (LaFehr 1991). A thin shell of it has a closed form, and
    the shells are summed by Gauss's rule.
    """
    nodes, weights = np.polynomial.legendre.leggauss(4)
    shell = _EARTH_RADIUS + np.outer((1 + nodes) / 2, thickness)
    station, angle = _EARTH_RADIUS + thickness + height, _CAP_RADIUS / _EARTH_RADIUS
    along = shell - station * np.cos(angle)
    share = (shell / station) ** 2 * (1 + along / np.hypot(along, station * np.sin(angle)))
    return slab(thickness) * (weights @ share) / 2


def columns(east_edges: Array, north_edges: Array, top: Array, upward: Array) -> Array:
    """The exact attraction (mGal) of prisms from 0 to ``top``. Below 0 their mass is negative.

    The edges are pairs along the last axis, measured from the station at the elevation ``upward``.
    """
    levels = np.stack(np.broadcast_arrays(top - upward, -upward), axis=-1)
    return Kernel("gz").of_cells(east_edges, north_edges, levels)[..., 0, 0, 0]


@dataclass(frozen=True, eq=False)
class _Blocks:
    """One size of block. The moments are those of the ground in each, shaped (north, east)."""

    east_edges: Array
    north_edges: Array
    mean: Array
    variance: Array
    east_covariance: Array
    north_covariance: Array
    relief: Array


class PrismTree:
    def __init__(self, east_edges: Array, north_edges: Array, top: Array) -> None:
        self._origin = east_edges[0], north_edges[0]
        east, north = east_edges - east_edges[0], north_edges - north_edges[0]
        self._east_edges, self._north_edges, self._top = east, north, top
        self._levels: list[_Blocks] = []

        factors = (1, top, _middles(east), _middles(north)[:, None])
        sums = [_merged(np.add, top * factor) for factor in factors]
        lowest, highest = _merged(np.minimum, top), _merged(np.maximum, top)
        cell_area = (east[1] - east[0]) * (north[1] - north[0])
        while True:
            east, north = (np.append(edges[:-1:2], edges[-1]) for edges in (east, north))
            count = np.outer(np.diff(north), np.diff(east)) / cell_area
            mean, square, by_east, by_north = (total / count for total in sums)
            self._levels.append(
                _Blocks(
                    east,
                    north,
                    mean,
                    square - mean**2,
                    by_east - mean * _middles(east),
                    by_north - mean * _middles(north)[:, None],
                    highest - lowest,
                )
            )
            if mean.size == 1:
                break
            sums = [_merged(np.add, total) for total in sums]
            lowest, highest = _merged(np.minimum, lowest), _merged(np.maximum, highest)

    def attraction(self, stations: Stations) -> Array:
        """In mGal, positive down."""
        east, north = stations.easting - self._origin[0], stations.northing - self._origin[1]
        total = np.zeros(east.size)
        zeros = np.zeros(east.size, np.intp)
        # Each entry is a level, where 0 is single cells, and rows of (station, row, column).
        waiting = [(len(self._levels), np.stack([np.arange(east.size), zeros, zeros]))]
        while waiting:
            level, pairs = waiting.pop()
            if pairs.shape[1] > _PAIRS:
                waiting += [(level, part) for part in np.array_split(pairs, 2, axis=1)]
                continue
            station, row, column = pairs
            at = Stations(east[station], north[station], stations.upward[station])
            if level == 0:
                total += np.bincount(station, self._of_cells(at, row, column), total.size)
                continue
            whole, values = _of_blocks(self._levels[level - 1], at, row, column)
            total += np.bincount(station[whole], values, total.size)
            if not whole.all():
                finer = self._levels[level - 2].mean if level > 1 else self._top
                waiting.append((level - 1, _quarters(pairs[:, ~whole], finer.shape)))
        return total

    def _of_cells(self, at: Stations, row: Array, column: Array) -> Array:
        return columns(
            self._east_edges[column[:, None] + [0, 1]] - at.easting[:, None],
            self._north_edges[row[:, None] + [0, 1]] - at.northing[:, None],
            self._top[row, column],
            at.upward,
        )


def _of_blocks(blocks: _Blocks, at: Stations, row: Array, column: Array) -> tuple[Array, Array]:
    """Which blocks are far enough to be taken whole, and the attraction of those.

    A column attracts as 1/r at its top less 1/r at its foot. Each is averaged over the block by its
    Taylor series to the second order, so the ground's slope and roughness both count.
    """
    east = _middles(blocks.east_edges)[column] - at.easting
    north = _middles(blocks.north_edges)[row] - at.northing
    width, length = np.diff(blocks.east_edges)[column], np.diff(blocks.north_edges)[row]
    across = east**2 + north**2
    whole = width**2 + length**2 + blocks.relief[row, column] ** 2 < _OPENING**2 * across
    east, north, width, length, across, upward = (
        values[whole] for values in (east, north, width, length, across, at.upward)
    )
    block = row[whole], column[whole]

    def mean_inverse_distance(up: Array, along: Array, spread: Array) -> Array:
        inverse = 1 / (across + up**2)
        return np.sqrt(inverse) * (1 + 0.5 * inverse * (3 * along * inverse - spread))

    along = ((width * east) ** 2 + (length * north) ** 2) / 12
    spread = (width**2 + length**2) / 12
    up, variance = blocks.mean[block] - upward, blocks.variance[block]
    tilt = east * blocks.east_covariance[block] + north * blocks.north_covariance[block]
    top = mean_inverse_distance(up, along + up * (2 * tilt + up * variance), spread + variance)
    return whole, _G * width * length * (top - mean_inverse_distance(upward, along, spread))


def _quarters(pairs: Array, shape: tuple[int, ...]) -> Array:
    """The pairs with each block's parts, of which those at the grid's edge may have fewer."""
    offsets = np.array([[0, 0, 0, 0], [0, 0, 1, 1], [0, 1, 0, 1]])
    parts = ((pairs * [[1], [2], [2]])[:, :, None] + offsets[:, None, :]).reshape(3, -1)
    return parts[:, (parts[1] < shape[0]) & (parts[2] < shape[1])]


def _merged(how: np.ufunc, values: Array) -> Array:
    for axis in (1, 0):
        values = how.reduceat(values, np.arange(0, values.shape[axis], 2), axis)
    return values


def _middles(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2
