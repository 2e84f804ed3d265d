"""ASEG-GDF2, in which Australian surveys are delivered: rows in a .dat, defined by a .dfn.

Most real sets do not keep to their declared widths, so the rows show how they are to be cut.
"""

import re
from collections.abc import Callable, Sequence
from itertools import accumulate, islice, pairwise
from pathlib import Path

import numpy as np

from focusinv.errors import InputError
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode, read_content
from focusinv.io.reading.crs_sources import crs_of_proj_line
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.reading.sidecars import beside, text_beside, without_packing
from focusinv.io.tables.aseg_definitions import Field, is_definitions, parse_definitions
from focusinv.io.tables.cells import NumberReader, is_blank, is_number
from focusinv.io.tables.rows import Rows, not_a_number, short_rows_note
from focusinv.io.tables.table import Table, read_columns

_SAMPLE = 100
_ROWS_AT_ONCE = 500
# A way to cut a row into one cell for each field. It gives None where the row does not fit.
_Cutter = Callable[[str], list[str] | None]


def definitions_beside(path: Path) -> str | None:
    text = text_beside(path, ".dfn") if without_packing(path).suffix.lower() == ".dat" else None
    return text if text and is_definitions(text) else None


def rows_beside(path: Path) -> str:
    data = beside(path, ".dat", ".dat.gz", ".dat.xz", ".dat.bz2")
    if data is None:
        name = without_packing(path).with_suffix(".dat").name
        raise InputError(f"Its rows, {name}, must lie beside these ASEG-GDF2 definitions.")
    return decode(read_content(data))


def read_aseg(definitions: str, lines: list[str], request: Request, path: Path) -> list[Readings]:
    fields, other_types = parse_definitions(definitions)
    limits.check_points(len(lines) - 1)
    at = [i for i, line in enumerate(lines) if line.strip() and not line.startswith(other_types)]
    # A line of names, or of dashes, may stand above the rows.
    while at and not any(map(is_number, re.split(r"[\s,]+", lines[at[0]][:2000]))):
        if re.search(r"\d\.\d", lines[at[0]]):
            break
        del at[0]
    if not at:
        raise InputError("Its .dat file holds no rows.")
    cutters = _best_cutters(fields, [lines[i] for i in at[:: max(1, len(at) // _SAMPLE)]])
    cut = []
    if _ends_in_a_cut([lines[i] for i in at[-_SAMPLE:]], fields, cutters, at[-1] + 1 < len(lines)):
        cut = [f"Its last row, line {at.pop() + 1}, is cut short, and was left out."]

    def read(positions: Sequence[int], line: int | None) -> Rows:
        return _read(lines, at, fields, cutters, positions, line)

    names = [field.name for field in fields]
    table = Table("ASEG-GDF2", names, [field.is_number for field in fields], read)
    found = read_columns(table, request)
    about = [text_beside(path, suffix) or "" for suffix in (".met", ".prj", ".des")]
    crs = crs_of_proj_line("\n".join([*about, *lines[: at[0]]]))
    for readings in found:
        readings.crs = crs
        readings.notes += cut
    return found


def _ends_in_a_cut(
    rows: list[str], fields: list[Field], cutters: list[_Cutter], has_line_end: bool
) -> bool:
    """Whether the last row lacks cells, or its last number lacks digits that the others have."""
    *others, last = (next(filter(None, (cut(row) for cut in cutters)), None) for row in rows)
    if not others or last is None:
        return bool(others) and not has_line_end
    if not fields[-1].is_number or not last[-1].strip():
        return False

    def decimals(cell: str) -> int:
        return len("".join(cell.strip().partition(".")[1:]))

    usual = {decimals(cells[-1]) for cells in others if cells and not is_blank(cells[-1])}
    lengths = {len(row.rstrip()) for row in rows[:-1]}
    lacks_decimals = len(usual) == 1 and decimals(last[-1]) < max(usual)
    is_shorter = len(lengths) == 1 and len(rows[-1].rstrip()) < max(lengths)
    if has_line_end:
        return lacks_decimals and is_shorter
    return lacks_decimals or (is_shorter and not decimals(last[-1]))


def _best_cutters(fields: list[Field], sample: list[str]) -> list[_Cutter]:
    """The ways that fit any of the sample, with the one that fits the most first."""
    layouts = [(fields, 0)]
    if fields[0].name.text.upper() == "RT" and fields[1:]:
        # The record type is often declared, and then left out of the rows.
        layouts.append((fields[1:], 1))
    ways = (_by_exact_widths, _by_separator, _by_spaces, _by_widths, _by_spaces_around_text)
    cutters = [_checked(way(own), fields, lack) for way in ways for own, lack in layouts]
    scores = [sum(cut(line) is not None for line in sample) for cut, _ in cutters]
    if not any(scores):
        raise InputError(
            f"Its rows do not fit its definitions: {len(fields)} fields, "
            f"{sum(field.width for field in fields)} characters wide. A row has "
            f"{len(sample[0].split())} cells in {len(sample[0])} characters."
        )
    checked, quick = cutters[scores.index(max(scores))]
    return [quick, *(cut for cut, _ in cutters[: 3 * len(layouts)] if cut is not checked)]


def _checked(cut: _Cutter, fields: list[Field], lacking: int) -> tuple[_Cutter, _Cutter]:
    """The cutter with, and without, a check that numbers stand where they are declared."""

    def quick(line: str) -> list[str] | None:
        cells = cut(line)
        return None if cells is None else [""] * lacking + cells

    def checked(line: str) -> list[str] | None:
        cells = quick(line)
        pairs = zip(cells or (), fields, strict=False)
        return cells if all(is_number(c) or is_blank(c) for c, f in pairs if f.is_number) else None

    return checked, quick


def _by_widths(fields: list[Field]) -> _Cutter:
    spans = list(pairwise(accumulate((field.width for field in fields), initial=0)))
    # Editors strip the spaces that end a row, but a number always reaches its field's end.
    ends = {stop for _, stop in spans[len(spans) * 3 // 4 :]}
    least = max(
        (stop for (_, stop), f in zip(spans, fields, strict=True) if f.is_number), default=0
    )

    def cut(line: str) -> list[str] | None:
        length = len(line.rstrip())
        fits = length <= spans[-1][1] and (len(line) >= least or length in ends)
        return [line[start:stop] for start, stop in spans] if fits and "\t" not in line else None

    return cut


def _by_exact_widths(fields: list[Field]) -> _Cutter:
    """Each decimal point is where its format puts it, which a wrong cut does not achieve."""
    loose = _by_widths(fields)
    points = [(i, f.width - f.decimals - 1) for i, f in enumerate(fields) if f.decimals]

    def cut(line: str) -> list[str] | None:
        cells = loose(line) if points else None
        for index, point in points if cells else ():
            assert cells is not None
            if cells[index][point : point + 1] != "." and not is_blank(cells[index]):
                return None
        return cells

    return cut


def _fitted(cells: list[str], count: int) -> list[str] | None:
    if len(cells) < count or not all(map(is_blank, cells[count:])):
        return None
    return cells[:count]


def _by_separator(fields: list[Field]) -> _Cutter:
    return lambda line: _fitted(line.split("\t" if "\t" in line else ","), len(fields))


def _by_spaces(fields: list[Field]) -> _Cutter:
    return lambda line: _fitted(line.split(), len(fields))


def _by_spaces_around_text(fields: list[Field]) -> _Cutter:
    """Where only one field is text, it takes as many words as are left over, or none."""
    texts = [index for index, field in enumerate(fields) if not field.is_number]

    def cut(line: str) -> list[str] | None:
        words = line.split()
        if len(texts) != 1 or len(words) < len(fields):
            return None
        start, stop = texts[0], texts[0] + len(words) - len(fields) + 1
        return [*words[:start], " ".join(words[start:stop]), *words[stop:]]

    return cut


def _read(
    lines: list[str],
    at: list[int],
    fields: list[Field],
    cutters: list[_Cutter],
    positions: Sequence[int],
    line: int | None,
) -> Rows:
    reader = NumberReader(" ")
    blocks, numbers, unfit, names = [], [], [], list[str]()
    remaining = enumerate(at, 1)
    while block := list(islice(remaining, _ROWS_AT_ONCE)):
        rows, row_lines = [], []
        for number, index in block:
            cells = next(filter(None, (cut(lines[index]) for cut in cutters)), None)
            if cells is None:
                unfit.append(index + 1)
                continue
            rows.append(cells)
            row_lines.append(index + 1)
            numbers.append(number)
        columns = []
        for position in positions:
            values, broken = reader.convert([row[position] for row in rows], row_lines)
            if (broken := broken | np.isinf(values)).any():
                row = int(broken.argmax())
                raise not_a_number(
                    rows[row][position], row_lines[row], fields[position].name, position
                )
            columns.append(values)
        blocks.append(columns)
        names += [] if line is None else [row[line].strip() for row in rows]
    arrays = list(np.hstack(blocks))
    for values, position in zip(arrays, positions, strict=True):
        if (null := fields[position].null) is not None:
            # A null is often declared with more or fewer decimals than it is written with.
            slack = 0.5 * 10.0 ** -(fields[position].decimals or 9) if abs(null) >= 99 else 0
            values[np.abs(values - null) <= slack] = np.nan
    fault = f"Line {unfit[0]} of its rows does not fit its definitions." if unfit else ""
    notes = short_rows_note(unfit, len(at), InputError(fault))
    return Rows(arrays, np.array(numbers), notes, len(at), np.array(names) if names else None)
