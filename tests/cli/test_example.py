import json
import re
import runpy
import shlex
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

from focusinv import open_result

TUTORIAL = Path(__file__).parents[2] / "docs/tutorial.md"


def blocks(language):
    page = TUTORIAL.read_text(encoding="utf-8").replace("\\\n", "")
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.mark.parametrize("folder", ["my survey's $folder", "./-dash"])
def test_the_printed_command_reaches_the_target(run, folder):
    program, line = run(f"example {shlex.quote(folder)}").out.splitlines()[-1].split(" ", 1)
    assert program == "focusinv"
    assert run(line).status == 0
    assert Path(folder, "result/report.html").exists()


def test_a_users_survey_is_not_replaced(run, survey):
    before = survey.read_text()
    assert run("example .").status == 2
    assert survey.read_text() == before


def test_the_tutorial(run):
    for line in blocks("sh"):
        assert run(line.removeprefix("focusinv")).status == 0, line
    assert json.loads(Path("demo/result/summary.json").read_text())["warnings"] == []

    plt.switch_backend("agg")
    Path("picture.py").write_text(*blocks("python"))
    density = runpy.run_path("picture.py")["density"]
    plt.close("all")
    assert Path("section.png").exists()
    for east, north, expected in ((550, 1000, 0.5), (1400, 600, 0.5), (900, 300, 0)):
        found = density.sel(easting=east, northing=north, upward=-180, method="nearest")
        assert found == pytest.approx(expected, abs=0.2)
    assert "doi" in xr.load_dataset("demo/blocky/model.nc")

    hole = np.genfromtxt("demo/hole.csv", delimiter=",", names=True)
    in_slab = (hole["depth"] > 300) & (hole["depth"] < 462)
    assert hole["chance"][in_slab].mean() > 0.5 and hole["chance"][hole["depth"] < 200].mean() < 0.1
    planned = partial(
        open_result("demo/drilled").hole, azimuth=270, dip=60, length=500, at_least=2.95
    )
    assert planned((1700, 600)).attrs["chance"] > 0.8 > 0.3 > planned((1900, 600)).attrs["chance"]

    forward = np.genfromtxt("demo/forward.csv", delimiter=",", names=True)
    fitted = np.genfromtxt("demo/result/predicted.csv", delimiter=",", names=True)
    np.testing.assert_allclose(forward["value"], fitted["predicted"], atol=1e-3)

    # The page that the tutorial leads on to.
    page = TUTORIAL.with_name("answers.md").read_text(encoding="utf-8")
    for line in re.findall(r"^focusinv (.*)", page, re.MULTILINE):
        assert run(line.replace(" result ", " demo/result ")).status == 0, line


def test_the_tutorials_commands_for_other_surveys(run):
    east, north, value = np.random.default_rng(0).uniform(size=(3, 60))
    table = np.c_[140.5 + east / 100, north / 100 - 22, 300 + 20 * east, value]
    for line in blocks("text"):
        name = line.split()[2]
        np.savetxt(name, table, header="longitude latitude elevation anomaly", comments="")
        assert run(f"{line.removeprefix('focusinv')} --dry-run").status == 0, line
