"""How much of each cell lies inside a wireframe, on one side of a surface, or inside polygons.

Each row of cells is crossed by lines that run east. On each line, one vertical ray goes through
each column, so that a column's rays form a Fibonacci lattice. Lengths along a ray are exact. An
edge gives the same numbers for both of its triangles, so that no ray slips between them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.knowledge import Wireframe
from focusinv.domain.mesh import Mesh
from focusinv.errors import TooLargeError

_FIBONACCI = (5, 8, 13, 21, 34, 55, 89, 144, 233, 377, 610, 987)
# Crossings of a ray with a triangle: as many as are aimed at, held at once, and allowed.
_AIM, _AT_ONCE, _MOST = 1_000_000, 500_000, 200_000_000
_LINES_FOR_POLYGONS = 64


@dataclass(frozen=True, eq=False)
class Polygons:
    """Polygons in plan. Each is a list of rings, (n, 2) in metres: its outline, and any holes."""

    polygons: Sequence[Sequence[Array]]

    @property
    def rings(self) -> list[Array]:
        return [ring for polygon in self.polygons for ring in polygon]

    def shares(self, east_edges: Array, north_edges: Array) -> Array:
        """The fraction of each column's area that is in any polygon, shaped (north, east).

        ``east_edges`` and ``north_edges`` are the columns' rising edges, in metres.
        """
        rows, count = north_edges.size - 1, _LINES_FOR_POLYGONS
        line, x, step = self._crossings(_lines(north_edges, count))
        return _filled(east_edges, x, step / count, line // count, rows).T.clip(0, 1)

    def _crossings(self, lines: Array) -> tuple[Array, Array, Array]:
        """In order along each line: where it enters (1) or leaves (-1) the polygons' union."""
        start = np.concatenate(self.rings)
        end = np.concatenate([np.roll(ring, -1, axis=0) for ring in self.rings])
        sizes = [sum(map(len, polygon)) for polygon in self.polygons]
        owner = np.repeat(np.arange(len(sizes)), sizes)
        ends = np.searchsorted(lines, np.sort([start[:, 1], end[:, 1]], axis=0))
        _require_few(np.sum(ends[1] - ends[0]) * 10)
        edge, line = _expanded(ends[0], ends[1])
        x = _on_edge(start[edge], end[edge], lines[line])[:, 0]
        return _union(line, x, _alternating(line, x, owner[edge]))


def share_inside(solid: Wireframe, mesh: Mesh) -> Array:
    """The fraction of each cell's volume inside a closed ``solid``: float32, in the mesh's shape.

    Shells that overlap count once. A shell whose faces look inward is a cavity in the one around
    it. Where the faces do not agree on which side is out, every shell is taken as solid.
    """
    shell = None if _is_oriented(solid.triangles) else _shells(solid)
    share = np.zeros(mesh.shape, np.float32)
    for hits in _hits(solid, mesh):
        steps = hits.facing
        if shell is not None:
            steps = _alternating(hits.ray, hits.depth, shell[hits.triangle])
        share[:, hits.rows] = hits.filled(mesh, *_union(hits.ray, hits.depth, steps))
    return share


def joined(solids: Sequence[Wireframe]) -> Wireframe:
    """The union of the closed ``solids``, as one wireframe whose shells all face outward."""
    triangles, count = [], 0
    for vertices, own in solids:
        volume = np.linalg.det(vertices[own] - vertices[0]).sum()
        triangles.append(count + (own if volume > 0 else own[:, ::-1]))
        count += len(vertices)
    return Wireframe(np.vstack([solid.vertices for solid in solids]), np.vstack(triangles))


def share_beside(surface: Wireframe, mesh: Mesh, *, above: bool) -> Array:
    """The fraction of each cell's volume on one side of a ``surface``: float32, mesh-shaped.

    That is ``above`` its highest sheet, or else below its lowest. It is 0 beyond its outline.
    """
    share = np.zeros(mesh.shape, np.float32)
    for hits in _hits(surface, mesh):
        order = np.lexsort((hits.depth if above else -hits.depth, hits.ray))
        first = order[np.diff(hits.ray[order], prepend=-1) > 0]
        ray, depth, step = hits.ray[first], hits.depth[first], np.ones(first.size)
        if above:
            ray, depth = np.tile(ray, 2), np.append(np.full(ray.size, -np.inf), depth)
            step = np.append(step, -step)
        share[:, hits.rows] = hits.filled(mesh, ray, depth, step)
    return share


class _Hits(NamedTuple):
    """Where the rays in some ``rows`` of cells meet triangles. ``depth`` is minus the elevation.

    The rays are numbered column by column, with ``rays`` in each.
    """

    rows: slice
    rays: int
    ray: Array
    depth: Array
    triangle: Array
    facing: Array

    def filled(self, mesh: Mesh, ray: Array, depth: Array, step: Array) -> Array:
        shape = (self.rows.stop - self.rows.start, mesh.shape[2])
        columns = shape[0] * shape[1]
        share = _filled(-mesh.upward_edges, depth, step, ray // self.rays, columns)
        return (share / self.rays).round(9).clip(0, 1).reshape(-1, *shape)


def _hits(wireframe: Wireframe, mesh: Mesh) -> Iterator[_Hits]:
    east, north = mesh.easting_edges, mesh.northing_edges
    rows, columns = mesh.shape[1:]
    corners = wireframe.vertices[wireframe.triangles]
    sides = corners[:, 1:, :2] - corners[:, :1, :2]
    area = (sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    corners = np.take_along_axis(corners, corners[..., 1].argsort(axis=1)[..., None], axis=1)
    width = np.ptp(_in_cells(east, corners[..., 0]), axis=1)
    height = np.ptp(_in_cells(north, corners[..., 1]), axis=1) * (width > 0)
    cells = np.minimum(np.abs(area) / np.diff(east).min() / np.diff(north).min(), width * height)
    work = float(np.sum(height + cells))
    stride, count = max(
        pair for pair in pairwise(_FIBONACCI) if pair[1] * work <= _AIM or pair[0] == _FIBONACCI[0]
    )
    _require_few(count * work)
    lines = _lines(north, count)
    offsets = (np.arange(count) * stride % count + 0.5) / count
    first, last = np.searchsorted(lines, corners[:, ::2, 1].T)
    seen = np.flatnonzero((last > first) & (width > 0))
    if not seen.size:
        return
    first, last = first[seen], last[seen]
    south, end = first.min() // count, min(rows, last.max() // count + 1)
    at_once = max(1, int((end - south) * _AT_ONCE / (count * work + 1)))
    for row in range(south, end, at_once):
        band = slice(row, min(row + at_once, end))
        limits = band.start * count, band.stop * count
        which, line = _expanded(first.clip(*limits), last.clip(*limits))
        triangle, y = seen[which], lines[line]
        low, middle, high = corners[triangle].transpose(1, 0, 2)
        is_low = (y < middle[:, 1])[:, None]
        one = _on_edge(low, high, y)
        other = _on_edge(np.where(is_low, low, middle), np.where(is_low, middle, high), y)
        ends = _in_cells(east, np.sort([one[:, 0], other[:, 0]], axis=0))
        offset = offsets[line % count]
        at, column = _expanded(*np.ceil(ends - offset).astype(int))
        x = east[column] + offset[at] * np.diff(east)[column]
        one, other, line, triangle = one[at], other[at], line[at], triangle[at]
        along = ((x - one[:, 0]) / (other[:, 0] - one[:, 0])).clip(0, 1)
        depth = -(one[:, 2] + along * (other[:, 2] - one[:, 2]))
        ray = ((line // count - row) * columns + column) * count + line % count
        yield _Hits(band, count, ray, depth, triangle, np.where(area[triangle] > 0, 1, -1))


def _require_few(crossings: float) -> None:
    if crossings > _MOST:
        raise TooLargeError(
            "It has too many long edges or stacked sheets to be cut into the mesh's cells. "
            "Simplify it, or use larger cells."
        )


def _in_cells(edges: Array, places: Array) -> Array:
    return np.interp(places, edges, np.arange(edges.size))


def _lines(edges: Array, count: int) -> Array:
    return (edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(count) + 0.5) / count).ravel()


def _expanded(start: Array, stop: Array) -> tuple[Array, Array]:
    """Every number of every range, after the index of its range."""
    sizes = stop - start
    which = np.repeat(np.arange(sizes.size), sizes)
    return which, np.arange(which.size) - (np.cumsum(sizes) - stop)[which]


def _on_edge(start: Array, end: Array, northing: Array) -> Array:
    along = (northing - start[:, 1]) / (end[:, 1] - start[:, 1])
    return start + along[:, None] * (end - start)


def _alternating(ray: Array, place: Array, shell: Array) -> Array:
    """1 and -1 in turn, along each ray through each shell."""
    order = np.lexsort((place, shell, ray))
    is_first = (np.diff(ray[order], prepend=-1) != 0) | (np.diff(shell[order], prepend=-1) != 0)
    steps = np.empty(ray.size, int)
    steps[order] = 1 - 2 * ((np.arange(ray.size) - _run_starts(is_first)) % 2)
    return steps


def _union(ray: Array, place: Array, steps: Array) -> tuple[Array, Array, Array]:
    """In order along each ray, where the sum of the steps leaves 0 (1) and comes back (-1)."""
    order = np.lexsort((place, ray))
    ray, place, steps = ray[order], place[order], steps[order]
    total = np.cumsum(steps)
    winding = total - (total - steps)[_run_starts(np.diff(ray, prepend=-1) != 0)]
    # A ray through a crack that was too thin to count as a gap must not fill all that follows.
    inside = (winding != 0) & (np.diff(ray, append=-1) == 0)
    return ray, place, np.diff(inside.astype(int), prepend=0)


def _run_starts(is_first: Array) -> Array:
    return np.maximum.accumulate(np.where(is_first, np.arange(is_first.size), 0))


def _filled(edges: Array, place: Array, step: Array, column: Array, columns: int) -> Array:
    """The mean in each cell of steps at these places along columns: (cells, columns)."""
    cell, part = np.divmod(_in_cells(edges, place), 1)
    index, size = cell.astype(int) * columns + column, (edges.size + 1) * columns
    rises = np.bincount(index, step * (1 - part), size)
    rises += np.bincount(index + columns, step * part, size)
    return np.cumsum(rises.reshape(-1, columns)[:-2], axis=0, dtype=float)


def _is_oriented(triangles: Array) -> bool:
    """Whether each edge is run along as often one way as the other."""
    start, end, size = triangles.ravel(), np.roll(triangles, -1, 1).ravel(), triangles.max() + 1
    return np.array_equal(np.sort(start * size + end), np.sort(end * size + start))


def _shells(solid: Wireframe) -> Array:
    from scipy.sparse import coo_array, csgraph

    corners, size = solid.triangles, len(solid.vertices)
    ends = corners[:, :2].ravel(), corners[:, 1:].ravel()
    links = coo_array((np.ones(ends[0].size, bool), ends), (size, size))
    return csgraph.connected_components(links, directed=False)[1][corners[:, 0]]
