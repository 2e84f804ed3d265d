"""Reading UBC-GIF tensor meshes and the models on them."""

import math
import re
from pathlib import Path

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.errors import InputError, TooLargeError
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode, naming, read_content

_COMMENT = re.compile(r"[!#].*")
_THREE_COLUMNS = re.compile(r"\s*\S+[^\S\n]+\S+[^\S\n]+\S+[^\S\n]*(\n|$)")
_AXES = ("east", "north", "vertical")
_BLOCK = 1 << 22
_ABSURD = 1e15


def is_mesh(lines: list[str]) -> bool:
    """Whether a text begins as a mesh does, and as no table of three columns could."""
    top = [words for line in lines[:50] if (words := _COMMENT.sub("", line).split())]
    if len(top) < 5 or len(top[0]) != 3 or len(top[1]) != 3 or not "".join(top[0]).isdecimal():
        return False
    return re.search(r"\d\*\d", "".join(top[2])) is not None or top[0][0] == str(len(top[2])) != "3"


def read_mesh(path: str | Path) -> Mesh:
    """Read the UBC mesh ``path``: three counts, the top south-west corner, then widths in m."""
    with naming(path):
        text = re.sub(r"[ \t]*\*[ \t]*", "*", _COMMENT.sub("", decode(read_content(path))))
        lines = [
            (number, words)
            for number, line in enumerate(text.split("\n"), 1)
            if (words := line.replace(",", " ").split())
        ]
        if len(lines) < 3 or len(lines[0][1]) != 3 or len(lines[1][1]) != 3:
            raise InputError(
                "Expected a UBC mesh: a line of three cell counts, a line with the three "
                "coordinates of the top south-west corner, and then the cell widths."
            )
        counts = [_count(word, lines[0][0]) for word in lines[0][1]]
        limits.check_cells(math.prod(counts))
        west, south, top = (_number(word, lines[1][0]) for word in lines[1][1])
        east, north, down = _offsets(lines[2:], counts)
        return Mesh(west + east, south + north, top - down)


def _offsets(lines: list[tuple[int, list[str]]], counts: list[int]) -> list[Array]:
    """The distances of the edges from the corner, for each axis."""
    runs: list[tuple[int, float]] = []
    found, line_ends = 0, set()
    for number, words in lines:
        for word in words:
            repeat, star, width = word.rpartition("*")
            runs.append((_count(repeat, number) if star else 1, _number(width, number)))
            if runs[-1][1] <= 0:
                raise InputError(f"Line {number} has a cell width of {width}; expected over 0.")
            found += runs[-1][0]
        line_ends.add(found)
    listed = ", ".join(f"{count} {axis}" for count, axis in zip(counts, _AXES, strict=True))
    if found != sum(counts):
        raise InputError(
            f"The counts ({listed}) call for {sum(counts):,} cell widths, but there are {found:,}. "
            "Only tensor meshes are read, not octrees."
        )
    breaks = [counts[0], counts[0] + counts[1]]
    if len(lines) > 1 and not line_ends.issuperset(breaks):
        raise InputError(f"The lines of widths do not divide as the counts say ({listed}).")
    widths = np.repeat([width for _, width in runs], [repeat for repeat, _ in runs])
    return [
        axis[0] * np.arange(axis.size + 1)
        if (axis == axis[0]).all()
        else np.concatenate([[0], np.cumsum(axis)])
        for axis in np.split(widths, breaks)
    ]


def _count(word: str, line: int) -> int:
    count = _number(word, line)
    if count < 1 or not count.is_integer():
        raise InputError(f"Line {line} has the count {word}; expected a whole number from 1 up.")
    if count > limits.MAX_CELLS_ALONG_AXIS:
        raise TooLargeError(
            f"Line {line} claims {count:,.0f} cells along one axis; "
            f"the limit is {limits.MAX_CELLS_ALONG_AXIS:,}."
        )
    return int(count)


def _number(word: str, line: int) -> float:
    try:
        number = float(word.lower().replace("d", "e"))
    except ValueError:
        number = math.nan
    if not abs(number) < _ABSURD:
        raise InputError(f"Line {line} has {word[:40]!r} where a UBC mesh has a count or metres.")
    return number


def parse_model(text: str, mesh: Mesh) -> Array:
    """The values of a UBC model file, shaped (1, layers, northing, easting).

    A vector model (.fld) has three columns, and gives those three: east, north and down.
    """
    if "!" in text or "#" in text:
        text = _COMMENT.sub("", text)
    blocks, start = [np.empty(0)], 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        try:
            words = text[start:end].lower().replace("d", "e").split()
            blocks.append(np.array(words, dtype=float))
        except ValueError:
            raise _first_fault(text) from None
        start = end
    values = np.concatenate(blocks)
    layers, rows, columns = mesh.shape
    vector = _THREE_COLUMNS.match(text) is not None
    if values.size != mesh.n_cells and not (vector and values.size == 3 * mesh.n_cells):
        whole_rows = vector and values.size % 3 == 0
        found = f"{values.size // 3:,} vectors" if whole_rows else f"{values.size:,} values"
        raise InputError(
            f"The model has {found}, but the mesh has {mesh.n_cells:,} cells "
            f"({columns} east × {rows} north × {layers} layers)."
        )
    return values.reshape(rows, columns, layers, -1).transpose(3, 2, 0, 1)


def _first_fault(text: str) -> InputError:
    for number, line in enumerate(text.split("\n"), 1):
        try:
            [float(word) for word in line.lower().replace("d", "e").split()]
        except ValueError:
            return InputError(
                f"Line {number} is {line.strip()[:40]!r}; a UBC model has one number a line, "
                "or three for a vector, with a decimal point."
            )
    return InputError("It is not a UBC model.")
