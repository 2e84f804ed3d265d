"""Putting a `Result` together."""

import numpy as np
import xarray as xr

from focusinv.arrays import Array
from focusinv.domain import FIELDS, Mesh
from focusinv.inversion.problem import scaled_misfit
from focusinv.inversion.protocol import Solution
from focusinv.labelled import label_model
from focusinv.machine import peak_memory_mb
from focusinv.prepare import Plan
from focusinv.results.fit import Fit, SurveyFit
from focusinv.results.magnetisation import length_and_vector
from focusinv.results.result import Result
from focusinv.solvers.stopping import StopReason


def assemble(
    plan: Plan,
    solution: Solution,
    fit: Fit,
    stop_reason: StopReason,
    warnings: tuple[str, ...],
    seconds: float,
    doi: Array | None,
) -> Result:
    kind, core = FIELDS[plan.field], plan.core

    def labelled(values: Array, name: str, units: str, mesh: Mesh = core.mesh) -> xr.DataArray:
        values = np.where(plan.active, values, np.nan)
        if mesh is core.mesh:
            values = values[:, core.rows, core.columns]
        return label_model(values, mesh, name, units, plan.crs)

    values, vector = length_and_vector(plan, fit.model)
    model = labelled(values, kind.property_name, kind.property_unit)
    padded = None
    if core.mesh is not plan.mesh:
        padded = labelled(values, kind.property_name, kind.property_unit, plan.mesh)
    data = _data(plan, fit.surveys)
    return Result(
        model=model,
        other_models=tuple(labelled(part, name, "SI") for name, part in vector.items()),
        padded_model=padded,
        data=data,
        survey_names=tuple(survey.name for survey in plan.surveys),
        mesh=core.mesh,
        field=plan.field,
        crs=plan.crs,
        settings=plan.settings,
        converged=stop_reason is StopReason.TARGET_REACHED,
        stop_reason=stop_reason.value,
        chi2_scaled=scaled_misfit((data.observed - data.predicted).values, data.sigma.values),
        history=solution.history,
        solve_seconds=seconds,
        notes=(*plan.notes, *solution.notes, *fit.notes),
        warnings=(*plan.warnings, *warnings),
        doi=None if doi is None else labelled(doi, "doi", "1"),
        peak_memory_mb=peak_memory_mb(),
        field_models=tuple((fit.field_model, own) for own in range(len(plan.surveys))),
    )


def _data(plan: Plan, fits: list[SurveyFit]) -> xr.Dataset:
    units = {"units": ", ".join(dict.fromkeys(survey.unit for survey in plan.surveys))}
    columns = zip(SurveyFit._fields, np.hstack(fits), strict=True)
    stations = np.hstack([survey.stations for survey in plan.surveys])
    axes = zip(("easting", "northing", "upward"), stations, strict=True)
    number = np.repeat(np.arange(len(fits)), [fit.sigma.size for fit in fits])
    component = np.array([survey.component for survey in plan.surveys])[number]
    return xr.Dataset(
        {name: ("station", values, units) for name, values in columns},
        {name: ("station", axis, {"units": "m"}) for name, axis in axes}
        | {"survey": ("station", number, {}), "component": ("station", component, {})},
        {} if plan.crs is None else {"crs": plan.crs},
    )
