"""The added figure of time and memory for each form of the algorithms."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.figures import charts
from focusinv_experiments.presentation.figures.style import (
    BLUE,
    ORANGE,
    PINK,
    Style,
    not_available,
    page,
    title,
)
from focusinv_experiments.presentation.flops import FLOPS, counted_timings
from focusinv_experiments.presentation.measurements import (
    DATA_SPACE,
    PAPER_SOLVERS,
    PRINTED,
    Study,
    pair,
    where,
)
from focusinv_experiments.presentation.wording import (
    ABSENT,
    FORM_NAMES,
    bars_note,
    figures,
    precision_note,
    skipped_note,
    solver_name,
)

REPORTED = "reported"
_STYLES: dict[str, Style] = {
    REPORTED: {"label": "the paper's times", "color": "0.8", "linestyle": "-", **charts.PAPERS},
    FLOPS: {"label": "the paper's counts", "color": "0.1", "linestyle": "--"},
    PRINTED: {"label": FORM_NAMES[PRINTED], "color": ORANGE, "marker": "o", "linestyle": "-"},
    DATA_SPACE: {"label": FORM_NAMES[DATA_SPACE], "color": BLUE, "marker": "s", "linestyle": "-"},
}


def cost_of_forms(study: Study) -> Figure:
    timings = where(study.ours.all_timings, solver=PAPER_SOLVERS)
    problem = _best_covered(timings)
    timings = where(timings, **problem)
    divisors = charts.divisors_in(timings)
    counts = counted_timings(
        [problem["field"]], [problem["scale"]], divisors, [problem["padding_percent"]]
    )
    rate, basis = _flop_rate(timings, counts)
    rows = pd.concat(
        [
            timings,
            counts.assign(cost=counts.cost / rate),
            where(study.paper.timings, **problem).assign(form=REPORTED),
        ]
    )
    skipped = where(study.ours.source.timings, status="not_run", **problem)
    notes = [
        "One iteration: {field} data, ℓ = {scale}, {padding_percent} % padding.".format(**problem),
        f"Flop counts are drawn at {figures(rate / 1e9, 2)} Gflop/s, {basis}. The paper's count of "
        "memory is one n × tₚ basis; ours is the measured growth of the process while iterating. "
        "The paper's times are from MATLAB on another computer.",
        precision_note(timings),
        bars_note(timings),
        "The algorithms as printed were not timed in this set." * (PRINTED not in set(rows.form)),
        "A small point on a dotted line is an estimate from a sample of the products."
        * int(rows.estimated.any()),
        skipped_note(skipped),
    ]
    figure = page(6.2, notes=notes)
    grid = figure.subplots(3, 3)
    by_fft = where(rows, operator="fft")
    operators = pair(rows, "operator", "direct", "fft")
    solvers = pair(by_fft, "solver", *PAPER_SOLVERS)

    contents = []
    for solver in PAPER_SOLVERS:
        name, own = solver_name(solver), where(by_fft, solver=solver)
        contents += [
            (f"{name} by FFT: time", own, "cost", "Time for one iteration (s)"),
            (f"{name} by FFT: memory", own, "solver_memory_mb", "Memory (MB)"),
            (f"{name}: gain from the FFT", where(operators, solver=solver), "ratio", ""),
        ]
    contents.append(("GKB against RSVD, by FFT", solvers, "ratio", charts.GKB_OVER_RSVD))
    for index, (heading, shown, column, _) in enumerate(contents):
        title(grid.flat[index], index, heading)
        for form, style in _STYLES.items():
            own = where(shown, form=form)
            own = own[own[column].between(0, float("inf"), inclusive="neither")]
            charts.divisor_line(grid.flat[index], own, column, divisors, **style)
        charts.divisor_axis(grid.flat[index], divisors)
        grid.flat[index].tick_params(axis="x", labelsize=5.5)
    for column_of_panels in grid[:2].T:
        charts.share_y(*column_of_panels)
    for axes, (_, _, column, label) in zip(grid.flat, contents, strict=False):
        if not axes.lines:
            not_available(axes, ABSENT)
        elif column == "ratio":
            charts.ratio_axis(axes, label or charts.DIRECT_OVER_FFT)
        else:
            charts.log_axis(axes, label)
    title(grid[2, 1], len(contents), "Gain from the data space")
    _gain_from_data_space(grid[2, 1], pair(by_fft, "form", PRINTED, DATA_SPACE), divisors)
    grid[2, 2].set_axis_off()
    keys = [charts.key(**style) for form, style in _STYLES.items() if form in set(rows.form)]
    grid[2, 2].legend(handles=keys[::-1], loc="center")
    return figure


def _gain_from_data_space(axes: Axes, pairs: pd.DataFrame, divisors: list[int]) -> None:
    if pairs.empty:
        not_available(axes, ABSENT)
        return
    for solver, colour, marker in (("gkb", "0.1", "D"), ("rsvd", PINK, "v")):
        style: Style = {"color": colour, "marker": marker, "label": solver_name(solver)}
        charts.divisor_line(axes, where(pairs, solver=solver), "ratio", divisors, **style)
    charts.divisor_axis(axes, divisors)
    axes.tick_params(axis="x", labelsize=5.5)
    charts.ratio_axis(axes, "Time, printed / data space")
    axes.legend()


def _best_covered(timings: pd.DataFrame) -> dict[str, Any]:
    """The problem with the most printed timings, then the most of any form, then the largest.

    Ties go to magnetic data, for which the paper tabulates its times. The forms' times are divided
    by each other, so a problem that was timed on one processor comes before any other.
    """
    keys = ["field", "scale", "padding_percent"]
    ranked = [
        (own.processor.nunique() < 2, (own.form == PRINTED).sum(), len(own), scale, -padding, field)
        for (field, scale, padding), own in timings.groupby(keys)
    ]
    *_, scale, padding, field = max(ranked, default=(sizes.SCALES[0], 0, "magnetic"))
    return dict(zip(keys, (field, int(scale), -int(padding)), strict=True))


def _flop_rate(timings: pd.DataFrame, counts: pd.DataFrame) -> tuple[float, str]:
    """Flops in a second, which puts the counts on the axis of time, and where it comes from."""
    for form in (PRINTED, DATA_SPACE):
        pairs = pair(pd.concat([counts, where(timings, operator="fft")]), "form", FLOPS, form)
        if not pairs.empty:
            return pairs.ratio.median(), f"the median rate of the {FORM_NAMES[form]} by FFT"
    return 1e9, "a nominal rate"
