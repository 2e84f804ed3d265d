"""From grids to the spectra of `waves` and back, by matrix products."""

import math

import numpy as np

from focusinv.arrays import Array
from focusinv.operators.convolution.waves import plane_waves, wavenumbers
from focusinv.operators.toeplitz import Axes

_CACHE_LINE = 64
# Up to this many multiply-adds OpenBLAS does not repack the matrices, and is a quarter faster.
_SMALL_PRODUCT = 1_000_000
_LEAST_ROWS = 20


class WaveTransform:
    """For up to ``batch`` grids of one ``shape``. Spectra are shaped (±north, north, east).

    The way back is the transpose, of the spectra's conjugates if it is ``mirrored``. A transform
    with fewer waves shares the arrays of a ``wider`` one, so that they stay in the cache.
    """

    def __init__(
        self,
        used: Axes,
        shape: tuple[int, int],
        batch: int,
        dtype: np.dtype,
        *,
        mirrored: bool,
        wider: "WaveTransform | None" = None,
    ) -> None:
        p, q, (rows, columns) = 2 * used[0].waves, 2 * used[1].waves, shape
        north_waves, east_waves = wavenumbers(used)
        sign = -1 if mirrored else 1
        north = plane_waves(np.arange(rows) - (rows - 1) / 2, north_waves)
        self._north = np.ascontiguousarray(np.r_[north.T[::2], north.T[1::2]], dtype)
        self._north_back = np.ascontiguousarray(np.c_[north[:, ::2], sign * north[:, 1::2]], dtype)
        if wider is None:
            east = plane_waves(np.arange(columns) - (columns - 1) / 2, east_waves)
            self._east = aligned((columns, q), dtype)
            self._east[:] = east
            east[:, 1::2] *= sign
            self._east_back = aligned((q, -(-columns // 16) * 16), dtype)[:, :columns]
            self._east_back[:] = east.T
            self._room: Array = aligned((batch * (rows + p) * q,), dtype)
        else:
            self._east, self._east_back = wider._east[:, :q], wider._east_back[:q]
            self._room = wider._room
        half_way, real, _ = np.split(self._room, [batch * rows * q, batch * (rows + p) * q])
        self._half_way, self._real = half_way.reshape(batch, rows, q), real.reshape(batch, p, q)
        parts = self._real.view(np.result_type(dtype, np.complex64)).reshape(batch, 2, p // 2, -1)
        self._cosines, self._sines = parts[:, 0], parts[:, 1]
        self._along_east = _pieces(rows, columns * q)
        self._along_north, self._along_north_back = _pieces(p, rows * q), _pieces(rows, p * q)

    def there(self, grids: Array, spectra: Array) -> None:
        count = len(grids)
        half_way, cosines, sines = (
            self._half_way[:count],
            self._cosines[:count],
            self._sines[:count],
        )
        for rows in self._along_east:
            np.matmul(grids[:, rows], self._east, out=half_way[:, rows])
        for rows in self._along_north:
            np.matmul(self._north[rows], half_way, out=self._real[:count, rows])
        sines *= 1j
        np.add(cosines, sines, out=spectra[:, 0])
        np.subtract(cosines, sines, out=spectra[:, 1])

    def back(self, spectra: Array, grids: Array) -> Array:
        count = len(spectra)
        half_way, real, sines = self._half_way[:count], self._real[:count], self._sines[:count]
        np.add(spectra[:, 0], spectra[:, 1], out=self._cosines[:count])
        np.subtract(spectra[:, 0], spectra[:, 1], out=sines)
        sines *= -1j
        for rows in self._along_north_back:
            np.matmul(self._north_back[rows], real, out=half_way[:, rows])
        for rows in self._along_east:
            np.matmul(half_way[:, rows], self._east_back, out=grids[:, rows])
        return grids


def aligned(shape: tuple[int, ...], dtype: np.dtype) -> Array:
    """An empty array that starts on a line of the cache."""
    size = math.prod(shape) * dtype.itemsize
    room = np.empty(size + _CACHE_LINE, np.uint8)
    first = -room.ctypes.data % _CACHE_LINE
    return room[first : first + size].view(dtype).reshape(shape)


def _pieces(rows: int, work_of_row: int) -> list[slice]:
    most = _SMALL_PRODUCT // work_of_row
    step = math.ceil(rows / math.ceil(rows / most)) if most >= _LEAST_ROWS else rows
    return [slice(first, first + step) for first in range(0, rows, step)]
