"""How far drill logs, wireframes and bedding lower the default model's error."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from focusinv import invert
from focusinv.arrays import Array
from focusinv.domain import FIELDS, FieldName
from focusinv_experiments.benchmark import structures
from focusinv_experiments.benchmark.geology import REPORTING_SEEDS, Ground, crowded, lone
from focusinv_experiments.presentation.tables.table import Table

KINDS = ("crowded", "lone", "pipes", "sheets")
_HOST = {"gravity": 2.67, "magnetic": 0.002}
_SAMPLE_LENGTH = 5
_MEMBERS = 20
_WARNED = "The survey contradicts"


def measure_kind(
    kind: str, field: FieldName, seeds: Iterable[int] = REPORTING_SEEDS
) -> list[dict[str, Any]]:
    """A row for each model and each thing that is known. No run is told the logs' level."""
    rows = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as scratch:
            ground, cases = _cases(kind, field, seed, Path(scratch))
            survey = ground.survey()
            before = ground.error(invert(survey, height=ground.height, threads=1).model)
            for known, settings in cases.items():
                result = invert(survey, height=ground.height, threads=1, **settings)
                row = {"ground": kind, "known": known, "field": field, "seed": seed}
                row |= {"before": before, "after": ground.error(result.model)}
                row["warned"] = any(_WARNED in warning for warning in result.warnings)
                if result.ensemble is not None:
                    row |= _ranges(
                        ground, result.ensemble[FIELDS[field].property_name], settings["logs"]
                    )
                rows.append(row)
    return rows


def _cases(kind: str, field: FieldName, seed: int, scratch: Path) -> tuple[Ground, dict[str, Any]]:
    random = np.random.default_rng([seed, 11])
    if kind == "sheets":
        ground, _, (dip, direction) = structures.bedded_sheet(field, seed)
        return ground, {
            "true bedding": {"bedding": (dip, direction)},
            "bedding that dips the other way": {"bedding": (dip, (direction + 180) % 360)},
        }
    if kind == "pipes":
        ground, pipe = structures.pipe(field, seed)
        shift = 2 * pipe.radius * np.exp(2j * np.pi * random.random())
        return ground, {
            name: {"inside": {_wireframe(pipe, offset, scratch / f"{n}.obj"): pipe.contrast}}
            for n, (name, offset) in enumerate(
                [("true wireframe", 0), ("misplaced wireframe", shift)]
            )
        }
    if kind == "crowded":
        ground, line = crowded(field, seed), np.linspace(360, 3240, 5)
        on_grid = np.dstack(np.meshgrid(line, line)).reshape(-1, 2) + random.uniform(-25, 25, 2)
        at_random = random.uniform(200, 3400, (25, 2))
        return ground, {
            "25 holes on a grid": {"logs": logs_of(ground, on_grid, 800), "ensemble": _MEMBERS},
            "25 holes at random": {"logs": logs_of(ground, at_random, 800)},
        }
    ground = lone(field, seed)
    through, beside, far = (logs_of(ground, [collar], 375) for collar in _collars(ground, random))
    return ground, {
        "a hole through a body": {"logs": through},
        "a hole beside a body": {"logs": beside},
        "the first hole, misplaced": {
            "logs": through.assign(easting=far.easting, northing=far.northing)
        },
    }


def logs_of(ground: Ground, collars: Iterable[Iterable[float]], length: float) -> pd.DataFrame:
    """Points down vertical holes, with the host's value added, and scatter of their own.

    That is a tenth of the spread of crowded ground, or a twentieth of a lone body's contrast.
    """
    mesh, field = ground.mesh, ground.exact.field
    assert field is not None
    depths = np.arange(_SAMPLE_LENGTH / 2, length, _SAMPLE_LENGTH)
    east, north, depth = np.array([(*collar, depth) for collar in collars for depth in depths]).T
    edges = -mesh.upward_edges, mesh.northing_edges, mesh.easting_edges
    cells = tuple(
        np.searchsorted(a, at) - 1 for a, at in zip(edges, (depth, north, east), strict=True)
    )
    scatter = 0.1 * (ground.truth.std() if ground.crowded else np.abs(ground.truth).max() / 2)
    noise = np.random.default_rng([ground.seed, 12]).normal(0, scatter, depth.size)
    values = _HOST[field] + ground.truth[cells] + noise
    return pd.DataFrame(
        {"easting": east, "northing": north, "upward": -depth, FIELDS[field].property_name: values}
    )


def _collars(ground: Ground, random: np.random.Generator) -> Iterator[tuple[float, float]]:
    """Over the thick of a body, one to three cells beside the bodies, and six to eight."""
    mesh, truth = ground.mesh, ground.truth
    away = ndimage.distance_transform_edt(truth.max(axis=0) < 0.1 * truth.max())
    thick = truth.sum(axis=0) > 0.7 * truth.sum(axis=0).max()
    for allowed in (thick, abs(away - 2) <= 1, abs(away - 7) <= 1):
        row, column = random.choice(np.argwhere(allowed))
        yield mesh.easting[column] + 1, mesh.northing[row] + 1


def _wireframe(pipe: structures.Pipe, offset: complex, path: Path, sides: int = 36) -> Path:
    around = np.exp(2j * np.pi * np.arange(sides) / sides)
    lines = [
        f"v {place.real} {place.imag} {-depth}"
        for depth in (pipe.top, pipe.base)
        for place in pipe.centre_at(depth) + offset + pipe.radius_at(depth) * around
    ]
    top = np.arange(1, sides + 1)
    faces: list[Array] = [top, top[::-1] + sides]
    faces += list(np.c_[top, top + sides, np.roll(top, -1) + sides, np.roll(top, -1)])
    path.write_text("\n".join([*lines, *("f " + " ".join(map(str, f)) for f in faces), ""]))
    return path


def _ranges(ground: Ground, members: Any, logs: pd.DataFrame) -> dict[str, float]:
    """The share of cells within p10 to p90, and that range's width near the holes over far."""
    *drawn, truth = (
        values - values.mean(axis=(1, 2), keepdims=True)
        for values in (*map(ground.sampled, members), ground.truth)
    )
    low, high = np.quantile(drawn, [0.1, 0.9], axis=0, method="weibull")
    mesh, barren = ground.mesh, np.ones(truth.shape[1:], bool)
    barren[
        np.searchsorted(mesh.northing_edges, logs.northing) - 1,
        np.searchsorted(mesh.easting_edges, logs.easting) - 1,
    ] = False
    drilled = (mesh.upward > logs.upward.min())[:, None, None]
    away = ndimage.distance_transform_edt(barren)
    holds, width = (low <= truth) & (truth <= high), high - low
    at, near, far = (drilled & columns for columns in (away == 0, abs(away - 1.5) < 1, away > 5))
    return {
        "held": holds.mean(),
        "held_near": holds[near].mean(),
        "width_at": width[at].mean() / width[far].mean(),
        "width_near": width[near].mean() / width[far].mean(),
    }


def known_table(runs: pd.DataFrame) -> Table:
    keys = ["ground", "known"]
    runs = runs.assign(change=runs["after"] - runs["before"])
    means = runs.pivot_table(["before", "after"], keys, "field", sort=False)
    groups, shown = runs.groupby(keys, sort=False), pd.DataFrame(index=means.index)
    for name, column in (("without", "before"), ("with", "after")):
        shown[name] = means[column].map("{:.3f}".format).agg(", ".join, axis=1)
    shown["worst change"] = groups["change"].max().map("{:+.3f}".format)
    shown["warned"] = groups["warned"].agg(lambda warned: f"{warned.sum()} of {warned.size}")
    notes = ["The means are for gravity, and then for magnetics. An empty model scores 1."]
    if "held" in runs:
        mean = runs.mean(numeric_only=True)
        notes.append(
            f"With holes on a grid, the range from p10 to p90 held {mean['held']:.0%} of the true "
            f"cells, and {mean['held_near']:.0%} of those within two cells of a hole. It was "
            f"{mean['width_at']:.2f} times as wide at the holes as far from them, and "
            f"{mean['width_near']:.2f} times within two cells."
        )
    return Table(
        "Relative error, without and with what is known", runs, shown.reset_index(), tuple(notes)
    )
