"""Running a trial: its base case, with the trial's changes."""

import time
from dataclasses import replace

import numpy as np

from focusinv_experiments.paper import sizes
from focusinv_experiments.paper.cases import FieldRun, Run, Trial
from focusinv_experiments.paper.field_study import invert_survey
from focusinv_experiments.paper.noise import relative_error
from focusinv_experiments.paper.solving import Outcome, invert_synthetic, pose, view_of
from focusinv_experiments.paper.surveys.grid import SurveyGrid
from focusinv_experiments.paper.trials import dense


def run_on_survey(trial: Trial, settings: dict, grid: SurveyGrid) -> Outcome:
    base = trial.base
    assert isinstance(base, FieldRun)
    # The first α grows as n^3.5 and σ₁ falls as n^-0.5, and their ratio decides the first step.
    start = (dict(trial.changes).get("start_as", base.layers) / base.layers) ** 4
    outcome = invert_survey(base, settings, grid, first_alpha_times=start)
    row = outcome.row | {key: settings["study"][key] for key in ("divisor", "tau2")}
    return replace(outcome, row=row, risk_curve=[])


def run_on_synthetic(trial: Trial, settings: dict) -> Outcome:
    assert isinstance(trial.base, Run)
    if factorization := dict(trial.changes).get("dense"):
        return _run_dense(trial.base, settings, factorization)
    return invert_synthetic(trial.base, settings)


def _run_dense(case: Run, settings: dict, factorization: str) -> Outcome:
    """Only the true model and the noise are shared with the product's run."""
    assert case.rank is not None
    posed, synthetic = pose(case, settings, case.seed), settings["synthetic"]
    mesh, noise = posed.problem.mesh, posed.data.observed - posed.data.exact
    matrix = dense.sensitivity(mesh.shape, sizes.EXTENT, **synthetic["inducing_field"])
    clock, cpu = time.perf_counter(), time.process_time()
    model, steps = dense.invert(
        matrix,
        matrix @ posed.true_model.ravel() + noise,
        posed.data.sigma,
        np.broadcast_to(-mesh.upward[:, None, None], mesh.shape).ravel(),
        synthetic["bounds"],
        factorization=factorization,
        rank=case.rank,
        max_iterations=settings["method"]["max_iterations"],
        seed=case.seed,
    )
    row = {
        "seconds": time.perf_counter() - clock,
        "cpu_seconds": time.process_time() - cpu,
        "precision": "double",
        "converged": steps[-1].chi2_scaled <= 1,
        "iterations": len(steps),
        "chi2_scaled": steps[-1].chi2_scaled,
        "alpha_first": steps[0].alpha,
        "alpha_last": steps[-1].alpha,
        "relative_error": relative_error(posed.true_model.ravel(), model),
    }
    view = view_of(case.field, mesh, model.reshape(mesh.shape), posed.data, matrix @ model)
    history = [{"iteration": k, **step._asdict()} for k, step in enumerate(steps, 1)]
    return Outcome(row, (view,), history)
