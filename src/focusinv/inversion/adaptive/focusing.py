"""How the prior follows the data: passes that move variance from the host into bodies."""

import numpy as np
from scipy.ndimage import maximum_filter

from focusinv.arrays import Array
from focusinv.inversion.adaptive.outlines import BodyFinder, Logged, without_barren
from focusinv.inversion.adaptive.posterior import Posterior
from focusinv.inversion.adaptive.prior import ByTerm
from focusinv.inversion.adaptive.terms import Bodies
from focusinv.inversion.adaptive.tuning import Tuning, ramp
from focusinv.inversion.problem import Problem
from focusinv.system.threads import Team

# A host that does less than this share of the fit changes nothing, and only costs time.
_IDLE = 0.005
# What is more than this many times a bound draws no outline, so a bound near 0 acts as 0 does.
_PAST_BOUNDS = 4
# The model has missed a logged cell if it is off by this many σ.
_MISSED = 2


class Focusing:
    """Goes on from the first pass of the ``posterior``.

    ``room`` holds the least and the greatest departure from the reference that the bounds allow.
    """

    def __init__(
        self,
        problem: Problem,
        posterior: Posterior,
        room: tuple[Array, Array],
        tuning: Tuning,
        team: Team,
    ) -> None:
        self._problem, self._posterior, self._tuning = problem, posterior, tuning
        self._team = team
        self._room = [_PAST_BOUNDS * limit for limit in room]
        self.finder = BodyFinder(problem, tuning, team, posterior.prior.beds)
        self.first, self._first_multipliers = posterior.prior.strength, posterior.multipliers
        self._levels = self.finder.levels(posterior.model)
        self._typical, self._passes = self._levels.typical, 0
        # From 0 to 1, as the strongest body of the first model stands out of the quiet ground.
        contrast = self._levels.peak / self._levels.quiet
        self.prominence = ramp(contrast / tuning.stands_out, (2, 4))

    def allowed(self) -> tuple[Array, Array]:
        """The model without what lies far past its bounds, and the amplitude of that."""
        model = self._posterior.model.clip(*self._room)
        return model, np.abs(model[0]) if len(model) == 1 else np.linalg.norm(model, axis=0)

    def redraw(self, shape: Array | None = None) -> None:
        """Set the prior for another pass, with the outlines of the model or of that ``shape``."""
        posterior, tuning, first = self._posterior, self._tuning, self.first
        prior, (model, amplitude) = posterior.prior, self.allowed()
        if not (peak := float(amplitude.max())) > 0:
            return
        self._passes += 1
        bodies, outlines, energy = self.bodies_of(model, amplitude, shape)
        if prior.bodies is None:
            # The strength at which the bodies' part of this model is as likely as it was.
            size = posterior.sizes.host * np.vdot(energy, outlines) / energy.sum()
            weighted = energy * outlines / (bodies.variance + 1e-3 * outlines + 1e-20)
            strength = peak**2 * float(weighted.sum()) / size
            outside = tuning.outside[0] * first.outside
        else:
            ratio = np.vdot(energy, prior.bodies.variance) / np.vdot(energy, bodies.variance)
            gain = posterior.outside_freedom / max(
                tuning.outside[1], tuning.outside[2] * posterior.freedom
            )
            strength = prior.strength.bodies * ratio
            outside = min(max(gain, gain**2), 30) * prior.strength.outside
        host = first.host * tuning.quiet_host * min(1, self._levels.quiet / self._typical) ** 2
        prior.bodies = bodies
        prior.strength = ByTerm(host * (posterior.host_share > _IDLE), float(strength), outside)

    def bodies_of(
        self,
        model: Array,
        amplitude: Array,
        shape: Array | None = None,
        tuning: Tuning | None = None,
    ) -> tuple[Bodies, Array, Array]:
        """The term for a model that is `allowed`, its outlines, and the model's energy."""
        bound = self._room[1].max() if model.max() >= -model.min() else -self._room[0].min()
        highest = self._tuning.headroom * float(bound) / _PAST_BOUNDS
        tuning, posterior, peak = tuning or self._tuning, self._posterior, float(amplitude.max())
        rows, logged = posterior.prior.rows, None
        missed = posterior.sigma[rows.of_cells] * posterior.residual[rows.of_cells]
        if rows.cells.size:
            logged = Logged(rows.cells, np.abs(posterior.model.flat[rows.cells] + missed))
        nearby = self.finder.nearby(amplitude)
        drawn = nearby if shape is None else self.finder.nearby(shape)
        outlines = self.finder.outlines(drawn, self._levels.quiet, highest, tuning, logged)
        if rows.regions:
            spread, least = tuning.spread_in_body
            # A cell wider, or each pass would wear a little more off a body that fills its room.
            outlines *= (maximum_filter(rows.freedom(spread * peak), 3) ** 2).clip(least)
            outlines = outlines.clip(tuning.margin[1] * (rows.margins / peak).clip(0, 1) ** 2)
        # In earlier passes these would move the outlines by more than a hole can justify.
        if logged is not None and 2 * self._passes > tuning.passes:
            outlines = without_barren(outlines, logged, peak, tuning)
        energy, signs = np.square(amplitude / peak), self.finder.signs(model, nearby)
        beds, blur = posterior.prior.beds, self.finder.near
        bodies = Bodies(self._problem, outlines, signs, energy, blur, tuning, beds, self._team)
        if logged is not None and self._passes >= tuning.passes:
            strength = posterior.prior.strength.bodies or 1.0
            lacking = (missed**2 - (_MISSED * posterior.sigma[rows.of_cells]) ** 2).clip(
                0
            ) / strength
            bodies.join_near(
                rows.cells, lacking, lambda m: strength * posterior.misfit_of(m), tuning
            )
        return bodies, outlines, energy

    def solve(self) -> None:
        self._posterior.solve()
        self._levels = self.finder.levels(self._posterior.model)

    def under_basin(self) -> float:
        """From 0 to 1, as the bodies have sunk under what is probably a basin. They fit as well."""
        prior, mesh = self._posterior.prior, self._problem.mesh
        if prior.bodies is None:
            return 0.0
        floor = self._tuning.deepest_basin * float(np.ptp(mesh.upward_edges))
        return ramp(prior.layering.basin, (0.1, 0.4)) * ramp(prior.bodies.depth / floor, (0.6, 0.9))

    def blend(self, weight: float) -> None:
        """Set the prior to the mean of the first and the focused one, by the latter's weight."""
        posterior, prior = self._posterior, self._posterior.prior
        assert prior.bodies is not None
        # Single cells in doubtful outlines would gather under the flight lines.
        prior.bodies.variance *= weight
        if weight < 0.5:
            posterior.start_from(self._first_multipliers)
        pairs = zip(self.first, prior.strength, strict=True)
        prior.strength = ByTerm(*((1 - weight) * first + weight * last for first, last in pairs))
