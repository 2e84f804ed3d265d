"""The added figure of cost in data space, where any added solver is timed too."""

from matplotlib.figure import Figure

from focusinv_experiments.presentation.figures import charts, cost_panels
from focusinv_experiments.presentation.figures.style import (
    Style,
    not_available,
    page,
    solver_styles,
    title,
)
from focusinv_experiments.presentation.measurements import DATA_SPACE, Study, where
from focusinv_experiments.presentation.wording import (
    ABSENT,
    bars_note,
    solver_name,
    totals_note,
)


def data_space(study: Study) -> Figure:
    timings = where(study.ours.all_timings, form=DATA_SPACE, field="magnetic", padding_percent=0)
    by_fft = where(timings, operator="fft")
    totals = cost_panels.solver_pairs(study.ours.totals(DATA_SPACE))
    notes = [
        totals_note(DATA_SPACE, totals),
        "No padding. The paper has no such forms, so none of its numbers is drawn.",
        bars_note(timings),
    ]
    figure = page(7.4, notes=notes)
    grid = figure.subplot_mosaic("aa;bc;de")
    title(grid["a"], 0, "Running time by FFT, magnetic data")
    styles: dict[str, Style] = {
        solver: style | {"label": solver_name(solver), "markersize": 3}
        for solver, style in solver_styles(by_fft.solver).items()
    }
    if by_fft.empty:
        not_available(grid["a"], ABSENT)
    else:
        axis = cost_panels.scales_in(by_fft), charts.divisors_in(by_fft)
        cost_panels.times(grid["a"], by_fft, by_fft[:0], *axis, "solver", styles)
        cost_panels.finish_times([grid["a"]])
        grid["a"].legend(handles=cost_panels.style_keys(styles), loc="upper left")
    ratios = {
        "Magnetic data, one iteration": cost_panels.operator_pairs(timings),
        "Magnetic data, one iteration by FFT": cost_panels.solver_pairs(timings),
        "Magnetic data, to convergence": where(totals, field="magnetic"),
        "Gravity data, to convergence": where(totals, field="gravity"),
    }
    for index, (letter, (heading, pairs)) in enumerate(zip("bcde", ratios.items(), strict=True), 1):
        title(grid[letter], index, heading)
        cost_panels.ratios(grid[letter], pairs, pairs[:0])
    cost_panels.finish_ratios([grid["b"]], charts.DIRECT_OVER_FFT)
    cost_panels.finish_ratios([grid[letter] for letter in "cde"], charts.GKB_OVER_RSVD)
    keys = [*cost_panels.solver_keys(" in (b)"), *cost_panels.scale_keys(*ratios.values())]
    charts.legend(figure, [*keys, *charts.mark_keys(timings, timings[:0])])
    return figure
