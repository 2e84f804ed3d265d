"""Our numbers and the paper's, joined case by case and written in one cell."""

from collections.abc import Callable, Sequence

import pandas as pd

from focusinv_experiments.presentation.wording import PAPER

LEGEND = (
    f"In brackets: the number of {PAPER}, for its algorithms as printed. "
    "–: not in this set of results."
)


def beside(
    ours: pd.DataFrame,
    skipped: pd.DataFrame,
    paper: pd.DataFrame,
    keys: Sequence[str],
    values: Sequence[str],
    only_ours: Sequence[str] = (),
) -> pd.DataFrame:
    """A row for each case of any of the three. Each of ``values`` has a twin named ``*_paper``."""
    keys = list(keys)
    skipped = skipped.drop_duplicates(keys)[[*keys, "reason"]]
    theirs = paper.set_index(keys)[list(values)].add_suffix("_paper").reset_index()
    rows = (
        ours[[*keys, *values, *only_ours]]
        .assign(status="done")
        .merge(skipped, on=keys, how="outer")
        .merge(theirs, on=keys, how="outer")
    )
    rows["reason"] = rows.reason.where(rows.status.isna())
    rows["status"] = rows.status.fillna(rows.reason.isna().map({True: "absent", False: "not_run"}))
    twins = [name for value in values for name in (value, f"{value}_paper")]
    return rows[[*keys, *twins, *only_ours, "status", "reason"]]


def cells(
    rows: pd.DataFrame, column: str, show: Callable[[float], str], *, stars: bool = False
) -> pd.Series:
    """Text such as "8 (9)". With ``stars``, a run that did not converge is marked."""

    def side(row: pd.Series, suffix: str) -> str:
        if pd.isna(row.get(column + suffix)):
            return ""
        star = "*" if stars and not row["converged" + suffix] else ""
        return show(row[column + suffix]) + star

    def cell(row: pd.Series) -> str:
        ours, theirs = side(row, ""), side(row, "_paper")
        if row.get("estimated") is True:
            ours += "†"
        ours = ours or ("NA" if row.get("status") == "not_run" else "–")
        return f"{ours} ({theirs})" if theirs else ours

    return pd.Series([cell(row) for _, row in rows.iterrows()], rows.index, dtype=object)


def whole(value: float) -> str:
    """A median of whole numbers may end in a half."""
    return f"{value:.10g}"


def hundredths(value: float) -> str:
    return f"{value:.2f}"
