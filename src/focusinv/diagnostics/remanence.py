"""Whether an anomaly has a shape that the assumed direction of magnetisation cannot give.

Only the data are used. A direction and its opposite count alike, since a reversed body looks just
like one that is less magnetic than its host.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter, value_indices

from focusinv.arrays import Array
from focusinv.diagnostics.data_warnings import Fitted
from focusinv.domain.directions import spread_evenly
from focusinv.inversion.magnetisation.pole import PoleMaps
from focusinv.kernels.sources import DOWN
from focusinv.prepare import PropertyPlan
from focusinv.prepare.magnetisation import clearest
from focusinv.solvers.watershed import label_basins

# A coarse map shows broad anomalies above the noise. A large survey needs a fine one as well.
_COARSE_NODES, _FINE_NODES = 16_000, 1_000_000
_DIRECTIONS = 40
# An anomaly is judged if it reaches this share of the strongest. It must be this many times as
# strong as the usual ground: where anomalies overlap, any shape may come about.
_WEAKEST = 0.05
_STANDS_OUT = 3
# Fractions of an anomaly's peak: it ends at _SKIRT, and merges with another above _JOINED_ABOVE.
# Its shape is unknown if it is above _CUT_ABOVE where it meets a neighbour or the survey's edge.
_SKIRT = 0.1
_JOINED_ABOVE = 0.5
_CUT_ABOVE = 0.4
_FEWEST_NODES = 20
# Another direction must give this correlation, and this much more than the assumed one. Dipping
# bodies, and neighbours of opposite signs, gained up to 0.12 in trials on induced models. Among
# many, some gain more by chance, so the n-th strongest needs the gain times n to this power.
_LIKENESS = 0.6
_GAIN, _GAIN_EXPONENT = 0.18, 0.15


def remanence_warnings(plan: PropertyPlan, fits: Sequence[Fitted]) -> list[str]:
    kind, source = plan.settings.magnetisation or "induced", plan.priors[0].source
    if plan.field != "magnetic" or kind not in ("induced", "uniform"):
        return []
    number = clearest(plan.surveys)
    survey, fit = plan.surveys[number], fits[number]
    assert source is not None and survey.kernel.inducing_field is not None
    field = DOWN if survey.component == "rtp" else survey.kernel.inducing_field.direction
    data = np.where(survey.wild, fit.predicted, fit.observed)
    for most_nodes in (_COARSE_NODES, _FINE_NODES)[: 1 + (data.size > 2 * _COARSE_NODES)]:
        maps = PoleMaps(survey.kernel, survey.stations, data, most_nodes)
        if node := _odd_anomaly(maps, np.array(source.direction or field)):
            break
    else:
        return []
    north = survey.stations.northing.min() + node[0] * maps.spacing
    east = survey.stations.easting.min() + node[1] * maps.spacing
    found = f"the anomaly near ({east:.0f}, {north:.0f}) does not have the shape of a body that is"
    if kind == "uniform":
        return [
            f"One direction may not suit all the bodies: {found} magnetised along it. Try "
            "--magnetisation vector."
        ]
    return [
        f"The data show signs of remanence: {found} magnetised along the inducing field. The model "
        "may then be misplaced, with false negative values. Try --magnetisation uniform for one "
        "direction, or --magnetisation vector for one in each body."
    ]


def _odd_anomaly(maps: PoleMaps, assumed: Array) -> tuple[int, int] | None:
    """The row and column of the peak of an anomaly that the ``assumed`` direction does not fit."""
    strength = maps.strength * maps.surveyed
    least = max(_WEAKEST * strength.max(), _STANDS_OUT * np.median(strength[maps.surveyed]))
    if not maps.has_area or strength.max() < least:
        return None
    (basins,) = label_basins(strength[None], strength[None] ** 2, _SKIRT * least, _JOINED_ABOVE)
    basins[strength <= _SKIRT * strength.flat[basins]] = -1
    is_outline = (basins != maximum_filter(basins, 3)) | (
        basins != minimum_filter(basins, 3, mode="constant", cval=-1)
    )
    anomalies = value_indices(basins, ignore_value=-1)
    peaks = [peak for peak in anomalies if strength.flat[peak] >= least]
    gradients = maps.gradients(np.vstack([assumed, spread_evenly(2 * _DIRECTIONS)[:_DIRECTIONS]]))
    for rank, peak in enumerate(sorted(peaks, key=lambda peak: -strength.flat[peak]), 1):
        nodes = anomalies[peak]
        outline = strength[nodes][is_outline[nodes]].max()
        if nodes[0].size >= _FEWEST_NODES and outline < _CUT_ABOVE * strength.flat[peak]:
            likeness = np.abs(maps.likeness(gradients, nodes))
            if likeness.max() >= max(_LIKENESS, likeness[0] + _GAIN * rank**_GAIN_EXPONENT):
                return divmod(int(peak), strength.shape[1])
    return None
