"""Plain tables of stations."""

import csv
from collections.abc import Iterable, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.io.numerals import lines_of
from focusinv.system.stages import counted

_ROWS_AT_ONCE = 10_000
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def write_table(path: Path, columns: Mapping[str, Array]) -> None:
    """Write CSV with the shortest digits that read back as the same doubles. NaN is blank.

    ``columns`` has an array (rows,) under each heading. Text must be ASCII and need no quoting.
    """
    arrays = [np.asarray(column) for column in columns.values()]
    with path.open("wb") as file:
        file.write(",".join(columns).encode("utf-8") + b"\n")
        for start in counted(range(0, max(map(len, arrays)), _ROWS_AT_ONCE)):
            file.write(_rows([array[start : start + _ROWS_AT_ONCE] for array in arrays]))


def write_named_rows(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write CSV whose ``columns`` may hold users' names, quoted as need be. NaN and None are blank.

    A name that a spreadsheet would take for a formula gets a leading ' mark.
    """
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(map(_cell, own) for own in columns.values()), strict=True))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return "'" * (value.startswith(_FORMULA_MARKS) and not value[1:].isdigit()) + value
    return value if value == value else None


def _rows(columns: list[Array]) -> bytes:
    if not any(map(_is_text, columns)):
        return lines_of(np.column_stack(columns)).replace(b"nan", b"")
    parts = []
    for is_text, run in groupby(columns, _is_text):
        if is_text:
            parts += [[cell.encode("ascii") for cell in column.tolist()] for column in run]
        else:
            parts.append(_rows(list(run)).splitlines())
    return b"".join(b",".join(row) + b"\n" for row in zip(*parts, strict=True))


def _is_text(column: Array) -> bool:
    return column.dtype.kind in "UO"
