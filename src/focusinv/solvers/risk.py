"""Choosing the regularisation parameter α from a spectrum."""

from typing import Literal, TypeAlias

import numpy as np

from focusinv.arrays import Array

Rule: TypeAlias = Literal["upre", "gcv"]


def first_alpha(singular_values: Array, n_data: int, n_cells: int) -> float:
    """The paper's deliberately large start: (n/m)^3.5 σ₁ / mean(σ)."""
    positive = singular_values[singular_values > 0]
    return float((n_cells / n_data) ** 3.5 * positive[0] / positive.mean())


def filter_factors(alphas: Array, singular_values: Array) -> Array:
    """σ² / (σ² + α²), one row for each α."""
    return singular_values**2 / (singular_values**2 + alphas[:, None] ** 2)


def risk(rule: Rule, misfit: Array, freedom: Array, n_data: int) -> Array:
    """UPRE, less a constant, or GCV, from the squared residual and the sum of filter factors."""
    if rule == "upre":
        return misfit + 2 * freedom
    return misfit / np.maximum(n_data - freedom, 1e-6) ** 2


def truncated_risk(
    rule: Rule, singular_values: Array, coefficients: Array, residual: Array, points: int
) -> tuple[Array, Array]:
    """α from σ_t to σ₁, and the risk there, over the t terms given."""
    alphas = np.geomspace(singular_values[-1], singular_values[0], points)
    factors = filter_factors(alphas, singular_values)
    misfit = (1 - factors) ** 2 @ coefficients**2
    if rule == "gcv":
        # What lies outside the t terms only shifts UPRE, but it moves GCV's minimum.
        misfit += max(residual @ residual - coefficients @ coefficients, 0)
    return alphas, risk(rule, misfit, factors.sum(axis=1), residual.size)
