"""Small groups of neighbouring stations, chosen alike however a survey is ordered or turned."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.stations import (
    Stations,
    block_labels,
    nearest_spacing,
    nominal_grid,
    standard_axes,
)

# A patch holds a quarter of the stations, within these limits. On a grid, 37 of them fill a disc.
_SMALLEST_PATCH, _LARGEST_PATCH = 20, 37
# The patches hold each station this many times, but at least this many stations in all.
_COVER, _LEAST_HELD = 3, 1500
# A node misses its place by less than this share of the spacing.
_MISS = 0.05
# A grid that is this many times rougher one way may have been made from lines.
_ROUGHER = 1.8
_FEWEST_THINNED = 64


def in_standard_position(stations: Stations, value: Array) -> tuple[Array, Array]:
    """A standard order of the stations, and their (stations, 2) places in that order, in metres."""
    axes = standard_axes(*stations[:2], np.abs(value - np.median(value)))
    places = np.column_stack(stations[:2]) @ axes.T
    # Rounded, so that nodes which tie do so exactly.
    places = np.round(places - places.min(axis=0), 4)
    order = np.lexsort((value, *places.T))
    return order, places[order]


def is_regular(places: Array) -> bool:
    """Whether the (stations, 2) places repeat as a grid's nodes do, at any angle and in any order.

    Each neighbour of a typical station then has another opposite it. Measured positions do not.
    """
    places = places - places.min(axis=0)
    tree = KDTree(places, 64, compact_nodes=False, balanced_tree=False)
    middles = places[:: 1 + len(places) // 300]
    distances, around = tree.query(middles, 7)
    misses = tree.query(2 * middles[:, None] - places[around])[0].max(axis=1)
    return bool(np.quantile(misses, 0.35) < _MISS * np.median(distances[:, 2]))


def thinnings(places: Array, value: Array, *, evenly: bool) -> Iterator[Array]:
    """The indices of every n-th node, for each stride that could undo a grid's interpolation.

    The strides are 2 to 4 along both axes, if ``evenly``, and 3 to 5 across any lines that the
    grid seems to be made from. ``places`` are (stations, 2), from their south-west corner.
    """
    strides = [(2, 2), (3, 3), (4, 4)] if evenly else []
    if grid := nominal_grid(*places.T):
        spacing = np.array([axis.step for axis in grid])
        nodes = np.rint((places - [axis.first for axis in grid]) / spacing).T
        in_rows, in_columns = (
            np.median(np.abs(np.diff(value[np.lexsort(keys)], 6))) for keys in (nodes, nodes[::-1])
        )
        if max(in_rows, in_columns) > _ROUGHER * min(in_rows, in_columns):
            strides += [(1, n) if in_rows > in_columns else (n, 1) for n in (3, 4, 5)]
    if not strides or not is_regular(places):
        return
    if not grid:
        spacing = np.full(2, nearest_spacing(Stations(places[:, 0], places[:, 1], value)))
    for pair in strides:
        blocks = (places / spacing + 0.3) / pair
        order = np.argsort((blocks % 1) @ [1, 1.01], kind="stable")
        labels = block_labels(blocks[order, 0], blocks[order, 1], (0, 0), (1, 1))
        if (kept := order[np.unique(labels, return_index=True)[1]]).size >= _FEWEST_THINNED:
            yield np.sort(kept)


def patches(places: Array, most: int) -> Array:
    """The indices (patches, stations) of at ``most`` so many patches, spread over the stations."""
    size = min(len(places), _LARGEST_PATCH, max(_SMALLEST_PATCH, len(places) // 4))
    count = min(most, len(places), int(max(_COVER * len(places), _LEAST_HELD) / size))
    # The tree's own order keeps neighbours together, so one more station hardly moves a patch.
    tree = KDTree(places, max(2, len(places) // (8 * count)), compact_nodes=False)
    centres = places[tree.indices[((np.arange(count) + 0.5) * len(places) / count).astype(int)]]
    nearest = tree.query(centres, 2)[0][:, 1:]
    # Off-centre by a little, so that no two nodes of a grid tie for a place.
    return tree.query(centres + nearest * [0.013, 0.029], size)[1]
