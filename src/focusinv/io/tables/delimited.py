"""Delimited tables, and Geosoft XYZ, which is one with its header in a comment."""

import re
from collections.abc import Sequence

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading.blanks import blank_markers
from focusinv.io.reading.projection import crs_in_comments
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.tables.columns import Column, SeveralValuesError, choose_columns
from focusinv.io.tables.layout import Layout, find_layout
from focusinv.io.tables.rows import LINE_MARKER, read_rows

_MOST_SHOWN = 22
_DECLARED_BLANK = re.compile(
    r"\b(?:no[ _-]?data|dummy|null|missing)(?:[ _]values?)?\s*(?:[:=]|is)\s*([-+]?\d+\.?\d*)\s*$",
    re.IGNORECASE | re.MULTILINE,
)


def read_table(lines: list[str], request: Request) -> Readings:
    layout = find_layout(lines, request.columns.values())
    try:
        chosen = choose_columns(layout.names, layout.numeric, request)
    except SeveralValuesError as error:
        raise InputError(f"{error}{_contents(lines, layout, error.positions)}") from None
    arrays, notes = read_rows(lines, layout, [column.position for column in chosen.values()])
    data = dict(zip(chosen, arrays, strict=True))
    preamble = "\n".join(lines[: layout.start])
    for role in data.keys() & {"value", "upward", "sigma"}:
        _blank_declared(data[role], preamble)

    east, north = (column.name for column in list(chosen.values())[:2])
    if east.metres and north.metres and east.metres != north.metres:
        raise InputError(f"{east.text!r} and {north.text!r} are in different units.")
    readings = Readings(
        format="Geosoft XYZ" if _is_geosoft(lines) else "table",
        x=arrays[0],
        y=arrays[1],
        value=data.get("value"),
        upward=data.get("upward"),
        sigma=data.get("sigma"),
        crs=crs_in_comments(preamble, arrays[0], arrays[1]),
        in_degrees="longitude" in chosen or (east.is_angle and north.is_angle),
        unit=east.metres or north.metres,
        columns={role: _label(column) for role, column in chosen.items()},
        notes=notes,
    )
    readings.label(
        value=chosen["value"].name if "value" in chosen else None,
        upward=chosen["upward"].name if "upward" in chosen else None,
        sigma=chosen["sigma"].name if "sigma" in chosen else None,
    )
    # `focusinv reduce` calls its anomaly "value", and its other columns say of what.
    if readings.columns.get("value") == "value" and any(
        name.text == "normal_gravity_mgal" for name in layout.names
    ):
        readings.quantity = "gravity"
    used = {column.position for column in chosen.values()}
    unused = [name.text for i, name in enumerate(layout.names) if i not in used and name.text]
    if unused or (not east.text and not request.columns):
        read = ", ".join(f"{label} as {role}" for role, label in readings.columns.items())
        rest = f" Not used: {', '.join(unused[:20])}." if unused else ""
        readings.notes.append(f"Read {read}.{rest}")
    return readings


def _contents(lines: list[str], layout: Layout, positions: Sequence[int]) -> str:
    """A line for each of the columns, so that the user can choose among them."""
    positions = positions[:_MOST_SHOWN]
    try:
        arrays, _ = read_rows(lines, layout, positions)
    except InputError:
        return ""
    preamble = "\n".join(lines[: layout.start])
    text = ""
    for index, (position, values) in enumerate(zip(positions, arrays, strict=True)):
        if index >= 2:
            _blank_declared(values, preamble)
        blank_markers(values, "", is_position=index < 2)
        known = values[~np.isnan(values)]
        span = f", from {known.min():.10g} to {known.max():.10g}" if known.size else ""
        name = layout.names[position].text[:60]
        text += f"\n  column {position + 1}, {name!r}: {known.size:,} values{span}"
    return text


def _blank_declared(values: Array, preamble: str) -> None:
    for marker in _DECLARED_BLANK.findall(preamble):
        if float(marker):
            values[values == float(marker)] = np.nan


def _label(column: Column) -> str:
    return column.name.text or f"column {column.position + 1}"


def _is_geosoft(lines: list[str]) -> bool:
    return any(line.startswith("/") or LINE_MARKER.fullmatch(line) for line in lines[:50])
