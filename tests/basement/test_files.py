import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from focusinv import InputError, open_result
from focusinv.cli.dispatch import plain_flags, run_command
from focusinv.io.geology.site import Site
from focusinv.io.geology.wells import read_wells
from focusinv.io.geology.wireframes import read_surface


def run(*words):
    words = list(map(str, words))
    return run_command(words[0], plain_flags(words))


@pytest.fixture(scope="module")
def folder(basin, tmp_path_factory):
    home = tmp_path_factory.mktemp("basin")
    columns = dict(zip(("easting", "northing", "upward"), basin.stations, strict=True))
    pd.DataFrame(columns | {"gz": basin.survey.value}).to_csv(home / "gravity.csv", index=False)
    pd.DataFrame(basin.wells, columns=["x", "y", "depth"]).to_csv(home / "wells.csv", index=False)
    flags = "--contrast -0.4 --decay 1500 --height 1 --cell-size 300 --ensemble 60 --crs EPSG:32754"
    files = home / "gravity.csv", "--wells", home / "wells.csv", "--out", home / "out"
    assert run("basement", *files, *flags.split()) == 0
    return home / "out"


def test_several_files_may_be_given(folder, capsys):
    table = pd.read_csv(folder.parent / "gravity.csv")
    files = [folder.parent / name for name in ("odd.csv", "even.csv")]
    for first, file in enumerate(files):
        table[first::2].to_csv(file, index=False)
    assert run("basement", *files, "--contrast", "-0.4", "--dry-run") == 0
    assert "even" in capsys.readouterr().out


def test_every_file_holds_the_floor_that_python_finds(folder, found):
    table = pd.read_csv(folder / "basement.csv")
    assert list(table) == ["easting", "northing", "depth", "depth_p10", "depth_p90", "upward"]
    grids = table.set_index(["northing", "easting"]).to_xarray()
    assert grids["depth"].to_numpy() == pytest.approx(found.maps["depth"], abs=1)
    with (
        xr.open_dataset(folder / "basement.nc") as stored,
        rasterio.open(folder / "basement.tif") as tif,
    ):
        assert tif.crs.to_epsg() == 32754
        sampled = np.array(list(tif.sample(zip(table.easting, table.northing, strict=True))))
        for name, band in zip(tif.descriptions, sampled.T, strict=True):
            assert band == pytest.approx(table[name], abs=0.01)
            assert stored[name].to_numpy() == pytest.approx(grids[name].to_numpy())


def test_an_opened_folder_saves_the_same_files_and_its_settings_repeat_it(folder, tmp_path):
    open_result(folder).save(tmp_path / "saved")
    assert run("basement", "--config", folder / "settings.yaml", "--out", tmp_path / "again") == 0
    for name in ("basement.csv", "predicted.csv", "regional.csv", "settings.yaml"):
        texts = {(home / name).read_text() for home in (folder, *tmp_path.iterdir())}
        assert len(texts) == 1, name
    first, second = (
        json.loads((f / "summary.json").read_text()) for f in (folder, tmp_path / "saved")
    )
    assert first == second


@pytest.mark.parametrize("name", ["basement.tif", "basement.csv", "basement.nc", "obj", "dxf"])
def test_the_files_and_the_exports_serve_as_a_surface_for_invert(folder, tmp_path, name):
    path = folder / name
    if "." not in name:
        run("export", folder, "--to", name, "--out", path := tmp_path / f"floor.{name}")
    east, north, upward = read_surface(path, Site("EPSG:32754")).vertices.T
    places = {"easting": xr.DataArray(east), "northing": xr.DataArray(north)}
    expected = open_result(folder).surface["upward"].sel(places, method="nearest")
    assert upward == pytest.approx(expected.to_numpy(), abs=0.01)


def test_what_needs_a_3d_model_says_so(folder, tmp_path):
    with pytest.raises(InputError, match="geotiff, obj, dxf or csv"):
        run("export", folder, "--to", "omf", "--out", tmp_path / "floor.omf")
    with pytest.raises(InputError, match="needs a 3D model"):
        run("volume", folder, "--at-least", "0.1")


@pytest.mark.parametrize(
    "text",
    [
        "easting,northing,depth,reached\n1000,2000,30.48,yes\n3000,4000,60.96,No\n",
        "x;y;depth;stopped_in_fill\n1000;2000;30,48;0\n3000;4000;60,96;1\n",
        "well,x,y,depth (ft),ends in\nA,1000,2000,100,basement\nB,3000,4000,200,fill\n",
        "x,y,depth\n1000,2000,30.48\n3000,4000,>60.96\n",
        "id,x,y,depth_to_basement,total_depth\nA,1000,2000,30.48,99\nB,3000,4000,,60.96\n",
    ],
)
def test_the_ways_to_mark_a_well_that_stopped_in_the_fill(tmp_path, text):
    (path := tmp_path / "wells.csv").write_text(text)
    wells = read_wells(path, site := Site())
    assert pytest.approx(np.array([[1e3, 2e3, 30.48], [3e3, 4e3, 60.96]])) == np.array(wells[:3]).T
    assert wells.reached.tolist() == [True, False] and not site.warnings


def test_a_column_that_may_mark_wells_is_not_passed_over(tmp_path):
    (path := tmp_path / "wells.csv").write_text("x,y,depth,flag\n1000,2000,30,1\n3000,4000,60,0\n")
    assert read_wells(path, site := Site()).reached.all()
    assert "'flag' was not used" in site.warnings[0]


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("state", ("Wyoming", "Wyoming")),
        ("purpose", ("Mineral", "Mineral")),
        ("basement_rock", ("metasediment", "granite")),
        ("county", ("Fillmore", "Boundary")),
        ("mineralised", ("yes", "no")),
        ("graphite", ("no", "yes")),
    ],
)
def test_a_word_inside_another_does_not_mark_a_well(tmp_path, column, cells):
    text = "x,y,depth,{}\n1000,2000,30,{}\n3000,4000,60,{}\n".format(column, *cells)
    (path := tmp_path / "wells.csv").write_text(text)
    assert read_wells(path, Site()).reached.all()


def test_depths_are_in_metres_unless_their_own_name_has_a_unit(tmp_path):
    (path := tmp_path / "wells.csv").write_text("x,y,elevation_ft,depth\n1000,2000,900,300\n")
    assert read_wells(path, Site()).depth.tolist() == [300]
