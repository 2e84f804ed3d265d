"""focusinv reduce."""

import os
from pathlib import Path

import numpy as np
import pyproj

from focusinv.cli.advice import require_table_name
from focusinv.cli.progress import working
from focusinv.cli.terminal import complain, say, say_list, shell_command
from focusinv.domain.file_survey import clearance_of
from focusinv.errors import InputError
from focusinv.options.option import Values
from focusinv.reduction.interface import read_raw, reduce_survey
from focusinv.reduction.settings import REDUCING, ReductionSettings
from focusinv.results.folder import check_folder, staged
from focusinv.results.table import write_named_rows, write_table
from focusinv.settings import reading_keywords


def run(options: Values) -> None:
    out, overwrite, quiet = options["out"], options.get("overwrite", False), options.get("quiet")
    require_table_name(out)
    settings = ReductionSettings(**{name: options[name] for name in REDUCING if name in options})
    inputs = [options[name] for name in ("data", "topography") if name in options]
    table = Path(os.path.realpath(out))  # Path.resolve raises on a loop of links
    check_folder(table.parent, [table.name], overwrite=overwrite, inputs=inputs)
    sidecar = _sidecar(table, inputs)
    names = [sidecar.name, table.name]
    check_folder(table.parent, names, overwrite=overwrite, inputs=inputs)

    with working("Reading", quiet=bool(quiet)):
        survey = read_raw(options["data"], reading_keywords(options))
    with working("Reducing", quiet=bool(quiet)) as display:
        reduced = reduce_survey(survey, settings, display.advance)
    with staged(table.parent, names, overwrite=overwrite, inputs=inputs) as paths:
        paths[sidecar.name].write_text(_well_known_text(reduced.crs), encoding="utf-8")
        write = write_named_rows if "line" in reduced.table else write_table
        write(paths[table.name], {name: reduced.table[name] for name in reduced.table})

    if not quiet:
        say_list("Assumptions", reduced.notes)
    for warning in reduced.warnings:
        complain("Warning", warning)
    if not quiet:
        kind = "simple" if settings.topography is None else "complete"
        say(
            f"Wrote {out}, with its CRS in {sidecar.name}: the {kind} Bouguer anomaly of "
            f"{reduced.n_data:,} stations, {reduced.value.min():.4f} to "
            f"{reduced.value.max():.4f} mGal."
        )
        words = ["focusinv", "invert", str(out), "--out", "model"]
        clearance = clearance_of(survey, settings.height)
        height = settings.height if clearance is None else float(np.median(clearance))
        words += ["--height", f"{height:g}"] if height else []
        say(f"Next: {shell_command(words)}")


def _sidecar(table: Path, inputs: list[Path]) -> Path:
    """The file for the CRS. It must not be one that an input would be read with."""
    if table.suffix.lower() == ".prj":
        raise InputError("--out names the table, such as bouguer.csv. Its .prj goes beside it.")
    sidecar = table.with_suffix(".prj")
    for source in inputs:
        same_stem = source.stem.casefold() == table.stem.casefold()
        if same_stem and os.path.realpath(source.parent) == str(table.parent):
            raise InputError(
                f"{sidecar.name}, which is written with {table.name}, would be taken for the CRS "
                f"of {source.name} too. Give --out another name."
            )
    return sidecar


def _well_known_text(crs: str | None) -> str:
    """In the first version, which GIS programs expect of a .prj, unless the CRS has none."""
    parsed = pyproj.CRS.from_user_input(crs)
    try:
        return parsed.to_wkt("WKT1_GDAL") + "\n"
    except pyproj.exceptions.CRSError:
        return parsed.to_wkt() + "\n"
