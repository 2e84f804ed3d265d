"""G for stations anywhere: the FFT gives the field on level planes, and near cells are exact."""

import numpy as np
from scipy import sparse

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Mesh
from focusinv.kernels import Kernel
from focusinv.operators.base import Sensitivity
from focusinv.operators.scattered.layout import Layout
from focusinv.operators.scattered.planes import PlaneConvolution
from focusinv.operators.scattered.stations import near_cells, station_matrices
from focusinv.operators.scattered.stencil import POINTS
from focusinv.threads import Team, blas_threads

# One thread's stations, with their rows of the interpolation and of the correction.
Share = tuple[Array, sparse.csr_array, sparse.csr_array]

_NODES_WORTH_A_THREAD = 15_000
# About this share of the near cells have a correction large enough to keep.
_SHARE_CORRECTED = 0.6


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
        kernel: Kernel,
        *,
        active: Array | bool = True,
        precision: Precision = "double",
        threads: int = 1,
    ) -> None:
        self.shape = (easting.size, mesh.n_cells)
        self.dtype = REAL_TYPES[precision]
        layout = Layout(mesh, easting, northing, upward)
        self._model_shape = mesh.shape
        self._planes_shape = (layout.heights.size, *layout.lattice.shape)

        # In this order, neighbouring rows of the sparse matrices read neighbouring memory.
        order = np.lexsort((layout.column, layout.row, layout.slab))
        nodes = layout.axes[0].lags * layout.axes[1].lags
        threads = max(1, min(threads, nodes // _NODES_WORTH_A_THREAD, order.size))
        self._team = Team(threads)
        rock = np.ascontiguousarray(np.broadcast_to(active, mesh.shape))

        def build(stations: Array) -> Share:
            return stations, *station_matrices(layout, kernel, stations, rock, self.dtype)

        with blas_threads(1):
            self._shares = self._team.map(build, np.array_split(order, threads))
        self._runs = []
        for layers, used in layout.runs():
            edges = mesh.upward_edges[layers.start : layers.stop + 1]
            run = PlaneConvolution(
                kernel, edges, layout.heights, layout.axes, used, self.dtype, threads
            )
            self._runs.append((layers, run))

    @staticmethod
    def memory(
        mesh: Mesh,
        easting: Array,
        northing: Array,
        upward: Array,
        *,
        active: Array | bool = True,
        precision: Precision = "double",
    ) -> int:
        """Bytes, with the near cells counted for a sample of the stations."""
        layout, dtype = Layout(mesh, easting, northing, upward), REAL_TYPES[precision]
        rock = np.ascontiguousarray(np.broadcast_to(active, mesh.shape))
        sample = np.arange(0, easting.size, 1 + easting.size // 300)
        near = 0
        for slab in np.unique(layout.slab[sample]):
            members = sample[layout.slab[sample] == slab]
            near += int(near_cells(layout, layout.near_zone(slab), members, rock)[1].sum())
        entries = easting.size * (_SHARE_CORRECTED * near / sample.size + 2 * POINTS**2)
        spectra = sum(
            PlaneConvolution.memory(
                mesh.upward_edges[layers.start : layers.stop + 1], layout.heights, used, dtype
            )
            for layers, used in layout.runs()
        )
        # The sparse matrices are there twice while their blocks are joined.
        matrices = int(entries * (dtype.itemsize + 4))
        return matrices + max(matrices, spectra + 2 * mesh.n_cells * dtype.itemsize)

    def forward(self, model: Array) -> Array:
        model = np.asarray(model, self.dtype).reshape(self._model_shape)
        planes = np.zeros(self._planes_shape, self.dtype)
        for layers, run in self._runs:
            run.forward(model[layers], planes)
        data = np.empty(self.shape[0], self.dtype)

        def fill(share: Share) -> None:
            stations, interpolation, correction = share
            data[stations] = interpolation @ planes.reshape(-1) + correction @ model.reshape(-1)

        self._team.map(fill, self._shares)
        return data

    def adjoint(self, data: Array) -> Array:
        data = np.asarray(data, self.dtype)
        (planes, model), *others = self._team.map(
            lambda share: [matrix.T @ data[share[0]] for matrix in share[1:]], self._shares
        )
        for more_planes, more_model in others:
            planes += more_planes
            model += more_model
        for layers, run in self._runs:
            run.adjoint(
                planes.reshape(self._planes_shape), model.reshape(self._model_shape)[layers]
            )
        return model
