"""Computing a case, and the JSON record that it leaves."""

import json
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from focusinv.errors import InputError, TooLargeError
from focusinv.system.atomic import write_text
from focusinv.system.machine import available_memory, peak_memory_mb, require_memory
from focusinv_experiments.paper import costs, schedule, sizes
from focusinv_experiments.paper.cases import (
    Case,
    FieldRun,
    Job,
    Run,
    TimingGroup,
    Trial,
    Truth,
    cases_of,
    record_path,
    survey_grid_path,
    survey_of,
    view_paths,
)
from focusinv_experiments.paper.configuration import settings_for
from focusinv_experiments.paper.damage import reading
from focusinv_experiments.paper.fingerprint import code_of_added_solver, code_of_case
from focusinv_experiments.paper.origin import origin
from focusinv_experiments.paper.surveys.grid import SurveyGrid
from focusinv_experiments.paper.surveys.sources import describe
from focusinv_experiments.paper.view import write_view

if TYPE_CHECKING:
    from focusinv_experiments.paper.solving import Outcome

FORMAT_VERSION = 1
_SUMMARY = ("iterations", "chi2_scaled", "relative_error", "seconds", "peak_memory_mb")


def recipe(case: Job, config: dict) -> dict[str, Any]:
    """All that a job's result depends on. The record is current while this stays the same."""
    solvers = {getattr(member, "solver", None) for member in cases_of(case)}
    added = [module for name, module in config["added_solvers"].items() if name in solvers]
    code = code_of_case(case) + "".join(map(code_of_added_solver, added))
    common = {"format_version": FORMAT_VERSION, "code": code}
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
            outcome = _run(case, settings, config)
            row["peak_memory_mb"] = peak_memory_mb()
        except TooLargeError as error:
            reason = str(error)
    row |= outcome.row | {"status": "not_run" if reason else "done", "reason": reason or None}

    for index, path in enumerate(view_paths(case, config).values()):
        if reason:
            write_text(path, "")  # Snakemake expects every output.
        else:
            write_view(path, outcome.views[index])
    return _write(record_path(case, config), recipe, [row], outcome.history, outcome.risk_curve)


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
    return _write(record_path(group, config), recipe, rows, [], [])


def _write(path: str, recipe: dict, rows: list[dict], history: list, risk_curve: list) -> str:
    record = recipe | ({"rows": rows} if rows[1:] else {"row": rows[0]})
    record |= {"history": history, "risk_curve": risk_curve}
    write_text(path, json.dumps(record, indent=1, default=float) + "\n")

    def summary(row: dict) -> str:
        found = ", ".join(f"{key} {row[key]:.3g}" for key in _SUMMARY if row.get(key) is not None)
        return f"not run: {row['reason']}" if row["reason"] else found

    return "\n".join(f"{row['case']}: {summary(row)}" for row in rows)


def read_record(case: Job, config: dict) -> dict[str, Any]:
    """A record of one case holds a "row". It is given here as "rows", like that of a group."""
    path = record_path(case, config)
    with reading(path):
        record = json.loads(Path(path).read_text(encoding="utf-8"))
        return record if "rows" in record else record | {"rows": [record["row"]]}


def damaged_files(case: Job, config: dict) -> list[str]:
    """Those of the case that are there but cut short or garbled. A view is not read through."""
    try:
        done = read_record(case, config)["rows"][0]["status"] == "done"
    except FileNotFoundError:
        return []
    except InputError:
        return [record_path(case, config)]
    views = (path for path in view_paths(case, config).values() if done and Path(path).exists())
    return [path for path in views if not zipfile.is_zipfile(path)]


def is_finished(case: Job, config: dict) -> bool:
    """Whether the case is on disk, made by the present code from the present settings."""
    try:
        record = read_record(case, config)
    except (FileNotFoundError, InputError):
        return False
    current = all(record.get(key) == value for key, value in recipe(case, config).items())
    return current and all(Path(path).exists() for path in view_paths(case, config).values())


def _run(case: Run | FieldRun | Truth | Trial, settings: dict, config: dict) -> "Outcome":
    from focusinv_experiments.paper import field_study, solving
    from focusinv_experiments.paper.trials import running

    if isinstance(case, Truth):
        return solving.describe_truth(case, settings)
    if isinstance(case, Run):
        return solving.invert_synthetic(case, settings)
    if isinstance(case, Trial) and isinstance(case.base, Run):
        return running.run_on_synthetic(case, settings)
    grid = SurveyGrid.read(survey_grid_path(survey_of(case), config))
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
