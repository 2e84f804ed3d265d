"""Writing a result in every format."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from focusinv.domain import FIELDS
from focusinv.io.model_netcdf import VECTOR_VARIABLES, write_model_netcdf
from focusinv.io.ubc.write import write_mesh, write_model, write_vector_model
from focusinv.labelled import mesh_of
from focusinv.machine import peak_memory_mb
from focusinv.results.netcdf import model_dataset
from focusinv.results.result import Result
from focusinv.results.strict_json import strict_json
from focusinv.results.summary import summarise
from focusinv.results.table import write_table
from focusinv.results.vtk import write_vtr

_TABLES = {"predicted.csv": ("observed", "predicted", "sigma"), "regional.csv": ("regional",)}


def write_results(result: Result, paths: Mapping[str, Path]) -> None:
    """Write the model, the data and the summary. ``paths`` says where each named file goes."""
    models = {str(name): model.values for name, model in result.models.items()}
    properties = [kind.property_name for kind in FIELDS.values() if kind.property_name in models]
    if result.doi is not None:
        models["doi"] = result.doi.values
    write_model_netcdf(paths["model.nc"], model_dataset(result))
    write_mesh(paths["mesh.msh"], result.mesh)
    for name in properties:
        write_model(paths[f"{name}.mod" if properties[1:] else "model.mod"], models[name])
    if VECTOR_VARIABLES[0] in models:
        write_vector_model(paths["model.fld"], [models[name] for name in VECTOR_VARIABLES])
    write_vtr(paths["model.vtr"], result.mesh, models)
    if result.padded_model is not None:
        write_mesh(paths["padded.msh"], mesh_of(result.padded_model))
        for model in (result.padded_model, *result.other_padded_models):
            file = f"padded_{model.name}.mod" if properties[1:] else "padded.mod"
            write_model(paths[file], model.values)
    several = ("component",) if np.unique(result.data["component"]).size > 1 else ()
    for file, columns in _TABLES.items():
        names = ("easting", "northing", "upward", *columns, *several)
        write_table(paths[file], {name: result.data[name].values for name in names})
    summary = summarise(result) | {"peak_memory_mb": peak_memory_mb()}
    # By this list, --overwrite knows an earlier run's files from the user's own.
    summary["files"] = [name for name in paths if name == "summary.json" or paths[name].exists()]
    paths["summary.json"].write_text(strict_json(summary) + "\n", encoding="ascii")


def disk_bytes(n_cells: int, n_data: int) -> int:
    """A generous guess at the size of a results folder."""
    return 60 * n_cells + 220 * n_data + 15_000_000
