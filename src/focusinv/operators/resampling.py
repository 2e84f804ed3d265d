"""Separable linear maps between grids, whose matrices are banded."""

import numpy as np

from focusinv.arrays import Array
from focusinv.operators.banded import Banded

# Blocks this long are mostly zeros still, but smaller ones cost more in calls than they save.
_BLOCK = 64
_LEAST_ROWS = 16
_WORTH_BLOCKS = 12_000


class Resampler:
    """Applies one matrix along the north axis of each grid and another along the east axis."""

    def __init__(self, north: Array, east: Array, dtype: np.dtype) -> None:
        self._north, self._east = _banded(north, dtype), _banded(east, dtype)
        self._north_back, self._east_back = _banded(north.T, dtype), _banded(east.T, dtype)

    def apply(self, grids: Array, out: Array | None = None) -> Array:
        return self._north.along(-2, self._east.along(-1, grids), out)

    def transposed(self, grids: Array, out: Array | None = None) -> Array:
        return self._east_back.along(-1, self._north_back.along(-2, grids), out)


def _banded(matrix: Array, dtype: np.dtype) -> Banded:
    rows, columns = matrix.shape
    height = max(_LEAST_ROWS, min(_BLOCK, _BLOCK * rows // columns))
    return Banded(matrix.astype(dtype), height if matrix.size > _WORTH_BLOCKS else rows)


def overlaps(target: Array, source: Array) -> Array:
    """The share of each target cell that each source cell fills, shaped (targets, sources).

    ``target`` and ``source`` are the cells' rising edges along one axis, in one unit.
    """
    shared = np.minimum(target[1:, None], source[1:]) - np.maximum(target[:-1, None], source[:-1])
    return shared.clip(0) / np.diff(target)[:, None]
