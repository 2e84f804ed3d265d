import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from focusinv.operators.base import Sensitivity
from focusinv.solvers.projected import lanczos
from focusinv.solvers.projected.gkb import gkb
from focusinv.solvers.projected.risk import first_alpha, truncated_risk
from focusinv.solvers.projected.rsvd import draw_sketch, rsvd
from focusinv.solvers.projected.system import WeightedSystem
from focusinv_experiments.paper.printed import printed_gkb, printed_rsvd


class Matrix(Sensitivity):
    def __init__(self, matrix):
        self.matrix, self.shape, self.dtype = matrix, matrix.shape, matrix.dtype

    def forward(self, model):
        return self.matrix @ model.astype(self.dtype)

    def adjoint(self, data):
        return data.astype(self.dtype) @ self.matrix


class Case:
    """A system with the given singular values before weighting, and its dense solution."""

    def __init__(self, spectrum, seed=0, dtype=float):
        self.generator = generator = np.random.default_rng(seed)
        rows = len(spectrum)
        left = np.linalg.qr(generator.standard_normal((rows, rows)))[0]
        right = np.linalg.qr(generator.standard_normal((2 * rows, rows)))[0]
        matrix = (left * spectrum @ right.T).astype(dtype)
        sigma, variance = generator.uniform(0.5, 2, rows), generator.uniform(0.1, 3, 2 * rows)
        self.system = WeightedSystem(Matrix(matrix), sigma, variance)
        self.scale = np.sqrt(variance)
        self.a = matrix / sigma[:, None] * self.scale
        self.residual = self.a @ generator.standard_normal(2 * rows)
        self.residual += generator.standard_normal(rows)

    def tikhonov(self, alpha):
        normal = self.a.T @ self.a + alpha**2 * np.eye(self.a.shape[1])
        return self.scale * np.linalg.solve(normal, self.a.T @ self.residual)

    def factorize(self, method, size):
        if method in (gkb, printed_gkb):
            return method(self.system, self.residual, size)
        sketch = draw_sketch(np.random.default_rng(5), size, self.system)
        return method(self.system, self.residual, sketch, size)


def error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("method", [gkb, printed_gkb, rsvd, printed_rsvd])
@given(size=st.integers(1, 100), seed=st.integers(0, 100), alpha=st.floats(0.5, 50))
def test_full_rank_gives_the_dense_tikhonov_solution(method, size, seed, alpha):
    case = Case(np.geomspace(100, 0.3, size), seed)
    factors = case.factorize(method, size)
    assert error(factors.model_change(alpha), case.tikhonov(alpha)) < 1e-8
    assert factors.singular_values == pytest.approx(np.linalg.svd(case.a)[1], rel=1e-8)


@pytest.mark.parametrize(("fast", "printed"), [(gkb, printed_gkb), (rsvd, printed_rsvd)])
def test_the_data_space_form_is_the_printed_algorithm(fast, printed):
    case = Case(1e3 / np.arange(1, 701))
    found, expected = case.factorize(fast, 600), case.factorize(printed, 600)
    assert found.singular_values == pytest.approx(expected.singular_values, rel=1e-8)
    assert error(np.abs(found.coefficients), np.abs(expected.coefficients)) < 1e-8
    assert error(found.model_change(2.0), expected.model_change(2.0)) < 1e-8


@pytest.mark.parametrize("method", [gkb, rsvd])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-6), (np.float32, 1e-2)])
def test_a_rank_past_that_of_the_matrix_is_survived(method, dtype, tolerance):
    case = Case(np.r_[np.geomspace(50, 2, 12), np.zeros(48)], dtype=dtype)
    assert error(case.factorize(method, 40).model_change(3.0), case.tikhonov(3.0)) < tolerance


def test_an_eigenvalue_that_rounding_made_negative_does_not_end_gkb():
    """Part of the residual is out of the matrix's reach, so a Ritz value soon falls to zero."""
    case = Case(np.r_[np.geomspace(1000, 500, 300), 0])
    case.residual = case.generator.standard_normal(301)
    expected, exact = case.factorize(printed_gkb, 200), case.system.gram
    case.system.gram = lambda vector: exact(vector) - 0.1 * vector
    found = case.factorize(gkb, 200)
    assert found.singular_values[:190] == pytest.approx(expected.singular_values[:190], rel=0.02)
    assert error(found.model_change(300.0), expected.model_change(300.0)) < 1e-4


@pytest.mark.parametrize("method", [gkb, rsvd])
def test_a_zero_matrix_changes_nothing(method):
    assert not Case(np.zeros(6)).factorize(method, 4).model_change(1.0).any()


@pytest.mark.parametrize("rule", ["upre", "gcv"])
def test_the_risk_is_that_of_the_influence_matrix(rule):
    case = Case(np.geomspace(100, 0.1, 30))
    left, sigma, _ = np.linalg.svd(case.a)
    alphas, curve = truncated_risk(rule, sigma, left.T @ case.residual, 7)
    assert (alphas[0], alphas[-1]) == pytest.approx((sigma[-1], sigma[0]))
    gram = case.a @ case.a.T
    for alpha, value in zip(alphas, curve, strict=True):
        influence = gram @ np.linalg.inv(gram + alpha**2 * np.eye(30))
        misfit, trace = np.sum((case.residual - influence @ case.residual) ** 2), influence.trace()
        gcv = misfit / (30 - trace) ** 2 if trace < 27 else np.inf
        assert value == pytest.approx(misfit + 2 * trace if rule == "upre" else gcv)


def test_the_search_range_can_be_widened():
    alphas, _ = truncated_risk("upre", np.array([8.0, 2.0]), np.ones(2), 3, widening=4)
    assert alphas == pytest.approx([0.5, 4, 32])


def test_the_first_alpha_leaves_zeros_out_of_the_mean():
    assert first_alpha(np.array([3.0, 1.0, 0.0]), 10, 40) == pytest.approx(128 * 1.5)


def test_lanczos_finds_the_risk_minimum_of_the_whole_spectrum():
    case = Case(np.geomspace(100, 0.001, 500))
    alpha, change, _ = lanczos.next_step(case.system, case.residual, 1000, "upre", case.generator)
    left, sigma, _ = np.linalg.svd(case.a)
    alphas, curve = truncated_risk("upre", sigma, left.T @ case.residual, 1000)
    assert np.interp(alpha, alphas, curve) < 1.01 * curve.min()
    assert error(change, case.tikhonov(alpha)) < 0.03


def test_the_first_lanczos_step_removes_most_of_the_excess_misfit():
    case = Case(np.geomspace(100, 0.001, 200))
    _, change = lanczos.first_step(case.system, case.residual, 1000)
    left = np.sum((case.residual - case.a @ (change / case.scale)) ** 2)
    assert (left - 200) / (case.residual @ case.residual - 200) == pytest.approx(0.3, abs=0.02)
