"""Minimising χ²/2 + α² × stabiliser within the bounds, while α is steered to a chosen χ²."""

import math

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.problem import Problem
from focusinv.inversion.styles.stabiliser import Stabiliser, collapsed
from focusinv.inversion.styles.sweeps import FACE_SHARE, RELAXATION, Sweeps
from focusinv.solvers.data_metric import build_metric
from focusinv.solvers.regularisation_control import RegularisationControl

STEPS = 20


def largest_rank(n_data: int, n_cells: int) -> int:
    """Of the data's metric, so that applying it costs less than a pair of products."""
    return min(n_data, 512, max(16, 2**21 // n_data, 2 * n_cells // n_data))


class PrimalDual:
    """The state of the iteration. It begins at the model within the bounds nearest the reference.

    ``chi2`` is that of `model`, scaled by the problem's target.
    """

    def __init__(self, problem: Problem, stabiliser: Stabiliser, threads: int) -> None:
        self._problem = problem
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
        steps = np.ravel(sweeps.steps / (1 - FACE_SHARE))

        def gram(vector: Array) -> Array:
            self.products += 1
            return problem.operator.gram(vector / problem.sigma, steps) / problem.sigma

        radius = math.sqrt(aim * problem.target)
        rank = largest_rank(*problem.operator.shape)
        self._metric, solution = build_metric(gram, -self._residual, radius, rank)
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
        self._metric_multiplier = self._metric.times(self._multiplier)
        size = float(np.linalg.norm(self._multiplier)) * self._metric.floor
        self.control = RegularisationControl(aim, radius / size if size else 1.0)

    def iterate(self) -> tuple[Array, float]:
        """Take `STEPS` steps. Returns χ² after each, and the relative change of the model."""
        before = self._sweeps.model.copy()
        misfits = np.array([self._step() for _ in range(STEPS)])
        factor = self.control.review(misfits, self._best_balance / self._sweeps.balance)
        self._sweeps.rebalance(factor)
        self._multiplier *= factor
        self._metric_multiplier *= factor
        size = float(np.linalg.norm(self._sweeps.model))
        before -= self._sweeps.model
        return misfits, float(np.linalg.norm(before)) / size if size else 0.0

    def blend(self, below: Array, above: Array, aim: float) -> None:
        """End on the aim, between two departures whose χ² are ``below`` and ``above`` it.

        The blend keeps the bounds, and its stabiliser is no larger than the larger of theirs.
        """
        start = self.move_to(below)
        change = self.move_to(above) - start
        gap = start @ start - aim * self._problem.target
        share = np.roots([change @ change, 2 * start @ change, gap]).real.max()
        self.move_to(below + share * (above - below))

    def _step(self) -> float:
        problem = self._problem
        self._sweeps.advance(problem.operator.adjoint(self._multiplier / problem.sigma))
        residual = self._measure()
        self.control.steer(self.chi2)

        shift = self.control.damping * self._metric.floor
        pull = self._metric_multiplier + 2 * residual - self._residual
        multiplier = self._metric.solve(pull, shift)
        for relaxed, end in (
            (self._residual, residual),
            (self._multiplier, multiplier),
            (self._metric_multiplier, pull - shift * multiplier),
        ):
            relaxed += RELAXATION * (end - relaxed)
        return self.chi2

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
