"""Computing a case, and the JSON record that it leaves in results/cases."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from focusinv.atomic import write_text
from focusinv.errors import TooLargeError
from focusinv.machine import peak_memory_mb, require_memory
from focusinv_experiments.paper import costs, sizes
from focusinv_experiments.paper.cases import (
    FOLDER,
    Case,
    FieldRun,
    Run,
    Truth,
    record_path,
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


def recipe(case: Case, config: dict) -> dict[str, Any]:
    """All that a case's result depends on. The record is current while this stays the same."""
    return {
        "format_version": FORMAT_VERSION,
        "settings": settings_for(case, config),
        "code": code_of_case(case),
        "refusal": costs.refusal(case, config),
    }


def compute(case: Case, recipe: dict[str, Any], config: dict) -> str:
    """Write the case's views and then its record, each whole or not at all. Return a summary."""
    from focusinv_experiments.paper.solving import Outcome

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
    record = recipe | {"row": row, "history": outcome.history, "risk_curve": outcome.risk_curve}
    write_text(record_path(case), json.dumps(record, indent=1, default=float) + "\n")
    found = ", ".join(f"{key} {row[key]:.3g}" for key in _SUMMARY if row.get(key) is not None)
    return f"{case.name}: {f'not run: {reason}' if reason else found}"


def read_record(case: Case) -> dict[str, Any]:
    return json.loads(Path(record_path(case)).read_text(encoding="utf-8"))


def is_finished(case: Case, config: dict) -> bool:
    """Whether the case is on disk, made by the present code from the present settings."""
    try:
        record = read_record(case)
    except (FileNotFoundError, json.JSONDecodeError):
        return False
    current = all(record.get(key) == value for key, value in recipe(case, config).items())
    return current and all(Path(path).exists() for path in view_paths(case).values())


def _run(case: Case, settings: dict) -> "Outcome":
    from focusinv_experiments.paper import field_study, solving, timing

    if isinstance(case, Truth):
        return solving.describe_truth(case, settings)
    if isinstance(case, Run):
        return solving.invert_synthetic(case, settings)
    if isinstance(case, FieldRun):
        grid = SurveyGrid.read(SURVEY_GRID.format(survey=case.survey))
        return field_study.invert_survey(case, settings, grid)
    return timing.time_iteration(case, settings)


def _identity(case: Case, settings: dict) -> dict[str, Any]:
    """The columns that are known without running the case."""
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
