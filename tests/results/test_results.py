"""Other libraries read the files back. Every cell has its own value, so any mix-up shows."""

import json
import math
from dataclasses import replace

import discretize
import numpy as np
import pyproj
import pytest
import pyvista
import xarray as xr

from focusinv.api.result import Result
from focusinv.domain import Mesh
from focusinv.inversion.protocol import Iteration
from focusinv.io import read_mesh, read_model
from focusinv.results.folder import RESULT_FILES
from focusinv.results.writing import write_results
from focusinv.settings import Settings
from focusinv.solvers.stopping import StopReason

MESH = Mesh(500_000.1 + 33.3 * np.arange(6), 7_000_000.1 + 50 * np.arange(4), [120, 110, 90, 50, 0])
COLUMNS = ["easting", "northing", "upward", "observed", "predicted", "sigma"]


def truth(east, north, up):
    """Air fills the top layer's east end."""
    value = (east - 5e5) / 7 + (north - 7e6) * 100 + up / 1e3
    return np.where((up > 110) & (east > 500_100), np.nan, value)


def write(result, folder):
    write_results(result, {name: folder / name for name in RESULT_FILES})
    return folder


@pytest.fixture(scope="module")
def result():
    model = truth(MESH.easting, MESH.northing[:, None], MESH.upward[:, None, None])
    table = np.random.default_rng(0).normal(size=(6, 9)) * 10.0 ** np.arange(-12, 15, 3)
    return Result(
        cells={"susceptibility": model, "doi": model / 1e5},
        table=dict(zip(COLUMNS, table, strict=True))
        | {"survey": np.zeros(9, int), "component": np.full(9, "tmi"), "regional": np.zeros(9)},
        mesh=MESH,
        crs="EPSG:32754",
        settings=Settings(),
        stop_reason=StopReason.ITERATION_LIMIT,
        chi2_scaled=np.float32(2.5),
        history=(Iteration(1, math.inf, 2.5, np.int64(4), 0.1),),
        solve_seconds=0.1,
        peak_memory_mb=100.0,
    )


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return write(result, tmp_path_factory.mktemp("a.b c"))


def test_xarray_reads_the_netcdf(folder):
    dataset = xr.load_dataset(folder / "model.nc")
    model = dataset["susceptibility"]
    assert model.dims == ("upward", "northing", "easting")
    up, north, east = np.meshgrid(model.upward, model.northing, model.easting, indexing="ij")
    np.testing.assert_array_equal(model, truth(east, north, up))
    np.testing.assert_array_equal(dataset["doi"], model / 1e5)
    assert (model.units, model.easting.units) == ("1", "m")  # UDUNITS has no "SI"
    assert dataset.title and dataset.history and dataset["crs"].long_name
    assert dataset[model.upward.bounds][1].values.tolist() == [110, 90]
    assert pyproj.CRS.from_cf(dataset[model.grid_mapping].attrs).to_epsg() == 32754
    assert dataset.attrs["focusinv_format_version"] == 1


def test_gravity_with_no_crs_and_no_index(result, tmp_path):
    write(replace(result, cells={"density": result.model.values}, crs=None), tmp_path)
    dataset = xr.load_dataset(tmp_path / "model.nc")
    assert list(dataset.data_vars) == ["density"]
    assert dataset["density"].attrs == {"long_name": "density contrast", "units": "g/cm3"}


def test_discretize_reads_the_ubc_files(folder):
    mesh = discretize.TensorMesh.read_UBC(str(folder / "mesh.msh"))
    expected = np.nan_to_num(truth(*mesh.cell_centers.T), nan=-100)
    np.testing.assert_allclose(mesh.read_model_UBC(str(folder / "model.mod")), expected, rtol=1e-9)


def test_pyvista_reads_the_vtr(folder):
    grid = pyvista.read(folder / "model.vtr")
    expected = truth(*grid.cell_centers().points.T)
    np.testing.assert_allclose(grid.cell_data["susceptibility"], expected, rtol=1e-9)
    np.testing.assert_allclose(grid.cell_data["doi"], expected / 1e5, rtol=1e-9)
    assert grid.active_scalars_name == "susceptibility"
    assert grid.z.tolist() == [0, 50, 90, 110, 120]


@pytest.mark.parametrize("name", ["model.nc", "model.mod"])
def test_a_result_serves_as_an_input(folder, result, name):
    model = read_model(folder / name, read_mesh(folder / "mesh.msh"))
    np.testing.assert_allclose(model, result.model, rtol=1e-9)


def test_the_table_keeps_every_bit(folder, result):
    table = np.genfromtxt(folder / "predicted.csv", delimiter=",", names=True)
    assert list(table.dtype.names) == COLUMNS
    np.testing.assert_array_equal(
        [table[name] for name in COLUMNS], [result.data[name] for name in COLUMNS]
    )


def test_the_summary_is_strict_json(folder):
    summary = json.loads((folder / "summary.json").read_text(), parse_constant=pytest.fail)
    expected = {
        "format_version": 1,
        "converged": False,
        "stop_reason": "iteration_limit",
        "iterations": 1,
        "chi2_scaled": 2.5,
        "n_data": 9,
        "n_cells": 60,
        "n_active_cells": 54,
    }
    assert summary.items() >= expected.items()
    assert summary["history"][0]["alpha"] is None
