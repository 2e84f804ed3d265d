"""What an inversion is given, and what it gives back."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.operators.base import Sensitivity


def target_misfit(n_data: int) -> float:
    """The χ² to reach: m + √(2m)."""
    return n_data + math.sqrt(2 * n_data)


def scaled_misfit(residual: Array, sigma: Array) -> float:
    """χ² over its target."""
    return float(np.sum((residual / sigma) ** 2) / target_misfit(residual.size))


@dataclass(frozen=True, eq=False)
class Problem:
    """Data to fit, and what is known of the model.

    ``depth``, the bounds, ``reference`` (the paper's m_apr) and ``fixed`` broadcast to the mesh's
    shape. ``depth`` is the positive length of the depth weighting, W_z = depth^(-depth_exponent).
    Cells that are ``fixed`` keep their reference value (the limit of a large W_h), whatever the
    bounds. Cells that are not ``active`` are air, and stay at zero.
    """

    operator: Sensitivity
    mesh: Mesh
    data: Array
    sigma: Array
    depth: Array
    depth_exponent: float
    lower: Array | float = -math.inf
    upper: Array | float = math.inf
    reference: Array | float = 0.0
    fixed: Array | bool = False
    active: Array | bool = True

    @property
    def target(self) -> float:
        return target_misfit(self.data.size)

    def chi2_scaled(self, predicted: Array) -> float:
        return scaled_misfit(predicted - self.data, self.sigma)

    def limits(self) -> tuple[Array, Array]:
        """The bounds, closed to a point on fixed cells and on air. They broadcast to the mesh."""
        lower, upper = (
            np.where(self.active, np.where(self.fixed, self.reference, bound), 0.0)
            for bound in (self.lower, self.upper)
        )
        return lower, upper

    def prior_variance(self) -> Array:
        """(W_h W_z)⁻², zero where a cell cannot move. It broadcasts to the mesh.

        A thick layer's cells have more effect and more volume in the stabiliser. Dividing by the
        thickness makes the model the same however the depth range is cut into layers.
        """
        thickness = self.mesh.layer_thickness[:, None, None]
        variance = self.depth ** (2 * self.depth_exponent) * (thickness[0] / thickness)
        return variance * (np.asarray(self.active) & ~np.asarray(self.fixed))


class StopReason(StrEnum):
    TARGET_REACHED = "target_reached"
    ITERATION_LIMIT = "iteration_limit"
    TARGET_OUT_OF_REACH = "target_out_of_reach"


@dataclass(frozen=True)
class Iteration:
    """One line of the history. ``products`` counts pairs of products with G and its transpose."""

    iteration: int
    alpha: float
    chi2_scaled: float
    products: int
    seconds: float


Callback: TypeAlias = Callable[[Iteration], None]


@dataclass(frozen=True, eq=False)
class Solution:
    """The model in the mesh's shape, its data, and how it was reached.

    ``risk_curve`` holds the α values and the UPRE or GCV function of the last iteration, for the
    solvers that have one.
    """

    model: Array
    predicted: Array
    history: tuple[Iteration, ...]
    stop_reason: StopReason
    risk_curve: tuple[Array, Array] | None = None

    @property
    def converged(self) -> bool:
        return self.stop_reason is StopReason.TARGET_REACHED
