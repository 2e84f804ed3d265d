"""Excel workbooks. A sheet is turned into lines of text, and then read as any table is."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError, TooLargeError
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.tables.delimited import read_table
from focusinv.io.tables.layout import find_layout

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# The place of a cell that holds more than a style, or of a row whose cells do not give their own.
_FILLED = re.compile(
    rb"""\br\s*=\s*["']([A-Za-z]{0,9})(\d{1,12})["'][^>/]*>"""
    rb"""(?=\s*<(?:\w+:)?(?:(?:v|is)\b[^>/]*>|f\b|c\b(?![^>]*\br\s*=)))"""
)
# On a large and mostly empty sheet, a few cells this far from the rest are no part of the table.
_SMALL_SHEET, _MOST_STRAYS, _ROWS_APART, _COLUMNS_APART = 10_000, 100, 1000, 100


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def sheets_of(content: bytes, wanted: str | None, strays: list[str]) -> dict[str, list[str]]:
    """The lines of the ``wanted`` sheet, or of all that are visible. ``strays`` is added to."""
    import python_calamine

    with _refusing_damage():
        if content.startswith(_ZIP):
            content = _without_strays(content, strays)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
            and (wanted or sheet.visible == python_calamine.SheetVisibleEnum.Visible)
        ]
        return {name: _lines(book.get_sheet_by_name(name)) for name in _wanted(names, wanted)}


def read_workbook(content: bytes, request: Request) -> list[Readings]:
    strays: list[str] = []
    sheets = sheets_of(content, request.sheet, strays)
    name = _with_a_survey(sheets, request)
    found = read_table(sheets[name], request, "Excel workbook")
    for readings in found if len(sheets) > 1 or request.sheet else ():
        readings.notes.insert(0, f"Read the sheet {name!r}.")
    for readings in found if strays else ():
        shown = ", ".join(strays[:5]) + (", …" if strays[5:] else ".")
        readings.notes.append(f"Cells far from the rest of their sheet were left out: {shown}")
    return found


@contextmanager
def _refusing_damage() -> Iterator[None]:
    import python_calamine

    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        kinds = (python_calamine.CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError)
        more = (ValueError, RuntimeError, OverflowError)
        # A fault inside the Rust library arrives as a class that cannot be imported.
        if not isinstance(error, kinds + more) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            "It begins as a workbook or a zip archive, but is damaged or has a password. Unpack "
            "it, or save the sheet as CSV."
        ) from None


def _without_strays(content: bytes, strays: list[str]) -> bytes:
    """The library fills the whole rectangle around a sheet's cells, so far ones are taken out."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "It is a zip archive, or a workbook other than .xlsx or .xls. Unpack it, or save "
                "the sheet as CSV."
            )
        limits.check_bytes(sum(item.file_size for item in archive.infolist()), "Unpacked, the file")
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts |= {name: _trimmed(text, strays) for name, text in parts.items() if b"sheetData" in text}
    if not strays:
        return content
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return stream.getvalue()


def _trimmed(sheet: bytes, strays: list[str]) -> bytes:
    cells = ((int(it[2]), _column_number(it[1]), it.start()) for it in _FILLED.finditer(sheet))
    rows, columns, starts = np.fromiter(cells, (np.int64, 3)).reshape(-1, 3).T
    height, width = int(rows.max(initial=0)), int(columns.max(initial=0))
    if height * width > _SMALL_SHEET + 20 * rows.size or width > limits.MAX_COLUMNS:
        far = _beyond_a_gap(rows, _ROWS_APART) | _beyond_a_gap(columns, _COLUMNS_APART)
        for start in starts[far][::-1].tolist() if far.sum() <= _MOST_STRAYS else ():
            cell = _FILLED.match(sheet, start)
            end = re.compile(rb"</(\w+:)?c>").search(sheet, start)
            if cell and cell[1] and end:
                strays.insert(0, (cell[1] + cell[2]).decode())
                sheet = sheet[: sheet.rfind(b"<", 0, start)] + sheet[end.end() :]
                rows[starts == start] = columns[starts == start] = 0
    if (width := int(columns.max(initial=0))) > limits.MAX_COLUMNS:
        raise TooLargeError(f"A sheet has {width:,} columns; the limit is {limits.MAX_COLUMNS:,}.")
    limits.check_sheet(int(rows.max(initial=0)) * width)
    return sheet


def _beyond_a_gap(places: Array, gap: int) -> Array:
    """Those that so wide a gap parts from the middle one, and all that follow them."""
    used = np.unique(places[places >= np.quantile(places, 0.5, method="lower")])
    return places > used[np.append(np.diff(used) > gap, True).argmax()]


@lru_cache(maxsize=4096)
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _wanted(names: list[str], sheet: str | None) -> list[str]:
    if not names:
        raise InputError("The workbook has no visible sheet of cells.")
    if sheet is None:
        return names
    wanted = sheet.strip().lower()
    found = [name for name in names if name.strip().lower() == wanted]
    found = found or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        raise InputError(
            f"There is no sheet {sheet!r}; the sheets are {', '.join(map(repr, names))}."
        )
    return found[:1]


def _lines(sheet: Any) -> list[str]:
    """One for each row, so that messages give the sheet's own row numbers."""
    cells = sheet.to_python()
    rows = ("\t".join(map(_text, row)) if row.count("") < len(row) else "" for row in cells)
    above = [""] * (sheet.start[0] if sheet.start else 0)
    return above + decode("\n".join(rows).replace("\0", "").encode(errors="replace")).split("\n")


def _text(cell: object) -> str:
    if not isinstance(cell, str):
        return repr(cell) if isinstance(cell, float) else str(cell)
    text = " ".join(cell.split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _with_a_survey(sheets: dict[str, list[str]], request: Request) -> str:
    """The one sheet that has coordinates, or failing that the one that has a table."""
    tables, placed = [], []
    for name, lines in sheets.items() if len(sheets) > 1 else ():
        try:
            roles = {column.role for column in find_layout(lines).names}
        except InputError:
            continue
        tables.append(name)
        placed += [name] if roles & {"easting", "longitude"} else []
    names = placed or tables or list(sheets)[:1]
    if len(names) > 1:
        raise InputError(
            f"Several sheets could hold the survey: {', '.join(map(repr, names))}. "
            + request.remedy("Choose one with --sheet NAME.")
        )
    return names[0]
