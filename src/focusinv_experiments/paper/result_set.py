"""A set of results on disk, and its loader. Figures, tables and claims are made from this alone.

    results/<set>/
        manifest.json     format_version, name, missing (cases planned and absent), survey, seeds
        runs.csv          one row for each synthetic inversion
        timings.csv       one row for each timed iteration
        field.csv         one row for each inversion of the field survey (the paper's Table 3)
        sizes.csv         one row for each scale (the paper's Table 2)
        trials.csv        one row for each run of an experiment
        histories.csv     one row for each iteration of the cases in runs, field and trials
        risk-curves.csv   U(α) at the last iteration of the cases in field.csv
        panels.csv        which case stands for which panel
        views/<case>.npz  a `View` of each case in panels.csv, and of the trials that are drawn

Every file is always there with all its columns, but a set may be partial: any table may lack
rows, or have none. A case that was not run has the status "not_run", a reason and blank results.
Format 1 had no trials, no seeds in its manifest, and no group or rounds for a timing.
The paper's own numbers are in workflow/paper/, which `load_paper_numbers` reads.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from focusinv.errors import InputError
from focusinv_experiments.paper.damage import reading
from focusinv_experiments.paper.view import View, read_view

FORMAT_VERSION = 2

_GRID = {
    "field": "str",  # gravity, magnetic
    "scale": "Int64",  # ℓ
    "divisor": "Int64",  # s; blank for lanczos and auto, as are the next two
    "rank": "Int64",  # t
    "oversampled_rank": "Int64",  # t_p
    "padding_percent": "Int64",
    "operator": "str",  # fft, direct
    "solver": "str",  # gkb, rsvd, lanczos, auto
    "form": "str",  # data-space, printed
}
_OUTCOME = {
    "converged": "boolean",
    "stop_reason": "str",
    "iterations": "Int64",
    "chi2_scaled": "float64",
    "alpha_first": "float64",
    "alpha_last": "float64",
    "products": "Int64",  # pairs of products with G and its transpose
}
_COST = {
    "seconds": "float64",  # by the clock, without building G
    "cpu_seconds": "float64",  # for ratios between runs that shared the machine
    "peak_memory_mb": "float64",  # of the whole process
    "n_data": "Int64",
    "n_cells": "Int64",
}
_ORIGIN = {
    "status": "str",  # done, not_run
    "reason": "str",  # why it was not run
    "precision": "str",
    "threads": "Int64",
    "processor": "str",
    "commit": "str",
    "version": "str",
    "case": "str",  # the unique name, which the other tables and the views go by
}
COLUMNS: dict[str, dict[str, str]] = {
    "runs": {**_GRID, "seed": "Int64", "relative_error": "float64", **_OUTCOME, **_COST, **_ORIGIN},
    # `seconds` is the median over the rounds, in CPU time, and `cpu_seconds` is their sum. A row
    # with no group was timed alone, by the clock.
    "timings": {
        **_GRID,
        **_COST,
        "group": "str",  # the cases that took turns with this one
        "round_seconds": "str",  # the time in each round, with spaces between
        "estimated": "boolean",  # `seconds` comes from a sample of the direct products
        # What the sample gave. Where `estimated` is false, it stands beside a full measurement.
        "sampled_seconds": "float64",
        "solver_memory_mb": "float64",  # the peak, less what the process held before iterating
        **_ORIGIN,
    },
    "field": {
        "survey": "str",  # a title, such as "Lightning Creek" or "synthetic stand-in"
        "stand_in": "boolean",
        "solver": "str",  # gkb for Table 3; rsvd for the claim that it does not converge
        "cells": "Int64",
        "layers": "Int64",
        "layer_thickness_m": "float64",
        "rank": "Int64",
        "oversampled_rank": "Int64",
        **_OUTCOME,
        **_COST,
        **_ORIGIN,
    },
    "trials": {
        "experiment": "str",
        "variant": "str",
        "solver": "str",
        "scale": "Int64",  # blank on the field survey, as is the error
        "layers": "Int64",  # blank on the synthetic model, as are the next two
        "tau2": "float64",
        "stand_in": "boolean",
        "divisor": "Int64",
        "relative_error": "float64",
        **_OUTCOME,
        **_COST,
        **_ORIGIN,
    },
    "sizes": {
        "scale": "Int64",
        "n_east": "Int64",
        "n_north": "Int64",
        "n_layers": "Int64",
        "n_data": "Int64",
        "n_cells": "Int64",
        "n_cells_padded": "Int64",
        "tau2_gravity": "float64",
        "tau2_magnetic": "float64",
        "snr_gravity": "float64",
        "snr_magnetic": "float64",
        "case": "str",
    },
    "histories": {
        "case": "str",
        "iteration": "Int64",
        "alpha": "float64",
        "chi2_scaled": "float64",
        "seconds": "float64",  # of this iteration alone
    },
    "risk-curves": {"case": "str", "alpha": "float64", "risk": "float64"},
    # Figures 2 and 3: a true model for each field, with no solver. Figures 9 to 12: one row for
    # each solver and column (4 columns in 9 and 10, 2 in 11 and 12). Figures 13, 15 and 16:
    # column 0 is the coarsest mesh and 1 the finest. A panel with no result has no row.
    "panels": {
        "figure": "Int64",
        "column": "Int64",  # from 0
        "field": "str",
        "solver": "str",
        "scale": "Int64",
        "divisor": "Int64",
        "layers": "Int64",
        "paper_scale": "Int64",  # what the paper shows in this place
        "paper_divisor": "Int64",
        "paper_layers": "Int64",
        "at_paper_size": "boolean",
        "case": "str",
    },
}
FILES = ("manifest.json", *(f"{name}.csv" for name in COLUMNS))
FILES_OF_FORMAT_1 = tuple(name for name in FILES if name != "trials.csv")
VIEWS = "views"


@dataclass(frozen=True, eq=False)
class ResultSet:
    """``name`` is smoke, quick, paper, full or published, whatever the folder is called.

    ``survey`` has the field survey's ``title``, its ``credit`` line, which must be shown with its
    results, and ``stand_in``. It is None when the set has no field study.

    ``seeds`` are those of every case, or None for all that are there. Runs with other seeds repeat
    some of the cases, to show the spread.
    """

    folder: Path
    name: str
    missing: int
    survey: dict[str, Any] | None
    runs: pd.DataFrame
    timings: pd.DataFrame
    field: pd.DataFrame
    sizes: pd.DataFrame
    histories: pd.DataFrame
    risk_curves: pd.DataFrame
    panels: pd.DataFrame
    trials: pd.DataFrame
    seeds: list[int] | None = None

    def view(self, case: str) -> View:
        return read_view(self.folder / VIEWS / f"{case}.npz")


def load_result_set(folder: str | Path) -> ResultSet:
    folder = Path(folder)
    if not (folder / "manifest.json").exists():
        raise InputError(f"{folder} holds no results: it has no manifest.json.")
    with reading(folder / "manifest.json"):
        manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
        version = manifest["format_version"]
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{folder} has format {version}; expected 1 to {FORMAT_VERSION}.")
    tables = {name.replace("-", "_"): read_table(folder, name) for name in COLUMNS}
    described = {key: manifest.get(key) for key in ("name", "missing", "survey", "seeds")}
    return ResultSet(folder, **described, **tables)


def read_table(folder: Path, name: str) -> pd.DataFrame:
    """With the present columns, which are blank where an older format lacks them."""
    file, columns = folder / f"{name}.csv", COLUMNS[name]
    if file.name not in FILES_OF_FORMAT_1 and not file.exists():
        return as_table(name, [])
    with reading(file):
        if not file.read_bytes().endswith(b"\n"):
            raise EOFError
        return pd.read_csv(file, dtype=columns).reindex(columns=list(columns)).astype(columns)


def as_table(name: str, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The rows with the columns and types of that table. Other keys are dropped."""
    return pd.DataFrame(rows, columns=list(COLUMNS[name])).astype(COLUMNS[name])


@dataclass(frozen=True, eq=False)
class PaperNumbers:
    """The paper's tables, under the column names of ``runs``, ``timings``, ``field``, ``sizes``."""

    convergence: pd.DataFrame
    seconds_per_iteration: pd.DataFrame
    wuskwatim: pd.DataFrame
    sizes: pd.DataFrame


def load_paper_numbers(folder: str | Path = "workflow/paper") -> PaperNumbers:
    names = ("convergence", "seconds-per-iteration", "wuskwatim", "sizes")
    return PaperNumbers(*(pd.read_csv(Path(folder) / f"{name}.csv") for name in names))
