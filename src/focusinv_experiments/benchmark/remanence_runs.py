"""The errors of `--magnetisation` on the remanent models, and of SimPEG's vector inversion."""

import time
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from focusinv import invert
from focusinv.arrays import Array
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv_experiments.benchmark.geology import REPORTING_SEEDS
from focusinv_experiments.benchmark.peer import run_simpeg
from focusinv_experiments.benchmark.remanence import HEIGHT, Remanent, remanent
from focusinv_experiments.presentation.tables.table import Table


class Suite(NamedTuple):
    method: Literal["vector", "uniform", "simpeg"]
    shapes: Literal["mixed", "boxes"]
    directions: Literal["several", "one", "induced"]
    seeds: range
    layers: int = 16


SUITES = {
    "boxes": Suite("vector", "boxes", "several", REPORTING_SEEDS),
    "mixed": Suite("vector", "mixed", "several", REPORTING_SEEDS),
    "induced": Suite("vector", "mixed", "induced", REPORTING_SEEDS[:6]),
    "uniform": Suite("uniform", "mixed", "one", REPORTING_SEEDS[:6]),
    "pair": Suite("vector", "mixed", "several", REPORTING_SEEDS[:2]),
    "pair-simpeg": Suite("simpeg", "mixed", "several", REPORTING_SEEDS[:2]),
    "small": Suite("vector", "mixed", "several", REPORTING_SEEDS[:2], layers=12),
    "small-simpeg": Suite("simpeg", "mixed", "several", REPORTING_SEEDS[:2], layers=12),
}


def measure_remanence(name: str, seeds: Iterable[int] | None = None) -> list[dict[str, Any]]:
    """One row for each body. Seconds are those of the CPU."""
    suite, rows = SUITES[name], []
    for seed in suite.seeds if seeds is None else seeds:
        case = remanent(seed, suite.shapes, suite.directions, suite.layers)
        solve = _by_simpeg if suite.method == "simpeg" else _by_focusinv
        vector, chi2_scaled, seconds = solve(case, suite.method)
        run = {"error": case.error(vector), "chi2_scaled": chi2_scaled, "seconds": seconds}
        rows += [{"suite": name, "seed": seed, "angle": a} | run for a in case.angles(vector)]
    return rows


def _by_focusinv(case: Remanent, method: str) -> tuple[Array, float, float]:
    start = time.process_time()
    result = invert(case.survey, mesh=case.mesh, height=HEIGHT, magnetisation=method, threads=1)
    vector = np.array([result.models[name].values for name in VECTOR_VARIABLES])
    return vector, result.chi2_scaled, time.process_time() - start


def _by_simpeg(case: Remanent, method: str) -> tuple[Array, float, float]:
    survey = case.survey
    assert survey.upward is not None and survey.sigma is not None
    stations = survey.easting, survey.northing, survey.upward
    run = run_simpeg(
        case.mesh, stations, survey.inducing_field, survey.value, survey.sigma, vector=True
    )
    return run.model, run.chi2_scaled, run.cpu_seconds


def remanence_table(bodies: pd.DataFrame) -> Table:
    runs = bodies.drop_duplicates(["suite", "seed"]).groupby("suite", sort=False)
    angles = bodies.groupby("suite", sort=False)["angle"]
    columns = {
        "models": (runs.size(), "Models", "{:d}"),
        "mean_error": (runs["error"].mean(), "Mean error", "{:.2f}"),
        "worst_error": (runs["error"].max(), "Worst", "{:.2f}"),
        "median_angle": (angles.median(), "Median angle", "{:.1f}°"),
        "worst_angle": (angles.max(), "Worst angle", "{:.0f}°"),
        "chi2_scaled": (runs["chi2_scaled"].max(), "Largest scaled χ²", "{:.2f}"),
        "seconds": (runs["seconds"].mean(), "CPU seconds", "{:.1f}"),
    }
    numbers = pd.DataFrame({name: values for name, (values, *_) in columns.items()})
    shown = pd.DataFrame({title: v.map(form.format) for v, title, form in columns.values()})
    return Table(
        "Errors on remanent bodies",
        numbers.reset_index(),
        shown.rename_axis("Suite").reset_index(),
        ("The error is that of the vector. An angle is between a body's true and mean direction.",),
    )
