"""Inputs that need physics which focusinv lacks: self-demagnetisation, and readings in a hole."""

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.checks.height import BURIED, USUAL_CLEARANCE
from focusinv.domain.stations import Stations
from focusinv.errors import InputError

# SI. A body's own field weakens its magnetisation by 1/(1 + Nχ), where N is up to 1.
_DEMAGNETISING = 0.1
# Slopes between readings: the least in a borehole, and the most on a line that is flown or walked.
_STEEP, _LEVEL = 0.5, 0.25


def self_demagnetisation(peak: float, remedy: str) -> list[str]:
    """Warn if ``peak``, the largest susceptibility in SI, is high. ``remedy`` ends the warning."""
    if peak <= _DEMAGNETISING:
        return []
    return [
        f"The model reaches {peak:.3g} SI, and above about {_DEMAGNETISING:g} SI "
        "self-demagnetisation matters, which is not modelled. It weakens the magnetisation, here "
        f"by up to {100 * peak / (1 + peak):.0f} %, and turns it along the body. {remedy}"
    ]


def refuse_long_holes(stations: Stations) -> None:
    """Refuse a borehole among ``stations`` in their file's order, before averaging can hide it."""
    east, north, up = map(np.diff, stations)
    is_steep = np.abs(up) >= np.hypot(east, north) / _STEEP
    # A drone's climb is as steep, but shorter. A run ends at each step that is not steep.
    climbs = np.bincount(np.cumsum(~is_steep), up * is_steep)
    if np.abs(climbs).max(initial=0) > USUAL_CLEARANCE:
        refuse_boreholes(stations)


def refuse_boreholes(stations: Stations, ground: Array | None = None) -> None:
    """Refuse readings that lie one under another, below the ground.

    ``ground`` is the elevation in m under each station, (stations,). Without it, that of the
    nearest station outside a hole is used.
    """
    if ground is not None and not (ground - stations.upward > BURIED).any():
        return
    # Against the ground a hillside is level, and a hole is still steep.
    holes = _stacked(
        stations if ground is None else stations._replace(upward=stations.upward - ground)
    )
    if not holes.any():
        return
    east, north, upward = (axis[holes] for axis in stations)
    allowance: Array | float = BURIED
    if ground is not None:
        depth = ground[holes] - upward
    elif holes.all():
        # One line may climb a mountain, but not so steeply.
        is_hole = np.ptp(upward) > np.hypot(np.ptp(east), np.ptp(north))
        depth = (upward.max() - upward) * is_hole
    else:
        others = np.column_stack(stations)[~holes]
        gaps, nearest = KDTree(others[:, :2]).query(np.column_stack([east, north]))
        # Far from the other stations, the ground may well be lower than it is at them.
        depth, allowance = others[nearest, 2] - upward, np.maximum(BURIED, gaps)
    if (buried := np.count_nonzero(depth > allowance)) >= 2:
        deepest = depth.argmax()
        raise InputError(
            f"At least {buried:,} readings lie one under another, down to {depth[deepest]:.0f} m "
            f"below the ground at ({east[deepest]:.0f}, {north[deepest]:.0f}). Borehole data are "
            "not inverted: leave out the readings below the surface."
        )


def _stacked(stations: Stations) -> Array:
    """Where the nearest readings are more above or below than beside, and no line runs level."""
    points = np.column_stack(stations)
    if np.ptp(stations.upward) == 0:
        return np.zeros(len(points), dtype=bool)
    # Several components, or repeats, may share a place.
    points, index = np.unique(points, axis=0, return_inverse=True)
    tree = KDTree(points - points.min(axis=0), balanced_tree=False)
    nearest = tree.query(tree.data, [*range(2, min(9, len(points)) + 1)])[1]
    east, north, up = (axis[:, None] - axis[nearest] for axis in points.T)
    across = np.hypot(east, north)
    steep = (np.abs(up) > _STEEP * across)[:, :2].all(axis=1)
    steep &= ~(np.abs(up) < _LEVEL * across).any(axis=1)
    # A ground station under a flight line has steep neighbours too, but theirs are level.
    return np.asarray(steep & steep[nearest[:, :2]].any(axis=1))[index.ravel()]
