"""A basin's floor in plain arrays, its files, and how they are read back."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from focusinv import __version__
from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.inversion.protocol import Iteration
from focusinv.io.model_netcdf import Variable, check_version, write_model_netcdf
from focusinv.options.option import Values
from focusinv.results.netcdf import frame
from focusinv.results.summary import FORMAT_VERSION, survey_summaries
from focusinv.results.table import write_table

# The variables of basement.nc, which are all in metres. basement.csv has all but the last.
SURFACES = {
    "depth": "depth to the basement, below the ground",
    "depth_p10": "depth that the basement lies below with a chance of 90 %",
    "depth_p90": "depth that the basement lies above with a chance of 90 %",
    "upward": "elevation of the basement",
    "ground": "elevation of the ground",
}
_PLAN = ("northing", "easting")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class BasementOutcome:
    """A basin's floor: ``maps`` has the `SURFACES` in m, shaped (north, east).

    The ``mesh`` has their columns, and one nominal layer. ``contrast`` and ``wells`` are as in
    summary.json, ``options`` are as the user gave them, and the rest is as in `Outcome`.
    """

    mesh: Mesh
    maps: dict[str, Array]
    table: dict[str, Array]
    crs: str | None
    options: Values
    contrast: dict[str, Any]
    wells: tuple[dict[str, Any], ...]
    basement_variation: float
    chi2_scaled: float
    stop_reason: str
    history: tuple[Iteration, ...]
    solve_seconds: float
    peak_memory_mb: float
    survey_names: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def converged(self) -> bool:
        return self.stop_reason == "target_reached"

    @cached_property
    def survey_tables(self) -> dict[int, dict[str, Array]]:
        numbers = self.table["survey"]
        return {
            n: {name: column[numbers == n] for name, column in self.table.items()}
            for n in np.unique(numbers).tolist()
        }

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        maps, surveys = self.maps, survey_summaries(self)
        row, column = np.unravel_index(maps["depth"].argmax(), maps["depth"].shape)
        place = {"easting": self.mesh.easting[column], "northing": self.mesh.northing[row]}
        misses = [well["miss"] for well in self.wells if well["reached"]]
        residual = self.table["observed"] - self.table["predicted"]
        return {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "kind": "basement",
            "field": "gravity",
            "converged": self.converged,
            "stop_reason": self.stop_reason,
            "iterations": len(self.history),
            "chi2_scaled": self.chi2_scaled,
            "rms_residual": np.sqrt(np.mean(residual**2)) if residual.size else None,
            "surveys": surveys,
            "n_data": residual.size,
            "shape": maps["depth"].shape,
            "cell_size": self.mesh.cell_size,
            "deepest": place | {name: maps[name][row, column] for name in list(SURFACES)[:3]},
            "mean_depth": maps["depth"].mean(),
            "mean_range": np.mean(maps["depth_p90"] - maps["depth_p10"]),
            "contrast": self.contrast,
            "basement_variation": self.basement_variation,
            "rms_well_miss": np.sqrt(np.mean(np.square(misses))) if misses else None,
            "wells": self.wells,
            "crs": self.crs,
            "solve_seconds": self.solve_seconds,
            "peak_memory_mb": self.peak_memory_mb,
            "notes": self.notes,
            "warnings": self.warnings,
            "history": [asdict(line) for line in self.history],
        }


def write_surface_table(path: Path, maps: Mapping[str, Array], mesh: Mesh) -> None:
    """Write basement.csv, a row for each column. ``maps`` are as for `write_surface_netcdf`."""
    east, north = np.meshgrid(mesh.easting, mesh.northing)
    columns = {"easting": east, "northing": north} | {n: maps[n] for n in list(SURFACES)[:-1]}
    write_table(path, {name: values.ravel() for name, values in columns.items()})


def write_surface_netcdf(
    path: Path, maps: Mapping[str, Array], mesh: Mesh, crs: str | None
) -> None:
    """Write basement.nc. ``maps`` has the `SURFACES` in m, (north, east) on the mesh's columns.

    ``crs`` is a code or a WKT definition.
    """
    variables, attributes = frame("Depth to basement", ["density"], mesh, crs, _PLAN)
    shared = {"units": "m"} | ({"grid_mapping": "crs", "coordinates": "crs"} if crs else {})
    for name, meaning in SURFACES.items():
        variables[name] = Variable(_PLAN, maps[name], {"long_name": meaning} | shared)
    write_model_netcdf(path, variables, attributes)


def read_surface_netcdf(path: Path) -> tuple[dict[str, Array], Mesh, str | None]:
    """The maps, mesh and CRS that `write_surface_netcdf` wrote to ``path``."""
    import h5py

    try:
        with h5py.File(path) as file:
            check_version(dict(file.attrs))
            east, north = (np.unique(file[f"{name}_bounds"][...]) for name in _PLAN[::-1])
            maps, crs = {name: file[name][...] for name in SURFACES}, file.attrs.get("crs")
        mesh = Mesh(east, north, [1, 0])
        if any(values.shape != mesh.shape[1:] for values in maps.values()):
            raise ValueError("its maps do not fit its coordinates")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"Cannot read {path}: it is damaged, or not a floor ({error}).") from None
    return maps, mesh, crs.decode() if isinstance(crs, bytes) else crs


def basement_folder(path: Path) -> Path | None:
    """The folder that `focusinv basement` wrote, if ``path`` is one, or is a main file in one."""
    is_file = path.name in ("basement.nc", "summary.json", "report.html")
    folder = path.parent if is_file else path
    # `Path.is_file` raises where it has no permission, which the other kind of result reports.
    has_floor, has_model = map(os.path.isfile, (folder / "basement.nc", folder / "model.nc"))
    return folder if has_floor and not has_model else None
