"""The true bodies, and what a recovered model shows of them."""

import numpy as np
from scipy import ndimage

from focusinv_experiments.paper.view import View
from focusinv_experiments.presentation.measurements import Measurements, where


def true_view(results: Measurements, field: str) -> tuple[View, int] | None:
    """The true model and its anomalies, with their scale ℓ."""
    rows = where(results.source.panels, figure=(2, 3), field=field)
    if rows.empty:
        return None
    return results.source.view(rows.case.iloc[0]), int(rows.scale.iloc[0])


def iso_level(truth: View | None, views: list[View]) -> float:
    """Half the weakest true body's value, so that a perfect model would give the true bodies."""
    if truth and (truth.model > 0).any():
        value = truth.model[truth.model > 0].min()
    else:
        value = max((np.max(view.model) for view in views), default=0.0)
    return float(f"{value / 2:.2g}")


def peak_in_smallest_body(truth: View, view: View) -> float:
    """The greatest value among the cells of ``view`` that reach into that body's box."""
    labels, _ = ndimage.label(truth.model > 0)
    box = ndimage.find_objects(labels)[np.bincount(labels.ravel())[1:].argmin()]
    reaching = []
    for cells, axis in zip(box, ("upward", "northing", "easting"), strict=True):
        true_edges, edges = (getattr(own.mesh, f"{axis}_edges").round(6) for own in (truth, view))
        low, high = sorted(true_edges[[cells.start, cells.stop]])
        lows, highs = np.sort([edges[:-1], edges[1:]], axis=0)
        reaching.append((lows < high) & (highs > low))
    return float(view.model[np.ix_(*reaching)].max())
