import json
import signal
import tracemalloc
from functools import partialmethod
from pathlib import Path

import numpy as np
import pyproj
import pytest
import xarray as xr
import yaml
from rich.progress import Progress

import focusinv.api  # noqa: F401 (so that no test counts the memory of importing it)
from focusinv.results.folder import RESULT_FILES

INVERT = "invert survey.csv --field gravity --sigma 0.01 --threads 1"
pytestmark = pytest.mark.usefixtures("survey")


def density(folder):
    return xr.load_dataset(Path(folder, "model.nc"))["density"]


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def listing(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr("focusinv.api.run_plan", lambda *_: pytest.fail("the work began"))


def test_a_run_finds_the_body_and_says_what_it_does(run):
    outcome = run(f"{INVERT} --lower 0 --upper 1 --out out")
    assert outcome.status == 0
    assert listing("out") == sorted(RESULT_FILES)
    heads = ["Settings", "Assumptions", "Mesh", "Memory needed", "iteration", "misfit reached"]
    places = [outcome.out.index(head) for head in heads]
    assert places == sorted(places)

    model = density("out")
    centre = [float((model * model[name]).sum() / model.sum()) for name in model.dims]
    assert centre == pytest.approx([-100, 50, -100], abs=25)
    table = np.genfromtxt("out/predicted.csv", delimiter=",", names=True)
    chi2 = np.sum(((table["observed"] - table["predicted"]) / table["sigma"]) ** 2)
    assert summary("out")["chi2_scaled"] == pytest.approx(chi2 / (120 + 240**0.5))


@pytest.mark.parametrize(
    "options",
    [
        "--field gravity --lower -1e-9 --region -250 300 -2e2 250 --crs EPSG:32631 --detrend plane",
        "--field gravity --noise 0.02 0.02 --solver rsvd --rank 40 --seed 7 --cell-size 50x100",
        "--inclination -53 --declination -6 --intensity 5e4 --height 20 --column easting=y "
        "--column northing=x",
    ],
)
def test_settings_yaml_repeats_the_run_from_anywhere(run, monkeypatch, tmp_path, options):
    first = run(f"invert survey.csv {options} --threads 1 --out first --quiet")
    assert first.status in (0, 3)
    assert first.out == ""
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert run("invert --config ../first/settings.yaml --out again").status == first.status
    for name in ("model.mod", "mesh.msh", "predicted.csv", "settings.yaml"):
        assert Path("again", name).read_text() == (tmp_path / "first" / name).read_text()


def test_flags_win_over_the_config_and_that_over_the_defaults(run):
    Path("run.yaml").write_text("data: survey.csv\nfield: gravity\nout: out\npad: 1\nupper: 9\n")
    run("invert --config run.yaml --upper 2 --crs EPSG:32631")
    settings = yaml.safe_load(Path("out/settings.yaml").read_text())
    assert settings.items() >= {"upper": 2, "pad": 1, "norm": 1, "format_version": 2}.items()
    assert pyproj.CRS.from_cf(xr.load_dataset("out/model.nc").crs.attrs).to_epsg() == 32631


def test_a_bound_may_be_a_file(run):
    run(f"{INVERT} --lower 0 --out first")
    ceiling = xr.where(density("first").upward > -50, 1e-3, 2.0).broadcast_like(density("first"))
    ceiling.to_netcdf("ceiling.nc", engine="h5netcdf")
    assert (density("first") > ceiling).any()
    assert run(f"{INVERT} --lower 0 --upper ceiling.nc --out second").status == 0
    assert (density("second") <= ceiling * (1 + 1e-6)).all()


def test_a_target_out_of_reach_gives_status_3_and_the_results(run):
    outcome = run(f"{INVERT} --lower 0 --upper 1e-4 --out out --quiet")
    assert outcome.status == 3
    assert "not reached" in outcome.err and "bounds" in outcome.err
    assert listing("out") == sorted(RESULT_FILES)
    assert summary("out")["converged"] is False
    assert 'id="warnings"' in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("more", ["", "--out out --quiet"])
def test_a_dry_run_prints_the_plan_and_writes_nothing(run, no_work, more):
    outcome = run(f"{INVERT} --dry-run --pad 2 --layer-thickness 25x50 --depth 175 {more}")
    assert outcome.status == 0
    assert "16 east × 14 north × 4 layers = 896" in outcome.out
    assert "Memory needed" in outcome.out
    assert listing() == ["survey.csv"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("invert --out out", "survey file"),
        (INVERT, "--out"),
        ("invert '[/x].csv' --out out", "[/x].csv"),
        ("invert survey.csv --out out", "--field"),
        ("invert survey.csv --out out --field magnetic", "--inclination"),
        (f"{INVERT} --out out --lower 1 --upper -1", "swapped"),
        (f"{INVERT} --out out --lower nan", "--lower"),
        (f"{INVERT} --out out --upper absent.mod", "absent.mod"),
        (f"{INVERT} --out out --depth deep", "--depth is 'deep'"),
        (f"{INVERT} --out out --noise 0.1 0.1", "--noise"),
        (f"{INVERT} --out out --cell-size 0.001", "GB"),
        (f"{INVERT} --out out --cell-size 1e6", "only 550 m wide"),
        (f"{INVERT} --out out --depth 1e300", "--depth is 1e+300"),
        (f"{INVERT} --out out --reference 1e300", "--reference is 1e+300"),
        (f"{INVERT} --out out --crs nowhere", "nowhere"),
        (f"{INVERT} --out out --config absent.yaml", "absent.yaml"),
        (f"{INVERT} --out survey.csv/out", "not a folder"),
        (f"{INVERT} --out ''", "--out"),
    ],
)
def test_bad_input_gives_one_message_and_writes_nothing(run, no_work, line, message):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert message in err and len(err.splitlines()) == 1
    assert listing() == ["survey.csv"]


@pytest.mark.parametrize("sizes", ["--cell-size 0.1", "--cell-size 0.3 --layer-thickness 0.01"])
def test_a_huge_mesh_is_refused_before_its_ground_is_worked_out(run, monkeypatch, sizes):
    monkeypatch.setattr("focusinv.system.machine.available_memory", lambda: 16e9)
    tracemalloc.start()
    outcome = run(f"{INVERT} --dry-run {sizes}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcome.status == 2 and "GB" in outcome.err
    assert peak < 20e6


def test_earlier_results_are_refused_before_the_work(run, no_work):
    Path("model.nc").write_text("old")
    outcome = run(f"{INVERT} --out .")
    assert outcome.status == 2 and "--overwrite" in outcome.err
    assert Path("model.nc").read_text() == "old"


def test_overwrite_replaces_results_but_no_input(run):
    Path("summary.json").write_text("old")
    assert run(f"{INVERT} --out . --overwrite").status == 0
    assert summary(".")["converged"] is True
    assert listing() == sorted([*RESULT_FILES, "survey.csv"])
    outcome = run(f"{INVERT} --reference model.mod --out . --overwrite")
    assert outcome.status == 2 and "is an input" in outcome.err


def test_overwrite_never_loses_the_settings_file(run):
    mine = "# my notes\ndata: survey.csv\nfield: gravity\npad: 1\nthreads: 1\n"
    Path("settings.yaml").write_text(mine)
    outcome = run("invert --config settings.yaml --out . --overwrite")
    assert outcome.status == 2 and "settings.yaml is an input" in outcome.err
    assert Path("settings.yaml").read_text() == mine

    run("invert --config settings.yaml --out out")
    assert sorted(summary("out")["files"]) == listing("out")
    in_place = "invert --config out/settings.yaml --out out --overwrite"
    assert run(in_place).status == 0
    assert "is an input" in run(f"{in_place} --pad 2").err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_writing_leaves_nothing(run, monkeypatch, number):
    monkeypatch.setattr(
        "focusinv.results.writing.write_vtr", lambda *_: signal.raise_signal(number)
    )
    assert run(f"{INVERT} --out out/deeper").status == 128 + number
    assert listing() == ["survey.csv"]


def test_a_terminal_gets_a_progress_bar(run, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    # The bar is drawn a few times a second, and this run is over sooner.
    monkeypatch.setattr(Progress, "update", partialmethod(Progress.update, refresh=True))
    outcome = run(f"{INVERT} --out out")
    assert "Inverting: iteration" in outcome.err and "━" in outcome.err
    assert "Inverting" not in run(f"{INVERT} --out quiet --quiet").err
