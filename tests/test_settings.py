import datetime
import subprocess
import sys

import numpy as np
import pytest

from focusinv.errors import InputError
from focusinv.settings import Settings


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"lower": 1, "upper": -1}, "swapped"),
        ({"lower": float("nan")}, "--lower is nan"),
        ({"lower": float("inf")}, "--lower is inf"),
        ({"field": "seismic"}, "gravity, magnetic"),
        ({"inclination": 91}, "from -90 to 90"),
        ({"height": -1}, "0 or more"),
        ({"height": float("inf")}, "0 or more"),
        ({"sigma": 0}, "above 0"),
        ({"sigma": True}, "above 0"),
        ({"sigma": np.ones(3)}, "above 0"),
        ({"noise": (0, 0)}, "not both 0"),
        ({"noise": 0.02}, "two numbers"),
        ({"cell_size": (1, 2, 3)}, "one width or two"),
        ({"layer_thickness": [10, -1]}, "--layer-thickness"),
        ({"pad": 1.5}, "whole number"),
        ({"threads": 0}, "1 or more"),
        ({"norm": 3}, "from 0 to 2"),
        ({"date": "last May"}, "1990-07-01"),
        ({"doi": "no"}, "true or false"),
        ({"fixed": 1}, "a file"),
        ({"sigma": 1, "noise": (0.1, 0.1)}, "Give one"),
        ({"mesh": "a.msh", "depth": 100}, "--depth"),
        ({"field": "gravity", "inclination": 60}, "for magnetic data"),
        ({"rank": 10}, "gkb or rsvd"),
        ({"rule": "gcv"}, "the solver is auto"),
        ({"style": "smooth", "solver": "gkb"}, "needs --solver auto"),
        ({"style": "blocky", "norm": 0}, "--norm"),
        ({"cellsize": 10}, "Did you mean cell_size"),
        ({"crs": "EPSG:32754"}, "keyword of read_survey"),
    ],
)
def test_bad_settings_are_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        Settings.from_mapping(values)


@pytest.mark.parametrize(
    "values",
    [
        *(
            {name: size}
            for name in ("cell_size", "layer_thickness", "depth", "sigma")
            for size in (1e-300, 1e300)
        ),
        *(
            {name: 1e300}
            for name in ("height", "intensity", "lower", "reference", "pad", "threads")
        ),
        {"upper": -1e300},
        {"noise": (1e-300, 0)},
        {"noise": (0.1, 1e300)},
    ],
)
def test_absurd_sizes_are_refused(values):
    with pytest.raises(InputError, match=f"--{next(iter(values)).replace('_', '-')} is"):
        Settings(**values)


def test_a_bound_that_nothing_could_reach_is_no_bound():
    assert Settings(lower=-1e300, upper=1e300) == Settings()
    assert Settings(lower=-1e9, upper=1e9).upper == 1e9


def test_values_as_yaml_and_numpy_give_them_are_made_plain():
    loose = Settings(
        noise=["2e-2", 0],
        cell_size=np.array([10, 20]),
        pad=np.int64(3),
        lower="1e-9",
        upper=float("inf"),
        date=datetime.date(1990, 7, 1),
        solver=None,
    )
    assert loose == Settings(
        noise=(0.02, 0.0), cell_size=(10.0, 20.0), pad=3, lower=1e-9, date="1990-07-01"
    )
    assert type(loose.pad) is int


def test_importing_settings_loads_no_array_library():
    code = "import sys, focusinv.settings; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("given", "style", "detrend"),
    [
        ({}, "smooth", "plane"),
        ({"norm": 1}, "compact", "plane"),
        ({"solver": "lanczos"}, "compact", "none"),
        ({"defaults": "0.1.0"}, "compact", "none"),
        ({"defaults": "0.1.0", "style": "blocky", "detrend": "mean"}, "blocky", "mean"),
    ],
)
def test_other_defaults_leave_the_paper_and_format_1_alone(monkeypatch, given, style, detrend):
    monkeypatch.setattr("focusinv.settings._DEFAULT_STYLE", "smooth")
    monkeypatch.setattr("focusinv.settings._DEFAULT_DETREND", "plane")
    settings = Settings(**given).with_defaults()
    assert (settings.style, settings.detrend, settings.norm) == (style, detrend, 1)
    assert settings.with_defaults() == settings
