"""From the records of cases to a result set."""

import json
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from focusinv.system.atomic import atomic_path, write_text
from focusinv_experiments.paper.cases import Job, view_paths
from focusinv_experiments.paper.plan import Plan
from focusinv_experiments.paper.records import read_record
from focusinv_experiments.paper.result_set import (
    FILES,
    FORMAT_VERSION,
    VIEWS,
    as_table,
    load_result_set,
    read_table,
)
from focusinv_experiments.paper.surveys.sources import describe
from focusinv_experiments.paper.view import read_view

Tables = dict[str, pd.DataFrame]

_GRID_ORDER = ["field", "scale", "rank", "padding_percent", "operator", "solver", "case"]
# In the order of writing: a case counts as there once its row is, so its details go first.
_ORDER = {
    "histories": ["case", "iteration"],
    "risk-curves": ["case", "alpha"],
    "sizes": ["scale"],
    "trials": ["experiment", "case"],
    "field": ["solver", "layers"],
    "timings": _GRID_ORDER,
    "runs": _GRID_ORDER,
}


def gather(folder: Path, name: str, plan: Plan, cases: Iterable[Job], config: dict) -> None:
    tables, views = collect(cases, config)
    write_result_set(folder, name, plan, tables, views)


def collect(cases: Iterable[Job], config: dict) -> tuple[Tables, dict[str, str]]:
    """The cases' rows, and the file of each view."""
    rows: dict[str, list[dict[str, Any]]] = {table: [] for table in _ORDER}
    views: dict[str, str] = {}
    for case in cases:
        record = read_record(case, config)
        rows[case.table] += record["rows"]
        for table, key in (("histories", "history"), ("risk-curves", "risk_curve")):
            rows[table] += [{"case": case.name, **line} for line in record[key]]
        if rows[case.table][-1]["status"] == "done":
            views |= view_paths(case, config)
    return {table: as_table(table, found) for table, found in rows.items()}, views


def read_tables(folder: Path) -> Tables:
    """The tables that `collect` makes, from a set on disk. They are empty if there is none."""
    return {
        table: read_table(folder, table)
        if (folder / f"{table}.csv").exists()
        else as_table(table, [])
        for table in _ORDER
    }


def write_result_set(
    folder: Path, name: str, plan: Plan, tables: Tables, views: dict[str, str]
) -> None:
    """Of ``views``, those that a figure shows are copied in, beside any that the folder has."""
    (folder / VIEWS).mkdir(parents=True, exist_ok=True)
    for view in plan.shown & views.keys():
        _copy_view(Path(views[view]), folder / VIEWS / f"{view}.npz")
    panels = [panel for panel in plan.panels if (folder / VIEWS / f"{panel['case']}.npz").exists()]
    ordered = {table: tables[table].sort_values(keys) for table, keys in _ORDER.items()}
    for table, frame in (ordered | {"panels": as_table("panels", panels)}).items():
        write_text(folder / f"{table}.csv", _as_text(frame))
    present = {table: set(frame["case"]) for table, frame in tables.items()}
    surveyed = len(tables["field"]) or tables["trials"]["layers"].notna().any()
    manifest = {
        "format_version": FORMAT_VERSION,
        "name": name,
        "missing": sum(case.name not in present[case.table] for case in plan.cases),
        "survey": describe(plan.survey) if surveyed else None,
        "seeds": list(plan.seeds),
    }
    write_text(folder / "manifest.json", json.dumps(manifest, indent=1) + "\n")


def copy_result_set(source: Path, target: Path) -> None:
    (target / VIEWS).mkdir(parents=True, exist_ok=True)
    load_result_set(source)  # so that a damaged file is named, and not its copy
    for file in (source / VIEWS).glob("*.npz"):
        _copy_view(file, target / VIEWS / file.name)
    for file in (source / name for name in FILES):
        if file.exists():
            copy_file(file, target / file.name)
        else:
            write_text(target / file.name, _as_text(read_table(source, file.stem)))


def _as_text(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, float_format="%.6g", lineterminator="\n")


def _copy_view(source: Path, target: Path) -> None:
    read_view(source)  # a damaged one goes no further
    copy_file(source, target)


def copy_file(source: Path, target: Path) -> None:
    with atomic_path(target) as scratch:
        shutil.copyfile(source, scratch)
