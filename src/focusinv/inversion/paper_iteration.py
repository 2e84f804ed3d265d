"""The paper's iteration: reweight, solve for a change of the model, clip it to the bounds."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from focusinv.arrays import REAL_TYPES, Array
from focusinv.errors import InputError
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import History, Size, Solution
from focusinv.solvers.projected import lanczos
from focusinv.solvers.projected.gkb import gkb
from focusinv.solvers.projected.krylov import compiles
from focusinv.solvers.projected.risk import Rule, first_alpha, truncated_risk
from focusinv.solvers.projected.rsvd import draw_sketch, rsvd
from focusinv.solvers.projected.system import BLOCK_ROWS, Factorization, WeightedSystem
from focusinv.solvers.stopping import StopReason
from focusinv.system.compiled import COMPILED_BYTES

# The paper recommends t = m/8. Past this rank the dense algebra takes hours.
_DEFAULT_DIVISOR = 8
_LARGEST_DEFAULT_RANK = 5000
# For each cell, in the iteration's own arrays.
MODEL_BYTES = 44


@dataclass(frozen=True, kw_only=True)
class PaperIteration:
    """The paper's iteratively reweighted least squares, with a projected ``solver``.

    Parameters
    ----------
    rank, oversampling
        The paper's t, or None for an eighth of the data up to 5,000, and t_p / t.
    rule
        Chooses α after the first iteration: "upre" or "gcv".
    norm, epsilon_squared
        The paper's λ, from 0 to 2, and its ε², in the model's unit squared.
    search_points, search_widening
        How many values of α are tried, and the factor by which they pass the singular values.
    """

    solver: Literal["gkb", "rsvd", "lanczos"] = "gkb"
    rank: int | None = None
    rule: Rule = "upre"
    norm: float = 1.0
    epsilon_squared: float = 1e-9
    oversampling: float = 1.05
    search_points: int = 1000
    search_widening: float = 1.0
    max_iterations: int = 25
    seed: int = 0
    threads: int = 1

    def ranks(self, n_data: int) -> tuple[int, int]:
        """The rank t and the oversampled rank t_p, for ``n_data`` data."""
        rank = self.rank
        if rank is None:
            rank = max(1, min(n_data // _DEFAULT_DIVISOR, _LARGEST_DEFAULT_RANK))
        if not 1 <= rank <= n_data:
            raise InputError(f"The rank is {rank}; expected 1 to {n_data}, the number of data.")
        return rank, min(math.floor(self.oversampling * rank + 1e-9), n_data)

    @property
    def blas_threads(self) -> int:
        # Lanczos steps call the BLAS too briefly to gain from its threads.
        return self.threads if self.solver == "rsvd" else 1

    def memory(self, size: Size) -> int:
        n_data, n_cells, item = size.n_data, size.n_cells, REAL_TYPES[size.precision].itemsize
        models = MODEL_BYTES * n_cells
        if self.solver == "lanczos":
            # Its bases are touched only as far as they grow, which is seldom past this.
            return models + 2 * min(150, n_data) * n_data * item
        rank = self.ranks(n_data)[1]
        left, square = rank * n_data * item, rank * rank * 8
        if self.solver == "gkb":
            loaded = COMPILED_BYTES * compiles(rank, n_data, REAL_TYPES[size.precision])
            return models + left + 2 * square + loaded
        return models + 2 * left + 4 * square + 3 * BLOCK_ROWS * n_data * 8

    def iterate(self, problem: Problem, history: History) -> Solution:
        return _iterate(problem, self, history)

    def factorize(
        self, system: WeightedSystem, residual: Array, generator: np.random.Generator
    ) -> Factorization:
        """An approximate SVD of t terms or more, for the ``residual`` over σ, shaped (data,).

        Another projected solver overrides this.
        """
        rank, size = self.ranks(system.n_data)
        if self.solver == "gkb":
            return gkb(system, residual, size)
        return rsvd(system, residual, draw_sketch(generator, size, system), rank)


def _iterate(problem: Problem, options: PaperIteration, history: History) -> Solution:
    shape = problem.mesh.shape
    lower, upper = problem.limits()
    prior = np.broadcast_to(problem.prior_variance(), shape)
    generator = np.random.default_rng(options.seed)
    model = np.clip(np.broadcast_to(problem.prior.reference, shape), lower, upper).astype(float)
    predicted = problem.operator.forward(model.reshape(-1)).astype(float)
    variance, curve = prior, None
    reason = StopReason.TARGET_REACHED
    while problem.chi2_scaled(predicted) > 1:
        if len(history) == options.max_iterations:
            reason = StopReason.ITERATION_LIMIT
            break
        history.restart_clock()
        system = WeightedSystem(problem.operator, problem.sigma, variance)
        residual = (problem.data - predicted) / problem.sigma
        alpha, change, curve = _step(system, residual, options, generator, first=not history)
        previous, model = model, np.clip(model + change.reshape(shape), lower, upper)
        predicted = problem.operator.forward(model.reshape(-1)).astype(float)
        # The weights come from the last change of the model, after clipping (Section 2.3).
        moved = np.subtract(model, previous, out=previous)
        variance = prior * (moved**2 + options.epsilon_squared) ** (1 - options.norm / 2)
        chi2 = problem.chi2_scaled(predicted)
        history.record(alpha, chi2, system.products + 1)
        if chi2 > 1 and len(history) > 1 and not moved.any():
            reason = StopReason.TARGET_OUT_OF_REACH
            break
    return Solution(model, predicted, reason, risk_curve=curve)


def _step(
    system: WeightedSystem,
    residual: Array,
    options: PaperIteration,
    generator: np.random.Generator,
    *,
    first: bool,
) -> tuple[float, Array, tuple[Array, Array] | None]:
    """α, the change of the model, and the risk curve if there was one."""
    points = options.search_points
    if options.solver == "lanczos":
        if first:
            return *lanczos.first_step(system, residual, points), None
        return lanczos.next_step(system, residual, points, options.rule, generator)

    rank, factors = options.ranks(system.n_data)[0], options.factorize(system, residual, generator)
    sigma, coefficients = factors.singular_values[:rank], factors.coefficients[:rank]
    if sigma.size == 0:
        return 0.0, np.zeros(system.n_cells), None
    if first:
        alpha, curve = first_alpha(sigma, system.n_data, system.n_cells), None
    else:
        curve = truncated_risk(options.rule, sigma, coefficients, points, options.search_widening)
        alpha = float(curve[0][np.argmin(curve[1])])
    return alpha, factors.model_change(alpha), curve
