"""Bringing each of several surveys to its own target, with an algorithm that aims at their sum."""

from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.problem import Problem, target_misfit
from focusinv.inversion.protocol import Algorithm, History, Size, Solution

_MOST_RUNS = 7
# The share of its target at which a survey that missed it is aimed.
_AIM = 0.975
# A survey's χ² falls about as its weight to this power at first. Later runs measure the power.
_FIRST_POWER, _POWERS = 0.3, (0.02, 2.0)
_LARGEST_STEP = np.log(6)
# A run must close this share of the gap to the target. The last of a fit costs most artefacts.
_PROGRESS = 0.1


class SurveyWeights:
    """Raises the weight of each survey that misses its target, by the secant rule."""

    def __init__(self, problem: Problem) -> None:
        self._counts = [survey.data.size for survey in problem.surveys]
        self._logs = np.zeros(len(self._counts))
        self._power = _FIRST_POWER
        self._last: tuple[Array, Array] | None = None

    @property
    def of_surveys(self) -> Array:
        return np.exp(self._logs)

    def sigma_factors(self, scale: float = 1.0) -> Array:
        """For each datum, with every weight multiplied by ``scale``."""
        return np.repeat((scale * self.of_surveys) ** -0.5, self._counts)

    def update(self, misfits: Array) -> None:
        """``misfits`` are each survey's χ² over its target, under the present weights."""
        gaps = np.log(misfits.clip(1e-9) / _AIM)
        if self._last is not None and (step := self._last[1]).any():
            self._power = float(np.clip((self._last[0] - gaps) @ step / (step @ step), *_POWERS))
        step = (gaps / self._power).clip(-self._logs, _LARGEST_STEP)
        self._logs, self._last = self._logs + step, (gaps, step)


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
        best = self.algorithm.iterate(problem, history)
        misfits, weights = np.array(problem.misfits(best.predicted)), SurveyWeights(problem)
        targets = np.array([target_misfit(survey.data.size) for survey in problem.surveys])
        # The algorithm's own aim, which the weighted misfits must add up to.
        total, latest = float(misfits @ targets), best
        for _ in range(_MOST_RUNS - 1):
            worst = misfits.max()
            if worst <= 1 or misfits.size == 1 or not latest.converged:
                break
            weights.update(misfits)
            scale = total / float(weights.of_surveys @ (np.minimum(misfits, _AIM) * targets))
            weighted = problem.changed(sigma=problem.sigma * weights.sigma_factors(scale))
            latest = self.algorithm.iterate(weighted, _continuing(history))
            misfits = np.array(problem.misfits(latest.predicted))
            if misfits.max() < max(problem.misfits(best.predicted)) ** (1 - _PROGRESS):
                best = latest
        return best


def _continuing(history: History) -> History:
    """Algorithms count their own lines, so each run needs a history that starts empty."""
    return History(lambda line: history.record(line.alpha, line.chi2_scaled, line.products))
