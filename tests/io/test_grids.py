import struct
import zlib

import h5py
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from focusinv.errors import InputError, TooLargeError
from focusinv.io import read_stations, read_survey, read_topography

# One grid throughout: 2 rows from the south, and 3 columns.
VALUES = np.array([[1.1, 2, 3], [4, 5, 6]])
POINTS = {(1000 + 10 * i, 2000 + 10 * j, VALUES[j, i]) for j, i in np.ndindex(2, 3)}
GRID = xr.DataArray(VALUES, {"y": [2000, 2010], "x": [1000, 1010, 1020]}, ("y", "x"))
ESRI = "ncols 3\nnrows 2\nxllcorner 995\nyllcorner 1995\ncellsize 10\n4 5 6\n1.1 2 3\n"
SURFER = "DSAA\n3 2\n1000 1020\n2000 2010\n1.1 6\n1.1 2 3\n4 5 6\n"
GXF = "#POINTS\n3\n#ROWS\n2\n#PTSEPARATION\n10\n#RWSEPARATION\n10\n#XORIGIN\n1000\n#YORIGIN\n2000\n"
ERS = """DatasetHeader Begin
DataSetType = ERStorage
DataType = Raster
ByteOrder = LSBFirst
RasterInfo Begin
CellType = IEEE8ByteReal
CellInfo Begin
Xdimension = 10
Ydimension = 10
CellInfo End
NrOfLines = 2
NrOfCellsPerLine = 3
NrOfBands = 1
RegistrationCoord Begin
Eastings = 995
Northings = 2015
RegistrationCoord End
RasterInfo End
DatasetHeader End
"""


def points(source, **options):
    survey = read_survey(source, **options)
    return set(zip(survey.easting.round(9), survey.northing.round(9), survey.value, strict=True))


def geosoft(values, *, sense=1, steps=(10, 10), compressed=False, shape=None):
    stored = np.asarray(values, "<f8") if sense == 1 else np.asarray(values, "<f8").T
    vectors, elements = shape or stored.shape
    numbers = (8 + 1024 * compressed, 2, elements, vectors, sense, *steps[::sense], 1000, 2000)
    header = struct.pack("<5i7d", *numbers, 0, 0, 1).ljust(512, b"\0")
    if not compressed:
        return header + stored.tobytes()
    block = bytes(16) + zlib.compress(stored.tobytes())
    return header + struct.pack("<4iqi", 0, 2, 1, vectors, 540, len(block)) + block


def raster(path, bands, driver="GTiff", **profile):
    profile = {"transform": rasterio.Affine(10, 0, 995, 0, -10, 2015), **profile}
    with rasterio.open(path, "w", driver, 3, 2, len(bands), dtype=bands[0].dtype, **profile) as out:
        out.write(np.array(bands)[:, ::-1])
    return path


@pytest.mark.parametrize(
    "content",
    [
        ESRI,
        ESRI.upper().replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
        SURFER,
        GXF + "#GRID\n1.1 2 3\n4 5 6\n",
        "Item #1 of the archive\n" + GXF + "#SENSE\n-2\n#GRID\n4 5 6\n1.1 2 3\n",
        GXF + "#SENSE\n3\n#GRID\n6 5 4\n3 2 1.1\n",
        GXF + "#SENSE\n-4\n#GRID\n3 2 1.1\n6 5 4\n",
        GXF + "#TRANSFORM\n0.5 1\n#GRID\n0.2 2 4\n6 8 10\n",
        geosoft(VALUES),
    ],
    ids=lambda content: repr(content[-20:]),
)
def test_every_node_is_in_its_place(save, content):
    assert points(save(content)) == POINTS


def test_a_rotated_gxf_grid_with_a_dummy(save):
    path = save(GXF + "#ROTATION\n90\n#DUMMY\n-7\n#GRID\n-7.0 -7 3\n4 -7 -7\n")
    assert points(path) == {(1000, 2020, 3), (990, 2000, 4)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ESRI[:-4], "6 values, but there are 4"),
        (ESRI + "7 8 9\n", "6 values, but there are 9"),
        (ESRI.replace(" 5 ", " five "), "Line 6 has 'five'"),
        (ESRI.replace("995", "west", 1), "'west'"),
        (SURFER[:-4], "6 values, but there are 4"),
        (GXF + "#SENSE\n-1\n#GRID\n1 2 3\n4 5 6\n", "#SENSE"),
        (geosoft(VALUES)[:-8], "6 nodes, but there are 5"),
        (geosoft(VALUES, compressed=True)[:-8], "cut short"),
        (geosoft(np.zeros((500, 500)), compressed=True, shape=(2, 3)), "damaged"),
        (bytes(GRID.to_netcdf(engine="scipy"))[:-30], "cut short"),
        (bytes(GRID.to_netcdf(engine="h5netcdf"))[:-300], "cut short"),
        (b"II*\0" + bytes(range(99)), "cut short"),
        ('<VRTDataset rasterXSize="3" rasterYSize="2"></VRTDataset>', "XML"),
    ],
    ids=lambda content: repr(content[:12]),
)
def test_a_damaged_grid_is_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        read_survey(save(content))


@pytest.mark.parametrize("driver", ["GTiff", "GSBG", "GS7BG"])
def test_a_binary_grid_cut_short(tmp_path, save, driver):
    whole = raster(tmp_path / "grid", [VALUES.astype("float32")], driver).read_bytes()
    with pytest.raises(InputError, match="cut short"):
        read_survey(save(whole[:-10]))


@pytest.mark.parametrize(
    "content",
    [
        ESRI.replace("ncols 3", "ncols 3000000000"),
        SURFER.replace("3 2", "900000 900000", 1),
        GXF.replace("\n3\n", "\n90000000\n") + "#GTYPE\n3\n#GRID\n!!!\n",
        b"DSBB" + struct.pack("<2h6d", 30000, 30000, 0, 1, 0, 1, 0, 1),
        geosoft(VALUES, shape=(10**6, 10**6), compressed=True),
        ERS.replace("Lines = 2", "Lines = 2000000000"),
    ],
    ids=["ESRI", "Surfer", "GXF", "Surfer 6", "Geosoft", "ER Mapper"],
)
def test_a_header_that_claims_a_huge_size(save, content):
    with pytest.raises(TooLargeError, match="limit"):
        read_survey(save(content))


def test_a_small_netcdf_file_that_claims_a_huge_size(tmp_path):
    with h5py.File(tmp_path / "huge", "w") as file:
        file.create_dataset("x", (10**11,), "f8", chunks=(1000,))
    with pytest.raises(TooLargeError, match="limit"):
        read_survey(tmp_path / "huge")


def test_er_mapper(save):
    data = save(VALUES[::-1].tobytes(), "grid")
    assert points(save(ERS, "grid.ers")) == points(data) == POINTS
    named = ERS.replace("DataType", 'DataFile = "C:\\\\old\\\\grid"\nDataType')
    assert points(save(named, "header.txt")) == POINTS
    with pytest.raises(InputError, match="must lie beside"):
        read_survey(save(ERS, "alone.ers"))
    with pytest.raises(InputError, match="ERStorage"):
        read_survey(save(named.replace("ERStorage", "Translated"), "header.txt"))
    with pytest.raises(InputError, match="48 bytes, but the data file has 40"):
        read_survey(save(bytes(40), "grid"))


def test_geotiff_bands_scaling_and_pictures(tmp_path):
    path = raster(tmp_path / "two", [VALUES * 0, VALUES], crs="EPSG:32754")
    with pytest.raises(InputError, match=r"2 bands.*--value-column"):
        read_survey(path)
    assert points(path, value_column="2") == POINTS

    path = raster(tmp_path / "scaled", [VALUES.astype("int16")], nodata=1)
    with rasterio.open(path, "r+") as grid:
        grid.scales, grid.offsets = [0.5], [100]
    assert_array_equal(read_survey(path).value, [102, 102.5, 103, 101, 101.5])

    path = raster(tmp_path / "picture", [VALUES.astype("uint8")] * 3, photometric="RGB")
    with pytest.raises(InputError, match="picture"):
        read_survey(path)


def test_a_crs_beside_the_grid(save):
    save(pyproj.CRS("EPSG:32754").to_wkt("WKT1_ESRI"), "grid.prj")
    assert read_survey(save(ESRI, "grid.asc")).crs == "EPSG:32754"
    save('<projection type="PROJECTED" wellknown_epsg="26910">', "grid.grd.xml")
    assert read_survey(save(geosoft(VALUES), "grid.grd")).crs == "EPSG:26910"
    sidecar = (
        '<lineage><projection wellknown_epsg="4326"/></lineage><georeference>{}</georeference>'
    )
    save(sidecar.format('<projection type="PROJECTED" name="GDA94 / MGA zone 55">'), "grid.grd.xml")
    assert read_survey(save(geosoft(VALUES), "grid.grd")).crs == "EPSG:28355"
    save(sidecar.format('<projection type="PROJECTED" name="*Mine grid">'), "grid.grd.xml")
    assert "--crs" in read_survey(save(geosoft(VALUES), "grid.grd")).warnings[0]


@given(
    shape=st.tuples(st.integers(1, 5), st.integers(1, 5)),
    steps=st.tuples(st.floats(0.5, 500), st.floats(0.5, 500)),
    sense=st.sampled_from([1, -1]),
    compressed=st.booleans(),
)
def test_geosoft_grids_come_back(tmp_path_factory, shape, steps, sense, compressed):
    values = np.random.default_rng(0).normal(size=shape)
    path = tmp_path_factory.getbasetemp() / "geosoft"
    path.write_bytes(geosoft(values, sense=sense, steps=steps, compressed=compressed))
    survey = read_survey(path)
    rows, columns = np.indices(shape).reshape(2, -1)
    assert_array_equal(survey.value, values.ravel())
    assert_allclose(survey.easting, 1000 + steps[0] * columns)
    assert_allclose(survey.northing, 2000 + steps[1] * rows)


@pytest.mark.parametrize(
    "grid",
    [GRID, GRID.T, GRID[::-1], GRID.expand_dims(band=[1]), GRID.to_dataset(name="z"),
     GRID.rename(x="Easting", y="Northing")],
)  # fmt: skip
def test_xarray_grids(save, grid):
    assert points(grid) == points(save(bytes(grid.to_netcdf(engine="h5netcdf")))) == POINTS


def test_xarray_heights_uncertainties_and_crs():
    grid = GRID.assign_attrs(units="mGal", crs="EPSG:32754").assign_coords(upward=80.0)
    dataset = xr.Dataset({"a": grid, "sigma": grid / 10})
    survey = read_survey(dataset)
    assert (survey.field, survey.crs, survey.upward[3], survey.sigma[3]) == (
        "gravity",
        "EPSG:32754",
        80,
        0.4,
    )
    assert_array_equal(read_stations(grid)[:3], [survey.easting, survey.northing, survey.upward])
    assert_array_equal(read_topography(GRID.rename("elevation"), crs=None)[2], VALUES.ravel())
    with pytest.raises(InputError, match=r"a, b\. Choose one with --value-column"):
        read_survey(dataset.assign(b=grid))
    with pytest.raises(InputError, match="no easting and northing"):
        read_survey(xr.DataArray(VALUES))


def test_the_callers_grid_is_left_unchanged():
    grid = GRID.where(GRID != 2, -99999.0)
    assert read_survey(grid).n_data == 5
    assert grid[0, 1] == -99999
