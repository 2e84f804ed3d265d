"""The calibration of every kind of ground, as a table and a figure."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from focusinv_experiments.presentation.figures import style
from focusinv_experiments.presentation.tables.table import Table

_NUMBERS = ("top", "centre", "base", "contrast", "amount")
# A bin of fewer cells than this is mostly chance.
_FEWEST_CELLS = 200


def calibration_table(rows: list[dict[str, Any]]) -> Table:
    """``rows`` are those of `measure_ground`, each with its kind of ``ground``."""
    runs = pd.DataFrame(rows).drop(columns=["cells", "stated", "found", *_NUMBERS])
    shown = []
    for kind, own in runs.groupby("ground", sort=False):
        line = {"ground": kind, "models": len(own)}
        line["Brier"] = f"{own.brier.mean():.2f} ({own.brier_of_model.mean():.2f})"
        if (held := own.cells_held.dropna()).size:
            line["cells"] = f"{held.mean():.0%}, {held.min():.0%} to {held.max():.0%}"
            # Under cover the true values near the top are all alike, and the width has no scale.
            line["width"] = f"{own.width_near_top.mean(skipna=False):.2f}".replace("nan", "")
        else:
            for name in _NUMBERS:
                count, width = own[f"{name}_held"].sum(), own[f"{name}_width"].median()
                line[name] = f"{count} ({width:.0%})"
        shown.append(line)
    notes = (
        "Brier: of the members' chances, and in brackets of the model. An empty model scores 1.",
        "Cells: the share of true cells from p10 to p90, with the least and the greatest of any "
        "model. Width: p90 − p10 in the top 250 m, over that of the true values there.",
        "Main body: the models whose range holds the truth, and its median width as a share "
        "of the true depth of the centre, contrast, or mass or moment.",
    )
    return Table("Ranges from 16 members", runs, pd.DataFrame(shown).fillna(""), notes)


def draw_calibration(rows: list[dict[str, Any]], paths: list[Path]) -> None:
    """The chance that a cell is above a quarter of the true peak, against how often it is."""
    with style.journal_style():
        figure = style.page(3.4)
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for kind, own in pd.DataFrame(rows).groupby("ground", sort=False):
            cells, stated, found = (
                np.sum(own[name].tolist(), axis=0) for name in ("cells", "stated", "found")
            )
            kept, axes = cells >= _FEWEST_CELLS, panels[int(own.cells_held.notna().any())]
            axes.plot(stated[kept] / cells[kept], found[kept] / cells[kept], "o-", label=kind)
        for axes, title in zip(panels, ("Bodies in empty ground", "Rock everywhere"), strict=True):
            axes.axline((0, 0), slope=1, color="0.6", linewidth=0.8, zorder=0)
            axes.set(title=title, xlabel="stated chance", xlim=(0, 1), ylim=(0, 1), aspect="equal")
            axes.legend()
        panels[0].set_ylabel("share of those cells that are rock")
        style.save(figure, paths)
