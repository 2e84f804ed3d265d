"""Running the inversions of two fields side by side, with one history."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from focusinv.inversion.adaptive.coupling import invert_coupled
from focusinv.inversion.adaptive.method import Adaptive
from focusinv.inversion.bodies.method import SharpBodies, invert_bodies
from focusinv.inversion.problem import Problem, target_misfit
from focusinv.inversion.protocol import (
    Algorithm,
    Callback,
    History,
    Iteration,
    Solution,
    judged,
    run_inversion,
)
from focusinv.system.threads import blas_threads

_SEPARATE = "The two models were not coupled: each is that of its own data."
_TO_SHARE = " They share their bodies if --contrast gives both a density and a susceptibility."
_NO_PASSES = " --max-iterations left no passes for that."
_SHARED = "The two models share their bodies, each of which is of one kind of rock."
_UNALIKE = "The two models look alike nowhere, so each is that of its own data."


class JointSolution(NamedTuple):
    """The ``solutions``, one for each problem, and ``notes`` on how they were coupled.

    The ``history`` has each iteration of either field, with the misfit of all the data.
    """

    solutions: list[Solution]
    history: tuple[Iteration, ...]
    notes: tuple[str, ...] = ()


def run_joint(
    problems: Sequence[Problem],
    algorithms: Sequence[Algorithm],
    coupling: float,
    callback: Callback | None = None,
) -> JointSolution:
    """Invert one problem, or two on one mesh.

    Parameters
    ----------
    problems, algorithms
        One of each for each property, with density first.
    coupling
        How far the adaptive style draws two models towards shared outlines, from 0 to 1.
    callback
        Is given each iteration.
    """
    if len(problems) == 1:
        solution = run_inversion(problems[0], algorithms[0], callback)
        return JointSolution([solution], solution.history)
    history = History(callback)
    chi2 = [problem.chi2_scaled(0 * problem.data) * problem.target for problem in problems]
    target = target_misfit(sum(problem.data.size for problem in problems))

    def record(index: int, line: Iteration) -> None:
        chi2[index] = line.chi2_scaled * problems[index].target
        history.record(line.alpha, sum(chi2) / target, line.products)

    callbacks = [partial(record, index) for index in range(len(problems))]
    options, histories = algorithms[0], [History(callback) for callback in callbacks]
    with_rocks = [a for a in algorithms if isinstance(a, SharpBodies) and a.has_contrasts]
    if len(with_rocks) == len(problems):
        with blas_threads(options.blas_threads):
            solutions = invert_bodies(problems, with_rocks, histories)
        solutions = list(map(judged, problems, solutions, histories))
        return JointSolution(solutions, tuple(history.lines), (_SHARED,))
    if not (coupling and isinstance(options, Adaptive) and options == algorithms[1]):
        solutions = list(map(run_inversion, problems, algorithms, callbacks))
        hint = _TO_SHARE if isinstance(options, SharpBodies) else ""
        return JointSolution(solutions, tuple(history.lines), (_SEPARATE + hint,))
    with blas_threads(options.blas_threads):
        solutions, shares = invert_coupled(problems, options, histories, coupling)
    note = _UNALIKE if shares else _SEPARATE + _NO_PASSES
    if any(shares):
        note = (
            f"The two models were drawn towards shared outlines where they look alike, which is in "
            f"{shares[0]:.0%} of the density's anomaly and {shares[1]:.0%} of the susceptibility's."
        )
    solutions = list(map(judged, problems, solutions, histories))
    return JointSolution(solutions, tuple(history.lines), (note,))
