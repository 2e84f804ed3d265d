"""The model beside what was known of the ground, and warnings where the survey contradicts that."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from focusinv.arrays import Array
from focusinv.domain import FIELDS, Mesh
from focusinv.domain.knowledge import Logs
from focusinv.inversion.logged import crossings, logged_cells
from focusinv.inversion.regions import Regions
from focusinv.prepare import PropertyPlan

# A region is contradicted if its mean in the model is off by this many of its deviations and this
# share of its contrast. So is a part of it, by the second pair: a share of the model's peak.
_OF_REGION, _OF_PART = (2, 0.3), (4, 0.4)
_MOST_NAMED = 5


class Modelled(NamedTuple):
    """The model's ``values`` at the samples, with the logs' ``level`` added. NaN outside it."""

    values: Array
    level: float


def modelled_logs(logs: Logs, mesh: Mesh, active: Array | bool, model: Array) -> Modelled:
    """``model`` holds contrasts, in the mesh's shape."""
    level = logs.level
    if level is None:
        cells, value, _ = logged_cells(logs, mesh, active)
        level = float(np.median(value - model.flat[cells])) if cells.size else 0.0
    sample, cell, share = crossings(logs, mesh, active)
    total, inside = (
        np.bincount(sample, w, logs.value.size) for w in (share * model.flat[cell], share)
    )
    values = np.divide(total, inside, np.full(inside.size, np.nan), where=inside > 0)
    return Modelled(values + level, level)


def region_warnings(plan: PropertyPlan, model: Array) -> list[str]:
    """``model`` holds contrasts on the plan's whole mesh, less any uniform background."""
    prior, mesh, unit = plan.prior, plan.mesh, FIELDS[plan.field].property_unit
    if prior.knowledge is None or not prior.knowledge.regions:
        return []
    regions = Regions(
        prior.knowledge.regions, np.logical_and(plan.active, np.logical_not(prior.fixed))
    )
    start = np.clip(regions.laid_over(prior.reference), prior.lower, prior.upper)
    change = (model - start) * plan.active
    smooth, peak = ndimage.uniform_filter(change, 3), float(np.abs(model).max())
    level, found = plan.settings.background_of(plan.name) or 0.0, []
    for index, region in enumerate(prior.knowledge.regions):
        share, deviation = regions.share(index), regions.deviations[index]
        weights = share * mesh.layer_thickness[:, None, None]
        if not weights.any():
            continue
        off = float(np.vdot(weights, change) / np.vdot(weights, share))
        parts = np.abs(smooth) * ndimage.minimum_filter(share, 3)
        if abs(off) > max(
            _OF_REGION[0] * deviation, _OF_REGION[1] * (abs(region.mean) or peak / 3)
        ):
            where = f"on average, around {_place(mesh, weights.astype(float) ** 2)}"
        elif parts.max() > max(_OF_PART[0] * deviation, _OF_PART[1] * peak):
            off = float(smooth.flat[parts.argmax()])
            where = f"at {_place(mesh, parts == parts.max())}"
        else:
            continue
        found.append(
            f"The survey contradicts {region.name}. It was given as {level + region.mean:.4g} ± "
            f"{deviation:.2g} {unit}, but the model differs from that by {off:+.2g} {where}. "
            "Check its position and its value."
        )
    return found


def _place(mesh: Mesh, weights: Array) -> str:
    axes = (mesh.easting, (0, 1)), (mesh.northing, (0, 2)), (mesh.upward, (1, 2))
    east, north, up = (np.average(at, weights=weights.sum(axis=other)) for at, other in axes)
    return f"({east:.0f}, {north:.0f}), elevation {up:.0f} m"
