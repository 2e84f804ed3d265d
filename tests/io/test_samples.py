"""Real files from many programs, against the answers that came with them."""

import json
import shutil

import numpy as np
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from focusinv.errors import InputError
from focusinv.io import describe, read_mesh, read_model, read_survey, read_topography

BYTE = {"shape": [20, 20], "n_data": 400, "west": 440750, "south": 3750150, "east": 441890}
BYTE |= {"value_min": 74, "value_max": 255, "peak_x": 440870, "peak_y": 3750210}
ANSWERS = {
    "formats/surfer/gsg_ascii.grd": BYTE,
    "formats/surfer/gsg_binary.grd": BYTE,
    "formats/surfer/gsg_7binary.grd": BYTE,
    "formats/esri_ascii/byte.tif.grd": BYTE,
    "formats/geotiff/byte.tif": BYTE,
    "formats/surfer/simple_surfer_masked.grd": {
        "shape": [3, 11], "n_data": 31, "value_min": -1, "value_max": 2,
    },
    "formats/esri_ascii/nodata_float.asc": {"shape": [5, 5], "value_min": 107, "value_max": 156},
    "formats/esri_ascii/vd2.asc": {
        "shape": [9, 5], "n_data": 42, "value_min": 10, "value_max": 130, "west": 0, "south": 0,
    },
    "formats/geosoft_grd/wittichica_residual_tmi.grd": {
        "shape": [223, 224], "n_data": 223 * 224 - 512, "west": 405800,
        "value_min": -629.002, "value_max": 1595.019,
    },
    "formats/geotiff/Gabbs_USGS_CBA2p60_ALL_gridded.tif": {
        "shape": [221, 214], "crs": "EPSG:26911", "value_min": -207.948, "value_max": -155.683,
    },
    "formats/gxf/small.gxf": {"shape": [3, 4], "value_min": -10, "peak_x": 3, "peak_y": 0},
    "formats/gxf/small2.gxf": {"shape": [8, 10], "value_max": 972, "west": 1750025},
    "formats/netcdf/ga_test_grid.nc": {
        "shape": [178, 79], "n_data": 178 * 79 - 3037, "value_min": -308.209,
        "value_max": 3412.063, "field": "magnetic", "projected_crs": "EPSG:32755",
    },
    "formats/csv/mag_data.csv": {
        "n_data": 12670, "value_min": 3856, "value_max": 9999, "crs": "EPSG:26915",
    },
    "formats/ubc/DO27_TMI.dat": {
        "n_data": 123,
        "inducing_field": {"inclination": 83.8, "declination": 25.4, "intensity": 60308},
    },
    "surveys/raglan/obs.mag": {"n_data": 1638, "upward_max": 40, "has_sigma": True},
    "surveys/laguna_del_maule/LdM_grav_obs.grv": {"n_data": 191, "field": "gravity"},
}  # fmt: skip


@pytest.mark.parametrize("name", ANSWERS)
def test_a_sample_reads_under_any_name(data_dir, tmp_path, name):
    path = shutil.copyfile(data_dir / name, tmp_path / "renamed.csv.gz")
    info = json.loads(json.dumps(describe(path), allow_nan=False))
    for key, expected in ANSWERS[name].items():
        assert info[key] == pytest.approx(expected, abs=1e-3), key
    assert read_survey(path).n_data == info["n_data"]


def test_five_formats_of_one_grid_agree(data_dir):
    surveys = [read_survey(data_dir / name) for name in ANSWERS if ANSWERS[name] is BYTE]
    points = [set(zip(s.easting, s.northing, s.value, strict=True)) for s in surveys]
    assert all(found == points[0] for found in points)


@pytest.mark.parametrize(
    ("kind", "tolerance"),
    [*((kind, 1e-5) for kind in ("float", "double", "long", "compress", "order")),
     ("short", 1e-3), ("byte", 0.15)],
)  # fmt: skip
def test_geosoft_grids(data_dir, kind, tolerance):
    folder = data_dir / "formats/geosoft_grd"
    expected = xr.load_dataarray(folder / "om_expected.nc")
    survey = read_survey(folder / f"om_{kind}.grd")
    assert survey.n_data == 49 * 50 - 655
    at = {"easting": xr.DataArray(survey.easting), "northing": xr.DataArray(survey.northing)}
    assert_allclose(survey.value, expected.sel(at), atol=tolerance)


def test_a_rotated_geosoft_grid_has_harmonicas_node_positions(data_dir):
    import harmonica

    path = data_dir / "formats/geosoft_grd/om_rotate.grd"
    grid, survey = harmonica.load_oasis_montaj_grid(path), read_survey(path)
    present = grid.notnull().values
    assert_allclose(survey.easting, grid.easting.values[present], atol=1e-12)
    assert_allclose(survey.northing, grid.northing.values[present], atol=1e-12)
    assert_array_equal(survey.value, grid.values[present])


@pytest.mark.parametrize("name", ["srtm.ers", "srtm"])
def test_er_mapper_by_either_file(data_dir, name):
    info = describe(data_dir / "formats/ermapper" / name)
    assert (info["shape"], info["value_min"], info["value_max"]) == ([10, 12], -4315, -3744)
    # The grid lies across 180°.
    east, _, elevation = read_topography(data_dir / "formats/ermapper" / name, crs="EPSG:32701")
    assert np.ptp(east) < 6000
    assert elevation.min() == -4315


def test_gxf_in_us_feet(data_dir):
    survey = read_survey(data_dir / "formats/gxf/small2.gxf")
    assert survey.easting.min() == pytest.approx(1750025 * 1200 / 3937)
    origin = pyproj.Proj(survey.crs)(82.5, 39.6666666667)
    assert origin == pytest.approx((609601.22, 0), abs=0.01)


def test_an_all_blank_grid_says_so(data_dir):
    with pytest.raises(InputError, match="every value is blank"):
        read_survey(data_dir / "formats/netcdf/gmt_file.nc")


def test_geosoft_xyz_exports(data_dir):
    folder = data_dir / "formats/geosoft_xyz"
    with pytest.raises(InputError, match=r"'faa', 'ba'.*--value-column"):
        read_survey(folder / "afgrav_EXCERPT.XYZ")
    gravity = read_survey(folder / "afgrav_EXCERPT.XYZ", value_column="ba")
    assert_array_equal(gravity.value, [-57.1, -55.7, -42.0, -38.3, -35.7, -46.6])
    assert (gravity.upward[0], gravity.crs) == (480, "EPSG:32641")
    magnetic = read_survey(folder / "mingela_ground_mag_EXCERPT.xyz", value_column="mag_cor")
    assert (magnetic.n_data, magnetic.easting[-1], magnetic.value[-1]) == (12, 489675, 119.75)


def test_osborne(data_dir):
    survey = read_survey(data_dir / "surveys/osborne/osborne-magnetic.csv.xz")
    assert (survey.n_data, survey.value.min(), survey.value.max()) == (990_987, -2748, 5598)
    assert (survey.crs, survey.field, survey.upward[0]) == ("EPSG:32754", "magnetic", 367)
    first = pyproj.Proj(proj="utm", zone=54, south=True, ellps="WGS84")(140.66411, -21.86833)
    assert (survey.easting[0], survey.northing[0]) == pytest.approx(first, abs=1e-6)


def test_published_models(data_dir):
    raglan, maule = data_dir / "surveys/raglan", data_dir / "surveys/laguna_del_maule"
    assert read_model(raglan / "maginv3d.sus", read_mesh(raglan / "mesh.msh")).shape == (10, 40, 40)
    mesh = read_mesh(maule / "craig_chile.msh")
    model = read_model(maule / "Lpout.mod", mesh)
    assert np.isnan(model[0]).any() and not np.isnan(model[-1]).any()
    _, rows, columns = np.nonzero(model < 0.5 * np.nanmin(model))
    assert mesh.easting[columns].mean() == pytest.approx(363400, abs=500)
    assert mesh.northing[rows].mean() == pytest.approx(6007000, abs=500)
    with pytest.raises(InputError, match="UBC mesh, not data"):
        read_survey(raglan / "mesh.msh")


@pytest.mark.parametrize(
    ("name", "column", "count", "least", "most"),
    [
        ("AeroMag_MuppetTown_2009", "MAG_LEV", 1050, 168.861, 334.758),
        ("Gravity_LooneyTunesValley_1930", "EFAAGU", 50, -11.305, 32.488),
        ("Gravity_Springfield_1989", "BA:um/s2", 56, -12.75783, -11.79841),
        ("GroundMag_Bedrock_6000BC", "Mag_final", 297, 57467.16, 57858.58),
        ("GroundMag_HillValley_1985", "Mag_mlev", 1858, 57455.9, 58117.2),
        ("Mag_Gondwana_200Ma", "Mag_Final", 254, 57143.812, 57576.779),
    ],
)
def test_aseg_sets(data_dir, name, column, count, least, most):
    survey = read_survey(data_dir / f"formats/aseg_gdf2/Example_{name}.dat", value_column=column)
    found = survey.n_data, survey.value.min(), survey.value.max()
    assert found == pytest.approx((count, least, most), abs=1e-5)
    assert survey.crs is not None


def test_an_aseg_set_of_true_fixed_width(data_dir):
    path = data_dir / "formats/aseg_gdf2/Example_Mag_HillValley_1985.dfn"
    survey = read_survey(path, value_column="FINALMAG")
    assert (survey.n_data, survey.value[0], survey.upward[0]) == (1047, 59226.844, 706.9)


def test_nulls_that_are_not_the_declared_one(data_dir):
    path = data_dir / "formats/aseg_gdf2/Example_Gravity_LooneyTunesValley_1930.dat"
    with pytest.raises(InputError, match="every value is blank"):
        read_survey(path, value_column="CGBA267GU")


def test_montes_claros(data_dir):
    path = data_dir / "surveys/montes_claros/data_filtered_XYZ_area_40"
    survey = read_survey(path, columns={"easting": 1, "northing": 2, "upward": 3, "value": 5})
    assert survey.n_data == 1787 and survey.value.max() < 20_000 and 47 not in survey.rows


def test_west_queensland(data_dir):
    path = data_dir / "surveys/west_queensland/QLDWestGravity.nc"
    with pytest.raises(InputError, match=r"'Degree'.*--unit"):
        read_survey(path)
    gravity = read_survey(path, unit="um/s2").value
    assert (gravity.min(), gravity.max()) == pytest.approx((-16.986, 53.066), abs=1e-3)
    assert read_survey(path.with_name("QLDWestMagnetic.nc")).value.max() == pytest.approx(
        7770.4, abs=0.05
    )
