"""The smallest model that fits the data and keeps to the bounds, found from the dual problem.

Minimising Σ (m - reference)² / variance within the bounds, with the weighted residual no longer
than ``radius``, has a smooth dual with one multiplier λ for each datum. The model is
clip(reference + variance · Gᵀ W_d λ), and at the solution the residual is α² λ with
α² = radius / |λ|. The dual has no minimum when the radius is out of reach, so α² has a ``floor``.
"""

from collections.abc import Callable

import numpy as np

from focusinv.arrays import Array
from focusinv.operators.base import Sensitivity
from focusinv.solvers.dual.quasi_newton import CurvatureMemory

_MEMORY_NUMBERS = 8_000_000
# A step is kept unless the slope at its end is this share of the first slope, reversed.
_OVERSHOOT = 0.9


class BoundedFit:
    """The state of the search. ``model`` and ``residual`` always belong to ``multipliers``.

    Call `restart` to begin, and again after setting ``variance`` or ``radius``. ``residual`` is
    (data − G model) / σ.

    Parameters
    ----------
    data, sigma
        The readings and their standard deviations, shaped (data,).
    variance, reference, limits
        Each cell's prior variance, reference value and (lower, upper) bounds, in the model's unit
        (squared for the first). Each is shaped (cells,), or has one entry for all.
    radius
        The square root of the χ² to aim at.
    floor
        The least α².
    preconditioner
        Applies about the inverse of the dual's Hessian to a vector (data,).
    n_judged
        Only this many data, the first, count for the radius. Any others keep α² = 1.
    """

    def __init__(
        self,
        operator: Sensitivity,
        data: Array,
        sigma: Array,
        variance: Array,
        reference: Array,
        limits: tuple[Array, Array],
        *,
        radius: float,
        floor: float,
        preconditioner: Callable[[Array], Array] | None = None,
        n_judged: int | None = None,
    ) -> None:
        self._judged = slice(n_judged)
        self._operator = operator
        self._weights = 1 / sigma
        self._data = data / sigma
        self._reference = reference if reference.any() else None
        self._limits = limits
        self.precondition(preconditioner)
        self.variance = variance
        self.radius = radius
        self.floor = floor
        self.model = np.empty(operator.shape[1], operator.dtype)
        self.products = 0

    def precondition(self, preconditioner: Callable[[Array], Array] | None) -> None:
        """Go on with another preconditioner, and forget the curvature found so far."""
        capacity = int(np.clip(_MEMORY_NUMBERS // self._data.size, 30, 200))
        self._memory = CurvatureMemory(capacity, self._operator.dtype, preconditioner)

    @property
    def alpha_squared(self) -> float:
        return max(self.radius / self._length, self.floor)

    @property
    def on_floor(self) -> bool:
        return self.alpha_squared == self.floor

    @property
    def chi2(self) -> float:
        return float(self.residual[self._judged] @ self.residual[self._judged])

    @property
    def error(self) -> float:
        """The dual's gradient, as a share of the residual that the solution would have."""
        aim = self.alpha_squared * self._length
        return float(np.linalg.norm(self._gradient) / aim)

    def restart(self, multipliers: Array) -> None:
        """Move to these ``multipliers`` λ, shaped (data,), and compute their model and residual."""
        self.products += 1
        self.multipliers = multipliers
        self._length = float(np.linalg.norm(multipliers[self._judged]))
        self.residual = self._data - self._weights * self._predict(self._weights * multipliers)
        self._set_gradient()

    def _set_gradient(self) -> None:
        self._gradient = self.multipliers.astype(self.residual.dtype)
        self._gradient[self._judged] *= self.alpha_squared
        self._gradient -= self.residual

    def _predict(self, weighted: Array) -> Array:
        """Set the model for these weighted multipliers, and give its data."""

        def to_model(cells: slice, values: Array) -> None:
            values *= _part(self.variance, cells, values)
            if self._reference is not None:
                values += _part(self._reference, cells, values)
            values.clip(*(_part(limit, cells, values) for limit in self._limits), out=values)
            _part(self.model, cells, values)[...] = values

        return self._operator.round_trip(weighted, to_model)

    def set_floor(self, floor: float) -> None:
        """Make ``floor`` the least α², and correct the stored curvature for the change."""
        before, self.floor = self.alpha_squared, floor
        self._memory.shift(self.alpha_squared - before)
        self._set_gradient()

    def step(self) -> None:
        """One step of L-BFGS. The dual is convex, so slopes alone can guide the line search."""
        start, gradient = self.multipliers, self._gradient
        direction = -self._memory.solve(gradient)
        if not gradient @ direction < 0:
            self._memory.forget()
            direction = -self._memory.solve(gradient)
        for _ in range(20):
            self.restart(start + direction)
            first, last = gradient @ direction, self._gradient @ direction
            if last <= -_OVERSHOOT * first:
                break
            direction *= max(first / (first - last), 0.01)
        self._memory.add(self.multipliers - start, self._gradient - gradient)


def _part(cell_values: Array, cells: slice, like: Array) -> Array:
    return cell_values if cell_values.size == 1 else cell_values[cells].reshape(like.shape)
