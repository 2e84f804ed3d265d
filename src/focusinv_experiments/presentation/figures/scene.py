"""Three-dimensional views, projected onto plain axes.

Matplotlib's own 3D axes make one path for each triangle, which takes minutes on the surface of a
noisy model of a million cells. Here a surface is one shaded mesh, drawn from back to front.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import TriMesh
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from numpy.typing import ArrayLike

from focusinv.arrays import Array
from focusinv.domain import Mesh

LIGHT = np.array([-0.35, -0.55, 0.76])


@dataclass(frozen=True)
class Surface:
    """Vertices as (east, north, up) in metres, triangles of them, and outward unit normals."""

    vertices: Array
    triangles: Array
    normals: Array


def iso_surface(model: Array, mesh: Mesh, level: float) -> Surface | None:
    """The closed surface around the cells above a positive ``level``, if there are any."""
    from skimage.measure import marching_cubes

    if not (model > level).any():
        return None
    # A border of zeros closes the bodies that touch the edge of the mesh.
    bordered = np.pad(np.nan_to_num(model).astype(np.float32), 1)
    index, triangles, _, _ = marching_cubes(bordered, level)
    edges = (mesh.easting_edges, mesh.northing_edges, mesh.upward_edges)
    vertices = np.column_stack(list(map(_place, index.T[::-1], edges)))
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    facets = np.cross(b - a, c - a)
    if np.sum(facets * (a - vertices.mean(axis=0))) < 0:
        triangles, facets = triangles[:, ::-1], -facets
    normals = np.column_stack(
        [np.bincount(triangles.ravel(), np.repeat(part, 3), len(vertices)) for part in facets.T]
    )
    normals = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    return Surface(vertices, triangles, normals)


class Scene:
    """A box seen from above its south-east side, in parallel projection.

    ``box`` is (west, east, south, north, bottom, top), ``stretch`` the vertical exaggeration,
    and the viewer stands ``turn`` degrees east of due south and ``tilt`` above the horizon.
    """

    def __init__(
        self,
        axes: Axes,
        box: tuple[float, ...],
        *,
        stretch: float = 1.0,
        turn: float = 13,
        tilt: float = 38,
    ) -> None:
        self.axes, self.box, self.stretch = axes, box, stretch
        turn, tilt = np.radians([turn, tilt])
        right = np.array([np.cos(turn), np.sin(turn), 0])
        towards = np.array([np.sin(turn), -np.cos(turn), np.tan(tilt)]) * np.cos(tilt)
        self._view = np.array([right, np.cross(towards, right), towards]) * [1, 1, stretch]
        axes.set_aspect("equal")
        axes.set_axis_off()
        axes.margins(0.01)

    def project(self, points: ArrayLike) -> Array:
        """(east, north, up) to (right, up, towards the viewer), along the last axis."""
        return np.asarray(points, dtype=float) @ self._view.T

    def line(self, points: ArrayLike, **style: Any) -> None:
        right, up, _ = self.project(points).T
        self.axes.plot(right, up, **style)

    def face(self, corners: ArrayLike, **style: Any) -> None:
        right, up, _ = self.project(corners).T
        self.axes.fill(right, up, **style)

    def label(
        self, point: ArrayLike, text: str, offset: tuple[float, float] = (0, 0), **style: Any
    ) -> None:
        """Text at ``offset`` typographic points from a place in the scene."""
        right, up, _ = self.project(point)
        style = {"ha": "center", "va": "center", "annotation_clip": False, **style}
        self.axes.annotate(text, (right, up), offset, textcoords="offset points", **style)

    def frame(self, *, size: float, unit: str = "m", ticks: int = 4) -> None:
        """The floor, the two far walls, and axes in ``unit`` ("m" or "km") lettered at ``size``."""
        w, e, s, n, bottom, top = self.box
        pane = {"facecolor": "0.965", "edgecolor": "0.6", "linewidth": 0.4, "zorder": 0}
        self.face([(w, s, bottom), (e, s, bottom), (e, n, bottom), (w, n, bottom)], **pane)
        self.face([(w, s, bottom), (w, n, bottom), (w, n, top), (w, s, top)], **pane)
        self.face([(w, n, bottom), (e, n, bottom), (e, n, top), (w, n, top)], **pane)
        metres = {"m": 1, "km": 1000}[unit]

        def marks(low: float, high: float, count: int) -> list[tuple[float, str]]:
            values = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high)
            return [
                (v, f"{v / metres + 0:g}".replace("-", "−")) for v in values if low <= v <= high
            ]

        grid = {"color": "0.85", "linewidth": 0.3, "zorder": 0.5}
        for x, text in marks(w, e, ticks):
            self.line([(x, s, bottom), (x, n, bottom), (x, n, top)], **grid)
            self.label((x, s, bottom), text, (-0.7 * size, -1.0 * size), size=size)
        for y, text in marks(s, n, ticks):
            self.line([(e, y, bottom), (w, y, bottom), (w, y, top)], **grid)
            self.label((e, y, bottom), text, (0.7 * size, 0), size=size, ha="left")
        for depth, text in marks(0, top - bottom, 2):
            z = top - depth
            self.line([(w, s, z), (w, n, z), (e, n, z)], **grid)
            self.label((w, s, z), text, (-0.4 * size, 0.2 * size), size=size, ha="right")
        wide = size * (3.3 if unit == "m" else 2.6)
        for name, point, offset, direction in (
            ("East", ((w + e) / 2, s, bottom), (-0.5 * size, -2.5 * size), (1, 0, 0)),
            ("North", (e, (s + n) / 2, bottom), (wide + 0.6 * size, -1.1 * size), (0, 1, 0)),
            ("Depth", (w, s, (bottom + top) / 2), (-wide, 0), (0, 0, 1)),
        ):
            right, up, _ = self.project(direction)
            angle = np.degrees(np.arctan2(up, right))
            self.label(point, f"{name} ({unit})", offset, size=size, rotation=angle)

    def surfaces(self, parts: list[tuple[Surface, ArrayLike]]) -> None:
        """Draw lit surfaces, each with one RGBA colour or with one for each vertex."""
        points: list[Array] = []
        faces, colours = [], []
        for surface, colour in parts:
            rgba = np.array(np.broadcast_to(colour, (len(surface.vertices), 4)), dtype=float)
            rgba[:, :3] *= 0.55 + 0.45 * np.clip(surface.normals @ LIGHT, 0, 1)[:, None]
            faces.append(surface.triangles + sum(map(len, points)))
            points.append(self.project(surface.vertices))
            colours.append(rgba)
        if not points:
            return
        projected, triangles = np.concatenate(points), np.concatenate(faces)
        a, b, c = projected[triangles].transpose(1, 0, 2)
        facing = np.flatnonzero(np.cross(b - a, c - a)[:, 2] > 0)
        far_first = facing[np.argsort((a + b + c)[facing, 2], kind="stable")]
        shape = Triangulation(projected[:, 0], projected[:, 1], triangles[far_first])
        artist = TriMesh(shape, facecolors=np.concatenate(colours), rasterized=True, zorder=3)
        artist.set_in_layout(False)
        self.axes.add_collection(artist, autolim=False)

    def shadow(self, model: Array, mesh: Mesh) -> None:
        """Shade the floor under the model's positive cells."""
        from skimage.measure import find_contours

        for outline in find_contours(np.pad((model > 0).any(axis=0), 1), 0.5):
            east = _place(outline[:, 1], mesh.easting_edges)
            north = _place(outline[:, 0], mesh.northing_edges)
            floor = np.full_like(east, self.box[4])
            self.face(np.column_stack([east, north, floor]), color="0.76", linewidth=0, zorder=1)


def _place(index: Array, edges: Array) -> Array:
    """From indices into an array of cells with a border of one, to metres within the mesh."""
    return np.interp(index, np.arange(edges.size) + 0.5, edges)
