import numpy as np
import pandas as pd
import pytest

from focusinv.domain import InducingField, Lattice, Mesh
from focusinv.kernels import Kernel
from focusinv.operators.fft import FFTSensitivity
from focusinv_experiments.benchmark import accuracy
from focusinv_experiments.benchmark.accuracy_table import accuracy_table
from focusinv_experiments.benchmark.models import REPORTING, SMOOTH, TUNING, make_case
from focusinv_experiments.benchmark.peer import run_simpeg


def test_halves_are_apart():
    assert not set(TUNING) & set(REPORTING)
    assert len(set(REPORTING) - set(SMOOTH)) >= 2


@pytest.mark.parametrize("name", [*TUNING, *REPORTING])
def test_data_come_from_a_finer_mesh(name):
    case = make_case(name, "gravity", noise=1e-9)
    problem = case.problem
    coarse = problem.operator.forward(case.true_model.ravel())
    assert 1e-4 < np.abs(coarse - problem.data).max() / np.abs(problem.data).max() < 0.1
    lower, upper = problem.limits()
    assert (lower <= case.true_model).all() and (case.true_model <= upper + 1e-12).all()


def test_table_compares_with_the_better_peer_run_on_blocky_reporting_models():
    errors = {
        "blocky": 0.4,
        "lanczos": 0.8,
        "compact": 0.5,
        "simpeg_compact": 0.7,
        "simpeg_blocky": 0.6,
    }
    runs = pd.DataFrame(
        {
            "model": model,
            "field": "gravity",
            "method": method,
            "relative_error": error if model == "dipping_slab" else 0.99,
            "chi2_scaled": 3.0 if method == "lanczos" else 0.95,
        }
        for model in ("paper", "dipping_slab", "smooth_lens")
        for method, error in errors.items()
    )
    text = accuracy_table(runs).markdown()
    assert "| reporting | dipping slab | gravity | 0.80† | 0.50 | NA | 0.40 |" in text
    assert "differs by -50.0%" in text and "in each case 0.600" in text and "1 of 1 cases" in text


@pytest.mark.parametrize("inducing_field", [None, InducingField(-55, 20, 50_000)])
def test_peer_answers_in_our_layout_and_signs(inducing_field):
    pytest.importorskip("simpeg")
    mesh = Mesh.regular(
        west=100,
        south=50,
        top=20,
        cell_size=(25, 30),
        layer_thickness=[20, 30, 40],
        shape=(3, 5, 6),
    )
    kernel = Kernel("tmi" if inducing_field else "gz", inducing_field)
    operator = FFTSensitivity(mesh, Lattice(112.5, 65, 30, (5, 6)), kernel)
    truth, active = np.zeros(mesh.shape), np.ones(mesh.shape, bool)
    truth[1, 1:3, 3:5], active[0, 4, :2] = 0.1, False
    data = operator.forward(truth)
    east, north = (axis.ravel() for axis in np.meshgrid(mesh.easting, mesh.northing))
    sigma = np.full(30, 0.02 * np.abs(data).max())
    run = run_simpeg(
        mesh, (east, north, 30 + 0 * east), inducing_field, data, sigma, lower=0, active=active
    )
    assert operator.forward(run.model) == pytest.approx(run.predicted, abs=1e-3 * sigma[0])
    assert run.chi2_scaled < 1.1 and not run.model[~active].any()


@pytest.mark.parametrize("name", [accuracy.PAPER_SIZE, "under_topography"])
def test_each_problem_says_what_was_measured_as_the_preconditioner_needs(name):
    problem, _ = accuracy._problem_and_truth(name, "magnetic")
    (measured,) = problem.measurements
    assert measured.component == "tmi" and measured.stations.upward.shape == problem.data.shape
