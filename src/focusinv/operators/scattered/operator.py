"""G for stations anywhere: the FFT gives the field on level planes, and near cells are exact."""

import math
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Mesh
from focusinv.kernels import Kernel, Kernels, KernelTable, as_table
from focusinv.operators.base import CellUpdate, Sensitivity
from focusinv.operators.convolution import Convolution, Lattices, cheapest_lattices
from focusinv.operators.scattered.matrices import Corrections, interpolation_matrix
from focusinv.operators.scattered.near_cells import near_cells
from focusinv.operators.scattered.planes import Planes
from focusinv.operators.sparse_products import SparseProducts
from focusinv.system.threads import Team, blas_threads

_NODES_WORTH_A_THREAD = 15_000
# About this share of the near cells have a correction large enough to keep.
_SHARE_CORRECTED = 0.19


class _Share(NamedTuple):
    """One thread's stations, with their rows of the interpolation and of each correction."""

    stations: Array
    interpolation: SparseProducts
    corrections: list[SparseProducts]


class ScatteredSensitivity(Sensitivity):
    """Within 1e-3 of the prism sum, relative to the largest value. The transpose is exact.

    The mesh's columns must be all alike. Only the columns of G for ``active`` cells have
    meaning: the model must be zero elsewhere.
    """

    def __init__(
        self,
        mesh: Mesh,
        easting: Array,
        northing: Array,
        upward: Array,
        kernels: Kernels,
        *,
        active: Array | bool = True,
        precision: Precision = "double",
        threads: int = 1,
    ) -> None:
        table = as_table(kernels)
        self._components, sources = table.shape
        self.shape = (self._components * easting.size, sources * mesh.n_cells)
        self.dtype = REAL_TYPES[precision]
        planes = Planes(mesh, easting, northing, upward, table.order)

        # In this order, neighbouring rows of the sparse matrices read neighbouring memory.
        order = np.lexsort((planes.column, planes.row, planes.slab))
        nodes = planes.axes[0].period * planes.axes[1].period
        threads = max(1, min(threads, nodes // _NODES_WORTH_A_THREAD, order.size))
        self._team = Team(threads)
        rock = np.ascontiguousarray(np.broadcast_to(active, mesh.shape))

        def correct(stations: Array) -> Corrections:
            return Corrections(planes, table, stations, rock, self.dtype)

        def finish(share: int) -> _Share:
            interpolation = SparseProducts(interpolation_matrix(planes, parts[share], self.dtype))
            others = map(SparseProducts, corrections[share].matrices(peaks))
            return _Share(parts[share], interpolation, list(others))

        parts = np.array_split(order, threads)
        with blas_threads(1):
            corrections = self._team.map(correct, parts)
            peaks = reduce(np.maximum, (part.peaks for part in corrections))
            self._shares = self._team.map(finish, range(threads))
        # Of each source's cells, only the first so many can be near a station.
        deepest = max(planes.near_zone(s).layers.max(initial=-1) for s in np.unique(planes.slab))
        self._n_cells, self._n_near = mesh.n_cells, (deepest + 1) * mesh.shape[1] * mesh.shape[2]
        used = _lattices(planes, table)
        self._convolution = Convolution(
            table, mesh.upward_edges, planes.heights, planes.axes, used, self.dtype, threads
        )

    @staticmethod
    def memory(
        mesh: Mesh,
        easting: Array,
        northing: Array,
        upward: Array,
        *,
        active: Array | bool = True,
        precision: Precision = "double",
        kernels: Kernels | None = None,
    ) -> int:
        """Bytes, with the near cells counted for a sample of the stations."""
        table = as_table(kernels or Kernel("gz"))
        shape = table.shape
        planes, dtype = Planes(mesh, easting, northing, upward, table.order), REAL_TYPES[precision]
        rock = np.ascontiguousarray(np.broadcast_to(active, mesh.shape))
        sample = np.arange(0, easting.size, 1 + easting.size // 300)
        near = 0
        for slab in np.unique(planes.slab[sample]):
            members = sample[planes.slab[sample] == slab]
            near += int(near_cells(planes, planes.near_zone(slab), members, rock)[1].sum())
        corrected = math.prod(shape) * _SHARE_CORRECTED * near / sample.size
        entries = easting.size * (corrected + len(planes.stencil.offsets))
        matrices = int(entries * (dtype.itemsize + 4))
        spectra = Convolution.memory(
            table, mesh.upward_edges, planes.heights, _lattices(planes, table), dtype
        )
        models = 2 * shape[1] * mesh.n_cells * dtype.itemsize
        # The sparse matrices are there nearly twice while their blocks are joined.
        return matrices + max(2 * matrices // 3, spectra + models)

    def use_compiled_loops(self) -> None:
        for share in self._shares:
            for products in (share.interpolation, *share.corrections):
                products.use_compiled_loops()

    def forward(self, model: Array) -> Array:
        model = np.asarray(model, self.dtype).reshape(-1)
        return self._gather(self._convolution.forward(model), model)

    def adjoint(self, data: Array) -> Array:
        fields, near = self._spread(data)
        return self._convolution.adjoint(fields, partial(self._add_near, near))

    def round_trip(self, data: Array, update: CellUpdate) -> Array:
        fields, near = self._spread(data)

        def with_near_cells(cells: slice, values: Array) -> None:
            if not self._is_near(cells):
                update(cells, values)
                return
            # The update is faster here, where the rows have no padding between them.
            own = near[0][cells].reshape(values.shape)
            own += values
            self._add_near(near[1:], cells, own)
            update(cells, own)
            values[:] = own

        return self._gather(self._convolution.round_trip(fields, with_near_cells), near[0])

    def _is_near(self, cells: slice) -> bool:
        return bool(cells.start % self._n_cells < self._n_near)

    def _add_near(self, near: list[Array], cells: slice, values: Array) -> None:
        if self._is_near(cells):
            for part in near:
                values += part[cells].reshape(values.shape)

    def _near_part(self, model: Array) -> Array:
        return model.reshape(-1, self._n_cells)[:, : self._n_near]

    def _gather(self, fields: Array, model: Array) -> Array:
        """The data, from the planes and the model's near cells."""
        fields = fields.reshape(self._components, -1)
        data = np.empty((self._components, self.shape[0] // self._components), self.dtype)

        def fill(share: _Share) -> None:
            for values, field, correction in zip(data, fields, share.corrections, strict=True):
                values[share.stations] = share.interpolation.times(field) + correction.times(model)

        self._team.map(fill, self._shares)
        return data.reshape(-1)

    def _spread(self, data: Array) -> tuple[Array, list[Array]]:
        """The transpose of `_gather`. The model is left in parts, for the threads to add up."""
        data = np.asarray(data, self.dtype).reshape(self._components, -1)

        def spread(share: _Share) -> tuple[Array, Array]:
            own = data[:, share.stations]
            near = share.corrections[0].times(own[0], transposed=True)
            for correction, values in zip(share.corrections[1:], own[1:], strict=True):
                more = correction.times(values, transposed=True)
                self._near_part(near)[:] += self._near_part(more)
            fields = [share.interpolation.times(values, transposed=True) for values in own]
            return np.array(fields), near

        fields, near = zip(*self._team.map(spread, self._shares), strict=True)
        return reduce(np.add, fields), list(near)


def _lattices(planes: Planes, kernels: KernelTable) -> Lattices:
    depths = planes.heights[0] - planes.mesh.upward_edges[:-1]
    return cheapest_lattices(planes.axes, depths, kernels, planes.heights.size)
