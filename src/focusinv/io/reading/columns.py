"""Finding the column, variable or band that plays a role, by the same rules in every format."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from focusinv.domain.units import parse_unit
from focusinv.errors import InputError
from focusinv.io.reading.names import SPREADS, Name, parse_name, with_unit
from focusinv.io.reading.readings import Request

PAIRS = (("easting", "northing"), ("longitude", "latitude"))
ROLES = (*PAIRS[0], *PAIRS[1], "upward", "clearance", "value", "sigma", "line")
SENSE = re.compile(r"(?:^|[ ,]+)(down|up)\s*$", re.IGNORECASE)


class Column(NamedTuple):
    position: int
    name: Name

    @property
    def label(self) -> str:
        return self.name.text or f"column {self.position + 1}"


def find_column(option: str, wanted: str, names: Sequence[Name]) -> Column:
    """The column with this name or number. A unit may follow a colon.

    ``option`` is how it was asked for, such as "--column easting".
    """
    for key, _, unit in ((wanted, "", ""), wanted.rpartition(":")):
        key = key.strip()
        if not key:
            continue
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
                f"Choose by number, as in {option}={found[0] + 1}."
            )
        if found:
            return Column(found[0], with_given_unit(names[found[0]], unit))
    raise InputError(f"There is no column {wanted!r}; the columns are {listed(names)}.")


def with_given_unit(name: Name, unit: str) -> Name:
    """The unit may end in "down" or "up", or be that word alone."""
    if way := SENSE.search(unit):
        name, unit = replace(name, down=way[1].lower() == "down"), unit[: way.start()]
    if not unit.strip():
        return name
    if parse_unit(unit) is None:
        raise InputError(f"The unit {unit!r} is not known. Try m, km, ft, ftUS, mGal, E or nT.")
    return with_unit(name, unit)


def given_columns(request: Request, names: Sequence[Name]) -> dict[str, Column]:
    given = {
        role: find_column(f"--column {role}", wanted, names)
        for role, wanted in request.columns.items()
        if role not in ("upward", "clearance", "sigma", "line") or wanted.lower() != "none"
    }
    if len({column.position for column in given.values()}) < len(given):
        raise InputError("One column is given for two roles. Give each --column its own.")
    return given


def single(role: str, candidates: Sequence[Column], request: Request) -> Column | None:
    for words in ({role}, {role.removesuffix("ing")}):
        candidates = [c for c in candidates if c.name.words == words] or candidates
    if len(candidates) > 1:
        raise InputError(
            f"Several columns could be the {role}: {listed([c.name for c in candidates])}. "
            + request.remedy(f"Choose one with --column {role}=NAME (or its number).")
        )
    return candidates[0] if candidates else None


def find_heights(
    given: dict[str, Column], free: Sequence[Column], field: str | None, request: Request
) -> dict[str, Column]:
    """The sensor's elevation, and its clearance if that was asked for."""
    found = {role: given.get(role) for role in ("upward", "clearance")}
    if "upward" not in request.columns:
        found["upward"] = _upward(free, field, request, is_flown="clearance" in given)
    return {role: column for role, column in found.items() if column}


def _upward(
    free: Sequence[Column], field: str | None, request: Request, *, is_flown: bool
) -> Column | None:
    """The sensor's elevation. Heights above the sea come first, unless the request prefers not."""
    plain = [c for c in free if c.name.role == "upward"]
    spelled = [c for c in free if c.name.role is None and c.name.spelled_out.role == "upward"]
    # A gravity meter stands on the ground, unless the file also has a flight's clearance.
    on_ground = field == "gravity" and not (is_flown or any(c.name.is_clearance for c in free))
    for candidates in (
        [c for c in plain if c.name.is_of_sensor],
        [c for c in plain if c.name.is_ellipsoidal == request.prefer_ellipsoid],
        plain,
        [c for c in spelled if c.name.spelled_out.is_ellipsoidal == request.prefer_ellipsoid],
        [c for c in free if on_ground and c.name.spelled_out.is_ground_elevation],
        spelled,
    ):
        if candidates:
            return single("upward", candidates, request)
    return None


def find_line(given: dict[str, Column], free: Sequence[Column], request: Request) -> Column | None:
    """The column of line numbers or names. Of several, it is the first."""
    if request.purpose != "survey":
        return None
    if "line" in request.columns:
        return given.get("line")
    return next((column for column in free if column.name.spelled_out.is_line), None)


def find_sigma(
    value: Name, component: str | None, free: Sequence[Column], request: Request, *, shared: bool
) -> Column | None:
    """The uncertainty of this column. ``shared`` allows one that is named for no column."""

    def subject(column: Column) -> frozenset[str]:
        return column.name.words - SPREADS

    spreads = [c for c in free if c.name.words & SPREADS]
    own = {value.words, parse_name(component or "").words} - {frozenset()}
    found = [c for c in spreads if subject(c) in own and c.name.field in (None, value.field)]
    found = found or [c for c in spreads if subject(c) in own and not value.field]
    if not found and shared:
        others = {c.name.words for c in free if c.name.words and c.name.words != value.words}
        found = [c for c in spreads if c.name.could_be_sigma_of(value) and subject(c) not in others]
        found = [c for c in found if value.words and value.words < c.name.words] or found
    return single("sigma", found, request)


def listed(names: Sequence[Name]) -> str:
    texts = [repr(name.text[:60]) if name.text else str(i) for i, name in enumerate(names, 1)]
    return ", ".join(texts[:40]) + (", …" if len(texts) > 40 else "")
