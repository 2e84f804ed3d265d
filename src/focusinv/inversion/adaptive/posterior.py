"""The posterior mean C Gᵀ λ, where (G C Gᵀ + Σ) λ = d, with C scaled to suit the data."""

import math
from collections import deque
from collections.abc import Callable
from functools import cached_property

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.adaptive.known_block import KnownBlock
from focusinv.inversion.adaptive.prior import GaussianPrior
from focusinv.inversion.adaptive.tuning import ramp
from focusinv.inversion.problem import Problem
from focusinv.inversion.whitening import Whitening
from focusinv.solvers.preconditioning.whitener import Whitener
from focusinv.solvers.subspace import Subspace, SubspaceFit

# The error left in a solve, as a share of the residual: on the way, at the end, and while the
# misfit is still above a given target. Then the most steps, on the way and at the end.
_LOOSE, TIGHT, TIGHTEST = 0.3, 0.25, 0.04
_LOOSE_STEPS, MOST_STEPS = 16, 90
# The likelihood chooses the misfit, but no lower than these shares of the target: with given
# uncertainties, which the user means to be met at the end, and with estimated ones.
LOWEST_GIVEN, _LOWEST_ESTIMATED = 0.87, 0.5
# The noise in the spectrum, as a share of σ²: where σ is twice too large, and the least where it is
# right.
_NOISE_SHOWN = (0.25, 0.6)
# The log of the most that one step may weaken the prior, to bring the misfit up to that.
_WEAKENING = 0.3
# The misfit must end below the target by this many of χ²'s standard deviations, for rounding.
_MARGIN = 0.3
# Bodies, and outside rock that is stronger than the host, have a few strong fields that no
# neighbours foresee. The preconditioner takes in this share of those that the last solves found,
_SOLVES_KEPT, _SHARE_KEPT = 2, 0.2
# and this many of the outside rock's, at first and while that fits this many degrees of freedom.
_OUTSIDE_PATTERNS, _WORTH_KNOWING = 32, 10
# The logs of the factors by which one solve may change the prior's strength.
_SHIFTS = np.linspace(-3, 3, 61)
# The degrees of freedom grow about as the strength to this power.
_FREEDOM_POWER = 0.25
_FEWEST_STEPS = 4
_MOST_RESTARTS = 5
_CORRECTING_STEPS = 6
# The gain of this many steps stands for all that is left to gain.
_LAG = 5
_GENTLER = 6


def highest_misfit(count: int) -> float:
    """The χ² to end at or below, for that many data."""
    return count + (1 - _MARGIN) * math.sqrt(2 * count)


class Posterior:
    """Fits the data of the ``prior``'s rows. The surveys alone set its strength, and are judged.

    After a `solve`, ``model`` is the departure from their start, ``host`` the host's share of
    that, and ``sizes`` each term's share of the fit. ``residual`` is in units of ``sigma``. A solve
    that ``must_reach_target`` heeds the target alone, and not the evidence. Until the prior
    ``is_final``, a generous σ does not hold the misfit up, as that would sink the outlines.
    """

    def __init__(self, problem: Problem, prior: GaussianPrior, threads: int) -> None:
        self._problem, self.prior, self._threads = problem, prior, threads
        self._rows, self._data, self._count = prior.rows, prior.rows.data, problem.data.size
        self.known = KnownBlock(self._rows, problem.mesh) if self._rows.sigma.size else None
        self.take_new_host()
        self.products = 0
        # A restart loses the subspace, so a small survey, whose steps are cheap, may take more.
        self._most_steps = int(np.clip(200_000 // self._count, MOST_STEPS, 4 * MOST_STEPS))
        self._shift = 0.0
        self.must_reach_target = self.is_final = False
        self._freedom = 1.0
        self._precondition: Callable[[Array], Array]
        self.multipliers: Array | None = None
        self._earlier: deque[Array] = deque(maxlen=_SOLVES_KEPT)
        self.set_sigma(problem.sigma)

    def set_sigma(self, sigma: Array) -> None:
        """Set the surveys' σ. The attribute ``sigma`` also holds that of the other rows."""
        self.sigma = np.r_[sigma[: self._count], self._rows.sigma]
        self._free_terms = self._rows.free_terms(self.sigma)
        self._whitened = self._less_trend(self._data / self.sigma)

    def start(self) -> bool:
        """Make the first solve. False if no cell can help."""
        if not (data := self._whitened).any():
            return False
        if not data @ self._product(data / np.abs(data).max()) > 0:
            return False
        for _ in range(_MOST_RESTARTS):
            self.solve()
            if abs(self._shift) < _SHIFTS[-1]:
                break
        return True

    def start_from(self, multipliers: Array | None) -> None:
        """Forget the last solves, for a prior that is unlike theirs."""
        self.multipliers = multipliers
        self._earlier.clear()

    def take_new_host(self) -> None:
        """Rebuild the preconditioner's spectra, after the prior's host has been replaced."""
        self.whitening = Whitening(self._problem, self._threads, self.prior.host)

    @property
    def contrasts(self) -> Array:
        """The change of each region's mean. Its own row reads nothing else."""
        own = self._rows.of_regions
        return self._data[own] - self.sigma[own] * self.residual[own]

    @property
    def change(self) -> Array:
        """What the fit adds to the start of the rows."""
        return self._rows.change(self.model, self.contrasts)

    @property
    def chi2(self) -> float:
        """The χ² of the surveys' rows."""
        return float(self.residual[: self._count] @ self.residual[: self._count])

    def solve(self) -> None:
        """Fit the data roughly, and rescale the prior as the fit suggests."""
        self._prepare()
        self._subspace = space = Subspace(self._whitened, self._most_steps)
        if self.multipliers is not None:
            space.add(self.multipliers, self._product)
        space.add(self._precondition(self._whitened), self._product)
        self._shift = 0.0
        self._iterate(_LOOSE, _LOOSE_STEPS)
        if self.prior.bodies is not None:
            found = self._subspace.patterns(_SHARE_KEPT * self._fit.scale) * self.sigma
            self._earlier.append(found.astype(self._problem.operator.dtype))

    def solve_closely(self, *, for_member: bool = False) -> None:
        """Go on with the last `solve`, or begin again if that changed the strength a lot."""
        # With few readings, a share of the residual is a larger share of the model.
        tolerance = TIGHT if for_member else TIGHT * MOST_STEPS / self._most_steps
        to_target = not all(survey.estimated for survey in self._problem.surveys)
        for _ in range(_MOST_RESTARTS):
            if abs(self._shift) < _SHIFTS[-1]:
                self._iterate(tolerance, self._most_steps, to_target)
            if abs(self._shift) < _SHIFTS[-1]:
                return
            self.solve()

    @property
    def signal_to_noise(self) -> float:
        """The χ² that the model explains, for each degree of freedom that it takes."""
        # With a few more, since by chance the noise holds some strong patterns.
        whitened = self._whitened[: self._count]
        return float(whitened @ whitened - self._of_surveys(self._fit)) / (self.freedom + 5)

    @property
    def outside_freedom(self) -> float:
        """About how many of the fit's degrees of freedom are the outside rock's."""
        return self.sizes.outside / sum(self.sizes) * self.freedom

    @property
    def host_share(self) -> float:
        """The host's share of the fitting that is done inside the mesh."""
        return self.sizes.host / (self.sizes.host + self.sizes.bodies or 1)

    def _iterate(self, tolerance: float, steps: int, to_target: bool = False) -> None:
        space, count = self._subspace, self._count
        self.prior.scaled(math.exp(-self._shift))
        trusted = is_whole = False
        while True:
            settled = True
            if space.count >= _FEWEST_STEPS or is_whole:
                self._shift, settled = self._best_shift(trusted)
            fit = space.fit(math.exp(self._shift))
            self.multipliers, self.residual = space.multipliers(fit), space.residual(fit)
            error = self.residual - self.multipliers
            (error, of_rest), chi2 = np.split(error, [count]), self._of_surveys(fit)
            close, finest = error @ error <= tolerance**2 * min(chi2, 2 * count), tolerance
            if to_target and chi2 > highest_misfit(count):
                finest = TIGHTEST
                close &= error @ error <= finest**2 * chi2
            # The first steps from a good start gain little, however much is left.
            if space.count > _LAG * (1 + (tolerance <= TIGHT)) and finest == tolerance:
                # Much of the error may be noise that no model sees, as where surveys overlap.
                close |= space.recent_gain(fit, _LAG) <= tolerance**2 * self._freedom
            close &= of_rest @ of_rest <= (2 * tolerance) ** 2 * of_rest.size
            trusted = error @ error <= count
            close &= settled or tolerance > TIGHT
            if is_whole or space.count >= steps or (close and space.count >= _FEWEST_STEPS):
                break
            direction = self._precondition(space.dual_error(fit.scale))
            is_whole = not space.add(direction, self._product)
        self._fit: SubspaceFit = fit
        self.prior.scaled(fit.scale)
        self.model, self.host, self.sizes = self.prior.model(self.multipliers / self.sigma)

    def _of_surveys(self, fit: SubspaceFit) -> float:
        """Their part of the χ² of the last ``fit``."""
        return max(fit.chi2 - float(np.sum(self.residual[self._count :] ** 2)), 0.0)

    def finish(self, share: float) -> tuple[Array | None, Array]:
        """Keep this share of the fit, without its rounding. Gives the blocks, and their field."""
        assert self.multipliers is not None
        if share < 1:
            # Only the surveys' data are scaled. What is known of the ground still holds.
            of_ground = np.r_[np.zeros(self._count), self._data[self._count :]]
            rest = self.multipliers_for(of_ground) if of_ground.any() else 0
            self.multipliers = share * self.multipliers + (1 - share) * rest
            self.model = self.prior.model(self.multipliers / self.sigma)[0]
            self.residual = self._whitened - self._product(self.multipliers)
        outside, blocks, regional = self.prior.outside, None, np.zeros(self._count)
        if outside is not None:
            blocks = self.prior.blocks(self.multipliers / self.sigma)
            regional = outside.sensitivity.forward(blocks)
        for attempt in range(3):
            self.products += 1
            field = self._rows.operator.forward(self.model.reshape(-1)) + self._rows.padded(
                regional
            )
            residual = self._whitened - self._less_trend(field / self.sigma)
            error = residual - self.residual
            if attempt == 2 or error @ error < self._rounding_allowed:
                break
            self.model = self.model + self.prior.model(self._fitted(error) / self.sigma)[0]
        self.residual = residual
        return blocks, regional

    def multipliers_for(self, data: Array) -> Array:
        """Those of other ``data``, under the prior and σ of the last solve."""
        whitened = self._less_trend(data / self.sigma)
        space = Subspace(whitened, self._most_steps)

        def is_close(fit: SubspaceFit) -> bool:
            return space.error(fit) <= TIGHT**2 * data.size or (
                space.count > _LAG and space.recent_gain(fit, _LAG) <= TIGHT**2 * self._freedom
            )

        first = self._subspace.correction(self._fit, whitened)
        return space.solve(first, self._product, self._precondition, is_close)

    def misfit_of(self, model: Array) -> Array:
        """About each cell's part in the χ² that this model would add, less what others take up."""
        self.products += 1
        field = self._rows.padded(self._problem.operator.forward(model.ravel())) / self.sigma
        pull = (self._precondition(self._less_trend(field)) / self.sigma)[: self._count]
        return model * self._problem.operator.adjoint(pull).reshape(model.shape)

    def _fitted(self, error: Array) -> Array:
        """The multipliers that take a small error out of the data."""
        first, allowed = self._subspace.correction(self._fit, error), self._rounding_allowed / 2
        return Subspace(error, _CORRECTING_STEPS).solve(
            first, self._product, self._precondition, lambda fit: fit.chi2 < allowed
        )

    @property
    def _rounding_allowed(self) -> float:
        """The χ² that rounding may add."""
        room = highest_misfit(self._count) - self._of_surveys(self._fit)
        return 0.3 * max(_MARGIN * math.sqrt(self._count), room)

    @property
    def alpha(self) -> float:
        """The regularisation parameter, in units of the singular value that the multipliers see."""
        assert self.multipliers is not None
        return float(np.linalg.norm(self.multipliers) / math.sqrt(max(self._fit.size, 1e-30)))

    @property
    def freedom(self) -> float:
        """About how many independent numbers the last solve took from the data."""
        return min(self._freedom * math.exp(_FREEDOM_POWER * self._shift), self._count)

    def whitener(self) -> Whitener:
        prior, strength = self.prior, self.prior.strength
        cells = (
            strength.bodies * prior.bodies.variance if prior.bodies and strength.bodies else None
        )
        # What is left then lies at the survey's edges, in patterns that a shared whitener damps.
        sigma = self.sigma[: self._count] * (
            _GENTLER if self.must_reach_target and self.whitening.is_shared else 1
        )
        whitener = self.whitening.build(sigma, strength.host, cells)
        if self.known is None:
            return whitener
        return Whitener.joined([whitener, self.known.of_prior(prior, self.sigma)])

    def _prepare(self) -> None:
        prior, whitener, patterns = self.prior, self.whitener(), list(self._earlier)
        self._freedom = self.whitening.freedom
        has_outside = prior.outside is not None and prior.bodies is not None
        if has_outside and (not patterns or self.outside_freedom > _WORTH_KNOWING):
            patterns.append(math.sqrt(prior.strength.outside) * self._outside_patterns)
        columns = (
            (np.vstack(patterns) / self.sigma.astype(patterns[0].dtype)).T if patterns else None
        )
        self._precondition = whitener.inverse(self._free_terms, columns)

    @cached_property
    def _outside_patterns(self) -> Array:
        assert self.prior.outside is not None
        found = map(self._rows.padded, self.prior.outside.patterns(_OUTSIDE_PATTERNS))
        return np.array(list(found), self._problem.operator.dtype)

    def _less_trend(self, whitened: Array) -> Array:
        return whitened - (whitened @ self._free_terms) @ self._free_terms.T

    def _product(self, vector: Array) -> Array:
        self.products += 1
        return self._less_trend(self.prior.gram(vector / self.sigma) / self.sigma)

    def _best_shift(self, trusted: bool) -> tuple[float, bool]:
        """The most likely strength among those whose misfit is allowed, or else a step towards it.

        The subspace knows the misfit only near the strength that it was built for, and only once
        the fit there can be ``trusted``.
        """
        problem = self._problem
        chi2, size = self._subspace.curves(np.exp(_SHIFTS), self._count, self._rows.of_cells)
        # The true misfit falls with the strength. Where this one rises, the subspace is too small.
        strongest = max(_SHIFTS[np.argmin(chi2)], self._shift)
        chi2 = np.minimum.accumulate(chi2)
        excess = np.log(size / self._freedom + 1e-30) - _FREEDOM_POWER * _SHIFTS
        # Past its peak the size falls with the strength. The evidence is greatest where it crosses.
        peak = int(np.argmax(excess))
        falling = np.minimum.accumulate(excess[peak:])
        shift = np.interp(0, -falling, _SHIFTS[peak:]) if excess[peak] > 0 else _SHIFTS[peak]
        shift = min(shift, strongest)
        given = [not survey.estimated for survey in problem.surveys]
        lowest = LOWEST_GIVEN if any(given) else _LOWEST_ESTIMATED
        if any(given) and not self.is_final:
            lowest *= ramp(self.prior.layering.noise, _NOISE_SHOWN)
        wanted = min(shift, np.interp(-lowest * problem.target, -chi2, _SHIFTS))
        least = min(shift, self._shift - trusted * _WEAKENING)
        shift, settled = max(wanted, least), wanted >= least
        highest = highest_misfit(self._count)
        if self.must_reach_target:
            return min(0.0, float(np.interp(-highest, -chi2, _SHIFTS))), True
        if all(given) and chi2[-1] < highest:
            shift = max(shift, np.interp(-highest, -chi2, _SHIFTS))
        return float(shift), bool(settled)
