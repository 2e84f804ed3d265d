"""The ground and the field, where a file could put the stations in the wrong place."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import focusinv
from focusinv import InputError, Survey
from focusinv.io import read_topography
from focusinv.prepare import make_plan
from focusinv.prepare.geometry.ground import find_terrain
from focusinv.prepare.inducing_field import choose_field, choose_inducing_field
from focusinv.settings import Settings

AXIS = np.arange(0.0, 500, 50)
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(AXIS, AXIS))
EDGES = np.arange(-25.0, 500, 50)


def level(elevation, **attrs):
    axes = {"northing": AXIS, "easting": AXIS}
    return xr.DataArray(np.full((10, 10), float(elevation)), axes, name="z", attrs=attrs)


def terrain(east=EAST, north=NORTH, upward=None, **settings):
    survey = Survey(east, north, np.ones(len(east)), upward=upward)
    return find_terrain(survey, Settings(**settings), EDGES, EDGES, [])


def test_data_at_sea_level_over_a_seabed():
    assert "--elevation" in terrain(topography=level(-3000)).warnings[0]
    assert terrain(topography=level(300)).warnings == ()
    ball = 1e8 / ((EAST - 200) ** 2 + (NORTH - 250) ** 2 + 250**2) ** 1.5
    common = {"field": "gravity", "topography": level(-100), "threads": 1, "max_iterations": 3}
    given = focusinv.invert(Survey(EAST, NORTH, ball), elevation=0, **common)
    in_file = focusinv.invert(Survey(EAST, NORTH, ball, upward=0), **common)
    assert_array_equal(given.model, in_file.model)
    assert given.warnings == in_file.warnings


def test_one_elevation_wins_over_the_files():
    found = terrain(upward=EAST, elevation=500, height=80)
    assert (set(found.stations.upward), set(found.ground.ravel())) == ({500}, {420})


def test_depths_as_topography(tmp_path):
    (table := tmp_path / "a.csv").write_text("x,y,depth_m\n1000,2000,1000\n")
    for source in (
        level(1000, positive="down"),
        level(1000).rename("depth"),
        level(-1000).rename("depth"),
        table,
    ):
        assert set(read_topography(source, crs=None)[2]) == {-1000}
    assert set(read_topography(level(1000, positive="up").rename("depth"), crs=None)[2]) == {1000}


def with_others(east, north, upward):
    east, north, upward = np.broadcast_arrays(east, north, upward)
    return np.r_[EAST, east], np.r_[NORTH, north], np.r_[np.full(100, 100.5), upward]


@pytest.mark.parametrize("topography", [None, level(100)])
@pytest.mark.parametrize("deviation", [0, 0.6])
def test_a_borehole_is_refused(topography, deviation):
    depth = np.arange(20.0, 300, 20)
    with pytest.raises(InputError, match="Borehole"):
        terrain(*with_others(225 + deviation * depth, 225, 100 - depth), topography=topography)


def test_what_is_above_the_ground_is_no_borehole():
    mast = terrain(*with_others(225, 225, np.arange(120.0, 400, 20)))
    flight = terrain(*with_others(EAST + 10, NORTH + 10, 400.0))
    for found in (mast, flight):
        assert_allclose(found.ground, 100.5)
    # Nor is a ground station under a dense airborne survey, or a steep valley.
    terrain(*with_others([100, 300], [100, 300], [0.0, 0.0]))
    assert terrain(upward=np.abs(EAST - 250) * 1.5).ground.min() == 0


def test_a_count_above_four_columns_does_not_overrule_the_user(tmp_path):
    (path := tmp_path / "counted.txt").write_text("2\n0 0 100 12.5\n100 0 100 40.1\n")
    survey = focusinv.read_survey(path)
    assert choose_field(survey, Settings()) == "gravity"
    assert choose_field(survey, Settings(field="magnetic")) == "magnetic"
    plan = make_plan(survey, Settings(inclination=60, declination=0, intensity=5e4, height=5))
    assert plan.settings.field == "magnetic"


def test_a_declination_may_be_from_true_north(tmp_path):
    (path := tmp_path / "a.csv").write_text("lon,lat,tmi\n-113.968,68.008,1\n")
    notes = []
    settings = Settings(inclination=84, declination=16.61, intensity=58000)
    assert choose_inducing_field(focusinv.read_survey(path), settings, notes).declination == 16.61
    # The convergence is the longitude from the zone's middle times the sine of the latitude.
    assert "2.75° west" in notes[-1] and "--declination 19.36" in notes[-1]


@pytest.mark.parametrize("name", ["TMI_RTP_nT", "TMI_1VD (nT/m)"])
def test_a_derived_product_finds_its_body(tmp_path, name):
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(-700.0, 701, 100)] * 2))
    along = focusinv.InducingField(90 if "RTP" in name else 10, 0, 35_000).direction

    def dipole(upward):
        offsets = np.array([east, north, upward + 250 + 0 * east])
        distance = np.linalg.norm(offsets, axis=0)
        return (
            4e5 * 35_000 / (4 * np.pi) * (3 * (along @ offsets / distance) ** 2 - 1) / distance**3
        )

    value = dipole(0) if "RTP" in name else dipole(-0.5) - dipole(0.5)
    path = tmp_path / "a.csv"
    np.savetxt(path, np.c_[east, north, value], delimiter=",", header=f"x,y,{name}", comments="")
    result = focusinv.invert(
        path, inclination=10, declination=0, intensity=35_000, lower=0, threads=1
    )
    body = result.model.where(result.model > 0.3 * result.model.max(), 0)
    centre = [
        float((body * body[axis]).sum() / body.sum()) for axis in ("easting", "northing", "upward")
    ]
    assert centre == pytest.approx([0, 0, -250], abs=60)
