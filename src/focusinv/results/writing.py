"""Writing a result in every format."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.io.ubc.write import write_mesh, write_model, write_vector_model
from focusinv.results.known import LOG_COLUMNS, write_known
from focusinv.results.netcdf import write_netcdf
from focusinv.results.outcome import LINE_COLUMNS, PLACE_COLUMNS, Outcome
from focusinv.results.stored_sources import write_sources
from focusinv.results.strict_json import strict_json
from focusinv.results.summary import summarise
from focusinv.results.table import write_named_rows, write_table
from focusinv.results.vtk import write_vtr
from focusinv.system.machine import peak_memory_mb
from focusinv.system.stages import stage

_TABLES = {"predicted.csv": ("observed", "predicted", "sigma"), "regional.csv": ("regional",)}


def write_results(
    outcome: Outcome,
    paths: Mapping[str, Path],
    write_others: Callable[[], None] = lambda: None,
    *,
    counts_memory: bool = False,
) -> None:
    """Write the model, the data and the summary. ``paths`` says where each named file goes.

    ``write_others`` writes any other files that the summary is to list. If it
    ``counts_memory``, the summary's peak is that of the process so far.
    """
    # Making text holds Python's lock, so the other thread gets the work that does not.
    with ThreadPoolExecutor(1) as pool:
        binary = pool.submit(_write_binary, outcome, paths)
        if outcome.settings.threads == 1:
            binary.result()
        write_others()
        _write_text(outcome, paths)
        stage("writing model.nc and model.vtr")
        binary.result()
    if outcome.ensemble_file is not None:
        stage("writing ensemble.nc")
        outcome.ensemble_file.copy_to(paths["ensemble.nc"])
    summary = summarise(outcome)
    if counts_memory:
        summary["peak_memory_mb"] = peak_memory_mb()
    write_summary(summary, outcome.table, paths)


def write_summary(
    summary: dict[str, Any], data: Mapping[str, Array], paths: Mapping[str, Path]
) -> None:
    """Write summary.json, last of all, with a list of those of the ``paths`` that were written.

    ``data`` is `Outcome.table`. The list and its last values are added to ``summary`` in place.
    """
    # By this list, --overwrite knows an earlier run's files from the user's own.
    summary["files"] = [name for name in paths if name == "summary.json" or paths[name].exists()]
    # By these, a reader knows a table that is cut in its last number.
    summary["last_values"] = {file: data[names[-1]][-1] for file, names in _TABLES.items()}
    paths["summary.json"].write_text(strict_json(summary) + "\n", encoding="ascii")


def _write_binary(outcome: Outcome, paths: Mapping[str, Path]) -> None:
    write_netcdf(paths["model.nc"], outcome.cells, outcome.mesh, outcome.crs)
    write_vtr(paths["model.vtr"], outcome.mesh, outcome.cells)
    if not isinstance(outcome.sources, str):
        write_sources(paths["regional.npz"], outcome.sources)
    if outcome.logs or outcome.wireframes:
        write_known(paths["known.npz"], outcome.logs, outcome.wireframes)


def _write_text(outcome: Outcome, paths: Mapping[str, Path]) -> None:
    models, is_joint = outcome.cells, len(outcome.ranges) > 1
    write_mesh(paths["mesh.msh"], outcome.mesh)
    files = {f"{name}.mod" if is_joint else "model.mod": models[name] for name in outcome.ranges}
    if outcome.padded_mesh is not None:
        write_mesh(paths["padded.msh"], outcome.padded_mesh)
        for name, values in outcome.padded_cells.items():
            files[f"padded_{name}.mod" if is_joint else "padded.mod"] = values
    for file, values in files.items():
        stage(f"writing {file}")
        write_model(paths[file], values)
    if VECTOR_VARIABLES[0] in models:
        stage("writing model.fld")
        write_vector_model(paths["model.fld"], [models[name] for name in VECTOR_VARIABLES])
    if outcome.lines and "lines.csv" in paths:
        lines = {name: [row[name] for row in outcome.lines] for name in LINE_COLUMNS}
        write_named_rows(paths["lines.csv"], lines)
    if outcome.logs and "logs.csv" in paths:
        logs = {name: outcome.logs[name].tolist() for name in LOG_COLUMNS}
        write_named_rows(paths["logs.csv"], logs)
    write_data(outcome.table, paths)


def write_data(data: Mapping[str, Array], paths: Mapping[str, Path]) -> None:
    """Write predicted.csv and regional.csv to their ``paths``. ``data`` is `Outcome.table`."""
    several = ("component",) if (data["component"] != data["component"][:1]).any() else ()
    for file, columns in _TABLES.items():
        stage(f"writing {file}")
        names = (*PLACE_COLUMNS, *columns, *several)
        # An opened result may not know its regional field.
        if not np.isnan(data[columns[0]]).all():
            write_table(paths[file], {name: data[name] for name in names})


def disk_bytes(n_cells: int, n_data: int) -> int:
    """A generous guess at a results folder's bytes. ``n_cells`` counts a cell once per variable."""
    return 60 * n_cells + 220 * n_data + 15_000_000
