"""Which field was measured, and the Earth's field over a magnetic survey."""

import datetime
import math
from dataclasses import asdict

import numpy as np

from focusinv.domain import FieldName, InducingField, Survey
from focusinv.errors import InputError
from focusinv.settings import Settings

_PARTS = ("inclination", "declination", "intensity")


def choose_field(survey: Survey, settings: Settings) -> FieldName:
    stated = survey.field or (None if survey.inducing_field is None else "magnetic")
    if settings.field and stated and settings.field != stated:
        raise InputError(f"--field is {settings.field}, but the survey holds {stated} data.")
    given = [name for name in (*_PARTS, "date") if getattr(settings, name) is not None]
    field = settings.field or stated or ("magnetic" if given else None)
    if field is None:
        raise InputError(
            "The survey does not say what was measured. Give --field gravity or --field magnetic."
        )
    if field == "gravity" and given:
        raise InputError(f"--{given[0]} is for magnetic data, but the survey holds gravity data.")
    return field


def choose_inducing_field(survey: Survey, settings: Settings, notes: list[str]) -> InducingField:
    """Each part from the settings, or else from the date, or else from the survey's header."""
    parts = {name: value for name in _PARTS if (value := getattr(settings, name)) is not None}
    sources = ["as given"] if parts else []
    if len(parts) < len(_PARTS):
        if settings.date is not None:
            parts = asdict(igrf_field(survey, settings.date)) | parts
            sources.append(f"from IGRF on {settings.date}, with declination from grid north")
        elif survey.inducing_field is not None:
            parts = asdict(survey.inducing_field) | parts
            sources.append("from the survey")
        else:
            missing = ", ".join(f"--{name}" for name in _PARTS if name not in parts)
            raise InputError(
                f"Magnetic data need the inducing field. Give {missing}, or --date to take it "
                "from IGRF."
            )
    field = InducingField(**parts)
    if field.intensity < 1000:
        raise InputError(f"The intensity is {field.intensity:g}; expected nT, such as 50000.")
    notes.append(
        f"Inducing field: inclination {field.inclination:g}°, declination {field.declination:g}°, "
        f"{field.intensity:,.0f} nT ({', and otherwise '.join(sources)})."
    )
    return field


def igrf_field(survey: Survey, date: str) -> InducingField:
    """The reference field at the middle of the survey, with declination from grid north."""
    if survey.crs is None:
        raise InputError(
            "--date needs to know where on Earth the survey is. Give --crs, or give "
            "--inclination, --declination and --intensity."
        )
    import ppigrf
    import pyproj

    when = datetime.datetime.fromisoformat(date)
    epochs = ppigrf.ppigrf.read_shc()[0].index
    if not epochs[0] <= when <= epochs[-1]:
        raise InputError(
            f"--date is {date}, but IGRF covers {epochs[0].year} to {epochs[-1].year}."
        )
    to_degrees = pyproj.Transformer.from_crs(survey.crs, "EPSG:4326", always_xy=True)
    east, north = ((axis.min() + axis.max()) / 2 for axis in (survey.easting, survey.northing))
    longitude, latitude = to_degrees.transform(east, north)
    if not math.isfinite(longitude + latitude):
        raise InputError("The stations lie outside the area of their CRS. Check --crs.")
    grid_north, _, _ = pyproj.Geod(ellps="WGS84").inv(
        longitude, latitude, *to_degrees.transform(east, north + 1)
    )
    kilometres = 0.0 if survey.upward is None else float(np.median(survey.upward)) / 1000
    to_east, to_north, to_up = (
        part.item() for part in ppigrf.igrf(longitude, latitude, kilometres, when)
    )
    level = math.hypot(to_east, to_north)
    declination = (math.degrees(math.atan2(to_east, to_north)) - grid_north + 180) % 360 - 180
    return InducingField(
        round(math.degrees(math.atan2(-to_up, level)), 2),
        round(declination, 2),
        round(math.hypot(level, to_up), 0),
    )
