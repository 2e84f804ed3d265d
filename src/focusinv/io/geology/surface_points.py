"""A surface from a grid or from points: triangles between them, and nothing beyond them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay, QhullError

from focusinv.arrays import Array
from focusinv.domain.knowledge import Wireframe
from focusinv.domain.stations import block_labels, block_means
from focusinv.errors import InputError, TooLargeError
from focusinv.io.geology.site import Site
from focusinv.io.loading import load
from focusinv.io.reading.readings import Readings, Request

# Triangulating more points than this is slow, so a finer surface is averaged first.
_MOST_POINTS = 200_000
# In a grid, a triangle that is this many times longer than the usual one spans blank nodes.
_OVER_BLANKS = 1.5


def surface_of_points(path: Path, column: str | None, site: Site) -> Wireframe:
    """``column`` is the column, variable or band, where the user named one."""
    readings = _elevations(path, column)
    east, north, frame = site.place(readings, path)
    assert readings.value is not None
    name = readings.names.get("value")
    if name is not None and name.is_depth and not name.words & {"sea", "msl", "bsl", "tvdss"}:
        depth = site.elevations(readings.value, replace(name, down=False), frame, path)
        site.note(path, "Its depths were taken to be below the ground.")
        upward = site.ground(east, north) - (depth if depth.sum() >= 0 else -depth)
    else:
        upward = site.elevations(readings.value, name, frame, path)
    points = _with_margin(np.column_stack([east, north, upward]))
    if len(points) > _MOST_POINTS and site.around is not None:
        near = [
            np.abs(points[:, n] - np.mean(box)) <= np.ptp(box) for n, box in enumerate(site.around)
        ]
        points = points[kept] if (kept := near[0] & near[1]).sum() > 3 else points
    if len(points) > _MOST_POINTS:
        size = max(np.sqrt(np.ptp(points[:, :2], axis=0).prod() * 4 / _MOST_POINTS), 1e-9)
        labels = block_labels(points[:, 0], points[:, 1], points[:, :2].min(axis=0), (size, size))
        points = np.column_stack([block_means(labels, axis) for axis in points.T])
    # Sorted, since a grid can be triangulated in many ways and the order must not matter.
    points = points[np.lexsort(points.T[[2, 0, 1]])]
    try:
        triangles = Delaunay(points[:, :2] - points[0, :2]).simplices.astype(int)
    except (QhullError, ValueError):
        raise InputError("A surface needs three or more points that are not in one line.") from None
    if readings.shape is not None:
        corners = points[triangles, :2]
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        triangles = triangles[longest < _OVER_BLANKS * np.median(longest)]
    return Wireframe(points, triangles)


def _elevations(path: Path, column: str | None) -> Readings:
    """Topography would be the column of the ground. Here it is `upward`, as `basement` writes."""
    try:
        return load(path, Request("topography", {"value": column or "upward"}), None)[0][0]
    except InputError as error:
        if column or isinstance(error, TooLargeError):
            raise
    by_name = f"Or choose with {path.name}#NAME."
    return load(path, Request("topography", other_remedy=by_name), None)[0][0]


def _with_margin(points: Array) -> Array:
    """A node of a grid stands for a cell, which reaches half a step beyond it."""
    lines = [np.unique(axis) for axis in points.T[:2]]
    if min(map(len, lines)) < 2 or lines[0].size * lines[1].size > 2 * len(points):
        return points
    for axis, places in enumerate(lines):
        if places.size > 2 and np.ptp(np.diff(places)) < 0.01 * np.diff(places).min():
            for end, beside in (places[:2], places[:-3:-1]):
                margin = points[points[:, axis] == end]
                margin[:, axis] += (end - beside) / 2
                points = np.vstack([points, margin])
    return points
