"""The runs that were made both as printed and in data space."""

import pandas as pd

from focusinv_experiments.presentation.measurements import (
    CASE,
    DATA_SPACE,
    PRINTED,
    Study,
    pair,
    where,
)
from focusinv_experiments.presentation.tables.table import markdown_table
from focusinv_experiments.presentation.wording import figures, listed, solver_name, span


def printed_runs(study: Study) -> list[str]:
    heading = "## Runs as printed"
    runs = pair(where(study.ours.all_runs, operator="fft"), "form", PRINTED, DATA_SPACE)
    if runs.empty:
        return [heading, "No case of this set was run in both forms."]
    for name, side in (("by_iterations", study.ours), ("papers", study.paper)):
        costs = side.totals(PRINTED).set_index(CASE).cost.rename(name)
        runs = runs.join(costs, on=CASE)

    def spread(ratios: pd.Series) -> str:
        known = ratios.dropna()
        return f"{figures(known.median(), 2)} ({span(known)})" if len(known) else "–"

    def row(own: pd.DataFrame) -> dict[str, object]:
        return {
            "Count": len(own),
            "Same K": (own.iterations == own.iterations_other).sum(),
            "Largest gap in K": f"{(own.iterations - own.iterations_other).abs().max():g}",
            "In the error": f"{(own.relative_error - own.relative_error_other).abs().max():.3f}",
            "Paper's time over ours": spread(own.papers / own.cost),
            "Our time over K iterations": spread(own.cost / own.by_iterations),
        }

    rows = [
        {"Cases": f"{field}, {solver_name(solver)}"} | row(own)
        for (field, solver), own in runs.groupby(["field", "solver"])
    ]
    return [
        heading,
        f"These cases, at ℓ = {listed(runs.scale)}, were run to convergence in both forms.",
        markdown_table(pd.DataFrame([*rows, {"Cases": "all"} | row(runs)])),
        "The gaps are between the two forms. The times are those of the algorithms as printed, as "
        "a median and a range. The last column divides a whole run, which may have shared the "
        "machine, by K times the controlled time of one iteration, which Figure 8 uses.",
    ]
