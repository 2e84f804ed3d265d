"""Putting an `Outcome` together."""

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FIELDS
from focusinv.inversion.problem import scaled_misfit
from focusinv.inversion.protocol import Solution
from focusinv.prepare import Plan
from focusinv.results.fit import Fit, SurveyFit
from focusinv.results.magnetisation import length_and_vector
from focusinv.results.outcome import PLACE_COLUMNS, Outcome
from focusinv.solvers.stopping import StopReason
from focusinv.system.machine import peak_memory_mb


def assemble(
    plan: Plan,
    solution: Solution,
    fit: Fit,
    stop_reason: StopReason,
    warnings: tuple[str, ...],
    seconds: float,
    doi: Array | None,
) -> Outcome:
    name, core = FIELDS[plan.field].property_name, plan.core
    is_padded = core.mesh is not plan.mesh

    def with_air(values: Array) -> Array:
        return values if plan.active is True else np.where(plan.active, values, np.nan)

    def in_core(values: Array) -> Array:
        return np.ascontiguousarray(values[:, core.rows, core.columns])

    values, vector = length_and_vector(plan, fit.model)
    values = with_air(values)
    data = _data(plan, fit.surveys)
    return Outcome(
        models={name: in_core(values)} | {n: in_core(with_air(v)) for n, v in vector.items()},
        padded_mesh=plan.mesh if is_padded else None,
        padded_models={name: values} if is_padded else {},
        data=data,
        survey_names=tuple(survey.name for survey in plan.surveys),
        mesh=core.mesh,
        field=plan.field,
        crs=plan.crs,
        settings=plan.settings,
        converged=stop_reason is StopReason.TARGET_REACHED,
        stop_reason=stop_reason.value,
        chi2_scaled=scaled_misfit(data["observed"] - data["predicted"], data["sigma"]),
        history=solution.history,
        solve_seconds=seconds,
        notes=(*plan.notes, *solution.notes, *fit.notes),
        warnings=(*plan.warnings, *warnings),
        doi=None if doi is None else in_core(with_air(doi)),
        peak_memory_mb=peak_memory_mb(),
        field_models=tuple((fit.field_model, own) for own in range(len(plan.surveys))),
    )


def _data(plan: Plan, fits: list[SurveyFit]) -> dict[str, Array]:
    stations = np.hstack([survey.stations for survey in plan.surveys])
    number = np.repeat(np.arange(len(fits)), [fit.sigma.size for fit in fits])
    return {
        **dict(zip(SurveyFit._fields, np.hstack(fits), strict=True)),
        **dict(zip(PLACE_COLUMNS, stations, strict=True)),
        "survey": number,
        "component": np.array([survey.component for survey in plan.surveys])[number],
    }
