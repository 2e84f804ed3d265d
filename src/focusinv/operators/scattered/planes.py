"""Where scattered stations lie among the planes and nodes that the FFT serves."""

import math
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Lattice, Mesh
from focusinv.operators.scattered.stencil import STRETCH, Stencil
from focusinv.operators.toeplitz import axes

# The greatest distance between planes, in widths of a cell's longer side.
_PLANE_SPACING = 1.0
# In the same unit. Further from a station's box, a polynomial gives a cell's response to 5e-5.
_CLOSE = 2.4


class NearZone(NamedTuple):
    """A box of cells: mesh ``layers``, and offsets from a station's node. ``mask`` is the zone.

    ``close`` cuts from it the cells so close that their response is no polynomial over the box.
    """

    layers: Array
    north: Array
    east: Array
    mask: Array
    close: tuple[slice, slice, slice]


class Planes:
    """Planes have a node over the centre of each column of cells, and go on past the mesh.

    Each station lies above plane ``slab``, north of node ``row`` and east of node ``column``, by
    the shares of a step in ``place``. Rows and columns are numbered as in the mesh. ``order``
    is that of the highest derivative that is measured.
    """

    def __init__(
        self, mesh: Mesh, easting: Array, northing: Array, upward: Array, order: int
    ) -> None:
        assert mesh.cell_size is not None
        self.mesh, self.cell_size = mesh, mesh.cell_size
        self.upward = upward
        spacing, thickness = _PLANE_SPACING * max(self.cell_size), mesh.layer_thickness[0]
        if thickness <= spacing:
            # A whole number of layers, so that pairs of layer and plane repeat.
            spacing = thickness * math.floor(spacing / thickness + 1e-6)
        self.stencil = Stencil(self.cell_size, spacing, order)

        steps = np.stack(
            [
                (upward - upward.min()) / spacing,
                (northing - mesh.northing[0]) / self.cell_size[1],
                (easting - mesh.easting[0]) / self.cell_size[0],
            ]
        )
        corner = np.floor(steps)
        self.place = steps - corner
        slab, self.row, self.column = corner.astype(np.intp)
        planes = np.union1d(slab, slab + 1)
        self.slab = np.searchsorted(planes, slab)
        self.heights = upward.min() + spacing * planes

        self.first_row = int(self.row.min() + self.stencil.north[0])
        self.first_column = int(self.column.min() + self.stencil.east[0])
        self.lattice = Lattice(
            mesh.easting[0] + self.first_column * self.cell_size[0],
            mesh.northing[0] + self.first_row * self.cell_size[1],
            self.heights[0],
            (
                int(self.row.max() + self.stencil.north[-1]) - self.first_row + 1,
                int(self.column.max() + self.stencil.east[-1]) - self.first_column + 1,
            ),
        )
        self.axes = axes(mesh, self.lattice)

    def near_zone(self, slab: int) -> NearZone:
        """The cells that come within the stencil's radius of a station's box."""
        radius, edges = self.stencil.radius, self.mesh.upward_edges
        gap = np.maximum(self.heights[slab] - edges[:-1], edges[1:] - self.heights[slab + 1])
        gap /= STRETCH
        layers = np.flatnonzero(gap < radius)
        offsets, gaps = [], []
        for width in self.cell_size:
            reach = math.ceil(radius / width + 0.5)
            offsets.append(np.arange(1 - reach, reach + 1))
            gaps.append(width * (np.abs(offsets[-1] - 0.5) - 1).clip(0))
        squared = gap[layers, None, None].clip(0) ** 2 + gaps[1][:, None] ** 2 + gaps[0] ** 2
        limit = _CLOSE * max(self.cell_size)
        close = (_run(STRETCH * gap[layers] < limit), _run(gaps[1] < limit), _run(gaps[0] < limit))
        return NearZone(layers, offsets[1], offsets[0], squared < radius**2, close)


def _run(chosen: Array) -> slice:
    places = np.flatnonzero(chosen)
    return slice(places[0], places[-1] + 1) if places.size else slice(0, 0)
