import numpy as np
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from focusinv.errors import InputError
from focusinv.io import read_stations, read_survey, read_topography

GEOD = pyproj.Geod(ellps="WGS84")
UTM_TABLE = "x,y,tmi\n500000,7000000,1\n500100,7000000,2\n"
GXF = "#POINTS\n2\n#ROWS\n1\n#XORIGIN\n500000\n#YORIGIN\n7000000\n{}#GRID\n1 2\n"
ERS = """DatasetHeader Begin
DataSetType = ERStorage
DataType = Raster
ByteOrder = LSBFirst
CoordinateSpace Begin
Datum = "RAW"
Projection = "RAW"
{space}
CoordinateSpace End
RasterInfo Begin
CellType = IEEE8ByteReal
NrOfLines = 2
NrOfCellsPerLine = 1
NrOfBands = 1
CellInfo Begin
Xdimension = 200
Ydimension = 200
CellInfo End
{place}
RasterInfo End
DatasetHeader End
"""
METERS = "RegistrationCoord Begin\nMetersX = 20000\nMetersY = 52400\nRegistrationCoord End"


def table(header, *columns):
    rows = zip(*columns, strict=True)
    return header + "\n" + "".join(",".join(f"{v:.12g}" for v in row) + ",1\n" for row in rows)


def degrees(survey):
    back = pyproj.Transformer.from_crs(survey.crs, 4326, always_xy=True)
    return back.transform(survey.easting.mean(), survey.northing.mean())


def test_er_mapper_grids_that_gdal_misplaces(save):
    save(np.array([1.0, 2]).tobytes(), "grid")

    def read(space="CoordinateType = RAW", place=METERS):
        return read_survey(save(ERS.format(space=space, place=place), "grid.ers"))

    assert (read().easting[0], read().northing.tolist()) == (20100, [52300, 52100])
    assert read('Units = "FEET"').easting[0] == pytest.approx(20100 * 0.3048)
    unplaced = read(place="")
    assert unplaced.northing.tolist() == [-100, -300] and "no position" in unplaced.warnings[0]
    with pytest.raises(InputError, match="Rotation"):
        read("Rotation = 0:30:0.0")


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        ("EPSG:2053", 29.3, -26),
        ("EPSG:31467", 9.5, 50),
        ("EPSG:5513", 15, 50),
        ("EPSG:32754", 141, -27),
    ],
)
@pytest.mark.parametrize("header", ["X,Y,gz", "Y,X,gz"])
def test_the_area_of_use_says_which_way_round_x_and_y_are(save, crs, longitude, latitude, header):
    first, second = pyproj.Transformer.from_crs(4326, crs).transform(latitude, longitude)
    survey = read_survey(save(table(header, [first], [second])), crs=crs)
    assert degrees(survey) == pytest.approx((longitude, latitude), abs=1e-4)


def test_where_both_ways_round_could_be_right_the_user_is_asked(save):
    path = save("X,Y,gz\n400000,600000,1\n")
    with pytest.raises(InputError, match="--column easting="):
        read_survey(path, crs="EPSG:2180")
    named = read_survey(path, crs="EPSG:2180", columns={"easting": "Y", "northing": "X"})
    assert named.easting == 600000
    assert (
        read_survey(save("easting,northing,gz\n400000,600000,1\n"), crs="EPSG:2180").easting == 4e5
    )


def test_a_survey_far_outside_its_crs(save):
    assert (
        "outside" in read_survey(save("x,y,gz\n500000,-7000000,1\n"), crs="EPSG:32754").warnings[0]
    )


@given(
    crs=st.sampled_from(
        ["EPSG:6933", "EPSG:3857", "ESRI:54008", "ESRI:54009", "EPSG:3413", "EPSG:4087"]
    ),
    longitude=st.floats(-170, 170),
    latitude=st.floats(1, 75),
    in_degrees=st.booleans(),
)
def test_a_kilometre_is_a_kilometre(tmp_path_factory, crs, longitude, latitude, in_degrees):
    x, y, _ = GEOD.fwd([longitude] * 4, [latitude] * 4, [0, 90, 45, 0], [0, 1000, 1000, 1000])
    if not in_degrees:
        x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(x, y)
    path = tmp_path_factory.getbasetemp() / "kilometre"
    path.write_text(table("lon,lat,gz" if in_degrees else "easting,northing,gz", x, y))
    survey = read_survey(path, crs=crs)
    places = survey.easting + 1j * survey.northing
    assert_allclose(np.abs(places[1:] - places[0]), 1000, rtol=0.0201)


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"), [("EPSG:3001", 110, -2), ("EPSG:3577", 135, -25)]
)
def test_a_true_projection_is_kept_whatever_its_name(save, crs, longitude, latitude):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
    assert read_survey(save(table("easting,northing,gz", [x], [y])), crs=crs).crs == crs


@pytest.mark.parametrize(
    ("header", "x", "y"),
    [("lon,lat,tmi", 24.1, 56.8), ("lon,lat,tmi", 0.001, 51.5), ("x,y,tmi", 5e5, 7e6)],
)
def test_lost_fixes_are_left_out(save, header, x, y):
    path = save(table(header, [0, 0, 0, x, x * 1.0001], [0, 0, 0, y, y * 1.0001]))
    survey = read_survey(path)
    assert survey.rows.tolist() == [4, 5] and "position was lost" in survey.notes[0]
    with pytest.raises(InputError, match="Station 1"):
        read_stations(path)


@pytest.mark.parametrize("header", ["lon,lat,tmi", "x,y,tmi"])
def test_a_station_at_the_origin_of_its_survey_is_kept(save, header):
    assert read_survey(save(table(header, [0, 0.1, 0.2], [0, 0.1, 0.2]))).n_data == 3


@pytest.mark.parametrize("window", [(179.5, 180.5), (179.5, -179.5), (-180.5, -179.5)])
@pytest.mark.parametrize("east", [[-179.5, -179], [180.5, 181]])
def test_a_region_across_the_antimeridian(save, window, east):
    path = save(table("lon,lat,gz", [179, 179.5, 180, *east], [-17] * 5))
    assert read_survey(path, region=(*window, -18, -16)).rows.tolist() == [2, 3, 4]


def test_degrees_west(save):
    assert degrees(read_survey(save("lon (°W),lat (°S),gz\n70,33,1\n"))) == pytest.approx(
        (-70, -33)
    )


@pytest.mark.parametrize(("west", "zone"), [(-175, 32735), (5, 32701), (5, 32631)])
def test_a_map_of_the_world_is_cropped_before_it_is_projected(west, zone):
    axes = {"lat": np.arange(-85, 90, 10), "lon": np.arange(west, west + 360, 10)}
    world = xr.DataArray(np.full((18, 36), 100.0), axes, name="elevation")
    box = np.array([2e5, 6e5]), np.array([7e6, 7.1e6])
    east, north, ground = read_topography(world, crs=f"EPSG:{zone}", around=box)
    assert east.min() < 2e5 and east.max() > 6e5 and north.min() < 7e6 and north.max() > 7.1e6
    assert set(ground) == {100}


def test_topography_with_no_crs_may_be_in_the_surveys_first_one(save):
    x, y = np.array([1929725.0, 1931770]), np.array([6648981.0, 6649470])
    survey = read_survey(save(table("x,y,gz", x, y)), crs="EPSG:6933")
    places = survey.easting, survey.northing
    for given_in in ((x, y), places):
        path = save(table("x,y,elevation", *given_in), "ground.csv")
        found = read_topography(path, crs=survey.crs, around=places, file_crs=survey.file_crs)
        assert_allclose(found[:2], places, atol=1e-3)


def test_the_datum_of_a_gxf_grid(save):
    def read(name, datum):
        lines = f'#MAP_PROJECTION\n"{name}"\n"{datum}",6378160,0.08182018,0\n'
        lines += '"Transverse Mercator",0,141,0.9996,\\\n500000,10000000\n'
        lines += (
            '#MAP_DATUM_TRANSFORM\n"to WGS 84",-129.193,-41.212,130.73,0.246,0.374,0.329,-2.955\n'
        )
        return read_survey(save(GXF.format(lines)))

    known = read("AGD66 / AMG zone 54", "AGD66")
    assert known.crs == "EPSG:20254"
    # A datum that has no known name is placed by its shift. Without it, the grid is 200 m out.
    assert GEOD.inv(*degrees(read("*Mine", "*Ours")), *degrees(known))[2] < 15


@pytest.mark.parametrize(
    "definition",
    [
        pyproj.CRS(32754).to_wkt("WKT1_ESRI"),
        "EPSG:32754\n",
        "Projection UTM\nZone 54\nDatum WGS84\nUnits METERS\nYshift 10000000.0\n",
        "PROJWGS 84 / UTM zone 54S   WGS 84  6378137 0.0818191908426215 0Transverse Mercator "
        " 0 141 0.9996 500000 10000000\n",
    ],
    ids=["WKT", "code", "Arc/Info", "ASEG"],
)
@pytest.mark.parametrize("name", ["a.prj", "a.PRJ", "a.csv.prj"])
def test_a_prj_beside_a_table(save, definition, name):
    save(definition, name)
    assert read_survey(save(UTM_TABLE, "a.csv")).crs == "EPSG:32754"


@pytest.mark.parametrize("definition", ["PROJCS[broken", pyproj.CRS(4326).to_wkt("WKT1_ESRI")])
def test_a_prj_that_cannot_hold_is_a_doubt(save, definition):
    save(definition, "a.prj")
    survey = read_survey(save(UTM_TABLE, "a.csv"))
    assert survey.crs is None and "a.prj" in survey.warnings[0]


@pytest.mark.parametrize("mapping", ["proj: x y", "wgs: lat lon proj: x y", None])
def test_grid_mappings(mapping):
    attrs = {"grid_mapping": mapping} if mapping else {}
    dataset = xr.Dataset(
        {
            "tmi": (("y", "x"), [[1.0, 2]], attrs),
            "wgs": ((), 0, pyproj.CRS(4326).to_cf()),
            "proj": ((), 0, pyproj.CRS(32754).to_cf()),
        },
        {"y": [7e6], "x": [5e5, 500100]},
    )
    assert read_survey(dataset).crs == "EPSG:32754"
