"""G by the 2D FFT, for stations on a level lattice."""

import numpy as np

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Lattice, Mesh
from focusinv.kernels import Kernels, KernelTable, as_table
from focusinv.kernels.dependence import independent_rows
from focusinv.operators.base import CellUpdate, Sensitivity
from focusinv.operators.convolution import Convolution, Lattices, cheapest_lattices, exact_lattices
from focusinv.operators.toeplitz import axes


class FFTSensitivity(Sensitivity):
    """Exact in double precision. In single, coarser lattices do part of the work, to 1e-4."""

    def __init__(
        self,
        mesh: Mesh,
        lattice: Lattice,
        kernels: Kernels,
        *,
        precision: Precision = "double",
        threads: int = 1,
    ) -> None:
        self._components, sources = as_table(kernels).shape
        self.shape = (self._components * lattice.n_data, sources * mesh.n_cells)
        self.dtype = REAL_TYPES[precision]
        self._lattice = lattice
        table, mixing, lattices = _plan(mesh, lattice, kernels, precision)
        self._mixing = None if mixing is None else mixing.astype(self.dtype)
        heights = np.array([lattice.upward])
        self._convolution = Convolution(
            table, mesh.upward_edges, heights, axes(mesh, lattice), lattices, self.dtype, threads
        )

    @staticmethod
    def memory(mesh: Mesh, lattice: Lattice, kernels: Kernels, precision: Precision) -> int:
        """Bytes."""
        table, _, lattices = _plan(mesh, lattice, kernels, precision)
        heights, dtype = np.array([lattice.upward]), REAL_TYPES[precision]
        return Convolution.memory(table, mesh.upward_edges, heights, lattices, dtype)

    @staticmethod
    def most_memory(
        mesh_shape: tuple[int, int, int], lattice_shape: tuple[int, int], precision: Precision
    ) -> int:
        """Bytes for one kernel, from the shapes alone: coarse lattices take less."""
        layers, rows, columns = mesh_shape
        points = (rows + lattice_shape[0]) * (columns + lattice_shape[1])
        return points * ((layers + 10) * REAL_TYPES[precision].itemsize + 100)

    def forward(self, model: Array) -> Array:
        return self._gather(self._convolution.forward(model))

    def adjoint(self, data: Array) -> Array:
        return self._convolution.adjoint(self._scatter(data))

    def round_trip(self, data: Array, update: CellUpdate) -> Array:
        return self._gather(self._convolution.round_trip(self._scatter(data), update))

    def _scatter(self, data: Array) -> Array:
        grids = np.reshape(data, (self._components, -1))
        if self._lattice.nodes is not None:
            grids = np.array([self._lattice.scatter(part).ravel() for part in grids], self.dtype)
        return grids if self._mixing is None else self._mixing.T @ np.asarray(grids, self.dtype)

    def _gather(self, fields: Array) -> Array:
        grids, nodes = fields.reshape(len(fields), -1), self._lattice.nodes
        grids = grids if nodes is None else grids.take(nodes, axis=1)
        return (grids if self._mixing is None else self._mixing @ grids).reshape(-1)


def _plan(
    mesh: Mesh, lattice: Lattice, kernels: Kernels, precision: Precision
) -> tuple[KernelTable, Array | None, Lattices]:
    """The components to convolve, the matrix that gives all from them, and the lattices."""
    table, mixing, fine = as_table(kernels), None, axes(mesh, lattice)
    if table.shape[0] > 1 and lattice.upward >= mesh.upward_edges[0]:
        table, mixing = independent_rows(table)
    if precision == "double":
        return table, mixing, exact_lattices(fine, mesh.shape[0])
    return table, mixing, cheapest_lattices(fine, lattice.upward - mesh.upward_edges[:-1], table, 1)
