"""The weight of one property's data, for bodies that are fitted to them.

All else is taken as correlated noise: the host, the rock outside the mesh, a trend, and what is
uneven within the bodies. The evidence chooses how strong each is.
"""

import math
from collections.abc import Sequence
from copy import copy

import numpy as np
from scipy import linalg

from focusinv.arrays import Array
from focusinv.inversion.bodies.observed import Observed, Variances
from focusinv.inversion.bodies.scene import Solid

# Each variance is tried at this many times more and less.
_FACTOR = 4.0
# A log misses the mean of a cell that a contact cuts, by about this share of the contrast.
_AT_CONTACTS = 0.15


class Weighting:
    """For those ``variances``, where the rock is uneven within the ``solids``."""

    def __init__(self, observed: Observed, solids: Sequence[Solid], variances: Variances) -> None:
        self.observed, self._solids, self.variances = observed, solids, variances
        problem, rows = observed.problem, observed.rows
        cells = variances.uneven * observed.lumps(solids)
        self._whitener = observed.posterior.whitening.build(problem.sigma, variances.host, cells)
        host = np.broadcast_to(observed.prior.host.variance, cells.shape).flat[rows.cells]
        strongest = max((abs(solid.contrasts[observed.index]) for solid in solids), default=0)
        of_rock = variances.host * host + max(variances.uneven, _AT_CONTACTS**2) * strongest**2
        # The weights of the rows after the surveys'.
        self._weights = np.ones(rows.sigma.size)
        self._weights[: host.size] = (1 + of_rock / rows.sigma[: host.size] ** 2) ** -0.5
        trend, sizes, _ = linalg.svd(self._times(observed.free_terms), False)
        kept = sizes > 1e-6 * sizes.max(initial=0)
        trend, patterns = trend[:, kept], self._times(observed.patterns)
        patterns -= trend @ (trend.T @ patterns)
        powers, mixes = np.linalg.eigh(patterns.T @ patterns)
        seen = powers > 1e-12 * powers.max(initial=0)
        self._powers = powers[seen]
        self._basis = np.hstack([trend, patterns @ (mixes[:, seen] / np.sqrt(self._powers))])
        of_weights = self._whitener.log_determinant + np.log(self._weights).sum()
        self._of_the_rest = 2 * float(np.log(sizes[kept]).sum() - of_weights)

    @property
    def log_determinant(self) -> float:
        """Of the noise's covariance, less a constant."""
        return self._of_the_rest + float(np.log1p(self.variances.outside * self._powers).sum())

    def whitened(self, values: Array) -> Array:
        """Data, or each column of data, in terms that are independent and of unit variance."""
        return self._damped(self._times((values.T / self.observed.sigma).T))

    def transposed(self, white: Array) -> Array:
        """The transpose of `whitened`."""
        first, rest = np.split(self._damped(white), [self._whitener.n_rows])
        spread = np.r_[self._whitener.transposed_times(first), self._weights * rest]
        return spread / self.observed.sigma

    def adapted(self, residual: Array, most_steps: int) -> "Weighting":
        """Each variance takes up to that many steps, to make the ``residual`` likelier."""
        best, least = self, self._deviance(residual)
        for name in Variances._fields:
            for factor in (1 / _FACTOR, _FACTOR):
                start = best
                for _ in range(most_steps):
                    tried = best.scaled({name: factor})
                    found = math.inf if tried is best else tried._deviance(residual)
                    # Where the data cannot tell, the smaller variance is taken.
                    if found > least - math.log(factor):
                        break
                    best, least = tried, found
                if best is not start:
                    break
        return best

    def scaled(
        self, factors: dict[str, float], solids: Sequence[Solid] | None = None
    ) -> "Weighting":
        """With those factors on the variances, as far as their limits allow, or other solids."""
        wanted = [value * factors.get(name, 1) for name, value in self.variances._asdict().items()]
        variances = Variances(*np.clip(wanted, *self.observed.ends).tolist())
        if solids is not None or variances[:2] != self.variances[:2]:
            return Weighting(self.observed, self._solids if solids is None else solids, variances)
        if variances == self.variances:
            return self
        other = copy(self)
        other.variances = variances
        return other

    def _times(self, scaled: Array) -> Array:
        first, rest = np.split(scaled, [self.observed.problem.data.size])
        return np.concatenate([self._whitener.times(first), (self._weights * rest.T).T])

    def _damped(self, white: Array) -> Array:
        kept = (1 + self.variances.outside * self._powers) ** -0.5
        taken = 1 - np.r_[np.zeros(self._basis.shape[1] - kept.size), kept]
        return white - self._basis @ (taken * (white.T @ self._basis)).T

    def _deviance(self, residual: Array) -> float:
        """Minus twice the log of its likelihood, less a constant."""
        white = self.whitened(residual)
        return float(white @ white) + self.log_determinant
