"""Each export is read back by another library, and a body off the centre is in its place."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from focusinv.cli import main

# The omf package does arithmetic that NumPy 2 deprecates.
pytestmark = pytest.mark.filterwarnings("ignore:__array_wrap__:DeprecationWarning")

PROJECT = Path(__file__).parents[2]
STORED = PROJECT / "tests" / "release" / "stored"
EAST, NORTH = 500_000 + 50.0 * np.arange(10), 7_000_000 + 40.0 * np.arange(8)
UP = np.array([300.0, 280, 260, 230, 190, 140])
VARIABLES = ["density", "susceptibility"] + [f"magnetisation_{x}" for x in ("east", "north", "up")]


def truth(east, north, up):
    """0.5 in a box in the north-west, −0.2 in the south-east, and air above a step in the east."""
    dense = (abs(east - 500_100) < 50) & (abs(north - 7_000_200) < 40) & (abs(up - 225) < 35)
    light = (abs(east - 500_375) < 25) & (abs(north - 7_000_060) < 20) & (abs(up - 245) < 15)
    return np.where((east > 500_300) & (up > 280), np.nan, 0.5 * dense - 0.2 * light)


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    """Run the command in a folder where `result` is joint, with a vector."""
    monkeypatch.chdir(tmp_path)
    edges = {"upward": UP, "northing": NORTH, "easting": EAST}
    model = xr.Dataset(attrs={"crs": "EPSG:32754", "focusinv_format_version": 1})
    for name, edge in edges.items():
        model.coords[name] = (edge[1:] + edge[:-1]) / 2
        model.coords[f"{name}_bounds"] = ((name, "side"), np.c_[edge[:-1], edge[1:]])
    density = truth(*np.meshgrid(*(model[name] for name in edges), indexing="ij")[::-1])
    for name, factor in zip(VARIABLES, (1, 0.1, 0.06, 0, -0.08), strict=True):
        model[name] = (tuple(edges), factor * (density if factor == 1 else abs(density)))
    Path("result").mkdir()
    model.to_netcdf("result/model.nc", engine="h5netcdf")

    def export(line, status=0):
        with pytest.raises(SystemExit) as end:
            main(["export", *shlex.split(line)])
        error = capsys.readouterr().err
        assert (end.value.code or 0) == status, error
        return error

    return export


def pixel_centres(file):
    rows, columns = np.indices(file.shape)
    return (np.reshape(axis, file.shape) for axis in file.xy(rows.ravel(), columns.ravel()))


def test_geotiff_files(export):
    export("result --to geotiff --out slices")
    assert len(list(Path("slices").iterdir())) == 25
    for path in Path("slices").glob("density_*"):
        with rasterio.open(path) as file:
            up = float(re.search(r"elevation_(.*)m", path.name)[1])
            assert file.crs.to_epsg() == 32754 and np.isnan(file.nodata)
            np.testing.assert_allclose(file.read(1), truth(*pixel_centres(file), up), rtol=1e-6)


def test_geotiff_bands_that_follow_the_ground(export):
    export("result --to geotiff --depth 0 --depth 45 --depth 150 --out slices.TIF")
    with rasterio.open("slices.TIF") as file:
        assert (file.count, file.descriptions[4]) == (15, "susceptibility, depth 45 m")
        east, north = pixel_centres(file)
        for band, depth in enumerate((0.1, 45, 150), 1):
            up = np.where(east > 500_300, 280, 300) - depth
            expected = np.where(up < 140, np.nan, truth(east, north, up))
            np.testing.assert_allclose(file.read(band), expected, rtol=1e-6)


def test_csv(export):
    export("result --to csv --out blocks.csv --keep-layers")
    table = pd.read_csv("blocks.csv")
    assert list(table.columns[6:]) == VARIABLES and len(table) == 5 * 7 * 9 - 3 * 7
    np.testing.assert_allclose(table.density, truth(table.easting, table.northing, table.upward))
    volume = table.easting_width * table.northing_width * table.upward_width
    assert volume[table.density > 0].sum() == 100 * 80 * 70


def test_omf(export):
    import discretize
    import omf

    export("result --to omf --out model --keep-layers")
    (element,) = omf.OMFReader("model").get_project().elements
    assert "EPSG:32754" in element.description
    mesh, models = discretize.TensorMesh.from_omf(element)
    assert list(models) == VARIABLES
    np.testing.assert_array_equal(models["density"], truth(*mesh.cell_centers.T))


def test_geoh5(export):
    geoh5py = pytest.importorskip("geoh5py", reason="pip install --no-deps geoh5py==0.12.2")
    export("result --to geoh5 --out model.geoh5")
    with geoh5py.Workspace("model.geoh5", mode="r") as workspace:
        (blocks,) = workspace.objects
        assert sorted(blocks.get_data_list()) == sorted(VARIABLES)
        assert blocks.coordinate_reference_system["Code"] == "EPSG:32754"
        values = blocks.get_data("density")[0].values
        np.testing.assert_array_equal(values, truth(*blocks.centroids.T))


def test_dxf_has_the_surfaces_of_obj(export):
    ezdxf, pyvista = pytest.importorskip("ezdxf"), pytest.importorskip("pyvista")
    for form in ("obj", "dxf"):
        export(f"result --to {form} --level 0.25 --level -0.1 --out shells.{form}")
    drawing, shells = ezdxf.readfile("shells.dxf"), pyvista.read("shells.obj")
    assert not drawing.audit().has_errors
    faces = drawing.modelspace().query("3DFACE")
    assert {face.dxf.layer for face in faces} == {"density_above_0p25", "density_below_-0p1"}
    corners = [[tuple(corner) for corner in face.wcs_vertices()] for face in faces]
    np.testing.assert_allclose(corners, shells.points[shells.regular_faces], rtol=0, atol=0.5)


def test_obj(export):
    import pyvista

    export("result --to obj --level 0.25 --level -0.1 --out shells.obj")
    text = Path("shells.obj").read_text()
    assert re.findall("^o (.*)", text, re.M) == ["density_above_0.25", "density_below_-0.1"]
    assert "# CRS: EPSG:32754" in text
    dense, light = sorted(pyvista.read("shells.obj").split_bodies(), key=lambda b: b.bounds[0])
    # Half of the value is half-way between the centres of two cells.
    box = (500_050, 500_150, 7_000_160, 7_000_240, 187.5, 257.5)
    np.testing.assert_allclose(dense.bounds, box, atol=0.5, rtol=0)
    np.testing.assert_allclose(light.center, (500_375, 7_000_060, 242.5), atol=0.5, rtol=0)
    for body in (dense, light):
        shell = body.extract_surface(algorithm=None)
        corners = (np.array(shell.points, float) - shell.center)[shell.regular_faces]
        assert shell.n_open_edges == 0
        assert (np.linalg.det(corners) > 0).all()  # the faces look outwards


def test_the_commands_of_the_manual_take_a_result_of_0_1_0(export):
    shutil.copyfile(STORED / "blocky" / "model.nc", "result/model.nc")
    page = (PROJECT / "docs" / "export.md").read_text(encoding="utf-8")
    for line in re.findall(r"^focusinv export (.*)", page, re.M):
        export(line)
    assert len(list(Path().iterdir())) == 8
    stored, blocks = xr.load_dataset("result/model.nc"), pd.read_csv("blocks.csv")
    mass = (stored.density * abs(stored.upward_bounds.diff("side"))).sum()
    assert blocks.density @ blocks.upward_width == pytest.approx(float(mass), rel=1e-6)


def test_the_default_surfaces_of_a_stored_model_with_air(export):
    export(f"{shlex.quote(str(STORED / 'magnetic'))} --to obj --out shells.obj")
    (name,) = re.findall("^o (.*)", Path("shells.obj").read_text(), re.M)
    assert name.startswith("susceptibility_above_0.0")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("nowhere --to csv --out a", "no folder called nowhere"),
        (". --to csv --out a", "holds no model.nc"),
        ("result --to dwg --out a", "geotiff, omf, geoh5, csv, obj or dxf"),
        ("result --to csv --out result", "a folder or a device"),
        ("result --to csv --out result/model.nc --overwrite", "would be lost"),
        ("result --to csv --level 1 --out a", "--level is for --to obj"),
        ("result --to obj --level 0,3 --out a", "one number each time"),
        ("result --to obj --level 7 --out a", "no surface at 7: its density runs from -0.2 to 0.5"),
        ("result --to geotiff --depth 500 --out a", "from 0 to 160 m"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(export, line, words):
    assert words in export(line, status=2)
    assert sorted(map(str, Path().rglob("*"))) == ["result", str(Path("result/model.nc"))]


def test_a_damaged_model_and_a_missing_library(export, monkeypatch):
    monkeypatch.setitem(sys.modules, "omf", None)
    assert "pip install" in export("result --to omf --out a", status=2)
    model = Path("result/model.nc")
    model.write_bytes(model.read_bytes()[:3000])
    assert "damaged" in export("result --to csv --out a", status=2)


@pytest.mark.parametrize("line", ["--to csv --out a.csv", "--to geotiff --out slices"])
def test_an_earlier_export_is_replaced_only_when_asked(export, line):
    export(f"result {line}")
    assert "--overwrite" in export(f"result {line}", status=2)
    export(f"result {line} --overwrite")


def change_model(change):
    change(xr.load_dataset("result/model.nc")).to_netcdf("result/model.nc", engine="h5netcdf")


def test_mining_software_gets_regular_blocks_with_the_same_mass(export):
    import discretize
    import omf

    # The top layer is dense, so that some blocks hold both rock with a contrast and air.
    change_model(lambda model: model.assign(density=model.density + 0.1).isel(upward=[0, 1, 2, 3]))
    export("result --to csv --out blocks.csv")
    export("result --to omf --out model.omf")
    table = pd.read_csv("blocks.csv")
    (element,) = omf.OMFReader("model.omf").get_project().elements
    mesh, models = discretize.TensorMesh.from_omf(element)
    assert [len(set(widths)) for widths in mesh.h] == [1, 1, 1]
    assert table.upward_width.nunique() == 1
    rock = 450 * 280 * 110 - 150 * 280 * 20
    mass = 0.5 * 100 * 80 * 70 - 0.2 * 50 * 40 * 30 + 0.1 * rock
    assert np.nansum(models["density"] * mesh.cell_volumes) == pytest.approx(mass)
    assert (table.density * 50 * 40 * table.upward_width).sum() == pytest.approx(mass)
    dense = table[table.density > 0.59]
    assert (truth(dense.easting, dense.northing, dense.upward) == 0.5).all() and len(dense) >= 12


def test_a_folder_holds_the_slices_of_one_model(export):
    export("result --to geotiff --out slices")
    export("result --to geotiff --depth 10 --out slices")
    Path("slices/geology.tif").touch()
    change_model(lambda model: model[["density", *model.coords]].isel(upward=[1, 2]))
    assert "--overwrite" in export("result --to geotiff --out slices", status=2)
    export("result --to geotiff --out slices --overwrite")
    names = ["density_001_elevation_270m.tif", "density_002_elevation_245m.tif", "geology.tif"]
    assert sorted(path.name for path in Path("slices").iterdir()) == names


def test_an_export_is_refused_if_another_has_finished_meanwhile(export, monkeypatch):
    from focusinv.export import geotiff

    write = geotiff.write_geotiff

    def write_with_a_rival(path, **options):
        write(path, **options)
        write(Path("slices/density_depth_5m.tif"), **options | {"checksum": "another"})

    monkeypatch.setattr(geotiff, "write_geotiff", write_with_a_rival)
    assert "already holds density_depth_5m.tif" in export("result --to geotiff --out slices", 2)
    assert len(list(Path("slices").glob("*.tif"))) == 1


def test_a_datum_without_a_code_is_exported_as_it_is(export):
    import h5py

    crs = "+proj=utm +zone=19 +south +ellps=intl"
    change_model(lambda model: model.assign_attrs(crs=crs))
    export("result --to geoh5 --out model.geoh5")
    with h5py.File("model.geoh5") as file:
        (blocks,) = file["GEOSCIENCE/Objects"].values()
        assert b"Unknown based on International" in blocks["Metadata"][0]
