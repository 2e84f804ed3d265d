"""The few distinct entries of G, when stations and cells share a spacing (the BTTB structure)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.domain import Lattice, Mesh
from focusinv.errors import InputError
from focusinv.kernels import KernelTable
from focusinv.operators.sampling import sampled

# Few enough that the kernel's temporary arrays stay in a core's cache.
_NODES_AT_ONCE = 30_000


@dataclass(frozen=True)
class Axis:
    """``cells`` of one ``width``, and ``stations``, each ``stride`` widths from the next.

    ``offset`` is the position of the first cell's centre less that of the first station. Cells
    further than ``reach`` from a station are left out of its field. An axis with a number of
    ``waves`` is convolved with so many, by matrix products, and any other by the FFT. Even its
    shortest waves must serve as far as ``spread`` from a cell.
    """

    cells: int
    stations: int
    width: float
    offset: float
    stride: int = 1
    reach: float = math.inf
    waves: int = 0
    spread: float = 0.0

    @property
    def lags(self) -> range:
        """The values of station less cell, by their numbers, that are within reach."""
        first, last, step = 1 - self.cells, self.stations - 1, self.width * self.stride
        low, high = np.clip((self.offset + np.array([-1, 1]) * self.reach) / step, first, last)
        return range(math.floor(low), math.ceil(high) + 1)

    @property
    def period(self) -> int:
        """The shortest circular convolution in which no cell wraps round to a station."""
        lags = self.lags
        return max(self.cells + max(lags[-1], 0), self.stations - min(lags[0], 0), len(lags))

    def centres(self) -> Array:
        """Rising cell centres as seen from a station, one for each lag."""
        return self.offset - self.width * self.stride * np.array(self.lags[::-1])

    def edges(self) -> tuple[Array, int]:
        """The edges of those cells, and the step between the wanted ones."""
        lags = self.lags
        if self.stride == 1:
            return self.offset + self.width * (np.arange(-lags[-1], 2 - lags[0]) - 0.5), 1
        return (self.centres()[:, None] + [-self.width / 2, self.width / 2]).ravel(), 2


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


def layer_tables(
    kernels: KernelTable, used: Axes, up_edges: Array, onto: tuple[Array, Array] | None = None
) -> Iterator[Array]:
    """For each layer, each kernel's response at each of the axes' lags.

    ``onto`` are matrices to apply along the north and the east axis, which costs nothing more.
    """
    north, east = (_Differences(axis, m) for axis, m in zip(used, onto or (None,) * 2, strict=True))
    rows = max(1, _NODES_AT_ONCE // east.places.size)

    def plane(up: float) -> Array:
        nodes = np.empty((*kernels.shape, north.places.size, east.places.size))
        for part in batches(north.places.size, rows):
            nodes[:, :, part] = kernels.at_nodes(
                east.places, north.places[part, None], np.array(up)
            )
        return nodes

    top = plane(up_edges[0])
    for up in up_edges[1:]:
        bottom = plane(up)
        yield east.along_east(north.along_north(top - bottom))
        top = bottom


class _Differences:
    """From an antiderivative at ``places`` to its difference over the cell at each lag."""

    def __init__(self, axis: Axis, onto: Array | None) -> None:
        edges, self._step = axis.edges()
        self.places, matrix = sampled(edges, axis.width * axis.stride / self._step)
        self._matrix = None
        if matrix is not None or onto is not None:
            matrix = self.along_north(np.eye(edges.size) if matrix is None else matrix)
            self._matrix = np.ascontiguousarray(matrix) if onto is None else onto @ matrix

    def along_north(self, values: Array) -> Array:
        if self._matrix is not None:
            return self._matrix @ values
        return np.diff(values, axis=-2)[..., :: self._step, :][..., ::-1, :]

    def along_east(self, values: Array) -> Array:
        if self._matrix is not None:
            return values @ self._matrix.T
        return np.diff(values)[..., :: self._step][..., ::-1]
