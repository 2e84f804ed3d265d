"""Choosing the column of a table that plays each role."""

from collections.abc import Sequence
from typing import NamedTuple

from focusinv.errors import InputError
from focusinv.io.reading.names import Name, parse_name
from focusinv.io.reading.readings import Request

ROLES = ("easting", "northing", "longitude", "latitude", "upward", "value", "sigma")
_PAIRS = (("easting", "northing"), ("longitude", "latitude"))


class Column(NamedTuple):
    position: int
    name: Name


class SeveralValuesError(InputError):
    """Several columns could be the data. ``positions`` has the coordinates, then those."""

    positions: Sequence[int] = ()


def choose_columns(
    names: Sequence[Name], numeric: Sequence[bool], request: Request
) -> dict[str, Column]:
    """The columns by role: one pair of coordinates first, then upward, value and sigma if any."""
    given = {
        role: _find(role, wanted, names)
        for role, wanted in request.columns.items()
        if role not in ("upward", "sigma") or wanted.lower() != "none"
    }
    taken = [column.position for column in given.values()]
    if len(set(taken)) < len(taken):
        raise InputError("One column is given for two roles. Give each --column its own.")
    free = [Column(index, name) for index, name in enumerate(names) if index not in taken]

    if not any(name.text for name in names):
        return _without_header(given, free, len(names), request)

    def named(role: str) -> list[Column]:
        return [column for column in free if column.name.role == role]

    chosen = {}
    for role in _coordinate_pair(given, names, request):
        column = given.get(role) or _single(role, named(role), request)
        if column is None:
            remedy = "Name the coordinates with --column easting=NAME --column northing=NAME"
            if request.purpose != "survey":
                remedy = "Rename the coordinates easting and northing"
            raise InputError(
                f"No column is named as the {role}; the columns are {_listed(names)}. "
                f"{remedy} (or longitude and latitude)."
            )
        chosen[role] = column

    heights = named("upward")
    others = [c for c in free if numeric[c.position] and c.name.role in ("value", None)]
    if request.purpose == "topography":
        ground = named("ground") or [c for c in heights if not c.name.is_of_sensor] or heights
        candidates = ground or others
        if len(candidates) != 1:
            raise InputError(
                f"Expected one column of ground elevations among {_listed(names)}. "
                "Name it 'elevation', and remove the other heights."
            )
        return {**chosen, "value": candidates[0]}

    if request.purpose == "survey":
        # In a table of x, y and z alone, z is what was measured.
        if not others and "value" not in given:
            others = [c for c in heights if c.name.words == {"z"} and c.name.unit is None]
        if not others and "value" not in given:
            others = [c for c in free if c.name.role == "value"]
        chosen["value"] = given.get("value") or _value(others, names, list(chosen.values()))
        heights = [column for column in heights if column != chosen["value"]]

    optional = {"upward": [c for c in heights if c.name.is_of_sensor] or heights}
    if request.purpose == "survey":
        optional["sigma"] = _spreads_of(chosen["value"].name, named("sigma"))
    for role, candidates in optional.items():
        column = given.get(role) if role in request.columns else _single(role, candidates, request)
        if column is not None:
            chosen[role] = column
    return chosen


def _coordinate_pair(
    given: dict[str, Column], names: Sequence[Name], request: Request
) -> tuple[str, str]:
    asked = [pair for pair in _PAIRS if given.keys() & pair]
    if len(asked) > 1:
        raise InputError("Give --column for easting and northing, or for longitude and latitude.")
    roles = {name.role for name in names}
    pairs = _PAIRS[::-1] if request.prefer_degrees else _PAIRS
    return asked[0] if asked else max(pairs, key=lambda pair: len(roles.intersection(pair)))


def _without_header(
    given: dict[str, Column], free: list[Column], width: int, request: Request
) -> dict[str, Column]:
    pair = _coordinate_pair(given, [], request)
    if request.purpose == "stations":
        needed, usual = [*pair], [*pair, "upward"]
    else:
        needed = usual = [*pair, "value"]
    if given.keys() >= set(needed):
        return {role: given[role] for role in ROLES if role in given}
    if len(needed) <= width <= 3 and len(given) == 0:
        return dict(zip(usual, free, strict=False))
    if request.purpose != "survey":
        raise InputError(
            f"The table has {width} columns and no header. Add a line that names them, "
            "such as easting,northing,upward."
        )
    raise InputError(
        f"The table has {width} columns and no header, so their meaning is not known. Number "
        "them, as in --column easting=1 --column northing=2 --column upward=3 --column value=4."
    )


def _find(role: str, wanted: str, names: Sequence[Name]) -> Column:
    """The column with this name or number. A unit may follow a colon."""
    for key, _, unit in ((wanted, "", ""), wanted.rpartition(":")):
        key = key.strip()
        if not key:
            continue
        if unit and parse_name("", unit).unit is None:
            raise InputError(f"The unit {unit!r} is not known. Try m, km, ft, ftUS, mGal or nT.")
        found = [i for i, name in enumerate(names) if name.text == key]
        found = found or [i for i, name in enumerate(names) if name.text.lower() == key.lower()]
        if not found and key.isdecimal() and 1 <= int(key[:9]) <= len(names):
            found = [int(key) - 1]
        if not found:
            words = parse_name(key).words
            found = [
                i
                for i, name in enumerate(names)
                if name.words == words and name.unit and key.lower() in name.text.lower()
            ]
        if len(found) > 1:
            raise InputError(
                f"Columns {' and '.join(str(i + 1) for i in found)} are both named {key!r}. "
                f"Choose by number, as in --column {role}={found[0] + 1}."
            )
        if found:
            name = names[found[0]]
            return Column(found[0], parse_name(name.text, unit) if unit else name)
    raise InputError(f"There is no column {wanted!r}; the columns are {_listed(names)}.")


def _single(role: str, candidates: list[Column], request: Request) -> Column | None:
    candidates = [c for c in candidates if c.name.words == {role}] or candidates
    if len(candidates) > 1:
        raise InputError(
            f"Several columns could be the {role}: {_listed([c.name for c in candidates])}. "
            + request.remedy(f"Choose one with --column {role}=NAME (or its number).")
        )
    return candidates[0] if candidates else None


def _value(candidates: list[Column], names: Sequence[Name], coordinates: list[Column]) -> Column:
    known = [c for c in candidates if c.name.role == "value"]
    if any(c.name.is_surely_data for c in known):
        candidates = known
    candidates = [c for c in candidates if c.name.words == {"value"}] or candidates
    if not candidates:
        raise InputError(
            f"No column looks like the data; the columns are {_listed(names)}. "
            "Name it with --value-column."
        )
    if len(candidates) > 1:
        error = SeveralValuesError(
            f"Several columns could be the data: {_listed([c.name for c in candidates])}. "
            "Choose one with --value-column NAME (or its number)."
        )
        error.positions = [column.position for column in coordinates + candidates]
        raise error
    return candidates[0]


def _spreads_of(value: Name, spreads: list[Column]) -> list[Column]:
    """The uncertainties that could belong to this column, and not to another field's."""
    spreads = [c for c in spreads if not value.field or c.name.field in (None, value.field)]
    return [c for c in spreads if value.words and value.words < c.name.words] or spreads


def _listed(names: Sequence[Name]) -> str:
    texts = [repr(name.text[:60]) if name.text else str(i) for i, name in enumerate(names, 1)]
    return ", ".join(texts[:40]) + (", …" if len(texts) > 40 else "")
