import re
from dataclasses import replace

import numpy as np
import pytest

from focusinv import Mesh, Survey, forward, invert

EAST, NORTH = (a.ravel() for a in np.meshgrid(*[1000 + 50.0 * np.arange(16)] * 2))
NOISE = np.random.default_rng(0).normal(0, 0.01, EAST.size)


def survey(upward=1.0, west=1300):
    box = Mesh([west, west + 150], [1300, 1450], [-60, -200])
    value = forward([[[0.5]]], (EAST, NORTH, upward), mesh=box, field="gravity").values
    return Survey(EAST, NORTH, value + NOISE, upward=upward, sigma=0.01, field="gravity")


def warnings(readings, **settings):
    return " ".join(invert(readings, threads=1, **settings).warnings)


def test_a_sound_run_has_none():
    assert warnings(survey()) == ""


@pytest.mark.parametrize(
    "changes",
    [
        {"value": 1000 * survey().value, "sigma": 10.0},
        {"easting": EAST / 1000, "northing": NORTH / 1000, "upward": 0.001},
    ],
)
def test_values_that_no_rock_has_point_to_the_units(changes):
    assert re.search("No rock has.*µGal.*km", warnings(replace(survey(), **changes)))


@pytest.mark.parametrize("prior", [{"upper": 500}, {"reference": 300}])
def test_densities_in_kilograms_are_asked_about(prior):
    assert "kg/m³" in warnings(survey(), max_iterations=1, **prior)


def test_a_repeated_station_is_named():
    one = survey()
    twice = {
        n: np.r_[getattr(one, n), getattr(one, n)[20]] for n in ("easting", "northing", "value")
    }
    twice["value"][-1] += 0.2
    found = warnings(replace(one, **twice, upward=1.0, sigma=0.01))
    assert "(1200, 1050) is repeated, in data rows 21 and 257" in found


@pytest.mark.parametrize(
    ("slope", "advice"),
    [(0.04193 * 2.5, r"reduce --density 2\.[45]"), (-0.04193, r"[01]\.\d+ g/cm³ lower"), (0, None)],
)
def test_gravity_that_follows_the_elevation(slope, advice):
    upward = 30 + 20 * np.sin(EAST / 40) * np.cos(NORTH / 55)
    hilly = survey(upward)
    found = warnings(replace(hilly, value=hilly.value + slope * upward), max_iterations=1)
    assert re.search(advice, found) if advice else "elevation" not in found


@pytest.mark.parametrize(("west", "warned"), [(1550, False), (1780, True)])
def test_mass_outside_the_surveyed_area(west, warned):
    assert ("outside the surveyed area" in warnings(survey(west=west))) == warned


def test_uncertainties_that_hide_detail_come_with_a_better_value():
    found = re.search(r"try --sigma ([\d.]*\d)", warnings(survey(), sigma=0.06))
    assert 0.007 < float(found[1]) < 0.015


def test_the_index_of_investigation_greys_uncovered_ground():
    one = survey()
    kept = np.where((EAST > 1550) & (NORTH > 1550), np.nan, one.value)
    doi = invert(replace(one, value=kept), doi=True, threads=1).doi
    assert doi.sel(easting=1750, northing=1750)[:3].min() == 1
    assert doi.sel(easting=1350, northing=1350)[0] < 0.5
