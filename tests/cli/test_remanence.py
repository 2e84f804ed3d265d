import json
import re
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import xarray as xr

import focusinv
from focusinv.domain.directions import angle_between
from focusinv.kernels import magnetised_along

PARTS = ["magnetisation_east", "magnetisation_north", "magnetisation_up"]
EARTH = "--field magnetic --inclination 60 --declination 5 --intensity 50000"


def summary_of(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_a_given_direction_is_written_and_repeated(run):
    east, north = (a.ravel() for a in np.meshgrid(np.arange(25, 600, 50), np.arange(25, 500, 50)))
    value = focusinv.forward(
        np.full((1, 1, 1), 0.05),
        (east, north, 10),
        mesh=focusinv.Mesh([250, 350], [200, 300], [-50, -150]),
        inducing_field=focusinv.InducingField(60, 5, 50_000),
        magnetisation=(-40, 120),
    )
    np.savetxt("d.csv", np.c_[east, north, value], delimiter=",", header="x,y,tmi", comments="")
    line = f"invert d.csv {EARTH} --height 10 --sigma 1 --lower 0 --magnetization -40,120 --out a"
    assert run(line).status == 0
    assert summary_of("a")["magnetisation"] == {
        "kind": "given",
        "inclination": -40,
        "declination": 120,
    }
    with xr.open_dataset("a/model.nc") as stored:
        direction = magnetised_along(-40, 120).direction
        assert np.allclose(
            stored[PARTS].to_array(), np.multiply.outer(direction, stored.susceptibility.values)
        )
    assert all(name.encode() in Path("a/model.vtr").read_bytes() for name in PARTS)
    assert np.allclose(np.linalg.norm(np.loadtxt("a/model.fld"), axis=1), np.loadtxt("a/model.mod"))

    files = "--model a/model.fld --mesh a/mesh.msh --stations a/predicted.csv --out f.csv"
    assert run(f"forward {files} {EARTH}").status == 0
    again, fitted = (
        np.genfromtxt(f, delimiter=",", names=True) for f in ("f.csv", "a/predicted.csv")
    )
    assert np.allclose(again["value"], fitted["predicted"])
    assert run("invert --config a/settings.yaml --out b").status == 0
    xr.testing.assert_allclose(*(focusinv.open_result(name).models for name in "ab"))
    assert run("invert --config a/settings.yaml --magnetisation vector --out c").status == 0
    assert summary_of("c")["bodies"][0]["inclination"] == pytest.approx(-40, abs=5)
    assert run(
        "invert --config c/settings.yaml --magnetisation induced --out b --overwrite"
    ).status in (0, 3)
    assert not Path("b/model.fld").exists()


def test_the_manual_takes_montes_claros_to_its_picture(run, data_dir):
    page = (Path(__file__).parents[2] / "docs" / "remanence.md").read_text(encoding="utf-8")
    shutil.copy(data_dir / "surveys/montes_claros/data_filtered_XYZ_area_40", ".")
    matplotlib.use("Agg")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "yaml":
            Path("survey.yaml").write_text(block)
        elif language == "python":
            exec(block, {})
        else:
            assert run(block.removeprefix("focusinv") + " --threads 1").status == 0
    assert Path("montes-claros.png").exists() and Path("vector/model.fld").exists()
    assert any("signs of remanence" in warning for warning in summary_of("induced")["warnings"])

    found, published = summary_of("uniform")["magnetisation"], magnetised_along(-45.5, 38.4)
    direction = magnetised_along(found["inclination"], found["declination"]).direction
    assert angle_between(direction, published.direction) < 20
    result = focusinv.open_result("uniform")
    assert np.nanmin(np.tensordot(direction, result.models[PARTS].to_array(), 1)) >= 0
    moment = result.model * result.model.upward_width
    under = {n: slice(result.data[n].min(), result.data[n].max()) for n in ("easting", "northing")}
    assert moment.sel(under).sum() > 0.5 * moment.sum()
