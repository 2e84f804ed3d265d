"""The field of the rings, which is smooth among the stations, from a coarse lattice of points."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from focusinv.arrays import Array
from focusinv.domain import Lattice, Mesh
from focusinv.domain.stations import Stations
from focusinv.kernels import KernelTable
from focusinv.operators.convolution import Convolution, exact_lattices
from focusinv.operators.padded.nesting import GAP, Nest
from focusinv.operators.padded.remapping import POINTS, Remap, Ruler, lagrange_weights
from focusinv.operators.resampling import Resampler
from focusinv.operators.sparse_rows import SparseRows
from focusinv.operators.toeplitz import Axes, axes

# The planes are enough for the terms of a Chebyshev series in height to fall to this.
_SMALLEST_TERM = 1e-5
_STATIONS_AT_ONCE = 4096


class _Ring(NamedTuple):
    remaps: list[Remap]
    convolution: Convolution
    to_points: Resampler


class _Points:
    """Planes of points around the stations, at the step of the first ring."""

    def __init__(self, first: Nest, stations: Stations) -> None:
        self.north, self.east = (
            _centres(ruler).nodes_around((places.min(), places.max()))
            for ruler, places in zip(first.rulers, stations[1::-1], strict=True)
        )
        self._step, self._stations = first.rulers[0].step, stations
        low, half = stations.upward.min(), np.ptp(stations.upward) / 2
        count = 1
        if half > _SMALLEST_TERM * self._step:
            count = math.ceil(-math.log(_SMALLEST_TERM) / math.asinh(GAP * self._step / half))
        self.heights = low + half * (1 + chebyshev.chebpts1(count))

    def seen_from(self, nest: Nest) -> tuple[Axes, Array, Array]:
        """The axes of a ring's convolution, and the matrices from its nodes to the points."""
        north, along_north = _centres(nest.rulers[0]).interpolation(self.north)
        east, along_east = _centres(nest.rulers[1]).interpolation(self.east)
        lattice = Lattice(east[0], north[0], self.heights[0], (north.size, east.size))
        return axes(nest.mesh, lattice), along_north, along_east

    def to_stations(self, dtype: np.dtype) -> sparse.csr_array:
        planes = np.arange(self.heights.size)[:, None, None]
        matrix = SparseRows(planes.size * self.north.size * self.east.size, dtype)
        for first in range(0, self._stations.upward.size, _STATIONS_AT_ONCE):
            east, north, up = (axis[first : first + _STATIONS_AT_ONCE] for axis in self._stations)
            rows, of_rows = Ruler(self.north[0], self._step).stencils(north)
            columns, of_columns = Ruler(self.east[0], self._step).stencils(east)
            of_planes = lagrange_weights(up, self.heights)
            weights = np.einsum("sp,sn,se->spne", of_planes, of_rows, of_columns).reshape(
                up.size, -1
            )
            # A station on the last node has no weight on the one beyond the lattice.
            rows, columns = rows.clip(0, self.north.size - 1), columns.clip(0, self.east.size - 1)
            points = (planes * self.north.size + rows[:, None, :, None]) * self.east.size
            points = (points + columns[:, None, None, :]).reshape(weights.shape)
            matrix.add(weights, points, weights != 0)
        return matrix.joined()


class Rings:
    """Models are shaped (sources, layers, north, east), and data (components, stations)."""

    def __init__(
        self,
        mesh: Mesh,
        nests: list[Nest],
        stations: Stations,
        kernels: KernelTable,
        dtype: np.dtype,
        threads: int,
    ) -> None:
        points, self._dtype = _Points(nests[0], stations), dtype
        self._shape = (kernels.shape[0], points.heights.size, points.north.size, points.east.size)
        self._to_stations = points.to_stations(dtype)
        self._rings = []
        for nest in nests:
            used, north, east = points.seen_from(nest)
            lattices = exact_lattices(used, mesh.shape[0])
            convolution = Convolution(
                kernels, mesh.upward_edges, points.heights, used, lattices, dtype, threads
            )
            remaps = [Remap(mesh, nest.mesh, *sides, dtype) for sides in nest.rectangles]
            self._rings.append(_Ring(remaps, convolution, Resampler(north, east, dtype)))

    @staticmethod
    def memory(nests: list[Nest], stations: Stations, kernels: KernelTable, dtype: np.dtype) -> int:
        """Bytes."""
        points = _Points(nests[0], stations)
        total = stations.upward.size * points.heights.size * POINTS**2 * (dtype.itemsize + 4)
        for nest in nests:
            lattices = exact_lattices(points.seen_from(nest)[0], nest.mesh.shape[0])
            edges = nest.mesh.upward_edges
            total += Convolution.memory(kernels, edges, points.heights, lattices, dtype)
        return total

    def forward(self, model: Array) -> Array:
        fields = np.zeros(self._shape, self._dtype)
        for remaps, convolution, to_points in self._rings:
            even_model = np.zeros(convolution.model_shape, self._dtype)
            for remap in remaps:
                remap.add(model, even_model)
            fields += to_points.apply(convolution.forward(even_model))
        return np.array([self._to_stations @ field.reshape(-1) for field in fields])

    def add_transposed(self, data: Array, model: Array) -> None:
        fields = np.reshape([self._to_stations.T @ values for values in data], self._shape)
        for remaps, convolution, to_points in self._rings:
            even_model = convolution.adjoint(to_points.transposed(fields))
            for remap in remaps:
                remap.add_transposed(even_model.reshape(convolution.model_shape), model)


def _centres(ruler: Ruler) -> Ruler:
    """Points over the cells' centres keep clear of their edges, where kernels are infinite."""
    return Ruler(ruler.origin + ruler.step / 2, ruler.step)
