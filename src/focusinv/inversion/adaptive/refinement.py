"""Between a lattice and one twice as coarse, along one axis or both."""

from collections.abc import Sequence

import numpy as np

from focusinv.arrays import Array
from focusinv.operators.banded import Banded
from focusinv.system.compiled import compiled

# A coarse node reaches at most this many fine ones.
_TAPS = 8
_SIGNATURE = "f4[:, ::1], i8[::1], f4[:, :, ::1], f4[:, :, ::1]"


class Refinement:
    """For grids of this fine ``shape``, along these ``axes``: 0 is north and 1 is east.

    ``compiles`` asks for the compiled loops.
    """

    def __init__(
        self, shape: Sequence[int], axes: Sequence[int], dtype: np.dtype, compiles: bool
    ) -> None:
        self.matrices = {axis: _matrix(shape[axis]).astype(dtype) for axis in axes}
        self._banded = [(a - 2, Banded(m.T), Banded(m)) for a, m in self.matrices.items()]
        self._loops = [
            compiled(loops, _SIGNATURE) if compiles and len(axes) == 2 else None
            for loops in (_restrict, _add_refined)
        ]
        # Fine node 2 j + t − shift takes taps[t] of coarse node j.
        self._shifts = np.array([5 + (count + 1) % 2 for count in shape])
        offsets = np.arange(_TAPS) - 4 + np.array(shape)[:, None] % 2 / 2 + 0.5
        taps = _weights(offsets).reshape(2, -1, 2)
        self._taps = (taps / taps.sum(axis=1, keepdims=True)).reshape(2, -1).astype(dtype)

    def restrict(self, fine: Array, coarse: Array) -> None:
        """Put the transpose of the refinement of ``fine`` in ``coarse``."""
        if self._loops[0] is not None:
            return self._loops[0](self._taps, self._shifts, np.ascontiguousarray(fine), coarse)
        for axis, to_coarse, _ in self._banded:
            fine = to_coarse.along(axis, fine, coarse if axis == self._banded[-1][0] else None)

    def add_refined(self, coarse: Array, fine: Array) -> None:
        if self._loops[1] is not None:
            return self._loops[1](self._taps, self._shifts, coarse, fine)
        for axis, _, to_fine in reversed(self._banded):
            coarse = to_fine.along(axis, coarse)
        fine += coarse


def _matrix(count: int) -> Array:
    """To ``count`` nodes from a lattice twice as coarse. The two share their middle."""
    coarse = count // 2 + 3
    offsets = np.arange(count)[:, None] - (count - 1) / 2 - 2 * np.arange(coarse) + (coarse - 1)
    weights = _weights(offsets)
    return weights / weights.sum(axis=1, keepdims=True)


def _weights(offsets: Array) -> Array:
    return np.exp(-(offsets**2) / 2) * (np.abs(offsets) < 3.2)


def _restrict(taps: Array, shifts: Array, fine: Array, coarse: Array) -> None:
    north, east = taps[0], taps[1]
    padded = np.zeros(2 * coarse.shape[2] + _TAPS, fine.dtype)
    line = padded[shifts[1] : shifts[1] + fine.shape[2]]
    for layer in range(len(fine)):
        for row in range(coarse.shape[1]):
            line[:] = 0
            for tap in range(_TAPS):
                other = 2 * row + tap - shifts[0]
                if north[tap] and 0 <= other < fine.shape[1]:
                    values, factor = fine[layer, other], north[tap]
                    for column in range(line.size):
                        line[column] += factor * values[column]
            out = coarse[layer, row]
            for column in range(out.size):
                total = np.float32(0)
                for tap in range(_TAPS):
                    total += east[tap] * padded[2 * column + tap]
                out[column] = total


def _add_refined(taps: Array, shifts: Array, coarse: Array, fine: Array) -> None:
    north, east, half = taps[0], taps[1], _TAPS // 2
    padded = np.zeros(coarse.shape[2] + 2 * half, fine.dtype)
    line = np.empty(2 * (coarse.shape[2] + half), fine.dtype)
    inner, used = padded[half - 1 :], line[shifts[1] :]
    for layer in range(len(fine)):
        for row in range(coarse.shape[1]):
            values = coarse[layer, row]
            for column in range(values.size):
                inner[column] = values[column]
            for column in range(line.size // 2):
                even = odd = np.float32(0)
                for tap in range(half):
                    even += east[_TAPS - 2 - 2 * tap] * padded[column + tap]
                    odd += east[_TAPS - 1 - 2 * tap] * padded[column + tap]
                line[2 * column], line[2 * column + 1] = even, odd
            for tap in range(_TAPS):
                other = 2 * row + tap - shifts[0]
                if north[tap] and 0 <= other < fine.shape[1]:
                    out, factor = fine[layer, other], north[tap]
                    for column in range(out.size):
                        out[column] += factor * used[column]
