"""Algorithm 2 in data space: the randomized SVD with one power iteration and no n × t basis.

With Q = orth(K Ωᵀ), Y = K Q and Qᵀ Y = L Lᵀ, the paper's B is Y L⁻ᵀ, and its right basis is
Aᵀ Q L⁻ᵀ. Blocks hold their vectors as rows, so each array here is the transpose of its symbol.
"""

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from focusinv.arrays import Array
from focusinv.solvers.projected.orthonormal import orthonormal_rows
from focusinv.solvers.projected.system import BLOCK_ROWS, Factorization, WeightedSystem


def draw_sketch(generator: np.random.Generator, size: int, system: WeightedSystem) -> Array:
    """The Gaussian matrix Ω, of ``size`` (t_p) × m, with the same numbers in either precision."""
    sketch = np.empty((min(size, system.n_data), system.n_data), system.dtype)
    for row in sketch:
        row[:] = generator.standard_normal(system.n_data)
    return sketch


def rsvd(system: WeightedSystem, residual: Array, sketch: Array, rank: int) -> Factorization:
    """Factorize to ``rank`` (t) terms, for the ``residual`` over σ, shaped (data,).

    ``sketch`` is Ω, of t_p × m, and is overwritten.
    """
    q = orthonormal_rows(system.gram_block(sketch, out=sketch))
    y = system.gram_block(q, out=np.empty_like(q))
    factor, kept = _cholesky(q, y)
    if kept.size == 0:
        return Factorization(np.zeros(0), np.zeros(0), lambda alpha: np.zeros(system.n_cells))
    if not np.array_equal(kept, np.arange(len(y))):
        y = y[kept]
    trsm = blas.get_blas_funcs("trsm", (y,))
    b = trsm(1.0, factor.astype(y.dtype), y.T, side=1, lower=1, trans_a=1, overwrite_b=1).T
    eigen = _Eigenvectors((b @ b.T).T)
    eigenvalues = eigen.values
    rank = min(rank, int(np.count_nonzero(eigenvalues > 0)))
    sigma = np.sqrt(eigenvalues[::-1][:rank])
    coefficients = eigen.parts_of(np.array([row @ residual for row in b]))[::-1][:rank] / sigma

    def model_change(alpha: float) -> Array:
        filtered = np.zeros(eigenvalues.size)
        filtered[::-1][:rank] = sigma / (sigma**2 + alpha**2) * coefficients
        weights = linalg.solve_triangular(factor, eigen.sum(filtered), lower=True, trans="T")
        combination = np.zeros(system.n_data)
        for weight, row in zip(weights, kept, strict=True):
            combination += weight * q[row]
        return system.model_change(combination)

    return Factorization(sigma, coefficients, model_change)


class _Eigenvectors:
    """Of a symmetric ``matrix``, which is overwritten. Its ``values`` rise.

    They are needed for two products only, so they are left as Householder reflectors and the
    eigenvectors of a tridiagonal matrix. The large rows come first, so the reflectors keep the
    small eigenvalues' digits even in single precision.
    """

    def __init__(self, matrix: Array) -> None:
        sytrd, room = lapack.get_lapack_funcs(("sytrd", "sytrd_lwork"), (matrix,))
        work = int(room(len(matrix), lower=1)[0])
        self._reflectors, *bands, self._factors, _ = sytrd(matrix, 1, work, overwrite_a=1)
        self.values, self._vectors = linalg.eigh_tridiagonal(*(b.astype(float) for b in bands))

    def parts_of(self, vector: Array) -> Array:
        return self._reflected(vector, range(self._factors.size)) @ self._vectors

    def sum(self, parts: Array) -> Array:
        return self._reflected(self._vectors @ parts, range(self._factors.size)[::-1])

    def _reflected(self, vector: Array, order: range) -> Array:
        vector = vector.astype(float)
        for column in order:
            normal, rest = (
                self._reflectors[column + 1 :, column].astype(float),
                vector[column + 1 :],
            )
            normal[0] = 1
            rest -= float(self._factors[column]) * (normal @ rest) * normal
        return vector


def _cholesky(q: Array, y: Array) -> tuple[Array, Array]:
    """L, and the rows of Q that it stands for: all, unless rounding has made Qᵀ Y indefinite."""
    # Only the lower triangle is formed. It is the accurate one, since the large rows of Y come
    # first and their rounding errors lie along the first rows of Q.
    product = np.zeros((len(q), len(q)), order="F")
    for first in range(0, len(q), BLOCK_ROWS):
        columns = slice(first, first + BLOCK_ROWS)
        product[first:, columns] = y[first:] @ q[columns].T
    rounding = np.finfo(q.dtype).eps
    floor = (100 * rounding) ** 2 * product.diagonal().max()
    factor, failed = lapack.dpotrf(product, lower=1)
    if not failed and factor.diagonal().min() ** 2 > floor:
        return factor, np.arange(len(q))
    factor, order, rank, _ = lapack.dpstrf(product, tol=floor, lower=1, overwrite_a=1)
    return np.tril(factor[:rank, :rank]), order[:rank] - 1
