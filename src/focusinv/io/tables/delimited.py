"""Delimited tables, and Geosoft XYZ, which is one with its header in a comment."""

import re
from collections.abc import Sequence

import numpy as np

from focusinv.io.reading.conversion import weigh_remarks
from focusinv.io.reading.crs_sources import crs_in_comments
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.tables.layout import find_layout
from focusinv.io.tables.rows import LINE_MARKER, Rows, read_rows
from focusinv.io.tables.table import Table, read_columns

_MOST_REMARKS = 200
_DECLARED_BLANK = re.compile(
    r"\b(?:no[ _-]?data|dummy|dummies|null|missing|blank|fill|gap)(?:[ _]?values?)?\s*"
    r"(?:[:=]|is|are|\s)\s*([-+]?\d+\.?\d*(?:e[-+]?\d+)?)[\s,;.\"]*$",
    re.IGNORECASE | re.MULTILINE,
)


def read_table(lines: list[str], request: Request, format: str | None = None) -> list[Readings]:
    layout = find_layout(lines, [*request.columns.values(), *request.components.values()])
    preamble = "\n".join(lines[: layout.start])
    markers = [float(marker) for marker in _DECLARED_BLANK.findall(preamble) if float(marker)]

    def read(positions: Sequence[int], line: int | None) -> Rows:
        rows = read_rows(lines, layout, positions, line)
        for values in rows.columns[2:] if markers else ():
            values[np.isin(values, markers)] = np.nan
        if markers:
            x, y = rows.columns[:2]
            x[np.isin(x, markers) & (x == y)] = np.nan
        return rows

    format = format or ("Geosoft XYZ" if _is_geosoft(lines) else "table")
    found = read_columns(Table(format, layout.names, layout.numeric, read), request)
    crs = crs_in_comments(preamble, found[0].x, found[0].y)
    # `focusinv reduce` calls its anomaly "value", and its other columns say of what.
    is_reduced = any(name.text == "normal_gravity_mgal" for name in layout.names)
    # The header's units are those of its own columns. A row under it may not have matched them.
    remarks = lines[max(0, layout.start - _MOST_REMARKS) : layout.start + 1]
    texts = [name.text for name in layout.names if name.text][:2]
    remarks = [
        line
        for line in remarks
        if not (texts and all(re.search(rf"(?<!\w){re.escape(t)}(?!\w)", line) for t in texts))
    ]
    remarks = remarks[:-1] if any(name.stated for name in layout.names) else remarks
    for readings in found:
        weigh_remarks(readings, remarks, request)
        readings.crs = crs
        if is_reduced and readings.columns.get("value") == "value":
            readings.quantity = "gravity"
    return found


def _is_geosoft(lines: list[str]) -> bool:
    return any(line.startswith("/") or LINE_MARKER.fullmatch(line) for line in lines[:50])
