"""`invert`, of the Python interface."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from focusinv.arrays import Array
from focusinv.diagnostics.warnings import warnings_for
from focusinv.domain import FIELDS, InducingField, Survey
from focusinv.domain.contact import lifted_onto_faces
from focusinv.domain.stations import lattice_of
from focusinv.errors import InputError
from focusinv.inversion.choice import choose_algorithm
from focusinv.inversion.problem import Problem, scaled_misfit
from focusinv.inversion.protocol import Callback, Solution, run_inversion, verdict
from focusinv.io import read_survey
from focusinv.labelled import label_model
from focusinv.machine import peak_memory_mb
from focusinv.modelling.prediction import predict
from focusinv.modelling.request import checked_field
from focusinv.prepare import Plan, make_plan
from focusinv.prepare.trend import TrendFreeSensitivity
from focusinv.results.result import Result
from focusinv.settings import Settings
from focusinv.solvers.stopping import StopReason


def invert(
    survey: Survey | xr.DataArray | str | Path,
    *,
    inducing_field: InducingField | None = None,
    callback: Callback | None = None,
    **settings: Any,
) -> Result:
    """A 3D model of density contrast (g/cm³) or susceptibility (SI) that fits the survey.

    Parameters
    ----------
    survey : Survey, xarray.DataArray or path
        The readings, in mGal or nT at positions in metres.
    inducing_field : InducingField, optional
        For magnetic data, unless the survey or the settings give it.
    callback : callable, optional
        Is given each line of the history as it is made.
    **settings
        The command line's options with underscores, such as ``lower=0`` and ``cell_size=50``.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        For bad input, before any heavy work.

    Examples
    --------
    >>> east, north = np.meshgrid(np.arange(0, 1000, 50), np.arange(0, 1000, 50))
    >>> ball = 1e7 / ((east - 300) ** 2 + (north - 600) ** 2 + 150**2) ** 1.5
    >>> result = invert(Survey(east, north, ball, sigma=0.02), field="gravity", lower=0)
    >>> heaviest = result.model[result.model.argmax(...)]
    >>> float(heaviest.easting), float(heaviest.northing)
    (300.0, 600.0)
    """
    checked = Settings.from_mapping(settings)
    if inducing_field is not None:
        parts = vars(checked_field(inducing_field))
        if twice := [name for name in parts if settings.get(name) is not None]:
            raise InputError(f"inducing_field and {twice[0]} are both given. Give one of them.")
        checked = replace(checked, **parts)
    if not isinstance(survey, Survey):
        survey = read_survey(survey)
    return run_plan(make_plan(survey, checked), callback)


def run_plan(plan: Plan, callback: Callback | None = None) -> Result:
    settings, kind, trend = plan.settings, FIELDS[plan.field], plan.free_trend
    assert settings.threads is not None
    started = time.perf_counter()
    problem = plan.build_problem()
    operator = problem.operator
    if trend is not None:
        rest = trend.removed_from(plan.data)
        problem = problem.changed(operator=TrendFreeSensitivity(operator, trend), data=rest)
    solution = run_inversion(problem, choose_algorithm(settings), callback)
    seconds = time.perf_counter() - started
    doi = _investigation_index(plan, problem, solution) if settings.doi else None

    # The solver's rounding may leave a cell just past its bound, or off its fixed value.
    model = np.clip(solution.model, *problem.limits(), dtype=float)
    stations = lifted_onto_faces(plan.mesh, plan.stations)
    if lattice_of(plan.mesh, stations) is None:
        predicted = operator.forward(model.reshape(-1)).astype(float)
    else:
        del problem, operator
        predicted = predict(plan.mesh, model, stations, plan.kernel, settings.threads)
    if trend is not None:
        residuals = plan.data - predicted
        note = f"Taken off the data in refitting: {trend.describe(residuals, kind.data_unit)}."
        observed = predicted + trend.removed_from(residuals)
        plan = replace(plan, data=observed, notes=(*plan.notes, note))
    chi2_scaled = scaled_misfit(predicted - plan.data, plan.sigma)
    stop_reason = verdict([chi2_scaled], solution.stop_reason)
    warnings = warnings_for(plan, model, predicted, chi2_scaled, stop_reason)

    def labelled(values: Array, name: str, units: str) -> xr.DataArray:
        return label_model(np.where(plan.active, values, np.nan), plan.mesh, name, units, plan.crs)

    columns = {"observed": plan.data, "predicted": predicted, "sigma": plan.sigma}
    data = xr.Dataset(
        {name: ("station", values, {"units": kind.data_unit}) for name, values in columns.items()},
        {name: ("station", axis, {"units": "m"}) for name, axis in plan.stations._asdict().items()},
        {} if plan.crs is None else {"crs": plan.crs},
    )
    return Result(
        model=labelled(model, kind.property_name, kind.property_unit),
        data=data,
        mesh=plan.mesh,
        field=plan.field,
        crs=plan.crs,
        settings=settings,
        converged=stop_reason is StopReason.TARGET_REACHED,
        stop_reason=stop_reason.value,
        chi2_scaled=chi2_scaled,
        history=solution.history,
        solve_seconds=seconds,
        notes=plan.notes,
        warnings=(*plan.warnings, *warnings),
        doi=None if doi is None else labelled(doi, "doi", "1"),
        peak_memory_mb=peak_memory_mb(),
    )


def _investigation_index(plan: Plan, problem: Problem, solution: Solution) -> Array:
    from focusinv.inversion.investigation import investigation_index

    algorithm = choose_algorithm(plan.settings)
    return investigation_index(problem, solution, lambda other: run_inversion(other, algorithm))
