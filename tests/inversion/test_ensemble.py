"""The members of the default style are draws of its posterior."""

import numpy as np
import pytest
from scipy import linalg

from focusinv import InducingField, InputError, Mesh, Survey, forward, invert
from focusinv.inversion.adaptive.ensemble import deviation
from focusinv.inversion.adaptive.method import Adaptive, Run
from focusinv.inversion.adaptive.stretching import stretched
from focusinv.inversion.protocol import History
from focusinv.prepare import make_plan
from focusinv.settings import Settings
from focusinv_experiments.benchmark import calibration, structures
from focusinv_experiments.benchmark.geology import lone

EARTH = InducingField(55, 10, 50_000)
MESH = Mesh.regular(west=0, south=0, top=0, cell_size=25, layer_thickness=25, shape=(8, 20, 20))


def block_survey(field="gravity", scattered=False, strength=1.0):
    """Of a block under the middle, with noise of 2 % of its peak, which the survey states."""
    random, model = np.random.default_rng(3), np.zeros(MESH.shape)
    model[2:5, 8:12, 7:12] = 0.5 if field == "gravity" else 0.05
    east, north = (axis.ravel() for axis in np.meshgrid(MESH.easting, MESH.northing))
    upward = np.full(east.size, 10.0)
    if scattered:
        east, north = random.uniform(0, 500, (2, east.size))
        upward = 10 + 0.08 * east
    earth = EARTH if field == "magnetic" else None
    exact = forward(model, (east, north, upward), mesh=MESH, field=field, inducing_field=earth)
    sigma = 0.02 * float(abs(exact).max())
    value = strength * exact.to_numpy() + sigma * random.standard_normal(east.size)
    return Survey(east, north, value, upward=upward, sigma=sigma, field=field, inducing_field=earth)


def members_of(result, name="density"):
    return result.ensemble[name].to_numpy()


def test_the_mean_and_the_covariance_are_those_of_dense_algebra():
    random = np.random.default_rng(0)
    east, north = (axis.ravel() for axis in np.meshgrid(*[25.0 * np.arange(6)] * 2))
    value = np.sin(east / 40) * np.cos(north / 55) + 0.1 * random.standard_normal(east.size)
    survey = Survey(east, north, value, sigma=0.1, field="gravity")
    plan = make_plan(survey, Settings(height=10, depth=60, pad=0, precision="double"))
    problem = plan.build_problem()
    run = Run(problem, Adaptive(), History())
    run.first_pass()
    posterior = run.posterior
    posterior.solve_closely()

    prior, sigma, count = posterior.prior, posterior.sigma, problem.mesh.n_cells
    units = np.eye(count).reshape(count, 1, *problem.mesh.shape)
    covariance = np.array([prior.host.times(unit, prior.strength.host).ravel() for unit in units])
    matrix = problem.operator.forward_block(np.eye(count)).T
    outside = [prior.outside.sensitivity.forward(prior.blocks(unit)) for unit in np.eye(sigma.size)]
    of_data = matrix @ covariance @ matrix.T + outside + np.diag(sigma**2)
    # A free plane leaves only the combinations of the data that do not see it.
    seen = linalg.null_space(np.array([east, north, east**0]))
    gain = covariance @ matrix.T @ seen @ np.linalg.solve(seen.T @ of_data @ seen, seen.T)
    expected = covariance - gain @ matrix @ covariance

    spread = np.sqrt(expected.diagonal())
    assert np.abs((posterior.model.ravel() - gain @ value) / spread).max() < 0.1
    steps = np.array([deviation(problem, posterior, random).ravel() for _ in range(500)])
    found = steps.T @ steps / len(steps)
    # Chance alone gives 1/√500 = 0.045, and the prior's own covariance is off by much more.
    errors = [(each - expected) / np.outer(spread, spread) for each in (found, covariance)]
    assert np.sqrt(np.mean(errors[0] ** 2)) < 0.06 < np.sqrt(np.mean(errors[1] ** 2)) / 2


@pytest.mark.parametrize("bounds", [{}, {"lower": 0, "upper": 0.6}])
def test_members_differ_and_fit_the_data_within_the_bounds(bounds):
    survey = block_survey()
    result = invert(survey, height=10, detrend="none", pad=0, ensemble=7, **bounds)
    stations = survey.easting, survey.northing, survey.upward
    for member in result.ensemble.density:
        field = forward(member.drop_vars("member"), stations, field="gravity").to_numpy()
        assert 0.7 < np.mean(((field - survey.value) / survey.sigma) ** 2) < 1.7
    members = members_of(result)
    assert len(members) == 7
    assert bounds.get("lower", -np.inf) <= members.min()
    assert members.max() <= bounds.get("upper", np.inf) + 1e-6
    assert np.linalg.norm(members.std(axis=0)) > 0.2 * np.linalg.norm(result.model)


def test_a_seed_gives_its_members_on_any_number_of_threads_and_leaves_the_model_alone():
    survey = block_survey(scattered=True)
    first, again, other = (
        invert(survey, height=10, ensemble=4, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 2), (2, 1))
    )
    size = np.sqrt(np.nansum(members_of(first) ** 2))
    assert np.sqrt(np.nansum((members_of(again) - members_of(first)) ** 2)) < 0.01 * size
    assert np.sqrt(np.nansum((members_of(other) - members_of(first)) ** 2)) > 0.2 * size
    alone = invert(survey, height=10, threads=1).model
    assert np.array_equal(first.model, alone, equal_nan=True)
    assert np.array_equal(np.isnan(members_of(first)[0]), np.isnan(alone)) and alone.isnull().any()


@pytest.mark.parametrize("options", [{"magnetisation": "vector"}, {}])
def test_vector_and_joint_runs_have_members_that_hold_the_block(options):
    surveys = [block_survey("magnetic")] + ([] if options else [block_survey()])
    result = invert(surveys, height=10, ensemble=8, **options)
    for body in {body.property: body for body in reversed(result.bodies)}.values():
        low, high = body.range["depth_to_centre"]
        assert body.chance > 0.8 and 50 < low < high < 125
        assert body.range["easting"] == pytest.approx((237.5, 237.5), abs=25)


def test_noise_alone_gives_weak_members_about_an_empty_model():
    result = invert(block_survey(strength=0), height=10, ensemble=4)
    assert not result.model.any()
    assert 0 < members_of(result).std() < 0.05


@pytest.mark.parametrize("options", [{"style": "smooth"}, {"norm": 0}, {"solver": "gkb"}])
def test_a_method_with_no_posterior_refuses(options):
    with pytest.raises(InputError, match="cannot draw an --ensemble"):
        invert(block_survey(), height=10, ensemble=4, **options)


@pytest.mark.parametrize("factor", [0.5, 1.5])
def test_a_stretch_moves_the_base_and_hardly_the_top(factor):
    settings = Settings(
        height=10,
        mesh=Mesh.regular(
            west=0, south=0, top=0, cell_size=25, layer_thickness=10, shape=(40, 20, 20)
        ),
    )
    problem = make_plan(block_survey(), settings).build_problem()
    depth = -problem.mesh.upward + problem.mesh.upward_edges[0]
    model = np.broadcast_to(((depth > 100) & (depth < 200))[:, None, None], problem.mesh.shape)
    inside = depth[stretched(problem, 1.0 * model[None], factor)[0, :, 5, 5] > 0.5]
    assert inside[0] == pytest.approx(105, abs=10)
    assert inside[-1] == pytest.approx(100 * 2**factor, rel=0.08)


def test_chances_beat_the_model_and_most_ranges_hold():
    grounds = [kind("gravity", seed) for kind in (lone, structures.slab) for seed in (200, 201)]
    rows = list(map(calibration.measure_ground, grounds))
    assert all(row["brier"] < row["brier_of_model"] for row in rows)
    assert np.mean([row[f"{name}_held"] for row in rows for name in ("centre", "amount")]) > 0.5
