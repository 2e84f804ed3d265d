"""Choosing the regularisation parameter α from a spectrum."""

from typing import Literal, TypeAlias

import numpy as np

from focusinv.arrays import Array

Rule: TypeAlias = Literal["upre", "gcv"]


def first_alpha(singular_values: Array, n_data: int, n_cells: int) -> float:
    """The paper's deliberately large start: (n/m)^3.5 σ₁ / mean(σ).

    n is ``n_cells``, m is ``n_data``, and σ are the falling ``singular_values``.
    """
    positive = singular_values[singular_values > 0]
    return float((n_cells / n_data) ** 3.5 * positive[0] / positive.mean())


def filter_factors(alphas: Array, singular_values: Array) -> Array:
    """σ² / (σ² + α²), one row for each α."""
    return singular_values**2 / (singular_values**2 + alphas[:, None] ** 2)


def risk(rule: Rule, misfit: Array, freedom: Array, terms: int) -> Array:
    """UPRE, less a constant, or GCV, from the squared residual and the sum of filter factors."""
    if rule == "upre":
        return misfit + 2 * freedom
    # As the fit becomes exact, GCV tends to 0 / 0, and has false minima on the way.
    left = terms - freedom
    return np.divide(misfit, left**2, out=np.full_like(misfit, np.inf), where=left > terms / 10)


def truncated_risk(
    rule: Rule,
    singular_values: Array,
    coefficients: Array,
    points: int,
    widening: float = 1.0,
) -> tuple[Array, Array]:
    """``points`` values of α from σ_t / ``widening`` to σ₁ × ``widening``, and the risk at each.

    ``singular_values`` and ``coefficients`` are the first t of a `Factorization`.
    """
    alphas = np.geomspace(singular_values[-1] / widening, singular_values[0] * widening, points)
    factors = filter_factors(alphas, singular_values)
    misfit = (1 - factors) ** 2 @ coefficients**2
    return alphas, risk(rule, misfit, factors.sum(axis=1), singular_values.size)
