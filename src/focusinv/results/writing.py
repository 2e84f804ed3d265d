"""Writing a result in every format."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from focusinv.domain import FIELDS
from focusinv.io.model_netcdf import write_model_netcdf
from focusinv.io.ubc.write import write_mesh, write_model
from focusinv.machine import peak_memory_mb
from focusinv.results.netcdf import model_dataset
from focusinv.results.result import Result
from focusinv.results.strict_json import strict_json
from focusinv.results.summary import summarise
from focusinv.results.table import write_table
from focusinv.results.vtk import write_vtr

_COLUMNS = ("easting", "northing", "upward", "observed", "predicted", "sigma")


def write_results(result: Result, paths: Mapping[str, Path]) -> None:
    """Write the model, the data and the summary. ``paths`` says where each named file goes."""
    models = {FIELDS[result.field].property_name: result.model.values}
    if result.doi is not None:
        models["doi"] = result.doi.values
    write_model_netcdf(paths["model.nc"], model_dataset(result))
    write_mesh(paths["mesh.msh"], result.mesh)
    write_model(paths["model.mod"], result.model.values)
    write_vtr(paths["model.vtr"], result.mesh, models)
    write_table(paths["predicted.csv"], {name: result.data[name].values for name in _COLUMNS})
    summary = summarise(replace(result, peak_memory_mb=peak_memory_mb()))
    # By this list, --overwrite knows an earlier run's files from the user's own.
    summary["files"] = [name for name in paths if name == "summary.json" or paths[name].exists()]
    paths["summary.json"].write_text(strict_json(summary) + "\n", encoding="ascii")


def disk_bytes(n_cells: int, n_data: int) -> int:
    """A generous guess at the size of a results folder."""
    return 60 * n_cells + 130 * n_data + 15_000_000
