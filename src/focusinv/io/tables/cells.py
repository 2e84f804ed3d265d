"""Numbers from the cells of a table, however they are spelled."""

import re
from collections.abc import Sequence

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError

_BLANK = re.compile(
    r"|\*+|-+|\.|\?|—|[+-]?nan|na|n/a|n\.a\.|nd|n\.d\.|null|none|nil|missing|no ?data|dummy|\\n"
    r"|#n/a|#value!|#div/0!|#num!|#ref!|<na>",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d{1,3}(?:[ ',.]\d{2,3})+|\d+)(?:[.,]\d*)?|[.,]\d+)(?:[ed][+-]?\d+)?",
    re.IGNORECASE,
)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([ ',])\d{3}(?:\1\d{3})*(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([ '.])\d{3}(?:\1\d{3})*(?:,\d*)?"),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def is_number(cell: str) -> bool:
    return len(cell) < 400 and _NUMBER.fullmatch(_bare(cell)) is not None


def is_blank(cell: str) -> bool:
    return _BLANK.fullmatch(cell.strip()) is not None


def _bare(cell: str) -> str:
    """Without the wrapping by which spreadsheets keep a number as text."""
    return cell.strip().removeprefix("=").strip("\"'")


class NumberReader:
    """Converts columns of one file, whose cells show between them which decimal mark it uses."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._marks: set[str] = set()
        self._grouping: set[str] = set()

    @property
    def takes_points(self) -> bool:
        """Whether, as far as is known, a point is the decimal mark."""
        return "," not in self._marks and "." not in self._grouping

    def learn(self, cells: Sequence[str]) -> None:
        for cell in map(_bare, cells):
            marks = [character for character in cell if character in ".,"]
            if not marks or _EITHER.fullmatch(cell) or not is_number(cell):
                continue
            if marks.count(marks[-1]) > 1:
                self._grouping.add(marks[-1])
            else:
                self._marks.add(marks[-1])
                self._grouping.update(marks[:-1])

    def convert(self, cells: Sequence[str], lines: Sequence[int]) -> tuple[Array, Array]:
        """The values, with NaN for blanks, and a mask of the cells that hold something else."""
        broken = np.zeros(len(cells), dtype=bool)
        joined = "\0".join(cells)
        try:
            if "_" not in joined:
                if self.takes_points:
                    return np.array(cells, dtype=float), broken
                if self._marks == {","} and "." not in joined:
                    return np.array(joined.replace(",", ".").split("\0"), dtype=float), broken
        except ValueError:
            pass
        if "," in joined:
            self.learn(cells)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                values[row] = self._convert(_bare(cell), lines[row])
            except InputError:
                raise
            except ValueError:
                broken[row] = not is_blank(cell)
        return values, broken

    def _convert(self, cell: str, line: int) -> float:
        if not is_number(cell):
            raise ValueError(cell)
        if either := _EITHER.fullmatch(cell):
            mark = either[1]
            if self._is_decimal(mark, cell, line):
                return float(cell.replace(",", "."))
            return float(cell.replace(mark, ""))
        try:
            return float(cell.lower().replace("d", "e").replace(",", "."))
        except ValueError:
            for decimal, pattern in _GROUPED.items():
                if pattern.fullmatch(cell):
                    return float(re.sub(rf"[^-\d{decimal}]", "", cell).replace(",", "."))
            raise

    def _is_decimal(self, mark: str, cell: str, line: int) -> bool:
        """Whether the mark in a cell such as 1,234 is a decimal one."""
        other = "," if mark == "." else "."
        if mark in self._grouping and mark not in self._marks:
            return False
        if other not in self._marks and mark not in self._grouping:
            implied = mark == "." or self._separator == ";" or other in self._grouping
            if implied or mark in self._marks:
                return True
        if mark == "," and self._marks == {"."} and self._separator == ",":
            return False
        raise InputError(
            f"Line {line} has {cell}, which could be {cell.replace(',', '.')} or "
            f"{cell.replace(mark, '')}. Save the file with one kind of decimal mark and no "
            "thousands separators."
        )
