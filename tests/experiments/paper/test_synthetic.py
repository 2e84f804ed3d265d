import harmonica
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from focusinv.errors import InputError
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.protocol import run_inversion
from focusinv_experiments.paper import sizes
from focusinv_experiments.paper.cases import Run
from focusinv_experiments.paper.configuration import settings_for
from focusinv_experiments.paper.noise import signal_to_noise, standard_deviation, tau2_for_snr
from focusinv_experiments.paper.result_set import load_paper_numbers
from focusinv_experiments.paper.solving import pose
from focusinv_experiments.paper.synthetic import (
    relative_error,
    synthetic_data,
    synthetic_mesh,
    synthetic_problem,
    true_model,
)


def test_the_sizes_are_those_of_table_2(root):
    table = load_paper_numbers(root / "workflow/paper").sizes
    assert tuple(table["scale"]) == sizes.SCALES
    for row in table.itertuples():
        assert synthetic_mesh(row.scale).shape == (row.n_layers, row.n_north, row.n_east)
        assert (sizes.n_data(row.scale), sizes.n_cells(row.scale)) == (row.n_data, row.n_cells)
        # The paper prints these two to five digits.
        padded = {9: 662_454, 11: 1_206_546}.get(row.scale, row.n_cells_padded)
        assert synthetic_mesh(row.scale, 5).n_cells == sizes.n_cells(row.scale, 5) == padded


def test_the_ranks_are_the_papers(root):
    for row in load_paper_numbers(root / "workflow/paper").convergence.itertuples():
        assert sizes.rank(row.scale, row.divisor) == row.rank
        assert sizes.oversampled_rank(row.rank) == row.oversampled_rank


def test_the_bodies_have_their_volume_where_the_cells_fit_them():
    mesh = synthetic_mesh(4, 5)
    boxes = 200 * 300 * 150 + 300 * 200 * 200 + 200 * 160 * 200
    wells_and_dike = 400 * 80 * 150 + 60 * 60 * 50 + 6 * 200 * 400 * 50
    cell = 20 * 20 * 50
    assert true_model("gravity", mesh).sum() * cell == boxes + wells_and_dike
    moment = true_model("magnetic", mesh).sum() * cell
    assert moment == pytest.approx(0.04 * boxes + 0.06 * wells_and_dike)


def test_a_centre_on_a_limit_belongs_to_the_body_below_it():
    # At ℓ = 2 the layer centres are at 50, 150, 250 and 350 m. This box spans 50 to 250 m.
    mesh = synthetic_mesh(2)
    column = true_model("gravity", mesh)[:, np.searchsorted(mesh.northing, 250), 10]
    assert list(column) == [1, 1, 0, 0]


def test_the_gravity_data_agree_with_harmonica():
    mesh, data = synthetic_mesh(2), synthetic_data("gravity", 2)
    east, north, up = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    k, j, i = np.nonzero(true_model("gravity", mesh))
    prisms = np.column_stack([east[i], east[i + 1], north[j], north[j + 1], up[k + 1], up[k]])
    stations = (data.easting, data.northing, np.zeros_like(data.easting))
    expected = harmonica.prism_gravity(
        stations, prisms, np.full(k.size, 1000.0), "g_z", parallel=False
    )
    np.testing.assert_allclose(data.exact, expected, atol=1e-8 * expected.max())


@given(seed=st.integers(0, 1000), snr=st.floats(5, 30))
def test_tau2_gives_the_snr_asked_for(seed, snr):
    exact, draw = np.random.default_rng(seed).standard_normal((2, 400))
    sigma = standard_deviation(exact, 0.02, tau2_for_snr(exact, draw, 0.02, snr))
    assert signal_to_noise(exact, exact + sigma * draw) == pytest.approx(snr)


def test_an_snr_out_of_reach_is_refused():
    with pytest.raises(InputError, match="alone gives more noise"):
        tau2_for_snr(np.ones(9), np.ones(9), 0.1, 24)


@pytest.mark.parametrize("field", ["gravity", "magnetic"])
def test_the_config_poses_the_default_problem_and_padding_keeps_its_data(field, config):
    case = Run(field, 4, 40, 5, "fft", "gkb", "data-space", 0)
    posed, default = pose(case, settings_for(case, config), 0), synthetic_problem(field, 4)
    np.testing.assert_array_equal(posed.problem.data, default.problem.data)
    assert posed.problem.limits() == default.problem.limits()
    assert posed.data.snr_db == pytest.approx(24)
    predicted = posed.problem.operator.forward(posed.true_model.ravel())
    np.testing.assert_allclose(predicted, posed.data.exact, atol=1e-4 * predicted.max())


def test_the_papers_pattern_appears_at_scale_4_and_rank_150():
    steps, error, converged = {}, {}, {}
    for field in ("gravity", "magnetic"):
        case = synthetic_problem(field, 4, precision="single")
        for solver in ("gkb", "rsvd"):
            solution = run_inversion(case.problem, PaperIteration(solver=solver, rank=150))
            steps[field, solver] = len(solution.history)
            converged[field, solver] = solution.converged
            error[field, solver] = relative_error(case.true_model, solution.model)
    # The paper has 19 / 1.00 and 8 / 0.56 for gravity, and 10 / 0.71 and 25 / 0.72 for magnetics.
    assert [key for key, done in converged.items() if not done] == [("magnetic", "rsvd")]
    assert steps["magnetic", "rsvd"] == 25
    assert steps["gravity", "rsvd"] <= 10 < 15 <= steps["gravity", "gkb"]
    assert error["gravity", "rsvd"] < 0.6 < 0.85 < error["gravity", "gkb"]
    assert steps["magnetic", "gkb"] <= 12
    assert error["magnetic", "gkb"] < error["magnetic", "rsvd"] < 0.75
