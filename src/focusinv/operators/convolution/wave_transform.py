"""From grids to the spectra of `waves` and back, by matrix products."""

import math

import numpy as np
from numpy.lib.stride_tricks import as_strided

from focusinv.arrays import Array
from focusinv.operators.convolution.waves import plane_waves, wavenumbers
from focusinv.operators.toeplitz import Axes

_CACHE_LINE = 64


class WaveBasis:
    """The matrices and work arrays for up to ``batch`` grids of one ``shape``.

    Cosines are even about the middle of an axis and sines are odd, so each needs half of it. The
    way back is the transpose, of the spectra's conjugates if it is ``mirrored``. A basis with fewer
    waves shares the work arrays of a ``wider`` one, so that they stay in the cache.
    """

    def __init__(
        self,
        used: Axes,
        shape: tuple[int, int],
        batch: int,
        dtype: np.dtype,
        *,
        mirrored: bool,
        wider: "WaveBasis | None" = None,
    ) -> None:
        north, east = (
            _even_and_odd(count, known, mirrored, dtype)
            for count, known in zip(shape, wavenumbers(used), strict=True)
        )
        self.north, self.north_back = north
        self.east, self.east_back = np.ascontiguousarray(east[0].mT)[:, None], east[1][:, None]
        (_, rows, p), (_, columns, q) = self.north.shape, east[1].shape
        shapes = [(2, rows, shape[1]), (shape[1], 2 * p), (2, columns, 2 * p), (2, 2, q, p)]
        sizes = [batch * math.prod(each) for each in shapes]
        self._rooms: list[Array] = wider._rooms if wider else [aligned((n,), dtype) for n in sizes]
        self.steps = [
            room[:size].reshape(batch, *each)
            for room, size, each in zip(self._rooms, sizes, shapes, strict=True)
        ]


class WaveTransform:
    """Between any grids and these ``spectra``, which are shaped (grids, ±north, east, north).

    Making views takes as long as the arithmetic on small grids, and holds Python's lock. So all
    that can be are made here, once.
    """

    def __init__(self, basis: WaveBasis, spectra: Array) -> None:
        self._basis, count = basis, len(spectra)
        rows, half_way, columns, self._real = (step[:count] for step in basis.steps)
        self._rows, self._rows_turned, self._row_parts = rows, rows.mT, tuple(rows.swapaxes(0, 1))
        # East runs down the rows from here on, since NumPy is slow to read a row backwards.
        self._half_way, self._columns = _cosines_and_sines(half_way), _cosines_and_sines(columns)
        self._half_way_turned = self._half_way.mT
        self._sides, self._column_parts = _halves(half_way), tuple(columns.swapaxes(0, 1))
        # (cos cos, sin cos) ± (sin sin, cos sin) are the parts of the two complex spectra.
        self._pairs = self._real[:, :, 0], self._real[:, ::-1, 1]
        first, second = spectra[:, 0], spectra[:, 1]
        self._spectra = _stacked(second.real, first.imag), _stacked(first.real, second.imag)

    def there(self, grids: Array) -> None:
        _fold(*_halves(grids), *self._row_parts)
        np.matmul(self._rows_turned, self._basis.north, self._half_way)
        _fold(*self._sides, *self._column_parts)
        np.matmul(self._basis.east, self._columns, self._real)
        _sum_and_difference(self._pairs, self._spectra)

    def back(self, grids: Array) -> Array:
        _sum_and_difference(self._spectra, self._pairs)
        np.matmul(self._basis.east_back, self._real, self._columns)
        _sum_and_difference(self._column_parts, self._sides)
        np.matmul(self._basis.north_back, self._half_way_turned, self._rows)
        _sum_and_difference(self._row_parts, _halves(grids))
        return grids


def aligned(shape: tuple[int, ...], dtype: np.dtype) -> Array:
    """An empty array that starts on a line of the cache."""
    size = math.prod(shape) * dtype.itemsize
    room = np.empty(size + _CACHE_LINE, np.uint8)
    first = -room.ctypes.data % _CACHE_LINE
    return room[first : first + size].view(dtype).reshape(shape)


def _even_and_odd(count: int, known: Array, mirrored: bool, dtype: np.dtype) -> tuple[Array, Array]:
    """The matrices there and back, shaped (cosine or sine, place up to the middle, wave)."""
    waves = plane_waves(np.arange((count + 1) // 2) - (count - 1) / 2, known)
    there = np.array([waves[:, ::2], waves[:, 1::2]], dtype)
    back = np.array([there[0], -there[1] if mirrored else there[1]])
    there[:, count // 2 :] /= 2  # since a middle row is added to itself
    return there, back


def _halves(grids: Array) -> tuple[Array, Array]:
    """The rows from each end to the middle."""
    half = (grids.shape[1] + 1) // 2
    return grids[:, :half], grids[:, : -half - 1 : -1]


def _cosines_and_sines(grids: Array) -> Array:
    """The two halves of each row, as two grids."""
    return grids.reshape(*grids.shape[:-1], 2, -1).swapaxes(-2, -3)


def _fold(first: Array, reversed_last: Array, even: Array, odd: Array) -> None:
    # NumPy would copy the reversed rows to a buffer for the sum, and again for the difference.
    odd[...] = reversed_last
    np.add(first, odd, even)
    np.subtract(first, odd, odd)


def _stacked(first: Array, second: Array) -> Array:
    """Two like views of one array as one view, along a new second axis."""
    step = second.ctypes.data - first.ctypes.data
    (count, *shape), (stride, *strides) = first.shape, first.strides
    return as_strided(first, (count, 2, *shape), (stride, step, *strides))


def _sum_and_difference(pair: tuple[Array, ...], out: tuple[Array, ...]) -> None:
    np.add(pair[0], pair[1], out[0])
    np.subtract(pair[0], pair[1], out[1])
