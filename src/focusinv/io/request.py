"""Checking the options that say how a survey is to be read."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from focusinv.domain import COMPONENTS
from focusinv.errors import InputError
from focusinv.io.loading import is_geographic
from focusinv.io.reading.columns import ROLES, SENSE
from focusinv.io.reading.quantities import FRAMES
from focusinv.io.reading.readings import Request

# Each is NAME or NAME=COLUMN.
Components: TypeAlias = str | Sequence[str] | Mapping[str, str]


def survey_request(
    *,
    value_column: str | None = None,
    crs: str | None = None,
    columns: Mapping[str, str] | None = None,
    component: Components | None = None,
    unit: str | None = None,
    frame: str | None = None,
    sheet: str | None = None,
    single: bool = False,
    prefer_ellipsoid: bool = False,
) -> Request:
    chosen = {role.strip().lower(): str(name).strip() for role, name in (columns or {}).items()}
    if unknown := sorted(chosen.keys() - set(ROLES)):
        raise InputError(f"--column has the role {unknown[0]!r}; expected {', '.join(ROLES)}.")
    for role, name in chosen.items():
        if role != "upward" and ":" in name and SENSE.search(name.rpartition(":")[2]):
            raise InputError(f"--column {role} is {name!r}, but only upward may end in up or down.")
    if value_column is not None:
        name = str(value_column).strip()
        if chosen.setdefault("value", name) != name:
            raise InputError("--value-column and --column value= differ. Give one of them.")
    components = _components(component)
    if single and len(components) > 1:
        raise InputError(f"Expected one component; found {', '.join(components)}. Read each alone.")
    if "value" in chosen and any(components.values()):
        raise InputError("--value-column and --component NAME=COLUMN both name the data. Give one.")
    if frame is not None and (frame := str(frame).strip().lower()) not in FRAMES:
        raise InputError(f"--frame is {frame!r}; expected ned, end or enu.")
    return Request(
        "survey",
        chosen,
        is_geographic(crs),
        components,
        frame,
        None if unit is None else str(unit),
        None if sheet is None else str(sheet),
        single,
        prefer_ellipsoid,
    )


def _components(given: Components | None) -> dict[str, str]:
    if isinstance(given, Mapping):
        given = [f"{name}={column or ''}" for name, column in given.items()]
    elif not isinstance(given, list | tuple):
        given = [] if given is None else [str(given)]
    components = {}
    for entry in given:
        name, _, column = str(entry).partition("=")
        name = name.strip().lower()
        if name not in COMPONENTS:
            raise InputError(f"--component is {name!r}; expected one of {', '.join(COMPONENTS)}.")
        if name in components:
            raise InputError(f"--component {name} is given twice.")
        components[name] = column.strip()
    return components
