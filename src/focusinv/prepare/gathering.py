"""From the files that were named, and each one's own options, to surveys in one CRS."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from focusinv.domain import FIELDS, Survey
from focusinv.errors import InputError
from focusinv.io import read_surveys
from focusinv.io.survey import in_crs, stem_of
from focusinv.options.option import Values
from focusinv.options.relations import merge
from focusinv.settings import OPTIONS, READING, SETTINGS, Settings, reading_keywords

# Surveys are of different places if the gap between them is this many times the wider one's width.
_FAR_APART = 3


class Given(NamedTuple):
    """One component of one file. ``own`` is the file's entry in ``surveys``."""

    survey: Survey
    own: Values
    label: str = ""

    def settings_from(self, shared: Settings) -> Settings:
        stored = {name: value for name, value in vars(shared).items() if value is not None}
        own = {name: value for name, value in self.own.items() if name in SETTINGS}
        return Settings(**merge(SETTINGS, stored, own)) if own else shared


def gather(sources: Sequence[Any], settings: Settings, reading: Values) -> list[Given]:
    """Read the surveys into one CRS, with an entry for each component of each.

    Parameters
    ----------
    sources
        Paths, xarray grids or surveys. If empty, those that ``settings.surveys`` names.
    reading
        The options of `READING` that all the files share.
    """
    files = _paired(sources, settings.surveys or ())
    if not files:
        raise InputError("There is no survey to invert.")
    return in_one_crs([given for found in _read_all(files, settings, reading) for given in found])


def survey_names(given: Sequence[Given], components: Sequence[str]) -> list[str]:
    """The user's name, or the component, or else whatever tells the surveys apart."""
    counts, shared = Counter(components), Counter(each.own.get("name") for each in given)
    of_file = Counter(each.label for each in given)
    names = []
    for each, component in zip(given, components, strict=True):
        if name := each.own.get("name"):
            names.append(str(name) if shared[name] == 1 else f"{name} {component}")
        elif counts[component] == 1 or not each.label:
            names.append(component)
        else:
            names.append(each.label if of_file[each.label] == 1 else f"{each.label} {component}")
    return [
        name if names.count(name) == 1 else f"{name} {names[: index + 1].count(name)}"
        for index, name in enumerate(names)
    ]


def _paired(sources: Sequence[Any], entries: Sequence[Values]) -> list[tuple[Any, Values]]:
    """An entry goes with the file that it names, though that has moved, or else by its place."""
    if not entries:
        return [(source, {}) for source in sources]
    all_named = all("data" in entry for entry in entries)
    if not sources and all_named:
        return [(entry["data"], entry) for entry in entries]
    if not (all_named and all(map(_is_path, (*sources, *(entry["data"] for entry in entries))))):
        if len(sources) != len(entries):
            raise InputError(
                f"surveys has {len(entries)} entries, for {len(sources)} surveys. Give one for "
                "each in turn, or name each entry's file, as in 'data: ground.csv'."
            )
        return list(zip(sources, entries, strict=True))

    def entries_of(source: Any) -> list[Values]:
        same = [e for e in entries if os.path.realpath(e["data"]) == os.path.realpath(source)]
        return same or [e for e in entries if Path(e["data"]).name == Path(source).name]

    found = {source: entries_of(source) for source in sources}
    used = {id(entry) for own in found.values() for entry in own}
    unused = [entry["data"] for entry in entries if id(entry) not in used]
    if unused and (plain := [source for source, own in found.items() if not own]):
        raise InputError(
            f"surveys has an entry for {Path(unused[0]).name}, but none for {Path(plain[0]).name}. "
            "Give each file an entry there, and leave out DATA."
        )
    return [(source, entry) for source, own in found.items() for entry in own or [{}]]


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _read_all(
    files: list[tuple[Any, Values]], settings: Settings, reading: Values
) -> list[list[Given]]:
    """As many components as files are one for each, unless the files hold them all."""
    components = reading.get("component", ())
    if len(components) == len(files) > 1:
        try:
            _read(*files[0], settings, reading)
        except InputError:
            return [
                _read(*file, settings, reading | {"component": (component,)})
                for file, component in zip(files, components, strict=True)
            ]
    return [_read(*file, settings, reading) for file in files]


def _read(source: Any, own: Values, settings: Settings, reading: Values) -> list[Given]:
    options = {name: value for name, value in own.items() if name in READING}
    if isinstance(source, Survey):
        if options and "data" not in own:
            raise InputError(f"{next(iter(options))} is for reading a file, and not for a Survey.")
        return [Given(source, own)]
    options = merge(OPTIONS, reading, options)
    height = own.get("height", settings.height)
    surveys = read_surveys(source, **reading_keywords(options | {"height": height}))
    if len(surveys) > 1 and "component" not in options:
        field = own.get("field", settings.field)
        surveys = [survey for survey in surveys if survey.field == field] or surveys
        if settings.defaults == "0.1.0":
            usual = [kind.component for kind in FIELDS.values()]
            surveys = [survey for survey in surveys if survey.component in usual] or surveys
    return [Given(survey, own, stem_of(source)) for survey in surveys]


def in_one_crs(given: list[Given]) -> list[Given]:
    """The surveys in the CRS of the first that came in metres, or else of the first with a CRS."""
    known = [each.survey for each in given if each.survey.crs is not None]
    if len(given) > 1 and known:
        crs = next((s.crs for s in known if s.file_crs in (None, s.crs)), known[0].crs)
        given = [each._replace(survey=in_crs(each.survey, str(crs))) for each in given]
    _check_places(given)
    return given


def _check_places(given: list[Given]) -> None:
    places = [np.array([each.survey.easting, each.survey.northing]) for each in given]
    low, high = (np.array([end(p, axis=1) for p in places]) for end in (np.min, np.max))
    widths, labels = (high - low).max(axis=1), [f"survey {n + 1}" for n in range(len(given))]
    widest = int(widths.argmax())
    for index, each in enumerate(given):
        gaps = np.maximum(low[index] - high[widest], low[widest] - high[index])
        if gaps.max() > _FAR_APART * widths.sum() > 0:
            raise InputError(
                f"The stations of {each.label or labels[index]} lie {gaps.max() / 1000:,.1f} km "
                f"from those of {given[widest].label or labels[widest]}. If their coordinate "
                "systems differ, give each its crs under surveys: in a settings file."
            )
        if any(_same_readings(each.survey, other.survey) for other in given[:index]):
            raise InputError(
                f"The readings of {each.label or labels[index]} are given twice. Give them once."
            )


def _same_readings(first: Survey, second: Survey) -> bool:
    parts = ("component", "easting", "northing", "upward", "value")
    return bool(first.value.any()) and all(
        np.array_equal(getattr(first, name), getattr(second, name)) for name in parts
    )
