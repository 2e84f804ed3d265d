"""Wireframes, surfaces, outcrop and the background, from the options to the prior."""

import numpy as np
import pytest

from focusinv import Mesh, Survey, forward, invert
from focusinv.errors import InputError
from focusinv.prepare import make_plan
from focusinv.settings import Settings

MESH = Mesh.regular(west=0, south=0, top=0, cell_size=50, layer_thickness=50, shape=(4, 8, 8))
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(MESH.easting, MESH.northing))
LOW, HIGH = (100, 100, -150), (240, 210, -50)


def field_of_box(low, high, density):
    east, north, upward = np.transpose([low, high])
    prism = Mesh(east, north, upward[::-1])
    return forward([[[density]]], (EAST, NORTH, 10), mesh=prism, field="gravity", threads=1).values


@pytest.fixture(scope="module")
def survey():
    cells = np.zeros(MESH.shape)
    cells[1:3, 2:4, 2:5] = 0.5
    value = forward(cells, (EAST, NORTH, 10), mesh=MESH, field="gravity", threads=1).values
    return Survey(EAST, NORTH, value, upward=10, sigma=0.005, field="gravity")


@pytest.fixture
def solid(box, as_obj, save):
    return save(as_obj(box(LOW, HIGH)), "box.obj")


def prior(survey, **settings):
    plan = make_plan(survey, Settings(mesh=MESH, height=10, threads=1, **settings))
    return plan.properties[0].prior, " ".join(plan.warnings)


def test_a_range_bounds_each_cell_by_its_share(survey, solid):
    found, _ = prior(survey, inside={solid: "0.4..0.6"}, style="smooth")
    assert found.knowledge is None
    np.testing.assert_allclose(found.lower[1, 2, 1:5], [-np.inf, 0.4, 0.4, 0.32], atol=1e-3)
    np.testing.assert_allclose(found.upper[1, 3:6, 2], [0.6, np.inf, np.inf])
    found, _ = prior(survey, inside={solid: "0.4..0.6"}, lower=0, upper=0.5)
    np.testing.assert_allclose(found.lower[1, 3:6, 2], [0.4, 0.08, 0], atol=1e-3)
    np.testing.assert_allclose(found.upper, 0.5)


@pytest.mark.parametrize("style", ["adaptive", "compact", "smooth", "blocky"])
def test_a_range_holds_in_every_style(survey, solid, style):
    options = {"mesh": MESH, "height": 10, "detrend": "none", "max_iterations": 8, "threads": 1}
    inner = invert(survey, inside=f"{solid}=0.45..0.55", style=style, **options).model[
        1:3, 2:4, 2:4
    ]
    assert inner.min() >= 0.45 - 1e-6 and inner.max() <= 0.55 + 1e-6


def test_two_ranges_share_the_cells_that_their_surface_cuts(survey, save):
    top = save("x,y,z\n-9,-9,-70\n500,-9,-70\n-9,500,-70\n500,500,-70\n", "top.csv")
    found, _ = prior(survey, above={top: "-0.5..-0.25"}, below={top: "0..1"})
    np.testing.assert_allclose(found.lower[:, 3, 3], [-0.5, -0.2, 0, 0], atol=1e-6)
    np.testing.assert_allclose(found.upper[:, 3, 3], [-0.25, 0.5, 1, 1], atol=1e-6)


def test_outcrop_is_the_top_cell_of_rock(survey, save):
    slope = Survey(EAST, NORTH, survey.value, upward=10 - EAST / 4, sigma=0.005, field="gravity")
    outline = save("x,y\n100,100\n325,100\n325,150\n100,150\n", "outcrop.csv")
    (region,) = prior(slope, outcrop=f"{outline}=0.2+-0.1")[0].knowledge.regions
    expected = np.zeros(MESH.shape)
    expected[1, 2, 2:5], expected[2, 2, 5:7] = 1, (1, 0.5)
    np.testing.assert_allclose(region.share, expected, atol=1e-6)
    assert (region.mean, region.deviation) == (0.2, 0.1)


def test_with_a_background_all_is_absolute_but_an_earlier_model(survey, solid, tmp_path):
    absolute = {"background": 2.5, "lower": 2.25, "upper": np.full(MESH.shape, 3.5)}
    found, _ = prior(survey, **absolute, reference=2.75, inside={solid: "Ore"}, contrast="ore:3")
    assert (found.lower, found.upper.max(), found.reference) == (-0.25, 1, 0.25)
    assert found.knowledge.regions[0].mean == 0.5
    result = invert(survey, mesh=MESH, height=10, max_iterations=1, threads=1)
    result.save(tmp_path / "earlier")
    for earlier in (tmp_path / "earlier/model.nc", result.model):
        found, _ = prior(survey, background=2.5, reference=earlier)
        np.testing.assert_allclose(found.reference, result.model, atol=1e-6)


@pytest.mark.parametrize(
    ("value", "more", "message"),
    [
        ("0.5", {"style": "compact"}, "compact style cannot use --inside box.obj=0.5"),
        ("0.5+-0.1", {"solver": "gkb"}, "gkb cannot use"),
        ("ore", {}, "--contrast ore:VALUE"),
        ("susceptibility=0.1", {}, "gives no density"),
        ("500", {}, "kg/m³"),
        ("0.5", {"background": 2.5}, "a contrast of 0.5 is 3"),
        ("3", {"background": 2.5, "upper": 0.5}, "--upper is 0.5"),
    ],
)
def test_a_value_that_cannot_be_meant_is_refused(survey, solid, value, more, message):
    with pytest.raises(InputError, match=message):
        prior(survey, inside={solid: value}, **more)


def test_a_wireframe_that_misses_the_mesh_is_refused_with_the_likely_cause(
    survey, box, as_obj, save
):
    for low, high, message in (
        ((100, 100, 50), (200, 200, 150), "positive down"),
        ((900, 900, -90), (1100, 1100, -50), "feet"),
    ):
        with pytest.raises(InputError, match=message):
            prior(survey, inside={save(as_obj(box(low, high))): 1})


def test_a_wireframe_over_ground_that_is_only_assumed_gets_a_warning(survey, box, as_obj, save):
    flat = Survey(EAST, NORTH, survey.value, sigma=0.005, field="gravity")
    tall = {save(as_obj(box((100, 100, -150), (200, 200, 80)))): 1}
    assert "80 m above the ground" in prior(flat, inside=tall)[1]
    assert not prior(survey, inside=tall)[1]


def test_advice_on_a_bound_is_absolute_with_a_background(survey):
    bounds = {"background": 2.5, "lower": 2.5, "upper": 2.55}
    result = invert(survey, mesh=MESH, height=10, **bounds, max_iterations=3, threads=1)
    assert "try --upper 2.6." in " ".join(result.warnings)


def test_the_field_of_wireframes_is_that_of_their_prisms(solid, box, as_obj, save):
    core = save(as_obj(box((150, 150, -100), (200, 200, -50))), "core.obj")
    fine = Mesh.regular(
        west=95, south=95, top=-45, cell_size=10, layer_thickness=10, shape=(11, 12, 15)
    )
    options = {"field": "gravity", "threads": 1}
    found = forward(None, (EAST, NORTH, 10), mesh=fine, inside={solid: 0.5, core: 2}, **options)
    expected = field_of_box(LOW, HIGH, 0.5) + field_of_box((150, 150, -100), (200, 200, -50), 1.5)
    np.testing.assert_allclose(found, expected, atol=3e-3 * expected.max())
