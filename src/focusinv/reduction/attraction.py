"""The attraction of a terrain model's rock and water, and of the ground beyond it."""

from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.stations import Stations
from focusinv.reduction.prisms import PrismTree, columns, slab
from focusinv.reduction.terrain_grid import TerrainGrid

# Beyond the model, each side is drawn out in this many strips, to this distance (m).
_STRIPS = 48
_FAR = 1e8
# The sloping ground is laid over the cells this near to the station's own, in prisms whose edges
# are these many cells from the station.
_NEAR = 2
_GRADES = np.array([0.02, 0.06, 0.14, 0.28, 0.5, 0.8, 1.2, 1.7, 2.1, _NEAR + 1])
_OFFSETS = np.concatenate([-_GRADES[::-1], _GRADES])


@dataclass(frozen=True)
class Densities:
    """The densities of the topography and of the sea, in g/cm³."""

    rock: float
    water: float

    def bodies(self, ground: Array) -> list[tuple[float, Array]]:
        """Densities, with the tops of prisms that stand on sea level and are negative below it."""
        if not self.water or ground.min() >= 0:
            return [(self.rock, ground)]
        return [(self.rock, ground), (-self.water, np.minimum(ground, 0))]

    def of_columns(self, east: Array, north: Array, ground: Array, upward: Array) -> Array:
        """As `columns`, summed for each station along the first axis."""
        parts = [size * columns(east, north, top, upward) for size, top in self.bodies(ground)]
        return np.sum(parts, axis=0).reshape(len(upward), -1).sum(axis=1)


class TerrainAttraction:
    """The terrain's gravity in mGal, positive down. If ``continued``, its edge goes on outward."""

    def __init__(self, grid: TerrainGrid, densities: Densities, *, continued: bool) -> None:
        if continued:
            # The strips are level, so they must begin some of their widths from any station.
            grid = grid.widened(2 * _NEAR + 1 + 3 * max(grid.elevation.shape) // _STRIPS)
        self._grid, self._densities, self._continued = grid, densities, continued
        self._trees = [
            (density, PrismTree(*grid.edges, top))
            for density, top in densities.bodies(grid.elevation)
        ]

    def at(self, stations: Stations, sloping: Array) -> Array:
        """Around the stations that are marked ``sloping``, the ground is smooth and not stepped."""
        total = np.sum([size * tree.attraction(stations) for size, tree in self._trees], axis=0)
        if self._continued:
            total += beyond(self._grid, self._densities, stations)
        if sloping.any():
            total[sloping] += self._smoothing(Stations(*(axis[sloping] for axis in stations)))
        # Normal gravity, continued below sea level, has the rock above the station pull down.
        return total + 2 * self._densities.rock * slab(np.minimum(stations.upward, 0))

    def _smoothing(self, stations: Stations) -> Array:
        """What changes when the nearest cells give way to the bilinear surface."""
        grid = self._grid
        row, column = grid.cell(stations.easting, stations.northing)
        steps = np.arange(-_NEAR, _NEAR + 2)
        coarse, fine = [], []
        for cell, edges, place, step in zip(
            (column, row), grid.edges, stations[:2], grid.spacing, strict=True
        ):
            near = edges[(cell[:, None] + steps).clip(0, edges.size - 1)] - place[:, None]
            coarse.append(near)
            fine.append((step * _OFFSETS).clip(near[:, :1], near[:, -1:]))

        def attraction(east: Array, north: Array) -> Array:
            east = np.stack([east[:, :-1], east[:, 1:]], axis=-1)[:, None]
            north = np.stack([north[:, :-1], north[:, 1:]], axis=-1)[:, :, None]
            easting, northing, upward = (axis[:, None, None] for axis in stations)
            ground = grid.at(easting + east.mean(axis=-1), northing + north.mean(axis=-1))
            return self._densities.of_columns(east, north, ground, upward)

        return attraction(*fine) - attraction(*coarse)


def beyond(grid: TerrainGrid, densities: Densities, stations: Stations) -> Array:
    """The attraction of the ground outside the grid, if it goes on at the height of the edge."""
    cuts, means = [], []
    for edges, sides in zip(
        grid.edges, (grid.elevation[[0, -1]], grid.elevation[:, [0, -1]].T), strict=True
    ):
        index = np.unique(np.linspace(0, edges.size - 1, _STRIPS + 1).round().astype(int))
        cuts.append(np.r_[edges[0] - _FAR, edges[index], edges[-1] + _FAR])
        strips = np.add.reduceat(sides, index[:-1], axis=1) / np.diff(index)
        means.append(np.c_[sides[:, 0], strips, sides[:, -1]])
    ground = np.full((cuts[1].size - 1, cuts[0].size - 1), np.nan)
    ground[[0, -1]], ground[:, [0, -1]] = means[0], means[1].T
    row, column = np.nonzero(~np.isnan(ground))
    return densities.of_columns(
        cuts[0][column[:, None] + [0, 1]] - stations.easting[:, None, None],
        cuts[1][row[:, None] + [0, 1]] - stations.northing[:, None, None],
        ground[row, column],
        stations.upward[:, None],
    )
