"""The kinds of panel in the figures of cost. Each draws ``ours`` over the ``papers`` numbers."""

from collections.abc import Iterable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.figures import charts
from focusinv_experiments.presentation.figures.charts import key
from focusinv_experiments.presentation.figures.style import (
    AMBER,
    BLUE,
    MARKERS,
    ORANGE,
    PINK,
    SKY,
    Style,
    not_available,
)
from focusinv_experiments.presentation.measurements import PAPER_SOLVERS, pair, where
from focusinv_experiments.presentation.wording import solver_name

OPEN: Style = {"markerfacecolor": "white"}
OPERATOR_STYLES: dict[str, Style] = {
    "fft": {"label": "2DFFT", "color": BLUE, "marker": "o", "markersize": 3.3},
    "direct": {"label": "direct G", "color": ORANGE, "marker": "o", "markersize": 3.3, **OPEN},
}
# Green is kept for the line at 1.
_SCALE_COLOURS = (BLUE, AMBER, "0.15", ORANGE, PINK, SKY, "0.55", "#882255", "#332288")


def scales_in(*frames: pd.DataFrame) -> list[int]:
    return sorted({int(scale) for frame in frames for scale in frame.scale})


def times(
    axes: Axes,
    ours: pd.DataFrame,
    papers: pd.DataFrame,
    scales: list[int],
    divisors: list[int],
    column: str = "operator",
    styles: dict[str, Style] = OPERATOR_STYLES,
) -> None:
    """A stretch of the x axis for each mesh, along which t grows, and a line for each style."""
    width = len(divisors) + 1
    for place, scale in enumerate(scales):
        for value, style in styles.items():
            own, theirs = (where(rows, scale=scale, **{column: value}) for rows in (ours, papers))
            charts.papers_line(axes, theirs, "cost", divisors, place * width, **style)
            charts.divisor_line(axes, own, "cost", divisors, place * width, linewidth=0.7, **style)
    starts = range(0, width * len(scales), width)
    lettered = {divisors[0], divisors[len(divisors) // 2], divisors[-1]}
    ticks = {start + i: s for start in starts for i, s in enumerate(divisors)}
    axes.set_xticks(list(ticks), [str(s) * (s in lettered) for s in ticks.values()], size=5.5)
    padding = int(ours.padding_percent.max())
    meshes = [
        f"\nℓ = {scale}" + f"\n{list(sizes.mesh_shape(scale, padding)[::-1])}" * (len(scales) < 5)
        for scale in scales
    ]
    below = axes.secondary_xaxis("bottom")
    below.set_xticks([start + width / 2 - 1 for start in starts], meshes, size=6)
    below.tick_params(length=0, pad=5)
    below.set_xlabel("s, where t = m/s, on each mesh")
    axes.set_xticks([start - 1 for start in starts], minor=True)
    axes.tick_params(axis="x", which="minor", length=0)
    axes.grid(True, axis="x", which="minor")
    axes.set_xlim(-1, width * len(scales) - 1)


def finish_times(panels: Iterable[Axes]) -> None:
    drawn = [axes for axes in panels if axes.lines]
    charts.share_y(*drawn)
    for axes in drawn:
        charts.log_axis(axes, "Time for one iteration (s)")


def operator_pairs(timings: pd.DataFrame) -> pd.DataFrame:
    return pair(timings, "operator", "direct", "fft")


def solver_pairs(costs: pd.DataFrame) -> pd.DataFrame:
    pairs = pair(where(costs, operator="fft"), "solver", *PAPER_SOLVERS)
    if "converged" in pairs:
        pairs["unconverged"] = ~(pairs.converged & pairs.converged_other)
    return pairs


def ratios(axes: Axes, ours: pd.DataFrame, papers: pd.DataFrame) -> None:
    """A line for each ℓ and, where the pairs have one, each solver. GKB's symbols are open."""
    divisors = charts.divisors_in(ours)
    series = ["scale"] if "solver_other" in ours else ["scale", "solver"]
    for (scale, *solver), rows in where(papers, scale=tuple(ours.scale)).groupby(series):
        charts.papers_line(axes, rows, "ratio", divisors, **_scale_style(scale, *solver))
    for (scale, *solver), rows in ours.groupby(series):
        charts.divisor_line(axes, rows, "ratio", divisors, **_scale_style(scale, *solver))
    shown = where(papers, scale=tuple(ours.scale), divisor=tuple(divisors))
    for rows, colour in ((shown, {"color": "0.6"}), (ours, {})):
        if "unconverged" in rows:
            rows, style = rows[rows.unconverged], charts.NOT_CONVERGED | colour
            charts.mark(axes, rows.divisor.map(divisors.index), rows.ratio, style)
    charts.divisor_axis(axes, divisors)


def finish_ratios(panels: Iterable[Axes], label: str) -> None:
    panels = list(panels)
    charts.share_y(*panels)
    for axes in panels:
        if axes.lines:
            charts.ratio_axis(axes, label)
        else:
            not_available(axes, "no case in this set has both sides of the ratio")


def style_keys(styles: dict[str, Style] = OPERATOR_STYLES) -> list[Line2D]:
    return [key(**style) for style in styles.values()]


def solver_keys(suffix: str = "") -> list[Line2D]:
    fills: tuple[Style, Style] = OPEN, {}
    return [
        key(solver_name(solver) + suffix, marker="o", **fill)
        for solver, fill in zip(PAPER_SOLVERS, fills, strict=True)
    ]


def scale_keys(*frames: pd.DataFrame) -> list[Line2D]:
    keys = [key(f"ℓ = {scale}", **_scale_style(scale)) for scale in scales_in(*frames)]
    if any("unconverged" in rows and rows.unconverged.any() for rows in frames):
        keys.append(key("one did not\nconverge", markeredgewidth=0.5, **charts.NOT_CONVERGED))
    return keys


def _scale_style(scale: int, solver: str = "") -> Style:
    index = (scale - sizes.SCALES[0]) % len(MARKERS)
    return {"marker": MARKERS[index], "color": _SCALE_COLOURS[index]} | (
        OPEN if solver == "gkb" else {}
    )
