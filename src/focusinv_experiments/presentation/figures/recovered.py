"""Figures 9 to 12: predicted anomalies and recovered volumes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from focusinv.arrays import Array
from focusinv_experiments.paper import sizes
from focusinv_experiments.paper.view import View
from focusinv_experiments.presentation.bodies import iso_level, true_view
from focusinv_experiments.presentation.figures import panels
from focusinv_experiments.presentation.figures.scene import Scene
from focusinv_experiments.presentation.figures.style import not_available, page, title
from focusinv_experiments.presentation.measurements import PAPER_SOLVERS, Study, where
from focusinv_experiments.presentation.wording import ABSENT, figures, solver_name

# The paper's (ℓ, s), column by column.
_SMALL, _LARGE = ((4, 8), (4, 4), (7, 8), (7, 4)), ((11, 20), (12, 20))
LAYOUTS = {
    9: ("gravity", _SMALL),
    10: ("magnetic", _SMALL),
    11: ("magnetic", _LARGE),
    12: ("gravity", _LARGE),
}
STRETCH = 1.5
TITLE_SIZE = 6.2


@dataclass(frozen=True)
class Panel:
    """One case. Without a ``view``, ``remark`` says why; with one, what it stands in for."""

    heading: str
    view: View | None = None
    cost: str = ""
    quality: str = ""
    remark: str = ""


def recovered(study: Study, number: int) -> Figure:
    field, columns = LAYOUTS[number]
    cases = {
        (row, column): _panel(study, number, solver, column)
        for row, solver in enumerate(PAPER_SOLVERS)
        for column in range(len(columns))
    }
    views = [case.view for case in cases.values() if case.view]
    truth = (true_view(study.ours, field) or [None])[0]
    level = iso_level(truth, views)
    # GKB's speckle near the ground would hide the whole of these large models.
    top = _top_of_bodies(truth) if number == 12 and truth else 0.0
    notes = [
        *(case.remark for case in cases.values() if case.view),
        "The data-space forms. Anomalies: (iterations K, CPU time). Volumes: (relative error, "
        "scaled χ²). *: not converged. The paper's numbers are for the same ℓ and t, as printed.",
        f"Iso-surfaces at {level:g} {panels.PROPERTY_UNITS[field]}, with depth stretched "
        f"{STRETCH:g} times." * bool(views),
        "Grey: the true bodies' shadows." * bool(truth and views),
        _cut_note(views, top, level),
    ]
    stacked = len(columns) == 4
    figure = page(9.2 if stacked else 3.4, notes=notes)
    if stacked:
        upper, lower = np.ravel(np.array(figure.subfigures(2, 1, height_ratios=[5, 2.9])))
        grid = upper.subplots(4, len(columns))
        maps, residuals, volumes = grid[::2], grid[1::2], lower.subplots(2, len(columns))
    else:
        halves = np.ravel(np.array(figure.subfigures(1, 2, width_ratios=[6, 7])))
        maps, volumes = (half.subplots(2, len(columns)) for half in halves)
        grid, residuals = maps, maps[:0]
    order = list(np.concatenate([maps, volumes], axis=0 if stacked else 1).flat)
    for place, case in cases.items():
        for axes, numbers in ((maps[place], case.cost), (volumes[place], case.quality)):
            title(axes, order.index(axes), f"{case.heading}\n{numbers}", size=TITLE_SIZE)
            if case.view is None:
                not_available(axes, case.remark, width=22)
                axes.set_box_aspect(0.6)
        if stacked and case.view is None:
            residuals[place].set_axis_off()
    if not views:
        return figure

    colours = panels.anomaly_colours(field, [view.predicted for view in views])
    misfits = panels.residual_colours(views)
    depths = panels.depth_colours(-views[0].mesh.upward_edges[-1])
    for (row, column), case in cases.items():
        if not (view := case.view):
            continue
        leftmost = not (column and cases[row, column - 1].view)
        _small_map(maps[row, column], view, view.predicted, colours, leftmost, not stacked)
        if stacked:
            residual = view.observed - view.predicted
            _small_map(residuals[row, column], view, residual, misfits, leftmost, bool(row))
            residuals[row, column].set_title("Its residual", size=TITLE_SIZE, pad=2)
        box = panels.mesh_box(view.mesh)
        scene = Scene(volumes[row, column], box, stretch=STRETCH)
        scene.frame(size=5, unit="km", ticks=2)
        if truth:
            scene.shadow(truth.model, truth.mesh)
        panels.draw_volume(scene, *panels.cut_to(view, (*box[:5], top)), level, depths)
    bar: dict = {"below": True, "shrink": 0.4 if stacked else 0.8}
    if stacked:
        panels.colour_bar(colours, grid[:, :2].flat, panels.ANOMALY_LABELS[field], below=True)
        label = panels.residual_label(field)
        panels.colour_bar(misfits, grid[:, 2:].flat, label, below=True, extend="both")
    else:
        panels.colour_bar(colours, maps.flat, panels.ANOMALY_LABELS[field], **bar)
    panels.colour_bar(depths, volumes.flat, "Depth (m)", **bar)
    return figure


def _small_map(
    axes: Axes, view: View, values: Array, colours: ScalarMappable, left: bool, bottom: bool
) -> None:
    """``left`` and ``bottom`` say which axes are lettered."""
    panels.draw_anomaly(axes, view, values, colours, "km")
    axes.tick_params(labelsize=5.5, labelleft=left, labelbottom=bottom)
    for axis, lettered in ((axes.xaxis, bottom), (axes.yaxis, left)):
        axis.label.set(size=6, visible=lettered)


def _top_of_bodies(truth: View) -> float:
    return float(truth.mesh.upward_edges[truth.model.any(axis=(1, 2)).argmax()])


def _cut_note(views: list[View], top: float, level: float) -> str:
    cut = [view.model[view.mesh.upward > top] for view in views]
    shares = [f"{100 * np.mean(part > level):.1f}" for part in cut if part.size]
    return (
        f"The top {-top:.0f} m, where no true body lies, are cut away. In the order of the "
        f"volumes, {', '.join(shares)} % of the cells that are cut away exceed that value."
    ) * bool(shares)


def _panel(study: Study, number: int, solver: str, column: int) -> Panel:
    field, columns = LAYOUTS[number]
    scale, divisor = columns[column]
    source = study.ours.source
    chosen = where(source.panels, figure=number, solver=solver, column=column)
    runs = where(source.runs, case=tuple(chosen.case), status="done")
    same = {"field": field, "solver": solver, "padding_percent": 0}
    if runs.empty:
        reasons = where(study.ours.skipped_runs, scale=scale, divisor=divisor, **same).reason
        heading = _heading(solver, scale, sizes.rank(scale, divisor))
        return Panel(heading, remark=next(iter(reasons), ABSENT))
    run = runs.iloc[0]
    remark = ""
    if (run.scale, run.divisor) != (scale, divisor):
        remark = (
            f"ℓ = {run.scale}, t = m/{run.divisor} stands in for the paper's ℓ = {scale}, "
            f"t = m/{divisor}."
        )
    seconds = run.seconds if pd.isna(run.cpu_seconds) else run.cpu_seconds
    cost = f"({run.iterations}{_star(run)}, {figures(seconds, 2)} s)"
    quality = _quality(run)
    same["padding_percent"] = run.padding_percent
    for theirs in where(
        study.paper.runs, scale=run.scale, divisor=run.divisor, **same
    ).itertuples():
        cost += f"; paper ({theirs.iterations:g}{_star(theirs)}, {figures(theirs.cost, 1)} s)"
        quality += f"; paper {_quality(theirs)}"
    heading = _heading(solver, run.scale, run["rank"])
    return Panel(heading, source.view(run.case), cost, quality, remark)


def _heading(solver: str, scale: int, rank: int) -> str:
    return f"{solver_name(solver)}: ℓ = {scale}, t = {rank}"


def _star(run: pd.Series) -> str:
    return "" if run.converged else "*"


def _quality(run: pd.Series) -> str:
    return f"({run.relative_error:.2f}, {run.chi2_scaled:.2f})".replace("nan", "–")
