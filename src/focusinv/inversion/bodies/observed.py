"""One property's data, and what a run of the default style has learnt from them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.adaptive.method import Run
from focusinv.inversion.bodies.scene import Solid, painted
from focusinv.inversion.bodies.solid import size_of
from focusinv.inversion.bodies.tuning import Tuning
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import Solution

_OUTSIDE_PATTERNS = 64
# An anomaly whose rms is under this many σ says little of what suits it.
_FAINT = 3


class Variances(NamedTuple):
    """The strengths of two terms of the default's prior, and a body's variance over contrast²."""

    host: float
    uneven: float
    outside: float


class Observed:
    """For the property ``index``. The ``run`` has made a first pass, and found that ``solution``.

    ``data`` and ``sigma`` have the default's ``rows``: the surveys', and then those of logs, held
    cells and regions. They are less the field of the ``base``, to which the bodies add where there
    is ``room``. ``seen`` is what the default's model has there.
    """

    def __init__(
        self, problem: Problem, index: int, run: Run, solution: Solution, tuning: Tuning
    ) -> None:
        assert run.focusing is not None
        self.problem = problem = solution.revised(problem)
        self.index, self.posterior, self.prior = index, run.posterior, run.posterior.prior
        self.default = solution
        self.rows = rows = self.prior.rows
        self.data, self.sigma = rows.data, np.r_[problem.sigma, rows.sigma]
        self.background, self.limits, self.products = solution.background, problem.limits(), 0.0
        self.base = rows.start[0] + self.background * problem.free()
        self.room = rows.unheld.free() & (
            rows.regions.filled_with(np.ones(len(rows.regions))) < 0.5
        )
        self.seen = (solution.model - self.base) * self.room

        self.free_terms = rows.free_terms(self.sigma)
        self.patterns = np.empty((self.data.size, 0))
        if self.prior.outside is not None:
            patterns = list(self.prior.outside.patterns(_OUTSIDE_PATTERNS))
            self.patterns = rows.padded(np.transpose(patterns / problem.sigma))
        least, first, most = (share**2 for share in tuning.unevenness)
        alone = run.focusing.first.host
        self.first = Variances(tuning.host[1] * alone, first, self.prior.strength.outside)
        self.ends = Variances(tuning.host[0] * alone, least, 0), Variances(alone, most, math.inf)

    def field(self, cells: Array, blocks: Array | None = None) -> Array:
        """The field of these ``cells`` and outside ``blocks``, in every row."""
        self.products += 0.5
        field = self.rows.operator.forward(cells.reshape(-1))
        if blocks is None or self.prior.outside is None:
            return field
        return field + self.rows.padded(self.prior.outside.sensitivity.forward(blocks))

    def scaled(self, values: Array) -> Array:
        """The ``values`` over σ, less what a trend, the logs' level or a region's contrast fits."""
        values = values / self.sigma
        return values - self.free_terms @ (values @ self.free_terms)

    def contrasts(self, residual: Array) -> Array:
        """The changes of the regions' contrasts that best fit the ``residual``."""
        fitted = residual - self.sigma * self.scaled(residual)
        return fitted[self.rows.of_regions]

    def misfit(self, residual: Array) -> float:
        """The worst survey's χ² over its target."""
        left = (self.sigma * self.scaled(residual))[self.rows.surveys]
        return max(self.problem.misfits(self.problem.data - left))

    def share_left(self, solids: Sequence[Solid]) -> float:
        """What these bodies and the known regions leave of the default's anomaly, by its rms."""
        rest, regions, surveys = self.seen, self.rows.regions, self.rows.surveys
        if solids:
            found = painted(solids, (len(solids[0].contrasts), rest.size))[self.index]
            rest = rest - found.reshape(rest.shape)
        left, whole = (self.scaled(self.field(m))[surveys].std() for m in (rest, self.seen))
        known = 0.0
        if regions:
            known = (self.field(regions.filled_with(regions.means)) / self.sigma)[surveys].std()
        return float(left / math.hypot(whole, known, _FAINT))

    def lumps(self, solids: Sequence[Solid]) -> Array:
        """The variance of single cells that has the field of lumps as strong as the bodies."""
        variance = np.zeros(self.problem.mesh.n_cells, np.float32)
        for solid in solids:
            cells, shares = solid.filling
            in_a_lump = np.maximum(size_of(solid.numbers) ** 3 / solid.cells.volumes(cells), 1)
            variance[cells] += (shares * solid.contrasts[self.index]) ** 2 * in_a_lump
        return variance.reshape(self.problem.mesh.shape)
