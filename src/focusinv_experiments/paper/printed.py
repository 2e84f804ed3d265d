"""Algorithms 1 and 2 as the paper prints them, with their n × t bases: the slow, plain twins."""

import numpy as np
from scipy import linalg

from focusinv.arrays import REAL_TYPES, Array
from focusinv.inversion.paper_iteration import MODEL_BYTES, PaperIteration
from focusinv.inversion.protocol import Size
from focusinv.solvers.projected.rsvd import draw_sketch
from focusinv.solvers.projected.system import Factorization, WeightedSystem


class PrintedIteration(PaperIteration):
    @property
    def blas_threads(self) -> int:
        return self.threads

    def memory(self, size: Size) -> int:
        rank, item = self.ranks(size.n_data)[1], REAL_TYPES[size.precision].itemsize
        left, right, square = rank * size.n_data * item, rank * size.n_cells * item, rank * rank * 8
        own = (
            left + right + 6 * square if self.solver == "gkb" else 2 * right + 4 * left + 3 * square
        )
        return MODEL_BYTES * size.n_cells + own

    def factorize(
        self, system: WeightedSystem, residual: Array, generator: np.random.Generator
    ) -> Factorization:
        rank, size = self.ranks(system.n_data)
        if self.solver == "gkb":
            return printed_gkb(system, residual, size)
        return printed_rsvd(system, residual, draw_sketch(generator, size, system), rank)


def printed_gkb(system: WeightedSystem, residual: Array, size: int) -> Factorization:
    """Golub-Kahan bidiagonalization in ``size`` (t_p) steps, with modified Gram-Schmidt."""
    scale = np.sqrt(system.variance)
    right = np.zeros((size, system.n_cells), system.dtype)
    left = np.zeros((size + 1, system.n_data), system.dtype)
    bidiagonal = np.zeros((size + 1, size))
    norm = np.linalg.norm(residual)
    left[0] = residual / norm
    negligible = 0.0
    for i in range(size):
        system.products += 1
        b = scale * system.operator.adjoint(system.data_weights * left[i])
        if i > 0:
            b -= float(bidiagonal[i, i - 1]) * right[i - 1]
        gamma = _orthogonalize(b, right[:i])
        if gamma <= negligible:
            break
        negligible = max(negligible, 10 * np.finfo(system.dtype).eps * gamma)
        bidiagonal[i, i], right[i] = gamma, b / gamma
        c = system.data_weights * system.operator.forward(scale * right[i]) - gamma * left[i]
        beta = _orthogonalize(c, left[: i + 1])
        if beta <= negligible:
            break
        bidiagonal[i + 1, i], left[i + 1] = beta, c / beta

    steps = np.count_nonzero(bidiagonal.diagonal())
    u, sigma, vt = linalg.svd(bidiagonal[: steps + 1, :steps], full_matrices=False)
    return _in_basis(scale, right[:steps], vt.T, sigma, norm * u[0])


def printed_rsvd(
    system: WeightedSystem, residual: Array, sketch: Array, rank: int
) -> Factorization:
    """The randomized SVD with one power iteration. ``sketch`` is Ω, of t_p × m."""
    scale, weights = np.sqrt(system.variance), system.data_weights.astype(system.dtype)
    system.products += 2 * len(sketch)

    def right_basis(block: Array) -> Array:
        product = system.operator.adjoint_block(block * weights)
        product *= scale
        return _orthonormal_rows(product)

    def times_a(basis: Array) -> Array:
        return weights * system.operator.forward_block(basis * scale)

    left = _orthonormal_rows(times_a(right_basis(sketch)))
    right = right_basis(left)
    b = times_a(right).astype(float, copy=False)
    eigenvalues, vectors = linalg.eigh(b @ b.T, driver="evd")
    sigma, vectors = np.sqrt(np.abs(eigenvalues))[::-1][:rank], vectors[:, ::-1][:, :rank]
    return _in_basis(scale, right, vectors, sigma, vectors.T @ (b @ residual) / sigma)


def _orthogonalize(vector: Array, basis: Array) -> float:
    axpy = linalg.get_blas_funcs("axpy", (vector,))
    for row in basis:
        axpy(row, vector, a=-(row @ vector))
    return float(np.linalg.norm(vector))


def _orthonormal_rows(block: Array) -> Array:
    return linalg.qr(block.T, mode="economic", overwrite_a=True, check_finite=False)[0].T


def _in_basis(
    scale: Array, basis: Array, vectors: Array, sigma: Array, coefficients: Array
) -> Factorization:
    def model_change(alpha: float) -> Array:
        combination = vectors @ (sigma / (sigma**2 + alpha**2) * coefficients)
        return scale * (combination.astype(basis.dtype) @ basis)

    return Factorization(sigma, coefficients, model_change)
