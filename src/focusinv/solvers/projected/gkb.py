"""Algorithm 1 in data space: Golub-Kahan bidiagonalization with no n × t basis.

The left vectors H are the Lanczos vectors of K = A Aᵀ. With L the square part of the bidiagonal
matrix B, the Lanczos matrix is L Lᵀ, and the right basis is Aᵀ H L⁻ᵀ.
"""

import math

import numpy as np
from scipy import linalg

from focusinv.arrays import Array
from focusinv.solvers.projected.krylov import Lanczos
from focusinv.solvers.projected.system import Factorization, WeightedSystem


def gkb(system: WeightedSystem, residual: Array, size: int) -> Factorization:
    """Factorize in ``size`` (t_p) steps, or fewer if the Krylov space is exhausted.

    The process starts from the ``residual`` over σ, shaped (data,).
    """
    lanczos = Lanczos(system, residual, size)
    lanczos.advance(size)
    shift = _shift_to_definite(lanczos)
    gamma, beta = _bidiagonal(lanczos, shift, float(np.finfo(system.dtype).eps))
    if gamma.size == 0:
        return Factorization(gamma, gamma, lambda alpha: np.zeros(system.n_cells))

    # BᵀB is tridiagonal, so B needs no dense SVD.
    eigenvalues, vectors = linalg.eigh_tridiagonal(gamma**2 + beta**2, gamma[1:] * beta[:-1])
    eigenvalues -= shift
    positive = np.count_nonzero(eigenvalues > shift)
    sigma = np.sqrt(eigenvalues[::-1][:positive])
    projected = lanczos.norm * gamma[0] * vectors[0]

    def model_change(alpha: float) -> Array:
        in_right_basis = vectors @ (projected / (np.maximum(eigenvalues, 0) + alpha**2))
        upper = np.array([np.roll(beta, 1), gamma])
        weights = linalg.solve_banded((0, 1), upper, in_right_basis)
        return system.model_change(lanczos.combine(weights))

    coefficients = projected[::-1][:positive] / np.sqrt(sigma**2 + shift)
    return Factorization(sigma, coefficients, model_change)


def _shift_to_definite(lanczos: Lanczos) -> float:
    """What to add to K, where rounding has left it an eigenvalue below zero.

    The noise in the data leads the process to K's smallest eigenvalues long before it has found
    all the large ones, so a pivot below zero does not mean that the space is exhausted.
    """
    bands = lanczos.diagonal, lanczos.off_diagonal[:-1]
    least = linalg.eigvalsh_tridiagonal(*bands, select="i", select_range=(0, 0))[0]
    return max(0.0, -2 * float(least))


def _bidiagonal(lanczos: Lanczos, shift: float, rounding: float) -> tuple[Array, Array]:
    """B's diagonal and the entries below it, for K + shift, until a pivot is all rounding."""
    gamma: list[float] = []
    beta = [0.0]
    for diagonal, off_diagonal in zip(lanczos.diagonal, lanczos.off_diagonal, strict=True):
        pivot = diagonal + shift - beta[-1] ** 2
        if pivot <= 10 * rounding * abs(diagonal):
            break
        gamma.append(math.sqrt(pivot))
        beta.append(off_diagonal / gamma[-1])
    return np.array(gamma), np.array(beta[1:])
