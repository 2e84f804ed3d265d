"""focusinv forward."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from focusinv.cli.progress import working
from focusinv.cli.terminal import complain, say, say_list
from focusinv.domain import Survey
from focusinv.io.survey import read_stations_as_survey
from focusinv.modelling.interface import forward
from focusinv.modelling.request import field_of
from focusinv.options.option import Values
from focusinv.prepare.inducing_field import choose_field, choose_inducing_field
from focusinv.results.folder import check_folder, staged
from focusinv.results.table import write_table
from focusinv.settings import Settings

# These mean something else to `invert`, or are checked by `forward` itself.
_OWN = ("component", "magnetisation")


def run(options: Values) -> None:
    model, stations, out = options["model"], options["stations"], options["out"]
    overwrite, quiet = options.get("overwrite", False), options.get("quiet", False)
    target = Path(os.path.realpath(out))  # Path.resolve raises on a loop of links
    inputs = (options["mesh"], model, stations)
    check_folder(target.parent, [target.name], overwrite=overwrite, inputs=inputs)
    component = options["component"].strip().lower() if "component" in options else None
    settings = _settings(options, component)

    notes: list[str] = []
    with working("Computing", quiet=quiet):
        survey = _read_stations(stations, options.get("crs"), settings, notes)
        field = choose_field(survey, settings)
        inducing = choose_inducing_field(survey, settings, notes) if field == "magnetic" else None
        computed = forward(
            model,
            survey,
            mesh=options["mesh"],
            field=field,
            component=component,
            inducing_field=inducing,
            magnetisation=options.get("magnetisation"),
            threads=settings.threads,
        )
    values = computed.values
    notes += [computed.notes] if "notes" in computed.attrs else []
    assert survey.upward is not None
    columns = {"easting": survey.easting, "northing": survey.northing, "upward": survey.upward}
    with staged(target.parent, [target.name], overwrite=overwrite) as paths:
        write_table(paths[target.name], columns | {"value": values})
    if not quiet:
        say_list("Assumptions", notes)
        say(
            f"Wrote {out}: {values.size:,} stations, "
            f"{values.min():.6g} to {values.max():.6g} {computed.units}."
        )


def _settings(options: Values, component: str | None) -> Settings:
    given = {name: value for name, value in options.items() if name not in _OWN}
    if component is not None:
        given["field"] = field_of(component, options.get("field"))
    if component == "rtp":
        # Data reduced to the pole depend on the intensity alone.
        given = {"inclination": 90, "declination": 0} | given
    return Settings.among(given)


def _read_stations(path: Path, crs: str | None, settings: Settings, notes: list[str]) -> Survey:
    survey = read_stations_as_survey(path, crs=crs)
    for warning in survey.warnings:
        complain("Warning", warning)
    if survey.upward is None:
        survey = replace(survey, upward=np.full(survey.n_data, settings.height or 0.0))
        notes.append(
            f"With no elevations, the ground is taken as flat at 0 m, and the stations at "
            f"{settings.height or 0:g} m. --height changes that."
        )
    elif settings.height is not None:
        notes.append("--height is not used, since the stations have elevations.")
    return survey
