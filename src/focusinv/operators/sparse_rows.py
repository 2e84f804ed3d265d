"""A sparse matrix, put together from blocks of rows."""

import numpy as np
from scipy import sparse

from focusinv.arrays import Array


class SparseRows:
    def __init__(self, width: int, dtype: np.dtype) -> None:
        self._width, self._dtype = width, dtype
        self._index = np.int32 if width < 2**31 else np.int64
        self._blocks: list[sparse.csr_array] = []

    def add(self, values: Array, columns: Array, kept: Array | None = None) -> None:
        """The next rows, from arrays of one shape. Only the entries that are ``kept`` count."""
        places = np.arange(values.size) if kept is None else np.flatnonzero(kept)
        starts = np.searchsorted(places, values.shape[1] * np.arange(len(values) + 1))
        entries = (
            values.take(places).astype(self._dtype, copy=False),
            columns.take(places).astype(self._index),
            starts.astype(self._index),
        )
        self._blocks.append(sparse.csr_array(entries, shape=(len(values), self._width)))

    def joined(self, least: Array | None = None) -> sparse.csr_array:
        """The matrix, without entries below the ``least`` of their column. It empties the rows."""
        blocks, self._blocks = self._blocks, []
        if least is not None:
            for number, block in enumerate(blocks):
                block.data *= np.abs(block.data) > least.take(block.indices)
                block.eliminate_zeros()
                blocks[number] = block.copy()
        return sparse.vstack(blocks, format="csr")
