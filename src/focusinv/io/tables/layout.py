"""Finding a table in a text: its separator, its header and its first row."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from focusinv.domain.units import parse_unit
from focusinv.errors import InputError, TooLargeError
from focusinv.io.reading import limits
from focusinv.io.reading.names import Name, parse_name
from focusinv.io.tables.cells import is_blank, is_number

_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT = re.compile(r"""\s*"?(?!#N/A)[#!/%]+""")
_SAMPLE_LINES = 300
_RUN_OF_NUMBERS = re.compile(r"\s*[-+\d.,eE]+(?:\s+[-+\d.,eE]+)+\s*")
_COORDINATES = ({"easting", "northing"}, {"longitude", "latitude"})


@dataclass(frozen=True)
class Layout:
    """How a text table is laid out: its ``separator``, and the ``names`` of its columns.

    ``start`` is the index of the first line after the header. ``sample`` has the first rows' cells.
    """

    separator: str
    names: list[Name]
    start: int
    sample: list[list[str]]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers."""
        return [
            sum(map(is_number, column)) > sum(not (is_number(c) or is_blank(c)) for c in column)
            or all(map(is_blank, column))
            for column in zip(*self.sample, strict=True)
        ]


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split_lines(lines: Iterable[str], separator: str) -> Any:
    """A `csv.reader`. A space as the separator stands for any run of spaces and tabs."""
    if separator == " ":
        lines = (line.partition(" #")[0].replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _split(line: str, separator: str) -> list[str]:
    try:
        cells: list[str] = next(split_lines([line], separator), [])
    except csv.Error:
        raise InputError("It has a line too long to be part of a table.") from None
    if len(cells) > limits.MAX_COLUMNS:
        raise TooLargeError(f"It has {len(cells):,} columns; the limit is {limits.MAX_COLUMNS:,}.")
    return [cell.strip() for cell in cells]


def find_layout(lines: list[str], wanted: Collection[str] = ()) -> Layout:
    """Find the separator, the header and the first row of the table in a file's ``lines``.

    ``wanted`` are column names that the user gave, which help to tell the header.
    """
    filled = ((i, line) for i, line in enumerate(lines) if line.strip() and not is_comment(line))
    top = dict(islice(filled, _SAMPLE_LINES))
    separator = _find_separator(list(top.values()))
    rows = {index: _split(line, separator) for index, line in top.items()}
    data = {index: cells for index, cells in rows.items() if _count_numbers(cells) >= 2}
    if not data:
        raise InputError(
            "Found no rows of numbers: it is not a table with data, nor a grid that focusinv reads."
        )
    # Weighted by their numbers, so that a title with two numbers cannot outvote one true row.
    widths: Counter[int] = Counter()
    for cells in data.values():
        widths[len(cells)] += _count_numbers(cells)
    width = widths.most_common(1)[0][0]
    first = next(index for index, cells in data.items() if len(cells) == width)

    header = _find_header(lines[:first], separator, width, wanted)
    if header is None:
        start, texts = min(data), [""] * width
    else:
        start, texts = header[0] + 1, header[1]
        below = [index for index in data if index >= start]
        if len(texts) == width - 1 and _has_row_names(lines, header[0], texts, below, data):
            texts = ["", *texts]
    units = [""] * len(texts)
    following = _header_cells(lines[start], separator) if header else []
    # A second line of words is one of units only if it has any.
    is_units = any(parse_unit(cell, everyday=True) for cell in following)
    if len(following) == len(texts) and _count_numbers(following) == 0 and is_units:
        units = following
    names = [parse_name(text, unit) for text, unit in zip(texts, units, strict=True)]
    padding = [""] * len(names)
    sample = [(cells + padding)[: len(names)] for index, cells in data.items() if index >= start]
    return Layout(separator, names, start, sample)


def _has_row_names(
    lines: list[str], header: int, texts: list[str], below: list[int], data: dict[int, list[str]]
) -> bool:
    """Whether each row begins with a name that the header does not count, as R writes them."""
    if not all(data[index][-1] for index in below):
        return False
    if all(lines[index].lstrip().startswith('"') for index in (header, *below)):
        return True
    counts_up = [data[index][0] for index in below] == [str(n + 1) for n in range(len(below))]
    return counts_up and len(below) > 2 and parse_name(texts[0]).role != "bookkeeping"


def _count_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _find_separator(lines: list[str]) -> str:
    """The first separator that cuts most lines cleanly into numbers."""
    scores = {
        separator: sum(_is_clean(_split(line, separator), separator) for line in lines[-60:])
        for separator in _SEPARATORS
    }
    best = max(scores.values())
    return next(separator for separator, score in scores.items() if score >= 0.5 * best)


def _is_clean(cells: list[str], separator: str) -> bool:
    # A space within a cell may group thousands, but not where commas could be decimal marks.
    return _count_numbers(cells) >= 2 and not any(
        _RUN_OF_NUMBERS.fullmatch(cell) and (separator == "," or not is_number(cell))
        for cell in cells
    )


def _header_cells(line: str, separator: str) -> list[str]:
    if (comment := _COMMENT.match(line)) and line[comment.end() :][:1] != separator.strip():
        line = '"' * comment[0].count('"') + line[comment.end() :]
    cells: list[str] = []
    for cell in _split(line, separator):
        if separator == " " and cells and cell.startswith(("(", "[")) and cells[-1][0] not in "([":
            cells[-1] += f" {cell}"
        elif cell or separator != " ":
            cells.append(cell)
    return cells


def _find_header(
    lines: list[str], separator: str, width: int, wanted: Collection[str]
) -> tuple[int, list[str]] | None:
    """The index and cells of the line that best names the columns.

    In a tie, a comment nearer the data wins; otherwise the later line is one of units.
    """
    keys = {key.lower() for name in wanted for key in (name, name.rpartition(":")[0]) if key}
    best: tuple[tuple[bool, ...], int, list[str]] | None = None
    for index in range(max(0, len(lines) - 2 * _SAMPLE_LINES), len(lines)):
        line = lines[index]
        commented = is_comment(line)
        cells = _header_cells(line, separator)
        if commented and len(cells) != width:
            # numpy.savetxt leaves the header as it was typed, whatever the separator.
            cells = _header_cells(line.replace(",", " "), " ")
        if len(cells) < 2 or not any(re.search(r"[^\W\d]", c) and not is_number(c) for c in cells):
            continue
        roles = {parse_name(cell).role for cell in cells}
        known = any(pair <= roles for pair in _COORDINATES)
        known = known or any(cell.lower() in keys and not cell.isdecimal() for cell in cells)
        fits = len(cells) == width
        if (fits and (known or (not commented and all(cells[1:])))) or (known and not commented):
            rank = (known, fits, not commented)
            if best is None or rank > best[0] or (commented and rank == best[0]):
                best = rank, index, cells
    return None if best is None else best[1:]
