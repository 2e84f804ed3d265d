"""Figures 2 and 3: the true model and its anomalies."""

import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from focusinv_experiments.presentation.bodies import true_view
from focusinv_experiments.presentation.figures import panels
from focusinv_experiments.presentation.figures.scene import Scene, iso_surface
from focusinv_experiments.presentation.figures.style import (
    AMBER,
    BLUE,
    GREEN,
    PINK,
    not_available,
    page,
    title,
)
from focusinv_experiments.presentation.measurements import Study
from focusinv_experiments.presentation.wording import ABSENT

PAPER_SCALE = 12
STRETCH = 1.5


def true_model(study: Study) -> Figure:
    found = true_view(study.ours, "magnetic") or true_view(study.ours, "gravity")
    notes = [
        f"Drawn on the mesh of ℓ = {found[1]}." if found else "",
        f"Depth is stretched {STRETCH:g} times. Grey: each body's shadow on the base. Dashed: the "
        "section. The paper gives its bodies in a picture only; these fit its text.",
    ]
    figure = page(2.8, notes=notes)
    volume, section = figure.subplots(1, 2, width_ratios=[1.2, 1])
    title(volume, 0, "Iso-surface of the volume structure")
    title(section, 1, "Cross-section")
    if found is None:
        not_available(volume, ABSENT)
        not_available(section, ABSENT)
        return figure
    view, _ = found
    mesh, model = view.mesh, view.model
    values = np.unique(model[model != 0])
    colours = [(BLUE, AMBER, GREEN, PINK)[i % 4] for i in range(values.size)]

    west, east, _, _, bottom, top = box = panels.mesh_box(mesh)
    scene = Scene(volume, box, stretch=STRETCH)
    scene.frame(size=6.5)
    scene.shadow(np.abs(model), mesh)
    bodies = (iso_surface((model == value).astype(float), mesh, 0.5) for value in values)
    scene.surfaces([(body, to_rgba(c)) for body, c in zip(bodies, colours, strict=True) if body])

    # The section that cuts the most kinds of body, and then the most cells.
    richness = [(np.unique(cut).size, np.count_nonzero(cut)) for cut in model.swapaxes(0, 1)]
    best = [row for row, score in enumerate(richness) if score == max(richness)]
    row = best[len(best) // 2]
    north = mesh.northing[row]
    corners = [(west, top), (west, bottom), (east, bottom), (east, top), (west, top)]
    scene.line([(x, north, z) for x, z in corners], color="0.2", linestyle="--", linewidth=0.5)
    section.imshow(
        np.where(model[:, row] == 0, 0, np.searchsorted(values, model[:, row]) + 1),
        extent=(west, east, -bottom, 0),
        cmap=ListedColormap(["0.965", *colours, "k"]),
        norm=BoundaryNorm(np.arange(values.size + 3) - 0.5, values.size + 2),
        interpolation="none",
        aspect=STRETCH,
    )
    section.set(xlabel="East (m)", ylabel="Depth (m)")
    title(section, 1, f"Cross-section at {north:.0f} m north")
    unit = panels.PROPERTY_UNITS[view.field]
    figure.legend(
        [Patch(color=colour) for colour in colours],
        [f"{value:.2g} {unit}" for value in values],
        title="Susceptibility" if view.field == "magnetic" else "Density contrast",
        loc="lower right",
        bbox_to_anchor=(0.88, 0.13),
        ncols=4,
    )
    return figure


def anomalies(study: Study) -> Figure:
    found = {field: true_view(study.ours, field) for field in ("gravity", "magnetic")}
    notes = [
        f"Shown: ℓ = {scale}"
        + ("." if scale == PAPER_SCALE else f", standing in for the paper's ℓ = {PAPER_SCALE}.")
        for _, scale in filter(None, found.values())
    ]
    figure = page(4.4, notes=notes)
    for row, (axes, field) in enumerate(zip(figure.subplots(2, 2), found, strict=True)):
        for column, kind in enumerate(("True", "Noisy")):
            title(axes[column], 2 * row + column, f"{kind} {field} anomaly")
        if (truth := found[field]) is None:
            for panel in axes:
                not_available(panel, ABSENT)
            continue
        view = truth[0]
        grids = (view.predicted, view.observed)
        colours = panels.anomaly_colours(field, grids)
        for panel, grid in zip(axes, grids, strict=True):
            panels.draw_anomaly(panel, view, grid, colours)
        panels.colour_bar(colours, axes, panels.ANOMALY_LABELS[field])
    return figure
