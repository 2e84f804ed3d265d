from dataclasses import replace

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import focusinv
from focusinv import InputError, Survey

SLAB = 2 * np.pi * 6.6743e-11 * 2670 * 1e5


def standard_gravity(latitude, height):
    """GRS 80 by the series that national databases use, less the atmosphere."""
    s = np.sin(np.radians(latitude)) ** 2
    at_sea = 978032.67715 * (1 + 0.001931851353 * s) / np.sqrt(1 - 0.0066943800229 * s)
    rise = -(0.3087691 - 0.0004398 * s) * height + 7.2125e-8 * height**2
    return at_sea + rise - (0.874 - 9.9e-5 * height + 3.56e-9 * height**2)


def raw(latitude=-25.0, height=1000.0, **more):
    """Three stations whose free-air anomalies are −20, 0 and 35 mGal."""
    latitude = latitude + np.array([0, 0.01, 0.02])
    east, north = pyproj.Proj("EPSG:32635")(np.full(3, 27.5), latitude)
    gravity = standard_gravity(latitude, height) + np.array([-20, 0, 35])
    return Survey(east, north, gravity, upward=height, crs="EPSG:32635", **more)


@given(st.floats(-80, 80), st.floats(-400, 1000), st.sampled_from([1, 10, 1e-5, 1e-3, 1e3, 1e4]))
def test_the_free_air_anomaly_is_the_standard_one_in_any_unit(latitude, height, scale):
    survey = raw(latitude, height)
    reduced = focusinv.reduce(replace(survey, value=survey.value * scale, sigma=0.05 * scale))
    assert reduced.table.free_air_mgal.values == pytest.approx([-20, 0, 35], abs=0.01)
    assert reduced.sigma == pytest.approx(0.05)
    assert any("By their size" in note for note in reduced.notes) == (scale != 1)


def test_normal_gravity_is_that_of_wgs84_without_the_atmosphere():
    assert focusinv.reduce(raw(0, 0)).table.normal_gravity_mgal[0] == pytest.approx(
        978032.53359, abs=1e-4
    )


@pytest.mark.parametrize(("height", "thickness"), [(None, 1000), (80, 920)])
def test_a_slab_is_taken_off_and_named(height, thickness):
    reduced = focusinv.reduce(raw(), height=height)
    assert reduced.table.disturbance_mgal.values - reduced.value == pytest.approx(SLAB * thickness)
    assert reduced.field == "gravity"
    assert any("slab of 2.67" in note for note in reduced.notes)
    assert any("above the ellipsoid" in note for note in reduced.notes)


def test_a_crs_in_feet_holds_a_survey_in_metres():
    east, north = pyproj.Proj("EPSG:2227", preserve_units=False)(-121.0, 37.5)
    survey = Survey([east], [north], [979_900], upward=100, crs="EPSG:2227")
    assert focusinv.reduce(survey).table.latitude[0] == pytest.approx(37.5, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"value": np.array([-120.0, -100, -85])}, "not absolute gravity"),
        ({"value": np.array([9.5, 9.79, 10.2])}, "not absolute gravity"),
        ({"value": np.array([3776.6, 3776.2, 3777.0])}, "base station"),
        ({"value": np.array([978_640, 0, 978_650])}, "row 2 is 0"),
        ({"value": np.array([978_640, 978_645, 9_786_500])}, "row 3 is 9786500"),
        ({"upward": None}, "no elevations"),
        ({"upward": np.array([1000, 1000, 99_999])}, "row 3 is 99999 m"),
        ({"crs": None}, "latitude.*--crs"),
        ({"crs": "EPSG:4326"}, "not projected"),
        ({"field": "magnetic"}, "magnetic data"),
        ({"component": "gdd"}, "gdd data"),
    ],
)
def test_what_is_not_absolute_gravity_at_a_known_place_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        focusinv.reduce(replace(raw(), **changes))


@pytest.mark.parametrize("settings", [{"density": 2670}, {"height": -1}, {"beyond": "edge"}])
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match=f"--{next(iter(settings))}"):
        focusinv.reduce(raw(), **settings)
