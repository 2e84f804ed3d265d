"""The weighted least-squares problem of one iteration, and the form of its solution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.operators.base import Sensitivity

# Blocks go to the operator in pieces, so that no n × t array appears even with direct G.
BLOCK_ROWS = 256


class WeightedSystem:
    """A = W_d G W⁻¹, where W_d is 1 / ``sigma`` (data,) and W⁻² is each cell's ``variance``."""

    def __init__(self, operator: Sensitivity, sigma: Array, variance: Array) -> None:
        self.operator = operator
        self.n_data, self.n_cells = operator.shape
        self.dtype = operator.dtype
        self.data_weights = 1 / sigma
        self.variance = np.asarray(variance, self.dtype).reshape(-1)
        self.products = 0

    def gram(self, vector: Array) -> Array:
        """K = A Aᵀ times a ``vector`` (data,)."""
        self.products += 1
        return self.data_weights * self.operator.gram(self.data_weights * vector, self.variance)

    def gram_block(self, block: Array, out: Array) -> Array:
        """K times each row. ``out`` may be ``block``."""
        self.products += len(block)
        for rows in batches(len(block), BLOCK_ROWS):
            product = self.operator.gram_block(self.data_weights * block[rows], self.variance)
            np.multiply(self.data_weights, product, out=out[rows])
        return out

    def model_change(self, coefficients: Array) -> Array:
        """W⁻¹ Aᵀ z, shaped (cells,), for the ``coefficients`` z, shaped (data,)."""
        return self.variance * self.operator.adjoint(self.data_weights * coefficients)


@dataclass(frozen=True)
class Factorization:
    """An approximate SVD of A, as far as a regularised solve needs it.

    ``singular_values`` fall, and ``coefficients`` are the residual along their left vectors.
    ``model_change`` takes α to the update of the model, W⁻¹ y.
    """

    singular_values: Array
    coefficients: Array
    model_change: Callable[[float], Array]
