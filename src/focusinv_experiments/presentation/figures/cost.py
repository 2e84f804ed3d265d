"""Figures 4 to 8: the cost of one iteration, and the cost to convergence."""

from collections.abc import Iterable

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.figures import charts
from focusinv_experiments.presentation.figures.charts import DIRECT_OVER_FFT, GKB_OVER_RSVD, key
from focusinv_experiments.presentation.figures.style import (
    AMBER,
    BLUE,
    MARKERS,
    ORANGE,
    PINK,
    SKY,
    Style,
    not_available,
    page,
    title,
)
from focusinv_experiments.presentation.measurements import PAPER_SOLVERS, Study, pair, where
from focusinv_experiments.presentation.wording import (
    ABSENT,
    FORM_NAMES,
    SOLVER_NAMES,
    listed,
    precision_note,
    processors_note,
    rounds_note,
    runs_note,
    skipped_note,
)

FIELDS = ("magnetic", "gravity")
PAPER_PADDING = 5
_OPEN: Style = {"markerfacecolor": "white"}
_SOLVER_STYLES: dict[str, Style] = {
    "gkb": {"color": "0.1", **_OPEN},
    "rsvd": {"color": BLUE},
}
# Green is kept for the line at 1.
_SCALE_COLOURS = (BLUE, AMBER, "0.15", ORANGE, PINK, SKY, "0.55", "#882255", "#332288")


def iteration_times(study: Study) -> Figure:
    timings, skipped = _timings(study, padding_percent=0, scale=_compared_scales(study))
    figure = page(5.2, notes=_notes(study, timings, skipped, "4 to 7"))
    grid = figure.subplots(2, 2)
    cases = [{"field": field, "solver": solver} for field in FIELDS for solver in PAPER_SOLVERS]
    for index, (axes, case) in enumerate(zip(grid.flat, cases, strict=True)):
        title(axes, index, f"Running time, {case['field']}: {SOLVER_NAMES[case['solver']]}")
        _times(axes, timings, skipped, case)
    _finish_times(grid.flat)
    charts.legend(figure, [*_time_keys(timings), *_estimate_key(timings)])
    return figure


def direct_over_fft(study: Study) -> Figure:
    timings, skipped = _timings(study, padding_percent=0)
    pairs = pair(timings, "operator", "direct", "fft")
    above = "Above the line, the FFT is faster."
    figure = page(2.9, notes=[above, *_notes(study, pairs, skipped, "4 to 6")])
    grid = figure.subplots(1, 2)
    for index, field in enumerate(FIELDS):
        title(grid[index], index, f"{field.capitalize()} data")
        _operator_ratios(grid[index], where(pairs, field=field))
    _finish_ratios(grid, DIRECT_OVER_FFT)
    charts.legend(figure, [*_operator_keys(pairs), *_estimate_key(pairs)])
    return figure


def gkb_over_rsvd(study: Study) -> Figure:
    timings, skipped = _timings(study, padding_percent=0, operator="fft")
    pairs = pair(timings, "solver", *PAPER_SOLVERS)
    notes = _notes(study, pairs, skipped, "4 to 9 for magnetic data and 4 to 7 for gravity")
    return _solver_figure(pairs, "one iteration", notes)


def padded(study: Study) -> Figure:
    others = set(study.ours.source.timings.padding_percent) - {0}
    percent = int(PAPER_PADDING if PAPER_PADDING in others or not others else min(others))
    timings, skipped = _timings(study, padding_percent=percent, field="magnetic")
    operators = pair(timings, "operator", "direct", "fft")
    solvers = pair(where(timings, operator="fft"), "solver", *PAPER_SOLVERS)
    notes = [f"Magnetic data, {percent} % padding.", *_notes(study, timings, skipped, "4 to 7")]
    figure = page(5.6, notes=notes)
    top, bottom = figure.subplots(2, 2)
    for index, solver in enumerate(PAPER_SOLVERS):
        title(top[index], index, f"Running time (padded): {SOLVER_NAMES[solver]}")
        _times(top[index], timings, skipped, {"solver": solver}, percent)
    _finish_times(top)
    title(bottom[0], 2, "Direct G against the FFT (padded)")
    title(bottom[1], 3, "GKB against RSVD, by FFT (padded)")
    _operator_ratios(bottom[0], operators)
    _solver_ratios(bottom[1], solvers)
    _finish_ratios(bottom[:1], DIRECT_OVER_FFT)
    _finish_ratios(bottom[1:], GKB_OVER_RSVD)
    for axes, keys in (
        (top[1], [*_time_keys(timings), *_estimate_key(timings)]),
        (bottom[1], [*_solver_keys(" in (c)"), *_scale_keys(timings)]),
    ):
        axes.legend(handles=keys, loc="center left", bbox_to_anchor=(1.02, 0.5))
    return figure


def cost_to_convergence(study: Study) -> Figure:
    same = {"padding_percent": 0, "solver": PAPER_SOLVERS}
    pairs = pair(where(study.ours.runs, **same), "solver", *PAPER_SOLVERS)
    pairs["unconverged"] = ~(pairs.converged & pairs.converged_other)
    notes = [
        "CPU time, to the last iteration where a solver did not converge.",
        processors_note(pairs),
        _sizes_note(pairs, "4 to 7"),
        runs_note(pairs),
        skipped_note(where(study.ours.skipped_runs, **same)),
    ]
    return _solver_figure(pairs, "to convergence", notes)


def _solver_figure(pairs: pd.DataFrame, what: str, notes: list[str]) -> Figure:
    figure = page(2.9, notes=["Above the line, RSVD is faster.", *notes])
    grid = figure.subplots(1, 2)
    for index, field in enumerate(FIELDS):
        title(grid[index], index, f"{field.capitalize()} data, {what}")
        _solver_ratios(grid[index], where(pairs, field=field))
    _finish_ratios(grid, GKB_OVER_RSVD)
    keys = _scale_keys(pairs)
    if "unconverged" in pairs and pairs.unconverged.any():
        keys.append(key("one did not\nconverge", markeredgewidth=0.5, **charts.NOT_CONVERGED))
    charts.legend(figure, keys)
    return figure


def _timings(study: Study, **wanted: object) -> tuple[pd.DataFrame, pd.DataFrame]:
    return where(study.ours.timings, **wanted), where(study.ours.skipped_timings, **wanted)


def _compared_scales(study: Study) -> tuple[int, ...]:
    """The paper's ℓ up to 7, and any at which direct G was tried. Figure 6 shows the rest."""
    tried = study.ours.source.timings
    compared = tried[(tried.scale <= 7) | (tried.operator == "direct")]
    return tuple((tried if compared.empty else compared).scale.unique())


def _scales(*frames: pd.DataFrame) -> list[int]:
    return sorted({int(scale) for frame in frames for scale in frame.scale})


def _notes(study: Study, shown: pd.DataFrame, skipped: pd.DataFrame, in_paper: str) -> list[str]:
    return [
        f"The {FORM_NAMES[study.ours.timing_form]}, without the time to build G.",
        precision_note(study.ours.timings),
        processors_note(shown),
        rounds_note(shown),
        _sizes_note(shown, in_paper),
        "A ringed point is an estimate from a sample of the products." * int(shown.estimated.any()),
        skipped_note(skipped),
    ]


def _sizes_note(shown: pd.DataFrame, in_paper: str) -> str:
    ours = f"Shown: ℓ = {listed(shown.scale)}. " if len(shown) else ""
    capped = (shown.n_data // shown.divisor > sizes.MAX_RANK).any()
    return f"{ours}The paper has ℓ = {in_paper}." + f" t is at most {sizes.MAX_RANK}." * int(capped)


def _times(
    axes: Axes, timings: pd.DataFrame, skipped: pd.DataFrame, case: dict[str, str], padding: int = 0
) -> None:
    """The rows of one ``case``, on axes and with symbols that suit all the rows."""
    scales, divisors = _scales(timings, skipped), charts.divisors_in(timings)
    timings, skipped = where(timings, **case), where(skipped, **case)
    if timings.empty:
        not_available(axes, next(iter(skipped.reason), ABSENT))
        return
    shifts = {"fft": -0.17, "direct": 0.17}
    for (operator, divisor), rows in timings.groupby(["operator", "divisor"]):
        # Each t stands a little to the right of the last, so that close times stay apart.
        order = divisors.index(divisor) / (len(divisors) - 1) - 0.5
        places = rows.scale.map(scales.index) + shifts[operator] + 0.2 * order
        style = _divisor_style(divisors, divisor) | (_OPEN if operator == "direct" else {})
        axes.plot(places, rows.cost, linestyle="", **style)
        charts.range_bars(axes, places, rows, "cost", "0.1")
        charts.mark(axes, places[rows.estimated], rows.cost[rows.estimated], charts.ESTIMATE)
    for (operator, scale), _ in skipped.groupby(["operator", "scale"]):
        place = scales.index(scale) + 1.4 * shifts[operator]
        at_top = axes.get_xaxis_transform()
        axes.text(place, 0.97, "NA", transform=at_top, ha="center", va="top", size=6, color="0.3")
    shapes = [sizes.mesh_shape(scale, padding)[::-1] for scale in scales]
    labels = [f"[{', '.join(map(str, shape))}]" for shape in shapes]
    slant: Style = (
        {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if len(scales) > 4 else {}
    )
    axes.set_xticks(range(len(scales)), labels, size=5.8, **slant)
    axes.set(xlim=(-0.5, len(scales) - 0.5), xlabel="Cells $[n_x, n_y, n_z]$")


def _finish_times(panels: Iterable[Axes]) -> None:
    drawn = [axes for axes in panels if axes.lines]
    for axes in drawn:
        axes.margins(y=0.1)
    charts.share_y(*drawn)
    for axes in drawn:
        charts.log_axis(axes, "Time for one iteration (s)")


def _operator_ratios(axes: Axes, pairs: pd.DataFrame) -> None:
    divisors = charts.divisors_in(pairs)
    for (solver, scale), rows in pairs.groupby(["solver", "scale"]):
        style = _SOLVER_STYLES[solver] | {"marker": _scale_style(scale)["marker"]}
        charts.divisor_line(axes, rows, "ratio", divisors, linewidth=0.8, **style)
    charts.divisor_axis(axes, divisors)


def _solver_ratios(axes: Axes, pairs: pd.DataFrame) -> None:
    divisors = charts.divisors_in(pairs)
    for scale, rows in pairs.groupby("scale"):
        charts.divisor_line(axes, rows, "ratio", divisors, **_scale_style(scale))
    if "unconverged" in pairs:
        rows = pairs[pairs.unconverged]
        charts.mark(axes, rows.divisor.map(divisors.index), rows.ratio, charts.NOT_CONVERGED)
    charts.divisor_axis(axes, divisors)


def _finish_ratios(panels: Iterable[Axes], label: str) -> None:
    panels = list(panels)
    charts.share_y(*panels)
    for axes in panels:
        if axes.lines:
            charts.ratio_axis(axes, label)
        else:
            not_available(axes, "no case in this set has both sides of the ratio")


def _divisor_style(divisors: list[int], divisor: int) -> Style:
    index = divisors.index(divisor)
    colour = sns.color_palette("viridis", len(divisors) + 1)[index]
    return {"marker": MARKERS[index % len(MARKERS)], "color": colour}


def _scale_style(scale: int) -> Style:
    index = (scale - sizes.SCALES[0]) % len(MARKERS)
    return {"marker": MARKERS[index], "color": _SCALE_COLOURS[index]}


def _time_keys(timings: pd.DataFrame) -> list[Line2D]:
    divisors, drawn = charts.divisors_in(timings), set(timings.divisor)
    keys = [key(f"t = m/{s}", **_divisor_style(divisors, s)) for s in divisors if s in drawn]
    return [*keys, key("2DFFT", marker="o"), key("direct G", marker="o", **_OPEN)]


def _solver_keys(suffix: str = "") -> list[Line2D]:
    return [
        key(SOLVER_NAMES[solver] + suffix, marker="o", linestyle="-", **style)
        for solver, style in _SOLVER_STYLES.items()
    ]


def _operator_keys(pairs: pd.DataFrame) -> list[Line2D]:
    markers = {scale: _scale_style(scale)["marker"] for scale in _scales(pairs)}
    return [
        *_solver_keys(),
        *(key(f"ℓ = {scale}", marker=m, color="0.5") for scale, m in markers.items()),
    ]


def _scale_keys(rows: pd.DataFrame) -> list[Line2D]:
    return [key(f"ℓ = {scale}", **_scale_style(scale)) for scale in _scales(rows)]


def _estimate_key(rows: pd.DataFrame) -> list[Line2D]:
    return [key("estimate", markeredgewidth=0.5, **charts.ESTIMATE)] * int(rows.estimated.any())
