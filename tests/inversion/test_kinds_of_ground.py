"""The default on several kinds of ground. The seeds are the first that were not used for tuning."""

from dataclasses import replace

import numpy as np
import pytest

from focusinv import InducingField, Mesh, Survey, forward, invert
from focusinv_experiments.benchmark.geology import crowded, lone
from focusinv_experiments.benchmark.structures import basin, noddy, pluton, slab

FIELDS = ("gravity", "magnetic")
SEEDS = (200, 201, 202)


def run(ground, survey=None, **settings):
    return invert(survey or ground.survey(), height=ground.height, threads=1, **settings)


def grounds(suite):
    return [suite(field, seed) for field in FIELDS for seed in SEEDS]


def change(model, other):
    return float(np.linalg.norm(model - other) / np.linalg.norm(other))


def test_a_basin_is_found_at_the_surface_with_its_mass():
    errors = []
    for ground in grounds(basin):
        model = run(ground).model
        errors.append(ground.error(model))
        if ground.exact.field == "gravity":
            assert ground.sampled(model).sum() == pytest.approx(ground.truth.sum(), rel=0.2)
    assert np.mean(errors) < 1


def test_rounding_does_not_choose_how_deep_a_basin_may_be():
    # On this mesh, the deepest floor that is allowed is also one of those that are tried.
    for seed in SEEDS:
        ground = basin("gravity", seed)
        mesh, models = run(ground).mesh, []
        for shift in (-1e-6, 1e-6):
            upward = mesh.upward_edges + shift * (mesh.upward_edges == mesh.upward_edges.min())
            moved = Mesh(mesh.easting_edges, mesh.northing_edges, upward)
            models.append(run(ground, mesh=moved).model.values)
        assert change(*models) < 0.05


def test_a_note_says_when_a_low_may_be_a_basin_or_a_deeper_body():
    def is_noted(ground):
        return any("basin's fill" in note for note in run(ground).notes)

    for seed in SEEDS:
        assert is_noted(basin("gravity", seed)) and is_noted(pluton("gravity", seed))
        assert not is_noted(slab("gravity", seed))


@pytest.mark.parametrize("suite", [slab, crowded])
def test_a_generous_sigma_is_met_with_a_model_that_is_better_than_none(suite):
    for seed in SEEDS:
        ground = suite("gravity", seed)
        result = run(ground, sigma=0.03 * ground.exact.value.std())
        assert 0.85 < result.chi2_scaled < 1 and ground.error(result.model) < 1


def test_a_broad_slab_under_cover_is_not_taken_for_the_regional_field():
    errors = [ground.error(run(ground).model) for ground in grounds(slab)]
    assert np.mean(errors) < 0.72 and max(errors) < 1


def test_a_bound_at_zero_makes_no_knots_and_one_just_below_gives_the_same_model():
    errors = []
    for ground in grounds(lone):
        peak = ground.truth.max()
        at, below = (run(ground, lower=lower).model for lower in (0, -0.02 * peak))
        assert at.max() < 2.5 * peak and change(below, at) < 0.15
        errors.append(ground.error(at))
    assert np.mean(errors) < 0.58 and max(errors) < 0.9


def test_noddy(data_dir):
    models = [noddy(field, number, data_dir) for field in FIELDS for number in (1, 3)]
    assert max(ground.error(run(ground).model) for ground in models) < 1.1


def test_small_shallow_sources_have_no_regional_field_to_cancel():
    east, north = (a.ravel() for a in np.meshgrid(np.arange(0, 60.0), np.arange(0, 60.0)))
    mesh = Mesh.regular(west=0, south=0, top=0, cell_size=1, layer_thickness=1, shape=(5, 60, 60))
    truth, earth = np.zeros(mesh.shape), InducingField(-55, 0, 53_000)
    truth[0, 15, 12], truth[1, 14, 44], truth[3, 40, 30] = 0.25, 1, 5
    value = forward(truth, (east, north, 3), mesh=mesh, inducing_field=earth).values
    value = value + 0.3 * np.random.default_rng(0).standard_normal(value.size)
    result = invert(Survey(east, north, value, inducing_field=earth), height=3, lower=0, threads=1)
    assert np.abs(result.data.regional).max() < 0.1 * value.max()
    moment = 5 * 53_000e-9 / (4e-7 * np.pi)
    assert result.bodies[0].moment == pytest.approx(moment, rel=0.5)


def test_four_stations_over_a_dense_box_give_dense_rock():
    east, north = np.array([[0, 300, 0, 160.0], [0, 0, 300, 150]])
    box = Mesh([100, 220], [100, 200], [-40, -160])
    value = forward([[[0.5]]], (east, north, 1), mesh=box, field="gravity").values
    model = invert(Survey(east, north, value), field="gravity", threads=1).model
    assert model.max() > -model.min()


def moved(survey, name):
    """The same readings in another arrangement, and what undoes that for a model."""
    east, north, value, count = survey.easting, survey.northing, survey.value, survey.n_data
    rows = {
        "reordered": np.random.default_rng(0).permutation(count),
        "repeated": np.r_[:count, :count:7],
    }.get(name, np.arange(count))
    undo = np.asarray
    if name == "mirrored":
        east, undo = -east, lambda model: model[..., ::-1]
    if name == "turned":
        east, north, undo = north, -east, lambda model: np.rot90(model, -1, (1, 2))
    return Survey(east[rows], north[rows], value[rows], field="gravity"), undo


@pytest.mark.parametrize(
    ("suite", "scattered", "seed"),
    [*((lone, False, seed) for seed in SEEDS), (lone, True, SEEDS[0]), (slab, False, SEEDS[0])],
)
def test_the_arrangement_of_the_readings_does_not_matter(suite, scattered, seed):
    ground = suite("gravity", seed)
    survey = ground.survey()
    if scattered:
        random = np.random.default_rng(0)
        east, north = random.uniform((0, 0), (1000, 900), (600, 2)).T
        exact = forward(ground.truth, (east, north, 10), mesh=ground.mesh, field="gravity").values
        noise = 0.01 * exact.std() * random.standard_normal(exact.size)
        survey = Survey(east, north, exact + noise, field="gravity")
    first = run(ground, survey).model.values
    for name in ("reordered", "repeated", "mirrored", "turned"):
        other, undo = moved(survey, name)
        assert change(undo(run(ground, other).model.values), first) < 0.05, name
    fewer = replace(survey, value=np.where(np.arange(survey.n_data) == 333, np.nan, survey.value))
    assert change(run(ground, fewer).model.values, first) < 0.05
