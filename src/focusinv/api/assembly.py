"""Putting a `Result` together from each property's solution."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from focusinv.api.result import Result
from focusinv.arrays import Array
from focusinv.diagnostics.data_warnings import Fitted
from focusinv.diagnostics.remanence import remanence_warnings
from focusinv.diagnostics.warnings import warnings_for
from focusinv.inversion.joint import JointSolution
from focusinv.inversion.problem import scaled_misfit
from focusinv.inversion.protocol import verdict
from focusinv.prepare import Plan
from focusinv.prepare.fitted_survey import FittedSurvey
from focusinv.results.fit import ModelFields, fitted_surveys
from focusinv.results.known import logs_table, wireframes_of
from focusinv.results.magnetisation import length_and_vector
from focusinv.results.outcome import LINE_COLUMNS, PLACE_COLUMNS
from focusinv.results.regional import Instrument, RegionalSources
from focusinv.results.variables import DOI_VARIABLES
from focusinv.solvers.stopping import StopReason
from focusinv.system.machine import peak_memory_mb
from focusinv.system.stages import stage


def assemble(
    plan: Plan,
    joint: JointSolution,
    fields: Sequence[ModelFields],
    indices: Sequence[Array],
    seconds: float,
) -> Result:
    """The result, from each property's ``fields`` and any depth-of-investigation ``indices``."""
    notes, warnings = [*plan.notes, *joint.notes], [*plan.warnings]
    whole, vector, rocks = {}, dict[str, Array](), {}
    fits, instruments = dict[FittedSurvey, Fitted](), dict[FittedSurvey, Instrument]()
    stop_reason, signs_of_remanence = StopReason.TARGET_REACHED, False
    for own, solution, found in zip(plan.properties, joint.solutions, fields, strict=True):
        notes += [own.prefix + note for note in solution.notes]
        own_fits, own_instruments = fitted_surveys(own, solution, found, notes)
        fits |= dict(zip(own.surveys, own_fits, strict=True))
        instruments |= dict(zip(own.surveys, own_instruments, strict=True))
        reason = verdict([fit.misfit for fit in own_fits], solution.stop_reason)
        if stop_reason is StopReason.TARGET_REACHED:
            stop_reason = reason
        stage("checking the result")
        of_remanence = remanence_warnings(own, own_fits)
        signs_of_remanence |= bool(of_remanence)
        warnings += warnings_for(own, solution, found.model, own_fits, reason, of_remanence)
        values, vector = length_and_vector(own, found.model)
        whole[own.name], rocks[own.name] = _with_air(plan, values), found.rock

    others = vector | dict(zip(DOI_VARIABLES, indices, strict=False))
    cells = whole | {name: _with_air(plan, values) for name, values in others.items()}
    core, table = plan.core, _table(plan, [fits[survey] for survey in plan.surveys])
    logs = logs_table(plan.properties, [found.model[0] for found in fields], notes)
    ground = np.broadcast_to(plan.ground, plan.mesh.shape[1:])[core.rows, core.columns]
    is_padded = core.mesh is not plan.mesh
    return Result(
        mesh=core.mesh,
        cells={n: np.ascontiguousarray(v[:, core.rows, core.columns]) for n, v in cells.items()},
        padded_mesh=plan.mesh if is_padded else None,
        padded_cells=whole if is_padded else {},
        table=table,
        sources=RegionalSources(rocks, [instruments[survey] for survey in plan.surveys], ground),
        survey_names=tuple(survey.name for survey in plan.surveys),
        lines=tuple(row for survey in plan.surveys for row in _lines(survey, fits[survey])),
        background={n: x for n in whole if (x := plan.settings.background_of(n)) is not None},
        logs=logs,
        wireframes=wireframes_of(plan.properties),
        crs=plan.crs,
        settings=plan.settings,
        stop_reason=stop_reason.value,
        chi2_scaled=scaled_misfit(table["observed"] - table["predicted"], table["sigma"]),
        history=joint.history,
        solve_seconds=seconds,
        peak_memory_mb=peak_memory_mb(),
        notes=tuple(notes),
        warnings=tuple(warnings),
        signs_of_remanence=signs_of_remanence,
    )


def _with_air(plan: Plan, values: Array) -> Array:
    return values if plan.active is True else np.where(plan.active, values, np.nan)


def _lines(survey: FittedSurvey, fit: Fitted) -> Iterator[dict[str, Any]]:
    if (lines := survey.lines) is None:
        return
    residual_rms = lines.residual_rms(fit.observed - fit.predicted)
    numbers = np.column_stack([lines.level, residual_rms, lines.crossing_rms]).tolist()
    for name, row in zip(lines.names, numbers, strict=True):
        known = [None if np.isnan(number) else number for number in row]
        yield dict(zip(LINE_COLUMNS, (name, *known, survey.name), strict=True))


def _table(plan: Plan, fits: list[Fitted]) -> dict[str, Array]:
    stations = np.hstack([survey.stations for survey in plan.surveys])
    number = np.repeat(np.arange(len(fits)), [fit.sigma.size for fit in fits])
    return {
        **dict(zip(Fitted._fields, np.hstack(fits), strict=True)),
        **dict(zip(PLACE_COLUMNS, stations, strict=True)),
        "survey": number,
        "component": np.array([survey.component for survey in plan.surveys])[number],
    }
