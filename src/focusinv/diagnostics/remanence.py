"""Whether an anomaly has a shape that the assumed direction of magnetisation cannot give.

Only the data are used. A direction and its opposite count alike, since a reversed body looks just
like one that is less magnetic than its host.
"""

from collections.abc import Sequence

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.data_warnings import Fitted
from focusinv.domain.directions import spread_evenly
from focusinv.inversion.magnetisation.pole import PoleMaps
from focusinv.kernels.sources import DOWN
from focusinv.prepare import PropertyPlan
from focusinv.prepare.magnetisation import clearest
from focusinv.solvers.watershed import label_basins

_MOST_NODES = 16_000
_DIRECTIONS = 40
# So many anomalies are judged, if they reach this share of the strongest. They must be this many
# times as strong as the usual ground: where anomalies overlap, any shape may come about.
_JUDGED = 3
_WEAKEST = 0.3
_STANDS_OUT = 3
# An anomaly reaches down to this share of its peak, and joins another above this share.
_SKIRT = 0.1
_JOINED_ABOVE = 0.5
_FEWEST_NODES = 20
# Another direction must give this correlation, and this much more than the assumed one. Dipping
# bodies, and neighbours of opposite signs, gained up to 0.12 in trials on induced models.
_LIKENESS = 0.6
_GAIN = 0.18


def remanence_warnings(plan: PropertyPlan, fits: Sequence[Fitted]) -> list[str]:
    kind, source = plan.settings.magnetisation or "induced", plan.priors[0].source
    if plan.field != "magnetic" or kind not in ("induced", "uniform"):
        return []
    number = clearest(plan.surveys)
    survey, fit = plan.surveys[number], fits[number]
    assert source is not None and survey.kernel.inducing_field is not None
    field = DOWN if survey.component == "rtp" else survey.kernel.inducing_field.direction
    data = np.where(survey.wild, fit.predicted, fit.observed)
    maps = PoleMaps(survey.kernel, survey.stations, data, _MOST_NODES)
    if (node := _odd_anomaly(maps, np.array(source.direction or field))) is None:
        return []
    north = survey.stations.northing.min() + node[0] * maps.spacing
    east = survey.stations.easting.min() + node[1] * maps.spacing
    found = f"the anomaly near ({east:.0f}, {north:.0f}) does not have the shape of a body that is"
    if kind == "uniform":
        return [
            f"One direction may not suit all the bodies: {found} magnetised along it. "
            "Try --magnetisation vector."
        ]
    return [
        f"The data show signs of remanence: {found} magnetised along the inducing field. The model "
        "may then be misplaced, with false negative values. Try --magnetisation uniform for one "
        "direction, or --magnetisation vector for one in each body."
    ]


def _odd_anomaly(maps: PoleMaps, assumed: Array) -> tuple[int, int] | None:
    """The row and column of its peak."""
    strength = maps.strength * maps.surveyed
    least = max(_WEAKEST * strength.max(), _STANDS_OUT * np.median(strength[maps.surveyed]))
    if not maps.has_area or strength.max() < least:
        return None
    floor = _SKIRT * strength.max() / 2
    (basins,) = label_basins(strength[None], strength[None] ** 2, floor, _JOINED_ABOVE)
    peaks = np.unique(basins[basins >= 0])
    peaks = peaks[np.argsort(-strength.flat[peaks])[:_JUDGED]]
    gradients = maps.gradients(np.vstack([assumed, spread_evenly(2 * _DIRECTIONS)[:_DIRECTIONS]]))
    for peak in peaks[strength.flat[peaks] >= least]:
        nodes = (basins == peak) & (strength > _SKIRT * strength.flat[peak])
        if nodes.sum() >= _FEWEST_NODES:
            likeness = np.abs(maps.likeness(gradients, nodes))
            if likeness.max() >= max(_LIKENESS, likeness[0] + _GAIN):
                return divmod(int(peak), strength.shape[1])
    return None
