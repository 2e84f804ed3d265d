from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import lsq_linear

from focusinv.domain import Survey
from focusinv.inversion.penalised.compact import Compact
from focusinv.inversion.protocol import run_inversion
from focusinv.inversion.regional import without_trend
from focusinv.prepare import make_plan
from focusinv.prepare.gathering import gather
from focusinv.settings import Settings
from focusinv.solvers.dual.continuation import Tuning
from focusinv.solvers.stopping import StopReason
from focusinv_experiments.benchmark.geology import lone
from focusinv_experiments.paper.synthetic import synthetic_data, synthetic_mesh


def run_compact(problem, **options):
    return run_inversion(problem, Compact(**options))


def products(solution):
    return sum(line.products for line in solution.history)


@given(
    field=st.sampled_from(["gravity", "magnetic"]),
    noise=st.floats(0.1, 5),
    seed=st.integers(0, 1000),
    norm=st.sampled_from([0, 0.5, 1, 2]),
    bounded=st.booleans(),
)
def test_it_lands_on_a_reachable_target_within_the_bounds(
    buried_box, field, noise, seed, norm, bounded
):
    problem, truth = buried_box(field, precision="single", noise=noise, seed=seed)
    # Uncertainties that the true model meets, whatever the draw.
    misfit = problem.chi2_scaled(problem.operator.forward(truth))
    problem = problem.changed(sigma=problem.sigma * np.sqrt(misfit / 0.9))
    if not bounded:
        problem = problem.changed(lower=-np.inf, upper=np.inf)
    solution = run_compact(problem, norm=norm)
    assert solution.converged
    assert 0.85 <= problem.chi2_scaled(problem.operator.forward(solution.model)) <= 1
    assert (
        problem.prior.lower <= solution.model.min() <= solution.model.max() <= problem.prior.upper
    )


def test_the_l2_model_is_that_of_bounded_least_squares(buried_box):
    problem, _ = buried_box(upper=0.4)
    solution = run_compact(problem, norm=2)
    a = problem.operator.adjoint_block(np.diag(1 / problem.sigma))
    weights = np.broadcast_to(problem.prior_variance(), problem.mesh.shape).ravel() ** -0.5
    model, data = solution.model.ravel(), problem.data / problem.sigma
    # On free cells the two terms' gradients balance, which gives α in the problem's own units.
    free = (model > 0) & (model < 0.4)
    pull, push = (a.T @ (data - a @ model))[free], (weights**2 * model)[free]
    alpha = np.sqrt((pull @ model[free]) / (push @ model[free]))
    stacked = sparse.vstack([sparse.csr_array(a), sparse.diags_array(alpha * weights)])
    expected = lsq_linear(stacked, np.r_[data, 0 * weights], (0, 0.4), tol=1e-6).x
    assert (expected > 0.399).any()
    assert np.linalg.norm(model - expected) < 0.05 * np.linalg.norm(expected)


def test_a_lower_norm_gives_a_more_compact_model(buried_box):
    problem, _ = buried_box(upper=np.inf)
    models = [run_compact(problem, norm=norm).model for norm in (0, 1, 2)]
    volumes = [model.sum() ** 2 / (model**2).sum() for model in models]
    assert volumes[0] < 0.8 * volumes[1] < 0.64 * volumes[2]


def test_the_units_make_no_difference(buried_box):
    problem, _ = buried_box(precision="single")
    scaled = problem.changed(data=1e-6 * problem.data, sigma=1e-6 * problem.sigma, upper=1e-6)
    assert 1e6 * run_compact(scaled).model == pytest.approx(run_compact(problem).model, abs=0.05)


@pytest.mark.parametrize("upper", [1e-4, 0.05])
def test_out_of_reach_it_stops_soon_near_the_best_fit(buried_box, upper):
    problem, _ = buried_box(precision="single", upper=upper)
    solution = run_compact(problem)
    a = problem.operator.adjoint_block(np.diag(1 / problem.sigma)).astype(float)
    least = (
        2
        * lsq_linear(a, problem.data / problem.sigma, (0, upper), tol=1e-3, lsq_solver="lsmr").cost
    )
    assert solution.stop_reason is StopReason.TARGET_OUT_OF_REACH
    assert products(solution) < 1000
    assert solution.history[-1].chi2_scaled < 1.3 * least / problem.target


def test_uncertainties_that_are_too_small_are_still_met_where_they_can_be(buried_box):
    problem, _ = buried_box(precision="single", lower=-np.inf, upper=np.inf)
    assert run_compact(problem.changed(sigma=problem.sigma / 2)).converged


def test_data_within_the_noise_need_no_model(buried_box):
    problem, _ = buried_box()
    solution = run_compact(problem.changed(sigma=100 * problem.sigma))
    assert solution.converged
    assert not solution.model.any()


def test_prior_knowledge_is_kept(buried_box):
    _, truth = buried_box()
    fixed, active = np.zeros(truth.shape, bool), np.ones(truth.shape, bool)
    fixed[:, 6, 12], active[0, :3] = True, False
    upper = np.where(np.arange(8) < 5, 1.0, 0.01)[:, None, None]
    problem, _ = buried_box(
        precision="single", fixed=fixed, active=active, reference=0.7 * truth, upper=upper
    )
    model = run_compact(problem).model
    assert np.array_equal(model[fixed], 0.7 * truth[fixed])
    assert not model[~active].any()
    assert model[5:].max() <= 0.01
    assert np.linalg.norm(model - truth) < 0.3 * np.linalg.norm(truth)


def test_with_every_cell_fixed_the_target_is_out_of_reach(buried_box):
    assert run_compact(buried_box(fixed=True)[0]).stop_reason is StopReason.TARGET_OUT_OF_REACH


def test_a_pass_that_runs_out_of_products_says_so(buried_box, monkeypatch):
    monkeypatch.setattr("focusinv.solvers.dual.continuation.TUNING", Tuning(products_to_reach=3))
    problem, _ = buried_box(noise=0.1)
    solution = run_compact(problem)
    assert solution.stop_reason is StopReason.ITERATION_LIMIT
    assert 1 < solution.history[-1].chi2_scaled < problem.chi2_scaled(0 * problem.data)


@pytest.mark.parametrize(
    ("field", "known"),
    [("gravity", {}), ("magnetic", {"detrend": "plane"}), ("magnetic", {"lower": -0.002})],
)
def test_the_preconditioner_saves_products_and_keeps_the_model(field, known):
    ground = lone(field, 3)
    survey = ground.survey(0.3)
    sigma = np.full(survey.n_data, 0.003 * ground.exact.value.std())
    holed = np.where(np.hypot(survey.easting - 300, survey.northing - 300) > 120, 1, np.nan)
    survey = replace(survey, value=holed * survey.value, sigma=sigma)
    settings = Settings(**{"height": 10, "style": "compact", "detrend": "none"} | known)
    plan = make_plan(gather([survey], settings, {}), settings)
    problem = without_trend(plan.build_problem())
    plain, whitened = (run_compact(problem, whitens=whitens) for whitens in (False, True))
    assert whitened.converged and products(whitened) < 0.6 * products(plain)
    assert np.linalg.norm(whitened.model - plain.model) < 0.03 * np.linalg.norm(plain.model)


def test_data_that_are_mostly_noise_take_no_more_products_for_the_preconditioner():
    data, mesh = synthetic_data("gravity", 12), synthetic_mesh(12)
    survey = Survey(data.easting, data.northing, data.observed, sigma=data.sigma)
    settings = Settings(field="gravity", mesh=mesh, style="compact", detrend="none")
    problem = make_plan(survey, settings).build_problem()
    plain, whitened = (run_compact(problem, whitens=whitens) for whitens in (False, True))
    assert whitened.converged and products(whitened) <= 1.05 * products(plain)
