"""The regional field and σ, for the methods that have no Gaussian prior to find them by."""

from dataclasses import dataclass, replace

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import Algorithm, History, Size, Solution
from focusinv.inversion.trend import TrendFreeSensitivity

# These styles fit the data down to σ exactly, so a σ that is a little low has them fitting noise.
_MARGIN = 1.05


@dataclass(frozen=True)
class AfterFirstPass:
    """The ``first_pass`` finds the outside rock and revises an estimated σ, where there are any.

    The ``algorithm`` then fits the data less that rock's field, with the trend left free.
    """

    algorithm: Algorithm
    first_pass: Algorithm | None

    @property
    def blas_threads(self) -> int:
        return self.algorithm.blas_threads

    def memory(self, size: Size) -> int:
        first = self.first_pass.memory(size) if self.first_pass and size.has_unknowns else 0
        return max(self.algorithm.memory(size), first)

    def iterate(self, problem: Problem, history: History) -> Solution:
        data, outside, sigma = problem.data, None, None
        estimated = any(survey.estimated for survey in problem.surveys)
        if self.first_pass is not None and has_unknowns(problem.regional, estimated):
            first, sigma = run_first_pass(self.first_pass, problem, history)
            outside = first.outside
            problem = problem.changed(data=data - (outside.field if outside else 0), sigma=sigma)
        rest = without_trend(problem)
        solution = self.algorithm.iterate(rest, history)
        predicted = solution.predicted + (data - rest.data)
        return replace(solution, predicted=predicted, outside=outside, sigma=sigma)


def has_unknowns(regional: str | None, estimated: bool) -> bool:
    """Whether a first pass is needed: if ``regional`` is "auto", or any σ is ``estimated``."""
    return regional == "auto" or estimated


def run_first_pass(method: Algorithm, problem: Problem, history: History) -> tuple[Solution, Array]:
    """Its solution with no bounds, and the σ to fit after it. Only an estimated σ changes."""
    own = History()
    first = method.iterate(problem.changed(lower=-np.inf, upper=np.inf), own)
    history.add_products(own)
    estimated = np.concatenate([np.full(s.data.size, s.estimated) for s in problem.surveys])
    sigma = first.revised(problem).sigma
    return first, np.where(estimated, _MARGIN * sigma, sigma)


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
