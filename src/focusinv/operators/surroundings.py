"""The field of large blocks of rock beside and below the mesh.

Over the survey that field is smooth. So it is computed at a few Chebyshev nodes and interpolated,
which costs less than one layer of the mesh.
"""

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import DTypeLike

from focusinv.arrays import Array, batches
from focusinv.domain import Mesh
from focusinv.domain.stations import Stations
from focusinv.kernels import Kernel
from focusinv.system.threads import ALONE, Team

# Lengths are in halves of the survey's longer side. No block comes nearer the stations than this.
_STAND_OFF = 0.2
_WIDTHS_BESIDE = np.array([0.3, 0.8, 2.5])
_THICKNESS_BELOW = np.array([0.4, 1.0])
_DEPTHS_BESIDE = np.array([0.12, 0.35, 0.7])
_NARROWEST_BELOW = 0.3
_NODES = 14
_STATIONS_AT_ONCE = 64
_INTERPOLATED_AT_ONCE = 8192


class Surroundings:
    """A coarse ``mesh`` around the ``inner`` one, whose blocks keep clear of the ``stations``.

    ``outside`` has its shape, and marks the blocks that hold sources. ``box`` is the stations'
    range of easting and of northing in m, slightly widened.
    """

    def __init__(self, inner: Mesh, stations: Stations) -> None:
        spans = [(float(axis.min()), float(axis.max())) for axis in stations[:2]]
        finest = min(np.diff(inner.easting_edges).min(), np.diff(inner.northing_edges).min())
        unit = max(*(high - low for low, high in spans), 4 * finest) / 2
        # A single line of stations still gets a box with some width.
        self.box = [(low - 0.01 * unit, high + 0.01 * unit) for low, high in spans]
        top = min(inner.upward_edges[0], stations.upward.min())
        depth = max(top - inner.upward_edges[-1], _STAND_OFF * unit)
        beside = unit * _DEPTHS_BESIDE
        depths = [0, *beside[beside < 0.7 * depth], depth]
        edges = []
        for own, (low, high) in zip(
            (inner.easting_edges, inner.northing_edges), spans, strict=True
        ):
            low, high = min(own[0], low - _STAND_OFF * unit), max(own[-1], high + _STAND_OFF * unit)
            count = np.ceil((high - low) / max(depth / 2, _NARROWEST_BELOW * unit))
            beyond = unit * np.cumsum(_WIDTHS_BESIDE)
            under = np.linspace(low, high, int(np.clip(count, 2, 10)) + 1)
            edges.append(np.r_[low - beyond[::-1], under, high + beyond])
        below = depth + unit * np.cumsum(_THICKNESS_BELOW)
        self.mesh = Mesh(edges[0], edges[1], top - np.r_[depths, below])
        self.outside = np.ones(self.mesh.shape, bool)
        ring = _WIDTHS_BESIDE.size
        self.outside[: len(depths) - 1, ring:-ring, ring:-ring] = False
        self._unit = unit

    def responses(self, kernel: Kernel, stations: Stations) -> Array:
        """The exact field of 1 g/cm³ or 1 SI in each outside block, shaped (stations, blocks)."""
        mesh, rows = self.mesh, []
        for first in range(0, stations.upward.size, _STATIONS_AT_ONCE):
            east, north, up = (axis[first : first + _STATIONS_AT_ONCE, None] for axis in stations)
            edges = mesh.easting_edges - east, mesh.northing_edges - north, mesh.upward_edges - up
            rows.append(kernel.of_cells(*edges)[:, self.outside])
        return np.concatenate(rows)

    def interpolation(
        self, stations: Stations, dtype: DTypeLike = float, team: Team = ALONE
    ) -> "Interpolation":
        """The interpolation to ``stations`` in the box, with enough levels for their relief."""
        # The field changes with height over about the stand-off.
        relief = np.ptp(stations.upward) / (_STAND_OFF * self._unit)
        heights = 1 if relief < 1e-6 else int(min(2 + 5 * relief, 8))
        return Interpolation(stations, self.box, heights, dtype, team)


class Interpolation:
    """Chebyshev interpolation from values at ``nodes`` to the ``stations``, and its transpose.

    Parameters
    ----------
    box
        (west, east) and (south, north) in m. It must hold the stations.
    heights
        The number of levels of nodes between the lowest and the highest station.
    dtype, team
        The working precision and the threads, for stations that are not on a level grid.
    """

    def __init__(
        self,
        stations: Stations,
        box: list[tuple[float, float]],
        heights: int,
        dtype: DTypeLike = float,
        team: Team = ALONE,
    ) -> None:
        self._team, self._batches = team, batches(stations.upward.size, _INTERPOLATED_AT_ONCE)
        # Stations on a grid share their rows and columns, which saves most of the work.
        (east, column), (north, row) = (np.unique(a, return_inverse=True) for a in stations[:2])
        on_grid = heights == 1 and east.size * north.size <= _NODES * column.size / 2
        self._places = row * east.size + column if on_grid else None
        at = Stations(east, north, stations.upward[:1]) if on_grid else stations
        spans = [*box, (stations.upward.min(), stations.upward.max())]
        axes, weights = [], []
        for axis, (low, high), count in zip(at, spans, (_NODES, _NODES, heights), strict=True):
            middle, half = (high + low) / 2, (high - low) / 2
            nodes = chebyshev.chebpts1(count)
            axes.append(middle + half * nodes)
            at_nodes = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
            weights.append(
                chebyshev.chebvander((axis - middle) / (half or 1), count - 1) @ at_nodes
            )
        self.nodes = Stations(*(a.ravel() for a in np.meshgrid(*axes[::-1], indexing="ij")[::-1]))
        self._dtype = float if on_grid else dtype
        self._east, self._north, self._up = (part.T.astype(self._dtype, "C") for part in weights)

    def to_stations(self, values: Array) -> Array:
        """The field (stations,) that has these ``values`` (nodes,)."""
        planes = values.reshape(-1, _NODES, _NODES).astype(self._dtype)
        if self._places is not None:
            return (self._north.T @ planes[0] @ self._east).ravel()[self._places]

        def of_stations(some: slice) -> Array:
            lines = planes @ self._east[:, some]
            levels = np.einsum("hns,ns->hs", lines, self._north[:, some])
            return np.einsum("hs,hs->s", levels, self._up[:, some])

        return np.concatenate(self._team.each(of_stations, self._batches), dtype=float)

    def to_nodes(self, data: Array) -> Array:
        """The transpose of `to_stations`: from ``data`` (stations,) to (nodes,)."""
        if self._places is not None:
            shape = self._north.shape[1], self._east.shape[1]
            grid = np.bincount(self._places, data, shape[0] * shape[1]).reshape(shape)
            return np.ravel(self._north @ grid @ self._east.T)

        def of_stations(some: slice) -> Array:
            levels = self._up[:, some] * data[some].astype(self._dtype)
            lines = levels[:, None] * self._north[:, some]
            return lines.reshape(-1, lines.shape[2]) @ self._east[:, some].T

        return np.sum(self._team.each(of_stations, self._batches), axis=0, dtype=float).ravel()
