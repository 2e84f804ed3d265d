"""Tables whose columns hold names as well as numbers, as text or as the sheets of a workbook."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError, TooLargeError
from focusinv.io.formats import refuse_wireframes
from focusinv.io.geology.site import file_and_part
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode, read_content
from focusinv.io.reading.names import Name
from focusinv.io.tables.cells import NumberReader, is_blank, is_number
from focusinv.io.tables.layout import find_layout, is_comment, split_lines
from focusinv.io.tables.rows import end_of_rows, wrong_width
from focusinv.io.tables.workbook import is_workbook, sheets_of


@dataclass(frozen=True, eq=False)
class NamedTable:
    """``cells`` has a list for each of the ``names``, and ``rows`` their numbers in the file.

    ``preamble`` is the text above the rows. ``sheet`` is "" for a text file.
    """

    path: Path
    sheet: str
    names: list[Name]
    cells: list[tuple[str, ...]]
    rows: Array
    preamble: str
    reader: NumberReader

    def texts(self, position: int) -> list[str]:
        """With "" for blanks."""
        plain = {}
        for cell in set(self.cells[position]):
            text = cell.strip().removeprefix('="').strip("\"'")
            # A workbook holds the name 12 as the number 12.0.
            plain[cell] = "" if is_blank(text) else text.removesuffix(".0" if self.sheet else "")
        return [plain[cell] for cell in self.cells[position]]

    def numbers(self, position: int) -> tuple[Array, Array]:
        """The values, with NaN for what is no number, and where that is not a blank either."""
        values, broken = self.reader.convert(self.cells[position], self.rows.tolist())
        broken |= np.isinf(values)
        return np.where(broken, np.nan, values), broken


def read_named_tables(
    source: str | Path, is_known: Callable[[str], object] = lambda text: False
) -> list[NamedTable]:
    """One table, or one for each sheet that has rows of numbers.

    A pandas DataFrame may stand for the file. ``is_known`` says whether a text could be a column's
    name, which helps to tell the header.
    """
    path, part = file_and_part(source)
    if hasattr(source, "to_csv"):
        content = source.to_csv(index=any(source.index.names)).encode()  # type: ignore[union-attr]
    else:
        content = read_content(path)
    sheets = sheets_of(content, part, []) if is_workbook(content) else None
    if sheets is None:
        limits.check_samples(content.count(b"\n"))
        refuse_wireframes(text := decode(content))
        sheets = {"": text.split("\n")}
    tables, faults = [], []
    for sheet, lines in sheets.items():
        try:
            tables.append(_table(path, sheet, lines, is_known))
        except InputError as error:
            if any(len(re.findall(r"\t-?\d", line)) > 1 for line in lines[:50]):
                raise
            faults.append(error)  # a sheet of notes
    if not tables:
        raise faults[0]
    return tables


def _table(
    path: Path, sheet: str, lines: list[str], is_known: Callable[[str], object]
) -> NamedTable:
    limits.check_samples(len(lines))
    if max(map(len, lines)) > limits.MAX_LINE:
        raise TooLargeError(f"It has a line past the limit of {limits.MAX_LINE:,} characters.")
    top = {text.strip(' "#') for line in lines[:30] for text in re.split("[\t;|,]", line)[:99]}
    layout = find_layout(lines, [text for text in top if is_known(text)])
    width, start = len(layout.names), layout.start
    # A hole's name may begin as a comment does, as in "#12".
    body = (
        "" if is_comment(line) and not re.match(r"#\d", line) else line
        for line in lines[start : end_of_rows(lines, start)]
    )
    reader, end = split_lines(body, layout.separator), start
    rows, numbers = [], []
    try:
        for row in reader:
            line, end = end + 1, start + reader.line_num
            if end > line and any(cell.count(layout.separator) >= width - 1 for cell in row):
                raise InputError(f"Line {line} opens a quotation mark that it does not close.")
            if not any(map(is_number, row)):
                continue
            is_short = len(row) < width and layout.separator == " "
            if is_short or any(cell.strip() for cell in row[width:]):
                raise wrong_width(row, line, layout)
            rows.append((row + [""] * width)[:width])
            numbers.append(line)
    except csv.Error:
        raise InputError(f"Line {end + 1} is too long, or has an unclosed quotation.") from None
    if not rows:
        raise InputError("It has no rows of numbers.")
    marks = NumberReader(layout.separator)
    numeric = [at for at, is_numeric in enumerate(layout.numeric) if is_numeric]
    marks.learn([row[at] for row in layout.sample for at in numeric])
    cells, preamble = list(zip(*rows, strict=True)), "\n".join(lines[:start])
    return NamedTable(path, sheet, layout.names, cells, np.array(numbers), preamble, marks)
