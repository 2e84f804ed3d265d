"""Warnings about the model: its values, and where its anomaly lies."""

import numpy as np
from scipy import ndimage

from focusinv.arrays import Array
from focusinv.domain import FIELDS
from focusinv.inversion.problem import Prior
from focusinv.prepare import Plan

MANY_AT_BOUND = 0.25
_MUCH_AT_EDGE = 0.15
# A peak above this suggests a unit that is a thousand times off.
_THOUSANDFOLD = 60
# Remanence can be this many times the induced magnetisation of the most magnetic rock.
_REMANENT = 10
_MUCH_OUTSIDE = 0.4
# Gaps between stations are closed up to this share of the survey's width, or three cells.
_SURVEYED = 0.05


class Anomaly:
    """Each cell's share of the model's departure from the reference, in the mesh's core.

    The adaptive style leaves a faint fabric everywhere, so there the departure is squared.
    """

    def __init__(self, plan: Plan, prior: Prior, model: Array, background: float) -> None:
        core = plan.core
        free = plan.active & np.logical_not(prior.fixed) & (prior.lower < prior.upper)
        shares = np.abs(model - (prior.reference + background))
        # Single precision rounds the reference, which is no departure from it.
        shares *= free & (shares > 1e-6 * np.abs(prior.reference))
        if plan.settings.style == "adaptive":
            shares *= shares
        shares *= plan.mesh.layer_thickness[:, None, None]
        self.shares = shares[:, core.rows, core.columns]
        self.is_empty = not (total := self.shares.sum())
        shares /= total or 1
        at_bound = model <= prior.lower + _rounding(prior.lower)
        if background:
            at_bound &= background < 0
        at_bound |= model >= prior.upper - _rounding(prior.upper)
        self.at_bound = float(self.shares.sum(where=at_bound[:, core.rows, core.columns]))


def _rounding(bound: Array | float) -> Array:
    return np.where(np.isfinite(bound), 1e-6 * np.abs(bound), 0)


def model_warnings(plan: Plan, prior: Prior, model: Array, anomaly: Anomaly) -> list[str]:
    found = _impossible_values(plan, prior, model)
    if anomaly.at_bound > MANY_AT_BOUND:
        found.append(
            f"Many cells are at a bound: they hold {100 * anomaly.at_bound:.0f} % of the model's "
            "anomaly. The size of the bodies then depends on the bounds. Unless they are the "
            f"rock's known values, {wider_bounds(prior, model)}."
        )
    return found + _edge_warnings(plan, anomaly.shares)


def wider_bounds(prior: Prior, model: Array) -> str:
    for name, bound, end in (
        ("upper", prior.upper, model.max()),
        ("lower", prior.lower, model.min()),
    ):
        if np.ndim(bound) == 0 and bound != 0 and np.isclose(end, bound):
            return f"try --{name} {end + np.sign(end - model.mean()) * abs(end):.3g}"
    return "widen --lower and --upper"


def _impossible_values(plan: Plan, prior: Prior, model: Array) -> list[str]:
    assert prior.source is not None
    kind, change = FIELDS[prior.source.field], model - prior.reference
    peak = max(float(change.max()), -float(change.min()))
    if peak <= kind.largest_contrast * (_REMANENT if prior.source.direction else 1):
        return []
    found = f"No rock has such values: the model reaches {peak:.3g} {kind.property_unit}."
    if prior.source.field == "magnetic":
        cause = "pT: try --unit pT" if peak > _THOUSANDFOLD else None
        other = "A cell may be too near a station"
        if prior.source.direction is None:
            other = f"The rock may be remanent: try --magnetisation uniform. {other}"
    else:
        cause = "µGal: try --unit uGal" if peak > _THOUSANDFOLD else "µm/s²: try --unit gu"
        other = "A station may be wrong, or the uncertainties too small"
    if peak > _THOUSANDFOLD and prior.source.field == "gravity":
        cause = f"{cause}. Or the coordinates may be in km: try --column easting=NAME:km"
    units = "" if cause is None else f" The data may be in {cause}."
    return [f"{found}{units} {other}: try --upper {kind.largest_contrast / 3:g} to see what fits."]


def _edge_warnings(plan: Plan, shares: Array) -> list[str]:
    mesh, columns = plan.core.mesh, shares.sum(axis=0)
    detrend = "" if plan.settings.detrend == "auto" else ", or --detrend auto"
    pad = f"--pad {max(10, 2 * (plan.settings.pad or 0))}{detrend}"
    found, beyond = [], ~_surveyed(plan)
    sides = float(columns.sum() - columns[1:-1, 1:-1].sum())
    if sides > _MUCH_AT_EDGE and mesh is plan.mesh:
        found.append(
            f"Mass lies at the edge of the mesh: {100 * sides:.0f} % of the model's anomaly is in "
            f"the outermost columns. Sources may lie outside it: try {pad}."
        )
    elif beyond.flat[columns.argmax()] and (outside := columns[beyond].sum()) > _MUCH_OUTSIDE:
        found.append(
            f"Mass lies outside the surveyed area: {100 * outside:.0f} % of the model's anomaly is "
            "at or beyond the last stations. The data hardly fix its shape or its values. Take a "
            f"wider --region if there are more data, or try {pad}."
        )
    if len(shares) > 2 and (base := float(shares[-1].sum())) > 2 * _MUCH_AT_EDGE:
        depth = 2 * (plan.settings.depth or float(np.ptp(mesh.upward_edges)))
        deeper = f"--depth {depth:g}" if plan.settings.mesh is None else f"a mesh {depth:g} m deep"
        found.append(
            f"Mass lies at the bottom edge of the mesh: {100 * base:.0f} % of the model's anomaly "
            f"is in the lowest layer. Sources may lie below it: try {deeper}{detrend}."
        )
    return found


def _surveyed(plan: Plan) -> Array:
    """The columns that have stations on both sides. All of them, for a survey of one line."""
    mesh = plan.core.mesh
    empty = np.ones(mesh.shape[1:], bool)
    for survey in plan.surveys:
        row = np.searchsorted(mesh.northing_edges[1:-1], survey.stations.northing)
        empty[row, np.searchsorted(mesh.easting_edges[1:-1], survey.stations.easting)] = False
    span = max(np.ptp(axis) for axis in np.nonzero(~empty))
    reach = max(3, _SURVEYED * span)
    near = np.pad(empty, margin := int(reach) + 2, constant_values=True)
    near = ndimage.distance_transform_edt(near) <= reach
    between = [
        np.maximum.accumulate(near, axis)
        & np.flip(np.maximum.accumulate(np.flip(near, axis), axis), axis)
        for axis in (0, 1)
    ]
    inside = ndimage.distance_transform_edt(between[0] | between[1]) > reach + 1
    return inside[margin:-margin, margin:-margin] if inside.any() else np.ones_like(empty)
