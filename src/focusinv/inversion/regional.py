"""Fitting a regional field along with the styles that have none of their own."""

from dataclasses import dataclass, replace

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import Algorithm, History, Size, Solution
from focusinv.inversion.trend import TrendFreeSensitivity

# These styles fit the data down to σ exactly, so a σ that is a little low has them fitting noise.
_MARGIN = 1.05


@dataclass(frozen=True)
class WithRegional:
    """The ``scout`` goes first, where outside sources are to be found or σ is an estimate.

    The ``algorithm`` then fits the data less those sources' field, with the trend left free.
    """

    algorithm: Algorithm
    scout: Algorithm | None

    @property
    def blas_threads(self) -> int:
        return self.algorithm.blas_threads

    def memory(self, size: Size) -> int:
        scouting = self.scout.memory(size) if self.scout and size.has_unknowns else 0
        return max(self.algorithm.memory(size), scouting)

    def iterate(self, problem: Problem, history: History) -> Solution:
        data, outside, sigma = problem.data, None, None
        estimated = any(survey.estimated for survey in problem.surveys)
        if self.scout is not None and has_unknowns(problem.regional, estimated):
            first = self.scout.iterate(problem.changed(lower=-np.inf, upper=np.inf), History())
            outside, sigma = first.outside, revised_sigma(problem, first)
            problem = problem.changed(data=data - (outside.field if outside else 0), sigma=sigma)
        rest = without_trend(problem)
        solution = self.algorithm.iterate(rest, history)
        predicted = solution.predicted + (data - rest.data)
        return replace(solution, predicted=predicted, outside=outside, sigma=sigma)


def has_unknowns(regional: str | None, estimated: bool) -> bool:
    """Whether there is a regional field or an uncertainty for a scout to find."""
    return regional == "auto" or estimated


def revised_sigma(problem: Problem, first: Solution) -> Array:
    """The uncertainties to fit, after the scout's solution. Only estimated ones change."""
    estimated = np.concatenate([np.full(s.data.size, s.estimated) for s in problem.surveys])
    sigma = problem.sigma if first.sigma is None else first.sigma
    return np.where(estimated, _MARGIN * sigma, sigma)


def without_trend(problem: Problem) -> Problem:
    """The same problem, for an algorithm that knows nothing of trends."""
    if (trend := problem.trend) is None:
        return problem
    operator = TrendFreeSensitivity(problem.operator, trend)
    return problem.changed(
        operator=operator,
        data=trend.removed_from(problem.data),
        regional="none",
        removed_trend=trend,
    )
