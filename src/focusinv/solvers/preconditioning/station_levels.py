"""Stations ordered from coarse to fine, in small groups that each lean on their neighbours."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array

# A tile of 4 × 4 nodes of a grid holds 12 that are not on the next coarser grid.
MEMBERS = 12
NEIGHBOURS = 32
_TILE_WIDTHS = (4, 6, 8, 12)
_WELL_FILLED = 0.6
# Off-centre by a little, so that no two nodes of a grid tie for a place.
_NEAR_CENTRE = np.array([0.4871, 0.4793])


@dataclass(frozen=True, eq=False)
class Level:
    """Stations about ``spacing`` metres apart.

    Each row of ``stations`` holds a group's `NEIGHBOURS`, which come earlier in the order, and then
    its `MEMBERS`. -1 fills unused places. ``centres`` is (groups, 3): east, north and up, in m.
    """

    spacing: float
    stations: Array
    centres: Array


def station_levels(places: Array, spacing: float, threads: int = 1) -> list[Level]:
    """``places`` is (stations, 3). Every station is a member of just one group."""
    plan = places[:, :2] - places[:, :2].min(axis=0) + spacing / 2
    left = np.arange(len(places))
    levels = []
    while left.size:
        coarser = _thinned(plan[left], 2 * spacing) & (left.size > MEMBERS)
        if not coarser.all():
            levels.append(_level(places, plan, left[~coarser], left[coarser], spacing, threads))
        left, spacing = left[coarser], 2 * spacing
    return levels


def _box_numbers(plan: Array, width: float) -> Array:
    column, row = np.floor(plan / width).T
    return row * (column.max() + 1) + column


def _thinned(plan: Array, width: float) -> Array:
    """True for the station nearest the centre of each box."""
    boxes = _box_numbers(plan, width)
    off_centre = np.square(plan / width % 1 - _NEAR_CENTRE).sum(axis=1)
    order = np.argsort(boxes + off_centre, kind="stable")
    kept = np.zeros(len(plan), bool)
    kept[order[np.diff(boxes[order], prepend=-1) > 0]] = True
    return kept


def _level(
    places: Array, plan: Array, new: Array, coarser: Array, spacing: float, threads: int
) -> Level:
    for width in _TILE_WIDTHS:
        tiles = _box_numbers(plan[new], width * spacing)
        if new.size >= _WELL_FILLED * MEMBERS * np.unique(tiles).size:
            break
    order = np.lexsort((*plan[new].T, tiles))
    new, tiles = new[order], tiles[order]
    slot = (np.arange(new.size) - np.searchsorted(tiles, tiles)) % MEMBERS
    group = np.cumsum(slot == 0) - 1
    members = np.full((group[-1] + 1, MEMBERS), -1)
    members[group, slot] = new
    centres = np.column_stack(
        [np.bincount(group, axis) / np.bincount(group) for axis in places[new].T]
    )

    known = np.concatenate([coarser, new])
    comes_in = np.concatenate([np.full(coarser.size, -1), group, [len(members)]])
    tree = KDTree(places[known, :2], balanced_tree=False, compact_nodes=False)
    around = centres[:, :2] + spacing * (_NEAR_CENTRE - 0.5)
    nearest = tree.query(around, 2 * NEIGHBOURS + 8, workers=threads)[1]
    later = comes_in[nearest] >= np.arange(len(members))[:, None]
    first = np.argsort(later, axis=1, kind="stable")[:, :NEIGHBOURS]
    found = np.where(later, -1, np.append(known, -1)[nearest])
    return Level(spacing, np.hstack([np.take_along_axis(found, first, 1), members]), centres)
