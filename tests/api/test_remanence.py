"""Inverting for magnetisation that is not along the field."""

import re
from dataclasses import replace

import numpy as np
import pytest

import focusinv
from focusinv import InducingField, Mesh, Survey
from focusinv.domain.directions import angle_between
from focusinv.errors import InputError

EARTH = InducingField(55, 10, 50_000)
MESH = Mesh.regular(west=0, south=0, top=0, cell_size=50, layer_thickness=50, shape=(7, 16, 22))
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(MESH.easting, MESH.northing))
BOXES = [
    Mesh([200, 350], [300, 500], [-50, -200]),
    Mesh([700, 900], [250, 450], [-50, -150]),
]
ONE, TWO = [(-30, 110)] * 2, [(-30, 110), (20, -70)]


def unit(angles):
    return np.array(InducingField(*angles, 1).direction)


def field(directions, stations, component="tmi"):
    keywords = {"inducing_field": EARTH, "component": component}
    return sum(
        focusinv.forward(np.full((1, 1, 1), 0.04), stations, mesh=box, magnetisation=d, **keywords)
        for box, d in zip(BOXES, directions, strict=True)
    ).values


def survey(directions, stations=(EAST, NORTH, 20.0), component="tmi"):
    value = field(directions, stations, component)
    sigma = 0.02 * value.std()
    value = value + np.random.default_rng(0).normal(0, sigma, value.size)
    known = {"upward": stations[2], "sigma": sigma, "inducing_field": EARTH, "component": component}
    return Survey(*stations[:2], value, **known)


def invert(data, magnetisation, **settings):
    settings = {"mesh": MESH, "height": 20, "threads": 1} | settings
    return focusinv.invert(data, magnetisation=magnetisation, **settings)


def vector_of(result):
    names = [f"magnetisation_{axis}" for axis in ("east", "north", "up")]
    return np.nan_to_num([result.models[name].values for name in names])


def worst_angle(result, directions):
    """Of the mean vector in each true box."""
    angles = []
    for box, direction in zip(BOXES, directions, strict=True):
        cells = [
            (edges.min() < centres) & (centres < edges.max())
            for axis in ("upward", "northing", "easting")
            for edges, centres in [(getattr(box, f"{axis}_edges"), getattr(result.mesh, axis))]
        ]
        mean = vector_of(result)[:, *np.ix_(*cells)].sum(axis=(1, 2, 3))
        angles.append(angle_between(mean, unit(direction)))
    return max(angles)


@pytest.fixture(scope="module")
def two_bodies():
    return invert(survey(TWO), "vector")


def test_vector_finds_each_body_and_its_direction(two_bodies):
    truth = np.zeros((3, *MESH.shape))
    truth[:, 1:4, 6:10, 4:7] = 0.04 * unit(TWO[0])[:, None, None, None]
    truth[:, 1:3, 5:9, 14:18] = 0.04 * unit(TWO[1])[:, None, None, None]
    assert two_bodies.converged and not two_bodies.warnings
    assert np.linalg.norm(vector_of(two_bodies) - truth) < 0.45 * np.linalg.norm(truth)
    listed = sorted(two_bodies.bodies[:2], key=lambda body: body.easting)
    for body, direction, volume in zip(listed, TWO, (4.5e6, 4e6), strict=True):
        assert angle_between(unit((body.inclination, body.declination)), unit(direction)) < 5
        assert body.moment == pytest.approx(0.04 * volume * 50e-6 / (4e-7 * np.pi), rel=0.3)


def test_the_model_is_the_length_and_gives_the_prediction(two_bodies):
    assert two_bodies.model.name == "susceptibility"
    assert np.allclose(two_bodies.model, np.linalg.norm(vector_of(two_bodies), axis=0))
    again = focusinv.forward(two_bodies.models, (EAST, NORTH, 20), inducing_field=EARTH)
    assert np.allclose(again, two_bodies.data.predicted)
    higher = (EAST, NORTH, 80.0)
    truth = field(TWO, higher)
    assert np.linalg.norm(two_bodies.predict(higher) - truth) < 0.05 * np.linalg.norm(truth)


def test_vector_finds_the_inducing_field_in_induced_bodies():
    induced = [(EARTH.inclination, EARTH.declination)] * 2
    assert worst_angle(invert(survey(induced), "vector"), induced) < 8


@pytest.mark.parametrize("kind", ["vector", "uniform"])
def test_the_upper_bound_holds_the_length(kind):
    result = invert(survey(ONE), kind, upper=0.03)
    lengths = np.linalg.norm(vector_of(result), axis=0)
    assert result.converged and lengths.max() == pytest.approx(0.03) and result.model.max() <= 0.03


@pytest.mark.parametrize(("kind", "directions"), [("vector", TWO), ("uniform", ONE)])
def test_scattered_stations_over_a_slope_with_a_regional_plane(kind, directions):
    east, north = np.random.default_rng(1).uniform((0, 0), (1100, 800), (500, 2)).T
    data = survey(directions, (east, north, 20 + 0.08 * east))
    data = replace(data, value=data.value + 300 + 0.1 * north)
    result = invert(data, kind, mesh=None, cell_size=50, layer_thickness=50, depth=300, pad=1)
    assert result.converged and np.isnan(result.model).any()
    assert np.array_equal(np.isnan(result.model), np.isnan(result.models["magnetisation_up"]))
    assert worst_angle(result, directions) < 10
    assert np.sqrt(np.mean((result.data.regional - 300 - 0.1 * north) ** 2)) < 0.05 * np.ptp(
        data.value
    )


def test_a_source_outside_the_mesh_does_not_turn_the_bodies():
    data, beside = survey(TWO), Mesh([1400, 2000], [-100, 700], [-150, -800])
    regional = focusinv.forward(np.ones((1, 1, 1)), data, mesh=beside).values
    regional *= data.value.std() / regional.std()
    result = invert(replace(data, value=data.value + regional), "vector")
    assert result.converged and worst_angle(result, TWO) < 8
    assert np.linalg.norm(result.data.regional - regional) < 0.2 * np.linalg.norm(regional)


def test_vector_takes_several_components_on_a_padded_mesh():
    edges = [
        np.r_[e[0] - [250, 100], e, e[-1] + [100, 250]]
        for e in (MESH.easting_edges, MESH.northing_edges)
    ]
    surveys = [survey(TWO, component=name) for name in ("be", "tmi_d")]
    result = invert(surveys, "vector", mesh=Mesh(*edges, MESH.upward_edges))
    assert result.converged and worst_angle(result, TWO) < 5
    assert result.padded_model.shape == (7, 20, 26) and result.padded_model.min() >= 0


@pytest.mark.parametrize("style", ["adaptive", "compact", "smooth", "blocky"])
def test_uniform_finds_the_direction_in_every_style(style):
    result = invert(survey(ONE), "uniform", style=style)
    direction = vector_of(result).sum(axis=(1, 2, 3))
    assert result.converged and angle_between(direction, unit(ONE[0])) < 8
    assert np.tensordot(direction, vector_of(result), 1).min() >= 0
    assert any("as found from the data" in note for note in result.notes)


@pytest.mark.parametrize("component", ["bn", "be", "bd", "tmi_n", "tmi_e", "tmi_d"])
def test_uniform_finds_the_direction_from_any_component(component):
    result = invert(survey(ONE, component=component), "uniform", max_iterations=1)
    assert worst_angle(result, ONE) < 10


def test_the_fields_own_direction_gives_the_induced_model():
    data = survey(TWO)
    given, induced = (invert(data, kind, style="compact") for kind in ((55, 10), "induced"))
    assert list(induced.models) == ["susceptibility"] and induced.model.min() < 0
    assert np.allclose(np.tensordot(EARTH.direction, vector_of(given), 1), induced.model, atol=1e-5)
    assert np.allclose(given.model, abs(induced.model), atol=1e-5)


def test_data_within_their_noise_give_an_empty_vector():
    result = invert(survey(TWO), "vector", sigma=1e4)
    assert result.converged and not vector_of(result).any()


@pytest.mark.parametrize(
    ("kind", "directions", "words"),
    [
        (None, TWO, "signs of remanence.*--magnetisation vector"),
        ("uniform", TWO, "--magnetisation vector"),
        (None, [(55, 10), (55, 10)], None),
        (None, [(55, 10), (-55, -170)], None),
        ("uniform", ONE, None),
    ],
)
def test_a_wrong_direction_is_pointed_out(kind, directions, words):
    told = " ".join(invert(survey(directions), kind).warnings)
    assert re.search(words, told) if words else "magnetis" not in told


@pytest.mark.parametrize(
    ("kind", "settings", "words"),
    [
        ("vector", {"style": "smooth"}, "smooth style"),
        ("vector", {"solver": "gkb"}, "--solver gkb"),
        ("vector", {"reference": 0.01, "lower": 0.001}, "any --lower but 0"),
        ("uniform", {"upper": -0.1}, "a length"),
        ("sideways", {}, "induced, uniform, vector or an inclination"),
        ((100, 0), {}, "from -90 to 90"),
    ],
)
def test_what_cannot_be_done_is_refused(kind, settings, words):
    with pytest.raises(InputError, match=words):
        invert(survey(ONE), kind, **settings)


def test_gravity_and_a_single_line_are_refused():
    gravity = Survey(EAST, NORTH, np.cos(EAST / 300), upward=20, field="gravity")
    with pytest.raises(InputError, match="for magnetic data"):
        invert(gravity, "uniform")
    with pytest.raises(InputError, match="does not go with gravity data"):
        invert([gravity, survey(ONE)], "vector")
    with pytest.raises(InputError, match="six stations wide"):
        invert(survey(ONE, (MESH.easting, 400 + 0 * MESH.easting, 20.0)), "uniform")
