"""A matrix whose entries lie near its diagonal, applied along an axis of a stack of grids."""

import numpy as np

from focusinv.arrays import Array

_BLOCK = 24


class Banded:
    """Held as dense blocks along the band."""

    def __init__(self, matrix: Array) -> None:
        self._rows, self._blocks = len(matrix), []
        for first in range(0, len(matrix), _BLOCK):
            rows = slice(first, first + _BLOCK)
            (used,) = np.nonzero(matrix[rows].any(axis=0))
            columns = slice(used[0], used[-1] + 1) if used.size else slice(0, 1)
            self._blocks.append((rows, columns, matrix[rows, columns].copy()))
        if sum(block.size for *_, block in self._blocks) > matrix.size / 2:
            self._blocks = [(slice(None), slice(None), np.ascontiguousarray(matrix))]

    def along(self, axis: int, grids: Array) -> Array:
        """``axis`` is 1 for north and 2 for east."""
        shape = list(grids.shape)
        shape[axis] = self._rows
        result = np.empty(shape, grids.dtype)
        if axis == 1:
            for rows, columns, block in self._blocks:
                np.matmul(block, grids[:, columns], result[:, rows])
        else:
            lines, out = grids.reshape(-1, grids.shape[2]), result.reshape(-1, self._rows)
            for rows, columns, block in self._blocks:
                np.matmul(lines[:, columns], block.T, out[:, rows])
        return result
