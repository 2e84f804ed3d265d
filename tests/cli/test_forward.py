"""A 100 m cube whose top is 50 m down. The values are from the closed form, in 40 digits."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
import xarray as xr

FORWARD = "forward --mesh cube.msh --model cube.mod --stations stations.csv --out field.csv"
EARTH = "--inclination 60 --declination 30 --intensity 50000"


@pytest.fixture(autouse=True)
def cube(tmp_path):
    (tmp_path / "cube.msh").write_text("1 1 1\n-50 -50 -50\n100\n100\n100\n")
    (tmp_path / "cube.mod").write_text("0.01\n")
    (tmp_path / "stations.csv").write_text("easting,northing,upward\n50,50,0\n0,0,0\n50,0,0\n")


def table():
    return np.genfromtxt("field.csv", delimiter=",", names=True)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--field gravity", [0.00370924822, 0.00629384996, 0.00476013344]),
        (f"--field magnetic {EARTH}", [-8.15327496, 42.1194957, 10.9588473]),
    ],
)
def test_the_field_in_the_order_of_the_stations(run, options, expected):
    assert run(f"{FORWARD} {options} --quiet") == (0, "", "")
    assert table().dtype.names == ("easting", "northing", "upward", "value")
    assert table()["northing"].tolist() == [50, 0, 0]
    np.testing.assert_allclose(table()["value"], expected, rtol=1e-8)


def test_a_ubc_header_gives_the_inducing_field(run):
    Path("stations.csv").write_text("-60 30 50000\n-60 30 1\n1\n0 100 0\n")
    assert run(FORWARD).status == 0
    assert table()["value"] == pytest.approx(21.6802614)


def test_stations_with_no_elevations(run):
    Path("cube.msh").write_text("1 1 1\n-50 -50 -20\n100\n100\n100\n")
    Path("stations.csv").write_text("easting,northing\n0,0\n")
    assert "flat at 0 m" in run(f"{FORWARD} --field gravity --height 30").out
    assert table()["value"] == pytest.approx(0.00629384996)


def test_a_date_finds_the_field_over_stations_in_degrees(run):
    east, north = pyproj.Proj("EPSG:32754")(140.7, -21.9)
    Path("cube.msh").write_text(f"1 1 1\n{east - 50} {north - 50} -50\n100\n100\n100\n")
    Path("stations.csv").write_text("longitude,latitude,upward\n140.7,-21.9,0\n")
    assert "inclination -53." in run(f"{FORWARD} --date 1990-07-01").out
    assert table()["easting"] == pytest.approx(east)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--field"),
        ("--field magnetic --inclination 60", "--declination"),
        ("--field gravity --model absent.mod", "absent.mod"),
        ("--field gravity --out stations.csv --overwrite", "is an input"),
        ("--field gravity --out .", "a folder"),
    ],
)
def test_bad_input(run, options, message):
    outcome = run(f"{FORWARD} {options}")
    assert outcome.status == 2 and message in outcome.err
    assert len(list(Path().iterdir())) == 3


def test_densities_are_not_taken_for_susceptibilities(run):
    model = xr.DataArray([[[1.0]]], dims=("upward", "northing", "easting"), name="density")
    model.to_netcdf("cube.mod", engine="h5netcdf")
    outcome = run(f"{FORWARD} --field magnetic {EARTH}")
    assert outcome.status == 2 and "holds density" in outcome.err
    assert run(f"{FORWARD} --field gravity").status == 0
    assert table()["value"][1] == pytest.approx(0.629384996)


def test_an_earlier_table_is_replaced_only_on_request(run):
    Path("field.csv").write_text("old")
    assert run(f"{FORWARD} --field gravity").status == 2
    assert Path("field.csv").read_text() == "old"
    assert run(f"{FORWARD} --field gravity --overwrite").status == 0
    assert table().size == 3


@pytest.mark.parametrize(
    ("model", "options", "expected", "unit"),
    [
        ("1", "--component GND", -45.757921, "E"),
        ("0.01", f"--component bd {EARTH}", 2.330980, "nT"),
        ("0.01", f"--magnetisation -40,120 {EARTH}", 0.380823, "nT"),
        ("0.01", f"--magnetization -40,120 --component be {EARTH}", -6.980527, "nT"),
        ("0.0025 0.004330127019 0.008660254038", EARTH, -10.525027, "nT"),
        # At the pole, Poisson's relation gives the anomaly from gdd.
        ("0.01", "--component rtp --intensity 50000", 32.63205 / 66.743 * 125 / np.pi, "nT"),
    ],
)
def test_components_directions_and_vector_models(run, model, options, expected, unit):
    Path("cube.mod").write_text(model)
    Path("stations.csv").write_text("easting,northing,upward\n30,70,0\n")
    outcome = run(f"{FORWARD} {options}")
    assert outcome.status == 0 and outcome.out.rstrip().endswith(f" {unit}.")
    assert table()["value"] == pytest.approx(expected, abs=1e-6)


def test_stations_are_brought_to_the_crs_of_a_netcdf_model(run):
    """Its datum, AGD66, lies about 200 m from that of the stations."""
    east, north = 458_000, 7_563_000
    Path("cube.msh").write_text(f"1 1 1\n{east - 50} {north - 50} -50\n100\n100\n100\n")
    centre = {"upward": [-100.0], "northing": [float(north)], "easting": [float(east)]}
    density = xr.DataArray([[[0.01]]], centre)
    xr.Dataset({"density": density}, attrs={"crs": "EPSG:20254"}).to_netcdf("cube.nc")
    x, y = pyproj.Transformer.from_crs(20254, 32754).transform(east, north)
    assert np.hypot(x - east, y - north) > 100
    Path("stations.csv").write_text(f"easting,northing,upward\n{x},{y},0\n")
    command = FORWARD.replace("cube.mod", "cube.nc")
    assert run(f"{command} --crs EPSG:32754 --field gravity").status == 0
    assert table()["value"] == pytest.approx(0.00629385, rel=1e-4)
