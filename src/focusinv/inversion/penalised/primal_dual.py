"""Minimising χ²/2 + α² × stabiliser within the bounds, while α is steered to a chosen χ²."""

import math
from functools import partial

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.penalised.stabiliser import Stabiliser, collapsed
from focusinv.inversion.penalised.sweeps import FACE_SHARE, RELAXATION, Sweeps
from focusinv.inversion.problem import Problem
from focusinv.inversion.whitening import Whitening
from focusinv.solvers.preconditioning.data_metric import (
    TUNING,
    Metric,
    WhitenedMetric,
    build_metric,
    whitened_metric,
)
from focusinv.solvers.regularisation_control import RegularisationControl

STEPS = 20
# The data are whitened when the model's steps have been cut to this share of their best length,
_SLOW = 0.4
# for a metric that leaves about this damping at the best length.
_WHITENED_DAMPING = 0.15
_CALMEST = 1 / 16
# Whitening further than this share of the largest eigenvalue would magnify rounding.
_LEAST_FLOOR = 1e-7


def largest_rank(n_data: int, n_cells: int) -> int:
    """Of the data's metric, so that applying it costs less than a pair of products."""
    return min(n_data, 512, max(16, 2**21 // n_data, 2 * n_cells // n_data))


class PrimalDual:
    """The state of the iteration. It begins at the model within the bounds nearest the reference.

    ``chi2`` is that of `model`, scaled by the problem's target. If it ``may_whiten`` the data, it
    does so when the low-rank metric holds it back. That needs the stations' positions.
    """

    def __init__(
        self, problem: Problem, stabiliser: Stabiliser, threads: int, may_whiten: bool = False
    ) -> None:
        self._problem, self._threads = problem, threads
        self._may_whiten = may_whiten and all(survey.measurement for survey in problem.surveys)
        self._stabiliser = stabiliser
        operator, shape = problem.operator, problem.mesh.shape
        self._reference = collapsed(np.where(problem.active, problem.prior.reference, 0.0), shape)
        lower, upper = (limit - self._reference for limit in problem.limits())
        self._sweeps = Sweeps(stabiliser, lower, upper, operator.dtype, threads)
        known = operator.forward(np.broadcast_to(self._reference, shape).ravel())
        self._data = (problem.data - known) / problem.sigma
        self.products = 1
        self._residual = self.move_to(np.zeros(shape))

    @property
    def weight(self) -> float:
        return self.control.damping * self._metric.floor * self._sweeps.balance

    @property
    def pace(self) -> float:
        """The length of the model's steps, as a share of the best."""
        return self._sweeps.balance / self._best_balance

    @property
    def is_whitened(self) -> bool:
        return isinstance(self._metric, WhitenedMetric)

    @property
    def departure(self) -> Array:
        return self._sweeps.model

    def model(self) -> Array:
        # Rounding in the departure must not carry the model past a bound.
        return np.clip(self._reference + self._sweeps.model, *self._problem.limits())

    def move_to(self, departure: Array) -> Array:
        """Go to the nearest point within the bounds, and give its whitened residual."""
        self._sweeps.start_at(departure)
        return self._measure()

    def prepare(self, aim: float) -> None:
        """Build the data's metric, and move to a damped least-squares model."""
        problem, sweeps = self._problem, self._sweeps
        steps = self._steps()
        self._radius = radius = math.sqrt(aim * problem.target)
        rank = largest_rank(*problem.operator.shape)
        if self._may_whiten:
            rank = min(rank, TUNING.first_rank)
        metric, solution = build_metric(partial(self._gram, steps), -self._residual, radius, rank)
        self._metric: Metric | WhitenedMetric = metric
        self._least_floor = _LEAST_FLOOR * (metric.floor + metric.excess.max(initial=0))
        self._whitened_for = math.inf
        origin = sweeps.model.copy()
        pull = problem.operator.adjoint(solution / problem.sigma)
        change = steps * pull
        self._residual = self.move_to(origin.reshape(-1) + change)
        self._best_balance = self._natural_balance(sweeps.model - origin, change)
        sweeps.rebalance(self._best_balance)

        # At the minimum, the data's pull on the model does as much work as the stabiliser's.
        # This model is rougher than that one, hence the half.
        moved = sweeps.model - origin
        work = float(np.vdot(pull, moved))
        resistance = self._stabiliser.power * self._stabiliser.value(moved) * sweeps.balance
        self._multiplier = -solution * (resistance / (2 * work) if work > 0 else 0)
        size = float(np.linalg.norm(self._multiplier)) * self._metric.floor
        self.control = RegularisationControl(aim, radius / size if size else 1.0)

    def iterate(self) -> tuple[Array, float]:
        """Take `STEPS` steps. Returns χ² after each, and the relative change of the model."""
        if self._may_whiten and (self.is_whitened or self.pace < _SLOW):
            self._whiten()
        before = self._sweeps.model.copy()
        misfits = np.array([self._step() for _ in range(STEPS)])
        if self.is_whitened:
            self.control.trim(misfits)
        else:
            self._rebalance(self.control.review(misfits, 1 / self.pace))
        size = float(np.linalg.norm(self._sweeps.model))
        before -= self._sweeps.model
        return misfits, float(np.linalg.norm(before)) / size if size else 0.0

    def calm(self) -> None:
        """Shorten the steps of a model that has settled, so that its χ² comes to rest too."""
        if self.is_whitened and self.pace > _CALMEST:
            self._rebalance(0.5)
            self.control.damping *= 2

    def blend(self, below: Array, above: Array, aim: float) -> None:
        """End on the aim, between two departures whose χ² are ``below`` and ``above`` it.

        The blend keeps the bounds, and its stabiliser is no larger than the larger of theirs.
        """
        start = self.move_to(below)
        change = self.move_to(above) - start
        gap = start @ start - aim * self._problem.target
        share = np.roots([change @ change, 2 * start @ change, gap]).real.max()
        self.move_to(below + share * (above - below))

    def _steps(self) -> Array:
        return np.ravel(self._sweeps.steps / (1 - FACE_SHARE))

    def _gram(self, steps: Array, vector: Array) -> Array:
        problem = self._problem
        self.products += 1
        return problem.operator.gram(vector / problem.sigma, steps) / problem.sigma

    def _rebalance(self, factor: float) -> None:
        self._sweeps.rebalance(factor)
        self._multiplier *= factor

    def _whiten(self) -> None:
        """Change to a metric that lets the model take its best steps at the present weight."""
        problem, steps = self._problem, self._steps()
        floor = max(self.weight / self._best_balance / _WHITENED_DAMPING, self._least_floor)
        if floor > _SLOW * self._whitened_for:
            return
        self._whitened_for = floor
        whitening = Whitening(problem, self._threads)
        cells = steps.reshape(problem.mesh.shape)
        whitener = whitening.build(problem.sigma * math.sqrt(floor), 0.0, cells)
        metric = whitened_metric(partial(self._gram, steps), whitener)
        if 0 < metric.floor < self._metric.floor:
            if not self.is_whitened:
                self._rebalance(1 / self.pace)
            self._metric = metric

    def _step(self) -> float:
        problem = self._problem
        self._advance(problem.operator.adjoint(self._multiplier / problem.sigma))
        residual = self._measure()
        if self.is_whitened:
            size = float(np.linalg.norm(self._multiplier))
            self.control.hold(self._radius, size * self._metric.floor)
        else:
            self.control.steer(self.chi2)

        shift = self.control.damping * self._metric.floor
        pull = 2 * residual - self._residual - shift * self._multiplier
        self._multiplier += RELAXATION * self._metric.solve(pull, shift)
        self._residual += RELAXATION * (residual - self._residual)
        return self.chi2

    def _advance(self, gradient: Array) -> None:
        self._sweeps.advance(gradient)

    def _measure(self) -> Array:
        problem = self._problem
        self.products += 1
        predicted = problem.operator.forward(self._sweeps.model.reshape(-1))
        residual = predicted / problem.sigma - self._data
        self.chi2 = float(residual @ residual) / problem.target
        return residual

    def _natural_balance(self, change: Array, unbounded_change: Array) -> float:
        """For L1, half the amplitude of the model. For L2, the smoothing length in cells."""
        energy = np.square(change if change.any() else unbounded_change, dtype=float).ravel()
        if not energy.any():
            return 1.0
        if self._stabiliser.power == 1:
            return math.sqrt(energy @ energy / energy.sum()) / 2
        ratio = (self._sweeps.steps * self._stabiliser.cells).ravel()
        return math.sqrt(energy.sum() / (energy @ ratio))
