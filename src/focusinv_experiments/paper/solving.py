"""Inverting one case. ``settings`` come from `configuration.settings_for`."""

import runpy
import time
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any

from focusinv.arrays import Array
from focusinv.domain import InducingField, Mesh
from focusinv.errors import InputError
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.penalised.compact import Compact
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import Algorithm, Solution, run_inversion
from focusinv_experiments.paper.cases import FIELD_NAMES, Run, SyntheticCase, Truth
from focusinv_experiments.paper.printed import PrintedIteration
from focusinv_experiments.paper.synthetic import (
    Body,
    Setup,
    SyntheticData,
    SyntheticProblem,
    relative_error,
    synthetic_data,
    synthetic_mesh,
    synthetic_problem,
    true_model,
)
from focusinv_experiments.paper.view import View


@dataclass(frozen=True)
class Outcome:
    """What a case found: its part of a table's row, and one view for each of ``case.views``."""

    row: dict[str, Any]
    views: tuple[View, ...] = ()
    history: list[dict[str, Any]] = field(default_factory=list)
    risk_curve: list[dict[str, float]] = field(default_factory=list)


def invert_synthetic(case: Run, settings: dict) -> Outcome:
    posed = pose(case, settings, case.seed)
    algorithm = algorithm_for(case.solver, case.rank, settings, case.form, case.seed)
    solution, row = solve(posed.problem, algorithm)
    row["relative_error"] = relative_error(posed.true_model, solution.model)
    view = view_of(case.field, posed.problem.mesh, solution.model, posed.data, solution.predicted)
    return Outcome(row, (view,), [asdict(line) for line in solution.history])


def describe_truth(case: Truth, settings: dict) -> Outcome:
    mesh = synthetic_mesh(case.scale)
    row: dict[str, float] = {}
    views = []
    for name in FIELD_NAMES:
        setup = _setup(settings[name])
        data = synthetic_data(name, case.scale, seed=case.seed, setup=setup)
        row |= {f"tau2_{name}": data.tau2, f"snr_{name}": data.snr_db}
        views.append(view_of(name, mesh, true_model(name, mesh, setup.bodies), data, data.exact))
    return Outcome(row, tuple(views))


def pose(case: SyntheticCase, settings: dict, seed: int) -> SyntheticProblem:
    return synthetic_problem(
        case.field,
        case.scale,
        padding_percent=case.padding_percent,
        seed=seed,
        operator="direct" if case.operator == "direct" else "fft",
        precision=settings["precision"],
        threads=settings["threads"],
        setup=_setup(settings["synthetic"]),
    )


def algorithm_for(
    solver: Any, rank: int | None, settings: dict, form: str = "data-space", seed: int = 0
) -> Algorithm:
    if solver == "auto":
        return Compact(norm=settings["method"]["norm"])
    if "module" in settings:
        added = _added_solver(settings["module"])
        return added(rank=rank, seed=seed, threads=settings["threads"], **settings["method"])
    return paper_iteration(solver, rank, settings, printed=form == "printed", seed=seed)


def paper_iteration(
    solver: Any, rank: int | None, settings: dict, printed: bool = False, **more: Any
) -> PaperIteration:
    options = {"threads": settings["threads"], **settings["method"], **more}
    return (PrintedIteration if printed else PaperIteration)(solver=solver, rank=rank, **options)


@cache
def _added_solver(module: str) -> Any:
    names = runpy.run_path(module)
    if "Solver" not in names:
        raise InputError(f"{module} defines no Solver. docs/workflow.md has an example.")
    return names["Solver"]


def solve(problem: Problem, algorithm: Algorithm) -> tuple[Solution, dict[str, Any]]:
    """The solution, and the columns that say how it was reached."""
    clock, cpu = time.perf_counter(), time.process_time()
    solution = run_inversion(problem, algorithm)
    history = solution.history
    return solution, {
        "seconds": time.perf_counter() - clock,
        "cpu_seconds": time.process_time() - cpu,
        "converged": solution.converged,
        "stop_reason": str(solution.stop_reason),
        "iterations": len(history),
        "chi2_scaled": problem.chi2_scaled(solution.predicted),
        "alpha_first": history[0].alpha if history else None,
        "alpha_last": history[-1].alpha if history else None,
        "products": sum(line.products for line in history),
    }


def _setup(synthetic: dict) -> Setup:
    """The settings of one field alone, so ``value`` and ``bounds`` serve for either property."""
    bodies = tuple(
        Body("", body["east"], body["north"], body["depth"], body["value"], body["value"])
        for body in synthetic["bodies"]
    )
    earth = synthetic["inducing_field"]
    return Setup(
        bodies=bodies,
        inducing_field=InducingField(**earth) if earth else Setup.inducing_field,
        density_bounds=synthetic["bounds"],
        susceptibility_bounds=synthetic["bounds"],
        tau1=synthetic["tau1"],
        tau2=synthetic["tau2"],
        snr_db=synthetic["snr_db"],
    )


def view_of(name: str, mesh: Mesh, model: Array, data: SyntheticData, predicted: Array) -> View:
    shape = data.lattice.shape
    return View(
        field=name,
        mesh=mesh,
        model=model,
        easting=data.easting.reshape(shape)[0],
        northing=data.northing.reshape(shape)[:, 0],
        observed=data.observed.reshape(shape),
        predicted=predicted.reshape(shape),
    )
