"""GXF grids. GDAL decodes the values, from a tidied copy. The rest of the header is read here."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from focusinv.domain.units import parse_unit
from focusinv.errors import InputError
from focusinv.io.grids.gdal import read_gdal_grid
from focusinv.io.grids.sizes import check_placement, rescaled
from focusinv.io.grids.text import check_values
from focusinv.io.reading.conversion import weigh_remarks
from focusinv.io.reading.crs_sources import crs_from_parts
from focusinv.io.reading.names import parse_name
from focusinv.io.reading.readings import Readings, Request, grid_nodes
from focusinv.io.tables.cells import is_number


def is_gxf(text: str) -> bool:
    return all(
        re.search(f"^#{key}", text[:50_000], re.M | re.I) for key in ("POIN", "ROWS", "GRID")
    )


class _Header:
    """The lines under each keyword. Only a keyword's first letters count, as in the standard."""

    def __init__(self, text: str) -> None:
        self.lines: dict[str, list[str]] = {}
        for keyword, body in re.findall(r"^#(\w+).*((?:\n(?!#).*)*)", text, re.MULTILINE):
            key = keyword.upper()[: 5 if keyword.upper().startswith("MAP_") else 4]
            lines = re.sub(r"\\\s*\n", "", body).split("\n")
            self.lines[key] = [line.strip() for line in lines if line.strip()]

    def entry(self, key: str, line: int = 0) -> tuple[str, list[float]]:
        """The words on a line, and its numbers."""
        text = "".join(self.lines.get(key, [])[line : line + 1])[:1000]
        words, numbers = [], []
        for cell in next(csv.reader([text], skipinitialspace=True), []):
            parts = cell.split()
            # Numbers may be parted by spaces too, and a word may stand before or after them.
            is_name = f'"{cell.strip()}' in text and not all(map(_is_number, parts))
            numbers += [] if is_name else [float(part) for part in parts if _is_number(part)]
            words += parts if is_name else [part for part in parts if not _is_number(part)]
        return " ".join(words).strip('"'), numbers

    def numbers(self, key: str, *default: float) -> list[float]:
        words, found = self.entry(key)
        if (words and not found) or not np.isfinite(found).all():
            line = self.lines[key][0][:40]
            raise InputError(f"The line after #{key} is {line!r}; expected numbers.")
        return [*found, *default[len(found) :]][: len(default)]


def _is_number(word: str) -> bool:
    return is_number(word) and re.fullmatch(r"[-+\d.eE]+", word) is not None and word.count(".") < 2


def read_gxf(text: str, request: Request, path: Path) -> list[Readings]:
    start = re.search(r"^#GRID.*", text, re.MULTILINE | re.IGNORECASE)
    assert start is not None
    header = _Header(text[: start.start()])
    (sense,), (kind,) = header.numbers("SENS", 1), header.numbers("GTYP", 0)
    (columns,), (rows,) = header.numbers("POIN", 0), header.numbers("ROWS", 0)
    if sense not in (1, -2, 3, -4):
        raise InputError(
            f"Its #SENSE is {sense:g}, so its rows run vertically. Export it with #SENSE 1."
        )
    if kind <= 0:
        text = text[: start.end()] + text[start.end() :].replace(",", " ")
        check_values(text, start.end(), columns, rows)
    # GDAL turns away a file of under 50 bytes.
    tidy = f"#TITLE\n{'-' * 60}\n#POINTS\n{columns:.0f}\n#ROWS\n{rows:.0f}\n#SENSE\n{sense:.0f}\n"
    tidy += f"#GTYPE\n{kind:.0f}\n#GRID" + re.sub(r"(?m) +$", "", text[start.end() :]) + "\n"
    unit = header.entry("TRAN")[0]
    found = read_gdal_grid(tidy.encode("ascii", "replace"), "GXF", request, path, unit=unit)
    (readings,) = found
    assert readings.value is not None and readings.shape is not None
    values = readings.value.reshape(readings.shape)[::-1].ravel()
    values[values == -1e12] = np.nan
    if kind <= 0 and header.lines.get("DUMM"):
        values[values == header.numbers("DUMM", 0)[0]] = np.nan
    scale, offset = header.numbers("TRAN", 1, 0)
    readings.value = rescaled(values, scale, offset)
    if title := " ".join(header.lines.get("TITL", [])).strip('" '):
        readings.names["value"] = replace(readings.names["value"], alias=parse_name(title))
        weigh_remarks(readings, [title], request)
    _place(readings, header)
    return found


def _place(readings: Readings, header: _Header) -> None:
    assert readings.shape is not None
    usual = {"XORI": 0, "YORI": 0, "PTSE": 1, "RWSE": 1, "ROTA": 0}
    x, y, along, across, rotation = (header.numbers(*entry)[0] for entry in usual.items())
    word, sizes = header.entry("UNIT")
    check_placement(x, y, along, across, rotation, *sizes)
    readings.x, readings.y = grid_nodes(readings.shape, (x, y), (along, across), rotation)
    unit = parse_unit(word) if word and not sizes else None
    if word.lower().startswith("deg"):
        readings.in_degrees = True
    elif sizes or (unit and unit.kind == "m"):
        readings.unit = unit.size if unit else sizes[0]
    elif word:
        raise InputError(f"Its #UNIT_LENGTH is {word[:40]!r}, which is not known as a length.")
    if readings.unit is not None and readings.unit <= 0:
        raise InputError(f"Its #UNIT_LENGTH is {readings.unit:g} m; expected more than 0.")

    name = header.entry("MAP_P")[0]
    if name and "unknown" not in name.lower():
        datum, method = header.entry("MAP_P", 1), header.entry("MAP_P", 2)
        crs = crs_from_parts(name, *datum, *method, header.entry("MAP_D")[1])
        readings.crs = crs or readings.crs
        if readings.crs is None:
            readings.warnings.append(
                f"Its projection, {name[:60]!r}, was not understood. Give it with --crs."
            )
