"""Cells' shares, against closed forms, Qhull and Shapely."""

import numpy as np
import pytest
import shapely
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection

from focusinv import Mesh
from focusinv.domain import shares
from focusinv.domain.knowledge import Wireframe
from focusinv.domain.shares import Polygons, share_beside, share_inside

MESH = Mesh([0, 20, 30, 40, 50, 80], [0, 10, 20, 30, 60], [0, -5, -15, -40])
EDGES = MESH.easting_edges, MESH.northing_edges, MESH.upward_edges[::-1]


def box_shares(low, high):
    x, y, z = (
        np.diff(np.clip(edges, a, b)) / np.diff(edges)
        for edges, a, b in zip(EDGES, low, high, strict=True)
    )
    return z[::-1, None, None] * y[:, None] * x


def joined(*frames):
    starts = np.cumsum([0, *(len(frame.vertices) for frame in frames)])
    triangles = [frame.triangles + start for frame, start in zip(frames, starts, strict=False)]
    return Wireframe(np.vstack([frame.vertices for frame in frames]), np.vstack(triangles))


def shares_within(planes):
    """By Qhull: of each cell, where every a x + b y + c z + d <= 0."""
    share = np.zeros(MESH.shape)
    for k, j, i in np.ndindex(MESH.shape):
        low, high = np.transpose([e[n : n + 2] for e, n in zip(EDGES, (i, j, 2 - k), strict=True)])
        walls = np.vstack([planes, np.c_[-np.eye(3), low], np.c_[np.eye(3), -high]])
        rows = np.c_[walls[:, :3], np.linalg.norm(walls[:, :3], axis=1)]
        *centre, radius = linprog([0, 0, 0, -1], rows, -walls[:, 3], bounds=(None, None)).x
        if radius > 1e-6:
            corners = HalfspaceIntersection(walls, np.array(centre)).intersections
            share[k, j, i] = ConvexHull(corners).volume / np.prod(high - low)
    return share


@pytest.mark.parametrize(
    ("low", "high"),
    [((13, 4, -22), (47, 33, -2)), ((20, 10, -15), (40, 30, -5)), ((-9, 25, -99), (35, 99, 9))],
)
def test_a_box_fills_each_cell_by_its_overlap(box, low, high):
    np.testing.assert_allclose(share_inside(box(low, high), MESH), box_shares(low, high), atol=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_any_convex_solid_agrees_with_qhull_however_its_faces_look(hull, seed, monkeypatch):
    random = np.random.default_rng(seed)
    solid = hull(random.uniform((-10, -10, -50), (90, 70, 10), (20, 3)))
    expected = shares_within(ConvexHull(solid.vertices).equations)
    np.testing.assert_allclose(share_inside(solid, MESH), expected, atol=4e-3)
    monkeypatch.setattr(shares, "_AT_ONCE", 1000)
    shuffled = solid._replace(triangles=random.permuted(solid.triangles, axis=1))
    np.testing.assert_allclose(share_inside(shuffled, MESH), expected, atol=4e-3)


def test_shells_that_overlap_count_once_and_one_that_looks_inward_is_a_cavity(box):
    outer, inner = ((5, 5, -30), (70, 50, -1)), ((22, 12, -20), (45, 28, -8))
    both = share_inside(joined(box(*outer), box(*inner)), MESH)
    np.testing.assert_allclose(both, box_shares(*outer), atol=2e-3)
    cavity = box(*inner)._replace(triangles=box(*inner).triangles[:, ::-1])
    hollow = share_inside(joined(box(*outer), cavity), MESH)
    np.testing.assert_allclose(hollow, box_shares(*outer) - box_shares(*inner), atol=2e-3)


def test_a_plane_parts_the_cells_only_where_it_reaches():
    corners = np.array([[-5, -5], [45, -5], [45, 70], [-5, 70]], float)
    vertices = np.c_[corners, -3 - 0.4 * corners[:, 0] - 0.1 * corners[:, 1]]
    plane = Wireframe(vertices, np.array([[0, 1, 2], [0, 3, 2]]))
    for above, sign in ((True, -1), (False, 1)):
        expected = shares_within([sign * np.array([0.4, 0.1, 1, 3]), [1, 0, 0, -45]])
        np.testing.assert_allclose(share_beside(plane, MESH, above=above), expected, atol=4e-3)


def test_a_solid_beside_the_mesh_fills_nothing(box):
    assert not share_inside(box((100, 0, -9), (120, 9, 0)), MESH).any()


def test_polygons_agree_with_shapely():
    random = np.random.default_rng(0)
    angle = np.sort(random.uniform(0, 2 * np.pi, 30))
    star = random.uniform(15, 45, (30, 1)) * np.c_[np.cos(angle), np.sin(angle)] + (40, 25)
    hole, other = np.array([[36, 22], [44, 21], [41, 29.0]]), np.array([[0, 0], [38, 9], [9, 50.0]])
    ours = Polygons([[star, hole], [other]])
    theirs = shapely.Polygon(star, [hole]).union(shapely.Polygon(other))
    x, y = EDGES[0], EDGES[1][:, None]
    cells = shapely.box(x[:-1], y[:-1], x[1:], y[1:])
    expected = shapely.area(shapely.intersection(cells, theirs)) / shapely.area(cells)
    np.testing.assert_allclose(ours.shares(*EDGES[:2]), expected, atol=5e-3)
