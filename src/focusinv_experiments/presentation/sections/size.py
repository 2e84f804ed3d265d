"""The cost to convergence over the sizes of the synthetic problem."""

import pandas as pd

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.catalogue import LARGE_CASE_DIVISOR
from focusinv_experiments.presentation.measurements import Measurements
from focusinv_experiments.presentation.tables.table import escape_markdown, markdown_table
from focusinv_experiments.presentation.wording import (
    ELSEWHERE,
    brief,
    elsewhere,
    elsewhere_note,
    listed,
    solver_name,
)


def cost_to_convergence(results: Measurements) -> list[str]:
    heading, runs = "## Cost to convergence", results.runs_over_size
    if runs.empty:
        return [heading, f"This set has no run with t = m/{LARGE_CASE_DIVISOR}."]
    cells = [
        f"{run.iterations:g}{'*' * (not run.converged)}; {brief(run.products / 1000)}; "
        f"{brief(run.cost)} s{f' {ELSEWHERE}' * other}"
        for run, other in zip(runs.itertuples(), elsewhere(runs), strict=True)
    ]
    columns = runs.field + ", " + runs.solver.map(solver_name)
    table = pd.DataFrame({"ℓ": runs.scale, "column": columns, "cell": cells})
    table = table.pivot(index="ℓ", columns="column", values="cell").reindex(sizes.SCALES)
    gaps = table.index[table.isna().any(axis=1)]
    return [
        heading,
        markdown_table(table.fillna("–").reset_index()),
        escape_markdown(
            f"The data-space forms, with t = m/{LARGE_CASE_DIVISOR} and no padding. Each cell has "
            "the iterations, the thousands of pairs of products with G and its transpose, and the "
            f"CPU time. *: not converged. {elsewhere_note(runs)} "
            + f"–: not in this set, at ℓ = {listed(gaps)}."
            * bool(len(gaps))
        ),
    ]
