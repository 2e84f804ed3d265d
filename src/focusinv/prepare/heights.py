"""Stations that are not at the surface: down a borehole, or flown over others on the ground."""

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.stations import Stations

# No hillside between two stations is steeper than this, over more than this many metres.
_STEEPEST, _LEAST_DROP = 2.0, 20.0
# Fewer stations aloft than this share are crossings of flight lines, and not a second survey.
_LEAST_ALOFT = 0.1


def _neighbours(points: Array, count: int) -> Array:
    """The indices of each point's nearest others."""
    points = points - points.min(axis=0)
    count = min(count, len(points) - 1)
    return KDTree(points, balanced_tree=False).query(points, [*range(2, count + 2)])[1]


def _offsets(stations: Stations, others: Array) -> tuple[Array, Array]:
    """How far each station is from the others across, and how far above them."""
    east, north, up = (axis[:, None] - axis[others] for axis in stations)
    return np.hypot(east, north), up


def stacked(stations: Stations) -> Array:
    """Where readings follow one another more down than across, as in a borehole."""
    points = np.column_stack(stations)
    if len(points) < 3 or np.ptp(stations.upward) == 0:
        return np.zeros(len(points), dtype=bool)
    # Several components, or repeats, may share a place.
    points, index = np.unique(points, axis=0, return_inverse=True)
    nearest = _neighbours(points, 2)
    across, up = _offsets(Stations(*points.T), nearest)
    steep = np.asarray((np.abs(up) > 0.5 * across).all(axis=1))
    # A ground station under a flight line has steep neighbours too, but theirs are level.
    return np.asarray(steep & steep[nearest].any(axis=1))[index.ravel()]


def aloft(stations: Stations) -> Array:
    """Where a station is so far above one beside it that it cannot be on the same ground."""
    none = np.zeros(stations.upward.size, dtype=bool)
    if np.ptp(stations.upward) <= _LEAST_DROP:
        return none
    across, up = _offsets(stations, _neighbours(np.column_stack(stations[:2]), 8))
    above = np.asarray((up > np.maximum(_STEEPEST * across, _LEAST_DROP)).any(axis=1))
    return above if above.mean() >= _LEAST_ALOFT else none
