"""The adaptive style, from the first pass to the bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from focusinv.arrays import REAL_TYPES, Array
from focusinv.inversion.adaptive.bounds import background_for, nearest_within_bounds
from focusinv.inversion.adaptive.ensemble import Sampler
from focusinv.inversion.adaptive.focusing import Focusing
from focusinv.inversion.adaptive.known_ground import take_in_known_ground
from focusinv.inversion.adaptive.posterior import Posterior, highest_misfit
from focusinv.inversion.adaptive.prior import GaussianPrior
from focusinv.inversion.adaptive.rows import Rows
from focusinv.inversion.adaptive.tuning import TUNING, Tuning, ramp
from focusinv.inversion.each_target import reach_each_target
from focusinv.inversion.members import Members
from focusinv.inversion.outside import Outside
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import History, Size, Solution
from focusinv.solvers.preconditioning.preconditioner import StationGroups
from focusinv.solvers.stopping import StopReason
from focusinv.system.threads import Team

# The outside blocks, and the arrays in which the preconditioner is built.
_WORK_BYTES = 38_000_000
# Until a given σ is met, the prior is made this much stronger, at most this often, while that
# closes this share of the gap.
_STRENGTHENING, _MOST_STRENGTHENINGS, _PROGRESS = 8, 6, 0.15
# An estimated σ that the residual exceeds by this factor calls for another solve.
_UNDERESTIMATE = 1.2
# Fewer degrees of freedom than these can draw no outline.
_FEW = (6, 12)
# Bounds may raise an estimated σ by this factor before the target counts as missed.
_ALLOWANCE_FOR_BOUNDS = 1.5
# From this weight on, a basin shows in the model, and a note says so.
_NOTABLE_BASIN = 0.1


@dataclass(frozen=True, kw_only=True)
class Adaptive:
    """A first pass fits the host. A few more draw the outlines of the bodies in it."""

    max_iterations: int | None = None
    ensemble: int = 0
    seed: int = 0
    threads: int = 1
    tuning: Tuning = TUNING
    blas_threads: int = 1

    def memory(self, size: Size) -> int:
        arrays = (13 if size.flat_ground else 20) + 12 * bool(self.ensemble)
        of_data = StationGroups.memory(size.n_data) + 1100 * size.n_data
        return arrays * REAL_TYPES[size.precision].itemsize * size.n_cells + of_data + _WORK_BYTES

    def iterate(self, problem: Problem, history: History) -> Solution:
        run = Run(problem, self, history)
        run.focus()
        return run.solution()


class Run:
    """One inversion. ``focusing`` is None until `focus` has found that a model is needed."""

    def __init__(self, problem: Problem, options: Adaptive, history: History) -> None:
        self._problem, self._options, self._history = problem, options, history
        self._tuning, count = options.tuning, len(problem.priors)
        limits = zip(*map(problem.limits, range(count)), strict=True)
        self._lower, self._upper = map(_stacked, limits)
        self._rows = rows = Rows(problem, (self._lower, self._upper), self._tuning)
        self._start, self._data = rows.start, rows.data[rows.surveys]
        self._shape = (count, *problem.mesh.shape)
        self._given = np.array([not survey.estimated for survey in problem.surveys])
        self.focusing: Focusing | None = None
        self.weight, self._settled, self._background = 0.0, True, 0.0

    def focus(self, later_passes: int = 0) -> None:
        """Make the first pass and those that focus it, with room for ``later_passes`` after."""
        is_told = self._rows.regions or self._rows.logged.cells.size
        if is_told or max(self._problem.misfits(self._unchanged_prediction())) > 1:
            self.focusing = self.first_pass()
        if self.focusing is None:
            return
        posterior, tuning = self.posterior, self._tuning
        self._signal = posterior.signal_to_noise
        # Bodies in quiet ground take over the fit within a few passes. Among interfering sources
        # they do not, and their outlines would only be those of the blurred first model.
        believed = significant = ramp(self._signal / 2, tuning.signal) * ramp(
            posterior.freedom, _FEW
        )
        asked = (self._options.max_iterations or 0) - 1 - later_passes
        for done in range(max(tuning.passes, asked)):
            if not believed or not self.refocus():
                break
            most = tuning.host_share[min(done, len(tuning.host_share) - 1)]
            believed = min(believed, ramp(posterior.host_share / most, (1, 0.75)))
        # Squared, since the bodies' variance is so much the larger that a little of it does much.
        self.weight = max(believed**2, significant * self.focusing.prominence * tuning.least_weight)
        self.weight *= 1 - self.focusing.under_basin()

    def first_pass(self) -> Focusing | None:
        """Fit the host, and then any logs and regions. None if no cell can lower the misfit."""
        problem, tuning, team = self._problem, self._tuning, Team(self._options.threads)
        prior = GaussianPrior(self._rows, tuning, team)
        self.posterior = Posterior(problem, prior, self._options.threads)
        if not self.posterior.start():
            return None
        take_in_known_ground(self.posterior)
        dtype = problem.operator.dtype
        lower, upper = (
            np.subtract(end, self._start, dtype=dtype) for end in (self._lower, self._upper)
        )
        return Focusing(self._rows.unheld, self.posterior, (lower, upper), tuning, team)

    @property
    def may_go_on(self) -> bool:
        """Whether the user's limit allows another pass."""
        return len(self._history) + 1 < (self._options.max_iterations or math.inf)

    def refocus(self, shape: Array | None = None) -> bool:
        """Another pass, unless the user's limit forbids it. ``shape`` may replace the model's."""
        assert self.focusing is not None
        self._settled = self.may_go_on
        if self._settled:
            self._record(self._misfit())
            self.focusing.redraw(shape)
            self.focusing.solve()
        return self._settled

    def solution(self) -> Solution:
        solution, options = self._mean(), self._options
        if not options.ensemble:
            return solution
        # Where the data need no model, the members show the weak rock that their noise could hide.
        if (focusing := self.focusing or self.first_pass()) is None:
            copies = Members.of([solution.model] * options.ensemble, solution.model.shape)
            return replace(solution, members=copies)
        sampler = Sampler(self._problem, self.posterior, focusing, self.weight, self._tuning)
        limits = self._lower, self._upper
        return sampler.added_to(solution, limits, options.ensemble, options.seed)

    def _mean(self) -> Solution:
        problem = self._problem
        if self.focusing is None:
            predicted = self._unchanged_prediction()
            model = np.broadcast_to(self._start, self._shape).copy()
            return Solution(self._squeezed(model), predicted, StopReason.TARGET_OUT_OF_REACH)
        self.posterior.is_final = True
        if self.posterior.prior.bodies is not None and self.weight < 1:
            self.focusing.blend(self.weight)
            self.posterior.solve()
        held = np.repeat(self._given, [survey.data.size for survey in problem.surveys])

        def repeat(factors: Array) -> Solution:
            posterior = self.posterior
            posterior.must_reach_target = False
            posterior.set_sigma(np.where(held, problem.sigma * factors, self._sigma))
            posterior.solve()
            return self._ending()

        return reach_each_target(problem, self._ending(), repeat, self._given)

    @property
    def _sigma(self) -> Array:
        return self.posterior.sigma[self._rows.surveys]

    def _model(self) -> Array:
        return self._start + self.posterior.change

    def _unchanged_prediction(self) -> Array:
        trend = self._problem.trend
        return self._problem.data - (
            self._data if trend is None else trend.removed_from(self._data)
        )

    def _squeezed(self, model: Array) -> Array:
        return model if len(model) > 1 else model[0]

    def _ending(self) -> Solution:
        """Meet the target of all the data together, and the bounds."""
        assert self.focusing is not None
        problem, posterior, tuning = self._problem, self.posterior, self._tuning
        reason, rows = self._meet_target(), self._rows
        # What is no more than noise gives no model, unless a given σ says that it is signal.
        share = 1.0 if self._given.any() else ramp(self._signal, tuning.signal)
        blocks, regional = posterior.finish(share)
        model, residual, background = (
            self._model(),
            posterior.residual[rows.surveys],
            self._background,
        )
        if posterior.prior.outside is not None and blocks is not None and rows.regions:
            blocks = blocks + rows.blocks(posterior.contrasts)
            regional = posterior.prior.outside.sensitivity.forward(blocks)
        if background or self._breaks_bounds(model):
            may_shift = problem.regional == "auto" and len(model) == 1 and not rows.fixes_level
            if may_shift and not background and posterior.host is not None:
                host, surveyed = self._start[0] + posterior.host[0], self.focusing.finder.surveyed
                background = background_for(problem, host, surveyed, tuning.beyond_bound)
                self._background = background
                if background and rows.regions:
                    # A region was given its value in the model as it is written.
                    rows.allow_for(background)
                    posterior.set_sigma(posterior.sigma)
                    posterior.solve()
                    return self._ending()
            limits, allowance = (self._lower, self._upper), _ALLOWANCE_FOR_BOUNDS
            # What a body cannot hold must be free to spill out of its outline.
            excess = np.sum(np.square(model - model.clip(*limits))) / np.sum(np.square(model))
            strength = posterior.prior.strength
            spill = max(strength.host, float(excess) * self.focusing.first.host)
            posterior.prior.strength = strength._replace(host=spill)
            model, residual, reason = nearest_within_bounds(
                problem, posterior, model, regional, background, limits, allowance
            )
        sigma = self._raised_sigma(residual, _ALLOWANCE_FOR_BOUNDS)
        predicted = problem.data - self._sigma * residual
        self._record(problem.changed(sigma=sigma).chi2_scaled(predicted))
        outside = None
        if posterior.prior.outside is not None and blocks is not None:
            outside = Outside(posterior.prior.outside.sensitivity.surroundings, blocks, regional)
        return Solution(
            self._squeezed(model),
            predicted,
            reason,
            outside=outside,
            background=background,
            sigma=sigma,
            settled=self._settled,
            notes=self._notes() if share else (),
        )

    def _notes(self) -> tuple[str, ...]:
        focused = f"The model is {self.weight:.0%} focused into bodies, and smooth for the rest."
        if (basin := self.posterior.prior.layering.basin) < _NOTABLE_BASIN:
            return (focused,)
        return focused, (
            f"A broad low may be a basin's fill, and that hypothesis has {basin:.0%} of the "
            "weight. A deeper body, such as a granite, can fit as well: compare with --style "
            "compact and bounds."
        )

    def _breaks_bounds(self, model: Array) -> bool:
        return bool(np.any(model < self._lower) or np.any(model > self._upper))

    def _meet_target(self) -> StopReason:
        """Solve closely, and strengthen the prior until each given uncertainty is met."""
        posterior = self.posterior
        posterior.solve_closely()
        raised = self._raised_sigma(posterior.residual, math.inf)
        if np.any(raised > _UNDERESTIMATE * self._sigma):
            posterior.set_sigma(raised)
            self._solve_scaled(1)
        if self._breaks_bounds(self._model()):
            # Keeping to the bounds is a fit of its own, which goes on to the target.
            return StopReason.TARGET_REACHED
        posterior.must_reach_target = bool(self._given.all())
        for _ in range(_MOST_STRENGTHENINGS):
            if not posterior.must_reach_target or (misfit := self._misfit()) <= 1:
                return StopReason.TARGET_REACHED
            if self._solve_scaled(_STRENGTHENING) > misfit ** (1 - _PROGRESS):
                # The last of such a fit would cost the most artefacts.
                self._solve_scaled(1 / _STRENGTHENING)
                return StopReason.TARGET_OUT_OF_REACH
        return StopReason.ITERATION_LIMIT

    def _solve_scaled(self, factor: float) -> float:
        self.posterior.prior.scaled(factor)
        self.posterior.solve()
        self.posterior.solve_closely()
        return self._misfit()

    def _misfit(self) -> float:
        return self.posterior.chi2 / self._problem.target

    def _raised_sigma(self, residual: Array, most: float) -> Array:
        """Estimated uncertainties take in what the model cannot fit, up to the factor ``most``."""
        sigma = self._sigma.copy()
        for survey, rows in zip(self._problem.surveys, self._problem.rows, strict=True):
            chi2, count = float(residual[rows] @ residual[rows]), survey.data.size
            if survey.estimated and chi2 > highest_misfit(count):
                sigma[rows] *= min(math.sqrt(chi2 / count), most)
        return sigma

    def _record(self, chi2_scaled: float) -> None:
        posterior, history = self.posterior, self._history
        history.record(posterior.alpha, chi2_scaled, posterior.products - history.products)


def _stacked(parts: Sequence[Array]) -> Array:
    """Over hills a limit is as large as the mesh, but is most often 0 or infinite."""
    exact = [np.array(part, ndmin=3, copy=None) for part in parts]
    with np.errstate(over="ignore"):
        single = [part.astype(np.float32) for part in exact]
    return np.stack(
        np.broadcast_arrays(*(single if all(map(np.array_equal, single, exact)) else exact))
    )
