"""Whether a wireframe is closed: each edge then belongs to an even number of triangles."""

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.knowledge import Wireframe

# Vertices of open edges are merged within these shares of the wireframe's size and of an edge.
_OF_SIZE, _OF_EDGE = 1e-4, 0.05
_NEIGHBOURS = 8


def welded(vertices: Array, triangles: Array) -> Wireframe:
    """With each place once, and without unused vertices or triangles that repeat a corner."""
    used, triangles = np.unique(triangles, return_inverse=True)
    vertices = vertices[used]
    order = np.lexsort(vertices.T)
    is_new = np.append(True, np.diff(vertices[order], axis=0).any(axis=1))
    number = np.empty(order.size, int)
    number[order] = np.cumsum(is_new) - 1
    triangles = number[triangles.reshape(-1, 3)]
    is_whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return Wireframe(vertices[order[is_new]], triangles[is_whole])


def mended(wireframe: Wireframe) -> tuple[Wireframe, list[Array]]:
    """Without the flaws of saving, and the vertices around each true gap, the widest first.

    Those flaws are faces that are listed twice, corners that were rounded apart, and a vertex of
    one face that lies on the edge of another.
    """
    vertices, triangles = wireframe
    near = _OF_SIZE * float(np.linalg.norm(np.ptp(vertices, axis=0)))
    if (rim := _odd(_edges(triangles))).size:
        lengths = np.linalg.norm(vertices[rim[:, 0]] - vertices[rim[:, 1]], axis=1)
        near, ends = min(near, _OF_EDGE * float(np.median(lengths))), np.unique(rim)
        _, others = KDTree(vertices[ends]).query(vertices[ends], _NEIGHBOURS, 0, 2, near)
        own, rank = np.nonzero(others < ends.size)
        group = _groups(np.column_stack([own, others[own, rank]]), ends.size)
        vertices = vertices.copy()
        vertices[ends] = vertices[ends[np.unique(group, return_index=True)[1]][group]]
        vertices, triangles = welded(vertices, triangles)
        rim = _odd(_edges(triangles))
    # Two solids that touch list their common faces twice, and rightly. So this comes second.
    once = triangles[np.unique(np.sort(triangles), axis=0, return_index=True)[1]]
    if rim.size or (2 * len(once) == len(triangles)):
        fewer = _odd(_edges(once))
        triangles, rim = (
            (once, fewer) if len(fewer) <= len(rim) or not rim.size else (triangles, rim)
        )
    rim = _without_seams(vertices, rim, near) if rim.size else rim
    ends = np.unique(rim)
    group = _groups(rim, len(vertices))[ends]
    order = np.argsort(group, kind="stable")
    gaps = np.split(vertices[ends[order]], np.flatnonzero(np.diff(group[order])) + 1)
    gaps = sorted(gaps, key=lambda gap: -np.ptp(gap, axis=0).max()) if rim.size else []
    return Wireframe(vertices, triangles), gaps


def _edges(triangles: Array) -> Array:
    return np.column_stack([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()])


def _odd(edges: Array) -> Array:
    size = edges.max(initial=0) + 1
    keys, counts = np.unique(edges.min(axis=1) * size + edges.max(axis=1), return_counts=True)
    return np.column_stack(np.divmod(keys[counts % 2 == 1], size))


def _groups(links: Array, size: int) -> Array:
    graph = coo_array((np.ones(len(links), bool), tuple(links.T)), (size, size))
    return csgraph.connected_components(graph, directed=False)[1]


def _without_seams(vertices: Array, rim: Array, near: float) -> Array:
    """Cut each edge where a vertex of the rim lies on it, so that the pieces can pair off."""
    ends = np.unique(rim)
    tree = KDTree(vertices[ends])
    settled = []
    for _ in range(_NEIGHBOURS):
        start, along = vertices[rim[:, 0]], vertices[rim[:, 1]] - vertices[rim[:, 0]]
        others = ends[tree.query(start + along / 2, min(4 * _NEIGHBOURS, ends.size))[1]]
        apart = vertices[others] - start[:, None]
        share = np.einsum("ekc,ec->ek", apart, along) / np.sum(along**2, axis=1)[:, None]
        is_on = np.linalg.norm(apart - share[..., None] * along[:, None], axis=2) < near
        is_on &= (np.abs(share - 0.5) < 0.5) & (others != rim[:, :1]) & (others != rim[:, 1:])
        is_cut = is_on.any(axis=1)
        middle = others[is_cut, is_on[is_cut].argmax(axis=1)]
        settled.append(rim[~is_cut])
        rim = np.column_stack([rim[is_cut].T.ravel(), np.tile(middle, 2)])
        if not rim.size:
            break
    return _odd(np.concatenate([*settled, rim]))
