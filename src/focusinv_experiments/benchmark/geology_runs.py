"""The default inversion on the two suites of `geology`, beside release 0.1.0's and SimPEG's."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from focusinv import invert
from focusinv.domain import FieldName, Survey
from focusinv.domain.stations import Stations
from focusinv.inversion.trend import Trend
from focusinv.labelled import label_model
from focusinv_experiments.benchmark.geology import REPORTING_SEEDS, SUITES, Ground
from focusinv_experiments.benchmark.peer import COMPACT_NORMS, run_simpeg

TOP = 250
_PEER_SEEDS = REPORTING_SEEDS[:5]
_PEER_NORMS = {"SimPEG, compact": COMPACT_NORMS, "SimPEG, smooth": (2.0, 2.0, 2.0, 2.0)}
_NOISES: dict[str, list[tuple[Literal["white", "relative"], float]]] = {
    "crowded": [("white", 1)],
    "lone": [("relative", 1), ("relative", 0.1), ("white", 1), ("white", 0.1)],
}


def measure_suite(suite: str, field: FieldName) -> list[dict[str, Any]]:
    """No run is told the noise, or anything but the field, the height and perhaps the sign."""
    rows = []
    for seed in REPORTING_SEEDS:
        ground = SUITES[suite](field, seed)
        for kind, noise in _NOISES[suite]:
            survey = ground.survey(noise, kind)
            for lower in (None, 0) if noise == 1 else (None,):
                for method, defaults in (("default", None), ("0.1.0", "0.1.0")):
                    if defaults and noise != 1:
                        continue
                    result = invert(
                        survey, height=ground.height, lower=lower, defaults=defaults, threads=1
                    )
                    true_noise = (survey.value - ground.exact.value).std()
                    rows.append(
                        _row(
                            suite, field, ground, f"{kind} × {noise:g}", lower, method, result.model
                        )
                        | {
                            "sigma_over_noise": float(np.sqrt(np.mean(result.data.sigma**2)))
                            / true_noise,
                            "warnings": len(result.warnings),
                        }
                    )
    return rows


def measure_peer(suite: str, field: FieldName) -> list[dict[str, Any]]:
    """Both programs get the true σ and bounds, and one mesh.

    SimPEG's crowded data have a plane taken off, so those bounds are about the rock's mean. It
    stores G, so the crowded surveys are thinned to every other station for both.
    """
    rows = []
    for seed in _PEER_SEEDS:
        ground = SUITES[suite](field, seed)
        survey = ground.survey()
        sigma = np.full(survey.n_data, 0.01 * ground.exact.value.std())
        survey = _thinned(replace(survey, sigma=sigma), 2 if ground.crowded else 1)
        assert survey.sigma is not None
        truth = ground.truth - ground.crowded * ground.truth.mean()
        ends = float(truth.min()), float(truth.max())
        bounds: dict[str, Any] = dict(zip(("lower", "upper"), ends, strict=True))
        ours = invert(survey, height=ground.height, threads=1, **bounds)
        stations = Stations(survey.easting, survey.northing, 0 * survey.easting + ground.height)
        data = survey.value
        if ground.crowded:
            data = Trend("plane", [stations], survey.sigma).removed_from(data)
        models = {"default": ours.model}
        for method, norms in _PEER_NORMS.items():
            if ground.crowded or norms == COMPACT_NORMS:
                field_of_earth = survey.inducing_field
                run = run_simpeg(
                    ours.mesh, stations, field_of_earth, data, survey.sigma, norms=norms, **bounds
                )
                models[method] = label_model(run.model, ours.mesh, "model", "", None)
        rows += [
            _row(suite, field, ground, "given", None, *pair) | {"bounds": "true"}
            for pair in models.items()
        ]
    return rows


def _thinned(survey: Survey, stride: int) -> Survey:
    kept = np.isin(survey.easting, np.unique(survey.easting)[::stride])
    kept &= np.isin(survey.northing, np.unique(survey.northing)[::stride])
    return replace(survey, value=np.where(kept, survey.value, np.nan))


def _row(
    suite: str, field: str, ground: Ground, noise: str, lower: float | None, method: str, model: Any
) -> dict[str, Any]:
    return {
        "suite": suite,
        "field": field,
        "seed": ground.seed,
        "noise": noise,
        "bounds": "none" if lower is None else "lower 0",
        "method": method,
        "error": ground.error(model),
        "error_near_top": ground.error(model, TOP),
    }
