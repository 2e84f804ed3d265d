"""Bringing each of several surveys to its own target, with an algorithm that aims at their sum."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.problem import Problem, target_misfit
from focusinv.inversion.protocol import Algorithm, History, Size, Solution

_MOST_REPEATS = 6
# A survey that missed its target is aimed this many standard deviations of χ² below it.
_BELOW = 0.3
# A survey's χ² falls about as its weight to this power at first. Later runs measure the power.
_FIRST_POWER, _POWERS = 0.2, (0.02, 2.0)
_LARGEST_STEP = np.log(6)
# A run must close this share of the gap to the target. The last of a fit costs most artefacts.
_PROGRESS = 0.1


def reach_each_target(
    problem: Problem, first: Solution, repeat: Callable[[Array], Solution], held: Array
) -> Solution:
    """Raise the weight of each survey that misses its target, by the secant rule.

    ``repeat`` solves again with each datum's σ multiplied by a factor. Only the surveys whose σ is
    ``held`` are weighed: the algorithm revises that of the others.
    """
    counts = np.array([survey.data.size for survey in problem.surveys])
    targets = np.array([target_misfit(count) for count in counts])
    aims = 1 - _BELOW * np.sqrt(2 * counts) / targets

    def unweighted(solution: Solution) -> tuple[Solution, Array]:
        sigma = problem.sigma
        if solution.sigma is not None:
            sigma = np.where(np.repeat(held, counts), sigma, solution.sigma)
            solution = replace(solution, sigma=sigma)
        return solution, np.array(problem.changed(sigma=sigma).misfits(solution.predicted))

    best, misfits = unweighted(first)
    # The algorithm's own aim, which the weighted misfits must add up to.
    total, least, latest = float(misfits @ targets), misfits[held].max(initial=0), first
    logs, step, gaps = np.zeros((3, counts.size))
    power = _FIRST_POWER
    for _ in range(_MOST_REPEATS if counts.size > 1 else 0):
        if least <= 1 or not latest.converged:
            break
        before, gaps = gaps, held * np.log(misfits.clip(1e-9) / aims)
        if step.any():
            power = float(np.clip((before - gaps) @ step / (step @ step), *_POWERS))
        step = (gaps / power).clip(-logs, _LARGEST_STEP)
        logs = logs + step
        weights = np.exp(logs)
        if held.all():
            weights *= total / (weights @ (np.minimum(misfits, aims) * targets))
        latest, misfits = unweighted(repeat(np.repeat(weights**-0.5, counts)))
        total = max(total, float(weights @ (misfits * targets)))
        if misfits[held].max() < least ** (1 - _PROGRESS):
            best, least = latest, misfits[held].max()
    return best


@dataclass(frozen=True)
class EachToTarget:
    """Repeats the ``algorithm`` with other weights, until no survey is fitted at another's cost."""

    algorithm: Algorithm

    @property
    def blas_threads(self) -> int:
        return self.algorithm.blas_threads

    def memory(self, size: Size) -> int:
        return self.algorithm.memory(size)

    def iterate(self, problem: Problem, history: History) -> Solution:
        def repeat(factors: Array) -> Solution:
            # Algorithms count their own lines, so each run needs a history that starts empty.
            own = History(lambda line: history.record(line.alpha, line.chi2_scaled, line.products))
            return self.algorithm.iterate(problem.changed(sigma=problem.sigma * factors), own)

        first = self.algorithm.iterate(problem, history)
        return reach_each_target(problem, first, repeat, np.ones(len(problem.surveys), bool))
