"""What `basement` returns, and its folder."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import usual_float_errors
from focusinv.config.basement_options import BASEMENT
from focusinv.config.settings_file import format_options, read_options
from focusinv.config.text import readable
from focusinv.errors import InputError
from focusinv.export.basement import write_floor_geotiff
from focusinv.inversion.protocol import Iteration
from focusinv.options.nested import paths_in
from focusinv.report.basement import render_basement
from focusinv.results import basement as files
from focusinv.results.folder import BASEMENT_FILES, check_folder, staged
from focusinv.results.outcome import PLACE_COLUMNS, VALUE_COLUMNS
from focusinv.results.stored_data import read_data
from focusinv.results.writing import write_data, write_summary
from focusinv.settings import Settings
from focusinv.system.stages import stage

if TYPE_CHECKING:
    import xarray as xr


class BasementResult(files.BasementOutcome):
    """A basin's floor. ``notes`` say what was assumed, and ``warnings`` what to doubt.

    ``contrast`` has the fill's ``value`` at the ground in g/cm³, with its ``p10`` and ``p90``.
    Each of the ``wells`` has its ``miss``: the depth found without it, less its own, in metres.
    """

    @cached_property
    def surface(self) -> "xr.Dataset":
        """``depth``, ``depth_p10``, ``depth_p90``, ``upward`` and ``ground``, in metres.

        Each is on (northing, easting). ``upward`` is the elevation of the basement.
        """
        import xarray as xr

        plan = ("northing", "easting")
        return xr.Dataset(
            {
                name: (plan, self.maps[name].copy(), {"long_name": meaning, "units": "m"})
                for name, meaning in files.SURFACES.items()
            },
            {name: (name, getattr(self.mesh, name), {"units": "m"}) for name in plan},
            {"crs": self.crs} if self.crs else {},
        )

    @property
    def depth(self) -> "xr.DataArray":
        """The likeliest depth to the basement, in metres below the ground."""
        return self.surface["depth"]

    @cached_property
    def data(self) -> "xr.Dataset":
        """Observed, predicted, sigma and regional along ``station``, as in `Result.data`."""
        import xarray as xr

        values, places = (
            {name: ("station", self.table[name].copy()) for name in names}
            for names in (VALUE_COLUMNS, (*PLACE_COLUMNS, "survey", "component"))
        )
        return xr.Dataset(values, places)

    @usual_float_errors
    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the files that ``focusinv basement`` writes: all of them, or none.

        Parameters
        ----------
        folder : path
            It is made if need be.
        overwrite : bool
            Whether to replace an earlier result there.
        """
        folder, inputs = Path(folder).expanduser(), list(paths_in(self.options))
        check_folder(folder, BASEMENT_FILES, overwrite=overwrite, inputs=inputs)
        save_floor(self, folder, overwrite=overwrite, inputs=inputs)

    def __repr__(self) -> str:
        rows, columns = self.maps["depth"].shape
        return (
            f"BasementResult({columns} × {rows} columns, to {self.maps['depth'].max():,.0f} m, "
            f"scaled χ² {self.chi2_scaled:.2f}, {len(self.warnings)} warnings)"
        )


def save_floor(
    result: BasementResult, folder: Path, *, overwrite: bool, inputs: Iterable[Path]
) -> None:
    """Write all of a floor's files to the ``folder``, or none, as `save_outcome` does a model's."""
    if not result.table["sigma"].size:
        raise InputError("This result was opened without its predicted.csv, so it cannot be saved.")
    options = {name: result.options[name] for name in BASEMENT if name in result.options}
    names = [file.name for file in paths_in(options.get("data") or options.get("surveys"))]
    title = ", ".join(dict.fromkeys(names) or result.survey_names)
    with staged(folder, BASEMENT_FILES, overwrite=overwrite, inputs=inputs) as paths:
        stage("writing the surface")
        files.write_surface_table(paths["basement.csv"], result.maps, result.mesh)
        files.write_surface_netcdf(paths["basement.nc"], result.maps, result.mesh, result.crs)
        write_floor_geotiff(paths["basement.tif"], result.maps, result.mesh, result.crs)
        write_data(result.table, paths)
        paths["settings.yaml"].write_text(format_options(options, "basement"), encoding="utf-8")
        stage("making the report")
        page = render_basement(result, title=title, settings=readable({"surveys": None} | options))
        paths["report.html"].write_text(page, encoding="utf-8")
        write_summary(result.summary, result.table, paths)


def open_floor(folder: Path, summary: dict[str, Any]) -> BasementResult:
    """The floor that a ``folder`` holds. A damaged ``summary`` raises KeyError or TypeError."""
    maps, mesh, crs = files.read_surface_netcdf(folder / "basement.nc")
    notes = list(summary["notes"])
    try:
        options = read_options(folder / "settings.yaml", BASEMENT)
    except InputError as error:
        options = {}
        notes.append(f"The settings are not known. {error}")
    same = ("contrast", "basement_variation", "chi2_scaled", "stop_reason", "solve_seconds")
    return BasementResult(
        mesh=mesh,
        maps=maps,
        table=read_data(folder, summary, Settings(), notes),
        crs=crs,
        options=options,
        wells=tuple(summary["wells"]),
        history=tuple(Iteration(**line) for line in summary["history"]),
        peak_memory_mb=summary["peak_memory_mb"] or np.nan,
        survey_names=tuple(survey["name"] for survey in summary["surveys"]),
        notes=tuple(notes),
        warnings=tuple(summary["warnings"]),
        **{name: summary[name] for name in same},
    )
