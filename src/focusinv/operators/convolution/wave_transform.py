"""From grids to the spectra of `waves` and back, by matrix products."""

import math

import numpy as np

from focusinv.arrays import Array
from focusinv.operators.convolution.waves import plane_waves, wavenumbers
from focusinv.operators.toeplitz import Axes
from focusinv.threads import blas_has_wide_vectors

_CACHE_LINE = 64
# With 512-bit vectors, OpenBLAS does not repack matrices of up to this many multiply-adds, and is
# a quarter faster. Elsewhere small pieces are slower.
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
        # Cosines are even about the middle row and sines are odd, so each needs half of the rows.
        self._half = half = (rows + 1) // 2
        north = plane_waves(np.arange(half) - (rows - 1) / 2, north_waves)
        there = np.array([north.T[::2], north.T[1::2]])
        self._north_back = np.ascontiguousarray(there.swapaxes(1, 2) * [[[1]], [[sign]]], dtype)
        there[..., rows // 2 :] /= 2  # since a middle row is added to itself
        self._north = np.ascontiguousarray(there, dtype)
        if wider is None:
            east = plane_waves(np.arange(columns) - (columns - 1) / 2, east_waves)
            self._east = aligned((columns, q), dtype)
            self._east[:] = east
            east[:, 1::2] *= sign
            self._east_back = aligned((q, -(-columns // 16) * 16), dtype)[:, :columns]
            self._east_back[:] = east.T
            self._room: Array = aligned((batch * (rows + 2 * half + p) * q,), dtype)
        else:
            self._east, self._east_back = wider._east[:, :q], wider._east_back[:q]
            self._room = wider._room
        half_way, folded, real, _ = np.split(self._room, batch * q * np.cumsum([rows, 2 * half, p]))
        self._half_way = half_way.reshape(batch, rows, q)
        self._folded, self._real = folded.reshape(batch, 2, half, q), real.reshape(batch, 2, -1, q)
        parts = self._real.view(np.result_type(dtype, np.complex64))
        self._cosines, self._sines = parts[:, 0], parts[:, 1]
        self._along_east = _pieces(rows, columns * q)
        self._along_north = _pieces(p // 2, half * q)
        self._along_north_back = _pieces(half, p // 2 * q)

    def there(self, grids: Array, spectra: Array) -> None:
        count = len(grids)
        half_way, cosines, sines = (
            self._half_way[:count],
            self._cosines[:count],
            self._sines[:count],
        )
        for rows in self._along_east:
            np.matmul(grids[:, rows], self._east, out=half_way[:, rows])
        south, north = self._halves(half_way)
        folded = self._folded[:count]
        np.add(south, north, out=folded[:, 0])
        np.subtract(south, north, out=folded[:, 1])
        for rows in self._along_north:
            np.matmul(self._north[:, rows], folded, out=self._real[:count, :, rows])
        sines *= 1j
        np.add(cosines, sines, out=spectra[:, 0])
        np.subtract(cosines, sines, out=spectra[:, 1])

    def back(self, spectra: Array, grids: Array) -> Array:
        count = len(spectra)
        half_way, real, sines = self._half_way[:count], self._real[:count], self._sines[:count]
        np.add(spectra[:, 0], spectra[:, 1], out=self._cosines[:count])
        np.subtract(spectra[:, 0], spectra[:, 1], out=sines)
        sines *= -1j
        folded = self._folded[:count]
        for rows in self._along_north_back:
            np.matmul(self._north_back[:, rows], real, out=folded[:, :, rows])
        south, north = self._halves(half_way)
        np.add(folded[:, 0], folded[:, 1], out=south)
        np.subtract(folded[:, 0], folded[:, 1], out=north)
        for rows in self._along_east:
            np.matmul(half_way[:, rows], self._east_back, out=grids[:, rows])
        return grids

    def _halves(self, grids: Array) -> tuple[Array, Array]:
        """The rows from each end to the middle."""
        return grids[:, : self._half], grids[:, ::-1][:, : self._half]


def aligned(shape: tuple[int, ...], dtype: np.dtype) -> Array:
    """An empty array that starts on a line of the cache."""
    size = math.prod(shape) * dtype.itemsize
    room = np.empty(size + _CACHE_LINE, np.uint8)
    first = -room.ctypes.data % _CACHE_LINE
    return room[first : first + size].view(dtype).reshape(shape)


def _pieces(rows: int, work_of_row: int) -> list[slice]:
    most = _SMALL_PRODUCT // work_of_row if blas_has_wide_vectors() else 0
    step = math.ceil(rows / math.ceil(rows / most)) if most >= _LEAST_ROWS else rows
    return [slice(first, first + step) for first in range(0, rows, step)]
