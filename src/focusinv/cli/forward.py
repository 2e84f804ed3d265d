"""focusinv forward."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from focusinv.checks import height, survey_warnings
from focusinv.cli.advice import require_table_name
from focusinv.cli.progress import working
from focusinv.cli.terminal import complain, say, say_list
from focusinv.domain import Mesh, Survey
from focusinv.domain.file_survey import clearance_of
from focusinv.io import read_mesh
from focusinv.io.survey import read_stations_as_survey
from focusinv.modelling.interface import forward
from focusinv.modelling.request import field_of, usable_components
from focusinv.options.nested import paths_in
from focusinv.options.option import Values
from focusinv.prepare.inducing_field import choose_field, choose_inducing_field, north_notes
from focusinv.results.folder import check_folder, staged
from focusinv.results.table import write_table
from focusinv.settings import Settings, reading_keywords

# These mean something else to `invert`, or are checked by `forward` itself.
_OWN = ("component", "magnetisation")


def run(options: Values) -> None:
    model, stations, out = options.get("model"), options["stations"], options["out"]
    overwrite, quiet = options.get("overwrite", False), options.get("quiet", False)
    require_table_name(out)
    target = Path(os.path.realpath(out))  # Path.resolve raises on a loop of links
    inputs = list(paths_in((options["mesh"], model, stations, options.get("inside"))))
    check_folder(target.parent, [target.name], overwrite=overwrite, inputs=inputs)
    plain = {name: value for name, value in options.items() if name not in _OWN}
    components = [name.strip().lower() for name in options.get("component", ())]

    notes, warnings, computed = list[str](), list[str](), {}
    with working("Computing", quiet=quiet):
        mesh = read_mesh(options["mesh"])
        survey, asked = read_stations_as_survey(stations, **reading_keywords(plain))
        survey = _with_elevations(survey, mesh, Settings.among(plain), notes, warnings)
        for component in components or usable_components(asked, plain.get("field")) or [None]:
            settings = _settings(plain, component)
            field = choose_field(survey, settings)
            earth = choose_inducing_field(survey, settings, notes) if field == "magnetic" else None
            values = computed[component] = forward(
                model,
                survey,
                mesh=mesh,
                inside=options.get("inside"),
                field=field,
                component=component,
                inducing_field=earth,
                magnetisation=options.get("magnetisation"),
                threads=settings.threads,
            )
            measured = replace(survey, component=component)
            notes += [*north_notes(measured), *filter(None, [values.attrs.get("notes")])]
            warnings += survey_warnings(measured, options)
            warnings += values.attrs.get("warnings", "").splitlines()
    assert survey.upward is not None
    columns = {"easting": survey.easting, "northing": survey.northing, "upward": survey.upward}
    named = {str(n) if len(computed) > 1 else "value": each for n, each in computed.items()}
    with staged(target.parent, [target.name], overwrite=overwrite) as paths:
        write_table(paths[target.name], columns | {n: each.values for n, each in named.items()})
    if not quiet:
        say_list("Assumptions", dict.fromkeys(notes))
    for warning in dict.fromkeys(warnings):
        complain("Warning", warning)
    if not quiet:
        spans = (
            f"{name * (len(named) > 1)} {each.values.min():.6g} to {each.values.max():.6g} "
            f"{each.units}".strip()
            for name, each in named.items()
        )
        say(f"Wrote {out}: {survey.n_data:,} stations, {'; '.join(spans)}.")


def _settings(given: Values, component: str | None) -> Settings:
    if component is not None:
        given = given | {"field": field_of(component, given.get("field"))}
    if component == "rtp":
        # Data reduced to the pole depend on the intensity alone.
        given = {"inclination": 90, "declination": 0} | given
    return Settings.among(given)


def _with_elevations(
    survey: Survey, mesh: Mesh, settings: Settings, notes: list[str], warnings: list[str]
) -> Survey:
    if settings.elevation is not None:
        return replace(survey, upward=np.full(survey.n_data, settings.elevation))
    if survey.upward is not None:
        if settings.height is not None:
            notes.append("--height is not used, since the stations have elevations.")
        return survey
    if (upward := clearance_of(survey, settings.height)) is None:
        upward = np.full(survey.n_data, settings.one_height)
    notes.append(
        f"With no elevations, the ground is taken as flat at 0 m, and the stations at "
        f"{np.median(upward):g} m. --height changes that."
    )
    warnings += height.mesh_over_assumed_ground(mesh, upward)
    return replace(survey, upward=upward)
