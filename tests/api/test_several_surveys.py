from dataclasses import replace

import numpy as np
import pyproj
import pytest

from focusinv import InputError, Survey, forward, invert
from focusinv.prepare import make_plan
from focusinv.prepare.gathering import gather
from focusinv.results.summary import survey_summaries
from focusinv.settings import Settings
from focusinv_experiments.benchmark.geology import lone

SMALL = {"pad": 3, "layer_thickness": 50, "depth": 300, "threads": 1}


def plan_of(given, **settings):
    settings = Settings(**settings)
    return make_plan(gather(given, settings, {}), settings)


def misfits(result):
    return [survey["chi2_scaled"] for survey in survey_summaries(result)]


@pytest.fixture(scope="module")
def ground_and_air(measure):
    places = tuple(np.random.default_rng(1).uniform(50, 750, (2, 60)))
    return [measure("gz", places=places, height=0.0, noise=0.005), measure("gdd", height=80)]


@pytest.mark.parametrize("style", ["adaptive", "compact", "smooth", "blocky"])
def test_each_survey_reaches_its_own_target(ground_and_air, style):
    result = invert(ground_and_air, style=style, **SMALL)
    assert result.converged and result.survey_names == ("gz", "gdd")
    assert max(misfits(result)) <= 1 and result.chi2_scaled > 0.7
    assert result.mesh.upward_edges[0] == 0


@pytest.mark.parametrize("style", ["adaptive", "compact", "smooth"])
def test_two_components_predict_a_third(measure, style):
    result = invert([measure("gne"), measure("guv")], style=style, **SMALL, height=20)
    assert max(misfits(result)) <= 1
    truth = measure("gdd", noise=0)
    assert np.corrcoef(forward(result.model, truth), truth.value)[0, 1] > 0.98


def test_each_survey_has_its_own_level_and_sigma(ground_and_air):
    ground, air = ground_and_air
    own = [{"name": "ground"}, {"sigma": 2.0}]
    result = invert([replace(ground, value=ground.value + 30), air], surveys=own, **SMALL)
    first, second = (result.data.where(result.data.survey == n, drop=True) for n in (0, 1))
    assert abs(first.regional.mean() - 30) < ground.value.std()
    assert abs(second.regional.mean()) < air.value.std()
    assert (second.sigma == 2).all() and np.allclose(first.sigma, ground.sigma)
    reading = result.predict((ground.easting, ground.northing, 0), survey="ground")
    assert np.abs(reading - 30 - ground.value).max() < 5 * ground.sigma[0]
    again = invert([replace(ground, value=ground.value + 30), air], **vars(result.settings))
    assert again.model.equals(result.model)


def test_surveys_are_brought_into_the_first_one_s_coordinates(ground_and_air):
    ground, air = (
        replace(s, easting=s.easting + 790e3, northing=s.northing + 7700e3, crs="EPSG:32754")
        for s in ground_and_air
    )
    to_next_zone = pyproj.Transformer.from_crs(32754, 32755, always_xy=True)
    east, north = to_next_zone.transform(air.easting, air.northing)
    moved = replace(air, easting=east, northing=north, crs="EPSG:32755")
    plan = plan_of([ground, moved])
    assert plan.crs == "EPSG:32754"
    assert np.abs(plan.surveys[1].stations.easting - air.easting).max() < 1e-6
    assert any(note.startswith("gdd: Coordinates were projected") for note in plan.notes)
    with pytest.raises(InputError, match="km from those of"):
        plan_of([ground, replace(moved, crs=None)])


def test_a_flight_with_no_elevations_hangs_over_the_other_survey_s_ground(ground_and_air):
    ground, air = ground_and_air
    ground = replace(ground, upward=400 + 0.1 * ground.easting)
    plan = plan_of([replace(air, upward=None), ground], surveys=[{"height": 80}, {}])
    east, north, upward = plan.surveys[0].stations
    inside = (abs(east - 400) < 200) & (abs(north - 400) < 200)
    assert np.allclose(upward[inside], 480 + 0.1 * east[inside])


def test_the_ground_is_shown_by_every_survey_that_knows_it(measure):
    def on_slope(survey, height):
        return replace(survey, upward=height + 0.2 * survey.easting)

    corner = tuple(np.random.default_rng(0).uniform(0, 250, (2, 40)))
    surveys = [on_slope(measure("gz", places=corner), 0), on_slope(measure("gdd"), 80)]
    plan = plan_of(surveys, surveys=[{}, {"height": 80}])
    assert plan.mesh.upward_edges[0] == pytest.approx(0.2 * 875, abs=15)


def test_depth_weighting_suits_what_each_field_measured(measure):
    assert plan_of([measure("gne"), measure("guv")]).properties[0].priors[0].depth_exponent == 1.4
    plans = plan_of([measure("tmi_d"), measure("gz"), measure("gdd")]).properties
    assert [plan.priors[0].depth_exponent for plan in plans] == [0.8, 2]


@pytest.mark.parametrize(
    ("names", "settings", "message"),
    [
        (("gz", "gdd"), {"sigma": 1}, "in mGal and E"),
        (("gz", "gz"), {}, "given twice"),
        (("gz", "gdd"), {"surveys": [{}]}, "1 entries, for 2"),
        (("gz", "gdd"), {"surveys": [{}, {"hieght": 1}]}, "Entry 2 .* Did you mean 'height'"),
        (("gz", "gdd"), {"surveys": [{}, {"sigma": -1}]}, "Entry 2 .* above 0"),
        (("gz", "gdd"), {"surveys": [{}, {"unit": "E"}]}, "for reading a file"),
        (("gz", "gdd"), {"inclination": 60}, "for magnetic data"),
        (("gz", "gdd"), {"coupling": 1}, "gravity and magnetics together"),
        (("gz",), {"lower": {"susceptibility": 0}}, "only gravity data"),
        (("gz", "tmi"), {"upper": 1}, "--upper density=1 or"),
        (("gz", "tmi"), {"upper": {"densty": 1}}, "density and susceptibility"),
        (("gz", "tmi"), {"lower": {"density": 1}, "upper": {"density": 0}}, "swapped"),
        (("gz", "tmi"), {"coupling": 1, "style": "blocky"}, "Only the adaptive style"),
        ((), {}, "no survey"),
    ],
)
def test_refusals(measure, names, settings, message):
    with pytest.raises(InputError, match=message):
        invert([measure(name) for name in names], **settings)


@pytest.mark.parametrize("lower", [None, 0])
def test_a_survey_that_the_total_would_hide_is_weighed_up(measure, lower):
    """Its σ is a little too small, and the other's is far too large."""
    flight, other = measure("gdd"), measure("gz", height=100)
    surveys = [replace(flight, sigma=0.85 * flight.sigma), replace(other, sigma=2 * other.sigma)]
    result = invert(surveys, lower=lower, surveys=[{"height": 20}, {"height": 100}], **SMALL)
    assert result.converged and 0.7 < misfits(result)[0] <= 1
    assert np.allclose(result.data.sigma, np.concatenate([survey.sigma for survey in surveys]))


def test_six_components_reach_their_targets_on_a_survey_that_is_mostly_edge(measure):
    names = ("gnn", "gee", "gdd", "gne", "gnd", "ged")
    assert invert([measure(name) for name in names], height=20, **SMALL).converged


def test_six_components_take_few_more_products_than_one():
    ground = lone("gravity", 1)
    places, random = (ground.exact.easting, ground.exact.northing, 20), np.random.default_rng(0)

    def survey(name):
        value = forward(ground.truth, places, mesh=ground.mesh, component=name).values
        noisy = value + 0.02 * value.std() * random.standard_normal(value.size)
        return Survey(*places[:2], noisy, upward=20, component=name)

    def products(*names):
        result = invert([survey(name) for name in names], mesh=ground.mesh, height=20, threads=1)
        assert result.converged
        return sum(line.products for line in result.history)

    assert products("gnn", "gee", "gdd", "gne", "gnd", "ged") < 2 * products("gdd")
