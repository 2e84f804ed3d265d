"""G for stations anywhere: the FFT gives the field on level planes, and near cells are exact."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Mesh
from focusinv.kernels import Kernel, Kernels, as_table
from focusinv.operators.base import Sensitivity
from focusinv.operators.convolution import Convolution
from focusinv.operators.scattered.planes import Planes
from focusinv.operators.scattered.stations import near_cells, station_matrices
from focusinv.operators.scattered.stencil import POINTS
from focusinv.threads import Team, blas_threads

_NODES_WORTH_A_THREAD = 15_000
# About this share of the near cells have a correction large enough to keep.
_SHARE_CORRECTED = 0.6


class _Share(NamedTuple):
    """One thread's stations, with their rows of the interpolation and of each correction."""

    stations: Array
    interpolation: sparse.csr_array
    corrections: list[sparse.csr_array]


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
        nodes = planes.axes[0].lags * planes.axes[1].lags
        threads = max(1, min(threads, nodes // _NODES_WORTH_A_THREAD, order.size))
        self._team = Team(threads)
        rock = np.ascontiguousarray(np.broadcast_to(active, mesh.shape))

        def build(stations: Array) -> _Share:
            return _Share(stations, *station_matrices(planes, table, stations, rock, self.dtype))

        with blas_threads(1):
            self._shares = self._team.map(build, np.array_split(order, threads))
        used = planes.layer_axes()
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
        matrices = int(easting.size * (corrected + 2 * POINTS**2) * (dtype.itemsize + 4))
        spectra = Convolution.memory(
            shape, mesh.upward_edges, planes.heights, planes.layer_axes(), dtype
        )
        # The sparse matrices are there twice while their blocks are joined.
        return matrices + max(matrices, spectra + 2 * shape[1] * mesh.n_cells * dtype.itemsize)

    def forward(self, model: Array) -> Array:
        model = np.asarray(model, self.dtype).reshape(-1)
        fields = self._convolution.forward(model).reshape(self._components, -1)
        data = np.empty((self._components, self.shape[0] // self._components), self.dtype)

        def fill(share: _Share) -> None:
            for values, field, correction in zip(data, fields, share.corrections, strict=True):
                values[share.stations] = share.interpolation @ field + correction @ model

        self._team.map(fill, self._shares)
        return data.reshape(-1)

    def adjoint(self, data: Array) -> Array:
        data = np.asarray(data, self.dtype).reshape(self._components, -1)

        def spread(share: _Share) -> tuple[Array, Array]:
            own = data[:, share.stations]
            near = share.corrections[0].T @ own[0]
            for correction, values in zip(share.corrections[1:], own[1:], strict=True):
                near += correction.T @ values
            return np.array([share.interpolation.T @ values for values in own]), near

        (fields, model), *others = self._team.map(spread, self._shares)
        for more_fields, more_model in others:
            fields += more_fields
            model += more_model
        model += self._convolution.adjoint(fields)
        return model
