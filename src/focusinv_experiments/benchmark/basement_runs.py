"""`basement` on basins whose floor is known, beside Bott's method and invert4geom."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import RBFInterpolator, RegularGridInterpolator

from focusinv import basement, invert
from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.inversion.basement.fill import Fill, FilledCells
from focusinv.kernels import Kernel
from focusinv.operators.choice import build_operator
from focusinv_experiments.benchmark import basins
from focusinv_experiments.benchmark.basins import KnownBasin
from focusinv_experiments.presentation.tables.table import Table

SEEDS = range(100, 103)
# The peers' data are gridded with this many nodes across, and their floors go this many further.
_NODES, _BEYOND = 41, 10
_BOTT_STEPS = 30
# In mGal, of a slab of 1 g/cm³ that is 1 m thick.
_SLAB = 0.04193586


def measure_kind(kind: str) -> list[dict[str, Any]]:
    """invert4geom takes no fading contrast, so it meets a version of each basin without.

    It runs if INVERT4GEOM_PYTHON names a Python that has it.
    """
    rows = []
    for seed in SEEDS:
        basin, row = basins.random_basin(kind, seed), partial(_row, kind, seed)
        rows += [row("fading", "focusinv", _ours(basin)), row("fading", "Bott", _bott(basin))]
        rows.append(row("bodies", "focusinv", _ours(basin.with_bodies())))
        if seed != SEEDS[0]:
            continue
        started = time.process_time()
        invert(basin.survey, threads=1)
        rows.append(row("fading", "focusinv invert", {"seconds": time.process_time() - started}))
        if python := os.environ.get("INVERT4GEOM_PYTHON"):
            even = basins.random_basin(kind, seed, decay=None)
            rows.append(row("even", "focusinv", _ours(even)))
            rows.append(row("even", "invert4geom", _invert4geom(even, python)))
    return rows


def measure_real(data: Path) -> list[dict[str, Any]]:
    """The seed draws the wells, and at FORGE the stations, the plane and the noise too."""
    rows = []
    for name, make in (("FORGE", basins.forge), ("Moho", basins.moho)):
        for seed in SEEDS:
            basin, row = make(data, seed), partial(_row, name, seed, name)
            rows += [row("focusinv", _ours(basin)), row("Bott", _bott(basin))]
    return rows


def basement_table(runs: pd.DataFrame) -> Table:
    """From one row for each basin and method."""

    def summary(values: pd.Series, form: str) -> str:
        mean, low, high = (form.format(each) for each in values.agg(["mean", "min", "max"]))
        return "" if values.isna().all() else f"{mean} ({low} to {high})"

    forms = {"miss": "{:.0f}", "share": "{:.1%}", "held": "{:.0%}", "seconds": "{:.1f}"}
    groups = runs.groupby(["ground", "method"], sort=False)
    shown = pd.DataFrame({name: groups[name].agg(summary, form) for name, form in forms.items()})
    shown.insert(0, "basins", groups.size().astype(str))
    note = (
        "The rms miss in metres and as a share of the greatest depth, the share of true depths in "
        "the 80 % range where there is fill, and CPU seconds: each the mean, least and greatest."
    )
    return Table("Depth to basement", runs, shown.reset_index(), (note,))


def _row(kind: str, seed: int, ground: str, method: str, scores: dict[str, Any]) -> dict[str, Any]:
    return {"kind": kind, "seed": seed, "ground": ground, "method": method} | scores


def _sampler(basin: KnownBasin, easting: Array, northing: Array) -> Callable[[Array], Array]:
    """From a map on those nodes to the places of the truth."""
    places = basin.places[::-1]
    return lambda values: RegularGridInterpolator(
        (northing, easting), values, "linear", False, None
    )(places)


def _misses(basin: KnownBasin, depth: Array) -> dict[str, float]:
    miss = float(np.sqrt(np.mean((depth - basin.depth) ** 2)))
    return {"miss": miss, "share": miss / basin.depth.max()}


def _ours(basin: KnownBasin) -> dict[str, Any]:
    """It is not told the noise."""
    started = time.process_time()
    known = {"wells": basin.wells, "decay": basin.decay, "height": basin.height}
    result = basement(basin.survey, contrast=basin.contrast, threads=1, **known)  # type: ignore[arg-type]
    seconds = time.process_time() - started
    at_truth = _sampler(basin, result.mesh.easting, result.mesh.northing)
    depth, low, high = (at_truth(result.maps[n]) for n in ("depth", "depth_p10", "depth_p90"))
    held = ((low <= basin.depth) & (basin.depth <= high))[basin.depth > 0].mean()
    return _misses(basin, depth) | {
        "held": held,
        "seconds": seconds,
        "warnings": len(result.warnings),
    }


def _gridded(basin: KnownBasin) -> tuple[Array, Array, Array]:
    """The eastings, the northings, and the data there by a thin-plate spline."""
    places = np.c_[basin.survey.easting, basin.survey.northing]
    east, north = np.linspace(places.min(axis=0), places.max(axis=0), _NODES).T
    nodes = np.stack(np.meshgrid(east, north), axis=-1).reshape(-1, 2) / np.ptp(east)
    spline = RBFInterpolator(places / np.ptp(east), basin.survey.value, smoothing=1e-4)
    return east, north, spline(nodes).reshape(_NODES, _NODES)


def _bott(basin: KnownBasin) -> dict[str, Any]:
    """Bott's (1960) slab corrections, with a plane refitted to the wells at each step.

    It stops at whichever step is nearest to the truth, which no user could know.
    """
    started = time.process_time()
    east, north, data = _gridded(basin)
    east_edges, north_edges = (
        axis[0] + (axis[1] - axis[0]) * (np.arange(-_BEYOND, _NODES + _BEYOND + 1) - 0.5)
        for axis in (east, north)
    )
    deepest, fill = 2 * basin.depth.max(), Fill(basin.contrast, basin.decay or np.inf)
    mesh, (x, y) = (
        Mesh(east_edges, north_edges, np.linspace(0, -deepest, 41)),
        np.meshgrid(east, north),
    )
    operator = build_operator(
        mesh, x.ravel(), y.ravel(), np.full(x.size, basin.height or 0.0), Kernel("gz")
    )
    filling = FilledCells(mesh, True, np.zeros(mesh.shape[1:]), fill)
    terms = np.stack([np.ones(x.shape), x - x.mean(), y - y.mean()], axis=-1)
    wells, at_truth = basin.wells[:, 1::-1], _sampler(basin, east, north)
    at_wells = partial(RegularGridInterpolator, (north, east), bounds_error=False, fill_value=None)
    depth, tries = np.full(x.shape, basin.wells[:, 2].mean()), []
    for _ in range(_BOTT_STEPS):
        field = operator.forward(filling.cells(np.pad(depth, _BEYOND, "edge"))).reshape(x.shape)
        slab = _SLAB * fill.at(depth)
        depth = depth + (data - field) / slab
        patterns, lack = terms / slab[..., None], basin.wells[:, 2] - at_wells(depth)(wells)
        plane = np.linalg.lstsq(at_wells(patterns)(wells), lack, rcond=None)[0]
        depth = (depth + patterns @ plane).clip(0, deepest)
        tries.append(_misses(basin, at_truth(depth)))
    return min(tries, key=lambda scores: scores["miss"]) | {
        "seconds": time.process_time() - started
    }


def _invert4geom(basin: KnownBasin, python: str) -> dict[str, Any]:
    """The best of its dampings. The time is that run's, once its kernels are compiled."""
    east, north, data = _gridded(basin)
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "given.npz"), Path(folder, "found.npz")
        np.savez(
            given, east=east, north=north, data=data, wells=basin.wells, contrast=basin.contrast
        )
        script = Path(__file__).with_name("invert4geom_run.py")
        subprocess.run([python, "-P", script, given, found], check=True, capture_output=True)
        with np.load(found) as runs:
            at_truth = _sampler(basin, runs["east"], runs["north"])
            tries = [
                _misses(basin, at_truth(depth)) | {"seconds": seconds}
                for depth, seconds in zip(runs["depths"], runs["seconds"], strict=True)
            ]
    return min(tries, key=lambda scores: scores["miss"])
