"""Made-up result sets, built from the paper's numbers. They test layout and logic alone."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from focusinv.domain import Mesh
from focusinv_experiments.paper.result_set import COLUMNS, as_table, load_paper_numbers
from focusinv_experiments.paper.synthetic import synthetic_mesh, true_model
from focusinv_experiments.paper.view import View, write_view
from focusinv_experiments.presentation.measurements import Measurements, Study, as_result_set

ROOT = Path(__file__).parents[3]
SURVEY = {"title": "Test Creek", "credit": "Data: the owners of Test Creek", "stand_in": False}


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def paper():
    return as_result_set(load_paper_numbers(ROOT / "workflow/paper"))


@pytest.fixture(scope="session")
def complete(paper, tmp_path_factory):
    """The paper's numbers as if they were ours, with what it reports in words filled in."""
    folder = tmp_path_factory.mktemp("set")
    runs = paper.runs.assign(form="data-space", seed=0, peak_memory_mb=2000.0, precision="double")
    runs["case"] = [f"run-{i}" for i in runs.index]
    runs["cpu_seconds"] = runs.seconds = runs.seconds.fillna(100.0)
    magnetic = paper.timings.assign(form="data-space", estimated=False, solver_memory_mb=50.0)
    timings = pd.concat([magnetic, magnetic.assign(field="gravity")], ignore_index=True)
    rsvd = paper.field.iloc[:1].assign(solver="rsvd", iterations=50, converged=False)
    field = pd.concat([paper.field, rsvd], ignore_index=True)
    field["case"] = [f"field-{i}" for i in field.index]
    histories = [
        {"case": case, "iteration": k, "chi2_scaled": 3 / k} for case in field.case for k in (1, 4)
    ]
    risks = [
        {"case": case, "alpha": alpha, "risk": risk}
        for case in field.case
        for alpha, risk in ((1.0, 5.0), (10.0, 2.0), (100.0, 9.0))
    ]
    return replace(
        paper,
        folder=folder,
        name="test",
        survey=SURVEY,
        runs=runs,
        timings=timings,
        field=field,
        histories=as_table("histories", histories),
        risk_curves=as_table("risk-curves", risks),
        panels=as_table("panels", _panels(folder, runs)),
    )


@pytest.fixture(scope="session")
def empty(complete):
    tables = {name.replace("-", "_"): as_table(name, []) for name in COLUMNS}
    return replace(complete, survey=None, missing=7, **tables)


@pytest.fixture(scope="session")
def study_of(paper):
    theirs = Measurements(paper)
    return lambda results, **changes: Study(Measurements(replace(results, **changes)), theirs)


def _panels(folder, runs):
    """One column of each figure, at a smaller size than the paper's where that is possible."""

    def store(case, field, mesh, model):
        anomaly = model.sum(axis=0)
        view = View(field, mesh, model, mesh.easting, mesh.northing, anomaly + 0.01, anomaly)
        write_view(folder / "views" / f"{case}.npz", view)
        return {"case": case, "field": field, "column": 0}

    mesh, panels = synthetic_mesh(2), []
    for field, figures in (("gravity", (9, 12)), ("magnetic", (10, 11))):
        model = true_model(field, mesh)
        panels += [store(field, field, mesh, model) | {"figure": n, "scale": 2} for n in (2, 3)]
        chosen = runs.query("field == @field and scale == 4 and divisor == 8")
        for run in chosen[chosen.padding_percent == 0].itertuples():
            panel = store(run.case, field, mesh, model) | {"solver": run.solver}
            panels += [panel | {"figure": number} for number in figures]
    mesh = Mesh.regular(
        west=5e5, south=7e6, top=0, cell_size=100, layer_thickness=100, shape=(20, 8, 9)
    )
    model = np.zeros(mesh.shape)
    model[:, 2, 3] = 0.1 + np.arange(20) / 100
    for column, case in enumerate(("field-0", "field-1")):
        panel = store(case, "magnetic", mesh, model) | {"column": column}
        panels += [panel | {"figure": number} for number in (13, 15, 16)]
    return panels
