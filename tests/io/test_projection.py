import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from focusinv.errors import InputError
from focusinv.io import describe, read_stations, read_survey, read_topography

DEGREES = "141,-21.8,1\n141.01,-21.8,5\n141,-21.79,3\n"
UTM = pyproj.Proj(proj="utm", zone=54, south=True, ellps="WGS84")
METRES = UTM([141, 141.01, 141], [-21.8, -21.8, -21.79])


@pytest.mark.parametrize(
    ("header", "crs"),
    [
        ("Longitude,Latitude,value", None),
        ("lon,lat,value\ndegrees_east,degrees_north,nT", None),
        ("x (deg),y (deg),value", None),
        ("x,y,value", "EPSG:4326"),
        ("# EPSG:4326\nx,y,value", None),
        ("lon,lat,value", "EPSG:32754"),
    ],
)
def test_degrees_are_projected(save, header, crs):
    path = save(f"{header}\n{DEGREES}")
    survey = read_survey(path, crs=crs)
    assert survey.crs == "EPSG:32754"
    assert survey.easting[0] == pytest.approx(500_000)
    assert_allclose([survey.easting, survey.northing], METRES, rtol=0, atol=1e-6)
    assert "EPSG:32754" in survey.notes[-1]
    assert_array_equal(read_stations(path, crs=crs)[0], survey.easting)


def test_unlabelled_degrees_are_never_taken_as_metres(save):
    path = save("x,y,value\n" + DEGREES)
    with pytest.raises(InputError, match=r"--crs EPSG:4326.*--crs local"):
        read_survey(path)
    assert "--crs" in describe(path)["notes"][-1]
    assert read_survey(path, crs="local").easting[0] == 141


@pytest.mark.parametrize("rows", ["0,0,1\n2.3,0,2\n0,4.7,3\n", "10,20,1\n15,20,2\n10,25,3\n"])
def test_a_small_local_grid_is_in_metres(save, rows):
    survey = read_survey(save("x,y,value\n" + rows))
    assert (survey.crs, survey.easting[1]) in [(None, 2.3), (None, 15)]


def test_metres_named_as_degrees(save):
    path = save("lon,lat,value\n500000,7000000,1\n")
    with pytest.raises(InputError, match="should be degrees"):
        read_survey(path)
    assert read_survey(path, columns={"easting": "lon", "northing": "lat"}).easting == 500000


def test_a_survey_across_the_date_line_stays_whole(save):
    survey = read_survey(save("lon,lat,value\n179.99,0,1\n-179.99,0,2\n"))
    assert np.ptp(survey.easting) == pytest.approx(2226.4, rel=2e-3)


def test_region_and_description_are_in_the_files_coordinates(save):
    path = save("lon,lat,value\n" + DEGREES)
    assert_array_equal(read_survey(path, region=(140, 141, -22, -21)).value, [1, 3])
    info = describe(path)
    assert (info["peak_x"], info["north"], info["value_mean"]) == (141.01, -21.79, 3)
    with pytest.raises(InputError, match=r"run from 141 to 141\.01"):
        read_survey(path, region=(4e5, 6e5, 7e6, 8e6))
    with pytest.raises(InputError, match="west < east"):
        read_survey(path, region=(142, 140, -22, -21))


def test_feet_become_metres_at_the_same_place(save):
    survey = read_survey(save("x,y,z,value\n6500000,1850000,1000,1\n"), crs="EPSG:2229")
    assert_allclose([survey.easting[0], survey.upward[0]], np.array([6.5e6, 1e3]) * 1200 / 3937)
    place = pyproj.Proj("EPSG:2229")(6500000, 1850000, inverse=True)
    kept = pyproj.Proj(survey.crs)(survey.easting[0], survey.northing[0], inverse=True)
    assert kept == pytest.approx(place, abs=1e-8)
    assert pyproj.CRS(survey.crs).axis_info[0].unit_name == "metre"


def test_units_in_names(save):
    survey = read_survey(save("x_km,y_km,elev_ft,value\n1.5,2.5,100,1\n"))
    assert_allclose([survey.easting, survey.northing, survey.upward], [[1500], [2500], [30.48]])


def test_web_mercator_metres_are_not_true_ones(save):
    survey = read_survey(save("x,y,value\n1e6,8399738,1\n1001000,8399738,2\n"), crs="EPSG:3857")
    assert np.ptp(survey.easting) == pytest.approx(501, abs=2)


def test_an_unknown_crs(save):
    with pytest.raises(InputError, match="not known"):
        read_survey(save("x,y,value\n" + DEGREES), crs="EPSG:99")


@pytest.mark.parametrize("header", ["lon,lat,elevation\n", "x,y,z\n", ""])
def test_topography_comes_into_the_surveys_crs(save, header):
    east, north, elevation = read_topography(save(header + DEGREES), crs="EPSG:32754")
    assert_allclose([east, north], METRES, rtol=0, atol=1e-6)
    assert_array_equal(elevation, [1, 5, 3])


def test_topography_in_degrees_needs_the_surveys_crs(save):
    with pytest.raises(InputError, match="--crs"):
        read_topography(save("lon,lat,elevation\n" + DEGREES), crs=None)


def test_topography_is_the_ground_and_not_the_sensor(save):
    path = save("x,y,gps_alt,dem_ft,tmi\n500,600,400,1000,7\n")
    assert read_topography(path, crs=None) == (500, 600, 304.8)


@pytest.mark.parametrize("shift", ["+towgs84=-288,175,-376", "+towgs84=-87,-98,-121"])
def test_a_datum_is_not_changed_for_another_on_its_ellipsoid(save, shift):
    crs = f"+proj=utm +zone=19 +south +ellps=intl {shift}"
    survey = read_survey(save("easting,northing,gz\n400000,7400000,1\n400100,7400000,2\n"), crs=crs)
    found, true = (
        pyproj.Transformer.from_crs(system, 32719).transform(400_000, 7_400_000)
        for system in (survey.crs, crs)
    )
    assert found == pytest.approx(true, abs=1e-3)
    assert not survey.warnings


@pytest.mark.parametrize(
    "crs",
    ["+proj=utm +zone=19 +south +ellps=WGS84", pyproj.CRS(32719).to_wkt("WKT1_ESRI")],
    ids=["proj", "esri"],
)
def test_a_definition_on_a_known_datum_gets_its_code(save, crs):
    survey = read_survey(save("easting,northing,gz\n400000,7400000,1\n400100,7400000,2\n"), crs=crs)
    assert survey.crs == "EPSG:32719"
