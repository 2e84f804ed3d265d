"""Axes, marks and legends that the charts of cost share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.figures.style import GREEN, Style

ESTIMATE: Style = {"markersize": 2.3, "linestyle": ":", "linewidth": 0.8}
PAPERS: Style = {
    "marker": ".",
    "markersize": 9.5,
    "markeredgewidth": 1.2,
    "linewidth": 2.3,
    "zorder": 1.5,
}
NOT_CONVERGED = {"marker": "x", "markersize": 5.5, "color": "0.1"}
ELSEWHERE = {"marker": "D", "markersize": 8, "color": "0.1", "markerfacecolor": "none"}
DIRECT_OVER_FFT = r"$\mathrm{Cost}_G\,/\,\mathrm{Cost}_\mathrm{2DFFT}$"
GKB_OVER_RSVD = r"$\mathrm{Cost}_\mathrm{GKB}\,/\,\mathrm{Cost}_\mathrm{RSVD}$"


_TICK_STEPS = {
    2.5: (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    12: (1, 1.5, 2, 3, 5, 7),
    300: (1, 2, 5),
    float("inf"): (1,),
}


def divisors_in(*frames: pd.DataFrame) -> list[int]:
    """The paper's seven s and any others that were run, in order of rising t."""
    found = {int(divisor) for frame in frames for divisor in frame.divisor}
    return sorted((found | set(sizes.DIVISORS)) - {0}, reverse=True)


def divisor_axis(axes: Axes, divisors: list[int]) -> None:
    axes.set_xticks(range(len(divisors)), [f"m/{divisor}" for divisor in divisors])
    axes.set(xlim=(-0.4, len(divisors) - 0.6), xlabel="Size t of the projected space")


def divisor_line(
    axes: Axes, rows: pd.DataFrame, column: str, divisors: list[int], start: int = 0, **style: Any
) -> None:
    """``column`` against t, with its range if it has one. Estimates are small and dotted.

    Points from two processors are not joined, since even a ratio of times depends on the processor.
    """
    if "processor" in rows and rows.processor.nunique() > 1:
        for _, own in rows.groupby("processor", dropna=False):
            divisor_line(axes, own, column, divisors, start, **style)
        return
    if rows.empty:
        return
    rows = rows.sort_values("divisor", ascending=False)
    places, values = start + rows.divisor.map(divisors.index), rows[column]
    if "estimated" in rows and rows.estimated.any():
        axes.plot(places, values, markevery=list(rows.estimated), **style | ESTIMATE)
        values = values.mask(rows.estimated)
    axes.plot(places, values, **style)
    range_bars(axes, places, rows, column, style["color"])


def papers_line(
    axes: Axes, rows: pd.DataFrame, column: str, divisors: list[int], start: int = 0, **style: Any
) -> None:
    """The paper's numbers, pale and wide, so that ours show on top of them."""
    style |= PAPERS | {"color": pale(style["color"])}
    divisor_line(axes, rows[["divisor", column]], column, divisors, start, **style)


def pale(colour: Any) -> tuple[float, ...]:
    return tuple(1 - 0.27 * (1 - np.array(to_rgb(colour))))


def range_bars(axes: Axes, x: pd.Series, rows: pd.DataFrame, column: str, colour: Any) -> None:
    """From the column that ends in ``_least`` to that which ends in ``_most``."""
    if f"{column}_least" in rows and (known := rows[f"{column}_least"].notna()).any():
        least, most = (rows[f"{column}_{end}"][known] for end in ("least", "most"))
        axes.vlines(x[known], least, most, color=colour, linewidth=0.9, zorder=3)


def mark(axes: Axes, x: pd.Series, y: pd.Series, style: Style) -> None:
    if len(x):
        axes.plot(x, y, linestyle="", markeredgewidth=0.5, **style)


def log_axis(axes: Axes, label: str) -> None:
    """A logarithmic y axis with plain numbers, lettered more closely where it spans little."""
    axes.set(yscale="log", ylabel=label)
    low, high = axes.get_ylim()
    steps = next(steps for reach, steps in _TICK_STEPS.items() if high <= reach * low)
    axes.yaxis.set_major_locator(LogLocator(subs=steps))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(True, axis="y")


def ratio_axis(axes: Axes, label: str) -> None:
    axes.axhline(1, color=GREEN, linewidth=0.9, zorder=1)
    axes.update_datalim([(0, 0.8), (0, 1.25)], updatex=False)
    log_axis(axes, label)


def share_y(*panels: Axes) -> None:
    """Give the panels that have data one range."""
    drawn = [axes for axes in panels if axes.lines]
    for axes in drawn[1:]:
        axes.sharey(drawn[0])
    for axes in drawn:
        axes.autoscale_view()


def key(label: str, **style: Any) -> Line2D:
    style = {"linestyle": "", "color": "0.2", **style}
    return Line2D([], [], label=label, **style)


def mark_keys(ours: pd.DataFrame, papers: pd.DataFrame) -> list[Line2D]:
    estimate = key("estimate", marker="o", **ESTIMATE)
    theirs = key("the paper (pale)", color=pale("0.2"), linestyle="-", **PAPERS)
    return [estimate] * int(ours.estimated.any()) + [theirs] * bool(len(papers))


def legend(figure: Figure, keys: list[Line2D]) -> None:
    if keys:
        figure.legend(handles=keys, loc="outside right center")
