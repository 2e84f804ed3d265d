"""A matrix whose entries lie near its diagonal, applied along an axis of a stack of grids."""

import numpy as np

from focusinv.arrays import Array, batches


class Banded:
    """A 2D ``matrix``, held as dense blocks of ``height`` rows without their columns of zeros."""

    def __init__(self, matrix: Array, height: int = 20) -> None:
        self._rows, self._dtype = len(matrix), matrix.dtype
        places = [(rows, _used(matrix[rows])) for rows in batches(len(matrix), height)]
        if sum(matrix[place].size for place in places) > matrix.size / 2:
            places = [(slice(None), _used(matrix))]
        self._blocks = [(*place, matrix[place].copy(), matrix[place].T.copy()) for place in places]

    def along(self, axis: int, grids: Array, out: Array | None = None) -> Array:
        """The matrix applied along one ``axis`` of ``grids``: -2 for north and -1 for east.

        ``grids`` is shaped (..., north, east). The result goes in ``out`` if that is given.
        """
        if out is None:
            shape = list(grids.shape)
            shape[axis] = self._rows
            out = np.empty(shape, self._dtype)
        if axis == -2:
            for rows, columns, block, _ in self._blocks:
                np.matmul(block, grids[..., columns, :], out[..., rows, :])
            return out
        lines, result = grids, out
        if grids.flags.c_contiguous and out.flags.c_contiguous:
            # One long product is faster than one for each grid.
            lines, result = grids.reshape(-1, grids.shape[-1]), out.reshape(-1, self._rows)
        for rows, columns, _, transposed in self._blocks:
            np.matmul(lines[..., columns], transposed, result[..., rows])
        return out


def _used(block: Array) -> slice:
    """The run of columns that holds every entry."""
    used = np.flatnonzero(block.any(axis=0))
    return slice(used[0], used[-1] + 1) if used.size else slice(0, 1)
