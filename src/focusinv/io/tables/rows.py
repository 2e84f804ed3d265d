"""Reading the rows of a table into columns of numbers. No row is passed over in silence."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading import limits
from focusinv.io.reading.names import Name
from focusinv.io.tables.cells import NumberReader, is_blank, is_number
from focusinv.io.tables.layout import Layout, is_comment, split_lines
from focusinv.io.tables.plain_rows import plain_columns
from focusinv.system.stages import counted

# Few enough lists at a time that they seldom wake the garbage collector.
_ROWS_AT_ONCE = 500
# Lines that are tried the quick way together.
_LINES_AT_ONCE = 2000
# The share of rows that may be short of a cell. More than this is a fault of the whole table.
_FEW = 0.05
# With a number joined to it, as in "SUM-01", the word is the name of a station or a hole.
_SUMMARY = re.compile(
    r"\W*(grand )?(totals?|sum|mean|average|median|min(imum)?|max(imum)?|count|std|stdev)\b"
    r'(?![-./]\w*\d| \d+"?([;\t]|,\S*,))',
    re.IGNORECASE,
)
LINE_MARKER = re.compile(
    r"\s*(line|tie|trend|test|random|base)[ \t]*([\w.:-]*)[\s,;]*", re.IGNORECASE
)


class Rows(NamedTuple):
    """The ``columns`` that were read, each (rows,) in the file's own units with NaN for blanks.

    ``numbers`` count the rows of data from 1, of ``total`` with those that were left out. ``line``
    has the name of each row's survey line.
    """

    columns: list[Array]
    numbers: Array
    notes: list[str]
    total: int
    line: Array | None


@dataclass
class _Asides:
    """The lines that were not rows."""

    comments: int = 0
    text: list[int] = field(default_factory=list)
    short: list[int] = field(default_factory=list)
    first_fault: InputError | None = None


def read_rows(
    lines: list[str], layout: Layout, positions: Sequence[int], label: int | None = None
) -> Rows:
    """Read columns of numbers from a file's ``lines``, whose ``layout`` is from `find_layout`.

    ``positions`` are the columns' indices from 0, of which the first two are the coordinates. The
    survey lines are named by the column at ``label``, or else by Geosoft's marks.
    """
    limits.check_points(len(lines) - layout.start - 1)
    numbers = NumberReader(layout.separator)
    numbers.learn([row[position] for row in layout.sample for position in positions])
    asides = _Asides()
    stop = end_of_rows(lines, layout.start)
    asides.text += [i + 1 for i in range(stop, len(lines)) if _SUMMARY.match(lines[i])]
    blocks, row_lines = [np.empty((len(positions), 0))], [np.empty(0, int)]
    names = []
    for span, is_quoted in _spans(lines, layout.start, stop):
        if numbers.takes_points and not is_quoted:
            plain = plain_columns(lines[span.start : span.stop], layout, positions, label)
            if plain is not None:
                blocks.append(plain[0])
                names.append(plain[1])
                row_lines.append(np.arange(span.start, span.stop) + 1)
                continue
        for values, at, rows in _checked(lines, span, layout, positions, numbers, asides):
            blocks.append(values)
            names.append(np.array([] if label is None else [r[label].strip() for r in rows], str))
            row_lines.append(at)
    kept = np.concatenate(row_lines)
    short = short_rows_note(asides.short, kept.size + len(asides.short), asides.first_fault)
    numbering = np.arange(1, kept.size + 1) + np.searchsorted(asides.short, kept)
    notes = _notes(lines, kept, asides) + short
    line = _marked_lines(lines, kept) if label is None else np.concatenate(names)
    return Rows(list(np.hstack(blocks)), numbering, notes, kept.size + len(asides.short), line)


def _marked_lines(lines: list[str], row_lines: Array) -> Array | None:
    """For each row, the number in the last mark above it, such as "Line 10" or "Tie 90"."""
    others = np.delete(np.arange(len(lines)), row_lines - 1)
    marks = {i: m for i in others if (m := LINE_MARKER.fullmatch(lines[i])) and m[2].strip(".:-")}
    if not marks:
        return None
    pairs = [(mark[1][0].upper(), mark[2].strip(".:")) for mark in marks.values()]
    # A line and a tie may have one number. They are then L10 and T10, as in Geosoft's databases.
    uses = Counter(number for _, number in set(pairs))
    names = [number if uses[number] == 1 else kind + number for kind, number in pairs]
    return np.array(["", *names])[np.searchsorted(list(marks), row_lines)]


def _spans(lines: list[str], start: int, stop: int) -> Iterator[tuple[range, bool]]:
    """Runs of lines, and whether each holds a quotation mark.

    A quoted cell may go on over several lines, so the first such run takes all that are left.
    """
    while stop > start and not lines[stop - 1]:
        stop -= 1
    for first in counted(range(start, stop, _LINES_AT_ONCE)):
        last = min(first + _LINES_AT_ONCE, stop)
        if '"' in "".join(lines[first:last]):
            yield range(first, stop), True
            return
        yield range(first, last), False


def _checked(
    lines: list[str],
    span: range,
    layout: Layout,
    positions: Sequence[int],
    numbers: NumberReader,
    asides: _Asides,
) -> Iterator[tuple[Array, Array, Iterator[list[str]]]]:
    """Blocks of columns, with their line numbers and cells, from lines that may hold anything."""
    for rows, at in _blocks(lines, span, layout, positions, asides):
        converted = [numbers.convert([row[p] for row in rows], at) for p in positions]
        values = np.array([column for column, _ in converted])
        broken = np.array([mask for _, mask in converted]) | np.isinf(values)
        is_row = ~np.isnan(values[:2]).all(axis=0)
        for index in np.flatnonzero(~is_row):
            cells = [rows[index][position] for position in positions]
            if not any(re.match(r"\W*\d", cell) for cell in cells[:2]):
                broken[:, index] = False
                if all(map(is_blank, cells[:2])) and any(map(is_number, cells)):
                    is_row[index] = True
                else:
                    _set_aside(lines, at[index], layout, asides)
        if broken.any():
            index, column = np.argwhere(broken.T)[0]
            position = positions[column]
            raise not_a_number(rows[index][position], at[index], layout.names[position], position)
        yield values[:, is_row], np.array(at, dtype=int)[is_row], compress(rows, is_row)


def short_rows_note(lines: list[int], total: int, fault: InputError | None) -> list[str]:
    """A few rows may lack a cell. Which cell is not known, so the whole row goes."""
    if fault is None or not lines:
        return []
    if len(lines) > _FEW * total:
        raise fault
    shown = ", ".join(map(str, lines[:5])) + (", …" if len(lines) > 5 else ".")
    return [f"Rows that are short of a cell were left out: {len(lines):,}, at line {shown}"]


def _blocks(
    lines: list[str], span: range, layout: Layout, positions: Sequence[int], asides: _Asides
) -> Iterator[tuple[list[list[str]], list[int]]]:
    """Rows of the full width, with their line numbers."""

    def uncommented() -> Iterator[str]:
        for line in lines[span.start : span.stop]:
            if not line[:1].isdigit() and is_comment(line):
                asides.comments += len(re.findall(r"\d\.?\d*", line)) >= len(positions)
                line = ""
            yield line

    reader = split_lines(uncommented(), layout.separator)
    width, end = len(layout.names), span.start
    rows: list[list[str]] = []
    at: list[int] = []
    try:
        for row in reader:
            line, end = end + 1, span.start + reader.line_num
            if end > line and any(cell.count(layout.separator) >= width - 1 for cell in row):
                raise InputError(f"Line {line} opens a quotation mark that it does not close.")
            if len(row) != width:
                if LINE_MARKER.fullmatch(lines[line - 1]) or not any(map(is_number, row)):
                    _set_aside(lines, line, layout, asides)
                    continue
                if not _fits(row, layout, positions):
                    placed = any(is_number(row[p]) for p in (0, *positions[:2]) if p < len(row))
                    if placed or sum(map(is_number, row)) >= len(positions):
                        if len(row) > width:
                            raise wrong_width(row, line, layout)
                        asides.short.append(line)
                        asides.first_fault = asides.first_fault or wrong_width(row, line, layout)
                    else:
                        _set_aside(lines, line, layout, asides)
                    continue
                row = (row + [""] * width)[:width]
            rows.append(row)
            at.append(line)
            if len(rows) == _ROWS_AT_ONCE:
                yield rows, at
                rows, at = [], []
    except csv.Error:
        raise InputError(f"Line {end + 1} is too long, or has an unclosed quotation.") from None
    yield rows, at


def end_of_rows(lines: list[str], start: int) -> int:
    """Leave out closing rows of totals, which have numbers in the coordinate columns too."""
    stop = len(lines)
    while stop > start and (
        _SUMMARY.match(lines[stop - 1]) or not re.search(r"\d", lines[stop - 1])
    ):
        stop -= 1
    has_summary = any(map(_SUMMARY.match, lines[stop:]))
    return stop if has_summary and stop > start else len(lines)


def _fits(row: list[str], layout: Layout, positions: Sequence[int]) -> bool:
    """Whether a row differs in width only by cells at its end that do not matter."""
    if len(row) > len(layout.names):
        return not any(cell.strip() for cell in row[len(layout.names) :])
    return layout.separator != " " and len(row) > max(positions)


def _set_aside(lines: list[str], number: int, layout: Layout, asides: _Asides) -> None:
    line = lines[number - 1]
    if not re.search(r"[^\W_]", line) or is_comment(line) or LINE_MARKER.fullmatch(line):
        return
    cells = [cell.strip() for cell in next(split_lines([line], layout.separator), [])]
    is_header = layout.start > 0 and line.strip() == lines[layout.start - 1].strip()
    if not is_header and not all(map(is_blank, cells)):
        asides.text.append(number)


def _notes(lines: list[str], row_lines: Array, asides: _Asides) -> list[str]:
    if row_lines.size == 0:
        raise InputError("The coordinate columns hold no numbers.")
    text = sorted(asides.text)
    for number in text:
        if row_lines[0] < number < row_lines[-1]:
            raise InputError(
                f"Line {number} is {lines[number - 1].strip()[:60]!r}, amid the rows of numbers. "
                "Remove it, or begin it with #."
            )
    notes = []
    for number in text:
        if number < row_lines[0] and re.search(r"(?<![\w^/-])\d", lines[number - 1]):
            notes.append(f"Line {number} has no position, and was passed over.")
            break
    if footer := [number for number in text if number > row_lines[-1]]:
        notes.append(f"The text after the table, from line {footer[0]}, was passed over.")
    if asides.comments:
        notes.append(f"Lines of numbers marked as comments were passed over: {asides.comments:,}.")
    return notes


def wrong_width(row: list[str], line: int, layout: Layout) -> InputError:
    width = len(layout.names)
    if len(row) < width:
        remedy = "Is the file cut short? Write NaN for a missing value."
    else:
        remedy = "Quote any name or number that holds the separator."
    return InputError(f"Line {line} has {len(row)} cells, where the table has {width}. {remedy}")


def not_a_number(cell: str, line: int, name: Name, position: int) -> InputError:
    return InputError(
        f"Line {line} has {cell.strip()[:40]!r} in column "
        f"{repr(name.text) if name.text else position + 1}; expected a decimal number or a blank."
    )
