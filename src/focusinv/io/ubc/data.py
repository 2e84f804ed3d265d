"""UBC-GIF gravity, magnetic, station and topography files."""

import math
import re
from itertools import islice

from focusinv.domain import InducingField
from focusinv.errors import InputError
from focusinv.io.reading import limits
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.tables.cells import is_number
from focusinv.io.tables.layout import find_layout, is_comment
from focusinv.io.tables.rows import read_rows

_ROLES = ("easting", "northing", "upward", "value", "sigma")


def is_ubc(lines: list[str]) -> bool:
    return _header(lines) is not None


def _header(lines: list[str]) -> tuple[list[list[float]], int] | None:
    """The numbers on the lines down to the count, and the index of the next line."""
    filled = ((i, line) for i, line in enumerate(lines) if line.strip() and not is_comment(line))
    top = list(islice(filled, 4))
    if any(line.lower().lstrip().startswith("datacomp") for _, line in top):
        raise InputError("It is UBC gravity-gradient data, which focusinv does not invert.")
    numbers = [_leading_numbers(line) for _, line in top]
    sizes = [len(row) for row in numbers]
    if sizes[:3] in ([3, 2, 1], [3, 3, 1]):
        length = 3
    elif sizes == [1] or (sizes[:1] == [1] and sizes[1] >= 3):
        length = 1
    else:
        return None
    # The count stands alone, which tells it from a title such as "2019 survey".
    if not re.fullmatch(r"\s*\d+(\.0*)?[\s,;]*([!#].*)?", top[length - 1][1]) and length == 1:
        return None
    if not numbers[length - 1][0].is_integer():
        return None
    return numbers[:length], top[length - 1][0] + 1


def _leading_numbers(line: str) -> list[float]:
    numbers = []
    for word in re.split(r"[\s,;]+", re.split("[!#]", line)[0].strip(), maxsplit=20):
        try:
            numbers.append(float(word.lower().replace("d", "e") if is_number(word) else "x"))
        except ValueError:
            break
    return numbers


def read_ubc(lines: list[str], request: Request) -> Readings:
    found = _header(lines)
    assert found is not None
    header, start = found
    count = int(header[-1][0])
    limits.check_points(count)
    inducing_field = _inducing_field(*header[:2]) if len(header) == 3 else None
    body = [""] * start + [line.partition("!")[0] for line in lines[start:]]
    if not any(line.strip() for line in body):
        raise InputError(f"The header says {count:,} rows, but there are 0.")
    layout = find_layout(body)
    width = max(i for row in layout.sample for i, cell in enumerate(row, 1) if cell)
    if not 3 <= width <= 5:
        raise InputError(
            f"Its rows have {width} numbers; a UBC file has easting, northing, elevation, and "
            "then perhaps a value and its standard deviation."
        )
    arrays, notes = read_rows(body, layout, range(width))
    if arrays[0].size != count:
        raise InputError(f"The header says {count:,} rows, but there are {arrays[0].size:,}.")

    data = dict(zip(_ROLES, arrays, strict=False))
    if request.columns.keys() - {r for r, name in request.columns.items() if name == "none"}:
        notes.append("The columns of a UBC file are fixed, so the choice of columns was not used.")
    data = {role: array for role, array in data.items() if request.columns.get(role) != "none"}
    kind = "magnetic" if inducing_field else "gravity" if width > 3 else "topography"
    if request.purpose == "topography":
        data = {"easting": arrays[0], "northing": arrays[1], "value": arrays[2]}
    elif request.purpose == "stations":
        data = dict(zip(_ROLES[:3], arrays, strict=False))
    return Readings(
        format=f"UBC {kind}",
        x=arrays[0],
        y=arrays[1],
        upward=data.get("upward"),
        value=data.get("value"),
        sigma=data.get("sigma"),
        quantity="magnetic" if inducing_field else "gravity" if width > 3 else None,
        inducing_field=inducing_field,
        notes=notes,
    )


def _inducing_field(first: list[float], second: list[float]) -> InducingField:
    field = InducingField(*first)
    if second[2:] not in ([], [1]):
        raise InputError(
            f"The flag on its second line is {second[2]:g}, which marks borehole or "
            "multi-component data with a direction on each row. Only the total-field anomaly "
            "(flag 1) is inverted."
        )
    measured = InducingField(second[0], second[1], field.intensity)
    if math.dist(field.direction, measured.direction) > math.radians(0.1):
        kind = "vertical" if abs(second[0]) == 90 else "horizontal" if second[0] == 0 else "single"
        raise InputError(
            f"It holds a {kind} component of the field, along inclination {second[0]:g} and "
            f"declination {second[1]:g}, where the inducing field has {first[0]:g} and "
            f"{first[1]:g}. Only the total-field anomaly is inverted."
        )
    return field
