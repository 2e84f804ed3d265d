"""One regularised step with the risk taken over the whole spectrum, and no rank to choose.

A Lanczos run from the residual gives the misfit for every α. A second, from a random ±1 vector,
gives the trace term by Gauss quadrature. Both grow until the chosen α is resolved.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from focusinv.arrays import Array
from focusinv.solvers.projected.krylov import Lanczos
from focusinv.solvers.projected.risk import Rule, filter_factors, risk
from focusinv.solvers.projected.system import WeightedSystem

MAX_STEPS = 1000
# The error left in the solve, as a share of the residual that it predicts.
_TOLERANCE = 0.1
# The share of the excess misfit that the first step leaves, so that the weights can form.
_FIRST_STEP_LEAVES = 0.3


class _Quadrature:
    """What a Lanczos run knows so far, at each α."""

    def __init__(self, run: Lanczos) -> None:
        self.run = run
        eigenvalues, self.vectors = linalg.eigh_tridiagonal(run.diagonal, run.off_diagonal[:-1])
        self.sigma = np.sqrt(np.maximum(eigenvalues, 0))
        self.coefficients = run.norm * self.vectors[0]

    def misfit(self, alphas: Array) -> Array:
        return (1 - filter_factors(alphas, self.sigma)) ** 2 @ self.coefficients**2

    def trace(self, alphas: Array) -> Array:
        return filter_factors(alphas, self.sigma) @ self.coefficients**2

    def solve(self, alpha: float) -> Array:
        return self.vectors @ (self.coefficients / (self.sigma**2 + alpha**2))

    def grow_for(self, alpha: float) -> bool:
        """Take more steps if the solve at α has not converged, and say whether it did."""
        weights = self.solve(alpha)
        error = abs(self.run.off_diagonal[-1] * weights[-1])
        if self.run.finished or error <= _TOLERANCE * alpha**2 * np.linalg.norm(weights):
            return False
        self.run.advance(max(3, self.run.steps // 8))
        return True


def first_step(system: WeightedSystem, residual: Array, points: int) -> tuple[float, Array]:
    """α and the model change (cells,) that remove most of the excess misfit.

    ``residual`` is (data − predicted) / σ, shaped (data,). ``points`` values of α are tried.
    """
    excess = max(residual @ residual - system.n_data, 0)
    goal = system.n_data + _FIRST_STEP_LEAVES * excess
    alpha, change, _ = _step(
        system, [residual], points, lambda alphas, runs: np.abs(runs[0].misfit(alphas) - goal)
    )
    return alpha, change


def next_step(
    system: WeightedSystem,
    residual: Array,
    points: int,
    rule: Rule,
    generator: np.random.Generator,
) -> tuple[float, Array, tuple[Array, Array]]:
    """α at the least risk by the ``rule``, its model change, and the curve as (α values, risks).

    ``residual`` and ``points`` are as for `first_step`. The ``generator`` draws the trace's probe.
    """
    probe = generator.choice([-1.0, 1.0], system.n_data)
    return _step(
        system,
        [residual, probe],
        points,
        lambda alphas, runs: risk(
            rule, runs[0].misfit(alphas), runs[1].trace(alphas), system.n_data
        ),
    )


def _step(
    system: WeightedSystem,
    starts: list[Array],
    points: int,
    cost: Callable[[Array, list[_Quadrature]], Array],
) -> tuple[float, Array, tuple[Array, Array]]:
    runs = [Lanczos(system, start, MAX_STEPS) for start in starts]
    for run in runs:
        run.advance(4)
    while True:
        known = [_Quadrature(run) for run in runs]
        largest = max(quadrature.sigma[-1] for quadrature in known) or 1.0
        # Below this, rounding in the products decides the solve.
        smallest = largest * np.finfo(system.dtype).eps ** 0.5 / 10
        alphas = np.geomspace(smallest, 10 * largest, points)
        curve = cost(alphas, known)
        alpha = float(alphas[np.argmin(curve)])
        grown = [quadrature.grow_for(alpha) for quadrature in known]
        if not any(grown):
            change = system.model_change(runs[0].combine(known[0].solve(alpha)))
            return alpha, change, (alphas, curve)
