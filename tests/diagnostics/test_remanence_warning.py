"""The warning of remanence on surveys that are large, or that cut an anomaly."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from focusinv import InducingField, Mesh, forward
from focusinv.diagnostics.remanence import remanence_warnings
from focusinv.domain.stations import Stations
from focusinv.kernels import Kernel, Source

EARTH = InducingField(55, 10, 50_000)


def box_field(stations, east, north, contrast, magnetisation=None):
    box = Mesh([east - 40, east + 40], [north - 40, north + 40], [-20, -120])
    keywords = {"mesh": box, "inducing_field": EARTH, "magnetisation": magnetisation, "threads": 1}
    return forward(np.full((1, 1, 1), contrast), tuple(stations), **keywords).values


def grid(count):
    east, north = 25.0 * np.indices((count, count)).reshape(2, -1)
    return Stations(east, north, np.full(east.size, 20.0))


def warned(stations, data):
    data = data + np.random.default_rng(0).normal(0, 0.5, data.size)
    wild, kernel = np.zeros(data.size, bool), Kernel("tmi", EARTH)
    plan = SimpleNamespace(
        settings=SimpleNamespace(magnetisation=None),
        field="magnetic",
        priors=[SimpleNamespace(source=Source("magnetic"))],
        surveys=[
            SimpleNamespace(kernel=kernel, component="tmi", stations=stations, wild=wild, data=data)
        ],
    )
    return remanence_warnings(plan, [SimpleNamespace(observed=data, predicted=data)])


@pytest.fixture(scope="module")
def induced():
    stations, places = grid(300), np.random.default_rng(1).uniform(300, 5500, (12, 2))
    return stations, sum(box_field(stations, *place, 0.1) for place in places)


def test_many_induced_bodies_draw_no_warning(induced):
    assert warned(*induced) == []


@pytest.mark.parametrize("direction", [(-30, 110), (10, -80), (0, 190)])
def test_a_remanent_body_is_found_among_twelve_stronger_ones(induced, direction):
    stations, data = induced
    (warning,) = warned(stations, data + box_field(stations, 6600, 3000, 0.025, direction))
    place = [int(number) for number in re.findall(r"\d+", warning)]
    assert place == pytest.approx([6600, 3000], abs=60)


@pytest.mark.parametrize("beyond", [-20, 40, 100])
def test_an_anomaly_that_the_edge_cuts_draws_no_warning(beyond):
    stations, far = grid(41), 1000 + beyond
    for place in ((500, -beyond), (500, far), (-beyond, 500), (far, far)):
        assert warned(stations, box_field(stations, *place, 0.1)) == []
