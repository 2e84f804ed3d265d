"""The maps and volumes that several figures share."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv_experiments.paper.view import View
from focusinv_experiments.presentation.figures.scene import Scene, iso_surface

ANOMALY_LABELS = {"gravity": "Gravity anomaly (mGal)", "magnetic": "Total-field anomaly (nT)"}
PROPERTY_UNITS = {"gravity": "g/cm³", "magnetic": "SI"}
SUSCEPTIBILITY_LABEL = "Susceptibility κ (SI)"


def anomaly_colours(field: str, grids: Iterable[Array]) -> ScalarMappable:
    """One scale for all the grids. Magnetic anomalies have both signs, so zero is white."""
    values = np.concatenate([grid.ravel() for grid in grids])
    low, high = np.nanmin(values), np.nanmax(values)
    if field == "gravity":
        return ScalarMappable(Normalize(low, high), "viridis")
    return ScalarMappable(Normalize(-max(-low, high), max(-low, high)), "RdBu_r")


def residual_colours(views: Iterable[View]) -> ScalarMappable:
    """A few extreme data would otherwise leave the rest of the maps blank."""
    sizes = np.concatenate([np.abs(view.observed - view.predicted).ravel() for view in views])
    limit = float(np.nanquantile(sizes, 0.998)) or 1.0
    return ScalarMappable(Normalize(-limit, limit), "PuOr_r")


def residual_label(field: str) -> str:
    return "Given less predicted " + ANOMALY_LABELS[field].split()[-1]


def depth_colours(deepest: float) -> ScalarMappable:
    return ScalarMappable(Normalize(0, deepest), "cividis_r")


def edges_around(nodes: Array) -> tuple[float, float]:
    half = (nodes[-1] - nodes[0]) / (nodes.size - 1) / 2
    return nodes[0] - half, nodes[-1] + half


def draw_map(
    axes: Axes, values: Array, extent: Sequence[float], colours: ScalarMappable, unit: str
) -> None:
    """``values`` has rows from the south. ``extent`` is (west, east, south, north)."""
    west, east, south, north = extent
    axes.imshow(
        values,
        origin="lower",
        extent=(west, east, south, north),
        cmap=colours.cmap,
        vmin=colours.get_clim()[0],
        vmax=colours.get_clim()[1],
        interpolation="none",
    )
    axes.set(xlabel=f"East ({unit})", ylabel=f"North ({unit})", facecolor="0.7")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def draw_anomaly(
    axes: Axes, view: View, values: Array, colours: ScalarMappable, unit: str = "m"
) -> None:
    extent = np.array([*edges_around(view.easting), *edges_around(view.northing)])
    draw_map(axes, values, list((extent / (1000 if unit == "km" else 1)).round(9)), colours, unit)


def mesh_box(mesh: Mesh) -> tuple[float, ...]:
    east, north, up = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    return east[0], east[-1], north[0], north[-1], up[-1], up[0]


def cut_to(view: View, box: Sequence[float]) -> tuple[Array, Mesh]:
    """The cells whose centres lie in (west, east, south, north, bottom, top)."""
    mesh = view.mesh
    inside = [
        np.flatnonzero((low <= centres) & (centres <= high))
        for centres, (low, high) in zip(
            (mesh.easting, mesh.northing, mesh.upward), np.reshape(box, (3, 2)), strict=True
        )
    ]
    edges = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    part = Mesh(*(own[kept[0] : kept[-1] + 2] for own, kept in zip(edges, inside, strict=True)))
    return view.model[np.ix_(*inside[::-1])], part


def survey_box(view: View, depth: float) -> tuple[float, ...]:
    """Under the stations, without the padding."""
    return *edges_around(view.easting), *edges_around(view.northing), -depth, 0.0


def draw_volume(scene: Scene, model: Array, mesh: Mesh, level: float, by: ScalarMappable) -> None:
    """The iso-surface at ``level``, coloured by depth and cut off at the scene's floor."""
    surface = iso_surface(model, mesh, level)
    if surface is None:
        centre = np.reshape(scene.box, (3, 2)).mean(axis=1)
        scene.label(centre, f"no cell above {level:g}", size=6.5, color="0.3")
        return
    surface.vertices[:, 2] = np.maximum(surface.vertices[:, 2], scene.box[4])
    scene.surfaces([(surface, by.to_rgba(-surface.vertices[:, 2]))])


def colour_bar(
    colours: ScalarMappable,
    beside: Iterable[Axes],
    label: str,
    *,
    below: bool = False,
    downward: bool = False,
    extend: str = "neither",
    shrink: float = 0.8,
) -> None:
    panels = list(beside)
    bar = panels[0].figure.colorbar(
        colours,
        ax=panels,
        location="bottom" if below else "right",
        label=label,
        extend=extend,
        shrink=shrink,
        aspect=28,
        pad=0.02,
    )
    bar.outline.set_linewidth(0.4)
    if downward:
        bar.ax.invert_yaxis()
