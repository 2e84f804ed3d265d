import tracemalloc

import numpy as np
import pytest
from scipy.optimize import brentq, lsq_linear, minimize

import focusinv
from focusinv.domain import FIELDS, Lattice, Mesh
from focusinv.inversion.penalised.gradient import GradientStyle
from focusinv.inversion.penalised.stabiliser import STYLES, make_stabiliser
from focusinv.inversion.protocol import Size, run_inversion
from focusinv.kernels import Kernel
from focusinv.operators.fft import FFTSensitivity
from focusinv.solvers.stopping import StopReason
from focusinv_experiments.paper.synthetic import relative_error, synthetic_problem

each_style = pytest.mark.parametrize("style", STYLES)
each_field = pytest.mark.parametrize("field", FIELDS)


def run_style(problem, callback=None, **options):
    return run_inversion(problem, GradientStyle(**options), callback)


def dense_form(problem, style):
    """In the departures x of the free cells: ‖Ax − b‖², Σ weights |Dx|^p and the bounds."""
    shape = problem.mesh.shape
    stabiliser = make_stabiliser(problem, style)
    free = (problem.active & ~problem.prior.fixed).ravel()
    units = np.eye(free.size).reshape(*shape, -1)
    rows, weights = [], []
    for cell in np.ndindex(shape):
        rows.append(units[cell])
        weights.append(stabiliser.cells[cell])
        for axis, step in enumerate(np.eye(3, dtype=int)):
            if cell[axis] + 1 < shape[axis]:
                rows.append(units[tuple(cell + step)] - units[cell])
                weights.append(np.broadcast_to(stabiliser.faces[axis], shape)[cell])
    used = np.array(weights) > 0
    matrix = problem.operator.forward_block(np.eye(free.size)).T / problem.sigma[:, None]
    reference = (problem.prior.reference * problem.active).ravel()
    data = problem.data / problem.sigma - matrix @ reference
    bounds = [(limit.ravel() - reference)[free] for limit in problem.limits()]
    return (
        matrix[:, free],
        data,
        np.array(rows)[used][:, free],
        np.array(weights)[used],
        bounds,
        free,
    )


def test_smooth_matches_dense_bounded_least_squares(awkward):
    matrix, data, differences, weights, bounds, free = dense_form(awkward, "smooth")

    def fit(alpha):
        stacked = np.vstack([matrix, alpha * np.sqrt(weights)[:, None] * differences])
        return lsq_linear(stacked, np.pad(data, (0, weights.size)), bounds, "bvls").x

    alpha = brentq(
        lambda a: np.sum((matrix @ fit(a) - data) ** 2) - 0.95 * awkward.target, 1e-3, 1e3
    )
    assert np.isclose(fit(alpha), bounds[0]).any()
    solution = run_style(awkward, style="smooth", tolerance=1e-6, max_iterations=500)
    assert (solution.model - awkward.prior.reference).ravel()[free] == pytest.approx(
        fit(alpha), abs=1e-4
    )
    assert solution.history[-1].alpha == pytest.approx(alpha, rel=1e-3)


def test_blocky_matches_dense_constrained_minimiser(awkward):
    matrix, data, differences, weights, bounds, free = dense_form(awkward, "blocky")
    cells, slacks = matrix.shape[1], np.eye(weights.size)
    sizes = np.block([[differences, slacks], [-differences, slacks]])
    wide, cost = np.pad(matrix, ((0, 0), (0, weights.size))), np.pad(weights, (cells, 0))
    reference = minimize(
        lambda z: cost @ z,
        np.zeros(cost.size),
        jac=lambda z: cost,
        bounds=[*zip(*bounds, strict=True), *[(None, None)] * weights.size],
        constraints=[
            {"type": "ineq", "fun": lambda z: sizes @ z, "jac": lambda z: sizes},
            {
                "type": "ineq",
                "fun": lambda z: 0.95 - np.sum((wide @ z - data) ** 2) / awkward.target,
                "jac": lambda z: -2 * (wide @ z - data) @ wide / awkward.target,
            },
        ],
        method="SLSQP",
        options={"ftol": 1e-7, "maxiter": 300},
    )
    assert reference.success
    solution = run_style(awkward, style="blocky", tolerance=1e-6, max_iterations=500)
    departure = (solution.model - awkward.prior.reference).ravel()[free]
    assert weights @ np.abs(differences @ departure) == pytest.approx(reference.fun, rel=1e-5)
    assert departure == pytest.approx(reference.x[:cells], abs=1e-3)


@each_style
def test_air_fixed_cells_and_bounds_are_kept_exactly(awkward, style):
    lines = []
    solution = run_style(awkward, style=style, callback=lines.append)
    lower, upper = awkward.limits()
    assert (lower <= solution.model).all() and (solution.model <= upper).all()
    assert solution.model[awkward.prior.fixed] == 1 and not solution.model[~awkward.active].any()
    assert solution.predicted == pytest.approx(awkward.operator.forward(solution.model.ravel()))
    assert solution.converged and 0.9 < awkward.chi2_scaled(solution.predicted) <= 1
    assert tuple(lines) == solution.history


@each_field
def test_blocky_recovers_the_papers_model(field):
    case = synthetic_problem(field, 4, precision="single")
    solution = run_style(case.problem, style="blocky")
    assert relative_error(case.true_model, solution.model) <= 0.45
    assert 0.85 <= case.problem.chi2_scaled(solution.predicted) <= 1
    assert sum(line.products for line in solution.history) < 500


@each_style
@each_field
@pytest.mark.parametrize("noise", [0.1, 1, 5])
@pytest.mark.parametrize("lower", [0, -np.inf])
def test_ends_on_the_target_with_no_upper_bound(buried_box, style, field, noise, lower):
    problem, truth = buried_box(field, precision="single", noise=noise, lower=lower, upper=np.inf)
    solution = run_style(problem, style=style)
    assert solution.converged and 0.9 < problem.chi2_scaled(solution.predicted) <= 1
    assert relative_error(truth, solution.model) < 0.9


@each_style
@pytest.mark.parametrize("factor", [2.0**-20, 2.0**20])
def test_units_do_not_matter(buried_box, style, factor):
    problem, _ = buried_box(precision="single", upper=np.inf)
    scaled = problem.changed(data=factor * problem.data, sigma=factor * problem.sigma)
    expected = run_style(problem, style=style).model
    assert relative_error(expected, run_style(scaled, style=style).model / factor) < 1e-3


@each_style
def test_uneven_layers_give_the_same_depth(buried_box, style):
    problem, _ = buried_box()
    centres = []
    for thickness in ([20] * 12, [20] * 4 + [40] * 4):
        mesh = Mesh(
            problem.mesh.easting_edges, problem.mesh.northing_edges, -np.cumsum([0, *thickness])
        )
        operator = FFTSensitivity(mesh, Lattice(12.5, 15, 10, (16, 20)), Kernel("gz"))
        layered = problem.changed(
            mesh=mesh, operator=operator, depth=10 - mesh.upward[:, None, None]
        )
        mass = run_style(layered, style=style).model.sum(axis=(1, 2)) * thickness
        centres.append(np.average(mesh.upward, weights=mass))
    assert centres[0] == pytest.approx(centres[1], abs=5)


@each_style
def test_a_good_reference_helps_and_one_that_fits_is_kept(buried_box, style):
    problem, truth = buried_box(noise=5)
    plain = run_style(problem, style=style).model
    helped = run_style(problem.changed(reference=0.7 * truth), style=style).model
    assert relative_error(truth, helped) < 0.6 * relative_error(truth, plain)
    kept = run_style(problem.changed(reference=truth, sigma=2 * problem.sigma), style=style)
    assert kept.converged and np.array_equal(kept.model, truth)


@each_style
@pytest.mark.parametrize(
    "known", [{"upper": 1e-4}, {"lower": -1.0, "upper": 0.0}, {"fixed": True}], ids=str
)
def test_target_out_of_reach_stops_soon(buried_box, style, known):
    problem, _ = buried_box(precision="single", **known)
    solution = run_style(problem, style=style)
    assert solution.stop_reason is StopReason.TARGET_OUT_OF_REACH
    assert len(solution.history) < 15
    assert problem.chi2_scaled(solution.predicted) <= problem.chi2_scaled(0 * problem.data) * 1.0001


def test_iteration_limit_is_named(buried_box):
    problem, _ = buried_box("magnetic", noise=0.05)
    solution = run_style(problem, style="blocky", max_iterations=1)
    assert len(solution.history) == 1 and solution.stop_reason is StopReason.ITERATION_LIMIT


def test_a_run_cut_short_after_crossing_its_aim_ends_on_it(buried_box):
    problem, _ = buried_box("magnetic")
    history = run_style(problem, style="blocky").history
    crossed = next(
        line.iteration
        for line in history
        if (line.chi2_scaled > 0.95) != (history[0].chi2_scaled > 0.95)
    )
    assert crossed < len(history)
    solution = run_style(problem, style="blocky", max_iterations=crossed)
    assert problem.chi2_scaled(solution.predicted) == pytest.approx(0.95)


def test_memory_estimate_covers_the_peak_under_topography():
    problem = synthetic_problem("gravity", 6, precision="single").problem
    ground = np.random.default_rng(0).uniform(-40, 0, problem.mesh.shape[1:])
    upward = problem.mesh.upward[:, None, None]
    problem = problem.changed(active=upward < ground, depth=np.maximum(ground - upward, 10))
    tracemalloc.start()
    run_style(problem, style="blocky", max_iterations=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (
        peak
        <= GradientStyle(style="blocky").memory(Size(*problem.operator.shape, "single"))
        <= 2 * peak
    )


@each_style
def test_laguna_del_maule_has_its_light_body(data_dir, style):
    path = data_dir / "surveys/laguna_del_maule/LdM_grav_obs.grv"
    result = focusinv.invert(path, field="gravity", style=style, threads=1)
    assert result.converged and result.chi2_scaled > 0.85
    column = result.model.sum("upward")
    light = column.where(column < column.min() / 2)
    centre = [float((light * light[axis]).sum() / light.sum()) for axis in ("easting", "northing")]
    assert centre == pytest.approx([363_400, 6_007_000], abs=1000)


def test_raglan_fits_only_with_padding(data_dir):
    folder = data_dir / "surveys/raglan"
    settings = {"style": "blocky", "lower": 0, "threads": 1, "detrend": "none"}
    cramped = focusinv.invert(folder / "obs.mag", mesh=folder / "mesh.msh", **settings)
    assert cramped.stop_reason == "target_out_of_reach"
    assert cramped.chi2_scaled < 6 and cramped.model.max() < 1
    padded = focusinv.invert(folder / "obs.mag", **settings)
    assert padded.converged and padded.chi2_scaled > 0.85
