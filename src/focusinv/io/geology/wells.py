"""Wells, with the depth at which each met the basement or stopped above it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.knowledge import Wells
from focusinv.errors import InputError
from focusinv.io.geology.columns import RoleTable, read_role_tables
from focusinv.io.geology.holes import places_of, stated_size
from focusinv.io.geology.site import Site, file_and_part
from focusinv.io.reading.content import naming

_ROCK = "(basement|bedrock)"
_DEPTH = re.compile(rf"(depth(to|of)?(top)?{_ROCK}|(top)?{_ROCK}(top)?depth)(m|ft|feet|metres)?")
# A whole cell, or the heading of a column of yes and no, says that a well stopped in the fill, or
# else that it reached the basement. Parts of words do not count: "Wyoming" is no minimum.
_WELL = "(is|was|has)?(well|hole)?"
_ENDS = "(stop(s|ped)?|end(s|ed)?|bottomed|td)?(in|at)?(the)?"
_MEETS = "(reach(ed|es)?|hits?|intersect(ed|s)?|penetrate[ds]?)"
_STOPPED = re.compile(
    rf"{_WELL}({_ENDS}(basin)?(fill|sediments?|cover)|stopped(short|above{_ROCK})?|short|atleast|"
    rf"(lower)?bound|min(imum)?(depth)?|{_ROCK}not{_MEETS}|(did)?not?({_MEETS}{_ROCK}?|{_ROCK}))"
)
_REACHED = re.compile(rf"{_WELL}(({_MEETS}|{_ENDS}){_ROCK}{_MEETS}?|{_MEETS})")
_ANSWERS = dict.fromkeys(("yes", "y", "true", "t", "x", "1"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "f", "0"), False)


def read_wells(source: str | Path, site: Site) -> Wells:
    """Read the table of wells ``source``, in m: in the ``site``'s CRS, and below the ground."""
    path = file_and_part(source)[0]
    with naming(path):
        tables = read_role_tables(source, {}, headless=[("easting", "northing", "depth")])
        table = _with_depth(next((each for each in tables if each.has_position), tables[0]))
        if not (table.has_position and "depth" in table):
            raise table.lacks("an easting, a northing and a depth below the ground")
        (east, north, _), _ = places_of(table, site)
        table, is_least = _without_signs(table)
        depth = table.numbers("depth") * (stated_size(table, "depth") or 1)
        reached = _reached(table, site) & ~is_least
        if "length" in table:
            # A hole with a length, but no depth to the basement, did not meet it.
            reached &= np.isfinite(depth)
            length = table.numbers("length") * (stated_size(table, "length") or 1)
            depth = np.where(np.isnan(depth), length, depth)
        if (depth < 0).any():
            raise InputError(
                f"The depth is negative in {table.rows_of(depth < 0)}. Give depths in metres below "
                "the ground, and not elevations."
            )
        is_whole = np.isfinite(east + north + depth)
        if not is_whole.any():
            raise InputError("No row has both a place and a depth.")
        if not is_whole.all():
            site.warn(
                path, f"Left out, for want of a place or a depth: {table.rows_of(~is_whole)}."
            )
    names = table.texts("hole") if "hole" in table else [""] * depth.size
    names = [name or str(number) for number, name in enumerate(names, 1)]
    return Wells(east, north, depth, reached, np.array(names)).chosen(is_whole)


def wells_of_rows(rows: Any) -> Wells:
    """Wells from ``rows``, (wells, 3 or 4): easting, northing, depth and perhaps reached.

    Lengths are in m, with depth below the ground. Reached is 0 for a well that stopped in the fill.
    A mapping with columns of those names serves too.
    """
    try:
        if hasattr(rows, "keys"):
            names = [*Wells._fields[:3], *["reached"] * ("reached" in rows)]
            rows = np.column_stack([np.asarray(rows[name], float) for name in names])
        east, north, depth, *marks = columns = np.array(rows, float, ndmin=2).T
        (reached,) = marks or [np.ones(depth.size)]
        if not (np.isfinite(columns).all() and depth.min() >= 0 and np.isin(reached, (0, 1)).all()):
            raise ValueError
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "wells must be a file, or rows of easting, northing and depth below the ground in "
            "metres, with no blanks. A fourth column, reached, is False for holes in the fill."
        ) from None
    return Wells(east, north, depth, reached > 0, np.arange(1, depth.size + 1).astype(str))


def _letters(table: RoleTable) -> list[str]:
    return [re.sub(r"[(\[].*|[^a-z]", "", name.text[:100].lower()) for name in table.table.names]


def _with_depth(table: RoleTable) -> RoleTable:
    """A depth to the basement is a better column than a plain depth."""
    found = [at for at, name in enumerate(_letters(table)) if _DEPTH.fullmatch(name)]
    return replace(table, candidates=table.candidates | {"depth": found}) if found else table


def _without_signs(table: RoleTable) -> tuple[RoleTable, Array]:
    """The table with plain depths, and which of them were written as in ">350"."""
    at, cells = table.position("depth"), list(table.table.cells)
    plain = tuple(re.sub(r"^\s*(>=?|≥)\s*", "", cell) for cell in cells[at])
    is_least, cells[at] = np.not_equal(plain, cells[at]), plain
    return replace(table, table=replace(table.table, cells=cells)), is_least


def _reached(table: RoleTable, site: Site) -> Array:
    """From a column of yes and no, or from one of words such as "basement" and "fill"."""
    numeric = ("easting", "northing", "longitude", "latitude", "upward", "depth", "length", "hole")
    taken = {at for role in numeric for at in table.candidates.get(role, ())}
    reached = np.ones(table.table.rows.size, bool)
    for at, name in enumerate(_letters(table)):
        words = [re.sub(r"[.,]0*$|[\s_-]", "", text.lower()) for text in table.table.texts(at)]
        if at in taken or not any(words):
            continue
        heading, is_answer = table.table.names[at].text, np.isin(words, [*_ANSWERS, ""])
        stopped = np.array([bool(_STOPPED.fullmatch(word)) for word in words])
        met = np.array([bool(_REACHED.fullmatch(word)) for word in words])
        if is_answer.all() and (_STOPPED.fullmatch(name) or _REACHED.fullmatch(name)):
            yes = np.array([_ANSWERS.get(word, False) for word in words])
            reached &= ~yes if _STOPPED.fullmatch(name) else yes
            site.note(table.path, f"Column {heading!r} says which wells reached the basement.")
        elif np.all(stopped | met | np.equal(words, "")):
            reached &= ~stopped
            site.note(table.path, f"Column {heading!r} says which wells reached the basement.")
        elif name in ("reached", "stopped"):
            rows = table.rows_of(~is_answer)
            raise InputError(f"Column {heading!r} must have yes or no, but does not in {rows}.")
        elif is_answer.all() or stopped.any() or met.any():
            site.warn(
                table.path,
                f"Column {heading!r} was not used. To mark holes that stopped in the fill, call a "
                "column reached, and give them no.",
            )
    return reached
