"""G as a dense matrix: the slow twin of the FFT form, and the paper's baseline for cost."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Lattice, Mesh
from focusinv.kernels import Kernel, as_table
from focusinv.operators.base import StoredSensitivity
from focusinv.operators.toeplitz import axes, layer_tables
from focusinv.system.machine import require_memory


class DirectSensitivity(StoredSensitivity):
    def __init__(
        self, mesh: Mesh, lattice: Lattice, kernel: Kernel, *, precision: Precision = "double"
    ) -> None:
        self.shape = (lattice.n_data, mesh.n_cells)
        self.dtype = REAL_TYPES[precision]
        require_memory(
            self.memory(mesh.shape, (lattice.n_data, 1), precision),
            f"Direct G, of {lattice.n_data:,} × {mesh.n_cells:,} entries,",
            "Use the FFT operator.",
        )
        nodes = lattice.gather(np.arange(math.prod(lattice.shape)))
        rows, columns = np.unravel_index(nodes, lattice.shape)
        matrix = np.empty((lattice.n_data, *mesh.shape), self.dtype)
        up_edges = mesh.upward_edges - lattice.upward
        tables = layer_tables(as_table(kernel), axes(mesh, lattice), up_edges)
        for layer, table in enumerate(tables):
            flipped = np.ascontiguousarray(table[0, 0, ::-1, ::-1], self.dtype)
            windows = sliding_window_view(flipped, mesh.shape[1:])[::-1, ::-1]
            for station, (row, column) in enumerate(zip(rows, columns, strict=True)):
                matrix[station, layer] = windows[row, column]
        self.matrix = matrix.reshape(self.shape)

    @staticmethod
    def memory(
        mesh_shape: tuple[int, int, int], lattice_shape: tuple[int, int], precision: Precision
    ) -> int:
        """Bytes."""
        return math.prod(mesh_shape) * math.prod(lattice_shape) * REAL_TYPES[precision].itemsize

    def gram_block(self, block: Array, cell_weights: Array) -> Array:
        values = self.adjoint_block(block)
        values *= cell_weights
        return self.forward_block(values)
