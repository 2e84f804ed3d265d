from dataclasses import replace

import numpy as np
import pytest

from focusinv.prepare import make_plan
from focusinv.prepare.gathering import gather
from focusinv.settings import Settings

TENSOR = ("gnn", "gee", "gdd", "gne", "gnd", "ged")


def doubts(surveys):
    settings = Settings(threads=1)
    return make_plan(gather(surveys, settings, {}), settings).warnings


def scaled(surveys, **factors):
    return [replace(s, value=s.value * factors.get(s.component, 1)) for s in surveys]


@pytest.mark.parametrize("noise", [0.01, 0.2, 2])
@pytest.mark.parametrize(
    "names", [("gz", "guv", *TENSOR), ("tmi", "rtp", "bn", "be", "bd", "tmi_n", "tmi_e", "tmi_d")]
)
def test_sound_components_raise_no_doubt(measure, names, noise):
    assert doubts([measure(name, noise=noise) for name in names]) == ()


@pytest.mark.parametrize("wrong", TENSOR)
def test_a_flipped_sign_is_named(measure, wrong):
    found = doubts(scaled([measure(name) for name in TENSOR], **{wrong: -1}))
    assert f"the sign of {wrong} is likely flipped" in found[0]
    assert len(found) == (2 if wrong in TENSOR[:3] else 1)
    assert all(f"It follows {wrong} " in trace for trace in found[1:])


@pytest.mark.parametrize(
    ("names", "wrong"),
    [(("gne", "guv"), "guv"), (("bn", "be", "bd"), "be"), (("tmi_d", "tmi"), "tmi_d")],
)
def test_a_flipped_sign_among_few(measure, names, wrong):
    (found,) = doubts(scaled([measure(name) for name in names], **{wrong: -1}))
    assert f"the sign of {wrong} is" in found


def test_the_wrong_frame_is_named(measure):
    surveys = [measure(name) for name in TENSOR]
    (found,) = doubts(scaled(surveys, gnd=-1, ged=-1))
    assert "gnd and ged are" in found and "--frame" in found
    other = {"gnn": "gee", "gee": "gnn", "gnd": "ged", "ged": "gnd"}
    (found,) = doubts([replace(s, component=other.get(s.component, s.component)) for s in surveys])
    assert "north and east seem to be swapped" in found


def test_a_wrong_size_or_level_is_named(measure):
    (found,) = doubts(scaled([measure(name) for name in ("gz", "gdd", "gne")], gz=10))
    assert "gz is" in found and "times too large" in found
    (found,) = doubts(scaled([measure("gne"), measure("guv")], guv=2))
    assert "guv is 2" in found
    north, east, down = (measure(name) for name in TENSOR[:3])
    (found,) = doubts([north, replace(east, value=east.value + 40), down])
    assert "The level of gee" in found


@pytest.mark.parametrize("seed", range(3))
def test_scattered_stations_under_a_flight(measure, seed):
    places = tuple(np.random.default_rng(seed).uniform(0, 850, (2, 250)))
    surveys = [measure("gz", places=places, height=1), measure("gdd", height=120, seed=seed)]
    assert doubts(surveys) == ()
    (found,) = doubts(scaled(surveys, gdd=-1))
    assert "flipped" in found
