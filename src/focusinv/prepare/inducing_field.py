"""Which field was measured, and the Earth's field over a magnetic survey."""

import datetime
import math
from dataclasses import asdict

import numpy as np

from focusinv.checks.position import HORIZONTAL
from focusinv.domain import FieldName, InducingField, Survey
from focusinv.domain.earth import igrf, igrf_epochs, middle_of
from focusinv.domain.inducing_field import WEAKEST_FIELD
from focusinv.errors import InputError
from focusinv.settings import Settings

_PARTS = ("inclination", "declination", "intensity")
# In degrees. Less than this moves no body.
_LEAST_CONVERGENCE = 0.1


def choose_field(survey: Survey, settings: Settings) -> FieldName:
    """Whether the survey is of gravity or magnetics. It and the settings must not disagree."""
    stated = survey.field or (None if survey.inducing_field is None else "magnetic")
    given = [name for name in (*_PARTS, "date") if getattr(settings, name) is not None]
    if survey.field_is_guess and (settings.field or given):
        stated = None
    if settings.field and stated and settings.field != stated:
        raise InputError(
            f"--field is {settings.field}, but the survey holds {stated} data. If its column is "
            "wrongly named, give --component."
        )
    field = settings.field or stated or ("magnetic" if given else None)
    if field is None:
        raise InputError(
            "The survey does not say what was measured. Give --field gravity or --field magnetic."
        )
    if field == "gravity" and given:
        raise InputError(f"--{given[0]} is for magnetic data, but the survey holds gravity data.")
    return field


def choose_inducing_field(survey: Survey, settings: Settings, notes: list[str]) -> InducingField:
    """The inducing field: each part from the settings, or IGRF on their date, or else the survey.

    ``notes`` gains its values and where they came from.
    """
    parts = {name: value for name in _PARTS if (value := getattr(settings, name)) is not None}
    sources = ["as given"] if parts else []
    if len(parts) < len(_PARTS):
        if settings.date is not None:
            parts = asdict(igrf_field(survey, settings.date, settings.elevation)) | parts
            sources.append(f"from IGRF on {settings.date}, with declination from grid north")
        elif survey.inducing_field is not None:
            parts = asdict(survey.inducing_field) | parts
            sources.append("from the survey")
        elif survey.component == "rtp" and "intensity" in parts:
            parts = {"inclination": 90.0, "declination": 0.0} | parts
        else:
            needed = ("intensity",) if survey.component == "rtp" else _PARTS
            missing = ", ".join(f"--{name}" for name in needed if name not in parts)
            raise InputError(
                f"Magnetic data need the inducing field. Give {missing}, or --date to take it "
                "from IGRF."
            )
    field = InducingField(**parts)
    if field.intensity < WEAKEST_FIELD:
        raise InputError(f"The intensity is {field.intensity:g}; expected nT, such as 50000.")
    notes.append(
        f"Inducing field: inclination {field.inclination:g}°, declination {field.declination:g}°, "
        f"{field.intensity:,.0f} nT ({', and otherwise '.join(sources)})."
    )
    if survey.component == "rtp":
        notes.append(
            "The data are reduced to the pole, so the field is taken as vertical, and only its "
            "intensity is used."
        )
    elif settings.declination is not None or settings.date is None:
        notes += _convergence_note(survey, field.declination)
    return field


def north_notes(survey: Survey) -> list[str]:
    """A note on the grid's convergence, if the survey's component is taken along north or east."""
    if survey.component not in HORIZONTAL or not (angle := _convergence(survey)):
        return []
    return [f"{_grid_north(angle)} The components are taken along grid north, and are not turned."]


def _convergence_note(survey: Survey, declination: float) -> list[str]:
    """Charts and calculators give declination from true north, and the grid's north differs."""
    if not (convergence := _convergence(survey)):
        return []
    return [
        f"{_grid_north(convergence)} The declination is taken from grid north: if "
        f"{declination:g}° is from true north, give --declination "
        f"{_turned(declination, convergence):.2f}."
    ]


def _turned(declination: float, convergence: float) -> float:
    return (declination - convergence + 180) % 360 - 180


def _convergence(survey: Survey) -> float:
    """The azimuth of grid north in degrees, or 0 where it is unknown or too small to mention."""
    place = middle_of(survey.crs, survey.easting, survey.northing)
    return place.convergence if place and abs(place.convergence) >= _LEAST_CONVERGENCE else 0.0


def _grid_north(convergence: float) -> str:
    side = "east" if convergence > 0 else "west"
    return f"Grid north is {abs(convergence):.2f}° {side} of true north here (the convergence)."


def igrf_field(survey: Survey, date: str, elevation: float | None = None) -> InducingField:
    """The reference field at the middle of the survey, with declination from grid north."""
    if survey.crs is None:
        raise InputError(
            "--date needs to know where on Earth the survey is. Give --crs, or give "
            "--inclination, --declination and --intensity."
        )
    when = datetime.datetime.fromisoformat(date)
    epochs = igrf_epochs()
    if not epochs[0] <= when <= epochs[-1]:
        raise InputError(
            f"--date is {date}, but IGRF covers {epochs[0].year} to {epochs[-1].year}."
        )
    if (place := middle_of(survey.crs, survey.easting, survey.northing)) is None:
        raise InputError("The stations lie outside the area of their CRS. Check --crs.")
    longitude, latitude, convergence = place
    if elevation is None:
        elevation = 0.0 if survey.upward is None else float(np.median(survey.upward))
    to_east, to_north, to_up = igrf(longitude, latitude, elevation, [when]).ravel().tolist()
    level = math.hypot(to_east, to_north)
    declination = _turned(math.degrees(math.atan2(to_east, to_north)), convergence)
    return InducingField(
        round(math.degrees(math.atan2(-to_up, level)), 2),
        round(declination, 2),
        round(math.hypot(level, to_up), 0),
    )
