"""The trials on the false body that magnetic RSVD leaves, and its measure."""

import numpy as np
import pandas as pd

from focusinv_experiments.paper.trials.catalogue import FALSE_BODY
from focusinv_experiments.paper.view import View
from focusinv_experiments.presentation.measurements import Measurements, where

LEVEL = 0.02  # SI: that of the iso-surfaces in Figures 10 and 11
MARGIN = 120.0  # m: no true body comes so close to the southern or northern side
LABELS = {
    "ours": "RSVD, our code",
    "dense": "RSVD, independent code",
    "exact-truncated": "exact SVD, t terms",
    "exact-whole": "exact SVD, all terms",
    "gkb": "GKB",
    "stopped-early": "RSVD, stopped early",
    "no-lower-bound": "RSVD, negative κ allowed",
    "southern-field": "RSVD, inclination reversed",
}


def trials_in(results: Measurements) -> dict[str, tuple[pd.Series, View]]:
    trials = where(results.trials, experiment=FALSE_BODY).set_index("variant")
    return {
        variant: (trials.loc[variant], results.source.view(trials.case[variant]))
        for variant in LABELS
        if variant in trials.index
    }


def false_cells(view: View, side: str) -> int:
    edge = view.mesh.northing_edges[0 if side == "south" else -1]
    near = np.abs(view.mesh.northing - edge) < MARGIN
    return int(np.count_nonzero(view.model[-1, near] > LEVEL))
