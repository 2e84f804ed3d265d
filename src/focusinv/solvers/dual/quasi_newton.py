"""The memory of L-BFGS."""

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.linalg import blas

from focusinv.arrays import Array

_SHORTEST = 12


class CurvatureMemory:
    """Recent steps and their changes of gradient, as an inverse Hessian.

    A long memory halves the steps of a hard problem, and only slows an easy one. So it grows with
    the steps taken, up to ``capacity``. With a preconditioner every step is kept.
    """

    def __init__(
        self, capacity: int, dtype: np.dtype, preconditioner: Callable[[Array], Array] | None = None
    ) -> None:
        self._pairs: deque[tuple[Array, Array, float]] = deque(maxlen=capacity)
        # A preconditioner weighs the small parts of a vector as much as the large ones.
        self._dtype = dtype = dtype if preconditioner is None else np.dtype(float)
        self._preconditioner = preconditioner
        self._dot, self._axpy = blas.get_blas_funcs(("dot", "axpy"), dtype=dtype)
        self._newest: Array | None = None
        self._scale = 1.0
        self._steps = 0

    def add(self, step: Array, change: Array) -> None:
        self._steps += 1
        self._keep(step, change)
        if self._preconditioner is None and len(self._pairs) > max(_SHORTEST, self._steps // 3):
            self._pairs.popleft()

    def _keep(self, step: Array, change: Array) -> None:
        curvature = float(step @ change)
        if curvature > 0:
            self._pairs.append((step.astype(self._dtype), change.astype(self._dtype), curvature))
            self._newest = change

    def shift(self, amount: float) -> None:
        """Take in that ``amount`` times the identity has been added to the Hessian."""
        pairs = list(self._pairs)
        self._pairs.clear()
        for step, change, _ in pairs:
            self._keep(step, change + amount * step.astype(float))

    def forget(self) -> None:
        self._pairs.clear()

    def solve(self, gradient: Array) -> Array:
        vector = gradient.astype(self._dtype)
        shares = []
        for step, change, curvature in reversed(self._pairs):
            shares.append(self._dot(step, vector) / curvature)
            self._axpy(change, vector, a=-shares[-1])
        if self._pairs and (newest := self._newest) is not None:
            image = newest if self._preconditioner is None else self._preconditioner(newest)
            self._scale, self._newest = self._pairs[-1][2] / float(newest @ image), None
        if self._preconditioner is not None:
            vector = self._preconditioner(vector)
        vector *= self._scale
        for (step, change, curvature), share in zip(self._pairs, reversed(shares), strict=True):
            self._axpy(step, vector, a=share - self._dot(change, vector) / curvature)
        return vector.astype(float)
