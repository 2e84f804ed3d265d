"""Regularised least squares in data space, for every scale of the prior at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array

# The weight of the dual objective beside the primal one. Both have the same minimum, but the primal
# is blind to the multipliers that no model sees, and would leave those at any size.
_DUAL = 1.0
# Most solves need no more room than this, which is small enough for the allocator to reuse.
_USUAL_STEPS = 10
# What is left of a direction below this share lies outside the space of the data that are fitted.
_ROUNDING = 1e-10


class SubspaceFit(NamedTuple):
    """The solution at one ``scale`` s. Its multipliers λ are ``weights`` times the directions.

    ``chi2`` is |data − s K λ|², and ``size`` is the penalty λᵀ s K λ.
    """

    scale: float
    weights: Array
    chi2: float
    size: float


class Subspace:
    """Minimises |``data`` − s K λ|² + λᵀ s K λ over at most ``capacity`` directions for λ.

    K is the covariance of the signal over σ. Every vector is in units of σ, and shaped (data,). The
    ``scale`` s of the prior may change from one step to the next, since products with K are kept.
    """

    def __init__(self, data: Array, capacity: int) -> None:
        self._data = data
        self._data_squared = float(data @ data)
        # Each direction, and its image under K.
        self._rows = np.empty((min(capacity, _USUAL_STEPS), 2, data.size))
        # Directions and images, times the images and times the data.
        self._with_images = np.zeros((2, capacity, capacity))
        self._with_data = np.zeros((capacity, 2))
        self._values, self._pull, self._vectors = np.zeros(0), np.zeros(0), np.zeros((0, 0))
        self.count = 0

    def add(self, direction: Array, product: Callable[[Array], Array]) -> bool:
        """Add a ``direction``, made orthonormal under K + `_DUAL`. False if it brings nothing new.

        ``product`` applies K. To keep it would tie its owner's arrays in a cycle of references.
        """
        new, whole = self.count, np.abs(direction).max()
        for _ in range(2):
            direction = direction - self._projected(direction) @ self._rows[:new, 0]
        size = np.abs(direction).max()
        if not size > _ROUNDING * whole:
            return False
        direction = direction / size
        image = product(direction)
        energy = direction @ image + _DUAL * (direction @ direction)
        if not energy > 0:
            return False
        if new == len(self._rows):
            rows, self._rows = self._rows, np.empty((len(self._with_data), 2, image.size))
            self._rows[:new] = rows
        self._rows[new, 0], self._rows[new, 1] = direction, image
        self._rows[new] /= np.sqrt(energy)
        self.count = count = new + 1
        column = self._with(self._rows[new, 1]).T
        self._with_images[:, new, :count] = self._with_images[:, :count, new] = column
        self._with_data[new] = self._rows[new] @ self._data
        values, self._vectors = np.linalg.eigh(self._curvature(count))
        self._values = values.clip(0)
        self._pull = self._with_data[:count] @ (_DUAL, 1) @ self._vectors
        return True

    def solve(
        self,
        direction: Array,
        product: Callable[[Array], Array],
        precondition: Callable[[Array], Array],
        is_close: Callable[[SubspaceFit], object],
    ) -> Array:
        """The λ at a scale of 1: from this ``direction`` on, until it ``is_close`` or is full.

        ``product`` applies K, and ``precondition`` about (K + I)⁻¹.
        """
        while self.count < len(self._with_data) and self.add(direction, product):
            if is_close(self.fit(1)):
                break
            direction = precondition(self.dual_error(1))
        return self.multipliers(self.fit(1)) if self.count else 0 * self._data

    def fit(self, scale: float) -> SubspaceFit:
        weights, chi2, size = self._fits(np.array([scale]))
        return SubspaceFit(scale, weights[0], max(float(chi2[0]), 0.0), float(size[0]))

    def curves(self, scales: Array, judged: int, unsized: slice) -> tuple[Array, Array]:
        """The `SubspaceFit.chi2` and `SubspaceFit.size` at each of the ``scales``.

        χ² counts the first ``judged`` rows only, and the size leaves out the ``unsized`` rows.
        """
        weights, chi2, size = self._fits(scales)
        if judged == self._data.size:
            return chi2, size
        directions, images = self._rows[: self.count].transpose(1, 0, 2)
        scaled = scales[:, None] * weights
        left = self._data[judged:] - scaled @ images[:, judged:]
        size -= np.vecdot(weights @ directions[:, unsized], scaled @ images[:, unsized])
        return chi2 - np.vecdot(left, left), size.clip(0)

    def recent_gain(self, fit: SubspaceFit, steps: int) -> float:
        """How much the last ``steps`` directions lowered the objective, at the scale of ``fit``."""
        earlier, pull = self.count - steps, self._vectors @ self._pull
        matrix = fit.scale * self._curvature(earlier) + np.eye(earlier)
        before = pull[:earlier] @ np.linalg.solve(matrix, pull[:earlier])
        return fit.scale * float(pull @ fit.weights - before)

    def multipliers(self, fit: SubspaceFit) -> Array:
        """The λ of the ``fit``."""
        return fit.weights @ self._rows[: self.count, 0]

    def residual(self, fit: SubspaceFit) -> Array:
        """data − s K λ, for the ``fit``."""
        return self._data - fit.scale * fit.weights @ self._rows[: self.count, 1]

    def error(self, fit: SubspaceFit) -> float:
        """|data − (s K + I) λ|², for the ``fit``."""
        left = self.residual(fit) - self.multipliers(fit)
        return float(left @ left)

    def dual_error(self, scale: float) -> Array:
        """data − (s K + I) λ, for the λ that minimises the dual objective alone.

        As in conjugate gradients, it is at right angles to every direction so far, and so always
        leads to a new one. The error of a `SubspaceFit` may lead nowhere.
        """
        count = self.count
        mixed = self._with_images[0, :count, :count]
        matrix = scale * mixed + (np.eye(count) - mixed) / _DUAL
        weights = np.outer(np.linalg.solve(matrix, self._with_data[:count, 0]), (1, scale))
        return self._data - weights.ravel() @ self._rows[:count].reshape(2 * count, -1)

    def correction(self, fit: SubspaceFit, error: Array) -> Array:
        """The change of the multipliers for data that are larger by ``error``."""
        weights = self._projected(error) @ self._vectors / (fit.scale * self._values + 1)
        return (self._vectors @ weights) @ self._rows[: self.count, 0]

    def patterns(self, scale: float) -> Array:
        """Rows P for which Pᵀ P is Nyström's approximation of ``scale`` times K."""
        values, vectors = np.linalg.eigh(self._with_images[0, : self.count, : self.count])
        # Directions that K hardly sees would magnify its rounding.
        seen = values > 1e-4 * values.max(initial=0)
        return (vectors[:, seen] * np.sqrt(scale / values[seen])).T @ self._rows[: self.count, 1]

    def _with(self, vector: Array) -> Array:
        return (self._rows[: self.count].reshape(-1, vector.size) @ vector).reshape(-1, 2)

    def _projected(self, vector: Array) -> Array:
        return self._with(vector) @ (_DUAL, 1)

    def _curvature(self, count: int) -> Array:
        mixed, squares = self._with_images[:, :count, :count]
        return squares + _DUAL * mixed

    def _fits(self, scales: Array) -> tuple[Array, Array, Array]:
        count = self.count
        weights = self._pull / (scales[:, None] * self._values + 1) @ self._vectors.T
        size, squared = np.sum(weights @ self._with_images[:, :count, :count] * weights, axis=2)
        explained = 2 * weights @ self._with_data[:count, 1] - scales * squared
        return weights, self._data_squared - scales * explained, (scales * size).clip(0)
