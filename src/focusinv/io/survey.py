"""Surveys and stations, from a file's own numbers to metres and each component's unit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from focusinv.arrays import Array, usual_float_errors
from focusinv.checks.height import below_the_sea
from focusinv.checks.position import HORIZONTAL
from focusinv.domain import InducingField, Survey
from focusinv.domain.file_survey import FileSurvey
from focusinv.errors import InputError
from focusinv.io.formats import Source
from focusinv.io.loading import load, require_decided
from focusinv.io.reading.content import naming
from focusinv.io.reading.conversion import convert_values, to_elevations
from focusinv.io.reading.crs import crs_text, parse_crs, transform
from focusinv.io.reading.frame import Frame
from focusinv.io.reading.projection import to_metres
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.reading.sidecars import without_packing
from focusinv.io.request import Components, survey_request

_NOT_TURNED = "The components were not turned: north is taken as grid north."


@usual_float_errors
def read_survey(
    source: Source,
    *,
    value_column: str | None = None,
    crs: str | None = None,
    region: Sequence[float] | None = None,
    columns: Mapping[str, str] | None = None,
    component: Components | None = None,
    unit: str | None = None,
    frame: str | None = None,
    sheet: str | None = None,
) -> Survey:
    """Read a survey file or an xarray grid. The result is in metres and the component's unit.

    Parameters
    ----------
    source : path or xarray grid
    value_column : str, optional
        The column, variable or band of the data.
    crs : str, optional
        The file's coordinate system, or "local" for a local grid in metres. Longitude and latitude
        are projected to the local UTM zone.
    region : (west, east, south, north), optional
        The window to keep, in the file's own coordinates.
    columns : mapping, optional
        From easting, northing, longitude, latitude, upward, clearance, value, sigma or line to a
        column's name, or to its number from 1. Depths that are positive down are given as in
        "z:down".
    component : str, optional
        What was measured, such as "gdd", or with its column as in "gnd=Txz". It chooses one where
        the file has several.
    unit : str, optional
        The unit of the data, such as "um/s2". It wins over what the file says.
    frame : {"ned", "end", "enu"}, optional
        Where x, y and z point, for a component that is named by them.
    sheet : str, optional
        The sheet of a workbook, where several could hold the survey.

    Returns
    -------
    Survey
        Its ``notes`` say what was assumed, converted or left out, and its ``warnings`` what is
        in doubt.

    Examples
    --------
    >>> import xarray as xr
    >>> axes = {"northing": [7000, 7050], "easting": [5000, 5050]}
    >>> grid = xr.DataArray([[1, 2], [3, 4]], axes, attrs={"units": "mGal"})
    >>> read_survey(grid)
    Survey(4 gravity readings)
    """
    with naming(source):
        request = survey_request(
            value_column=value_column,
            crs=crs,
            columns=columns,
            component=component,
            unit=unit,
            frame=frame,
            sheet=sheet,
            single=True,
        )
        return _surveys(source, request, crs, region)[0]


def read_surveys(
    source: Source, *, crs: str | None = None, region: Sequence[float] | None = None, **options: Any
) -> list[Survey]:
    """Read one survey for each component in ``source``. The keywords are those of `read_survey`.

    ``component`` may be a list. Where the surveys' notes or warnings are the same, each has them.
    """
    with naming(source):
        return _surveys(source, survey_request(crs=crs, **options), crs, region)


def _surveys(
    source: Source, request: Request, crs: str | None, region: Sequence[float] | None
) -> list[Survey]:
    loaded = load(source, request, crs, region)
    first = loaded[0][0]
    if first.value is None:
        raise InputError(f"It is a {first.format} file with positions but no data.")
    convert_values([readings for readings, _ in loaded], request, stem_of(source))
    surveys: list[Survey] = []
    for readings, frame in loaded:
        # Components with different blanks must not be put in different zones.
        surveys.append(survey_of(readings, frame, surveys[0].crs if surveys else None))
    return surveys


def survey_of(readings: Readings, frame: Frame, target: str | None = None) -> Survey:
    """In metres, and in the CRS ``target`` if that is given. Stations alone have values of 0."""
    require_decided(readings, frame)
    easting, northing, projected = to_metres(readings, frame, target)
    own = None if frame.crs is None else crs_text(frame.crs)
    if readings.component in HORIZONTAL and own != projected:
        readings.notes.append(_NOT_TURNED)
    upward, clearance = upward_of(readings, frame), _clearance_of(readings, frame)
    name = readings.names.get("upward")
    is_sense_stated = frame.vertical or (name and (name.down is not None or name.is_depth))
    if upward is not None and not is_sense_stated:
        label = readings.columns.get("upward", "").removeprefix("column ")
        readings.doubts += below_the_sea(upward, label)
    return FileSurvey(
        easting,
        northing,
        0 * easting if readings.value is None else readings.value,
        upward=upward,
        clearance=clearance,
        sigma=readings.sigma,
        line=readings.line,
        field=readings.quantity,
        component=readings.component,
        inducing_field=readings.inducing_field,
        crs=projected,
        notes=tuple(readings.notes),
        warnings=tuple(readings.warnings),
        doubts=tuple(readings.doubts),
        rows=readings.rows,
        field_is_guess=readings.quantity_is_guess,
        file_crs=own,
    )


def in_crs(survey: Survey, crs: str) -> Survey:
    """The ``survey`` projected to ``crs``, which must be in metres. Components are not turned.

    A survey that names no CRS is taken to be in that one already.
    """
    if survey.crs == crs:
        return survey
    target, east, north = parse_crs(crs), survey.easting, survey.northing
    if survey.crs is None:
        notes = [f"It names no coordinate system, and is taken to be in {target.name}."]
    elif (source := parse_crs(survey.crs)).equals(target):
        notes = []
    else:
        east, north = transform(east, north, source, target)
        if not (np.isfinite(east).all() and np.isfinite(north).all()):
            raise InputError(f"A survey cannot be projected from {source.name} to {target.name}.")
        notes = [f"Coordinates were projected from {source.name} to {target.name}."]
        if survey.component in HORIZONTAL:
            notes.append(_NOT_TURNED)
    return replace(survey, easting=east, northing=north, crs=crs, notes=(*survey.notes, *notes))


def read_stations(
    source: Source, *, crs: str | None = None
) -> tuple[Array, Array, Array | None, InducingField | None]:
    """Easting, northing and upward in metres and in the file's order, and any inducing field."""
    stations, _ = read_stations_as_survey(source, crs=crs)
    return stations.easting, stations.northing, stations.upward, stations.inducing_field


def read_stations_as_survey(source: Source, **options: Any) -> tuple[Survey, tuple[str, ...]]:
    """Read the stations of ``source`` as a survey with values of 0, in m and in the file's order.

    Second come the components that a UBC file asks for at them. The keywords are ``crs`` and
    ``columns``, as for `read_survey`.
    """
    with naming(source):
        request = replace(survey_request(**options), purpose="stations")
        ((readings, frame),) = load(source, request, options.get("crs"))
        readings.sigma = readings.quantity = readings.component = None
        return survey_of(readings, frame), readings.asked


def stem_of(source: Source) -> str:
    """The name of the file ``source`` without its suffix or that of compression. "" for xarray."""
    return without_packing(Path(source)).stem if isinstance(source, str | Path) else ""


def upward_of(readings: Readings, frame: Frame) -> Array | None:
    if readings.upward is None:
        return None
    return to_elevations(readings.upward, readings.names.get("upward"), frame, readings.notes)


def _clearance_of(readings: Readings, frame: Frame) -> Array | None:
    """Altimeters drop out, so a blank is filled from the readings before and after it."""
    if readings.clearance is None:
        return None
    name, label = replace(readings.names["clearance"], down=False), readings.columns["clearance"]
    clearance = to_elevations(readings.clearance, name, frame, readings.notes, "clearance")
    if not (known := clearance >= 0).mean() > 0.5:
        raise InputError(f"{label!r} is mostly blank or negative, so it is no height above ground.")
    if not known.all():
        readings.notes.append(
            f"Blanks in {label!r} were filled along the line: {(~known).sum():,}."
        )
    return np.interp(np.arange(known.size), np.flatnonzero(known), clearance[known])
