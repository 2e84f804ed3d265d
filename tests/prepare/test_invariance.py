"""The plan of a survey that is reordered, repeated, turned or mirrored, or has one more station."""

from functools import cache

import numpy as np
import pytest

from focusinv import InducingField, Mesh, Survey, forward
from focusinv.prepare import make_plan
from focusinv.settings import Settings

BOX = Mesh([400, 700], [500, 800], [-75, -250])
CORNER = 500_000 + 7_000_000j
KINDS = ("grid", "scattered", "few", "lines")
# Each takes easting + i northing to its new place, and gives the new declination.
MOVES = {
    "turned": (lambda z: 1j * z, lambda d: d - 90),
    "mirrored": (lambda z: -z.conjugate(), lambda d: -d),
    "transposed": (lambda z: 1j * z.conjugate(), lambda d: 90 - d),
}


def field_at(places):
    earth = InducingField(60, 10, 50_000)
    return forward(
        [[[0.05]]], (places.real, places.imag, 40), mesh=BOX, inducing_field=earth
    ).values


@cache
def readings(kind, seed):
    random = np.random.default_rng(seed)
    if kind == "grid":
        places = np.arange(0, 1500, 50) + 1j * np.arange(0, 1300, 50)[:, None]
    elif kind == "lines":
        places = np.arange(0, 1470, 5) + 1j * np.arange(0, 1300, 100)[:, None]
    else:
        places = random.uniform(0, (1500, 1300), (300 if kind == "scattered" else 60, 2)) @ [1, 1j]
    places = places.ravel()
    value = field_at(places) + random.normal(0, 3, places.size)
    if kind != "few":
        value[random.integers(places.size)] += 5000
    return places, value


def plan_of(places, value, declination=10, **options):
    earth = InducingField(60, declination, 50_000)
    survey = Survey((CORNER + places).real, (CORNER + places).imag, value, inducing_field=earth)
    return make_plan(survey, Settings(height=40, levelling="none", threads=1, **options))


original = cache(lambda kind, seed: plan_of(*readings(kind, seed)))


def assert_same(plan, first, move=lambda z: z):
    def columns(mesh):
        return (mesh.easting + 1j * mesh.northing[:, None]).ravel() - CORNER

    def data(survey, move):
        places = move(survey.stations.easting + 1j * survey.stations.northing - CORNER).round(3)
        table = np.column_stack([places, survey.value, survey.uncertainty.sigma, survey.wild])
        return table[np.argsort(places)]

    expected = np.sort(move(columns(first.mesh)).round(3))
    np.testing.assert_allclose(np.sort(columns(plan.mesh).round(3)), expected, atol=2e-3)
    np.testing.assert_allclose(plan.mesh.upward_edges, first.mesh.upward_edges)
    expected = data(first.surveys[0], move)
    np.testing.assert_allclose(data(plan.surveys[0], lambda z: z), expected, rtol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("copies", [0, 0.05, 1])
def test_rows_in_another_order_and_some_twice(kind, copies):
    places, value = readings(kind, 0)
    random = np.random.default_rng(1)
    rows = random.permutation(np.r_[: value.size, random.permutation(int(copies * value.size))])
    assert_same(plan_of(places[rows], value[rows]), original(kind, 0))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seed", "name"), list(enumerate(MOVES)))
def test_a_survey_turned_or_mirrored(kind, seed, name):
    (places, value), (move, declination) = readings(kind, seed), MOVES[name]
    assert_same(plan_of(move(places), value, declination(10)), original(kind, seed), move)
    assert original(kind, seed).surveys[0].wild.sum() == (kind != "few")


@pytest.mark.parametrize("kind", ["grid", "scattered"])
@pytest.mark.parametrize("seed", range(3))
def test_one_more_station(kind, seed):
    (places, value), first = readings(kind, seed), original(kind, seed)
    random = np.random.default_rng([seed, 1])
    more = random.uniform(100, 1200, (1, 2)) @ [1, 1j]
    plan = plan_of(np.r_[places, more], np.r_[value, field_at(more) + random.normal(0, 3)])
    for name in ("easting_edges", "northing_edges", "upward_edges"):
        np.testing.assert_allclose(getattr(plan.mesh, name), getattr(first.mesh, name), atol=1e-6)
    was, now = (each.surveys[0].uncertainty.sigma[: value.size] for each in (first, plan))
    np.testing.assert_allclose(now, was, rtol=0.04)


@pytest.mark.parametrize(("place", "more_columns"), [(1563 + 310j, 0), (-403 + 777j, 8)])
def test_a_station_beside_a_grid_adds_columns_at_most(place, more_columns):
    (places, value), first = readings("grid", 0), original("grid", 0).mesh
    mesh = plan_of(np.r_[places, place], np.r_[value, 0]).mesh
    np.testing.assert_allclose(mesh.easting_edges[more_columns:], first.easting_edges, rtol=1e-12)
    np.testing.assert_allclose(mesh.northing_edges, first.northing_edges, rtol=1e-12)
    np.testing.assert_allclose(mesh.upward_edges, first.upward_edges)


@pytest.mark.parametrize("jitter", [0.3, 2])
def test_a_grid_with_jitter_gets_the_grids_mesh(jitter):
    (places, value), first = readings("grid", 0), original("grid", 0)
    moves = np.random.default_rng(0).normal(0, jitter, (value.size, 2)) @ [1, 1j]
    mesh = plan_of(places + moves, value).mesh
    assert (mesh.shape, mesh.cell_size) == (first.mesh.shape, pytest.approx((50, 50)))
    np.testing.assert_allclose(mesh.easting, first.mesh.easting, rtol=0, atol=jitter / 4)
    np.testing.assert_allclose(mesh.northing, first.mesh.northing, rtol=0, atol=jitter / 4)
