from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from focusinv import Mesh, Survey, forward
from focusinv.domain.stations import Stations
from focusinv.prepare import make_plan
from focusinv.prepare.noise.outliers import wild_departures
from focusinv.settings import Settings
from focusinv_experiments.benchmark.geology import SUITES

ground_of = cache(lambda suite, field: SUITES[suite](field, 201))


def fitted(survey, **options):
    return make_plan(survey, Settings(**options)).surveys[0]


@pytest.mark.parametrize("suite", SUITES)
@pytest.mark.parametrize("field", ["gravity", "magnetic"])
@pytest.mark.parametrize("percent", [0.3, 2, 10])
def test_white_noise_is_found(suite, field, percent):
    ground = ground_of(suite, field)
    sigma = fitted(ground.survey(percent), height=ground.height).uncertainty.sigma
    assert 1 / 1.5 < np.median(sigma) / (percent / 100 * ground.exact.value.std()) < 1.5


def test_noise_that_grows_with_the_anomaly_is_found():
    ground = ground_of("lone", "gravity")
    size = np.abs(ground.exact.value)
    sigma = fitted(ground.survey(1, "relative"), height=10).uncertainty.sigma
    assert np.allclose(sigma / (0.02 * size + 0.01 * size.max()), 1, atol=0.4)


def box_field(east, north, top=-60, half=75):
    box = Mesh([300 - half, 300 + half], [300 - half, 300 + half], [top, top - 2 * half])
    return forward([[[1]]], (east, north, 10), mesh=box, field="gravity").values


@settings(max_examples=8)
@given(seed=st.integers(0, 99), count=st.integers(0, 4))
def test_scattered_stations_give_their_noise_and_their_wild_readings(seed, count):
    random = np.random.default_rng(seed)
    east, north = random.uniform(0, 600, (2, 500))
    value, wild = (
        box_field(east, north) + random.normal(0, 0.02, 500),
        random.permutation(500)[:count],
    )
    value[wild] += random.choice([-30, 300], count)
    survey = fitted(Survey(east, north, value, field="gravity"), height=10)
    assert set(np.flatnonzero(survey.wild)) == set(wild)
    assert np.median(survey.uncertainty.sigma) == pytest.approx(0.02, rel=0.25)


def test_a_small_shallow_body_is_not_wild():
    east, north = (a.ravel() for a in np.meshgrid(*[np.arange(0, 601, 25.0)] * 2))
    value = box_field(east, north, top=0, half=12.5)
    value += np.random.default_rng(0).normal(0, 0.005 * value.max(), value.size)
    assert not wild_departures(Stations(east, north, 0 * east + 10), value, None).any()


def test_a_wild_reading_is_named_by_its_row_after_averaging_and_can_be_kept():
    east, north = (a.ravel() for a in np.meshgrid(np.arange(0, 600, 4.0), np.arange(0, 600, 25.0)))
    value = box_field(east, north)
    value[5], value[1234] = np.nan, 5000
    survey = Survey(east, north, value, field="gravity")
    assert "data row 1235," in make_plan(survey, Settings(cell_size=25)).warnings[0]
    assert not make_plan(survey, Settings(cell_size=25, wild_readings="keep")).warnings


def test_readings_at_two_heights_over_one_cell_are_kept_apart():
    east, north = (a.ravel() for a in np.meshgrid(*[np.arange(0, 400, 10.0)] * 2))
    low = Survey(east, north, box_field(east, north), upward=1.0, sigma=0.1, field="gravity")
    both = {
        name: np.tile(getattr(low, name), 2) for name in ("easting", "northing", "value", "sigma")
    }
    survey = fitted(replace(low, **both, upward=np.repeat([1, 300], east.size)), cell_size=50)
    assert survey.data.size < east.size / 4
    assert set(survey.stations.upward) == {1, 300}
