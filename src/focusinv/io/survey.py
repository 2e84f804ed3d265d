"""Surveys, stations and topography, from a file's own numbers to metres, mGal and nT."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FIELDS, InducingField, Survey
from focusinv.errors import InputError
from focusinv.io.formats import Source, read_any
from focusinv.io.reading.blanks import blank_markers
from focusinv.io.reading.content import naming
from focusinv.io.reading.projection import (
    LOCAL,
    Frame,
    could_be_degrees,
    crs_text,
    find_frame,
    parse_crs,
    to_metres,
)
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.tables.columns import ROLES

_DEGREES_OR_METRES = (
    "Its coordinates could be degrees or metres, and it does not say which. Give --crs EPSG:4326 "
    f"for longitude and latitude, or --crs {LOCAL} for a small grid in metres."
)


def read_survey(
    source: Source,
    *,
    value_column: str | None = None,
    crs: str | None = None,
    region: Sequence[float] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Survey:
    """Read a survey file, or take an xarray grid. The result is in metres and in mGal or nT.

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
        From easting, northing, longitude, latitude, upward, value or sigma to a column's name, or
        to its number from 1.

    Returns
    -------
    Survey
        Its ``notes`` say what was assumed, converted or left out.

    Examples
    --------
    >>> import xarray as xr
    >>> axes = {"northing": [7000, 7050], "easting": [5000, 5050]}
    >>> grid = xr.DataArray([[1, 2], [3, 4]], axes, attrs={"units": "mGal"})
    >>> read_survey(grid)
    Survey(4 gravity readings)
    """
    with naming(source):
        readings = _load(source, _request(value_column, columns, crs), region)
        if readings.value is None:
            raise InputError(f"It is a {readings.format} file with positions but no data.")
        frame = find_frame(readings, crs)
        if _is_undecided(readings, frame, crs):
            raise InputError(_DEGREES_OR_METRES)
        easting, northing, projected, notes = to_metres(readings.x, readings.y, frame)
        upward = _upward(readings, frame)
        return Survey(
            easting,
            northing,
            readings.value,
            upward=upward,
            sigma=readings.sigma,
            field=readings.quantity,
            inducing_field=readings.inducing_field,
            crs=projected,
            notes=(*readings.notes, *notes),
            warnings=tuple(readings.warnings),
            rows=readings.rows,
        )


def describe(
    source: Source,
    *,
    value_column: str | None = None,
    crs: str | None = None,
    region: Sequence[float] | None = None,
    columns: Mapping[str, str] | None = None,
) -> dict[str, Any]:
    """What `read_survey` understands of a file, fit for JSON and in the file's own coordinates."""
    with naming(source):
        readings = _load(source, _request(value_column, columns, crs), region)
        frame = find_frame(readings, crs)
        values = readings.value
        if values is None:
            values = readings.upward
            readings.notes.append("The file has positions only: the values are its elevations.")
        assert values is not None
        try:
            if _is_undecided(readings, frame, crs):
                raise InputError(_DEGREES_OR_METRES)
            _, _, projected, notes = to_metres(readings.x, readings.y, frame)
        except InputError as error:
            projected, notes = None, [f"It cannot be inverted as it stands. {error}"]
    upward, peak = _upward(readings, frame), np.argmax(values)
    return {
        "format": readings.format,
        "field": readings.quantity,
        "n_data": values.size,
        "shape": list(readings.shape) if readings.shape else None,
        "value_min": float(values.min()),
        "value_max": float(values.max()),
        "value_mean": float(values.mean()),
        "west": float(readings.x.min()),
        "east": float(readings.x.max()),
        "south": float(readings.y.min()),
        "north": float(readings.y.max()),
        "peak_x": float(readings.x[peak]),
        "peak_y": float(readings.y[peak]),
        "upward_min": None if upward is None else float(upward.min()),
        "upward_max": None if upward is None else float(upward.max()),
        "has_sigma": readings.sigma is not None,
        "inducing_field": asdict(readings.inducing_field) if readings.inducing_field else None,
        "columns": readings.columns,
        "crs": None if frame.crs is None else crs_text(frame.crs),
        "projected_crs": projected,
        "notes": [*readings.notes, *notes],
        "warnings": readings.warnings,
    }


def read_stations(
    source: Source, *, crs: str | None = None
) -> tuple[Array, Array, Array | None, InducingField | None]:
    """Easting, northing and upward in metres and in the file's order, and any inducing field."""
    with naming(source):
        readings = _load(source, Request("stations", prefer_degrees=_is_geographic(crs)))
        frame = find_frame(readings, crs)
        if _is_undecided(readings, frame, crs):
            raise InputError(_DEGREES_OR_METRES)
        easting, northing, _, _ = to_metres(readings.x, readings.y, frame)
        return easting, northing, _upward(readings, frame), readings.inducing_field


def read_topography(source: Source, *, crs: str | None) -> tuple[Array, Array, Array]:
    """Easting, northing and ground elevation in metres, in the survey's projected ``crs``.

    A file that names no CRS is taken to be in that one, unless its numbers can only be degrees.
    """
    with naming(source):
        readings = _load(source, Request("topography"))
        assert readings.value is not None
        target = None if crs is None or crs == LOCAL else parse_crs(crs)
        frame = find_frame(readings, None)
        if target is not None and _is_undecided(readings, frame, None):
            frame = Frame(target.geodetic_crs, None)
        if target is None and frame.unit is None:
            raise InputError(
                "The topography is in longitude and latitude, but the survey's CRS is not known. "
                "Give it with --crs."
            )
        if target is None:
            frame = Frame(None, frame.unit)
        easting, northing, _, _ = to_metres(readings.x, readings.y, frame, target)
        unit = readings.value_length_unit or _implied_vertical_unit(frame)
        return easting, northing, readings.value * unit


def _request(
    value_column: str | None, columns: Mapping[str, str] | None, crs: str | None
) -> Request:
    chosen = {role.strip().lower(): str(name).strip() for role, name in (columns or {}).items()}
    if unknown := sorted(chosen.keys() - set(ROLES)):
        raise InputError(f"--column has the role {unknown[0]!r}; expected {', '.join(ROLES)}.")
    if value_column is not None:
        name = str(value_column).strip()
        if chosen.setdefault("value", name) != name:
            raise InputError("--value-column and --column value= differ. Give one of them.")
    return Request("survey", chosen, _is_geographic(crs))


def _is_geographic(crs: str | None) -> bool:
    return crs is not None and str(crs).lower() != LOCAL and parse_crs(crs).is_geographic


def _is_undecided(readings: Readings, frame: Frame, crs: str | None) -> bool:
    stated = crs is not None or frame.crs is not None or readings.unit is not None
    is_ubc = readings.format.startswith("UBC")
    return (
        not stated
        and (not is_ubc or np.ptp(readings.x) < 3)
        and could_be_degrees(readings.x, readings.y)
    )


def _load(source: Source, request: Request, region: Sequence[float] | None = None) -> Readings:
    readings = read_any(source, request)
    _drop_blanks(readings, request)
    if request.purpose == "survey":
        _convert_values(readings)
    if region is not None:
        _crop(readings, region)
    return readings


def _drop_blanks(readings: Readings, request: Request) -> None:
    notes = readings.notes
    if request.purpose == "stations":
        readings.value = None
    positions = {"x": readings.x, "y": readings.y} if readings.shape is None else {}
    for label, values in positions.items():
        notes += blank_markers(values, label, is_position=True)
    for role in ("value", "upward", "sigma"):
        if (values := getattr(readings, role)) is None:
            continue
        notes += blank_markers(values, readings.columns.get(role, f"the {role}s"))
        if np.isnan(values).all():
            if role == "value":
                raise InputError("It holds no data: every value is blank.")
            notes.append(f"The {role} column is all blank, and was not used.")
            setattr(readings, role, None)

    placed = np.isfinite(readings.x) & np.isfinite(readings.y)
    if readings.upward is not None:
        placed &= np.isfinite(readings.upward)
    if request.purpose == "stations" and not placed.all():
        raise InputError(f"Station {np.argmin(placed) + 1} has a blank coordinate or elevation.")
    measured = np.ones_like(placed) if readings.value is None else ~np.isnan(readings.value)
    if blank := np.count_nonzero(~measured):
        notes.append(f"Blank values were left out: {blank:,} of {measured.size:,}.")
    if lost := np.count_nonzero(measured & ~placed):
        notes.append(f"Readings with a blank coordinate or elevation were left out: {lost:,}.")
    if not (measured & placed).any():
        raise InputError("It holds no data: no row has both a position and a value.")
    readings.keep(measured & placed)

    if readings.sigma is not None and (unknown := np.isnan(readings.sigma)).any():
        if unknown.all():
            readings.sigma = None
        else:
            readings.sigma[unknown] = readings.sigma[~unknown].max()
            notes.append(f"Readings with a blank sigma were given the largest: {unknown.sum():,}.")


def _convert_values(readings: Readings) -> None:
    for role, scale in (("value", readings.value_scale), ("sigma", readings.sigma_scale)):
        if scale != 1 and getattr(readings, role) is not None:
            setattr(readings, role, getattr(readings, role) * scale)
            unit = FIELDS[readings.quantity].data_unit if readings.quantity else "mGal or nT"
            readings.notes.append(f"The {role} was multiplied by {scale:g} to give {unit}.")


def _crop(readings: Readings, region: Sequence[float]) -> None:
    try:
        west, east, south, north = map(float, region)
    except (TypeError, ValueError):
        raise InputError("--region takes four numbers: west, east, south and north.") from None
    if not (west < east and south < north):
        raise InputError(
            f"--region is {west:.10g} {east:.10g} {south:.10g} {north:.10g}; expected west, east, "
            "south and north, with west < east and south < north."
        )
    x, y = readings.x, readings.y
    # A node on the boundary stays in, though its position carries rounding error.
    slack = 8 * np.spacing(max(np.abs(x).max(), np.abs(y).max()))
    inside = (x >= west - slack) & (x <= east + slack) & (y >= south - slack) & (y <= north + slack)
    if not inside.any():
        raise InputError(
            f"No data lie in --region. In the file's own coordinates they run from {x.min():.10g} "
            f"to {x.max():.10g} east, and from {y.min():.10g} to {y.max():.10g} north."
        )
    readings.notes.append(f"The region holds {inside.sum():,} of {inside.size:,} readings.")
    readings.keep(inside)


def _implied_vertical_unit(frame: Frame) -> float:
    """Maps in feet have elevations in feet; maps in kilometres or degrees have them in metres."""
    return frame.unit if frame.unit and abs(frame.unit - 0.3048) < 1e-3 else 1.0


def _upward(readings: Readings, frame: Frame) -> Array | None:
    if readings.upward is None:
        return None
    unit = readings.upward_unit or _implied_vertical_unit(frame)
    if readings.upward_unit is None and frame.unit not in (None, 1):
        readings.notes.append(
            f"The elevations have no unit, and were taken as {'metres' if unit == 1 else 'feet'}. "
            f"If they are not, give --column upward=NAME:{'km' if unit == 1 else 'm'}."
        )
    elif unit != 1:
        readings.notes.append(f"Elevations were converted to metres, at {unit:.10g} m to the unit.")
    return readings.upward * unit
