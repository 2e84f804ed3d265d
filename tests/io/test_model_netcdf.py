import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.io import read_model
from focusinv.io.model_netcdf import Variable, write_model_netcdf

MESH = Mesh([0, 10, 20], [0, 10, 20, 30], [0, -5, -15, -30, -50])
VALUES = np.where(np.arange(24) == 1, np.nan, np.arange(24.0)).reshape(MESH.shape)
COORDINATES = {name: getattr(MESH, name) for name in ("upward", "northing", "easting")}
MODEL = xr.DataArray(VALUES, COORDINATES, tuple(COORDINATES))


@pytest.mark.parametrize("model", [MODEL, MODEL[::-1], MODEL[:, ::-1].T, MODEL.fillna(-100)])
def test_any_order_of_the_axes(tmp_path, model):
    variables = xr.Dataset({"doi": model * 0, "density": model}).variables.items()
    write_model_netcdf(
        tmp_path / "model", {n: Variable(v.dims, v.values, {}) for n, v in variables}, {}
    )
    assert xr.load_dataset(tmp_path / "model", engine="h5netcdf").focusinv_format_version == 1
    assert_array_equal(read_model(tmp_path / "model", MESH), VALUES)
    assert_array_equal(read_model(model, MESH), VALUES)


def test_a_newer_version_is_refused(tmp_path):
    dataset = xr.Dataset({"density": MODEL}, attrs={"focusinv_format_version": 2})
    dataset.to_netcdf(tmp_path / "model.nc")
    with pytest.raises(InputError, match="format version 2"):
        read_model(tmp_path / "model.nc", MESH)


def test_another_mesh_is_refused():
    with pytest.raises(InputError, match="easting 6 where the mesh has 5"):
        read_model(MODEL.assign_coords(easting=[6, 16]), MESH)
    with pytest.raises(InputError, match=r"\(3, 3, 2\).*\(4, 3, 2\)"):
        read_model(MODEL[1:], MESH)
