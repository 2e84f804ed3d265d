"""From named columns to readings: the part that all kinds of table share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading.assembly import assemble
from focusinv.io.reading.blanks import blank_markers
from focusinv.io.reading.channels import Choice, SeveralValuesError
from focusinv.io.reading.columns import Column
from focusinv.io.reading.names import Name
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.reading.spare_columns import consult_spare_columns
from focusinv.io.tables.columns import choose_columns
from focusinv.io.tables.rows import Rows

_MOST_SHOWN = 22


@dataclass(frozen=True)
class Table:
    """``read`` gives the columns at some positions, of which the first two are the coordinates.

    Its second argument is the position of the lines' names, or None.
    """

    format: str
    names: Sequence[Name]
    numeric: Sequence[bool]
    read: Callable[[Sequence[int], int | None], Rows]


def read_columns(table: Table, request: Request) -> list[Readings]:
    try:
        choice = choose_columns(table.names, table.numeric, request)
    except SeveralValuesError as error:
        raise InputError(f"{error}{_contents(table, error.positions)}") from None
    rows = table.read(choice.positions, choice.line.position if choice.line else None)
    choice.notes += rows.notes + _account(choice, table.names, request)
    east, north = (column.name for column in list(choice.places.values())[:2])
    arrays = dict(zip(choice.positions, rows.columns, strict=True))
    if "upward" not in choice.places and any(name.is_depth for name in table.names):
        choice.warnings += _doubt_depths(*rows.columns[:2])
    is_lettered = not east.text or bool(east.words & {"x"} and north.words & {"y"})
    found = assemble(
        choice,
        arrays,
        format=table.format,
        rows=rows.numbers,
        line=rows.line,
        axes_in_doubt=is_lettered and not request.columns.keys() & {"easting", "northing"},
    )
    numeric = [Column(*each) for each in enumerate(table.names) if table.numeric[each[0]]]
    consult_spare_columns(found, choice, numeric, lambda at: table.read(at, None).columns, request)
    return found


def _account(choice: Choice, names: Sequence[Name], request: Request) -> list[str]:
    """What was read as what, where that is not plain."""
    used = choice.positions + ([choice.line.position] if choice.line else [])
    unused = [name.text for index, name in enumerate(names) if index not in used and name.text]
    if not unused and (names[used[0]].text or request.columns):
        return []
    roles = list(choice.places.items())
    for index, channel in enumerate(choice.channels):
        roles.insert(2 + index, ("value", channel.value))
        roles += [("sigma", channel.sigma)] if channel.sigma else []
    roles += [("line", choice.line)] if choice.line else []
    read = ", ".join(f"{column.label} as {role}" for role, column in dict.fromkeys(roles))
    more = ", …" if len(unused) > 20 else "."
    return [f"Read {read}." + (f" Not used: {', '.join(unused[:20])}{more}" if unused else "")]


def _doubt_depths(x: Array, y: Array) -> list[str]:
    if np.unique(x + 1j * y, return_counts=True, equal_nan=False)[1].max() < 3:
        return []
    return [
        "The table has a depth, and several readings at one place. All were taken to be at the "
        "surface. Borehole data cannot be inverted."
    ]


def _contents(table: Table, positions: Sequence[int]) -> str:
    """A line for each of the columns, so that the user can choose among them."""
    positions = positions[:_MOST_SHOWN]
    try:
        arrays = table.read(positions, None).columns
    except InputError:
        return ""
    text = ""
    for index, (position, values) in enumerate(zip(positions, arrays, strict=True)):
        blank_markers(values, "", is_position=index < 2)
        known = values[~np.isnan(values)]
        span = f", from {known.min():.10g} to {known.max():.10g}" if known.size else ""
        name = table.names[position].text[:60]
        text += f"\n  column {position + 1}, {name!r}: {known.size:,} values{span}"
    return text
