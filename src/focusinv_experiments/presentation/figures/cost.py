"""Figures 4 to 8: the cost of one iteration, and the cost to convergence."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.figures import charts, cost_panels
from focusinv_experiments.presentation.figures.charts import DIRECT_OVER_FFT, GKB_OVER_RSVD
from focusinv_experiments.presentation.figures.cost_panels import operator_pairs, solver_pairs
from focusinv_experiments.presentation.figures.style import not_available, page, title
from focusinv_experiments.presentation.measurements import PAPER_SOLVERS, PRINTED, Study, where
from focusinv_experiments.presentation.wording import (
    ABSENT,
    FORM_NAMES,
    bars_note,
    precision_note,
    processors_note,
    skipped_note,
    solver_name,
    totals_note,
)

FIELDS = ("magnetic", "gravity")
PAPER_PADDING = 5
_RSVD_FASTER = "Above the line, RSVD is faster."


class Rows(NamedTuple):
    ours: pd.DataFrame
    papers: pd.DataFrame

    def where(self, **wanted: object) -> "Rows":
        return self.each(lambda rows: where(rows, **wanted))

    def each(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "Rows":
        return Rows(*map(change, self))


def iteration_times(study: Study) -> Figure:
    timings, skipped = _timings(study, padding_percent=0)
    figure = page(5.6, notes=_notes(study, timings.ours, skipped))
    grid = figure.subplots(2, 2)
    cases = [{"field": field, "solver": solver} for field in FIELDS for solver in PAPER_SOLVERS]
    for index, (axes, case) in enumerate(zip(grid.flat, cases, strict=True)):
        title(axes, index, f"Running time, {case['field']}: {solver_name(case['solver'])}")
        _times(axes, timings, skipped, case)
    cost_panels.finish_times(grid.flat)
    keys = [*cost_panels.style_keys(), *charts.mark_keys(*timings)]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
    return figure


def direct_over_fft(study: Study) -> Figure:
    timings, skipped = _timings(study, padding_percent=0)
    pairs = timings.each(operator_pairs)
    notes = ["Above the line, the FFT is faster.", *_notes(study, pairs.ours, skipped)]
    return _for_each_field(pairs, "data", DIRECT_OVER_FFT, notes, cost_panels.solver_keys())


def gkb_over_rsvd(study: Study) -> Figure:
    timings, skipped = _timings(study, padding_percent=0, operator="fft")
    pairs = timings.each(solver_pairs)
    notes = [_RSVD_FASTER, *_notes(study, pairs.ours, skipped)]
    notes.append("Its own figure goes on to ℓ = 9 for magnetic data, with no table.")
    return _for_each_field(pairs, "data, one iteration", GKB_OVER_RSVD, notes, [])


def padded(study: Study) -> Figure:
    tried = pd.concat([study.ours.timings, study.ours.skipped_timings])
    others = set(where(tried, field="magnetic").padding_percent) - {0}
    percent = int(PAPER_PADDING if PAPER_PADDING in others or not others else min(others))
    timings, skipped = _timings(study, padding_percent=percent, field="magnetic")
    notes = [f"Magnetic data, {percent} % padding.", *_notes(study, timings.ours, skipped)]
    figure = page(5.8, notes=notes)
    top, bottom = figure.subplots(2, 2)
    for index, solver in enumerate(PAPER_SOLVERS):
        title(top[index], index, f"Running time (padded): {solver_name(solver)}")
        _times(top[index], timings, skipped, {"solver": solver})
    cost_panels.finish_times(top)
    title(bottom[0], 2, "Direct G against the FFT (padded)")
    title(bottom[1], 3, "GKB against RSVD, by FFT (padded)")
    cost_panels.ratios(bottom[0], *timings.each(operator_pairs))
    cost_panels.ratios(bottom[1], *timings.each(solver_pairs))
    cost_panels.finish_ratios(bottom[:1], DIRECT_OVER_FFT)
    cost_panels.finish_ratios(bottom[1:], GKB_OVER_RSVD)
    for axes, keys in (
        (top[1], [*cost_panels.style_keys(), *charts.mark_keys(*timings)]),
        (bottom[1], [*cost_panels.solver_keys(" in (c)"), *cost_panels.scale_keys(timings.ours)]),
    ):
        axes.legend(handles=keys, loc="center left", bbox_to_anchor=(1.02, 0.5))
    return figure


def cost_to_convergence(study: Study) -> Figure:
    form = study.ours.timing_form
    pairs = Rows(study.ours.totals(form), study.paper.totals(PRINTED)).each(solver_pairs)
    notes = [_RSVD_FASTER, totals_note(form, pairs.ours), _cap_note(study.ours.timings)]
    notes.append(_processors(pairs.ours))
    return _for_each_field(pairs, "data, to convergence", GKB_OVER_RSVD, notes, [])


def _for_each_field(
    pairs: Rows, what: str, label: str, notes: list[str], keys: list[Line2D]
) -> Figure:
    figure = page(3.2, notes=notes)
    grid = figure.subplots(1, 2)
    for index, field in enumerate(FIELDS):
        title(grid[index], index, f"{field.capitalize()} {what}")
        cost_panels.ratios(grid[index], *pairs.where(field=field))
    cost_panels.finish_ratios(grid, label)
    charts.legend(figure, [*keys, *cost_panels.scale_keys(pairs.ours), *charts.mark_keys(*pairs)])
    return figure


def _timings(study: Study, **wanted: object) -> tuple[Rows, pd.DataFrame]:
    """Those that were taken, and ours that were not."""
    both = Rows(study.ours.timings, study.paper.timings)
    return both.where(**wanted), where(study.ours.skipped_timings, **wanted)


def _cap_note(timings: pd.DataFrame) -> str:
    capped = (timings.n_data // timings.divisor > sizes.MAX_RANK).any()
    return f"t is at most {sizes.MAX_RANK}." * int(capped)


def _processors(shown: pd.DataFrame) -> str:
    note = processors_note(shown)
    return note and f"{note} A line breaks where they change."


def _notes(study: Study, shown: pd.DataFrame, skipped: pd.DataFrame) -> list[str]:
    return [
        f"The {FORM_NAMES[study.ours.timing_form]}, without the time to build G.",
        precision_note(shown),
        _processors(shown),
        bars_note(shown),
        _cap_note(shown),
        "An estimate comes from a sample of the products with G." * int(shown.estimated.any()),
        skipped_note(skipped),
        "The paper tabulates its times for magnetic data at ℓ = 4 to 7.",
    ]


def _times(axes: Axes, timings: Rows, skipped: pd.DataFrame, case: dict[str, str]) -> None:
    """The rows of one ``case``, on axes that suit all the rows."""
    scales = cost_panels.scales_in(timings.ours, skipped)
    own, skipped = timings.where(**case), where(skipped, **case)
    if own.ours.empty:
        not_available(axes, next(iter(skipped.reason), ABSENT))
        return
    cost_panels.times(axes, *own, scales, charts.divisors_in(timings.ours))
    for scale, rows in skipped.groupby("scale"):
        names = (cost_panels.OPERATOR_STYLES[name]["label"] for name in sorted(set(rows.operator)))
        place, text = (scales.index(scale) + 0.5) / len(scales), "NA: " + ", ".join(names)
        axes.text(place, 0.02, text, transform=axes.transAxes, ha="center", size=6, color="0.3")
