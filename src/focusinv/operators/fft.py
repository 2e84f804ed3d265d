"""G by the 2D FFT, for stations on a level lattice."""

import math

import numpy as np

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Lattice, Mesh
from focusinv.kernels import Kernels, as_table
from focusinv.operators.base import CellUpdate, Sensitivity
from focusinv.operators.convolution import Convolution, cheapest_axes
from focusinv.operators.toeplitz import axes


class FFTSensitivity(Sensitivity):
    """Exact in double precision. In single, deep layers use coarser lattices, good to 1e-4."""

    def __init__(
        self,
        mesh: Mesh,
        lattice: Lattice,
        kernels: Kernels,
        *,
        precision: Precision = "double",
        threads: int = 1,
    ) -> None:
        table = as_table(kernels)
        self._components, sources = table.shape
        self.shape = (self._components * lattice.n_data, sources * mesh.n_cells)
        self.dtype = REAL_TYPES[precision]
        self._lattice = lattice
        fine = axes(mesh, lattice)
        depths = lattice.upward - mesh.upward_edges[:-1]
        used = [
            fine if precision == "double" else cheapest_axes(fine, depth, table.order)
            for depth in depths
        ]
        self._convolution = Convolution(
            table, mesh.upward_edges, np.array([lattice.upward]), fine, used, self.dtype, threads
        )

    @staticmethod
    def memory(
        mesh_shape: tuple[int, int, int],
        lattice_shape: tuple[int, int],
        precision: Precision,
        kernels_shape: tuple[int, int] = (1, 1),
    ) -> int:
        """Bytes at most: coarse layers take less."""
        layers, rows, columns = mesh_shape
        points = (rows + lattice_shape[0]) * (columns + lattice_shape[1])
        kernels = math.prod(kernels_shape)
        spectra = kernels * layers + 4 * kernels_shape[0] + 6
        return points * (spectra * REAL_TYPES[precision].itemsize + 70 + 30 * kernels)

    def forward(self, model: Array) -> Array:
        return self._gather(self._convolution.forward(model))

    def adjoint(self, data: Array) -> Array:
        return self._convolution.adjoint(self._scatter(data))

    def round_trip(self, data: Array, update: CellUpdate) -> Array:
        return self._gather(self._convolution.round_trip(self._scatter(data), update))

    def _scatter(self, data: Array) -> Array:
        if self._lattice.nodes is None:
            return data
        parts = np.reshape(data, (self._components, -1))
        return np.array([self._lattice.scatter(part) for part in parts], self.dtype)

    def _gather(self, fields: Array) -> Array:
        grids, nodes = fields.reshape(self._components, -1), self._lattice.nodes
        return (grids if nodes is None else grids.take(nodes, axis=1)).reshape(-1)
