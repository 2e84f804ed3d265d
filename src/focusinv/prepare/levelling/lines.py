"""The lines along which a survey was measured: as its file names them, or from its positions."""

import re
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Survey
from focusinv.domain.stations import grid_spacing
from focusinv.prepare.levelling.tracing import FEWEST_READINGS, GRID_ASPECT, traced

# Lines must hold this share of the readings, and a grid's readings this share of its nodes.
_MOST = 0.6
# A straight line's readings spread across it by at most this share of their spread along it.
_MOST_BEND = 0.15


class LineSet(NamedTuple):
    """Each of the ``lines`` holds the indices of its readings. ``kind`` is what they are called."""

    kind: str
    names: list[str]
    lines: list[Array]


def find_lines(survey: Survey) -> list[LineSet]:
    """A survey's lines, or a grid's rows and its columns, or nothing."""
    places = places_of(survey)

    def are_lines(lines: list[Array]) -> bool:
        held = [line.size for line in lines if doubled_heading(places[line])]
        return len(held) > 1 and sum(held) >= _MOST * places.size

    named = named_lines(survey)
    if places.size < 4 * FEWEST_READINGS or (named and are_lines(named[0].lines)):
        return named
    sets = list(map(_grouped, _of_grid(places) or traced(places, survey.value)))
    # Traced lines must not share numbers with those that the file names.
    kinds = (
        [("lines", "T" if named else "")] if len(sets) == 1 else [("rows", "R"), ("columns", "C")]
    )
    return [
        LineSet(kind, [f"{letter}{n + 1}" for n in range(len(lines))], lines)
        for (kind, letter), lines in zip(kinds, sets, strict=False)
        if are_lines(lines)
    ] or named


def places_of(survey: Survey) -> Array:
    """East + i north, from the south-west corner."""
    return survey.easting - survey.easting.min() + 1j * (survey.northing - survey.northing.min())


def doubled_heading(places: Array) -> complex:
    """A line's length, at twice its angle so that its sense drops out. 0 if it is not straight."""
    offsets = places - places.sum() / places.size
    moment, spread = offsets @ offsets, np.vdot(offsets, offsets).real
    is_straight = spread - abs(moment) < _MOST_BEND**2 * (spread + abs(moment))
    return (
        complex(moment / (spread * places.size) ** 0.5)
        if is_straight and places.size >= FEWEST_READINGS
        else 0
    )


def plain_name(name: object) -> str:
    """One spelling for 901, 901.0 and "0901". It is empty for a blank."""
    text = str(name).strip()
    text = "" if text.lower() in ("nan", "none", "<na>", "*") else text
    return re.sub(r"^0*(\d+)([.,]0*)?$", r"\1", text)


def named_lines(survey: Survey) -> list[LineSet]:
    """Those that the survey names, by number. Names that few readings share are of stations."""
    if (line := survey.line) is None:
        return []
    # Most files hold each line in one run, so that few names need be sorted.
    starts = np.flatnonzero(np.append(True, line[1:] != line[:-1]))
    written, codes = np.unique(line[starts], return_inverse=True)
    if 3 * written.size > line.size:
        return []
    plain = list(map(plain_name, written.tolist()))
    names = sorted(set(plain) - {""}, key=lambda name: (len(name), name))
    numbers = {name: number for number, name in enumerate(names)}
    labels = np.array([numbers.get(name, -1) for name in plain])[codes]
    lines = _grouped(np.repeat(labels, np.diff(starts, append=line.size)))
    return [LineSet("lines", names, lines)] if lines else []


def _of_grid(places: Array) -> list[Array]:
    """What `traced` would give for an exact grid, but sooner."""
    if not (spacing := grid_spacing(places.real, places.imag)):
        return []
    column, row = np.rint(places.real / spacing[0]), np.rint(places.imag / spacing[1])
    nodes = np.bincount((row * (column.max() + 1) + column).astype(int))
    is_grid = np.mean(nodes > 0) >= _MOST and max(spacing) < GRID_ASPECT * min(spacing)
    return [row, column] if is_grid else []


def _grouped(labels: Array) -> list[Array]:
    """The indices that share each label, but for -1."""
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    return [group for group in groups if labels[group[0]] >= 0]
