"""A table for each experiment."""

import numpy as np
import pandas as pd

from focusinv_experiments.paper import sizes
from focusinv_experiments.paper.trials import catalogue
from focusinv_experiments.presentation import false_body
from focusinv_experiments.presentation.measurements import Measurements, where
from focusinv_experiments.presentation.tables.table import escape_markdown, markdown_table
from focusinv_experiments.presentation.wording import STAND_IN, solver_name

_BODIES = {
    "ours": "our bodies",
    "raised": "all 50 m higher, so that most reach the ground",
    "lowered": "all 50 m deeper",
    "dike-alone": "the dike alone",
    "loose-bound": "our bodies, with the upper bound doubled",
    "loose-bound-1": "the same, with seed 1",
    "loose-bound-2": "the same, with seed 2",
}
_SURVEY_CHANGES = {
    "": "none",
    "tau2-over-4": "τ₂ divided by 4",
    "tau2-over-16": "τ₂ divided by 16",
    "s40": "t = m/40",
    "on-the-ground": "the sensor taken to be on the ground",
}
_STAR = "*: not converged."


def sections(results: Measurements) -> list[str]:
    blocks = []
    for experiment, heading, make in (
        (catalogue.FALSE_BODY, "The false body", _false_body),
        (catalogue.ERROR_AND_RANK, "The error of GKB against t", _error_and_rank),
        (catalogue.SMALLEST_RANK, "Ever smaller t", _smallest_rank),
        (catalogue.OVERSAMPLING, "Oversampling", _oversampling),
        (catalogue.FIELD_NOISE, "RSVD on the field survey", _field_noise),
        (catalogue.FIELD_START, "The first α on the field survey", _field_start),
    ):
        trials = where(results.trials, experiment=experiment)
        blocks.append(f"## {heading}")
        if trials.empty:
            blocks.append("This set has no trial of this experiment.")
            continue
        rows, note = make(trials, results)
        note += f" Made from a {STAND_IN}." * bool((trials.stand_in > 0).any())
        blocks += [
            markdown_table(pd.DataFrame(rows).fillna("–"), align=":--"),
            escape_markdown(note),
        ]
    return blocks


def _count(run: pd.Series) -> str:
    return f"{run.iterations:g}{'*' * (not run.converged)}"


def _false_body(trials: pd.DataFrame, results: Measurements) -> tuple[list[dict], str]:
    found = false_body.trials_in(results)
    rows = [
        {
            "Run": false_body.LABELS[variant],
            "K": _count(trial),
            "Scaled χ²": f"{trial.chi2_scaled:.2f}",
            "Error": f"{trial.relative_error:.2f}",
            "False cells, south": false_body.false_cells(view, "south"),
            "North": false_body.false_cells(view, "north"),
        }
        for variant, (trial, view) in found.items()
    ]
    first = trials.iloc[0]
    note = (
        f"Magnetic data, ℓ = {first.scale}, t = m/{first.divisor:g}, and at most "
        f"{catalogue.FALSE_BODY_ITERATIONS} iterations. {_STAR} A false cell is above "
        f"{false_body.LEVEL:g} SI, in the lowest layer, and within {false_body.MARGIN:g} m of "
        "that side."
    )
    if {"ours", "dense"} <= found.keys():
        ours, dense = (found[variant][1].model for variant in ("ours", "dense"))
        gap = 100 * np.linalg.norm(ours - dense) / np.linalg.norm(dense)
        note += f" The first two models differ by {gap:.2f} % in norm, as rounded for drawing."
    return rows, note


def _error_and_rank(trials: pd.DataFrame, _: Measurements) -> tuple[list[dict], str]:
    trials = trials.sort_values("divisor", ascending=False)
    rows = [
        {"Model": label}
        | {
            f"t = m/{run.divisor}": _outcome(run)
            for _, run in where(trials, variant=variant).iterrows()
        }
        for variant, label in _BODIES.items()
        if variant in set(trials.variant)
    ]
    scale = trials.scale.iloc[0]
    return rows, f"The error of GKB on magnetic data at ℓ = {scale}, and its iterations. {_STAR}"


def _outcome(run: pd.Series) -> str:
    return f"{run.relative_error:.2f} ({_count(run)})"


def _smallest_rank(trials: pd.DataFrame, _: Measurements) -> tuple[list[dict], str]:
    rows = [
        {"ℓ": scale, "t": f"m/{-negative} = {sizes.rank(scale, -negative)}"}
        | {f"{run.field}, {solver_name(run.solver)}": _outcome(run) for _, run in own.iterrows()}
        for (scale, negative), own in trials.groupby([trials.scale, -trials.divisor])
    ]
    return rows, f"The error, and the iterations, of the solver that the paper prefers. {_STAR}"


def _oversampling(_: pd.DataFrame, results: Measurements) -> tuple[list[dict], str]:
    runs = results.by_oversampling
    rows = [
        {"Cases": f"{field}, {solver_name(solver)}"}
        | {f"{run.percent} %": _outcome(run) for _, run in own.iterrows()}
        for (field, solver), own in runs.groupby(["field", "solver"])
    ]
    first = runs.iloc[0]
    return rows, f"The error, and the iterations, at ℓ = {first.scale} and t = m/{first.divisor}."


def _field_noise(trials: pd.DataFrame, results: Measurements) -> tuple[list[dict], str]:
    layers = trials.layers.iloc[0]
    runs = pd.concat([where(results.field, layers=layers).assign(variant=""), trials])
    rows = [
        {"Change": label}
        | {
            solver_name(run.solver): f"{_count(run)} ({run.chi2_scaled:.2f})"
            for _, run in where(runs, variant=variant).sort_values("solver").iterrows()
        }
        for variant, label in _SURVEY_CHANGES.items()
        if variant in set(runs.variant)
    ]
    return rows, f"Iterations on the mesh of {layers} layers, and the last scaled χ². {_STAR}"


def _field_start(trials: pd.DataFrame, results: Measurements) -> tuple[list[dict], str]:
    trials = trials.assign(start=trials.variant.str.removeprefix("as-z").astype(int))
    own = where(results.field, solver="gkb", layers=(*trials.layers, *trials.start))
    runs = pd.concat([own.assign(start=own.layers), trials]).sort_values(["start", "layers"])
    histories = results.source.histories
    rows = [
        {
            "Starts as the mesh of": f"{run.start} layers",
            "Mesh": f"{run.layers} layers",
            "K": _count(run),
            "Scaled χ² at each iteration": ", ".join(
                f"{value:.3g}" for value in where(histories, case=run.case).chi2_scaled
            ),
        }
        for _, run in runs.iterrows()
    ]
    return rows, "GKB. To start as another mesh is to take its ratio of the first α to σ₁."
