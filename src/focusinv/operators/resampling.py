"""Separable linear maps between grids, whose matrices are banded."""

import numpy as np

from focusinv.arrays import Array

# Blocks this long are mostly zeros still, but smaller ones cost more in calls than they save.
_BLOCK = 64
_LEAST_ROWS = 16
_WORTH_BLOCKS = 12_000


class Resampler:
    """Applies one matrix along the north axis of each grid and another along the east axis."""

    def __init__(self, north: Array, east: Array, dtype: np.dtype) -> None:
        self._north, self._east = _Banded(north, dtype), _Banded(east, dtype)
        self._north_back, self._east_back = _Banded(north.T, dtype), _Banded(east.T, dtype)

    def apply(self, grids: Array, out: Array | None = None) -> Array:
        return self._north.along_north(self._east.along_east(grids), out)

    def transposed(self, grids: Array, out: Array | None = None) -> Array:
        return self._east_back.along_east(self._north_back.along_north(grids), out)


class _Banded:
    """A matrix as dense blocks of rows, each without its columns of zeros."""

    def __init__(self, matrix: Array, dtype: np.dtype) -> None:
        self._size, width = matrix.shape
        self._dtype = dtype
        step = max(_LEAST_ROWS, min(_BLOCK, _BLOCK * self._size // width))
        step = step if matrix.size > _WORTH_BLOCKS else self._size
        self._blocks = []
        for first in range(0, self._size, step):
            rows = slice(first, first + step)
            used = np.flatnonzero(matrix[rows].any(axis=0))
            columns = slice(used[0], used[-1] + 1) if used.size else slice(0, 1)
            block = np.ascontiguousarray(matrix[rows, columns], dtype)
            self._blocks.append((rows, columns, block, np.ascontiguousarray(block.T)))

    def along_north(self, grids: Array, out: Array | None = None) -> Array:
        if out is None:
            out = np.empty((*grids.shape[:-2], self._size, grids.shape[-1]), self._dtype)
        for rows, columns, block, _ in self._blocks:
            np.matmul(block, grids[..., columns, :], out=out[..., rows, :])
        return out

    def along_east(self, grids: Array, out: Array | None = None) -> Array:
        if out is None:
            out = np.empty((*grids.shape[:-1], self._size), self._dtype)
        for rows, columns, _, block in self._blocks:
            np.matmul(grids[..., columns], block, out=out[..., rows])
        return out
