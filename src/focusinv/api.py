"""`invert`, of the Python interface."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from focusinv.arrays import Array, reuse_freed_memory, usual_float_errors
from focusinv.diagnostics.warnings import warnings_for
from focusinv.domain import InducingField, Survey
from focusinv.domain.intake import copied
from focusinv.errors import InputError
from focusinv.inversion.choice import choose_algorithm, plain_algorithm
from focusinv.inversion.joint import run_joint
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import Callback, Solution, run_inversion, verdict
from focusinv.inversion.regional import without_trend
from focusinv.prepare import JointPlan, Plan, make_plan
from focusinv.prepare.gathering import gather
from focusinv.results.assembly import assemble
from focusinv.results.fit import Fitting
from focusinv.results.joining import joined
from focusinv.results.outcome import Outcome
from focusinv.settings import Settings
from focusinv.system.stages import stage
from focusinv.system.threads import blas_threads

if TYPE_CHECKING:
    import xarray as xr

    from focusinv.results.result import Result

Readings: TypeAlias = "Survey | xr.DataArray | str | Path"


@usual_float_errors
def invert(
    survey: "Readings | Sequence[Readings]",
    *,
    inducing_field: InducingField | None = None,
    callback: Callback | None = None,
    **settings: Any,
) -> "Result":
    """A 3D model of density contrast (g/cm³) or susceptibility (SI) that fits the survey.

    Parameters
    ----------
    survey : Survey, xarray.DataArray or path, or a list of them
        The readings, in their component's unit at positions in metres. Gravity and magnetic
        surveys together give a joint inversion.
    inducing_field : InducingField, optional
        For magnetic data, unless the survey or the settings give it.
    callback : callable, optional
        Is given each line of the history as it is made.
    **settings
        The command line's options with underscores, such as ``lower=0`` and ``cell_size=50``.
        ``surveys`` lists each survey's own, as in ``[{"height": 0}, {"height": 80}]``.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        For bad input, before any heavy work.

    Examples
    --------
    >>> import numpy as np
    >>> east, north = np.meshgrid(np.arange(0, 1000, 50), np.arange(0, 1000, 50))
    >>> ball = 1e7 / ((east - 300) ** 2 + (north - 600) ** 2 + 150**2) ** 1.5
    >>> result = invert(Survey(east, north, ball, sigma=0.02), field="gravity", lower=0)
    >>> heaviest = result.model[result.model.argmax(...)]
    >>> float(heaviest.easting), float(heaviest.northing)
    (300.0, 600.0)
    """
    # Here, since the command line shares this module and has no use for xarray.
    from focusinv.modelling.request import checked_field
    from focusinv.results.labelling import labelled_result

    checked = Settings.from_mapping(copied(settings))
    if inducing_field is not None:
        parts = vars(checked_field(inducing_field))
        if twice := [name for name in parts if settings.get(name) is not None]:
            raise InputError(f"inducing_field and {twice[0]} are both given. Give one of them.")
        checked = replace(checked, **parts)
    sources: Sequence[Any] = survey if isinstance(survey, list | tuple) else [survey]
    return labelled_result(run_plan(make_plan(gather(sources, checked, {}), checked), callback))


def run_plan(
    plan: Plan | JointPlan, callback: Callback | None = None, doi_callback: Callback | None = None
) -> Outcome:
    reuse_freed_memory()
    if isinstance(plan, JointPlan):
        return _run_jointly(plan, callback)
    started = time.perf_counter()
    stage("building the operator")
    problem = plan.build_problem()
    stage("solving")
    solution = run_inversion(problem, choose_algorithm(plan.settings), callback)
    doi = _investigation_index(plan, problem, solution, doi_callback) if plan.settings.doi else None
    seconds = time.perf_counter() - started
    stage("computing the model's field")
    with blas_threads(1):
        fitting = Fitting(plan, problem, solution)
    del problem
    return _result(plan, solution, fitting, seconds, doi)


def _run_jointly(plan: JointPlan, callback: Callback | None) -> Outcome:
    started = time.perf_counter()
    stage("building the operators")
    problems = [each.build_problem() for each in plan.plans]
    stage("solving")
    algorithms = [choose_algorithm(each.settings) for each in plan.plans]
    joint = run_joint(problems, algorithms, plan.settings.coupling or 0.0, callback)
    seconds, solutions = time.perf_counter() - started, joint.solutions
    stage("computing the model's field")
    with blas_threads(1):
        fittings = list(map(Fitting, plan.plans, problems, solutions))
    del problems
    results = [
        _result(*each, seconds) for each in zip(plan.plans, solutions, fittings, strict=True)
    ]
    return joined(plan, results, joint)


def _result(
    plan: Plan, solution: Solution, fitting: Fitting, seconds: float, doi: Array | None = None
) -> Outcome:
    with blas_threads(1):
        fit = fitting.finished()
        stop_reason = verdict([survey.misfit for survey in fit.surveys], solution.stop_reason)
        stage("checking the result")
        warnings = warnings_for(plan, solution, fit.model, fit.surveys, stop_reason)
    return assemble(plan, solution, fit, stop_reason, warnings, seconds, doi)


def _investigation_index(
    plan: Plan, problem: Problem, solution: Solution, callback: Callback | None
) -> Array:
    from focusinv.inversion.investigation import investigation_index

    if solution.sigma is not None:
        problem = problem.changed(sigma=solution.sigma)
    algorithm = plain_algorithm(plan.settings)
    return investigation_index(
        without_trend(problem), solution, lambda other: run_inversion(other, algorithm, callback)
    )
