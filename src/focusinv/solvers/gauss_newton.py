"""Gauss–Newton steps in data space, for a Gaussian prior that is known only by its products.

They lower |(data − f(x)) / σ|² + (x − mean)ᵀ C⁻¹ (x − mean) (Tarantola and Valette, 1982). The
caller holds the loop, so it may change σ, the map or the prior between steps.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from focusinv.arrays import Array
from focusinv.solvers.subspace import Subspace, SubspaceFit

Product: TypeAlias = Callable[[Array], Array]

# The line search tries these shares of a step, and takes the first that lowers the objective.
_LENGTHS = 0.5 ** np.arange(7)
# The gain of this many products stands for all that is left to gain.
_LAG = 5


class Linearised(NamedTuple):
    """A map at one point: its ``values`` (data,), and products with its Jacobian J and with Jᵀ."""

    values: Array
    times: Product
    transposed_times: Product


class Iterate(NamedTuple):
    """``Iterate(unknowns)`` is a start. The other fields are those that a step found.

    ``penalty`` is (x − mean)ᵀ C⁻¹ (x − mean). Set it to 0 after a change of the prior: the next
    step then takes the least value that it could have. ``multipliers`` start the next solve.
    ``residual`` is (data − f(x)) / σ, less its free patterns. ``length`` is the share of the step
    that was taken, or 0 if none helped. ``products`` counts those with J, Jᵀ and f, from the start.
    """

    unknowns: Array
    penalty: float = 0.0
    multipliers: Array | None = None
    residual: Array = np.zeros(0)
    length: float = 0.0
    products: int = 0

    @property
    def chi2(self) -> float:
        return float(self.residual @ self.residual)


def gauss_newton_step(
    start: Iterate,
    linearise: Callable[[Array], Linearised],
    mean: Array,
    covariance: Product,
    data: Array,
    sigma: Array,
    *,
    free: Array | None = None,
    precondition: Product | None = None,
    tolerance: float = 0.25,
    most_steps: int = 40,
) -> Iterate:
    """Solve (J C Jᵀ + Σ) λ = data − f(x) + J (x − mean), and search the line to mean + C Jᵀ λ.

    Parameters
    ----------
    start
        Where the map is linearised. The unknowns may have any shape.
    linearise
        The map f at some unknowns. The line search uses only its values.
    mean, covariance
        The prior's mean, and the product with C, both in the shape of the unknowns.
    data, sigma
        The readings and their standard deviations, shaped (data,).
    free
        Orthonormal patterns of data / σ that cost nothing, such as a trend: (data, patterns).
    precondition
        About (K + I)⁻¹, for K = J C Jᵀ with its rows and columns divided by σ.
    tolerance
        The error that may be left in the linear solve, as a share of its residual.
    most_steps
        Of the linear solve. Each takes one product with J, Jᵀ and C.
    """

    def less_free(whitened: Array) -> Array:
        return whitened if free is None else whitened - free @ (whitened @ free)

    def gram(vector: Array) -> Array:
        return less_free(here.times(covariance(here.transposed_times(vector / sigma))) / sigma)

    def direction(error: Array) -> Array:
        return less_free(precondition(error)) if precondition else error

    here, departure = linearise(start.unknowns), start.unknowns - mean
    residual = less_free((data - here.values) / sigma)
    wanted = residual + less_free(here.times(departure) / sigma)
    space = Subspace(wanted, most_steps + 1)
    if start.multipliers is not None:
        space.add(less_free(start.multipliers * sigma), gram)

    def is_close(fit: SubspaceFit) -> bool:
        return space.error(fit) <= tolerance**2 * min(fit.chi2, 2 * data.size) or (
            space.count > _LAG and space.recent_gain(fit, _LAG) <= tolerance**2
        )

    first = direction(space.dual_error(1) if space.count else wanted)
    multipliers = space.solve(first, gram, direction, is_close) / sigma
    gradient = here.transposed_times(multipliers)
    aim, products = covariance(gradient), start.products + 2 * space.count + 3

    # C⁻¹ aim is the gradient, so the penalty along the line needs no inverse.
    at_aim, mixed = (float(np.sum(gradient * each, dtype=float)) for each in (aim, departure))
    at_start = max(start.penalty, mixed**2 / at_aim if at_aim > 0 else 0.0)
    for share in map(float, _LENGTHS):
        unknowns, products = start.unknowns + share * (aim - departure), products + 1
        tried = less_free((data - linearise(unknowns).values) / sigma)
        penalty = (1 - share) ** 2 * at_start + 2 * share * (1 - share) * mixed + share**2 * at_aim
        if tried @ tried + penalty < residual @ residual + at_start:
            return Iterate(unknowns, penalty, multipliers, tried, share, products)
    return Iterate(start.unknowns, at_start, multipliers, residual, 0.0, products)
