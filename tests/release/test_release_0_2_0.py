"""What release 0.2.0 added to the promises: its stored runs, and its names in Python."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import focusinv

SAME_CELLS = ("compact", "smooth", "blocky", "components")
# Their models may improve, but they must still run and fit.
RUNS = (*SAME_CELLS, "adaptive", "vector", "joint")
EARTH = focusinv.InducingField(60, 10, 5e4)
CUBE = focusinv.Mesh([200, 300], [150, 250], [-50, -150])
SMALL = {"pad": 2, "threads": 1}


@pytest.fixture(scope="module")
def runs(stored):
    return stored / "0.2.0"


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_opens_whole(runs, name):
    result, said = focusinv.open_result(folder=runs / name), summary(runs / name)
    written = xr.load_dataset(runs / name / "model.nc")
    for key in said["properties"]:
        np.testing.assert_array_equal(result.models[key], written[key])
    for file, columns in (
        ("predicted", ("observed", "predicted", "sigma")),
        ("regional", ("regional",)),
    ):
        table = pd.read_csv(runs / name / f"{file}.csv")
        for column in ("easting", "northing", "upward", *columns):
            np.testing.assert_allclose(result.data[column], table[column], rtol=1e-9)
    assert (result.converged, result.iterations) == (True, said["iterations"])
    assert result.chi2_scaled == pytest.approx(said["chi2_scaled"])
    assert set(said["warnings"]) <= set(result.warnings)
    assert (result.settings.pad, len(result.bodies)) == (2, len(said["bodies"]))


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_is_repeated(status, runs, name):
    assert status("invert", "--config", runs / name / "settings.yaml", "--out", "again", "-q") == 0
    old, new = summary(runs / name), summary("again")
    assert set(old) <= set(new)
    for key in ("surveys", "bodies", "history"):
        assert set(old[key][0]) <= set(new[key][0])
    for file in ("predicted.csv", "regional.csv"):
        assert list(pd.read_csv(runs / name / file)) == list(pd.read_csv(Path("again", file)))
    was, now = (xr.load_dataset(Path(folder, "model.nc")) for folder in (runs / name, "again"))
    assert set(was.variables) <= set(now.variables)
    if name in SAME_CELLS:
        peak = float(abs(was.density).max())
        np.testing.assert_allclose(now.density, was.density, rtol=0, atol=2e-3 * peak)


@pytest.mark.parametrize(
    ("to", "out"), [("csv", "model.csv"), ("geotiff", "model.tif"), ("obj", "model.obj")]
)
def test_a_stored_run_is_exported(status, runs, to, out):
    assert status("export", runs / "compact", "--to", to, "--out", out) == 0
    assert Path(out).stat().st_size > 0


def test_a_stored_vector_model_gives_its_stored_field(runs):
    table = pd.read_csv(runs / "vector/predicted.csv")
    stations = table.easting, table.northing, table.upward
    model = xr.load_dataset(runs / "vector/model.nc")
    field = focusinv.forward(model, stations, inducing_field=EARTH)
    np.testing.assert_allclose(field, table.predicted, atol=0.05)


def test_components_and_magnetisation(runs):
    table, one = pd.read_csv(runs / "tensor.csv"), np.ones(CUBE.shape)
    stations = table.easting, table.northing, table.upward
    gdd = focusinv.forward(one, stations, mesh=CUBE, component="gdd")
    assert np.std(gdd.values - table.gdd) < 1.3
    assert focusinv.sensitivity(CUBE, stations, component="gdd") @ one.ravel() == pytest.approx(
        gdd.values
    )

    magnetic = {"mesh": CUBE, "stations": stations, "inducing_field": EARTH}
    down = focusinv.forward(one, magnetisation=(90, 0), **magnetic)
    vector = np.multiply.outer([0, 0, -1], one)
    assert focusinv.forward(vector, **magnetic).values == pytest.approx(down.values)
    matrix = focusinv.sensitivity(magnetisation="vector", **magnetic)
    assert matrix @ vector.ravel() == pytest.approx(down.values)


def test_several_surveys_and_two_properties(stored, runs):
    table = pd.read_csv(runs / "tmi.csv")
    stations = table.easting, table.northing, table.upward
    magnetic = focusinv.Survey(
        *stations[:2], table.tmi, upward=table.upward, component="tmi", inducing_field=EARTH
    )
    result = focusinv.invert(
        [stored / "gravity.csv", magnetic],
        surveys=[{"field": "gravity", "sigma": 0.01}, {"sigma": 1}],
        lower={"susceptibility": 0}, coupling=0.5, levelling="none", wild_readings="keep",
        detrend="auto", style="adaptive", magnetisation="induced", **SMALL,
    )  # fmt: skip
    assert set(result.models.data_vars) == {"density", "susceptibility"}
    assert (result.converged, result.padded_model, len(result.survey_names)) == (True, None, 2)
    assert result.models.susceptibility.min() >= 0
    own = result.data.where(result.data.survey == 1, drop=True)
    assert set(own.component.values) == {"tmi"}
    reading = result.predict(stations, survey=1)
    np.testing.assert_allclose(reading, own.predicted + own.regional, atol=0.05)
    largest = pd.DataFrame(result.bodies).iloc[0]
    assert (largest.easting, largest.northing) == pytest.approx((250, 200), abs=25)


def test_the_defaults_of_the_first_release(stored):
    result = focusinv.invert(stored / "gravity.csv", field="gravity", defaults="0.1.0", threads=1)
    old = xr.load_dataset(stored / "compact/model.nc").density
    np.testing.assert_allclose(result.model, old, rtol=0, atol=2e-3 * float(old.max()))


def test_reduce(tmp_path):
    # On the equator at sea level, normal gravity is 978,032.5 mGal.
    rows = [f"{3 + step / 100},{step % 2 / 1000},100,978010" for step in range(4)]
    path = tmp_path / "absolute.csv"
    path.write_text("\n".join(["longitude,latitude,elevation,gravity", *rows]))
    reduced = focusinv.reduce(
        survey=path, topography=None, density=2.0, water_density=1.03, height=None,
        beyond="auto", threads=1, callback=None,
    )  # fmt: skip
    assert isinstance(reduced, focusinv.Survey) and len(reduced.table) == 4
    free_air, slab = 0.3088 * 100, 0.04193 * 2.0 * 100
    assert reduced.value == pytest.approx([978010 - 978032.5 + free_air - slab] * 4, abs=1)
