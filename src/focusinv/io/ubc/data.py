"""UBC-GIF gravity, magnetic, station and topography files."""

import math
import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import InducingField
from focusinv.errors import InputError
from focusinv.io.reading import limits
from focusinv.io.reading.assembly import choose_among, label_data
from focusinv.io.reading.columns import with_given_unit
from focusinv.io.reading.conversion import weigh_remarks
from focusinv.io.reading.names import Name, parse_name
from focusinv.io.reading.quantities import Quantity
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.tables.cells import is_number
from focusinv.io.tables.delimited import read_table
from focusinv.io.tables.layout import find_layout, is_comment
from focusinv.io.tables.rows import Rows, read_rows

# East, north and up along each component of the field.
_AXES = {"bn": (0, 1, 0), "be": (1, 0, 0), "bd": (0, 0, -1)}
_SAME_DIRECTION = math.radians(0.1)


class _Header(NamedTuple):
    """The numbers on each line above the count, any gradients' names, and the first row's index."""

    angles: list[list[float]]
    gradients: list[str] | None
    total: int
    start: int


class _Part(NamedTuple):
    """One component of a file: its column, and which rows hold it."""

    value: Array
    sigma: Array | None
    rows: Array | slice = slice(None)


def is_ubc(lines: list[str]) -> bool:
    return _header(lines) is not None


def _header(lines: list[str]) -> _Header | None:
    filled = ((i, line) for i, line in enumerate(lines) if line.strip() and not is_comment(line))
    top = list(islice(filled, 4))
    gradients = None
    if top and (named := re.match(r"\s*datacomp\s*=?([^!#]*)", top[0][1], re.IGNORECASE)):
        gradients, top = re.findall(r"\w+", named[1].lower()), top[1:]
    numbers = [_leading_numbers(line) for _, line in top]
    sizes = [len(row) for row in numbers]
    length = 0
    if sizes[:3] in ([3, 2, 1], [3, 3, 1]) and gradients is None:
        length = 3
    # The count stands alone, which tells it from a title such as "2019 survey".
    elif (sizes == [1] or (sizes[:1] == [1] and sizes[1] >= 3)) and re.fullmatch(
        r"\s*\d+(\.0*)?[\s,;]*([!#].*)?", top[0][1]
    ):
        length = 1
    if length and numbers[length - 1][0].is_integer():
        count = int(numbers[length - 1][0])
        return _Header(numbers[: length - 1], gradients, count, top[length - 1][0] + 1)
    if gradients is not None:
        raise InputError("It begins as UBC gravity-gradient data, but no count of rows follows.")
    return None


def _leading_numbers(line: str) -> list[float]:
    numbers = []
    for word in re.split(r"[\s,;]+", re.split("[!#]", line)[0].strip(), maxsplit=20):
        try:
            numbers.append(float(word.lower().replace("d", "e") if is_number(word) else "x"))
        except ValueError:
            break
    return numbers


def read_ubc(lines: list[str], request: Request) -> list[Readings]:
    header = _header(lines)
    assert header is not None
    limits.check_points(header.total)
    body = [""] * header.start + [line.partition("!")[0] for line in lines[header.start :]]
    if not any(line.strip() for line in body):
        raise InputError(f"The header says {header.total:,} rows, but there are 0.")
    is_bare = not header.angles and header.gradients is None
    # A count alone is only a sign of UBC's layout, and the user may know better.
    if is_bare and request.columns.keys() & {"easting", "longitude"}:
        return read_table(body, request)
    layout = find_layout(body)
    width = max(i for row in layout.sample for i, cell in enumerate(row, 1) if cell)
    if is_bare and (width > 5 or width < 3):
        raise InputError(
            f"Its rows have {width} numbers; a UBC file has easting, northing, elevation, and "
            "then perhaps a value and its standard deviation. If it is another table, number "
            "its columns with --column."
        )
    rows = read_rows(body, layout, range(width))
    if rows.total != header.total:
        raise InputError(f"The header says {header.total:,} rows, but there are {rows.total:,}.")

    field = InducingField(*header.angles[0]) if header.angles else None
    kind = "gravity gradient" if header.gradients else "magnetic" if field else "gravity"
    if width <= 3 or request.purpose != "survey":
        places = _places(rows, "topography" if is_bare and width == 3 else kind, field, request)
        places.asked = _asked(header, field, rows.columns[3:])
        return [places]
    if header.gradients is not None:
        parts = _gradients(header.gradients, rows.columns[3:])
    elif field is not None:
        parts = _magnetic(field, header.angles[1], rows.columns[3:])
    else:
        parts = {"": _part(rows.columns[3:], "a value")}
    found = _surveys(parts, rows, kind, field, request)
    for readings in found:
        weigh_remarks(readings, lines[: min(header.start, 200)], request)
    return found


def _places(rows: Rows, kind: str, field: InducingField | None, request: Request) -> Readings:
    if len(rows.columns) < 3:
        raise InputError("Its rows have 2 numbers; expected easting, northing and elevation.")
    x, y, elevation = rows.columns[:3]
    is_ground = request.purpose == "topography"
    return Readings(
        format=f"UBC {kind}",
        x=x,
        y=y,
        value=elevation if is_ground else None,
        upward=None if is_ground else elevation,
        names=_given_names(request),
        inducing_field=field,
        notes=rows.notes,
    )


def _asked(header: _Header, field: InducingField | None, columns: list[Array]) -> tuple[str, ...]:
    """The components that the header names for its stations."""
    try:
        if header.gradients is not None:
            return tuple(_gradient_names(header.gradients))
        if field is None:
            return ()
        directions = [header.angles[1][:2]]
        if header.angles[1][2:] == [0] and columns[1:]:
            directions = list(np.unique(np.column_stack(columns[:2]), axis=0))
        along = [_measured_along(field, *angles) for angles in directions]
    except InputError:
        return ("",)
    return tuple(dict.fromkeys(component if sign > 0 else "" for component, sign in along))


def _given_names(request: Request) -> dict[str, Name]:
    """The columns have no names, but a unit may be given for them, as in --column upward=:ft."""
    if request.columns.get("clearance", "none") != "none":
        raise InputError("A UBC file has no column of clearance. Give --height as a number.")
    return {
        role: with_given_unit(parse_name(""), request.columns.get(role, "").partition(":")[2])
        for role in ("upward", "sigma")
    }


def _surveys(
    parts: dict[str, _Part], rows: Rows, kind: str, field: InducingField | None, request: Request
) -> list[Readings]:
    # The total field is what any magnetic file holds unless it, or the user, says more.
    names = [parse_name("" if list(parts) == ["tmi"] else text) for text in parts]
    choice = choose_among(names, request, every=True)
    choice.notes += rows.notes
    if (
        any(":" not in name and name != "none" for name in request.columns.values())
        and len(parts) == 1
    ):
        choice.notes.append(
            "The columns of a UBC file are fixed, so the choice of columns was not used."
        )
    found = []
    for index, channel in enumerate(choice.channels):
        value, sigma, among = list(parts.values())[channel.value.position]
        x, y, upward = (np.array(column[among]) for column in rows.columns[:3])
        readings = Readings(
            format=f"UBC {kind}",
            x=x,
            y=y,
            value=value[among],
            upward=None if request.columns.get("upward") == "none" else upward,
            sigma=None if sigma is None or request.columns.get("sigma") == "none" else sigma[among],
            rows=rows.numbers[among],
            names=_given_names(request),
            quantity="magnetic" if field else "gravity",
            quantity_is_guess=kind == "gravity",
            inducing_field=field,
        )
        found.append(label_data(readings, choice, index))
    return found


def _part(columns: list[Array], what: str) -> _Part:
    if len(columns) not in (1, 2):
        raise InputError(
            f"Its rows should have easting, northing, elevation, {what} and perhaps its standard "
            "deviation."
        )
    return _Part(columns[0], columns[1] if columns[1:] else None)


def _gradient_names(names: list[str]) -> list[str]:
    """Positions are east, north and up, but x, y and z here are north, east and down."""
    components = []
    for name in names:
        if name in ("ka", "kc"):
            raise InputError(
                f"It holds the gravity gradient {name}, which turns with the aircraft's heading "
                "and is not inverted. Export the tensor's components instead."
            )
        if not re.fullmatch("[xyz]{2}|ne|uv", name):
            raise InputError(
                f"Its datacomp has {name[:20]!r}; expected xx, xy, xz, yy, yz, zz, ne or uv."
            )
        components.append(Quantity("g", name).in_frame("ned")[0])
    return components


def _gradients(names: list[str], columns: list[Array]) -> dict[str, _Part]:
    components = _gradient_names(names)
    count = len(components)
    if len(set(components)) < count:
        raise InputError("Its datacomp names one gradient twice. (xy and ne are the same.)")
    if len(columns) not in (count, 2 * count):
        raise InputError(
            f"Its datacomp names {count} gradients, so a row should have {3 + count} numbers, or "
            f"{3 + 2 * count} with standard deviations. It has {3 + len(columns)}."
        )
    sigmas = [*columns[count:], *[None] * count]
    return dict(zip(components, map(_Part, columns, sigmas), strict=False))


def _magnetic(field: InducingField, second: list[float], columns: list[Array]) -> dict[str, _Part]:
    """The second line gives the direction of measurement, or with flag 0 each row does."""
    if second[2:] in ([], [1]):
        value, sigma, _ = _part(columns, "a value")
        component, sign = _measured_along(field, *second[:2])
        return {component: _Part(sign * value, sigma)}
    if second[2] != 0:
        raise InputError(f"The flag on its second line is {second[2]:g}; expected 0 or 1.")
    value, sigma, _ = _part(columns[2:], "the two angles of multi-component data, a value")
    directions, which = np.unique(np.column_stack(columns[:2]), axis=0, return_inverse=True)
    components, signs = zip(
        *(_measured_along(field, *angles) for angles in directions), strict=True
    )
    held = np.array(components)[which.ravel()]
    value = value * np.array(signs)[which.ravel()]
    return {str(name): _Part(value, sigma, held == name) for name in dict.fromkeys(held)}


def _measured_along(
    field: InducingField, inclination: float, declination: float
) -> tuple[str, int]:
    direction = InducingField(inclination, declination, field.intensity).direction
    if math.dist(direction, field.direction) <= _SAME_DIRECTION:
        return "tmi", 1
    for component, axis in _AXES.items():
        for sign in (1, -1):
            if math.dist(direction, np.multiply(axis, sign)) <= _SAME_DIRECTION:
                return component, sign
    raise InputError(
        f"It holds a component of the field along inclination {inclination:g} and declination "
        f"{declination:g}, where the inducing field has {field.inclination:g} and "
        f"{field.declination:g}. Only the total-field anomaly and the north, east and vertical "
        "components are inverted."
    )
