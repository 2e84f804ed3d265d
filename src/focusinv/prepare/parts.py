"""Each survey with its name, component, inducing field and settings settled."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from focusinv.checks import survey_warnings
from focusinv.checks.physics import refuse_long_holes
from focusinv.domain import COMPONENTS, FIELDS, FieldName, Survey
from focusinv.domain.file_survey import FileSurvey, clearance_of
from focusinv.domain.stations import Stations
from focusinv.errors import InputError, RawGravityError
from focusinv.options.kinds import listed
from focusinv.prepare import readings
from focusinv.prepare.dropping import check_dropped, without_lines
from focusinv.prepare.gathering import Given, survey_names
from focusinv.prepare.inducing_field import choose_field, choose_inducing_field, north_notes
from focusinv.prepare.levelling.lines import find_lines, named_lines
from focusinv.prepare.levelling.offsets import levelled
from focusinv.prepare.noise.uncertainty import check_own_sigma
from focusinv.settings import Settings

_MAGNETIC = ("inclination", "declination", "intensity", "date")


class Part(NamedTuple):
    """One survey, with the settings, notes and warnings that are its own.

    ``prefix`` names it in messages, and is empty if there is no other survey.
    """

    survey: Survey
    settings: Settings
    notes: list[str]
    warnings: list[str]
    name: str
    prefix: str

    @property
    def field(self) -> FieldName:
        return COMPONENTS[str(self.survey.component)].field


@contextmanager
def about(prefix: str) -> Iterator[None]:
    """Say which survey an InputError is about."""
    try:
        yield
    except InputError as error:
        if not prefix:
            raise
        if isinstance(error, RawGravityError):
            raise RawGravityError(prefix + error.found) from None
        raise InputError(f"{prefix}{error}") from None


def settle_parts(given: Sequence[Given], shared: Settings) -> list[Part]:
    fields = _fields(given, shared)
    components = [
        each.survey.component or FIELDS[field].component
        for each, field in zip(given, fields, strict=True)
    ]
    _check_sigma(given, components, shared)
    parts, all_lines = [], []
    names = survey_names(given, components)
    for each, field, component, name in zip(given, fields, components, names, strict=True):
        survey, prefix = each.survey, f"{name}: " if len(given) > 1 else ""
        notes, inducing_field = list(survey.notes), None
        with about(prefix):
            settings = each._replace(own=each.own | {"field": field}).settings_from(shared)
            is_asked = settings.levelling == "auto" or settings.drop_lines
            lines = find_lines(survey) if is_asked or survey.line is not None else []
            # A file's lines can be dropped by name, even if they cannot be levelled as they are.
            own = named_lines(survey) if settings.drop_lines else []
            own = [] if own and own[0].names == lines[0].names else own
            all_lines += own + lines
            check_dropped(each.own.get("drop_lines", ()), own + lines)
            survey, left = without_lines(survey, own + lines, settings.drop_lines or (), notes)
            lines = left[len(own) :]
            if field == "magnetic":
                inducing_field = choose_inducing_field(survey, settings, notes)
            survey = replace(
                survey, field=field, component=component, inducing_field=inducing_field
            )
            survey, settings = _with_clearance(survey, settings)
            notes += north_notes(survey)
            warnings = survey_warnings(survey, vars(settings))
            warnings += readings.check_level(survey, field, settings, notes)
            check_own_sigma(survey, settings)
            if survey.upward is not None and settings.elevation is None:
                refuse_long_holes(Stations(survey.easting, survey.northing, survey.upward))
        survey = levelled(survey, lines, settings, notes, warnings)
        parts.append(Part(survey, settings, notes, warnings, name, prefix))
    check_dropped(shared.drop_lines or (), all_lines)
    return parts


def _with_clearance(survey: Survey, settings: Settings) -> tuple[Survey, Settings]:
    """The survey keeps its own clearances only if they are used, and `height` is their median."""
    if (clearance := clearance_of(survey, settings.height)) is not None:
        return survey, replace(settings, height=float(np.median(clearance)))
    if isinstance(survey, FileSurvey) and survey.clearance is not None:
        survey = replace(survey, clearance=None)
    return survey, settings


def told_once(names: Sequence[str], messages: Sequence[Sequence[str]]) -> list[str]:
    """The surveys' messages, each with the names of those it is about, unless it is about all."""
    told = []
    for message in dict.fromkeys(message for own in messages for message in own):
        whose = [name for name, own in zip(names, messages, strict=True) if message in own]
        told.append(message if len(whose) == len(names) else f"{', '.join(whose)}: {message}")
    return told


def _fields(given: Sequence[Given], shared: Settings) -> list[FieldName]:
    """Among several surveys, a shared inducing field is for the magnetic ones alone."""
    if len(given) == 1:
        return [choose_field(given[0].survey, given[0].settings_from(shared))]
    plain = replace(shared, inclination=None, declination=None, intensity=None, date=None)
    magnetic = [name for name in _MAGNETIC if getattr(shared, name) is not None]
    found: list[FieldName | None] = []
    for number, each in enumerate(given, 1):
        survey, own = each.survey, each.settings_from(plain)
        is_said = bool(survey.field or survey.inducing_field or own.field)
        is_said = is_said or any(name in each.own for name in _MAGNETIC)
        with about(f"{each.label or f'Survey {number}'}: "):
            found.append(choose_field(survey, own) if is_said else None)
    if magnetic and "magnetic" not in found:
        if found.count(None) == 1:
            found[found.index(None)] = "magnetic"
        elif None not in found:
            raise InputError(f"--{magnetic[0]} is for magnetic data, but all the data are gravity.")
    if None in found:
        number = found.index(None)
        raise InputError(
            f"{given[number].label or f'Survey {number + 1}'} does not say what was measured. Give "
            "--field if all the surveys are of one, or else give each its field or component "
            "under surveys: in a settings file."
        )
    return [field for field in found if field is not None]


def _check_sigma(given: Sequence[Given], components: Sequence[str], shared: Settings) -> None:
    """One number cannot be a standard deviation in two units."""
    units: dict[int | None, list[str]] = {}
    for each, component in zip(given, components, strict=True):
        if "sigma" in each.own or (shared.sigma is not None and "noise" not in each.own):
            key = id(each.own) if "sigma" in each.own else None
            units.setdefault(key, []).append(COMPONENTS[component].unit)
    for found in map(dict.fromkeys, units.values()):
        if len(found) > 1:
            raise InputError(
                f"--sigma is one number, but the data are in {listed(found, 'and')}. Give each "
                "survey or component its sigma under surveys: in a settings file, or give --noise."
            )
