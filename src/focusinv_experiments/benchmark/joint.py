"""Joint inversion against two separate runs, and against SimPEG's cross-gradient inversion."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import binary_dilation

from focusinv import invert
from focusinv.domain import FIELDS, Mesh, Survey
from focusinv.labelled import label_model
from focusinv_experiments.benchmark.geology import REPORTING_SEEDS, Ground, lone, pair
from focusinv_experiments.benchmark.peer import run_cross_gradient
from focusinv_experiments.presentation.tables.table import Table

_SPARSE_STATIONS = 100
_PEER_SEEDS = REPORTING_SEEDS[:2]
# The cross-gradient's weight has no scale of its own, so several are tried.
_PEER_WEIGHTS = (0.0, 1e8, 1e10, 1e12)


def make_grounds(kind: Any, seed: int) -> tuple[list[Ground], list[Survey]]:
    """Here "alike" has one ratio of the two values, and "sparse" is "shared" with few stations."""
    if kind == "alike":
        grounds = [lone("gravity", seed), replace(lone("magnetic", seed), seed=seed + 1000)]
    else:
        grounds = list(pair("shared" if kind == "sparse" else kind, seed))
    surveys = [ground.survey() for ground in grounds]
    if kind == "sparse":
        kept = np.random.default_rng(seed).permutation(surveys[0].n_data) < _SPARSE_STATIONS
        surveys[0] = replace(surveys[0], value=np.where(kept, surveys[0].value, np.nan))
    return grounds, surveys


def measure_joint(kind: str, seeds: Sequence[int] = REPORTING_SEEDS) -> list[dict[str, Any]]:
    """Both runs are on the default mesh, and are told nothing but the sensors' height."""
    rows = []
    for seed in seeds:
        grounds, surveys = make_grounds(kind, seed)
        for method, coupling in (("separate", 0), ("joint", 1)):
            result = invert(surveys, coupling=coupling, height=grounds[0].height, threads=1)
            models = [result.model, *result.other_models]
            rows += _rows(kind, seed, method, grounds, models, [result.chi2_scaled] * 2)
    return rows


def measure_peer(seeds: Sequence[int] = _PEER_SEEDS) -> list[dict[str, Any]]:
    """Both programs get the true σ, every other station, and cells of 50 × 50 × 25 m."""
    rows = []
    for seed in seeds:
        grounds, surveys = make_grounds("shared", seed)
        fine, height = grounds[0].mesh, grounds[0].height
        mesh = Mesh(fine.easting_edges[::2], fine.northing_edges[::2], fine.upward_edges)
        kept = np.isin(surveys[0].easting, fine.easting[::2])
        kept &= np.isin(surveys[0].northing, fine.northing[::2])
        # Such cells cannot model the bodies to 1 %, so the noise is three times that.
        surveys = [
            replace(
                ground.exact,
                value=np.where(kept, ground.survey(3).value, np.nan),
                sigma=np.full(kept.size, 0.03 * ground.exact.value.std()),
            )
            for ground in grounds
        ]
        for method, coupling in (("separate", 0), ("joint", 1)):
            result = invert(surveys, coupling=coupling, mesh=mesh, height=height, threads=1)
            models = [result.model, *result.other_models]
            rows += _rows("small", seed, method, grounds, models, [result.chi2_scaled] * 2)
        for weight in _PEER_WEIGHTS:
            found, misfits = zip(*run_cross_gradient(mesh, surveys, height, weight), strict=True)
            models = [label_model(values, mesh, "model", "", None) for values in found]
            rows += _rows("small", seed, f"SimPEG, weight {weight:g}", grounds, models, misfits)
    return rows


def copied_share(model: xr.DataArray, own: Ground, other: Ground) -> float:
    """The model's mean size in the other property's bodies, where they are clear of its own.

    It is a share of the model's true peak, and NaN where there are no such bodies.
    """
    mine, theirs = (np.abs(g.truth) > 0.2 * np.abs(g.truth).max() for g in (own, other))
    foreign = theirs & ~binary_dilation(mine, iterations=2)
    if foreign.sum() < 0.1 * theirs.sum():
        return np.nan
    return float(np.abs(own.sampled(model)[foreign]).mean() / np.abs(own.truth).max())


def _rows(
    kind: str,
    seed: int,
    method: str,
    grounds: list[Ground],
    models: list[xr.DataArray],
    misfits: Sequence[float],
) -> list[dict[str, Any]]:
    return [
        {
            "kind": kind,
            "seed": seed,
            "method": method,
            "property": FIELDS[str(own.exact.field)].property_name,
            "error": own.error(model),
            "copied": copied_share(model, own, other),
            "chi2_scaled": misfit,
        }
        for model, own, other, misfit in zip(models, grounds, grounds[::-1], misfits, strict=True)
    ]


def joint_table(runs: pd.DataFrame) -> Table:
    keys = ["kind", "method"]
    means = runs.pivot_table("error", keys, "property", sort=False)
    both = means.mean(axis=1)
    separate = both.xs("separate", level="method")
    shown = means.map("{:.3f}".format)
    shown["against separate"] = (both.div(separate, level="kind") - 1).map("{:+.1%}".format)
    each = runs.pivot_table("error", ["kind", "seed", "property"], "method", sort=False)
    rises = each.sub(each["separate"], axis=0).groupby("kind").max().stack()
    shown["worst rise"] = rises.map("{:.2f}".format)
    most = runs.groupby(keys)[["copied", "chi2_scaled"]].max().map("{:.3f}".format)
    shown[["most copied", "largest scaled χ²"]] = most.replace("nan", "")
    note = "'Copied' is a model's mean size inside the other's bodies, over its own true peak."
    return Table(
        "Mean relative error of joint and separate runs", runs, shown.reset_index(), (note,)
    )
