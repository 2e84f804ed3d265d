"""A bounded fit that takes a preconditioner when it proves hard, and keeps it up to date."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.inversion.problem import Problem
from focusinv.inversion.whitening import Whitening
from focusinv.solvers.dual.bounded import BoundedFit


@dataclass(frozen=True)
class Tuning:
    # A preconditioner costs about five products to build, so it waits until this many steps have
    # not been enough: with no bounds in the way, and with some.
    patience: int = 6
    patience_at_bounds: int = 16
    # The first is for a fit that is still this far out by then. A nearer one ends sooner without.
    least_error: float = 2.0
    least_error_at_bounds: float = 1.0
    # Where the fit has fewer degrees of freedom than this for each datum, K has few large
    # eigenvalues. The hard part is then α itself, of which the preconditioner knows nothing.
    least_freedom: float = 0.04
    # It is built again when α² has moved by this factor, and after this many steps.
    drift: float = 5
    stale: int = 30
    # After this many builds in a row that went stale, the fit goes on without one.
    most_stale: int = 2
    # It takes the cells near each station to be alike. That misleads unless this share of their
    # variance is off the bounds. Those on a bound keep this share of theirs.
    least_free: float = 0.4
    held_share: float = 0.15
    # The share is counted on about this many cells, and so many are marked at a time.
    sample: int = 50_000


TUNING = Tuning()


class WhitenedFit(BoundedFit):
    """``limits`` and the rest are as for `BoundedFit`."""

    def __init__(
        self,
        problem: Problem,
        threads: int,
        variance: Array,
        reference: Array,
        limits: tuple[Array, Array],
        **rest: Any,
    ) -> None:
        super().__init__(
            problem.operator, problem.data, problem.sigma, variance, reference, limits, **rest
        )
        self._problem, self._threads = problem, threads
        self._weighed: Array | None = None
        self._weighed_alpha_squared = math.inf
        self._steps = 0
        self._whitened = self._pays = self._gave_up = False

    def step(self) -> None:
        moved = abs(math.log(self.alpha_squared / self._weighed_alpha_squared + 1e-300))
        changed = self._weighed is not self.variance or moved > math.log(TUNING.drift)
        if changed:
            self._weighed, self._weighed_alpha_squared = self.variance, self.alpha_squared
            self._steps = 0
        if self._whitened and self._steps % TUNING.stale == 0:
            self._whitened = False
            self.precondition(None)
            self._gave_up = self._steps >= TUNING.most_stale * TUNING.stale
            self._whiten(TUNING.least_free)
        elif not self._whitened and self._steps == TUNING.patience:
            self._whiten(1, TUNING.least_error)
        elif not self._whitened and self._steps == TUNING.patience_at_bounds:
            self._whiten(TUNING.least_free, TUNING.least_error_at_bounds)
        self._steps += 1
        super().step()

    def _whiten(self, least_free: float, least_error: float = 0) -> None:
        if self._gave_up or (not self._pays and self.error < least_error):
            return
        if (free := self._free_share()) < least_free:
            return
        problem, alpha_squared = self._problem, self.alpha_squared
        cells = self.variance
        if free < 1:
            cells = TUNING.held_share * cells
            for part in batches(cells.size, TUNING.sample):
                np.copyto(cells[part], self.variance[part], where=self._inside(part))
        sigma = problem.sigma * math.sqrt(alpha_squared)
        whitener = self._whitening.build(sigma, 0.0, cells.reshape(problem.mesh.shape))
        self._whitened = self._pays = self._whitening.freedom > TUNING.least_freedom * sigma.size
        if not self._pays:
            return
        terms = np.empty((sigma.size, 0))
        if problem.removed_trend is not None:
            terms = problem.removed_trend.unseen_patterns(problem.sigma)
        inverse = whitener.inverse(terms)
        self.precondition(lambda vector: inverse(vector) / alpha_squared)

    @cached_property
    def _whitening(self) -> Whitening:
        return Whitening(self._problem, self._threads)

    def _free_share(self) -> float:
        count = self.model.size
        cells = np.random.default_rng(0).integers(count, size=min(count, TUNING.sample))
        variance = self.variance[cells].astype(float)
        return float(1 - variance[~self._inside(cells)].sum() / (variance.sum() or 1))

    def _inside(self, cells: Array | slice) -> Array:
        lower, upper = (limit if limit.size == 1 else limit[cells] for limit in self._limits)
        model = self.model[cells]
        return (model > lower) & (model < upper)
