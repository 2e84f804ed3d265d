"""Figure 1: the prisms, the stations and the padding."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from focusinv_experiments.presentation.figures.scene import Scene
from focusinv_experiments.presentation.figures.style import BLUE, ORANGE, page
from focusinv_experiments.presentation.measurements import Study

STATIONS_EAST, STATIONS_NORTH, LAYERS, PADDING = 6, 4, 4, 2


def geometry(_: Study) -> Figure:
    figure = page(3.5, width=5.6)
    east, north = STATIONS_EAST + 2 * PADDING, STATIONS_NORTH + 2 * PADDING
    scene = Scene(figure.subplots(), (0, east, 0, north, -LAYERS, 0), stretch=0.8, turn=22, tilt=30)
    _block(scene, east, north)
    _stations(scene)
    _prism(scene, east - 4, 2)
    for name, count, start, step, offset in (
        ("x", STATIONS_EAST, (0, -0.7, -LAYERS), (1, 0, 0), (-3, -9)),
        ("y", STATIONS_NORTH, (east + 0.5, 0, -LAYERS), (0, 1, 0), (14, -4)),
    ):
        ends = np.add(start, np.outer(np.cumsum([0, PADDING, count, PADDING]), step))
        names = (f"$p_{{{name}_L}}$", f"$s_{name}$", f"$p_{{{name}_R}}$")
        for first, last, text in zip(ends, ends[1:], names, strict=False):
            _span(scene, first, last, text, offset)
    _span(scene, (-0.4, 0, 0), (-0.4, 0, -LAYERS), "$n_z$", (-9, 0))
    origin = np.array([-2.0, 4.2, 0.9])
    for way, text, offset in (
        ((1.2, 0.0, 0.0), "$x$ (east)", (0, 9)),
        ((0, 1.8, 0), "$y$ (north)", (6, 6)),
        ((0, 0, -1.2), "$z$ (depth)", (-23, 3)),
    ):
        _arrow(scene, origin, origin + way, "-|>")
        scene.label(origin + way, text, offset, size=7, ha="left" if way[0] else "center")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _block(scene: Scene, east: int, north: int) -> None:
    low, e, n, z = PADDING, east - PADDING, north - PADDING, -LAYERS
    top = [(0, 0, 0), (east, 0, 0), (east, north, 0), (0, north, 0)]
    core = [(low, low, 0), (e, low, 0), (e, n, 0), (low, n, 0)]
    scene.face(top, color="0.94", label="padding: no stations")
    scene.face([(0, 0, 0), (east, 0, 0), (east, 0, z), (0, 0, z)], color="0.88")
    scene.face([(east, 0, 0), (east, north, 0), (east, north, z), (east, 0, z)], color="0.8")
    scene.face(core, color="#cfe5f3", label="surveyed area")
    grid = {"color": "0.45", "linewidth": 0.5}
    for x in range(east + 1):
        scene.line([(x, north, 0), (x, 0, 0), (x, 0, z)], **grid)
    for y in range(north + 1):
        scene.line([(0, y, 0), (east, y, 0), (east, y, z)], **grid)
    for level in range(z, 0):
        scene.line([(0, 0, level), (east, 0, level), (east, north, level)], **grid)


def _stations(scene: Scene) -> None:
    places = [
        (PADDING + i + 0.5, PADDING + j + 0.5, 0)
        for i in range(STATIONS_EAST)
        for j in range(STATIONS_NORTH)
    ]
    scene.line(places, linestyle="", marker="o", markersize=3, color=BLUE, label="station")
    pointer = {"arrowstyle": "-", "linewidth": 0.6, "color": "0.1"}
    scene.label(places[15], "$s_{ij} = (a_{ij}, b_{ij})$", (40, 38), arrowprops=pointer)


def _prism(scene: Scene, x: int, layer: int) -> None:
    """One cell, drawn in front of the block's south face."""
    top, bottom, e, s = 1 - layer, -layer, x + 1, -1
    style = {"edgecolor": "0.1", "linewidth": 0.6, "zorder": 4}
    front = [(x, s, top), (e, s, top), (e, s, bottom), (x, s, bottom)]
    scene.face(front, facecolor=ORANGE, label="prism $c_{pqr}$", **style)
    scene.face([(x, s, top), (e, s, top), (e, 0, top), (x, 0, top)], facecolor="#f2b27a", **style)
    side = [(e, s, top), (e, 0, top), (e, 0, bottom), (e, s, bottom)]
    scene.face(side, facecolor="#a04700", **style)
    backing = {"facecolor": "0.88", "edgecolor": "none", "pad": 0.8}
    for point, text, offset in (
        ((x + 0.5, s, bottom), r"$\Delta x$", (-1, -7)),
        ((e, -0.5, bottom), r"$\Delta y$", (10, -3)),
        ((x, s, top - 0.5), r"$\Delta z$", (-9, 0)),
    ):
        scene.label(point, text, offset, bbox=backing, zorder=5)


def _span(
    scene: Scene, first: ArrayLike, last: ArrayLike, text: str, offset: tuple[float, float]
) -> None:
    _arrow(scene, first, last, "<->")
    scene.label(np.add(first, last) / 2, text, offset)


def _arrow(scene: Scene, first: ArrayLike, last: ArrayLike, heads: str) -> None:
    start, end = scene.project(np.array([first, last]))[:, :2]
    arrow = {"arrowstyle": heads, "linewidth": 0.6, "color": "0.1", "shrinkA": 0, "shrinkB": 0}
    scene.axes.annotate("", tuple(end), tuple(start), arrowprops=arrow, annotation_clip=False)
    scene.axes.update_datalim([start, end])
