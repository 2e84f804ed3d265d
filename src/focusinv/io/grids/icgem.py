"""Grids from ICGEM's calculation service: a header of keys, then a table with any heights."""

import re
from collections.abc import Sequence

import numpy as np

from focusinv.errors import InputError
from focusinv.io.reading import limits
from focusinv.io.reading.names import parse_name
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.tables.layout import Layout
from focusinv.io.tables.rows import Rows, read_rows
from focusinv.io.tables.table import Table, read_columns

_END = re.compile(r"^[ \t]*end_of_head", re.IGNORECASE | re.MULTILINE)


def is_icgem(text: str) -> bool:
    return _END.search(text[:50_000]) is not None


def read_icgem(lines: list[str], request: Request) -> list[Readings]:
    start = next(number for number, line in enumerate(lines, 1) if _END.match(line))
    top = [words for line in lines[: start - 1] if (words := line.split())]
    header = {words[0].lower(): words[1:] for words in top}
    if "longitude" not in header:
        raise InputError(
            "It is an ICGEM file with no longitude and latitude, such as a model's coefficients. "
            "Compute a grid from it with ICGEM's calculation service."
        )

    def number(key: str) -> float | None:
        try:
            return float(header[key][0]) if key in header else None
        except (ValueError, IndexError):
            raise InputError(f"Its header has no number after {key}.") from None

    count, gap, level = map(number, ("number_of_gridpoints", "gapvalue", "height_over_ell"))
    limits.check_points(int(min(np.nan_to_num(count or 0), 1e18)))
    texts = ["longitude", *header["longitude"]]
    units = re.findall(r"\[([^\]]*)\]", " ".join(top[-1]))
    if len(units) != len(texts):
        units = [""] * (len(texts) - 1) + header.get("unit", [""])[:1] or [""]
    # The second derivative along the radius is the vertical gradient of gravity.
    longer = {"second_r_derivative": "gdd"}
    names = [parse_name(t, u, longer.get(t, "")) for t, u in zip(texts, [*units, ""], strict=False)]
    layout = Layout(" ", names, start, [])

    def read(positions: Sequence[int], line: int | None) -> Rows:
        rows = read_rows(lines, layout, positions, line)
        if count is not None and rows.total != count:
            raise InputError(f"The header says {count:,.0f} nodes, but there are {rows.total:,}.")
        for values in rows.columns[2:]:
            values[values == gap] = np.nan
        return rows

    found = read_columns(Table("ICGEM", names, [True] * len(names), read), request)
    rows, columns = number("latitude_parallels"), number("longitude_parallels")
    for readings in found:
        readings.crs = "EPSG:4326"
        if rows and columns and rows * columns == readings.x.size:
            readings.shape = (int(rows), int(columns))
        is_wanted = request.purpose != "topography" and "upward" not in request.columns
        if level is not None and readings.upward is None and is_wanted:
            readings.upward = np.full(readings.x.size, level)
            readings.names["upward"] = parse_name(
                "height_over_ell", *header["height_over_ell"][1:2]
            )
            readings.notes.append("The elevation is the header's height above the ellipsoid.")
    return found
