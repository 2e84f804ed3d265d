"""The adaptive style, from the first pass to the bounds."""

import math
from dataclasses import dataclass

import numpy as np

from focusinv.arrays import REAL_TYPES, Array
from focusinv.inversion.adaptive.bodies import BodyFinder
from focusinv.inversion.adaptive.bounds import background_for, nearest_within_bounds
from focusinv.inversion.adaptive.covariance import Covariance
from focusinv.inversion.adaptive.passes import Passes
from focusinv.inversion.adaptive.tuning import TUNING, Tuning
from focusinv.inversion.each_target import reach_each_target
from focusinv.inversion.outside import Outside
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import History, Size, Solution
from focusinv.solvers.preconditioning.preconditioner import StationGroups
from focusinv.solvers.stopping import StopReason
from focusinv.system.threads import Team

# The outside blocks, and the arrays in which the preconditioner is built.
_WORK_BYTES = 50_000_000


@dataclass(frozen=True, kw_only=True)
class Adaptive:
    """A first pass fits the fabric. If bodies stand out of it, a few more draw their outlines."""

    max_iterations: int | None = None
    threads: int = 1
    tuning: Tuning = TUNING
    blas_threads: int = 1

    def memory(self, size: Size) -> int:
        arrays = 10 if size.flat_ground else 17
        of_data = StationGroups.memory(size.n_data) + 1100 * size.n_data
        return arrays * REAL_TYPES[size.precision].itemsize * size.n_cells + of_data + _WORK_BYTES

    def iterate(self, problem: Problem, history: History) -> Solution:
        return Run(problem, self, history).solution()


class Run:
    """One inversion."""

    def __init__(self, problem: Problem, options: Adaptive, history: History) -> None:
        self._problem, self._options, self._history = problem, options, history
        self._tuning = options.tuning
        count, shape = len(problem.priors), problem.mesh.shape
        self._lower, self._upper = (
            np.stack(np.broadcast_arrays(*(np.array(part, ndmin=3) for part in parts)))
            for parts in zip(*map(problem.limits, range(count)), strict=True)
        )
        references = np.broadcast_arrays(*(np.array(p.reference, ndmin=3) for p in problem.priors))
        self._start = np.clip(np.stack(references), self._lower, self._upper)
        self._shape = (count, *shape) if count > 1 else shape
        known = np.zeros(problem.data.size)
        if self._start.any():
            known = problem.operator.forward(np.broadcast_to(self._start, (count, *shape)).ravel())
        self._data = problem.data - known
        self._surveyed = _surveyed_columns(problem)
        self._unfocused: Passes | None = None

    def solution(self) -> Solution:
        return self.begin() or self.finish(self._focus())

    def begin(self) -> Solution | None:
        """Make ready for the passes, or else give the solution that needs none."""
        problem, tuning, trend = self._problem, self._tuning, self._problem.trend
        predicted = problem.data - (self._data if trend is None else trend.removed_from(self._data))
        unchanged = np.broadcast_to(self._start, (len(problem.priors), *problem.mesh.shape))
        if max(problem.misfits(predicted)) <= 1:
            return Solution(
                unchanged.reshape(self._shape).copy(), predicted, StopReason.TARGET_REACHED
            )
        threads = self._options.threads
        prior = Covariance(problem, tuning, Team(threads))
        self._passes = passes = Passes(problem, self._data, prior, tuning, threads)
        if not passes.start():
            reason = StopReason.TARGET_OUT_OF_REACH
            return Solution(unchanged.reshape(self._shape).copy(), predicted, reason)
        return None

    def finish(self, settled: bool) -> Solution:
        problem = self._problem
        given = np.array([not survey.estimated for survey in problem.surveys])
        held = np.repeat(given, [survey.data.size for survey in problem.surveys])

        def repeat(factors: Array) -> Solution:
            passes = self._passes
            passes.insists = False
            passes.set_sigma(np.where(held, problem.sigma * factors, passes.sigma))
            passes.solve()
            return self._ending(settled)

        return reach_each_target(problem, self._ending(settled), repeat, given)

    def _ending(self, settled: bool) -> Solution:
        """Meet the target of all the data together, and the bounds."""
        problem, tuning = self._problem, self._tuning
        reason, passes = self._meet_target(), self._passes
        blocks, regional = passes.finish()
        model, residual, background = self._start + passes.model, passes.residual, 0.0
        if self._breaks_bounds(model):
            if problem.regional == "auto":
                background = background_for(problem, passes, self._start, self._surveyed, tuning)
            limits = self._lower, self._upper
            model, residual, reason = nearest_within_bounds(
                problem, passes, model, regional, background, limits, tuning
            )
        sigma = self._raised_sigma(residual, tuning.allowance_for_bounds)
        predicted = problem.data - passes.sigma * residual
        self._record(problem.changed(sigma=sigma).chi2_scaled(predicted))
        outside = None
        if passes.covariance.outside is not None and blocks is not None:
            outside = Outside(passes.covariance.outside.surroundings, blocks, regional)
        return Solution(
            model.reshape(self._shape),
            predicted,
            reason,
            outside=outside,
            background=background,
            sigma=sigma,
            settled=settled,
        )

    def _breaks_bounds(self, model: Array) -> bool:
        return bool(np.any(model < self._lower) or np.any(model > self._upper))

    def _focus(self) -> bool:
        """Make the passes. False if the user's limit cut them short."""
        passes, tuning, covariance = self._passes, self._tuning, self._passes.covariance
        finder = BodyFinder(
            self._problem, covariance.width, self._surveyed, tuning, covariance.team
        )
        room = np.maximum(self._upper - self._start, self._start - self._lower).max(axis=0)
        passes.solve(prepared=True)
        for _ in range(2):
            if (gain := self._outside_gain()) > tuning.outside_gain and self._may_go_on():
                self._next_pass(outside=gain * covariance.strength.outside)
        if passes.signal_to_noise < tuning.least_signal:
            return True
        quiet, to_beat = None, 0.0
        for done in range(1, max(tuning.passes, self._options.max_iterations or 0)):
            share = passes.fabric_share
            if done >= tuning.passes_if_crowded and share > tuning.crowded_share:
                if to_beat:
                    self._give_up_focusing()
                break
            before, amplitude = passes.model, self._amplitude()
            strongest = (
                np.abs(before).max(axis=(0, 1)) if len(before) == 1 else amplitude.max(axis=0)
            )
            outlines = finder.outlines(amplitude, strongest, room)
            if outlines is None:
                break
            if outlines.contrast < to_beat and share > tuning.least_share:
                self._give_up_focusing()
                break
            in_doubt = outlines.contrast < tuning.worth_keeping and done < tuning.passes_if_crowded
            on_trial = quiet is None or in_doubt
            to_beat = tuning.lone_gain * outlines.contrast if on_trial else 0.0
            if not self._may_go_on():
                return False
            fade = min(1.0, outlines.quiet / (quiet or outlines.typical)) ** 2
            fade *= tuning.first_fade if quiet is None else share > tuning.least_share
            self._unfocused, quiet = self._unfocused or passes.saved(), outlines.quiet
            self._next_pass(
                bodies=self._give_variance(outlines.inside, amplitude),
                fabric=fade * covariance.strength.fabric,
                outside=self._outside_gain() * covariance.strength.outside,
            )
            change = float(np.linalg.norm(passes.model - before) / np.linalg.norm(before))
            if change < tuning.settled:
                break
        return True

    def _give_up_focusing(self) -> None:
        assert self._unfocused is not None
        self._unfocused.products = self._passes.products
        self._passes, self._unfocused = self._unfocused, None

    def _may_go_on(self) -> bool:
        return len(self._history) + 1 < (self._options.max_iterations or math.inf)

    def _next_pass(self, **strengths: float) -> None:
        passes = self._passes
        self._record(self._misfit())
        passes.covariance.strength = passes.covariance.strength._replace(**strengths)
        passes.solve()

    def _outside_gain(self) -> float:
        """MacKay's rule for the evidence, with the size of the rest set to its freedom."""
        passes, tuning = self._passes, self._tuning
        if passes.covariance.outside is None:
            return 1.0
        most = passes.covariance.outside_freedom**2 / tuning.outside_caution
        gain = passes.outside_size / max(tuning.outside_freedom, most)
        # The size grows more slowly than the strength that it calls for.
        return float(np.clip(max(gain, gain**2), 1 / tuning.largest_gain, tuning.largest_gain))

    def _amplitude(self) -> Array:
        """Of the departure from the reference, in the directions that the bounds leave open."""
        model = self._passes.model
        if len(model) > 1:
            return np.sqrt(np.einsum("p...,p...->...", model, model))
        # A bound of -1e-9 says the same as one of 0.
        least = 1e-4 * max(model.max(), -model.min())
        rises, falls = self._upper - self._start > least, self._start - self._lower > least
        signs = rises.astype(model.dtype), -falls.astype(model.dtype)
        return np.maximum(model * signs[0], model * signs[1])[0]

    def _give_variance(self, outlines: Array, amplitude: Array) -> float:
        """Set the bodies' variance, and give the strength that leaves this model as likely."""
        passes, covariance = self._passes, self._passes.covariance
        energy = np.square(amplitude / amplitude.max())
        variance = outlines * covariance.body_weights
        variance /= variance.max()
        if covariance.bodies is None:
            weighted = energy * outlines / (variance + 1e-3 * outlines + 1e-20)
            size = passes.sizes.fabric * np.vdot(energy, outlines) / energy.sum()
            strength = float(amplitude.max()) ** 2 * float(weighted.sum()) / size
        else:
            ratio = np.vdot(energy, covariance.bodies) / np.vdot(energy, variance)
            strength = covariance.strength.bodies * float(ratio)
        covariance.bodies = variance
        return float(strength)

    def _meet_target(self) -> StopReason:
        """Solve closely, and strengthen the prior until each given uncertainty is met."""
        tuning = self._tuning
        if (
            not self._breaks_bounds(self._start + self._passes.model)
            or self._passes.misfits.max() > tuning.underestimate**2
        ):
            self._passes.solve_closely()
        if self._unfocused is not None and self._passes.misfits.max() > tuning.spoilt:
            self._give_up_focusing()
            self._passes.solve_closely()
        passes, self._unfocused = self._passes, None
        raised = self._raised_sigma(passes.residual, math.inf)
        if np.any(raised > tuning.underestimate * passes.sigma):
            passes.set_sigma(raised)
            passes.solve()
            passes.solve_closely()
        given = np.array([not survey.estimated for survey in self._problem.surveys])
        if self._breaks_bounds(self._start + passes.model):
            # Keeping to the bounds is a fit of its own, which goes on to the target.
            return StopReason.TARGET_REACHED
        passes.insists = bool(given.all())
        for _ in range(tuning.most_strengthenings):
            if not passes.insists or (misfit := self._misfit()) <= 1:
                return StopReason.TARGET_REACHED
            if self._solve_scaled(tuning.strengthening) > misfit ** (1 - tuning.progress):
                # The last of such a fit would cost the most artefacts.
                self._solve_scaled(1 / tuning.strengthening)
                return StopReason.TARGET_OUT_OF_REACH
        return StopReason.ITERATION_LIMIT

    def _solve_scaled(self, factor: float) -> float:
        passes = self._passes
        passes.covariance.scaled(factor)
        passes.solve()
        passes.solve_closely()
        return self._misfit()

    def _misfit(self) -> float:
        return float(self._passes.residual @ self._passes.residual) / self._problem.target

    def _raised_sigma(self, residual: Array, most: float) -> Array:
        """Estimated uncertainties take in what the model cannot fit, up to the factor ``most``."""
        sigma = self._passes.sigma.copy()
        for survey, rows in zip(self._problem.surveys, self._problem.rows, strict=True):
            if survey.estimated:
                excess = (
                    math.sqrt(np.mean(residual[rows] ** 2))
                    if np.sum(residual[rows] ** 2) > self._tuning.highest(survey.data.size)
                    else 1
                )
                sigma[rows] *= min(max(excess, 1), most)
        return sigma

    def _record(self, chi2_scaled: float) -> None:
        passes, history = self._passes, self._history
        history.record(passes.alpha, chi2_scaled, passes.products - history.products)


def _surveyed_columns(problem: Problem) -> Array:
    mesh = problem.mesh
    surveyed = np.zeros(mesh.shape[1:], bool)
    for stations, *_ in problem.measurements:
        row = np.searchsorted(mesh.northing_edges[1:-1], stations.northing)
        surveyed[row, np.searchsorted(mesh.easting_edges[1:-1], stations.easting)] = True
    return surveyed
