import shlex

import numpy as np
import pytest


def write_raw(path, scale=1.0):
    longitude, latitude = (a.ravel() for a in np.meshgrid(*[np.linspace(0, 0.01, 6)] * 2))
    height = 500 + 2000 * longitude
    gravity = 978_900 - 0.2 * height + np.cos(400 * latitude)
    rows = np.c_[28 + longitude, latitude - 25, height, gravity * scale]
    np.savetxt(path, rows, delimiter=",", header="lon,lat,h2,gravity", comments="")


@pytest.mark.parametrize("scale", [1, 10, 1e-5])
def test_invert_prints_the_reduce_command(run, tmp_path, scale):
    write_raw(tmp_path / "my raw.csv", scale)
    refused = run("invert 'my raw.csv' --out model --column upward=h2 --region 27 29 -26 -24")
    assert refused.status == 2 and "--detrend" not in refused.err
    words = shlex.split(refused.err.splitlines()[-1])
    assert words[:5] == ["focusinv", "reduce", "my raw.csv", "--out", "my raw_bouguer.csv"]
    assert " ".join(words[5:]) == "--column upward=h2 --region 27.0 29.0 -26.0 -24.0"


@pytest.mark.parametrize("trend", ["mean", "plane"])
def test_a_trend_that_is_asked_for_gets_a_warning(run, tmp_path, trend):
    write_raw(tmp_path / "raw.csv")
    done = run(f"invert raw.csv --out model --column upward=h2 --detrend {trend} --threads 1")
    assert done.status in (0, 3)
    assert "wrong sign" in done.err and "focusinv reduce" in done.err
