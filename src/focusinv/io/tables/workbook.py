"""Excel workbooks. A sheet is turned into lines of text, and then read as any table is."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from focusinv.errors import InputError, TooLargeError
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.tables.delimited import read_table
from focusinv.io.tables.layout import find_layout

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{0,9})(\d{1,12})["'][^>/]*>""")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(content: bytes, request: Request) -> list[Readings]:
    import python_calamine

    with _refusing_damage():
        if content.startswith(_ZIP):
            _check_archive(content)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
            and (request.sheet or sheet.visible == python_calamine.SheetVisibleEnum.Visible)
        ]
        sheets = {name: _lines(book.get_sheet_by_name(name)) for name in _wanted(names, request)}
    name = _with_a_survey(sheets, request)
    found = read_table(sheets[name], request, "Excel workbook")
    for readings in found if len(names) > 1 else ():
        readings.notes.insert(0, f"Read the sheet {name!r}.")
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


def _check_archive(content: bytes) -> None:
    """The library fills the whole rectangle around a sheet's cells, so that is measured first."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "It is a zip archive, or a workbook other than .xlsx or .xls. Unpack it, or save "
                "the sheet as CSV."
            )
        limits.check_bytes(sum(item.file_size for item in archive.infolist()), "Unpacked, the file")
        for item in archive.infolist():
            if b"sheetData" not in (text := archive.read(item)):
                continue
            rows, letters = 0, set()
            for cell in _CELL.finditer(text):
                rows = max(rows, int(cell[2]))
                letters.add(cell[1].upper())
            columns = max(map(_column_number, letters), default=0)
            if columns > limits.MAX_COLUMNS:
                raise TooLargeError(
                    f"A sheet has {columns:,} columns; the limit is {limits.MAX_COLUMNS:,}."
                )
            limits.check_sheet(rows * columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _wanted(names: list[str], request: Request) -> list[str]:
    if not names:
        raise InputError("The workbook has no visible sheet of cells.")
    if request.sheet is None:
        return names
    wanted = request.sheet.strip().lower()
    found = [name for name in names if name.strip().lower() == wanted]
    found = found or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        raise InputError(
            f"There is no sheet {request.sheet!r}; the sheets are {', '.join(map(repr, names))}."
        )
    return found[:1]


def _lines(sheet: Any) -> list[str]:
    """One for each row, so that messages give the sheet's own row numbers."""
    rows = ("\t".join(map(_text, row)) for row in sheet.to_python())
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
