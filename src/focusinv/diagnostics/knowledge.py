"""The model beside what was known of the ground, and warnings where the survey contradicts that."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain import FIELDS, Mesh
from focusinv.domain.knowledge import Logs
from focusinv.inversion.logged import crossings, logged_cells
from focusinv.inversion.regions import Regions
from focusinv.prepare import PropertyPlan

# The least misfit that contradicts a region: (standard deviations, fraction of its contrast) for
# its mean, and (standard deviations, fraction of the model's peak) for a part of it.
_OF_REGION, _OF_PART = (2, 0.3), (4, 0.4)
# A log is contradicted if it is off by this many of its deviations, and if it or the rock around
# it has under this share of the other's contrast.
_DEVIATIONS, _MUCH_LESS = 3, 0.3
# The least fraction of the model's peak: in a log that is stronger than the rock around it
# (_NEEDLE), and in rock that is stronger than the log through it (_SLOT).
_NEEDLE, _SLOT = 0.25, 0.4
# In cells: how far along the hole a body is looked for, and how far from it the rock around is.
_ALONG, _AROUND = 6, (1, 2)
_MOST_NAMED = 3


class Modelled(NamedTuple):
    """The model's ``values`` at the samples, with the logs' ``level`` added. NaN outside it."""

    values: Array
    level: float


def modelled_logs(logs: Logs, mesh: Mesh, active: Array | bool, model: Array) -> Modelled:
    """The model's value at each logged sample (samples,), and the logs' level, in g/cm³ or SI.

    ``model`` holds contrasts in the mesh's shape. ``active`` marks its rock, or is True for all.
    """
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


def log_warnings(plan: PropertyPlan, model: Array, background: float) -> list[str]:
    """``model`` holds contrasts on the plan's whole mesh, with that uniform ``background``."""
    known, mesh, unit = plan.prior.knowledge, plan.mesh, FIELDS[plan.field].property_unit
    if known is None or (logs := known.logs) is None:
        return []
    cells, value, deviation = logged_cells(logs, mesh, plan.active)
    if not cells.size:
        return []
    level = modelled_logs(logs, mesh, plan.active, model).level + background
    wanted, doubted = _contradicted(model - background, cells, value - level, deviation)
    sample, cell, _ = crossings(logs, mesh, plan.active)
    order = np.flatnonzero(doubted)[np.argsort(-np.abs(value - level - wanted)[doubted])]
    samples = sample[np.unique(cell, return_index=True)[1]][order]
    worst = np.sort(np.unique(logs.hole[samples], return_index=True)[1])
    found = []
    for index, own in zip(order[worst][:_MOST_NAMED], samples[worst], strict=False):
        east, north, up = logs.place[:, own]
        down = f", {logs.depth[own]:.0f} m down," if np.isfinite(logs.depth[own]) else ""
        where = f"hole {logs.hole[own]}{down}" if logs.hole[own] else "the logs"
        found.append(
            f"The survey contradicts {where} at ({east:.0f}, {north:.0f}), elevation {up:.0f} m. "
            f"The log has {value[index]:.4g} {unit} there, and the survey asks for "
            f"{level + wanted[index]:.4g}. Either the logged rock is only a few cells wide, or the "
            "log's position or unit is wrong."
        )
    if worst.size > _MOST_NAMED:
        found[-1] += f" It contradicts {worst.size - _MOST_NAMED} more of the holes: see logs.csv."
    return found


def _contradicted(
    model: Array, cells: Array, logged: Array, deviation: Array
) -> tuple[Array, Array]:
    """The contrast that the survey asks for in each logged cell, and whether the log rules it out.

    The model may honour any log in the logged cells alone, as a needle or a slot. So it is the rock
    around the hole that the survey asks for.
    """
    index = np.array(np.unravel_index(cells, model.shape))
    distances, nearest = KDTree(index.T).query(index.T, 2 * _ALONG + 1, distance_upper_bound=_ALONG)
    nearest = np.where(np.isfinite(distances), nearest, nearest[:, :1])
    steps = [(0, north, east) for north in (-1, 0, 1) for east in (-1, 0, 1) if north or east]
    places = index[:, None, None] + np.multiply.outer(np.transpose(steps), _AROUND)[..., None]
    rays = model.flat[np.ravel_multi_index(tuple(places), model.shape, "clip")]
    model, beside = model.copy(), np.median(rays[:, 0], axis=0)
    model.flat[cells] = beside
    peak = np.abs(model).max()

    # A body that is nearly in the right place, or too weak, is no contradiction.
    size = 2 * max(_AROUND) + 1
    highest, lowest = (ndimage.maximum_filter(sign * model, size).flat[cells] for sign in (1, -1))
    is_needle = np.where(logged > 0, highest, lowest) < _MUCH_LESS * np.abs(logged)
    is_needle &= np.abs(logged) > _NEEDLE * peak

    # With one side of eight allowed to differ.
    ring = np.sort(rays.max(axis=1).clip(0) + rays.min(axis=1).clip(max=0), axis=0)
    around = ring[1].clip(0) + ring[-2].clip(max=0)
    strongest = (np.sign(around)[:, None] * logged[nearest]).max(axis=1)
    is_slot = (strongest < _MUCH_LESS * np.abs(around)) & (np.abs(around) > _SLOT * peak)

    wanted = np.where(is_slot, around, beside)
    doubted = (is_needle | is_slot) & (np.abs(wanted - logged) > _DEVIATIONS * deviation)
    # One cell alone may be a slip, or a vein.
    others = nearest[:, 1:3]
    return wanted, doubted & (doubted[others] & np.isfinite(distances[:, 1:3])).any(axis=1)


def region_warnings(plan: PropertyPlan, model: Array) -> list[str]:
    """``model`` holds contrasts on the plan's whole mesh."""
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
        given = f"{level + region.mean:.4g}" + f" ± {deviation:.2g}" * bool(region.deviation)
        found.append(
            f"The survey contradicts {region.name}. It was taken as {given} {unit}, but the model "
            f"differs from that by {off:+.2g} {where}. Check its position and its value."
        )
    return found


def _place(mesh: Mesh, weights: Array) -> str:
    axes = (mesh.easting, (0, 1)), (mesh.northing, (0, 2)), (mesh.upward, (1, 2))
    east, north, up = (np.average(at, weights=weights.sum(axis=other)) for at, other in axes)
    return f"({east:.0f}, {north:.0f}), elevation {up:.0f} m"
