"""Speed against SimPEG's inversion and Harmonica's forward model."""

from typing import Any

import numpy as np

from focusinv.domain import FieldName
from focusinv.modelling.interface import forward
from focusinv.system.machine import peak_memory_mb
from focusinv.system.threads import blas_threads
from focusinv_experiments.benchmark.measurement import THREADS, Measurement, best_seconds
from focusinv_experiments.benchmark.peer import run_simpeg
from focusinv_experiments.benchmark.user_run import survey_of, user_run
from focusinv_experiments.paper import synthetic

_SAMPLE = 40


def against_simpeg(field: FieldName, scale: int) -> list[Measurement]:
    import numba

    styles = {
        "default": user_run(field, scale, repeats=2, style="adaptive", detrend="auto"),
        "compact": user_run(field, scale, repeats=2),
    }
    survey, mesh = survey_of(field, scale), synthetic.synthetic_mesh(scale)
    assert survey.upward is not None and survey.sigma is not None
    lower, upper = synthetic.DEFAULT_SETUP.bounds(field)
    numba.set_num_threads(min(THREADS, numba.get_num_threads()))
    with blas_threads(THREADS):
        theirs = run_simpeg(
            mesh,
            (survey.easting, survey.northing, survey.upward),
            survey.inducing_field,
            survey.value,
            survey.sigma,
            lower=lower,
            upper=upper,
        )
    error = synthetic.relative_error(synthetic.true_model(field, mesh), theirs.model)
    case, first = f"ℓ = {scale}, {field}", theirs.seconds_to_first_fit
    drawn: dict[str, Any] = {"series": "SimPEG" * (field == "gravity"), "cells": mesh.n_cells}
    rows = [
        Measurement(f"{case}, SimPEG", "solve (s)", theirs.seconds, **drawn),
        Measurement(f"{case}, SimPEG", "first fit (s)", None if np.isnan(first) else first),
        Measurement(f"{case}, SimPEG", "relative error", error),
        Measurement(f"{case}, SimPEG", "memory (GB)", peak_memory_mb() / 1e3),
    ]
    for style, ours in styles.items():
        name, detail = f"{case}, {style}", f"{ours.seconds:.2f} s against {theirs.seconds:.0f} s"
        rows += [
            Measurement(name, "speed over SimPEG", theirs.seconds / ours.seconds, detail),
            Measurement(name, "relative error", ours.relative_error),
            Measurement(name, "memory (GB)", ours.gigabytes),
        ]
    return rows


def against_harmonica() -> list[Measurement]:
    """Gravity at ℓ = 12, of a model with no empty cell, since Harmonica skips those."""
    import harmonica
    import numba

    mesh = synthetic.synthetic_mesh(12)
    generator = np.random.default_rng(0)
    model = generator.uniform(0.1, 1, mesh.shape)
    east, north = (axis.ravel() for axis in np.meshgrid(mesh.easting, mesh.northing))
    stations = (east, north, 0 * east)
    layer, row, column = np.indices(mesh.shape).reshape(3, -1)
    x, y, z = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    prisms = np.column_stack([x[column], x[column + 1], y[row], y[row + 1], z[layer + 1], z[layer]])
    sample = generator.choice(east.size, _SAMPLE, replace=False)
    numba.set_num_threads(min(THREADS, numba.get_num_threads()))
    answers = {}

    def by_fft() -> None:
        answers["ours"] = forward(model, stations, mesh=mesh, field="gravity", threads=THREADS)

    def by_sum(chosen: np.ndarray) -> None:
        answers["theirs"] = harmonica.prism_gravity(
            [axis[chosen] for axis in stations],
            prisms,
            1000 * model.ravel(),
            "g_z",
            disable_checks=True,
        )

    by_sum(sample[:1])  # compiles
    ours = best_seconds(by_fft, 3)
    theirs = best_seconds(lambda: by_sum(sample), 1) * east.size / _SAMPLE
    difference = np.abs(answers["ours"].to_numpy()[sample] / answers["theirs"] - 1).max()
    detail = (
        f"{ours:.2f} s against {theirs:,.0f} s, estimated from {_SAMPLE} stations; "
        f"they differ by {difference:.0e}"
    )
    return [Measurement("ℓ = 12, forward", "speed over Harmonica", theirs / ours, detail)]
