"""`--style bodies` through `invert`, on small surveys whose rock is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from focusinv import InducingField, InputError, Mesh, Survey, forward, invert, open_result
from focusinv.inversion.bodies.method import moved_to_target
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import Solution
from focusinv.solvers.stopping import StopReason

FINE = Mesh.regular(west=0, south=0, top=0, cell_size=20, layer_thickness=20, shape=(16, 40, 40))
COARSE = Mesh.regular(west=0, south=0, top=0, cell_size=40, layer_thickness=40, shape=(8, 20, 20))
EAST, NORTH, DEPTH = FINE.easting, FINE.northing[:, None], -FINE.upward[:, None, None]
EARTH = InducingField(60, 10, 50_000)
GRID = [axis.ravel() for axis in np.meshgrid(*[np.arange(20, 800, 40.0)] * 2)]
QUICK = {"style": "bodies", "height": 20, "ensemble": 6, "pad": 2}


def pipe(east, radius, top=40, base=240):
    return (np.hypot(EAST - east, NORTH - 400) < radius) & (top < DEPTH) & (base > DEPTH)


def survey(model, field="gravity", places=GRID, upward=20.0, seed=0):
    earth = EARTH if field == "magnetic" else None
    exact = forward(model, (*places, upward), mesh=FINE, field=field, inducing_field=earth).values
    sigma = 0.02 * exact.std()
    value = exact + sigma * np.random.default_rng(seed).standard_normal(exact.size)
    return Survey(*places, value, sigma=sigma, field=field, inducing_field=earth)


@pytest.fixture(scope="module")
def two_signs():
    measured = survey(0.5 * pipe(250, 80) - 0.2 * pipe(560, 100))
    return measured, invert(measured, **QUICK, upper=0.6, detrend="none", threads=1)


def test_bodies_of_both_signs_and_unlike_strength_are_found_with_their_masses(two_signs):
    _, result = two_signs
    dense, light = sorted(result.bodies, key=lambda body: body.easting)
    for body, east, radius, contrast in ((dense, 250, 80, 0.5), (light, 560, 100, -0.2)):
        assert body.easting == pytest.approx(east, abs=20)
        mass = 1000 * contrast * pipe(east, radius).sum() * 20**3
        assert body.excess_mass == pytest.approx(mass, rel=0.2)
        assert body.chance == 1
    assert not result.warnings or all("too narrow" in warning for warning in result.warnings)


def test_the_model_is_the_mean_of_members_that_fit_and_keep_to_the_bounds(two_signs):
    measured, result = two_signs
    members = result.ensemble["density"]
    assert result.converged
    np.testing.assert_allclose(members.mean("member"), result.model, atol=1e-6)
    assert 0.3 < members.max() <= 0.6
    for member in members:
        field = forward(member.values, (*GRID, 20.0), mesh=result.mesh, field="gravity").values
        assert np.mean(((field - measured.value) / measured.sigma) ** 2) < 1.5


def test_a_seed_gives_the_same_members_on_any_number_of_threads():
    measured = survey(0.3 * pipe(400, 90))
    first, again, other = (
        invert(measured, **QUICK | {"ensemble": 2}, **own).ensemble["density"].values
        for own in ({"threads": 1}, {"threads": 2}, {"seed": 1})
    )
    np.testing.assert_array_equal(first, again)
    assert np.abs(first - other).max() > 0.03


def test_two_named_rocks_that_touch_are_told_apart():
    light, magnetic = pipe(310, 90), pipe(470, 70)
    surveys = [survey(-0.5 * light - 0.1 * magnetic), survey(0.03 * magnetic, "magnetic", seed=1)]
    kinds = ["pale:density=-0.5+-0.05", "dark:density=-0.1,susceptibility=0.025..0.035"]
    result = invert(surveys, **QUICK, contrast=kinds)
    assert result.converged
    for name, truth in (("pale", light), ("dark", magnetic)):
        assert result.volume(rock=name)["volume"] == pytest.approx(truth.sum() * 20**3, rel=0.3)
    assert result.ensemble["susceptibility"].max() <= 0.035 * 1.0001


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"magnetisation": "vector"}, "vector does not go with the bodies style"),
        ({"solver": "gkb"}, "needs --solver auto"),
    ],
)
def test_what_cannot_combine_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        invert(survey(0.03 * pipe(400, 90), "magnetic"), **QUICK, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contrast": "0"}, "gives no rock a density that differs"),
        ({"contrast": "ore:3.2", "background": 2.7, "upper": 3}, "ore a density of 3.2, which is"),
    ],
)
def test_a_kind_that_no_body_could_be_made_of_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        invert(survey(0.3 * pipe(400, 90)), **QUICK, **options)


def test_rock_of_the_wrong_sign_gives_a_warning_no_ranges_and_a_model_that_fits(tmp_path):
    result = invert(survey(0.3 * pipe(400, 90)), **QUICK | {"ensemble": 2}, contrast="salt:-0.3")
    assert result.converged
    assert any("Sharp bodies do not suit" in warning for warning in result.warnings)
    assert result.volume(rock="salt")["volume"] == 0
    result.save(tmp_path / "out")
    assert open_result(tmp_path / "out").bodies[0].range is None


def test_noise_gives_no_body():
    empty = survey(0.3 * pipe(400, 90))
    noise = empty.sigma * np.random.default_rng(0).standard_normal(empty.n_data)
    result = invert(replace(empty, value=noise), **QUICK | {"ensemble": 2}, contrast="ore:0.3")
    assert not result.bodies
    assert result.volume(rock="ore")["volume"] == 0


def test_a_log_settles_the_contrast_and_the_top_under_scattered_stations():
    depth = np.arange(5.0, 300, 10)
    density = 2.7 + 0.4 * ((depth > 80) & (depth < 240))
    logs = pd.DataFrame({"easting": 405, "northing": 405, "upward": -depth, "density": density})
    places = np.random.default_rng(0).uniform(20, 780, (2, 300))
    measured = survey(0.4 * pipe(400, 90, top=80), places=places)
    (body,) = invert(measured, **QUICK, cell_size=40, logs=logs, background=2.7).bodies
    assert body.range["contrast"] == pytest.approx((0.4, 0.4), abs=0.08)
    assert body.depth_to_top == pytest.approx(80, abs=12)


def test_a_body_is_found_under_known_cover_whose_contrast_stays_in_doubt(tmp_path):
    corners = {"easting": [-900, 1700] * 2, "northing": [-900, -900, 1700, 1700], "upward": -40}
    pd.DataFrame(corners).to_csv(tmp_path / "base.csv", index=False)
    cover = {str(tmp_path / "base.csv"): "-0.3+-0.05"}
    result = invert(survey(0.4 * pipe(400, 90, top=80)), **QUICK, above=cover)
    top = result.ensemble["density"].isel(upward=0).mean(("easting", "northing"))
    assert top.mean() == pytest.approx(-0.3, abs=0.02)
    assert 0.015 < top.std() < 0.1
    (body,) = (body for body in result.bodies if body.contrast > 0)
    assert body.depth_to_top == pytest.approx(80, abs=25)


def test_a_mean_that_misses_the_target_moves_only_as_far_as_it_must():
    # With 200 data the target χ² is 220, so a uniform residual of 1.049 meets it.
    problem = Problem.of_one_survey(None, FINE, np.zeros(200), np.ones(200), DEPTH, 1.0)
    missed, exact = (
        Solution(np.full(3, value), np.full(200, value), StopReason.TARGET_REACHED)
        for value in (2.0, 0.0)
    )
    assert moved_to_target(problem, missed, exact).model == pytest.approx(1.03, abs=0.02)
    assert moved_to_target(problem, missed, missed) is missed
    assert moved_to_target(problem, exact, missed) is exact


def test_no_cell_passes_an_exact_contrast():
    result = invert(survey(0.4 * pipe(400, 90)), **QUICK | {"ensemble": 4}, contrast="0.4")
    assert result.converged
    assert result.ensemble["density"].max() == pytest.approx(0.4, rel=1e-4)
    assert result.bodies[0].contrast == pytest.approx(0.4, rel=0.01)


def test_a_bound_in_a_file_with_blanks_acts_as_the_number_does():
    measured, mesh = survey(0.5 * pipe(250, 80) - 0.1 * pipe(560, 100)), COARSE
    lower = np.zeros(mesh.shape)
    lower[-1, 0, 0] = np.nan
    options = {"style": "bodies", "height": 20, "ensemble": 2, "mesh": mesh, "max_iterations": 2}
    by_number, by_file = (invert(measured, lower=each, **options) for each in (0, lower))
    counts = [[note[:52] for note in r.notes if "each have" in note] for r in (by_number, by_file)]
    assert counts[0] == counts[1] != []
