"""σ on surveys that hardly show their noise, each over several draws of it."""

import numpy as np
import pytest
from scipy.interpolate import griddata

from focusinv import Mesh, Survey, forward
from focusinv.prepare import make_plan
from focusinv.settings import Settings

BOXES = (
    (([400, 700], [500, 800], [-75, -250]), 0.4),
    (([950, 1100], [900, 1200], [-50, -150]), -0.3),
)
WIDE_BOX = ((([500, 900], [500, 900], [-80, -350]), 0.4),)


def gravity(east, north, boxes=BOXES):
    return sum(
        forward([[[value]]], (east, north, 1), mesh=Mesh(*edges), field="gravity").values
        for edges, value in boxes
    )


def nodes(step):
    return (axis.ravel() for axis in np.meshgrid(*[np.arange(0, 1500, step)] * 2))


def estimate(east, north, value, **options):
    plan = make_plan(Survey(east, north, value, field="gravity"), Settings(**options))
    (note,) = (note for note in plan.notes if note.startswith("Uncertainty"))
    return np.median(plan.surveys[0].uncertainty.sigma), note


@pytest.mark.parametrize("seed", range(8))
def test_sixty_stations(seed):
    random = np.random.default_rng(seed)
    east, north = random.uniform(0, 1450, (2, 60))
    sigma, _ = estimate(east, north, gravity(east, north, WIDE_BOX) + random.normal(0, 0.046, 60))
    assert 0.046 / 2 < sigma < 2 * 0.046


@pytest.mark.parametrize("seed", range(4))
def test_stations_too_sparse_to_show_their_noise_say_so_and_err_high(seed):
    random = np.random.default_rng(seed)
    east, north = random.uniform(200, 1300, (2, 30))
    sigma, note = estimate(east, north, gravity(east, north) + random.normal(0, 0.002, 30))
    assert sigma > 0.002 and "errs on the high side" in note


@pytest.mark.parametrize("seed", range(12))
def test_one_traverse(seed):
    random = np.random.default_rng(seed)
    along = np.arange(81) * 25.0 - 400
    east, north = along, 650 + (along - 550) * np.tan(seed / 12)
    sigma, _ = estimate(east, north, gravity(east, north) + random.normal(0, 0.005, 81))
    assert 0.005 / 1.5 < sigma < 1.5 * 0.005


@pytest.mark.parametrize("method", ["linear", "cubic"])
@pytest.mark.parametrize(("seed", "step"), list(enumerate([37.5, 37.5, 25, 45])))
def test_a_grid_made_from_scattered_stations(method, seed, step):
    random = np.random.default_rng(seed)
    stations = tuple(random.uniform(0, 1500, (2, 500)))
    east, north = nodes(step)
    value = gravity(*stations) + random.normal(0, 0.014, 500)
    sigma, note = estimate(east, north, griddata(stations, value, (east, north), method))
    assert 0.014 / 2 < sigma < 2 * 0.014 and "gridding" in note


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_nothing_else(seed):
    east, north = nodes(50)
    value = np.random.default_rng(seed).normal(0, 0.05, east.size)
    assert estimate(east, north, value)[0] == pytest.approx(0.05, rel=0.1)


def test_repeated_rows_are_left_out_and_second_readings_are_not():
    random = np.random.default_rng(0)
    east, north = nodes(50)
    value = gravity(east, north) + random.normal(0, 0.01, 900)
    rows = np.r_[:900, random.permutation(900)[:45]]
    copied = Survey(east[rows], north[rows], value[rows], field="gravity")
    value = gravity(east[rows], north[rows]) + random.normal(0, 0.01, 945)
    reread = Survey(east[rows], north[rows], value, field="gravity")
    for survey, count in ((copied, 900), (reread, 945)):
        plan = make_plan(survey, Settings())
        assert plan.surveys[0].rows.tolist() == list(range(1, count + 1))
        assert np.median(plan.surveys[0].uncertainty.sigma) == pytest.approx(0.01, rel=0.12)
        assert any("45 of them" in note for note in plan.notes) == (count == 900)
    assert make_plan(copied, Settings(style="compact", sigma=0.01)).n_data == 945
