import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from focusinv import open_result

SMALL = "--pad 2 --layer-thickness 50 --depth 250 --threads 1"
JOINT = """\
surveys:
  - data: ../magnetic.csv
    height: 20
    inclination: 60
    declination: 10
    intensity: 50000
  - data: ../gravity.csv
    name: <ground>
    height: 20
    unit: uGal
    sigma: 0.01
lower: {susceptibility: 0}
"""


@pytest.fixture
def write(measure, run):
    def write(name, *components, scale=1, **options):
        surveys = [measure(component, **options) for component in components]
        table = {"easting": surveys[0].easting, "northing": surveys[0].northing}
        table["upward"] = surveys[0].upward
        for each in surveys:
            table |= {each.component: scale * each.value}
            table |= {f"sigma_{each.component}": scale * each.sigma}
        pd.DataFrame(table).to_csv(name, index=False)

    return write


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_every_component_of_every_file_is_fitted_and_named(run, write):
    write("flight.csv", "gz", "gdd", height=80, noise=0.05)
    write("ground.csv", "gz", height=0.0, noise=0.05, seed=1)
    outcome = run(f"invert flight.csv ground.csv --out a {SMALL}")
    assert outcome.status == 0, outcome
    names = [survey["name"] for survey in summary("a")["surveys"]]
    assert names == ["flight gz", "gdd", "ground"]
    table = pd.read_csv("a/predicted.csv")
    assert table.component.tolist() == np.repeat(["gz", "gdd", "gz"], 288).tolist()
    assert run("invert --config a/settings.yaml --out b").status == 0
    assert Path("a/model.mod").read_text() == Path("b/model.mod").read_text()


def test_a_component_for_each_file(run, write):
    for name in ("gne", "guv"):
        write("one.csv", name)
        table = pd.read_csv("one.csv").iloc[:, :4].rename(columns={name: "value"})
        table.to_csv(f"{len(name) + (name == 'guv')}.csv", index=False)
    outcome = run("invert 3.csv 4.csv --component gne --component guv --sigma 1 --dry-run")
    assert outcome.status == 0 and "576 data" in outcome.out


def test_a_joint_run_is_written_repeated_varied_and_opened(run, write):
    write("gravity.csv", "gz", scale=1000)
    write("magnetic.csv", "tmi")
    Path("set").mkdir()
    Path("set/joint.yaml").write_text(JOINT)
    outcome = run(f"invert --config set/joint.yaml --lower density=-0.01 --out a {SMALL}")
    assert outcome.status == 0, outcome
    files = set(summary("a")["files"])
    assert {"density.mod", "susceptibility.mod"} <= files and "model.mod" not in files
    with xr.open_dataset("a/model.nc") as models:
        assert models.susceptibility.min() == 0 and -0.01 <= models.density.min() < 0
        assert 0.3 < models.density.max() < 2 and 0.005 < models.susceptibility.max() < 0.1
    stored = open_result("a")
    assert stored.survey_names == ("tmi", "<ground>") and stored.settings.coupling == 1
    assert stored.settings.surveys[1]["sigma"] == 0.01 and stored.data.component[0] == "tmi"
    assert list(stored.models) == ["density", "susceptibility"]

    assert run("invert --config a/settings.yaml --out b").status == 0
    assert Path("a/density.mod").read_text() == Path("b/density.mod").read_text()
    varied = run("invert --config a/settings.yaml --style smooth --reference a/model.nc --dry-run")
    assert varied.status == 0 and "coupling         0" in varied.out
    alone = run("invert magnetic.csv --config set/joint.yaml --dry-run")
    assert alone.status == 0 and "288 data" in alone.out


@pytest.mark.parametrize(
    ("settings", "flags", "message"),
    [
        ("surveys: g.csv", "", "must be a list"),
        ("surveys: [{data: g.csv, depth: 3}]", "", "'depth' is not a setting of a single survey"),
        ("surveys:\n- data: g.csv\n  height: 8m", "", "line 3: height is '8m'"),
        ("surveys: [{height: 3}]", "", "name each entry's file"),
        ("surveys: [{data: other.csv, height: 3}]", "g.csv", "entry for other.csv, but none"),
        ("surveys: [g.csv, missing.csv]", "", "missing.csv"),
        ("lower: [0, 1]", "g.csv", "lower is"),
        ("", "g.csv --lower densty=0", "density and susceptibility"),
        ("", "g.csv m.csv", "tmi: Magnetic data need the inducing field"),
    ],
)
def test_refusals(run, write, settings, flags, message):
    write("g.csv", "gz")
    write("m.csv", "tmi")
    Path("s.yaml").write_text(settings)
    outcome = run(f"invert {flags} --config s.yaml --dry-run")
    assert outcome.status == 2 and message in " ".join(outcome.err.split())


def test_a_joint_run_on_a_padded_mesh_with_one_direction_of_magnetisation(run, write):
    write("both.csv", "gz", "tmi")
    Path("m.msh").write_text(
        "22 20 4\n-300 -300 0\n200 100 18*50 100 200\n200 100 16*50 100 200\n4*60"
    )
    earth = "--inclination 60 --declination 10 --intensity 50000 --magnetisation 60,10"
    outcome = run(f"invert both.csv --mesh m.msh {earth} --threads 1 --out a")
    assert outcome.status == 0, outcome
    stored = open_result("a")
    (padded,) = stored.other_padded_models
    assert stored.padded_model.name == "density" and padded.shape == (4, 20, 22)
    assert np.allclose(padded[:, 2:-2, 2:-2], stored.models.susceptibility, atol=1e-6)
    assert Path("a/model.fld").exists() and not Path("a/model.mod").exists()
