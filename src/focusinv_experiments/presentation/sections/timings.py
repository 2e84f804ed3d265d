"""How the single iterations were timed, and how far those times can be trusted."""

import pandas as pd

from focusinv_experiments.paper.checks import sampled_against_measured
from focusinv_experiments.presentation.measurements import PAPER_SOLVERS, Measurements, pair, where
from focusinv_experiments.presentation.tables.table import markdown_table
from focusinv_experiments.presentation.wording import (
    counted,
    listed,
    solver_name,
    span,
)


def quality(results: Measurements) -> list[str]:
    timings = results.all_timings
    if timings.empty:
        return ["## Timings", "This set has no timed iteration."]
    padded = pair(
        timings.assign(padding_percent=timings.padding_percent > 0), "padding_percent", 1, 0
    )
    return [
        "## Timings",
        _method(timings),
        *_spread(timings),
        _single_rounds(timings),
        "A padded case has more cells, yet is faster than the unpadded one in "
        f"{(padded.ratio < 1).sum()} of {len(padded)} pairs. Its time is {span(padded.ratio)} "
        "times the other's." * bool(len(padded)),
        *_sampling(results),
    ]


def _method(timings: pd.DataFrame) -> str:
    rounds = timings.rounds.map(len)
    together, alone = rounds[rounds > 0], int((rounds == 0).sum())
    return " ".join(
        [
            f"{counted(len(together), 'case')} took turns with the others of that ℓ and t, in CPU "
            f"time; rounds: {span(together)}, and more than one in {(together > 1).sum()}."
        ]
        * bool(len(together))
        + [
            f"{counted(alone, 'case')} timed alone, by the clock, with no record of the spread: "
            "their ratios carry the machine's noise."
        ]
        * bool(alone)
    )


def _spread(timings: pd.DataFrame) -> list[str]:
    solvers = pair(where(timings, operator="fft"), "solver", *PAPER_SOLVERS)
    operators = pair(timings, "operator", "direct", "fft")
    ranges = {
        "One time": timings.cost_most / timings.cost_least,
        "GKB over RSVD, by FFT": solvers.ratio_most / solvers.ratio_least,
        "Direct G over the FFT": operators.ratio_most / operators.ratio_least,
    }
    rows = [
        {
            "Quantity": name,
            "Repeated": f"{own.count()} of {len(own)}",
            "Median spread (%)": f"{100 * (own.median() - 1):.0f}",
            "Worst (%)": f"{100 * (own.max() - 1):.0f}",
        }
        for name, own in ranges.items()
        if own.count()
    ]
    meaning = "A spread is how far the greatest of the rounds exceeds the least."
    return [markdown_table(pd.DataFrame(rows)), meaning] if rows else []


def _single_rounds(timings: pd.DataFrame) -> str:
    """The two fields take nearly the same work, so each is a check on the other."""
    both = pair(timings[timings.rounds.map(len) == 1], "field", "gravity", "magnetic")
    if both.empty:
        return ""
    gaps = 100 * (both.ratio.combine(1 / both.ratio, max) - 1)
    return (
        f"A case with one round has no spread. In {counted(len(both), 'pair')} of such cases that "
        f"differ only in the field, the times are {gaps.median():.0f} % apart in the median, and "
        f"{gaps.max():.0f} % at worst."
    )


def _sampling(results: Measurements) -> list[str]:
    checked = sampled_against_measured(results.source.timings)
    estimated = results.all_timings[results.all_timings.estimated]
    rows = [
        {
            "Solver": solver_name(solver),
            "ℓ": scale,
            "t": span(own["rank"].astype(float)),
            "Cases": len(own),
            "Estimate within 15 %": own.within_15_percent.sum(),
            "Median deviation (%)": f"{own.deviation_percent.median():+.0f}",
            "Worst (%)": f"{max(own.deviation_percent, key=abs):+.0f}",
        }
        for (solver, scale), own in checked.groupby(["solver", "scale"])
    ]
    sampled = where(results.all_timings, operator="direct").sampled_seconds.notna()
    kinds = results.all_timings.loc[sampled.index[sampled], ["solver", "form", "padding_percent"]]
    kinds = kinds[~results.all_timings.estimated[kinds.index]].drop_duplicates()
    unlike = len(estimated) - len(estimated.merge(kinds))
    return [
        f"{len(estimated)} times with direct G are estimates, at ℓ = {listed(estimated.scale)}."
        * bool(len(estimated))
        + f" For {unlike} of them, none of that solver, form and padding was checked."
        * bool(unlike and rows),
        "These were both estimated and measured in full:" if rows else "No estimate was checked.",
        markdown_table(pd.DataFrame(rows)) if rows else "",
    ]
