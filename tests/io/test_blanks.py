import numpy as np
import pytest
import rasterio
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import focusinv
from focusinv.io import read_model, read_survey

VALUES = np.arange(1.0, 13).reshape(3, 4)
AXES = {"y": [2000, 2010, 2020], "x": [1000, 1010, 1020, 1030]}
MESH = focusinv.Mesh([0, 100, 200], [0, 100, 200], [100, 50, 0])


def column(save, numbers, above=""):
    rows = "".join(f"{100 * i},500,{number}\n" for i, number in enumerate(numbers))
    return read_survey(save(f"{above}x,y,tmi\n{rows}")).value.tolist()


@given(whole=st.integers(2, 12), part=st.integers(0, 6), sign=st.sampled_from("-+"))
def test_a_run_of_nines_of_any_length_is_blank(tmp_path_factory, whole, part, sign):
    marker = f"{sign}{'9' * (whole + (sign == '+'))}.{'9' * part}"
    grid = xr.DataArray(np.where(VALUES == 5, float(marker), VALUES), AXES)
    assert read_survey(grid).n_data == 11
    if sign == "-" and whole > 3:
        assert read_survey(grid.astype("f4")).n_data == 11


@pytest.mark.parametrize(
    "numbers", [[-99, -60, -20, 0, 10, 30], [999, 800, 20, 0, 10, 30], [-99, 1]]
)
def test_a_short_run_of_nines_may_be_a_reading(save, numbers):
    assert column(save, numbers) == numbers


@pytest.mark.parametrize(
    "line", ["# NODATA_value -7.5", "/ Dummy value: -7.5", "# fill_value=-75e-1"]
)
def test_a_blank_declared_above_a_table(save, line):
    assert column(save, [1, -7.5, 3], line + "\n") == [1, 3]


@pytest.mark.parametrize(
    ("attrs", "kept"),
    [
        ({"valid_range": [2.0, 10.0]}, (9, 2, 10)),
        ({"valid_min": 4.0}, (9, 4, 12)),
        ({"valid_max": 3.0}, (3, 1, 3)),
        ({"missing_value": [1.0, 12.0]}, (10, 2, 11)),
        # As rioxarray leaves a packed GeoTIFF.
        ({"_FillValue": 1, "scale_factor": 0.5, "add_offset": 100}, (11, 101, 106)),
        ({"nodatavals": (12.0,)}, (11, 1, 11)),
    ],
)
def test_what_attributes_declare(attrs, kept):
    values = read_survey(xr.DataArray(VALUES, AXES, attrs=attrs)).value
    assert (values.size, values.min(), values.max()) == kept


@pytest.mark.parametrize("valid", [np.array([20, 100], "i2"), np.array([102.0, 110.0])])
def test_the_valid_range_of_a_packed_variable(save, valid):
    grid = xr.DataArray(VALUES + 100, AXES, name="tmi", attrs={"valid_range": valid})
    packing = {"dtype": "i2", "scale_factor": 0.1, "add_offset": 100, "_FillValue": -1}
    values = read_survey(
        save(bytes(grid.to_netcdf(encoding={"tmi": packing}, engine="scipy")))
    ).value
    assert (values.min(), values.max()) == pytest.approx((102, 110))


def test_what_an_aux_xml_declares(save, tmp_path):
    path = tmp_path / "a.tif"
    place = rasterio.Affine(10, 0, 0, 0, -10, 0)
    with rasterio.open(path, "w", "GTiff", 4, 3, 1, dtype="float32", transform=place) as out:
        out.write(VALUES[None])
    save(
        "<PAMDataset><SRS>EPSG:32754</SRS><GeoTransform>5e5, 2, 0, 7e6, 0, -2</GeoTransform>"
        '<PAMRasterBand band="1"><NoDataValue>1.2E+01</NoDataValue><Scale>0.1</Scale>'
        "<Offset>5</Offset></PAMRasterBand></PAMDataset>",
        "a.tif.aux.xml",
    )
    survey = read_survey(path)
    assert (survey.n_data, survey.value.max(), survey.easting[0]) == (11, 6.1, 500_001)
    assert survey.crs == "EPSG:32754"
    save("<PAMDataset>", "a.tif.aux.xml")
    with pytest.raises(focusinv.InputError, match=r"aux\.xml"):
        read_survey(path)


def test_masked_readings_are_blank():
    masked = np.ma.masked_equal([1.0, 2, 3], 2)
    assert focusinv.Survey([0, 1, 2], [0, 0, 0], masked).value.tolist() == [1, 3]
    assert focusinv.Survey([0, 1, 2], [0, 0, 0], [4, 5, 6], upward=masked).rows.tolist() == [1, 3]


@pytest.mark.parametrize("air", [-1, -9, -999, -9999, -1e8, 1e30, 99999])
def test_air_in_other_programs_models(save, air):
    field = focusinv.InducingField(90, 0, 50_000)
    computed = focusinv.forward(
        save(f"{air}\n0.01\n" * 4), (100, 100, 150), mesh=MESH, inducing_field=field
    )
    assert computed.item() == pytest.approx(33.55496, abs=1e-5)
    assert "taken for air, in 4 cells" in computed.notes


@pytest.mark.parametrize(
    "column", ["-1\n0\n" * 4, "0\n-9\n" * 4, "-300\n0\n-200\n0\n" * 2, "-9\n" * 8]
)
def test_what_may_be_rock_is_not_air(save, column):
    assert np.isfinite(read_model(save(column), MESH)).all()
