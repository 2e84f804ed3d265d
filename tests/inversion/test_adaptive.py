"""The default style, through the public interface. The models' seeds were not used for tuning."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from focusinv import Mesh, forward, invert
from focusinv_experiments.benchmark.geology import crowded, lone
from focusinv_experiments.benchmark.user_run import survey_of
from focusinv_experiments.paper import synthetic

each_field = pytest.mark.parametrize("field", ["gravity", "magnetic"])
lone_ground = cache(lambda field: lone(field, 203))


def run(ground, survey=None, **settings):
    return invert(survey or ground.survey(), height=ground.height, threads=1, **settings)


@cache
def plain(field):
    return run(lone_ground(field))


def change(result, other):
    return float(np.linalg.norm(result.model - other.model) / np.linalg.norm(other.model))


@each_field
def test_crowded_ground_is_recovered_and_a_lower_bound_does_no_harm(field):
    ground = crowded(field, 200)
    free, positive = run(ground), run(ground, lower=0)
    assert free.converged and positive.converged and not free.warnings
    assert ground.error(free.model) < 0.95 and ground.error(free.model, 250) < 0.7
    assert positive.model.min() >= 0
    assert ground.error(positive.model) < ground.error(free.model) + 0.01
    stations = (ground.exact.easting, ground.exact.northing, ground.height)
    whole = positive.data.predicted + positive.data.regional
    assert np.allclose(positive.predict(stations), whole, atol=1e-3 * ground.exact.value.std())


@each_field
def test_lone_bodies_get_no_warning(field):
    assert not plain(field).warnings


@each_field
def test_the_regional_field_does_not_eat_a_lone_anomaly(field):
    exact = lone_ground(field).exact.value
    assert np.abs(plain(field).data.regional).max() < 0.05 * np.abs(exact).max()


@each_field
def test_a_level_and_a_body_beside_the_mesh_go_into_the_regional_field(field):
    ground = lone_ground(field)
    survey, box = ground.survey(), Mesh([1500, 2300], [-200, 800], [-100, -900])
    stations = (survey.easting, survey.northing, ground.height)
    far = forward([[[1]]], stations, mesh=box, field=field, inducing_field=survey.inducing_field)
    regional = survey.value.std() * (far.values / far.values.std() - 20)
    result = run(ground, replace(survey, value=survey.value + regional))
    assert np.std(result.data.regional - regional) < 0.15 * regional.std()
    assert ground.error(result.model) < ground.error(plain(field).model) + 0.15


def test_no_constant_sets_the_size_or_the_sign_of_the_model():
    ground = lone_ground("gravity")
    scaled = run(ground, replace(ground.survey(), value=-1e-3 * ground.survey().value))
    model = plain("gravity").model
    assert np.linalg.norm(1e3 * scaled.model + model) < 0.02 * np.linalg.norm(model)


@each_field
@pytest.mark.parametrize("row", [1, 703])
def test_a_wild_reading_is_named_and_changes_little(field, row):
    survey = lone_ground(field).survey()
    value = survey.value.copy()
    value[row - 1] *= 1000
    result = run(lone_ground(field), replace(survey, value=value))
    assert change(result, plain(field)) < 0.1
    assert [f"data row {row}," in warning for warning in result.warnings] == [True]


def test_a_reference_fixed_cells_and_bounds_hold_under_hills():
    east, north = np.random.default_rng(0).uniform(0, 600, (2, 300))
    mesh = Mesh.regular(
        west=-90, south=-90, top=40, cell_size=30, layer_thickness=20, shape=(14, 26, 26)
    )
    truth, fixed = np.zeros(mesh.shape), np.zeros(mesh.shape)
    truth[5:9, 10:15, 9:16], fixed[:, 12, 12] = 0.4, 1
    stations = (east, north, 20 + 20 * np.sin(east / 100))
    exact = forward(truth, stations, mesh=mesh, field="gravity").values
    survey = replace(
        lone_ground("gravity").exact, easting=east, northing=north, value=exact, upward=stations[2]
    )
    known = {"reference": fixed * truth, "fixed": fixed, "lower": 0, "upper": 0.4}
    result = invert(survey, mesh=mesh, sigma=0.01 * exact.max(), threads=1, **known)
    model = np.nan_to_num(result.model.values)
    assert result.converged and result.model.isnull().any()
    assert np.array_equal(model[:, 12, 12], truth[:, 12, 12])
    assert 0 <= model.min() <= model.max() <= 0.4
    assert np.linalg.norm(model - truth) < np.linalg.norm(truth)


@pytest.mark.parametrize("style", ["adaptive", "compact", "smooth"])
def test_growing_padding_is_inverted_and_its_field_is_regional(style):
    edges = np.r_[-500, -200, -75, np.arange(0, 501, 25), 575, 700, 1000]
    mesh = Mesh(edges, edges, -25.0 * np.arange(11))
    truth = np.zeros(mesh.shape)
    truth[2:5, 10:15, 10:15], truth[1:6, 8:18, -3] = 0.5, 0.5
    stations = (*(a.ravel() for a in np.meshgrid(mesh.easting[3:-3], mesh.northing[3:-3])), 5.0)
    exact = forward(truth, stations, mesh=mesh, field="gravity").values
    survey = replace(
        lone_ground("gravity").exact,
        easting=stations[0],
        northing=stations[1],
        value=exact,
        upward=5.0,
    )
    result = invert(survey, mesh=mesh, sigma=0.005, lower=0, style=style, threads=1)
    assert result.converged and result.model.shape == (10, 20, 20)
    assert np.array_equal(result.padded_model[:, 3:-3, 3:-3], result.model)
    assert result.padded_model[:, :, -3].max() > 0.01
    assert np.allclose(forward(result.model, stations), result.data.predicted)
    assert np.allclose(result.predict(stations), exact, atol=0.03)


def test_the_prediction_continues_upwards():
    ground = lone_ground("gravity")
    stations = (ground.exact.easting, ground.exact.northing, 150.0)
    exact = forward(ground.truth, stations, mesh=ground.mesh, field="gravity").values
    assert np.abs(plain("gravity").predict(stations) - exact).max() < 0.05 * exact.max()


def test_noise_alone_gives_no_model():
    survey = lone_ground("gravity").survey()
    noise = 0.01 * np.random.default_rng(0).standard_normal(survey.n_data)
    result = run(lone_ground("gravity"), replace(survey, value=noise))
    assert not result.model.any() and not result.bodies
    assert result.data.regional.std() < 0.1 * noise.std()


@pytest.mark.parametrize(("noise", "most_products"), [(1, 75), (0.1, 180)])
@pytest.mark.parametrize("lower", [None, 0])
def test_given_uncertainties_are_met_without_stalling(noise, most_products, lower):
    ground = crowded("gravity", 203)
    survey = ground.survey(noise)
    sigma = np.full(survey.n_data, 0.01 * noise * ground.exact.value.std())
    result = run(ground, replace(survey, sigma=sigma), lower=lower)
    assert 0.85 <= result.chi2_scaled <= 1
    assert sum(line.products for line in result.history) <= most_products


@pytest.mark.parametrize("field", ["gravity", "magnetic"])
def test_the_first_pass_settles_with_far_more_data_than_degrees_of_freedom(field):
    """It is cut off at 17 products, as happens if the preconditioner is for another strength."""
    mesh = synthetic.synthetic_mesh(12)
    result = invert(survey_of(field, 12), mesh=mesh, max_iterations=2, threads=1)
    assert result.history[0].products < 17
