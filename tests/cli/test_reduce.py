import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

import focusinv

SLAB = 2 * np.pi * 6.6743e-3


@pytest.fixture
def raw(tmp_path):
    """raw.csv: 36 stations on a slope, in degrees, with gravity in µm/s²."""
    longitude, latitude = (a.ravel() for a in np.meshgrid(*[np.linspace(0, 0.01, 6)] * 2))
    height = 500 + 2000 * longitude
    gravity = 10 * (978_900 - 0.2 * height + np.cos(400 * latitude))
    columns = {"lon": 28 + longitude, "lat": latitude - 25, "elevation": height, "grav": gravity}
    table = pd.DataFrame(columns)
    table.to_csv(tmp_path / "raw.csv", index=False)
    return table


def test_the_table_is_plain_and_its_steps_add_up(run, raw):
    done = run("reduce raw.csv --out out/b.csv --density 2.2")
    assert done.status == 0 and "slab of 2.2" in done.out and not done.err
    table = pd.read_csv("out/b.csv")
    assert list(table)[:4] == ["easting", "northing", "upward", "value"]
    assert np.allclose(table.observed_gravity_mgal, raw.grav / 10, rtol=0, atol=1e-6)
    expected = raw.grav / 10 - table.normal_gravity_mgal - 2.2 * SLAB * raw.elevation
    assert np.allclose(table.value, expected)
    assert np.allclose(table[["longitude", "latitude"]], raw[["lon", "lat"]], rtol=0, atol=1e-9)
    assert pyproj.CRS(Path("out/b.prj").read_text()).to_epsg() == 32735
    assert np.allclose(table, focusinv.reduce("raw.csv", density=2.2).table)


def test_the_table_reads_back_as_gravity_with_its_crs(run, raw):
    raw.assign(sigma=0.3).to_csv("raw.csv", index=False)
    assert run("reduce raw.csv --out b.csv -q") == (0, "", "")
    survey, table = focusinv.read_survey("b.csv"), pd.read_csv("b.csv")
    assert survey.crs == "EPSG:32735" and not survey.warnings
    assert survey.field == "gravity" and survey.sigma == pytest.approx(0.03)
    assert np.allclose(np.c_[survey.easting, survey.upward, survey.value], table.iloc[:, [0, 2, 3]])


def test_the_command_that_invert_prints_runs(run, raw):
    advice = run("invert raw.csv --out model --crs EPSG:4326").err.splitlines()[-1]
    reduced = run(advice.strip().removeprefix("focusinv "))
    following = reduced.out.splitlines()[-1].removeprefix("Next: focusinv ")
    assert run(following + " --dry-run").status == 0


def test_degrees_are_used_where_the_metres_have_no_crs(run, raw):
    run("reduce raw.csv --out degrees.csv")
    raw.assign(easting=1e5 * (raw.lon - 28), northing=1e5 * (raw.lat + 25)).to_csv("both.csv")
    assert run("reduce both.csv --out b.csv --value-column grav").status == 0
    assert np.allclose(pd.read_csv("b.csv"), pd.read_csv("degrees.csv"))


def test_a_small_local_grid_is_not_taken_for_degrees(run, raw):
    local = {"x": np.arange(36) % 6 * 5, "y": np.arange(36) // 6 * 5}
    raw.drop(columns=["lon", "lat"]).assign(**local).to_csv("local.csv", index=False)
    refused = run("reduce local.csv --out b.csv")
    assert refused.status == 2 and "--crs" in refused.err


def test_nothing_is_replaced_unasked(run, raw, tmp_path):
    before = Path("raw.csv").read_bytes()
    run("reduce raw.csv --out b.csv")
    first = Path("b.csv").read_bytes()
    for line, message in [
        ("raw.csv --out b.csv --density 2", "--overwrite"),
        ("raw.csv --out raw.csv --overwrite", "is an input"),
        ("raw.csv --out raw.txt --overwrite", "CRS of raw.csv"),
        ("raw.csv --out b.prj --overwrite", "names the table"),
        ("raw.csv --out b.csv --overwrite --topography missing.nc", "missing.nc"),
        ("raw.csv --out b.csv --overwrite --density 2670", "0 to 6"),
        ("b.csv --out again.csv --crs EPSG:32735", "not absolute gravity"),
    ]:
        refused = run(f"reduce {line}")
        assert refused.status == 2 and message in refused.err
    assert (Path("raw.csv").read_bytes(), Path("b.csv").read_bytes()) == (before, first)
    assert run("reduce raw.csv --out b.csv --density 2 --overwrite").status == 0
    assert Path("b.csv").read_bytes() != first
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.csv", "b.prj", "raw.csv"]


def test_bushveld_has_its_published_figures(run, data_dir):
    run(f"reduce '{data_dir}/surveys/bushveld/bushveld_gravity.csv' --out b.csv")
    ranges = pd.read_csv("b.csv").agg(["min", "max"])
    assert ranges.disturbance_mgal.values == pytest.approx([-86.0773, 131.6402], abs=1e-4)
    assert ranges.value.values == pytest.approx([-185.3307, 68.7940], abs=1e-4)


def test_an_australian_survey_has_its_own_free_air_anomaly(run, data_dir):
    path = data_dir / "formats" / "aseg_gdf2" / "Example_Gravity_LooneyTunesValley_1930.dat"
    done = run(f"reduce '{path}' --out b.csv --value-column OBSGAAGD07GU")
    assert done.status == 0 and "GRS80HTM as upward" in done.out
    delivered = np.loadtxt(path, usecols=47) / 10  # EFAAGU
    assert pd.read_csv("b.csv").free_air_mgal.values == pytest.approx(delivered, abs=0.01)


def test_a_unit_that_no_file_states_is_known_without_doubt(run, data_dir):
    path = data_dir / "formats" / "aseg_gdf2" / "Example_Gravity_Springfield_1989.dat"
    done = run(f"reduce '{path}' --out b.csv --value-column GRAV_AAGD07")
    assert "µm/s²" in done.out and not done.err
    delivered = np.loadtxt(path, usecols=9) / 10  # F_A_Anom
    assert pd.read_csv("b.csv").free_air_mgal.values == pytest.approx(delivered, abs=0.01)


def test_the_manual_takes_bushveld_to_a_model(run, data_dir):
    page = (Path(__file__).parents[2] / "docs" / "ground-gravity.md").read_text(encoding="utf-8")
    lines = re.findall(r"^focusinv (.*)", page.split("## From absolute gravity")[1], re.MULTILINE)
    assert len(lines) == 2
    for line in lines:
        line = re.sub(
            r"bushveld_\S+", lambda name: f"'{data_dir}/surveys/bushveld/{name[0]}'", line
        )
        assert run(f"{line} --threads 1").status == 0
    table = pd.read_csv("bouguer.csv")
    # Even at the edge of the terrain model, a plateau differs little from a slab.
    assert abs(table.terrain_correction_mgal.median()) < 1
    assert table.terrain_correction_mgal.between(-2, 20).all()
    with xr.open_dataset("model/model.nc") as model:
        mass = model.density.where(model.upward > -20_000).sum("upward").load()

    def under(longitude, latitude):
        east, north = pyproj.Proj("EPSG:32735")(longitude, latitude)
        around = (mass.easting - east) ** 2 + (mass.northing - north) ** 2 < 20_000**2
        return float(mass.where(around).mean())

    # The mafic western and eastern limbs are dense, and the Johannesburg granite dome is not.
    assert min(under(27.3, -25.0), under(29.85, -24.6)) > max(0, under(28.0, -26.0))


def test_the_names_of_lines_are_kept(run, raw):
    names = np.repeat(["10", "Süd, 2", "=A1"], 12)
    raw.assign(line=names).to_csv("raw.csv", index=False)
    assert run("reduce raw.csv --out b.csv -q").status == 0
    assert focusinv.reduce("raw.csv").line.tolist() == names.tolist()
    assert focusinv.read_survey("b.csv").line[::12].tolist() == ["10", "Süd, 2", "'=A1"]
