"""Computing a case, and the JSON record that it leaves in results/cases."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from focusinv.atomic import write_text
from focusinv.errors import TooLargeError
from focusinv.machine import available_memory, peak_memory_mb, require_memory
from focusinv_experiments.paper import costs, schedule, sizes
from focusinv_experiments.paper.cases import (
    FOLDER,
    Case,
    FieldRun,
    Job,
    Run,
    TimingGroup,
    Trial,
    Truth,
    record_path,
    survey_of,
    view_paths,
)
from focusinv_experiments.paper.configuration import settings_for
from focusinv_experiments.paper.fingerprint import code_of_case
from focusinv_experiments.paper.origin import origin
from focusinv_experiments.paper.surveys.grid import SurveyGrid
from focusinv_experiments.paper.surveys.sources import describe
from focusinv_experiments.paper.view import write_view

if TYPE_CHECKING:
    from focusinv_experiments.paper.solving import Outcome

FORMAT_VERSION = 1
SURVEY_GRID = FOLDER + "/surveys/{survey}.npz"
_SUMMARY = ("iterations", "chi2_scaled", "relative_error", "seconds", "peak_memory_mb")


def recipe(case: Job, config: dict) -> dict[str, Any]:
    """All that a job's result depends on. The record is current while this stays the same."""
    common = {"format_version": FORMAT_VERSION, "code": code_of_case(case)}
    if not isinstance(case, TimingGroup):
        refusal = costs.refusal(case, config)
        return common | {"settings": settings_for(case, config), "refusal": refusal}
    return common | {
        "settings": {member.field: settings_for(member, config) for member in case.members},
        "refusal": {member.name: costs.refusal(member, config) for member in case.members},
        "sides": [side.case.name for side in schedule.sides_of(case, config)],
        "rounds": config["timing"]["rounds"],
    }


def compute(case: Job, recipe: dict[str, Any], config: dict) -> str:
    """Write the case's views and then its record, each whole or not at all. Return a summary."""
    from focusinv_experiments.paper.solving import Outcome

    if isinstance(case, TimingGroup):
        return _compute_timings(case, recipe, config)
    settings, reason = recipe["settings"], recipe["refusal"]
    row = _identity(case, settings) | origin()
    outcome = Outcome({})
    if not reason:
        try:
            remedy = "Delete its record to try again."
            require_memory(costs.memory_bytes(case, config), "This case", remedy)
            outcome = _run(case, settings)
            row["peak_memory_mb"] = peak_memory_mb()
        except TooLargeError as error:
            reason = str(error)
    row |= outcome.row | {"status": "not_run" if reason else "done", "reason": reason or None}

    for index, path in enumerate(view_paths(case).values()):
        if reason:
            write_text(path, "")  # Snakemake expects every output.
        else:
            write_view(path, outcome.views[index])
    return _write(case, recipe, [row], outcome.history, outcome.risk_curve)


def _compute_timings(group: TimingGroup, recipe: dict[str, Any], config: dict) -> str:
    from focusinv_experiments.paper.timing import time_together

    cases = [case for case in group.members if not recipe["refusal"][case.name]]
    memory = min(costs.memory_limit(config), available_memory())
    found = time_together(cases, schedule.sides_of(group, config), recipe["rounds"], memory)
    common = origin() | {"group": group.name}
    rows = [
        _identity(case, recipe["settings"][case.field])
        | common
        | found.get(case, {})
        | {"status": "done" if case in found else "not_run"}
        | {"reason": recipe["refusal"][case.name] or None}
        for case in group.members
    ]
    return _write(group, recipe, rows, [], [])


def _write(job: Job, recipe: dict, rows: list[dict], history: list, risk_curve: list) -> str:
    record = recipe | ({"rows": rows} if rows[1:] else {"row": rows[0]})
    record |= {"history": history, "risk_curve": risk_curve}
    write_text(record_path(job), json.dumps(record, indent=1, default=float) + "\n")

    def summary(row: dict) -> str:
        found = ", ".join(f"{key} {row[key]:.3g}" for key in _SUMMARY if row.get(key) is not None)
        return f"not run: {row['reason']}" if row["reason"] else found

    return "\n".join(f"{row['case']}: {summary(row)}" for row in rows)


def read_record(case: Job) -> dict[str, Any]:
    return json.loads(Path(record_path(case)).read_text(encoding="utf-8"))


def is_finished(case: Job, config: dict) -> bool:
    """Whether the case is on disk, made by the present code from the present settings."""
    try:
        record = read_record(case)
    except (FileNotFoundError, json.JSONDecodeError):
        return False
    current = all(record.get(key) == value for key, value in recipe(case, config).items())
    return current and all(Path(path).exists() for path in view_paths(case).values())


def _run(case: Run | FieldRun | Truth | Trial, settings: dict) -> "Outcome":
    from focusinv_experiments.paper import field_study, solving
    from focusinv_experiments.paper.trials import running

    if isinstance(case, Truth):
        return solving.describe_truth(case, settings)
    if isinstance(case, Run):
        return solving.invert_synthetic(case, settings)
    if isinstance(case, Trial) and isinstance(case.base, Run):
        return running.run_on_synthetic(case, settings)
    grid = SurveyGrid.read(SURVEY_GRID.format(survey=survey_of(case)))
    if isinstance(case, Trial):
        return running.run_on_survey(case, settings, grid)
    return field_study.invert_survey(case, settings, grid)


def _identity(case: Case, settings: dict) -> dict[str, Any]:
    """The columns that are known without running the case."""
    if isinstance(case, Trial):
        names = {"experiment": case.experiment, "variant": case.variant, "case": case.name}
        return _identity(case.base, settings) | names
    row = asdict(case) | {"case": case.name}
    if isinstance(case, Truth):
        row["n_layers"], row["n_north"], row["n_east"] = sizes.mesh_shape(case.scale)
        return row | {
            "n_data": sizes.n_data(case.scale),
            "n_cells": sizes.n_cells(case.scale),
            "n_cells_padded": sizes.n_cells(case.scale, 5),
        }
    row |= {"precision": settings["precision"], "threads": settings["threads"]}
    if isinstance(case, FieldRun):
        survey = describe(case.survey)
        return row | {
            "survey": survey["title"],
            "stand_in": survey["stand_in"],
            "layer_thickness_m": settings["study"]["depth"] / case.layers,
        }
    row["n_data"] = sizes.n_data(case.scale)
    row["n_cells"] = sizes.n_cells(case.scale, case.padding_percent)
    if case.rank is not None:
        size = sizes.oversampled_rank(case.rank, settings["method"]["oversampling"])
        row |= {"rank": case.rank, "oversampled_rank": min(size, row["n_data"])}
    return row
