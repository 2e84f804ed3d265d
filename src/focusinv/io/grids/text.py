"""ESRI ASCII, Surfer ASCII and GXF grids: the checks and corrections that GDAL leaves out."""

import re
from pathlib import Path

import numpy as np

from focusinv.errors import InputError
from focusinv.io.grids.gdal import read_gdal_grid
from focusinv.io.reading import limits
from focusinv.io.reading.readings import Readings, Request, grid_nodes

_ESRI_KEY = r"(?:ncols|nrows|[xy]llc(?:orner|enter)|cellsize|d[xy]|nodata_value)"
_ESRI_HEADER = re.compile(rf"(?:\s*{_ESRI_KEY}[ \t]+\S+){{5,}}", re.IGNORECASE)
_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan"
_NOT_A_NUMBER = re.compile(rf"(?<!\S)(?!(?:{_NUMBER})(?!\S))\S+", re.IGNORECASE)


def text_grid_driver(text: str) -> str | None:
    head = text[:50_000].lstrip()
    if re.match(r"DSAA\s", head):
        return "GSAG"
    if _ESRI_HEADER.match(head):
        return "AAIGrid"
    if all(re.search(f"^#{key}", head, re.MULTILINE) for key in ("POIN", "ROWS", "GRID")):
        return "GXF"
    return None


def read_text_grid(text: str, driver: str, request: Request, path: Path) -> Readings:
    if driver == "GXF":
        return _read_gxf(text, request, path)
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
    _check_values(text, header.end(), float(counts[0]), float(counts[1]))
    tidy = re.sub(r"(?m)^\s+|[ \t]+$", "", header[0]) + text[header.end() :] + "\n"
    return read_gdal_grid(tidy.encode(), driver, request, path)


def _check_values(text: str, start: int, columns: float, rows: float) -> None:
    """GDAL reads a stray word as 0, and says nothing of values left over."""
    limits.check_points(int(min(columns * rows, 1e18)))
    if stray := _NOT_A_NUMBER.search(text, start):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"Line {line} has {stray[0][:40]!r}; expected a number.")
    found = sum(len(line.split()) for line in text[start:].split("\n"))
    if found != columns * rows:
        raise InputError(f"The header says {columns * rows:,.0f} values, but there are {found:,}.")


def _read_gxf(text: str, request: Request, path: Path) -> Readings:
    """GDAL decodes the values. It leaves rotation, sense and the scaling of plain grids to us."""
    start = re.search(r"^#GRID.*", text, re.MULTILINE)
    assert start is not None
    header = dict(re.findall(r"^#([A-Z]{4})\S*\s*\n(.*)", text[: start.start()], re.MULTILINE))

    def numbers(key: str, *default: float) -> list[float]:
        words = re.sub(r'"[^"]*"', "", header.get(key, "")).replace(",", " ").split()
        if key == "UNIT":
            words = words[-1:]
        try:
            found = [float(word) for word in words[: len(default)]]
        except ValueError:
            found = [np.nan]
        if not np.isfinite(found).all():
            raise InputError(f"The line after #{key} is {header[key][:40]!r}; expected numbers.")
        return found + list(default[len(found) :])

    sense = numbers("SENS", 1)[0]
    if sense not in (1, -2, 3, -4):
        raise InputError(
            f"Its #SENSE is {sense:g}, so its rows run vertically. Export it with #SENSE 1."
        )
    compressed = numbers("GTYP", 0)[0] > 0
    if not compressed:
        text = text[: start.end()] + text[start.end() :].replace(",", " ")
        _check_values(text, start.end(), numbers("POIN", 0)[0], numbers("ROWS", 0)[0])
    # A false origin is in metres whatever the grid's unit, but GDAL would take it in that unit.
    text = re.sub(r"(?m)^#UNIT\S*\s*\n.*\n", "", text)
    # GDAL turns away a file of under 50 bytes, and wants its first keyword on a line of its own.
    padded = "#TITLE\n" + "-" * 60 + "\n" + text[text.index("#") :] + "\n"
    readings = read_gdal_grid(padded.encode("ascii", "replace"), "GXF", request, path)
    assert readings.value is not None and readings.shape is not None
    values = readings.value.reshape(readings.shape)[::-1].ravel()
    values[values == -1e12] = np.nan
    if not compressed:
        if "DUMM" in header:
            values[values == numbers("DUMM", 0)[0]] = np.nan
        scale, offset = numbers("TRAN", 1, 0)
        values = values * scale + offset
    readings.value = values
    readings.x, readings.y = grid_nodes(
        readings.shape,
        (numbers("XORI", 0)[0], numbers("YORI", 0)[0]),
        (numbers("PTSE", 1)[0], numbers("RWSE", 1)[0]),
        numbers("ROTA", 0)[0],
    )
    if re.match(r'\s*"?deg', header.get("UNIT", "")):
        readings.in_degrees = True
    elif "UNIT" in header:
        readings.unit = numbers("UNIT", 1)[0]
    return readings
