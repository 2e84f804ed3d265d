"""ESRI ASCII and Surfer ASCII grids: the checks and corrections that GDAL leaves out."""

import re
from pathlib import Path

from focusinv.errors import InputError
from focusinv.io.grids.gdal import read_gdal_grid
from focusinv.io.reading import limits
from focusinv.io.reading.readings import Readings, Request

_ESRI_KEY = r"(?:ncols|nrows|[xy]llc(?:orner|enter)|cellsize|d[xy]|nodata_value)"
_ESRI_HEADER = re.compile(rf"(?:\s*{_ESRI_KEY}[ \t]+\S+){{5,}}", re.IGNORECASE)
_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan"
_NOT_A_NUMBER = re.compile(rf"(?<!\S)(?!(?:{_NUMBER})(?!\S))\S+", re.IGNORECASE | re.ASCII)


def text_grid_driver(text: str) -> str | None:
    head = text[:50_000].lstrip()
    if re.match(r"DSAA\s", head):
        return "GSAG"
    if _ESRI_HEADER.match(head):
        return "AAIGrid"
    return None


def read_text_grid(text: str, driver: str, request: Request, path: Path) -> list[Readings]:
    # Neither format has a use for commas but as decimal marks.
    text = text if "." in text else text.replace(",", ".")
    if driver == "GSAG":
        header = re.match(r"\s*DSAA\s+(\d+)\s+(\d+)(?:\s+\S+){6}", text)
        if header is None:
            raise InputError("It begins as a Surfer ASCII grid, but its header is damaged.")
        counts = list(header.groups())
    else:
        header = _ESRI_HEADER.match(text)
        assert header is not None
        counts = re.findall(r"(?:ncols|nrows)\s+(\d+)", header[0], re.IGNORECASE)
    if len(counts) != 2:
        raise InputError("Its header lacks the number of rows or of columns.")
    for word in header[0].split()[1 :: 1 if driver == "GSAG" else 2]:
        if _NOT_A_NUMBER.match(word):
            raise InputError(f"Its header has {word[:40]!r} where a number belongs.")
    check_values(text, header.end(), float(counts[0]), float(counts[1]))
    tidy = re.sub(r"(?m)^\s+|[ \t]+$", "", header[0]) + text[header.end() :] + "\n"
    return read_gdal_grid(tidy.encode("ascii", "replace"), driver, request, path)


def check_values(text: str, start: int, columns: float, rows: float) -> None:
    """GDAL reads a stray word as 0, and says nothing of values left over."""
    if min(columns, rows) < 1:
        raise InputError(f"The header says {columns:g} columns and {rows:g} rows.")
    limits.check_points(int(min(columns * rows, 1e18)))
    if stray := _NOT_A_NUMBER.search(text, start):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"Line {line} has {stray[0][:40]!r}; expected a number.")
    found = sum(len(line.split()) for line in text[start:].split("\n"))
    if found != columns * rows:
        raise InputError(f"The header says {columns * rows:,.0f} values, but there are {found:,}.")
