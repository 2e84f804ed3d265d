"""The table of the accuracy benchmark."""

import pandas as pd

from focusinv_experiments.benchmark.accuracy import PAPER_SIZE
from focusinv_experiments.benchmark.models import REPORTING, SMOOTH, TUNING
from focusinv_experiments.presentation.tables.table import Table

_HEADINGS = {
    "lanczos": "lanczos",
    "compact": "compact",
    "smooth": "smooth",
    "blocky": "blocky",
    "blocky_unbounded": "blocky, sign only",
    "adaptive": "adaptive",
    "simpeg_compact": "SimPEG, compact",
    "simpeg_blocky": "SimPEG, blocky",
}
_NOTE = (
    "Bounds are the range of the true model, but for 'sign only'. "
    "† marks a scaled χ² above 1.1 or below 0.8."
)


def accuracy_table(runs: pd.DataFrame) -> Table:
    """From one row for each model, field and method."""
    odd = ~runs["chi2_scaled"].between(0.8, 1.1)
    text = runs["relative_error"].map("{:.2f}".format) + odd.map({True: "†", False: ""})
    cells = runs.assign(text=text).pivot(index=["model", "field"], columns="method", values="text")
    order = (*REPORTING, PAPER_SIZE, *TUNING)
    shown = cells.reindex(index=order, level="model").reindex(columns=list(_HEADINGS))
    shown = shown.astype(object).fillna("NA").rename(columns=_HEADINGS).reset_index()
    shown.insert(
        0, "half", ["reporting" if name in REPORTING else "tuning" for name in shown.model]
    )
    shown["model"] = shown["model"].replace(PAPER_SIZE, "paper, ℓ = 4").str.replace("_", " ")
    return Table("Relative error of the model", runs, shown, (_NOTE, _verdict(runs)))


def _verdict(runs: pd.DataFrame) -> str:
    judged = runs[runs["model"].isin(set(REPORTING) - set(SMOOTH))]
    errors = judged.pivot(index=["model", "field"], columns="method", values="relative_error")
    mean = errors.mean()
    peer = errors[["simpeg_compact", "simpeg_blocky"]].min(axis=1)
    return (
        f"Mean over the blocky reporting models: blocky {mean['blocky']:.3f}, "
        f"lanczos {mean['lanczos']:.3f} (blocky differs by "
        f"{mean['blocky'] / mean['lanczos'] - 1:+.1%}), compact {mean['compact']:.3f}, "
        f"and the better of SimPEG's two runs in each case {peer.mean():.3f}. "
        f"Blocky is below that one in {(errors['blocky'] < peer).sum()} of {len(peer)} cases."
    )
