"""Whether an ensemble's ranges and chances hold, on each kind of ground."""

from typing import Any

import numpy as np
from scipy import ndimage

from focusinv import invert
from focusinv.api.result import Result
from focusinv.arrays import Array
from focusinv.diagnostics.bodies import bodies_with_cells
from focusinv.diagnostics.ranges import percentiles
from focusinv_experiments.benchmark.geology import Ground
from focusinv_experiments.benchmark.geology_runs import TOP
from focusinv_experiments.benchmark.kinds_of_ground import reporting_grounds

MEMBERS = 16
# A cell is rock if it is above this share of the true peak.
_ROCK = 0.25
_BINS = np.array([0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1.01])
_MU_0 = 4e-7 * np.pi


def calibrate_kind(kind: str) -> list[dict[str, Any]]:
    return [{"ground": kind} | measure_ground(ground) for ground in reporting_grounds(kind)]


def measure_ground(ground: Ground, **settings: Any) -> dict[str, Any]:
    """The run is told the field, the height and the ``settings``."""
    result = invert(ground.survey(), height=ground.height, ensemble=MEMBERS, threads=1, **settings)
    assert result.ensemble is not None
    stored = result.ensemble[result.model.name]
    members = np.array([ground.sampled(member.drop_vars("member")) for member in stored])
    truth, model = ground.truth, ground.sampled(result.model)
    row: dict[str, Any] = {"field": ground.exact.field, "seed": ground.seed}
    if ground.crowded:
        truth, model, members = (
            each - each.mean(axis=(-1, -2), keepdims=True) for each in (truth, model, members)
        )
        row |= _intervals(members, truth, -ground.mesh.upward < TOP)
    else:
        row |= _main_body(ground, result)
    sign = np.sign(np.sum(truth**3))
    least = _ROCK * np.max(sign * truth)
    is_rock, chance = sign * truth > least, np.mean(sign * members > least, axis=0)
    bins = np.digitize(chance, _BINS).ravel() - 1
    counts = [
        np.bincount(bins, w.ravel(), _BINS.size - 1) for w in (0 * chance + 1, chance, is_rock)
    ]
    return row | {
        "brier": float(np.sum((chance - is_rock) ** 2) / is_rock.sum()),
        "brier_of_model": float(np.sum((sign * model > least) != is_rock) / is_rock.sum()),
        **dict(zip(("cells", "stated", "found"), np.array(counts).tolist(), strict=True)),
    }


def _intervals(members: Array, truth: Array, near_top: Array) -> dict[str, float]:
    """The width is a share of the true values' own p90 − p10, which needs no survey."""
    low, high = percentiles(members)
    unknowing = np.ptp(np.quantile(truth[near_top], [0.1, 0.9]))
    return {
        "cells_held": float(np.mean((low <= truth) & (truth <= high))),
        "width_near_top": float(np.mean((high - low)[near_top]) / (unknowing or np.nan)),
    }


def _main_body(ground: Ground, result: Result) -> dict[str, Any]:
    """Each number's truth, and its p10 and p90. A width is a share of the true depth or amount."""
    body, truth = result.bodies[0], _true_body(ground, result)
    row: dict[str, Any] = {}
    names = {name: f"depth_to_{name}" for name in ("top", "centre", "base")}
    names |= {"contrast": "contrast", "amount": "excess_mass" if body.excess_mass else "moment"}
    for name, own in names.items():
        low, high = (body.range or {}).get(own, (np.nan, np.nan))
        scale = abs(truth["centre" if own.startswith("depth") else name])
        row[f"{name}_held"] = bool(low <= truth[name] <= high)
        row[f"{name}_width"] = (high - low) / scale
        row[name] = [truth[name], low, high]
    return row


def _true_body(ground: Ground, result: Result) -> dict[str, float]:
    """Of all the connected true rock that the main body's core reaches, with its fringe."""
    mesh, truth = ground.mesh, ground.truth
    core = np.zeros(result.mesh.shape)
    core[bodies_with_cells(result.cells, result.mesh, result.inducing_field)[0].core] = 1
    core = ground.sampled(result.model.copy(data=core))
    labels, count = ndimage.label(np.abs(truth) > _ROCK * np.abs(truth).max())
    reached = np.bincount(labels.ravel(), core.ravel(), count + 1)[1:]
    ours = 1 + np.flatnonzero(reached >= min(0.1 * reached.sum(), reached.max()))
    nearest = ndimage.distance_transform_edt(labels == 0, return_indices=True)[1]
    body = truth * np.isin(labels[tuple(nearest)], ours)
    assert mesh.cell_size is not None
    layers = body.sum(axis=(1, 2)) * mesh.layer_thickness * np.prod(mesh.cell_size)
    strong = np.abs(body) >= np.abs(body).max() / 2
    first, last = np.flatnonzero(strong.any(axis=(1, 2)))[[0, -1]]
    field = ground.exact.inducing_field
    return {
        "top": 0 - mesh.upward_edges[first],
        "centre": np.average(-mesh.upward, weights=layers),
        "base": -mesh.upward_edges[last + 1],
        "contrast": body[strong].mean(),
        "amount": layers.sum() * (field.intensity * 1e-9 / _MU_0 if field else 1000),
    }
