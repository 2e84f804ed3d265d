"""Figures 13 to 16: the field survey."""

from dataclasses import dataclass, replace

import numpy as np
import seaborn as sns
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from focusinv.domain import Mesh
from focusinv_experiments.paper.view import View
from focusinv_experiments.presentation.figures import charts, panels
from focusinv_experiments.presentation.figures.scene import Scene
from focusinv_experiments.presentation.figures.style import (
    GREEN,
    MARKERS,
    not_available,
    page,
    title,
)
from focusinv_experiments.presentation.measurements import Study, where
from focusinv_experiments.presentation.wording import ABSENT, STAND_IN, skipped_note, survey_note

ISO_LEVEL = 0.05
VOLUME_DEPTH = 1000.0
SLICE_DEPTHS = (300, 500, 700, 900, 1100)
STRETCH = 2.0
_FORM = "Inverted in data space."


@dataclass(frozen=True)
class Inversion:
    """The coarsest or the finest mesh, with the south-west station moved to the origin."""

    name: str
    view: View | None
    notes: tuple[str, ...] = ()
    reason: str = ABSENT


def anomalies(study: Study) -> Figure:
    inversions = _inversions(study, 13)
    figure = _page(study, 4.3, inversions)
    axes, below = figure.subplots(2, 3)
    views = [inversion.view for inversion in inversions if inversion.view]
    title(axes[0], 0, "Given anomaly")
    below[0].set_axis_off()
    for index, inversion in enumerate(inversions, 1):
        title(axes[index], index, f"Predicted: {inversion.name}")
        below[index].set_title("Its residual")
        if inversion.view is None:
            not_available(axes[index], inversion.reason)
            not_available(below[index], inversion.reason)
    if not views:
        not_available(axes[0], ABSENT)
        return figure
    field, grids = views[0].field, [views[0].observed, *(view.predicted for view in views)]
    colours, residuals = panels.anomaly_colours(field, grids), panels.residual_colours(views)
    panels.draw_anomaly(axes[0], views[0], views[0].observed, colours, "km")
    for index, inversion in enumerate(inversions, 1):
        if view := inversion.view:
            panels.draw_anomaly(axes[index], view, view.predicted, colours, "km")
            panels.draw_anomaly(below[index], view, view.observed - view.predicted, residuals, "km")
    panels.colour_bar(colours, axes, panels.ANOMALY_LABELS[field])
    panels.colour_bar(residuals, below, panels.residual_label(field), extend="both")
    return figure


def convergence(study: Study) -> Figure:
    ours = study.ours
    gkb, rsvd = (where(ours.field, solver=solver) for solver in ("gkb", "rsvd"))
    notes = [
        f"Meshes shown: {len(gkb)}. The paper has {len(study.paper.field)}, up to "
        f"n = {study.paper.field.cells.max()}. A symbol in (a) marks the least value.",
        *(f"GKB with t = {rank:g}." for rank in gkb["rank"].unique()),
        skipped_note(ours.skipped_field),
    ]
    figure = _page(study, 2.9, [], *notes)
    risk, misfit = figure.subplots(1, 2)
    title(risk, 0, "UPRE function at the last iteration K")
    title(misfit, 1, "Scaled χ² at each iteration")
    colours = sns.color_palette("mako_r", len(gkb) + 1)[1:]
    styles = [
        {"color": colour, "marker": MARKERS[i % len(MARKERS)], "label": f"n = {run.cells}"}
        for i, (run, colour) in enumerate(zip(gkb.itertuples(), colours, strict=True))
    ]
    for case, style in zip(gkb.case, styles, strict=True):
        curve = where(ours.source.risk_curves, case=case).dropna()
        if not curve.empty:
            risk.plot(curve.alpha, curve.risk, markevery=[int(curve.risk.argmin())], **style)
    styles += [
        {"color": "0.4", "linestyle": "--", "linewidth": 0.7, "label": "RSVD" if i == 0 else ""}
        for i in range(len(rsvd))
    ]
    for case, style in zip([*gkb.case, *rsvd.case], styles, strict=True):
        history = where(ours.source.histories, case=case)
        misfit.plot(history.iteration.astype(int), history.chi2_scaled, markersize=3, **style)
    for axes in (risk, misfit):
        if not axes.lines:
            not_available(axes, ABSENT)
    if risk.lines:
        risk.set(xscale="log", xlabel="Regularisation parameter α")
        charts.log_axis(risk, "U(α)")
    if misfit.lines:
        misfit.axhline(1, color=GREEN, linewidth=0.8, label="target", zorder=1)
        misfit.set_xlabel("Iteration k")
        charts.log_axis(misfit, r"$\chi^2 / (m + \sqrt{2m})$")
        misfit.xaxis.set_major_locator(MaxNLocator(integer=True))
        misfit.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def volumes(study: Study) -> Figure:
    inversions = _inversions(study, 15)
    note = (
        f"κ > {ISO_LEVEL:g} SI, from 0 to {VOLUME_DEPTH:g} m. The padding is left out; Figure 16 "
        f"shows it. Depth is stretched {STRETCH:g} times."
    )
    figure = _page(study, 2.7, inversions, note)
    axes = figure.subplots(1, 2)
    depths = panels.depth_colours(VOLUME_DEPTH)
    for index, inversion in enumerate(inversions):
        title(axes[index], index, f"Iso-surface: {inversion.name}")
        if (view := inversion.view) is None:
            not_available(axes[index], inversion.reason)
            continue
        box = panels.survey_box(view, VOLUME_DEPTH)
        scene = Scene(axes[index], box, stretch=STRETCH)
        scene.frame(size=6.5, unit="km")
        panels.draw_volume(scene, *panels.cut_to(view, box), ISO_LEVEL, depths)
    if any(inversion.view for inversion in inversions):
        panels.colour_bar(depths, axes, "Depth (m)", downward=True)
    return figure


def slices(study: Study) -> Figure:
    inversions = _inversions(study, 16)
    note = (
        "Each slice is the layer that holds that depth, or that starts at it. Dotted: the survey."
    )
    figure = _page(study, 3.3, inversions, note)
    grid = figure.subplots(2, len(SLICE_DEPTHS))
    cuts = {
        (row, column): view.model[layer]
        for row, view in enumerate(inversion.view for inversion in inversions)
        if view
        for column, depth in enumerate(SLICE_DEPTHS)
        if (layer := layer_at(view.mesh, depth)) is not None
    }
    values = np.concatenate([[0.0], *(cut[cut > 0] for cut in cuts.values())])
    # A few extreme cells would otherwise leave the rest of the slices blank.
    top = float(np.quantile(values, 0.995)) or 1.0
    colours = ScalarMappable(Normalize(0, top), sns.color_palette("rocket_r", as_cmap=True))
    for index, ((row, column), axes) in enumerate(np.ndenumerate(grid)):
        inversion = inversions[row]
        title(axes, index, f"{SLICE_DEPTHS[column]} m\n{inversion.name}", size=6.5)
        if inversion.view is None or (row, column) not in cuts:
            not_available(axes, "below the mesh" if inversion.view else inversion.reason, width=16)
            axes.set_box_aspect(1)
            continue
        view = inversion.view
        extent = [edge / 1000 for edge in panels.mesh_box(view.mesh)[:4]]
        panels.draw_map(axes, cuts[row, column], extent, colours, "km")
        size = (view.easting[-1] / 1000, view.northing[-1] / 1000)
        axes.add_patch(Rectangle((0, 0), *size, fill=False, ec="0.3", linestyle=":", linewidth=0.5))
        if column:
            axes.set_ylabel("")
    if cuts:
        extend = "max" if values.max() > top else "neither"
        panels.colour_bar(colours, grid.flat, panels.SUSCEPTIBILITY_LABEL, extend=extend)
    return figure


def layer_at(mesh: Mesh, depth: float) -> int | None:
    layer = int(np.searchsorted(-mesh.upward_edges.round(6), depth, side="right")) - 1
    return layer if layer < mesh.shape[0] else None


def _page(study: Study, height: float, inversions: list[Inversion], *notes: str) -> Figure:
    own = [note for inversion in inversions for note in inversion.notes]
    figure = page(
        height + 0.2,
        notes=[*notes, *own, _FORM * bool(len(study.ours.field)), survey_note(study.ours)],
    )
    if survey := study.ours.source.survey:
        name = STAND_IN if study.ours.stand_in else survey["title"]
        figure.suptitle(name, weight="bold", parse_math=False)
    return figure


def _inversions(study: Study, number: int) -> list[Inversion]:
    ours, inversions = study.ours, []
    for column, theirs in enumerate(study.paper.field.iloc[[0, -1]].itertuples()):
        chosen = where(ours.source.panels, figure=number, column=column)
        runs = where(ours.field, case=tuple(chosen.case))
        if runs.empty:
            reasons = where(ours.skipped_field, solver="gkb", layers=theirs.layers).reason
            reason = next(iter(reasons), ABSENT)
            inversions.append(Inversion(f"n = {theirs.cells}", None, reason=reason))
            continue
        run = runs.iloc[0]
        view = ours.source.view(run.case)
        east, north = view.easting[0], view.northing[0]
        mesh = Mesh(
            view.mesh.easting_edges - east, view.mesh.northing_edges - north, view.mesh.upward_edges
        )
        moved = replace(
            view, mesh=mesh, easting=view.easting - east, northing=view.northing - north
        )
        notes = (
            f"Distances are from the station at ({east:.0f}, {north:.0f}) m.",
            f"n = {run.cells} stands in for the paper's n = {theirs.cells}."
            * int(run.layers != theirs.layers),
            f"The run with n = {run.cells} did not converge." * (not run.converged),
        )
        inversions.append(Inversion(f"n = {run.cells}", moved, notes))
    return inversions
