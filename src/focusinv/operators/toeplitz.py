"""The few distinct entries of G, when stations and cells share a spacing (the BTTB structure)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Lattice, Mesh
from focusinv.errors import InputError
from focusinv.kernels import KernelTable

# Few enough that the kernel's temporary arrays stay in a core's cache.
_NODES_AT_ONCE = 30_000


@dataclass(frozen=True)
class Axis:
    """``cells`` of one ``width``, and ``stations``, each ``stride`` widths from the next.

    ``offset`` is the position of the first cell's centre less that of the first station.
    """

    cells: int
    stations: int
    width: float
    offset: float
    stride: int = 1

    @property
    def lags(self) -> int:
        return self.cells + self.stations - 1

    def edges(self) -> tuple[Array, int]:
        """Rising cell edges as seen from a station, and the step between the wanted cells."""
        if self.stride == 1:
            return self.offset + self.width * (
                np.arange(1 - self.stations, self.cells + 1) - 0.5
            ), 1
        centres = self.offset + self.width * self.stride * np.arange(1 - self.stations, self.cells)
        return (centres[:, None] + [-self.width / 2, self.width / 2]).ravel(), 2


# North, then east.
Axes: TypeAlias = tuple[Axis, Axis]


def axes(mesh: Mesh, lattice: Lattice) -> Axes:
    if mesh.cell_size is None:
        raise InputError("The mesh's cells vary in width, so G has no Toeplitz structure.")
    east, north = mesh.cell_size
    return (
        Axis(mesh.shape[1], lattice.shape[0], north, mesh.northing[0] - lattice.south),
        Axis(mesh.shape[2], lattice.shape[1], east, mesh.easting[0] - lattice.west),
    )


def layer_tables(kernels: KernelTable, used: Axes, up_edges: Array) -> Iterator[Array]:
    """For each layer, each kernel's response at each lag: [station - cell + cells - 1]."""
    (north_edges, north_step), (east_edges, east_step) = (axis.edges() for axis in used)

    nodes = np.empty((*kernels.shape, north_edges.size, east_edges.size))
    rows = max(1, _NODES_AT_ONCE // east_edges.size)

    def plane(up: float) -> Array:
        for first in range(0, north_edges.size, rows):
            part = slice(first, first + rows)
            nodes[:, :, part] = kernels.at_nodes(east_edges, north_edges[part, None], np.array(up))
        return np.diff(np.diff(nodes, axis=2)[:, :, ::north_step], axis=3)[..., ::east_step]

    top = plane(up_edges[0])
    for up in up_edges[1:]:
        bottom = plane(up)
        yield (top - bottom)[..., ::-1, ::-1]
        top = bottom
