"""The data's step in the primal-dual iteration, and a first model.

K = A T Aᵀ, for the whitened sensitivity A and the model's steps T, is stiff in a few directions.
The step may be the inverse of any M ≥ K. Here M is a Nyström approximation of K, which holds
those directions, plus the norm of what it leaves out. At small noise too many directions are stiff
for that, and M is made from a sparse whitener of the data.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array
from focusinv.solvers.preconditioning.whitener import Whitener


@dataclass(frozen=True)
class Tuning:
    first_rank: int = 16
    # A few Lanczos steps give a norm from below, so it gets a margin.
    probe_steps: int = 6
    whitened_probe_steps: int = 14
    norm_margin: float = 1.25
    # The first rank will do when the floor is within this many times the weight that fits the data.
    first_floor_ratio: float = 200
    # Otherwise the rank is doubled until the ratio is this, or the floor falls by less than this.
    floor_ratio: float = 30
    worthwhile_fall: float = 1.5


TUNING = Tuning()


@dataclass(frozen=True, eq=False)
class Metric:
    """M = floor I + basisᵀ diag(excess) basis, with orthonormal rows in ``basis``."""

    basis: Array
    excess: Array
    floor: float

    def times(self, vector: Array) -> Array:
        return self.floor * vector + (self.excess * (self.basis @ vector)) @ self.basis

    def solve(self, vector: Array, shift: float) -> Array:
        """(M + ``shift`` I)⁻¹ times ``vector``, which is shaped (data,)."""
        base = self.floor + shift
        share = self.excess / (self.excess + base)
        return (vector - (share * (self.basis @ vector)) @ self.basis) / base


@dataclass(frozen=True, eq=False)
class WhitenedMetric:
    """M = scale (Wᵀ W)⁻¹ for the ``whitener`` W. No eigenvalue of M is below the ``floor``."""

    whitener: Whitener
    scale: float
    floor: float

    def solve(self, vector: Array, shift: float) -> Array:
        """As `Metric.solve`, but with a multiple of M that is at least M + ``shift`` I."""
        whitened = self.whitener.times(vector) / (self.scale * (1 + shift / self.floor))
        return self.whitener.transposed_times(whitened)


def whitened_metric(gram: Callable[[Array], Array], whitener: Whitener) -> WhitenedMetric:
    """M ≥ K for any ``whitener`` W, where ``gram`` applies K to a vector (data,).

    The nearer W K Wᵀ is to a multiple of I, the longer the steps that M allows.
    """
    size, steps = whitener.n_rows, TUNING.whitened_probe_steps
    scale = _norm(
        lambda vector: whitener.times(gram(whitener.transposed_times(vector))), size, steps
    )
    gain = _norm(lambda vector: whitener.times(whitener.transposed_times(vector)), size, steps)
    return WhitenedMetric(whitener, scale, scale / gain)


class _Krylov:
    """An orthonormal Krylov basis, and its products with the matrix."""

    def __init__(self, product: Callable[[Array], Array], start: Array, capacity: int) -> None:
        self._product = product
        self._next = start
        self._rows = np.empty((2, min(capacity, start.size), start.size))
        self.size = 0

    @property
    def basis(self) -> Array:
        return self._rows[0, : self.size]

    @property
    def images(self) -> Array:
        return self._rows[1, : self.size]

    def grow(self, size: int) -> None:
        while self.size < min(size, self._rows.shape[1]):
            vector = self._next - (self.basis @ self._next) @ self.basis
            if np.linalg.norm(vector) <= 1e-10 * np.linalg.norm(self._next):
                return
            vector -= (self.basis @ vector) @ self.basis
            vector /= np.linalg.norm(vector)
            self._next = self._product(vector)
            self._rows[:, self.size] = vector, self._next
            self.size += 1

    def ritz(self) -> tuple[Array, Array]:
        projected = self.basis @ self.images.T
        return np.linalg.eigh((projected + projected.T) / 2)


def build_metric(
    gram: Callable[[Array], Array], residual: Array, radius: float, max_rank: int
) -> tuple[Metric, Array]:
    """M ≥ K, and a damped solution y of K y = ``residual`` that misses it by about ``radius``.

    ``gram`` applies K. ``residual`` is in units of σ and shaped (data,), and ``radius`` is the
    square root of a χ². The basis of M has at most ``max_rank`` rows.
    """
    krylov = _Krylov(gram, residual, max_rank)
    rank, floor = TUNING.first_rank, np.inf
    while True:
        krylov.grow(rank)
        values, vectors = krylov.ritz()
        # Directions at the level of rounding would be magnified.
        kept = values > 1e-6 * values[-1]
        if not kept.any():
            return Metric(krylov.basis[:0], values[:0], 1.0), np.zeros_like(residual)
        factor = (vectors[:, kept] / np.sqrt(values[kept])).T @ krylov.images
        previous, floor = floor, max(_norm_left_out(gram, factor), 1e-6 * values[-1])
        weight, solution = _damped_solution(krylov, values, vectors, residual, radius)
        exhausted = krylov.size < rank or rank >= max_rank
        enough = floor < weight * (
            TUNING.first_floor_ratio if rank == TUNING.first_rank else TUNING.floor_ratio
        )
        if exhausted or enough or floor * TUNING.worthwhile_fall > previous:
            break
        rank *= 2
    excess, mixing = np.linalg.eigh(factor @ factor.T)
    return Metric((mixing / np.sqrt(excess)).T @ factor, excess, floor), solution


def _norm_left_out(gram: Callable[[Array], Array], factor: Array) -> float:
    size, steps = factor.shape[1], TUNING.probe_steps
    return _norm(lambda vector: gram(vector) - (factor @ vector) @ factor, size, steps)


def _norm(product: Callable[[Array], Array], size: int, steps: int) -> float:
    probe = _Krylov(product, np.random.default_rng(0).standard_normal(size), steps)
    probe.grow(steps)
    return TUNING.norm_margin * float(probe.ritz()[0][-1])


def _damped_solution(
    krylov: _Krylov, values: Array, vectors: Array, residual: Array, radius: float
) -> tuple[float, Array]:
    """The most damped solution in the Krylov space that fits, or fits nearly as well as any."""
    weights = values[-1] * np.logspace(3, -6, 91)[:, None]
    trials = (vectors.T @ (krylov.basis @ residual) / (np.maximum(values, 0) + weights)) @ vectors.T
    squares = np.sum(trials @ (krylov.images @ krylov.images.T) * trials, axis=1)
    squares += residual @ residual - 2 * trials @ (krylov.images @ residual)
    chosen = np.argmax(squares <= max(radius**2, 1.1 * squares.min()))
    return float(weights[chosen, 0]), trials[chosen] @ krylov.basis
