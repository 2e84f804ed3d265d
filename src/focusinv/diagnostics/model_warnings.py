"""Warnings about the model: its values, and where its anomaly lies."""

import numpy as np
from scipy import ndimage

from focusinv.arrays import Array, batches
from focusinv.checks.physics import self_demagnetisation
from focusinv.domain import FIELDS
from focusinv.domain.mesh_core import columns_at
from focusinv.prepare import PropertyPlan

MANY_AT_BOUND = 0.25
_MUCH_AT_EDGE = 0.15
# A peak above this suggests a unit that is a thousand times off.
_THOUSANDFOLD = 60
# Remanence can be this many times the induced magnetisation of the most magnetic rock.
_REMANENT = 10
_MUCH_OUTSIDE = 0.4
# Gaps between stations are closed up to this share of the survey's width, or three cells.
_SURVEYED = 0.05
_CELLS_AT_ONCE = 100_000


class Anomaly:
    """How the model's departure from the reference is shared out, in the mesh's core.

    ``columns`` and ``layers`` have the share of each, and ``at_bound`` that of cells at a bound.

    The adaptive style leaves faint values everywhere, so there the departure is squared.
    """

    def __init__(self, plan: PropertyPlan, model: Array, background: float) -> None:
        core = plan.core
        inner, known = (slice(None), core.rows, core.columns), _known(plan)
        thickness = plan.mesh.layer_thickness[:, None, None]
        columns, layers, bound = np.zeros(core.mesh.shape[1:]), np.zeros(len(model)), 0.0
        for slab in _slabs(model):
            values = model[slab][inner]
            active, fixed, lower, upper, reference = (
                part if part.ndim == 0 else part[slab][inner] for part in known
            )
            shares = np.abs(values - (reference + background))
            # Single precision rounds the reference, which is no departure from it.
            shares *= (shares > 1e-6 * np.abs(reference)) & (active & ~fixed & (lower < upper))
            if plan.settings.style in ("adaptive", "bodies"):
                shares *= shares
            shares *= thickness[slab]
            at_bound = values >= upper - _rounding(upper)
            if background <= 0:
                at_bound |= values <= lower + _rounding(lower)
            columns += shares.sum(axis=0)
            layers[slab] = shares.sum(axis=(1, 2))
            bound += float((shares * at_bound).sum())
        self.is_empty = not (total := float(layers.sum()))
        self.columns, self.layers = columns / (total or 1), layers / (total or 1)
        self.at_bound = bound / (total or 1)


def _known(plan: PropertyPlan) -> list[Array]:
    """The active and fixed cells, the bounds and the reference: scalars, or in the mesh's shape."""
    prior = plan.prior
    parts = plan.active, prior.fixed, prior.lower, prior.upper, prior.reference
    return [np.broadcast_to(part, plan.mesh.shape if np.ndim(part) else ()) for part in parts]


def _slabs(model: Array) -> list[slice]:
    """A few layers at a time, so that no temporary is as large as the model."""
    return batches(len(model), max(1, _CELLS_AT_ONCE // model[0].size))


def _rounding(bound: Array | float) -> Array:
    return np.where(np.isfinite(bound), 1e-6 * np.abs(bound), 0)


def model_warnings(plan: PropertyPlan, model: Array, anomaly: Anomaly) -> list[str]:
    found = _impossible_values(plan, model) or _magnetic_warnings(plan, model)
    # Bounds that come from a region's range are the rock's known values.
    if anomaly.at_bound > MANY_AT_BOUND and not _has_only_ranges(plan):
        found.append(
            f"Many cells are at a bound: they hold {100 * anomaly.at_bound:.0f} % of the model's "
            "anomaly. The size of the bodies then depends on the bounds. Unless they are the "
            f"rock's known values, {wider_bounds(plan, model)}."
        )
    return found + _edge_warnings(plan, anomaly)


def _has_only_ranges(plan: PropertyPlan) -> bool:
    settings = plan.settings
    return settings.lower is None and settings.upper is None and np.ndim(plan.prior.upper) > 0


def wider_bounds(plan: PropertyPlan, model: Array) -> str:
    if _has_only_ranges(plan):
        return "widen each LOW..HIGH, or give it as X+-S, which the data can overrule"
    for name, bound, end in (
        ("upper", plan.prior.upper, model.max()),
        ("lower", plan.prior.lower, model.min()),
    ):
        if np.ndim(bound) == 0 and bound != 0 and np.isclose(end, bound):
            return f"try {plan.option(name, end + np.sign(end - model.mean()) * abs(end))}"
    return "widen --lower and --upper"


def _impossible_values(plan: PropertyPlan, model: Array) -> list[str]:
    prior = plan.prior
    assert prior.source is not None
    kind, reference = FIELDS[plan.field], np.broadcast_to(prior.reference, model.shape)
    peak = max(float(np.abs(model[slab] - reference[slab]).max()) for slab in _slabs(model))
    if peak <= kind.largest_contrast * (_REMANENT if prior.source.direction else 1):
        return []
    found = f"No rock has such values: the model reaches {peak:.3g} {kind.property_unit}."
    if plan.field == "magnetic":
        cause = "pT: try --unit pT" if peak > _THOUSANDFOLD else None
        other = "A cell may be too near a station"
        if prior.source.direction is None:
            other = f"The rock may be remanent: try --magnetisation uniform. {other}"
    else:
        cause = "µGal: try --unit uGal" if peak > _THOUSANDFOLD else "µm/s²: try --unit gu"
        other = "A station may be wrong, or the uncertainties too small"
    if peak > _THOUSANDFOLD and plan.field == "gravity":
        cause = f"{cause}. Or the coordinates may be in km: try --column easting=NAME:km"
    units = "" if cause is None else f" The data may be in {cause}."
    bound = plan.option("upper", kind.largest_contrast / 3)
    return [f"{found}{units} {other}: try {bound} to see what fits."]


def _magnetic_warnings(plan: PropertyPlan, model: Array) -> list[str]:
    if plan.field != "magnetic":
        return []
    if plan.settings.magnetisation in (None, "induced"):
        remedy = "Dips may then be wrong, and values too low: compare with --magnetisation vector."
        return self_demagnetisation(float(model.max()), remedy)
    if -model.min() <= max(0, min(model.max(), np.max(plan.prior.upper))):
        return []
    return [
        f"Rock is reversed, down to {model.min():.3g} SI along --magnetisation. The model holds "
        f"the length, +{-model.min():.3g}, while the bounds apply to the signed value, and the "
        f"vector keeps the sign. Give {plan.option('lower', 0)} to forbid that, or give the "
        "opposite direction."
    ]


def _edge_warnings(plan: PropertyPlan, anomaly: Anomaly) -> list[str]:
    mesh, columns = plan.core.mesh, anomaly.columns
    detrend = "" if plan.settings.detrend == "auto" else ", or --detrend auto"
    pad = f"--pad {max(10, 2 * (plan.settings.pad or 0))}{detrend}"
    found = []
    sides = float(columns.sum() - columns[1:-1, 1:-1].sum())
    if sides > _MUCH_AT_EDGE and mesh is plan.mesh:
        found.append(
            f"Mass lies at the edge of the mesh: {100 * sides:.0f} % of the model's anomaly is in "
            f"the outermost columns. Sources may lie outside it: try {pad}."
        )
    elif (outside := _share_outside(plan, columns)) > _MUCH_OUTSIDE:
        found.append(
            f"Mass lies outside the surveyed area: {100 * outside:.0f} % of the model's anomaly is "
            "at or beyond the last stations. The data hardly fix its shape or its values. Take a "
            f"wider --region if there are more data, or try {pad}."
        )
    if len(anomaly.layers) > 2 and (base := anomaly.layers[-1]) > 2 * _MUCH_AT_EDGE:
        depth = 2 * (plan.settings.depth or float(np.ptp(mesh.upward_edges)))
        deeper = f"--depth {depth:g}" if plan.settings.mesh is None else f"a mesh {depth:g} m deep"
        found.append(
            f"Mass lies at the bottom edge of the mesh: {100 * base:.0f} % of the model's anomaly "
            f"is in the lowest layer. Sources may lie below it: try {deeper}{detrend}."
        )
    return found


def _share_outside(plan: PropertyPlan, columns: Array) -> float:
    """The fraction of the anomaly outside the surveyed area, or 0 if its peak is inside."""
    beyond = ~_surveyed(plan)
    return float(columns[beyond].sum()) if beyond.flat[columns.argmax()] else 0.0


def _surveyed(plan: PropertyPlan) -> Array:
    """The columns that have stations on both sides. All of them, for a survey of one line."""
    mesh = plan.core.mesh
    empty = np.ones(mesh.shape[1:], bool)
    for survey in plan.surveys:
        empty[columns_at(mesh, *survey.stations[:2])] = False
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
