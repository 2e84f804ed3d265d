"""The Lanczos process on K = A Aᵀ, reorthogonalised only where orthogonality is being lost."""

import numpy as np
from scipy.linalg import blas

from focusinv.arrays import Array
from focusinv.solvers.projected.system import WeightedSystem
from focusinv.system.compiled import Loops, compiled

_GROUP = 32
_PROBES = 2
_CACHE_BYTES = 1_800_000
# Steps squared times data, from which compiled loops repay their loading.
_WORTH_COMPILING = 2e10
# The loss of orthogonality that is let stand. Its square is the error in the coefficients.
_TOLERANCE = {np.dtype("float32"): 1e-4, np.dtype("float64"): 1e-11}


def compiles(steps: int, n_data: int, dtype: np.dtype) -> bool:
    """Whether so many ``steps``, on ``n_data`` values of this ``dtype``, use the compiled loops."""
    return dtype == np.float32 and steps**2 * n_data >= _WORTH_COMPILING


class Lanczos:
    """K H = H T + b h eᵀ, one step at a time, from ``start`` and for at most ``capacity`` steps.

    Full reorthogonalisation would read all of H at each step, and cost more than the products.
    Instead each group of vectors is summed with random weights into a few probes. A new vector's
    product with those measures its loss against the group, which is read only when that is large.
    """

    def __init__(self, system: WeightedSystem, start: Array, capacity: int) -> None:
        self._system = system
        self._capacity = min(capacity, system.n_data)
        self._basis = np.empty((self._capacity + 1, system.n_data), system.dtype)
        self._probes = np.zeros((self._capacity // _GROUP, _PROBES, system.n_data), system.dtype)
        self._probe_weights = np.random.default_rng(0).standard_normal((_PROBES, _GROUP))
        self._broken_down = False
        self._cleaned: set[int] = set()
        self._remove: Loops = _remove
        if compiles(self._capacity, system.n_data, system.dtype):
            self._remove = compiled(_remove_in_fours, _IN_FOURS) or _remove
        self.norm = float(np.linalg.norm(start))
        self._basis[0] = start / self.norm
        self.diagonal: list[float] = []
        self.off_diagonal: list[float] = []

    @property
    def steps(self) -> int:
        return len(self.diagonal)

    @property
    def finished(self) -> bool:
        return self._broken_down or self.steps == self._capacity

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            if self.finished:
                return
            self._step()

    def combine(self, weights: Array) -> Array:
        """H times ``weights``, as if H were exactly orthonormal.

        Summing backwards, and removing what the sum already holds of each vector, keeps the loss
        of orthogonality out of the leading directions, where Aᵀ would magnify it.
        """
        total = np.zeros(self._system.n_data)
        for weight, row in zip(weights[::-1], self._basis[: len(weights)][::-1], strict=True):
            vector = row.astype(float)
            total += (weight - vector @ total) * vector
        return total

    def _step(self) -> None:
        step = self.steps
        current = self._basis[step]
        vector = self._system.gram(current)
        size = np.linalg.norm(vector)
        if step:
            vector = blas.daxpy(self._basis[step - 1], vector, a=-self.off_diagonal[-1])
        in_double = current.astype(float, copy=False)
        diagonal = float(vector @ in_double)
        vector = blas.daxpy(in_double, vector, a=-diagonal)
        norm = float(np.linalg.norm(vector))
        if norm > 0:
            np.multiply(vector, 1 / norm, out=self._basis[step + 1])
            norm *= self._reorthogonalize(step)
        self._broken_down = norm <= 10 * np.finfo(current.dtype).eps * size
        self.diagonal.append(diagonal)
        self.off_diagonal.append(0.0 if self._broken_down else norm)
        if (step + 1) % _GROUP == 0:
            group = self._basis[step + 1 - _GROUP : step + 1]
            self._probes[step // _GROUP] = self._probe_weights.astype(group.dtype) @ group

    def _reorthogonalize(self, step: int) -> float:
        """Clean and normalise the vector after ``step``, and return the share that is left."""
        last_two, new = self._basis[step : step + 2], self._basis[step + 1]
        groups = step // _GROUP
        loss = np.abs(self._probes[:groups].reshape(-1, new.size) @ new).reshape(groups, _PROBES)
        # The leading groups come last, since what is left along them grows fastest.
        lost = np.flatnonzero(loss.max(axis=1) > _TOLERANCE[new.dtype])[::-1].tolist()
        for group in lost:
            # The recurrence would bring the loss straight back from the vector before.
            unclean = last_two[1:] if group in self._cleaned else last_two
            self._remove(self._basis[group * _GROUP : (group + 1) * _GROUP], unclean)
        self._cleaned = set(lost)
        _remove(self._basis[groups * _GROUP : step + 1], last_two[1:])
        left = float(np.linalg.norm(new))
        if left < 0.5:
            _remove(self._basis[: step + 1], last_two[1:])
            left = float(np.linalg.norm(new))
        if left > 0:
            new /= left
        return left


def _remove(basis: Array, vectors: Array) -> None:
    """Project the basis out of the vectors, in pieces that are read from memory only once."""
    rows = max(4, _CACHE_BYTES // basis[0].nbytes)
    # One vector at a time: on most processors a matrix product of two rows is three times slower.
    gemv = blas.sgemv if basis.dtype == np.float32 else blas.dgemv
    for first in range(0, len(basis), rows):
        piece = basis[first : first + rows]
        for vector in vectors:
            vector[:] = gemv(-1, piece.T, piece @ vector, 1, vector, overwrite_y=True)


_IN_FOURS = "f4[:, ::1], f4[:, ::1]"


def _remove_in_fours(basis: Array, vectors: Array) -> None:
    """The same for one vector or two, and a multiple of four rows, which stay in a core's cache."""
    one, two = vectors[0], vectors[-1]
    for first in range(0, len(basis), 4):
        a, b, c, d = basis[first], basis[first + 1], basis[first + 2], basis[first + 3]
        a1 = b1 = c1 = d1 = a2 = b2 = c2 = d2 = np.float32(0)
        for i in range(one.size):
            x, y = one[i], two[i]
            a1, b1, c1, d1 = a1 + a[i] * x, b1 + b[i] * x, c1 + c[i] * x, d1 + d[i] * x
            a2, b2, c2, d2 = a2 + a[i] * y, b2 + b[i] * y, c2 + c[i] * y, d2 + d[i] * y
        if len(vectors) == 1:
            for i in range(one.size):
                one[i] -= a1 * a[i] + b1 * b[i] + c1 * c[i] + d1 * d[i]
            continue
        for i in range(one.size):
            p, q, r, s = a[i], b[i], c[i], d[i]
            one[i] -= a1 * p + b1 * q + c1 * r + d1 * s
            two[i] -= a2 * p + b2 * q + c2 * r + d2 * s
