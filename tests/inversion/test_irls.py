import tracemalloc

import numpy as np
import pytest

from focusinv.errors import InputError
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.protocol import run_inversion
from focusinv.solvers.stopping import StopReason
from focusinv_experiments.paper.printed import PrintedIteration
from focusinv_experiments.paper.synthetic import synthetic_problem


def error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def by_dense_svd(problem, norm, iterations):
    """The paper's Section 2.3, with the exact SVD."""
    g = problem.operator.adjoint_block(np.eye(problem.data.size))
    m, n = g.shape
    depth_weights = np.broadcast_to(problem.prior.depth, problem.mesh.shape).ravel() ** -0.8
    model, weights = np.full(n, problem.prior.reference), depth_weights
    for k in range(iterations):
        u, s, vt = np.linalg.svd(g / problem.sigma[:, None] / weights, full_matrices=False)
        c = u.T @ ((problem.data - g @ model) / problem.sigma)
        alpha = (n / m) ** 3.5 * s[0] / s.mean()
        if k:
            alphas = np.geomspace(s[-1], s[0], 1000)
            f = s**2 / (s**2 + alphas[:, None] ** 2)
            alpha = alphas[np.argmin(((1 - f) ** 2 * c**2 + 2 * f).sum(axis=1))]
        new = np.clip(model + vt.T @ (s / (s**2 + alpha**2) * c) / weights, 0, 1)
        weights = depth_weights * ((new - model) ** 2 + 1e-9) ** ((norm - 2) / 4)
        model = new
    return model


@pytest.mark.parametrize("solver", ["gkb", "rsvd"])
@pytest.mark.parametrize("norm", [0.0, 1.0, 2.0])
def test_at_full_rank_it_is_the_iteration_with_the_dense_svd(buried_box, solver, norm):
    problem, _ = buried_box(reference=0.01)
    options = PaperIteration(solver=solver, rank=320, norm=norm, max_iterations=3)
    solution = run_inversion(problem, options)
    expected = by_dense_svd(problem, norm, len(solution.history))
    assert error(solution.model.ravel(), expected) < 1e-7


@pytest.mark.parametrize("field", ["gravity", "magnetic"])
@pytest.mark.parametrize("solver", ["gkb", "rsvd"])
def test_the_data_space_form_gives_the_printed_forms_model(buried_box, field, solver):
    problem, _ = buried_box(field)
    options = PaperIteration(solver=solver, rank=80, max_iterations=10)
    fast, printed = (
        run_inversion(problem, options),
        run_inversion(problem, PrintedIteration(**vars(options))),
    )
    assert len(fast.history) == len(printed.history) > 2
    assert error(fast.model, printed.model) < 1e-8


@pytest.mark.parametrize("solver", ["gkb", "rsvd", "lanczos"])
@pytest.mark.parametrize("rule", ["upre", "gcv"])
def test_it_stops_at_the_target_and_reports_each_iteration(buried_box, solver, rule):
    problem, truth = buried_box()
    seen = []
    solution = run_inversion(
        problem, PaperIteration(solver=solver, rule=rule, rank=100), seen.append
    )
    assert solution.stop_reason is StopReason.TARGET_REACHED
    assert tuple(seen) == solution.history
    assert [line.chi2_scaled <= 1 for line in seen] == [False] * (len(seen) - 1) + [True]
    assert problem.chi2_scaled(problem.operator.forward(solution.model)) == seen[-1].chi2_scaled
    assert error(solution.model, truth) < 0.7


def test_it_names_the_iteration_limit(buried_box):
    solution = run_inversion(buried_box()[0], PaperIteration(max_iterations=1))
    assert (solution.stop_reason, len(solution.history)) == (StopReason.ITERATION_LIMIT, 1)


@pytest.mark.parametrize("solver", ["gkb", "rsvd", "lanczos"])
def test_fixed_cells_and_air_do_not_move(buried_box, solver):
    fixed, active = np.zeros((8, 16, 20), bool), np.ones((8, 16, 20), bool)
    fixed[:, 6, 12], active[0, :3] = True, False
    problem, _ = buried_box(fixed=fixed, active=active, reference=0.3 * fixed)
    model = run_inversion(problem, PaperIteration(solver=solver, max_iterations=4)).model
    assert (model[fixed] == 0.3).all()
    assert not model[~active].any()
    assert model[~fixed].max() > 0.1


@pytest.mark.parametrize("solver", ["gkb", "rsvd", "lanczos"])
def test_with_every_cell_fixed_the_target_is_out_of_reach(buried_box, solver):
    solution = run_inversion(buried_box(fixed=True)[0], PaperIteration(solver=solver))
    assert solution.stop_reason is StopReason.TARGET_OUT_OF_REACH
    assert not solution.model.any()


@pytest.mark.parametrize("solver", ["gkb", "rsvd"])
def test_the_data_space_form_never_holds_an_n_by_t_array(solver):
    problem = synthetic_problem("gravity", 4).problem
    tracemalloc.start()
    run_inversion(problem, PaperIteration(solver=solver, rank=150, max_iterations=1))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.7 * 8 * 150 * problem.mesh.n_cells


def test_ranks_follow_the_paper():
    assert PaperIteration(rank=2700).ranks(54_000) == (2700, 2835)
    assert PaperIteration().ranks(3844) == (480, 504)
    assert PaperIteration().ranks(54_000) == (5000, 5250)
    with pytest.raises(InputError, match="1 to 10"):
        PaperIteration(rank=11).ranks(10)
