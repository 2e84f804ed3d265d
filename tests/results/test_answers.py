"""What `volume`, `hole`, `chance` and `grid` say where the run is unusual."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from focusinv import InducingField, InputError, Mesh, Survey, forward, invert, open_result
from focusinv.results.grid import make_grid

MESH = Mesh.regular(west=0, south=0, top=0, cell_size=50, layer_thickness=50, shape=(6, 15, 15))
PLACES = [axis.ravel() for axis in np.meshgrid(MESH.easting, MESH.northing)]
BOX = np.zeros(MESH.shape)
BOX[1:3, 6:9, 6:9] = 1
EARTH = InducingField(60, 10, 50_000)


def survey(contrast=0.4, earth=None, kept=slice(None)):
    field = "magnetic" if earth else "gravity"
    exact = forward(BOX, (*PLACES, 10), mesh=MESH, field=field, inducing_field=earth).to_numpy()
    sigma = 0.01 * exact.std() * (abs(contrast) or 1)
    value = contrast * exact + sigma * np.random.default_rng(0).standard_normal(exact.size)
    east, north = (axis[kept] for axis in PLACES)
    return Survey(
        east, north, value[kept], upward=10, sigma=sigma, field=field, inducing_field=earth
    )


def run(surveys, **settings):
    return invert(surveys, **{"mesh": MESH, "height": 10, "threads": 1} | settings)


@cache
def plain():
    return run(survey(), ensemble=4)


def test_a_host_that_a_bound_has_lifted_is_no_excess_mass():
    lifted = replace(plain(), cells={"density": 0.15 + 0.4 * BOX}, ensemble_file=None)
    found = lifted.volume(0.2)
    assert found["excess_tonnes"] == pytest.approx(0.4 * BOX.sum() * 50**3)
    assert "give 0.35" in found["warnings"][0]


def test_each_answer_carries_the_doubts_of_its_run():
    result = plain()
    disowned = tuple(replace(body, range=None) for body in result.bodies)
    for each, words in (
        (result, "too narrow"),
        (replace(result, known_bodies=disowned), "understate the doubt"),
        (replace(result, stop_reason="iteration_limit"), "did not reach"),
    ):
        assert words in " ".join(each.volume(0.1)["warnings"])
        assert words in " ".join(each.hole((375, 375), length=200).attrs["warnings"])
        assert words in each.chance(0.1).attrs["warnings"]


def test_a_map_covers_surveys_that_adjoin():
    halves = [survey(kept=side) for side in (PLACES[0] < 350, PLACES[0] > 350)]
    grid = make_grid(run(halves, detrend="none"), None, None)
    expected = forward(0.4 * BOX, (*PLACES, 10), mesh=MESH, field="gravity").to_numpy()
    np.testing.assert_allclose(grid.values.ravel(), expected, atol=0.03 * expected.max())


def test_depths_are_from_the_ground_where_the_mesh_starts_under_cover(save):
    flat = "".join(f"{x},{y},0\n" for x in range(-500, 1500, 250) for y in range(-500, 1500, 250))
    under = Mesh(MESH.easting_edges, MESH.northing_edges, [-50, -75, -100, -150, -200, -300])
    result = run(survey(), mesh=under, topography=save("easting,northing,elevation\n" + flat))
    body, hole = result.bodies[0], result.hole((375, 375), length=200)
    assert body.depth_to_centre == pytest.approx(-body.upward) and 45 < body.depth_to_top < 75
    assert hole.upward[0] == 0 and np.isnan(hole.value[0])


def test_a_joint_result_seeks_the_property_that_has_a_body():
    result = run([survey(0), survey(0.02, EARTH)])
    facts = result.hole((375, 375), length=200).attrs
    assert facts["property"] == "susceptibility" and facts["intercept"] > 50


@pytest.mark.parametrize("magnetisation", [(-40, 120), "uniform", "vector"])
def test_a_background_is_refused_with_remanence(magnetisation):
    with pytest.raises(InputError, match="does not go with a --background"):
        run(survey(0.02, EARTH), magnetisation=magnetisation, background=0.03)


@pytest.mark.parametrize("host", [0, 2.67])
def test_one_model_is_not_the_reference_of_both_properties(host):
    known = {"reference": host + 0.3 * BOX, "background": {"density": host}}
    with pytest.raises(InputError, match="holds one model, but there are two"):
        run([survey(), survey(0.02, EARTH)], **known)


def test_a_users_own_table_is_not_overwritten(tmp_path):
    (tmp_path / "lines.csv").write_text("mine")
    row = {"line": "1", "level": 0.0, "residual_rms": 1.0, "crossing_rms": None, "survey": "gz"}
    replace(plain(), lines=(row,)).save(tmp_path, overwrite=True)
    opened = open_result(tmp_path)
    assert (tmp_path / "lines.csv").read_text() == "mine" and opened.lines == (row,)
    assert [note for note in opened.notes if "lines.csv" in note] == [
        "lines.csv was not written, since another file has that name."
    ]
