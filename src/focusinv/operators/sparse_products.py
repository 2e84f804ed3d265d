"""Products with a sparse matrix, by SciPy or by compiled loops."""

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.system.compiled import Loops, compiled

# Unsigned, so that no index is tested for a sign.
_SIGNATURE = "u4[::1], u4[::1], f4[::1], Array(f4, 1, 'C', readonly=True), f4[::1]"


class SparseProducts:
    def __init__(self, matrix: sparse.csr_array) -> None:
        self.matrix = matrix
        self._loops: list[Loops | None] = [None, None]

    def use_compiled_loops(self) -> None:
        if (self.matrix.dtype, self.matrix.indices.dtype) == (np.float32, np.int32):
            self._loops = [compiled(each, _SIGNATURE) for each in (_add_product, _add_transposed)]

    def times(self, vector: Array, *, transposed: bool = False) -> Array:
        """The matrix, or its transpose, times ``vector``."""
        matrix, loops = self.matrix, self._loops[transposed]
        count, width = matrix.shape[:: -1 if transposed else 1]
        if vector.size != width:
            raise ValueError(f"A vector of {vector.size} does not suit a matrix of {matrix.shape}.")
        if loops is None:
            return matrix.T @ vector if transposed else matrix @ vector
        starts, columns = matrix.indptr.view(np.uint32), matrix.indices.view(np.uint32)
        out = np.zeros(count, matrix.dtype)
        loops(starts, columns, matrix.data, np.ascontiguousarray(vector), out)
        return out


def _add_product(starts: Array, columns: Array, values: Array, vector: Array, out: Array) -> None:
    for row in range(out.size):
        total = out[row]
        for entry in range(starts[row], starts[row + 1]):
            total += values[entry] * vector[columns[entry]]
        out[row] = total


def _add_transposed(
    starts: Array, columns: Array, values: Array, vector: Array, out: Array
) -> None:
    for row in range(vector.size):
        factor = vector[row]
        for entry in range(starts[row], starts[row + 1]):
            out[columns[entry]] += factor * values[entry]
