"""How the single iterations were timed, and how far those times can be trusted."""

import pandas as pd

from focusinv_experiments.paper.checks import sampled_against_measured
from focusinv_experiments.presentation.measurements import Measurements, pair
from focusinv_experiments.presentation.tables.table import markdown_table
from focusinv_experiments.presentation.wording import SOLVER_NAMES, listed, rounds_note, span


def quality(results: Measurements) -> list[str]:
    timings = results.all_timings
    if timings.empty:
        return ["## Timings", "This set has no timed iteration."]
    widths = (100 * (timings.cost_most / timings.cost_least - 1)).dropna()
    padded = pair(
        timings.assign(padding_percent=timings.padding_percent > 0), "padding_percent", 1, 0
    )
    return [
        "## Timings",
        rounds_note(timings, bars=False),
        f"The slowest round of a repeated case took {widths.median():.0f} % longer than its "
        f"fastest in the median, and {widths.max():.0f} % at worst." * bool(len(widths)),
        "A padded case has more cells, yet is faster than the unpadded one in "
        f"{(padded.ratio < 1).sum()} of {len(padded)} pairs. Its time is {span(padded.ratio)} "
        "times the other's." * bool(len(padded)),
        *_sampling(results),
    ]


def _sampling(results: Measurements) -> list[str]:
    checked = sampled_against_measured(results.source.timings)
    estimated = results.all_timings[results.all_timings.estimated]
    rows = [
        {
            "Solver": SOLVER_NAMES[solver],
            "ℓ": scale,
            "Cases": len(own),
            "Estimate within 15 %": own.within_15_percent.sum(),
            "Median deviation (%)": f"{own.deviation_percent.median():+.0f}",
            "Worst (%)": f"{max(own.deviation_percent, key=abs):+.0f}",
        }
        for (solver, scale), own in checked.groupby(["solver", "scale"])
    ]
    return [
        f"{len(estimated)} times with direct G are estimates, at ℓ = {listed(estimated.scale)}."
        * bool(len(estimated)),
        "These were both estimated and measured in full:" if rows else "No estimate was checked.",
        markdown_table(pd.DataFrame(rows)) if rows else "",
    ]
