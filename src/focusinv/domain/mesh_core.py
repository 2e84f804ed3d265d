"""The core of a mesh: the part whose columns are all alike, inside any growing padding."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh

# Widths that were rounded when the mesh was written count as equal.
_ALIKE = 1e-3


@dataclass(frozen=True, eq=False)
class Core:
    """``mesh`` is the core, which takes up ``rows`` and ``columns`` of the ``whole``."""

    whole: Mesh
    mesh: Mesh
    rows: slice
    columns: slice

    def evened_whole(self) -> Mesh:
        """The whole mesh, with any rounding taken out of the core's edges."""
        east, north = self.whole.easting_edges.copy(), self.whole.northing_edges.copy()
        east[self.columns.start : self.columns.stop + 1] = self.mesh.easting_edges
        north[self.rows.start : self.rows.stop + 1] = self.mesh.northing_edges
        return Mesh(east, north, self.whole.upward_edges)


def core_of(mesh: Mesh, tolerance: float = _ALIKE) -> Core:
    """The evenly spaced part of the ``mesh``, which is the mesh itself if it has no other.

    Neighbouring widths count as equal if they differ by at most the fraction ``tolerance``.
    """
    if mesh.cell_size is not None:
        return Core(mesh, mesh, slice(0, mesh.shape[1]), slice(0, mesh.shape[2]))
    columns, east = _even_run(mesh.easting_edges, tolerance)
    rows, north = _even_run(mesh.northing_edges, tolerance)
    return Core(mesh, Mesh(east, north, mesh.upward_edges), rows, columns)


def _even_run(edges: Array, tolerance: float) -> tuple[slice, Array]:
    """The longest run of cells of one width (the finest, of equals), and its edges."""
    widths = np.diff(edges)
    breaks = np.flatnonzero(np.abs(np.diff(widths)) > tolerance * widths[1:]) + 1
    limits = [0, *breaks.tolist(), widths.size]
    start, stop = max(pairwise(limits), key=lambda run: (run[1] - run[0], -widths[run[0]]))
    return slice(start, stop), np.linspace(edges[start], edges[stop], stop - start + 1)


def between_columns(mesh: Mesh, values: Array, easting: Array, northing: Array) -> Array:
    """The columns' ``values`` (north, east) at places in metres, linear between their centres."""
    from scipy.ndimage import map_coordinates

    index = [
        np.interp(places, centres, np.arange(centres.size))
        for places, centres in ((northing, mesh.northing), (easting, mesh.easting))
    ]
    return map_coordinates(np.broadcast_to(values, mesh.shape[1:]), index, float, 1, "nearest")


def columns_at(mesh: Mesh, easting: Array, northing: Array) -> tuple[Array, Array]:
    """The nearest row and column of cells to each ``easting`` and ``northing``, given in metres."""
    return (
        np.searchsorted(mesh.northing_edges[1:-1], northing),
        np.searchsorted(mesh.easting_edges[1:-1], easting),
    )
