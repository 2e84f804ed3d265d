"""The lines along which a survey was measured, from the positions of its readings."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.stations import grid_spacing

FEWEST_READINGS = 12
# Lines must hold this share of the readings, and a grid's readings this share of its nodes.
_IN_LINES, _FILLED = 0.7, 0.5
# A step this many times the usual one ends a line.
_GAP = 8
# Headings are taken over this many steps, so that errors of position do not look like turns.
_CHORD = 8
# A line strays from the straight by at most this share of its length.
_MOST_BEND = 0.1
# Linking readings that are in no order takes too long above this many.
_MOST_UNORDERED = 150_000


class LineSet(NamedTuple):
    """Each of the ``lines`` holds the indices of its readings. ``name`` is what they are called."""

    name: str
    lines: list[Array]


def find_lines(easting: Array, northing: Array) -> list[LineSet]:
    """A grid's rows and its columns, or the lines of a survey, or nothing."""
    if easting.size < 4 * FEWEST_READINGS:
        return []
    places = easting - easting.min() + 1j * (northing - northing.min())
    if spacing := grid_spacing(easting, northing):
        column, row = np.rint(places.real / spacing[0]), np.rint(places.imag / spacing[1])
        if np.unique(row * (column.max() + 1) + column).size >= _FILLED * (row.max() + 1) * (
            column.max() + 1
        ):
            return [
                LineSet("rows of the grid", _grouped(row, column)),
                LineSet("columns of the grid", _grouped(column, row)),
            ]
    for method in (_in_order, _linked):
        lines = method(places)
        if sum(line.size for line in lines) >= _IN_LINES * places.size:
            return [LineSet("lines", lines)]
    return []


def _grouped(labels: Array, along: Array) -> list[Array]:
    order = np.lexsort((along, labels))
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    return [group for group in groups if group.size >= FEWEST_READINGS]


def _in_order(places: Array) -> list[Array]:
    """The straight runs of readings that follow one another in the file."""
    steps = np.abs(np.diff(places))
    sample = steps[:: 1 + steps.size // 5000]
    usual = np.median(sample[sample > 0]) if sample.any() else 0.0
    chords = places[_CHORD:] - places[:-_CHORD]
    if not np.median(np.abs(chords[:: 1 + chords.size // 5000])) > 0.6 * _CHORD * usual > 0:
        return []
    ends = steps > _GAP * usual
    # Where the heading changes by over 90°, the line ends at the longest step.
    turning = np.flatnonzero((chords[_CHORD + 1 :] * chords[: -_CHORD - 1].conj()).real < 0)
    for turn in np.split(turning + _CHORD, np.flatnonzero(np.diff(turning) > _CHORD) + 1):
        if turn.size and steps[longest := turn[np.argmax(steps[turn])]] > 1.2 * usual:
            ends[longest] = True
    return _straightened(places, np.split(np.arange(places.size), np.flatnonzero(ends) + 1))


def _straightened(places: Array, runs: list[Array]) -> list[Array]:
    """Runs are cut at their corners until they are straight."""
    lines, left = [], runs[::-1]
    while left:
        run = left.pop()
        if run.size < FEWEST_READINGS:
            continue
        tried = np.arange(0, run.size, 1 + run.size // 4000)
        offsets, chord = places[run[tried]] - places[run[0]], places[run[-1]] - places[run[0]]
        share = ((offsets * chord.conjugate()).real / (abs(chord) ** 2 or 1)).clip(0, 1)
        strays = np.abs(offsets - share * chord)
        travelled = np.abs(np.diff(offsets[:: 1 + offsets.size // 40])).sum()
        if strays.max() <= _MOST_BEND * abs(chord) and travelled <= 1.3 * abs(chord):
            lines += [run] if chord else []
        else:
            corner = max(1, int(tried[np.argmax(strays)]))
            left += [run[corner:], run[:corner]]
    return lines


def _linked(places: Array) -> list[Array]:
    """Chains of readings whose neighbours lie in the same direction."""
    if places.size > _MOST_UNORDERED:
        return []
    points = np.column_stack([places.real, places.imag])
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)

    def surroundings(chosen: slice) -> tuple[Array, Array, Array]:
        """The neighbours, and their directions with the angles doubled, so that signs drop out."""
        near = tree.query(points[chosen], 15)[1][:, 1:]
        offsets = places[near] - places[chosen, None]
        directions = offsets**2 / np.abs(offsets**2).clip(1e-12)
        return near, directions, directions[:, :2].mean(axis=1)

    if np.median(np.abs(surroundings(slice(0, None, 1 + places.size // 300))[2])) < 0.9:
        return []
    from scipy.sparse.csgraph import connected_components

    near, directions, heading = surroundings(slice(None))
    # Two lines at a crossing point different ways, so they are not linked.
    agree = [(directions * own.conj()).real > 0.9 for own in (heading[:, None], heading[near])]
    first, slot = np.nonzero(agree[0] & agree[1])
    links = sparse.coo_array((np.ones(first.size), (first, near[first, slot])), (places.size,) * 2)
    labels = connected_components(links, directed=False)[1]
    mean = np.bincount(labels, heading.real) + 1j * np.bincount(labels, heading.imag)
    along = (places * np.sqrt(mean).conj()[labels]).real
    lines = _straightened(places, _grouped(labels, along))
    return _with_strays(places, lines, tree)


def _with_strays(places: Array, lines: list[Array], tree: KDTree) -> list[Array]:
    """A reading that is left unlinked joins the nearby line that points straightest at it."""
    labels, headings = np.full(places.size, -1), np.ones(len(lines) + 1, complex)
    for number, line in enumerate(lines):
        labels[line] = number
        headings[number] = np.exp(-1j * np.angle(places[line[-1]] - places[line[0]]))
    strays = np.flatnonzero(labels < 0)
    if not strays.size or strays.size > (1 - _IN_LINES) * places.size:
        return lines
    near = tree.query(tree.data[strays], 12)[1]
    offsets = (places[near] - places[strays, None]) * headings[labels[near]]
    aside = np.where(labels[near] < 0, np.inf, np.abs(offsets.imag))
    labels[strays] = labels[near[np.arange(strays.size), aside.argmin(axis=1)]]
    along = (places * headings[labels]).real
    return [line for line in _grouped(labels, along) if labels[line[0]] >= 0]
