"""Running the inversions of two fields side by side, with one history."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from focusinv.inversion.problem import Problem, target_misfit
from focusinv.inversion.protocol import (
    Algorithm,
    Callback,
    History,
    Iteration,
    Solution,
    run_inversion,
)


class JointSolution(NamedTuple):
    """The ``history`` has each iteration of either field, with the misfit of all the data."""

    solutions: list[Solution]
    history: tuple[Iteration, ...]
    notes: tuple[str, ...] = ()


def run_joint(
    problems: Sequence[Problem],
    algorithms: Sequence[Algorithm],
    coupling: float,
    callback: Callback | None = None,
) -> JointSolution:
    history = History(callback)
    chi2 = [problem.chi2_scaled(0 * problem.data) * problem.target for problem in problems]
    target = target_misfit(sum(problem.data.size for problem in problems))

    def record(index: int, line: Iteration) -> None:
        chi2[index] = line.chi2_scaled * problems[index].target
        history.record(line.alpha, sum(chi2) / target, line.products)

    callbacks = [partial(record, index) for index in range(len(problems))]
    solutions = list(map(run_inversion, problems, algorithms, callbacks))
    return JointSolution(solutions, tuple(history.lines))
