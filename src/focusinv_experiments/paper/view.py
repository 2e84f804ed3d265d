"""Just enough of a model and its anomalies to draw them, in one small file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.system.atomic import atomic_path
from focusinv_experiments.paper.damage import reading

FORMAT_VERSION = 1
# Steps between an array's least and greatest value. Fewer steps compress better.
_STEPS = {"model": 1020, "observed": 4080, "predicted": 4080}


@dataclass(frozen=True, eq=False)
class View:
    """``model`` has the mesh's shape, padding included; the ground is flat at upward 0.

    ``observed`` and ``predicted`` are grids of (northing, easting), on the two station axes; a
    blank node is NaN. In the view of a true model they are the noisy and the exact anomaly.
    """

    field: str
    mesh: Mesh
    model: Array
    easting: Array
    northing: Array
    observed: Array
    predicted: Array


def write_view(path: str | Path, view: View) -> None:
    arrays: dict = {
        "format_version": FORMAT_VERSION,
        "field": view.field,
        "easting_edges": view.mesh.easting_edges,
        "northing_edges": view.mesh.northing_edges,
        "upward_edges": view.mesh.upward_edges,
        "easting": view.easting,
        "northing": view.northing,
    }
    for name, steps in _STEPS.items():
        values = np.asarray(getattr(view, name), dtype=float)
        least = np.nanmin(values)
        step = (np.nanmax(values) - least) / steps or 1.0
        arrays[name] = np.nan_to_num(np.rint((values - least) / step), nan=-1).astype(np.int16)
        arrays[f"{name}_scale"] = np.array([least, step])
    with atomic_path(path) as scratch:
        np.savez_compressed(scratch, **arrays)


def read_view(path: str | Path) -> View:
    with reading(path), Path(path).open("rb") as file, np.load(file) as stored:
        if stored["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"{path} has format {stored['format_version']}; expected {FORMAT_VERSION}."
            )
        values = {}
        for name in _STEPS:
            levels, (least, step) = stored[name], stored[f"{name}_scale"]
            values[name] = np.where(levels < 0, np.nan, least + step * levels)
        return View(
            field=str(stored["field"]),
            mesh=Mesh(stored["easting_edges"], stored["northing_edges"], stored["upward_edges"]),
            easting=stored["easting"],
            northing=stored["northing"],
            **values,
        )
