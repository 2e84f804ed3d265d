import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

import focusinv

RUNS = ("compact", "smooth", "blocky", "gkb", "trend", "magnetic")


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def assert_same_model(new_folder, old_folder):
    old, new = (xr.load_dataset(Path(folder, "model.nc")) for folder in (old_folder, new_folder))
    assert set(old.variables) <= set(new.variables)
    for name in ("upward_bounds", "northing_bounds", "easting_bounds"):
        np.testing.assert_allclose(new[name], old[name], rtol=0, atol=1e-6)
    name = "density" if "density" in old else "susceptibility"
    assert new[name].dims == old[name].dims
    # The iterations amplify the rounding of single precision, which differs between processors.
    # On another one, release 0.1.0 itself misses the worst cell of "trend" by 0.9 % of the peak.
    double = "precision: double" in Path(old_folder, "settings.yaml").read_text()
    in_single = 2e-2 if Path(old_folder).name == "trend" else 2e-3
    tolerance = (1e-6 if double else in_single) * float(abs(old[name]).max())
    np.testing.assert_allclose(new[name], old[name], rtol=0, atol=tolerance)


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_is_repeated(status, stored, name):
    old = summary(stored / name)
    ended = status("invert", "--config", stored / name / "settings.yaml", "--out", "again", "-q")
    assert ended == (0 if old["converged"] else 3)
    assert_same_model("again", stored / name)
    new = summary("again")
    assert set(old) <= set(new) and set(old["history"][0]) <= set(new["history"][0])
    for key in ("field", "stop_reason", "iterations", "n_data", "n_active_cells", "mesh_shape"):
        assert new[key] == old[key]
    assert new["chi2_scaled"] == pytest.approx(old["chi2_scaled"], rel=5e-3)
    files = {"model.nc", "mesh.msh", "model.mod", "model.vtr", "predicted.csv", "report.html"}
    assert files | {"settings.yaml"} <= {path.name for path in Path("again").iterdir()}
    header = Path("again/predicted.csv").read_text().splitlines()[0]
    assert header == "easting,northing,upward,observed,predicted,sigma"


@pytest.mark.parametrize("rest", ["", "style: null\ndetrend: null\nnoise: null\ndepth: null\n"])
def test_in_format_1_what_is_not_said_is_the_default_of_0_1_0(status, stored, rest):
    said = {"format_version": 1, "data": str(stored / "gravity.csv"), "field": "gravity"}
    Path("run.yaml").write_text(yaml.safe_dump(said) + rest)
    status("invert", "--config", "run.yaml", "--threads", 1, "--out", "again", "-q")
    assert_same_model("again", stored / "compact")


@pytest.mark.parametrize("model", ["model.nc", "model.mod"])
def test_a_stored_model_gives_its_stored_field(status, stored, model):
    folder = stored / "smooth"
    files = ["--mesh", folder / "mesh.msh", "--model", folder / model]
    files += ["--stations", stored / "gravity.csv", "--out", "field.csv"]
    assert status("forward", *files, "--field", "gravity") == 0
    old = np.genfromtxt(folder / "predicted.csv", delimiter=",", names=True)
    new = np.genfromtxt("field.csv", delimiter=",", names=True)
    assert new.dtype.names == ("easting", "northing", "upward", "value")
    np.testing.assert_allclose(new["value"], old["predicted"], atol=1e-6)


def test_a_stored_magnetic_model_with_air_fits_its_survey(stored):
    survey = focusinv.read_survey(stored / "magnetic.csv")
    model = xr.load_dataset(stored / "magnetic/model.nc")
    assert model["susceptibility"].isnull().any()
    field = focusinv.forward(model, survey, inducing_field=focusinv.InducingField(60, 10, 5e4))
    chi2 = np.sum((field.values - survey.value) ** 2) / (90 + 180**0.5)
    assert chi2 == pytest.approx(summary(stored / "magnetic")["chi2_scaled"], rel=0.02)
