"""A result is the same whether it is fresh or opened, and saves the command's folder."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from focusinv import InducingField, InputError, Mesh, Survey, forward, invert, open_result
from focusinv.cli import main

STORED = Path(__file__).parents[1] / "release" / "stored"
EARTH = InducingField(60, 10, 5e4)
CUBE = Mesh([200, 300], [150, 250], [-50, -150])
EDGES = np.r_[-425, -225, -125:600:50, 675, 875]
PADDED = Mesh(EDGES, EDGES, [0, -50, -100, -175, -275])
EAST, NORTH = np.random.default_rng(0).uniform(0, 450, (2, 90))
UPWARD = 20 + EAST / 20


def measured(component):
    """A cube of 1 g/cm³ or 0.02 SI, on a sloping regional field."""
    earth = EARTH if component == "tmi" else None
    cells = np.full(CUBE.shape, 0.02 if earth else 1.0)
    kind = {"component": component, "inducing_field": earth}
    value = forward(cells, (EAST, NORTH, UPWARD), mesh=CUBE, **kind).values
    sigma = 0.02 * np.ptp(value)
    value = value + sigma * (np.random.default_rng(1).normal(size=90) + EAST / 50 - NORTH / 90)
    return Survey(EAST, NORTH, value, upward=UPWARD, sigma=sigma, **kind)


def command(*words):
    with pytest.raises(SystemExit) as end:
        main(["invert", *map(str, words), "-q"])
    return end.value.code


@pytest.mark.parametrize(
    ("components", "settings"),
    [
        (["tmi", "gz"], {"mesh": PADDED}),
        (["gz", "gdd"], {"lower": 0, "pad": 2}),
        (["tmi"], {"magnetisation": (-40, 120), "style": "compact", "detrend": "mean", "pad": 2}),
        (["tmi"], {"magnetisation": "vector", "mesh": PADDED, "max_iterations": 3}),
    ],
)
def test_an_opened_result_predicts_its_data(tmp_path, components, settings):
    fresh = invert(list(map(measured, components)), height=20, threads=1, **settings)
    fresh.save(tmp_path)
    opened = open_result(tmp_path)
    for number in range(len(components)):
        own = fresh.data.where(fresh.data.survey == number, drop=True)
        reading = opened.predict((own.easting, own.northing, own.upward), survey=number)
        close = 0.1 * float(own.sigma.min())
        np.testing.assert_allclose(reading, own.predicted + own.regional, atol=close)
        far = ([-900, 200], 200, [50, 3000])
        xr.testing.assert_allclose(*(each.predict(far, survey=number) for each in (opened, fresh)))
    assert (opened.notes, opened.warnings) == (fresh.notes, fresh.warnings)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saving") / "run"
    flags = ["--field", "gravity", "--sigma", 0.01, "--pad", 2, "--threads", 1]
    assert command(STORED / "gravity.csv", *flags, "--out", folder) == 0
    return folder


def test_save_writes_what_the_command_writes(written, tmp_path, monkeypatch):
    monkeypatch.chdir(STORED)
    fresh = invert("gravity.csv", field="gravity", sigma=0.01, pad=2, threads=1)
    fresh.model[:] = 0
    monkeypatch.chdir(tmp_path)
    for name, result in {"fresh": fresh, "opened": open_result(written)}.items():
        result.save(name)
        assert {path.name for path in Path(name).iterdir()} == {p.name for p in written.iterdir()}
        for file in ("settings.yaml", "model.mod", "predicted.csv", "regional.csv"):
            assert Path(name, file).read_text() == (written / file).read_text()
    costs = [json.loads((p / "summary.json").read_text()) for p in (written, Path("opened"))]
    assert costs[0]["peak_memory_mb"] == costs[1]["peak_memory_mb"]


def test_save_replaces_nothing_unasked_and_leaves_nothing_half_done(written, tmp_path, monkeypatch):
    result = open_result(written)
    with pytest.raises(InputError, match="already holds"):
        result.save(written)
    result.save(tmp_path / "run")
    result.save(tmp_path / "run", overwrite=True)

    def fail(*_):
        raise OSError(28, "full")

    monkeypatch.setattr("focusinv.results.writing.write_sources", fail)
    with pytest.raises(InputError, match="Cannot write"):
        result.save(tmp_path / "other")
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_a_setting_that_was_an_array_is_asked_for_again(tmp_path, capsys):
    invert(STORED / "gravity.csv", field="gravity", mesh=PADDED, threads=1).save(tmp_path / "a")
    assert command("--config", tmp_path / "a/settings.yaml", "--out", tmp_path / "b") == 2
    assert "an array in Python" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["smooth", "0.2.0/adaptive"])
def test_an_earlier_release_says_that_it_lacks_the_sources(name, tmp_path):
    old = open_result(STORED / name)
    old.save(tmp_path)
    again = open_result(tmp_path)
    xr.testing.assert_identical(again.data, old.data)
    assert again.settings == old.settings
    for result in (old, again):
        with pytest.raises(InputError, match=r"lacks the sources .* 0\.1\.0 and 0\.2\.0"):
            result.predict((0, 0, 50))


def newer(path):
    with np.load(path) as file:
        arrays = dict(file)
    np.savez(path, **arrays | {"format_version": 2})


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (Path.unlink, "is missing"),
        (lambda path: path.write_bytes(path.read_bytes()[:-1]), "is damaged or cut short"),
        (lambda path: path.write_bytes(b""), "is damaged or cut short"),
        (newer, "has format version 2"),
    ],
)
def test_spoilt_sources_are_named_and_cost_only_the_prediction(written, tmp_path, spoil, words):
    spoil(Path(shutil.copytree(written, tmp_path / "copy"), "regional.npz"))
    result = open_result(tmp_path / "copy")
    assert f"regional.npz {words}" in result.notes[-1] and result.model.max() > 0
    with pytest.raises(InputError, match=f"regional.npz {words}"):
        result.predict((0, 0, 50))
