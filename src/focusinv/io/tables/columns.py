"""Choosing the column of a table that plays each role."""

from collections.abc import Sequence

from focusinv.errors import InputError
from focusinv.io.reading.channels import (
    Channel,
    Choice,
    SeveralValuesError,
    choose_sigmas,
    choose_values,
    is_gradient,
)
from focusinv.io.reading.columns import (
    PAIRS,
    Column,
    find_heights,
    find_line,
    given_columns,
    listed,
    single,
)
from focusinv.io.reading.names import Name
from focusinv.io.reading.quantities import is_component
from focusinv.io.reading.readings import Request


def choose_columns(names: Sequence[Name], numeric: Sequence[bool], request: Request) -> Choice:
    given = given_columns(request, names)
    taken = [column.position for column in given.values()]
    free = [Column(index, name) for index, name in enumerate(names) if index not in taken]
    if not any(name.text for name in names):
        given, free = _without_header(given, free, len(names), request), []

    choice = Choice()
    for role in _coordinate_pair(given, names, request):
        column = given.get(role) or single(role, named(role, free), request)
        if column is None:
            remedy = "Name the coordinates with --column easting=NAME --column northing=NAME"
            if request.purpose != "survey":
                remedy = "Rename the coordinates easting and northing"
            raise InputError(
                f"No column is named as the {role}; the columns are {listed(names)}. "
                f"{remedy} (or longitude and latitude)."
            )
        choice.places[role] = column
    free = [column for column in free if column not in choice.places.values()]
    others = [c for c in free if numeric[c.position] and _could_be_data(c.name)]
    if request.purpose == "topography":
        choice.channels = [Channel(given.get("value") or _ground(free, others, names, request))]
        return choice

    if request.purpose == "survey":
        # Among components, one that holds text is at fault, and is not passed over.
        if any(is_component(column.name) for column in others):
            others = [c for c in free if c in others or is_gradient(c)]
        # In a table of x, y and z alone, z is what was measured.
        others = others or [c for c in free if c.name.words == {"z"} and c.name.unit is None]
        others = others or [c for c in free if c.name.role == "value"]
        try:
            choose_values(choice, others, given.get("value"), names, request)
        except SeveralValuesError as error:
            error.positions = [*choice.positions, *error.positions]
            raise
        free = [column for column in free if column.position not in choice.positions]
        choose_sigmas(choice, free, given.get("sigma"), request)
    choice.places |= find_heights(given, free, choice.field, request)
    choice.line = find_line(given, free, request)
    return choice


def named(role: str, columns: Sequence[Column]) -> list[Column]:
    """By their own names, or failing that by their longer ones."""
    found = [column for column in columns if column.name.role == role]
    return found or [column for column in columns if column.name.spelled_out.role == role]


def _could_be_data(name: Name) -> bool:
    return name.spelled_out.role in ("value", None) or is_component(name)


def _ground(
    free: list[Column], others: list[Column], names: Sequence[Name], request: Request
) -> Column:
    heights = named("upward", free)
    candidates = named("ground", free) or [c for c in heights if not c.name.is_of_sensor] or heights
    candidates = candidates or others or [column for column in free if column.name.is_depth]
    if len(candidates) != 1:
        raise InputError(
            f"Expected one column of ground elevations among {listed(names)}. "
            + request.remedy("", "Name it 'elevation', and remove the other heights.")
        )
    return candidates[0]


def _coordinate_pair(
    given: dict[str, Column], names: Sequence[Name], request: Request
) -> tuple[str, str]:
    asked = [pair for pair in PAIRS if given.keys() & pair]
    if len(asked) > 1:
        raise InputError("Give --column for easting and northing, or for longitude and latitude.")
    own, longer = {name.role for name in names}, {name.spelled_out.role for name in names}
    pairs = PAIRS[::-1] if request.prefer_degrees else PAIRS
    return (asked or [max(pairs, key=lambda p: (len(own & {*p}), len(longer & {*p})))])[0]


def _without_header(
    given: dict[str, Column], free: list[Column], width: int, request: Request
) -> dict[str, Column]:
    pair = _coordinate_pair(given, [], request)
    if request.purpose == "stations":
        needed, usual = [*pair], [*pair, "upward"]
    else:
        needed = usual = [*pair, "value"]
    if any(request.components.values()):
        needed = [*pair]
    if given.keys() >= set(needed):
        return given
    if len(needed) <= width <= 3 and given.keys() <= {"value"}:
        return dict(zip((role for role in usual if role not in given), free, strict=False)) | given
    if request.purpose != "survey":
        raise InputError(
            f"The table has {width} columns and no header. Add a line that names them, "
            "such as easting,northing,upward."
        )
    raise InputError(
        f"The table has {width} columns and no header, so their meaning is not known. Number "
        "them, as in --column easting=1 --column northing=2 --column upward=3 --column value=4."
    )
