"""Regularised least squares in data space, for every scale of the prior at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array


class Fit(NamedTuple):
    """The multipliers are ``weights`` times the directions. ``size`` is λᵀ s K λ."""

    scale: float
    weights: Array
    chi2: float
    size: float


class Subspace:
    """Minimises |data − s K λ|² + λᵀ s K λ over the directions that it has been given.

    The scale s may change from one step to the next, since the products with K are kept.
    """

    def __init__(self, product: Callable[[Array], Array], data: Array, capacity: int) -> None:
        self.product, self._data = product, data
        self._rows = np.empty((2, capacity, data.size))
        self._squares = np.zeros((capacity, capacity))
        self._values, self._pull, self._vectors = np.zeros(0), np.zeros(0), np.zeros((0, 0))
        self.count = 0

    def add(self, direction: Array) -> bool:
        """False if the direction brings nothing new. The rest are orthonormal in K's product."""
        directions, images = self._rows[:, : self.count]
        for _ in range(2):
            direction = direction - (images @ direction) @ directions
        size = np.abs(direction).max()
        if not size > 0:
            return False
        image = self.product(direction / size)
        energy = direction @ image / size
        if not energy > 0:
            return False
        new = self.count
        self._rows[:, new] = direction / size, image
        self._rows[:, new] /= np.sqrt(energy)
        self.count += 1
        images = self._rows[1, : self.count]
        self._squares[new, : self.count] = images @ images[new]
        values, self._vectors = np.linalg.eigh(self._squares[: self.count, : self.count])
        self._values = values.clip(0)
        self._pull = (images @ self._data) @ self._vectors
        return True

    def fit(self, scale: float) -> Fit:
        weights = self._pull / (scale * self._values + 1)
        size = scale * float(weights @ weights)
        chi2 = float(self._data @ self._data - scale * weights @ self._pull) - size
        return Fit(scale, self._vectors @ weights, max(chi2, 0.0), size)

    def curves(self, scales: Array) -> tuple[Array, Array]:
        """The `Fit.chi2` and `Fit.size` of each scale."""
        weights = self._pull / (scales[:, None] * self._values + 1)
        size = scales * np.square(weights).sum(axis=1)
        return self._data @ self._data - scales * (weights @ self._pull) - size, size

    def recent_gain(self, fit: Fit, steps: int) -> float:
        """How much the last few directions lowered χ² plus the size, at the scale of ``fit``."""
        earlier = self.count - steps
        pull = (self._vectors @ self._pull)[:earlier]
        squares = self._squares[:earlier, :earlier]
        matrix = fit.scale * (squares + np.tril(squares, -1).T) + np.eye(earlier)
        before = self._data @ self._data - fit.scale * pull @ np.linalg.solve(matrix, pull)
        return float(before - fit.chi2 - fit.size)

    def multipliers(self, fit: Fit) -> Array:
        return fit.weights @ self._rows[0, : self.count]

    def residual(self, fit: Fit) -> Array:
        return self._data - fit.scale * fit.weights @ self._rows[1, : self.count]

    def correction(self, fit: Fit, error: Array) -> Array:
        """The change of the multipliers for data that are larger by ``error``."""
        directions, images = self._rows[:, : self.count]
        weights = (images @ error) @ self._vectors / (fit.scale * self._values + 1)
        return (self._vectors @ weights) @ directions
