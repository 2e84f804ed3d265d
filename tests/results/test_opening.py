import gc
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import focusinv
from focusinv.cli import main
from focusinv.cli.config import options_with_config

STORED = Path(__file__).parents[1] / "release" / "stored"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("opening") / "run"
    flags = "--inclination 60 --declination 10 --intensity 50000 --height 30 --cell-size 50 --pad 2"
    flags += " --style compact --detrend plane --doi --crs EPSG:32631 --threads 1 -q"
    with pytest.raises(SystemExit):
        main(["invert", str(STORED / "magnetic.csv"), "--out", str(folder), *flags.split()])
    return folder


@pytest.fixture
def copy(written, tmp_path):
    return Path(shutil.copytree(written, tmp_path / "copy"))


def test_a_folder_opens_as_the_result_that_wrote_it(written):
    opened = focusinv.open_result(str(written))
    survey = focusinv.read_survey(STORED / "magnetic.csv", crs="EPSG:32631")
    result = focusinv.invert(survey, **vars(opened.settings))
    for name in ("model", "models", "doi", "data"):
        ours, theirs = getattr(opened, name), getattr(result, name)
        xr.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-8)
        assert ours.attrs == theirs.attrs
    for name in ("settings", "crs", "field", "converged", "chi2_scaled", "iterations", "warnings"):
        assert getattr(opened, name) == getattr(result, name)
    assert opened.bodies[0].moment == pytest.approx(result.bodies[0].moment)
    np.testing.assert_allclose(opened.data.observed + opened.data.regional, survey.value, atol=1e-9)


@pytest.mark.parametrize("name", ["compact", "smooth", "blocky", "gkb", "trend", "magnetic"])
def test_a_result_of_0_1_0_opens(name):
    result = focusinv.open_result(STORED / name)
    summary = json.loads((STORED / name / "summary.json").read_text())
    assert float(result.model.max()) == summary["model_max"]
    assert (list(result.mesh.shape), result.crs) == (summary["mesh_shape"], summary["crs"])
    assert result.history[-1].alpha == summary["history"][-1]["alpha"]
    assert (result.settings.defaults, result.settings.threads) == ("0.1.0", 1)
    # Only one of the stored folders has its predicted.csv.
    assert result.data.sizes["station"] == (80 if name == "smooth" else 0)
    assert ("no predicted.csv" in result.notes[-1]) == (name != "smooth")
    assert "<img" in result._repr_html_()


@pytest.mark.parametrize(("detrend", "regional"), [("none", 0), ("plane", np.nan)])
def test_0_1_0_did_not_keep_the_regional_field(tmp_path, detrend, regional):
    folder = Path(shutil.copytree(STORED / "smooth", tmp_path / "old"))
    settings = folder / "settings.yaml"
    settings.write_text(settings.read_text().replace("detrend: none", f"detrend: {detrend}"))
    (folder / "regional.csv").write_text("the user's own")
    data = focusinv.open_result(folder).data
    np.testing.assert_array_equal(data.regional, np.full(80, regional))
    assert set(data.component.values) == {"gz"} and set(data.survey.values) == {0}


def test_a_spoilt_settings_file_costs_only_the_settings(copy):
    (copy / "settings.yaml").write_text("sigma: [")
    result = focusinv.open_result(copy)
    assert "settings are not known" in result.notes[-1] and result.model.name == "susceptibility"


def test_files_that_other_programs_have_saved_again(written, copy):
    table, settings = copy / "predicted.csv", copy / "settings.yaml"
    table.write_text(
        table.read_text().replace(",", ";").replace(".", ","), "utf-16", newline="\r\n"
    )
    settings.write_text("# Zoë\n" + settings.read_text(), "cp1252")
    result, original = focusinv.open_result(copy), focusinv.open_result(written)
    xr.testing.assert_identical(result.data, original.data)
    assert result.settings == original.settings


def drop_last_row(content):
    return b"".join(content.splitlines(keepends=True)[:-1])


def second_half_zeroed(content):
    return content[: len(content) // 2].ljust(len(content), b"\0")


def reverse_rows(content):
    header, *rows = content.splitlines(keepends=True)
    return b"".join([header, *rows[::-1]])


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("summary.json", lambda content: content[:50], "summary.json is damaged"),
        ("summary.json", lambda content: b"[]", "not the summary"),
        ("summary.json", lambda content: b'{"format_version": 99}', "Upgrade"),
        ("summary.json", lambda content: content.replace(b'"history"', b'"x"'), "lacks 'history'"),
        ("model.nc", lambda content: content[:2000], "model.nc: it is damaged"),
        ("predicted.csv", drop_last_row, "whole rows"),
        ("predicted.csv", lambda content: content.replace(b"sigma", b"s"), "sigma"),
        ("predicted.csv", reverse_rows, "sorted"),
        ("regional.csv", lambda content: content[:-16], "regional.csv: It is cut short"),
        ("predicted.csv", lambda content: content[:-12], "predicted.csv: It (is cut|has 89)"),
        ("regional.csv", second_half_zeroed, "regional.csv"),
        ("model.nc", second_half_zeroed, "model.nc: it is damaged"),
    ],
)
def test_a_damaged_file_is_named(copy, name, spoil, words, monkeypatch):
    monkeypatch.setattr("sys.unraisablehook", (printed := []).append)
    (copy / name).write_bytes(spoil((copy / name).read_bytes()))
    with pytest.raises(focusinv.InputError, match=words):
        focusinv.open_result(copy)
    if name == "model.nc":
        with pytest.raises(focusinv.InputError, match="damaged"):
            focusinv.forward(copy / name, (0, 0, 0), mesh=copy / "mesh.msh")
    gc.collect()
    assert not printed


def test_a_table_with_no_last_line_end_is_whole_if_the_summary_says_so(written, copy):
    (copy / "regional.csv").write_bytes((copy / "regional.csv").read_bytes().rstrip())
    result, original = focusinv.open_result(copy), focusinv.open_result(written)
    assert result.data.identical(original.data) and result.notes == original.notes
    summary = copy / "summary.json"
    summary.write_text(summary.read_text().replace("last_values", "unknown_to_0_2_0"))
    assert "regional.csv has no last line end" in focusinv.open_result(copy).notes[-1]


def test_a_missing_regional_field_is_named(copy):
    (copy / "regional.csv").unlink()
    result = focusinv.open_result(copy)
    assert "no regional.csv" in result.notes[-1] and result.data.regional.isnull().all()


@pytest.mark.parametrize("release", ["0.1.0", "today"])
def test_settings_that_are_cut_at_any_line_are_named(written, copy, release, capsys):
    whole = (STORED / "smooth" if release == "0.1.0" else written) / "settings.yaml"
    lines, path = whole.read_text().splitlines(keepends=True), copy / "settings.yaml"
    for count in range(len(lines) + 1):
        path.write_text("".join(lines[:count]))
        options_with_config(path, {})
        assert ("cut short" in capsys.readouterr().err) == (count < len(lines))
    path.write_text("".join(lines[:31]))
    assert "settings.yaml lacks its last entry" in focusinv.open_result(copy).notes[-1]


def test_a_mesh_with_growing_padding_comes_back_whole(tmp_path):
    widths = "200 100 12*50 100 200"
    (tmp_path / "mesh.msh").write_text(f"16 16 4\n-325 -325 0\n{widths}\n{widths}\n4*50\n")
    flags = ["--mesh", str(tmp_path / "mesh.msh"), "--out", str(tmp_path / "run"), "--quiet"]
    with pytest.raises(SystemExit):
        main(["invert", str(STORED / "gravity.csv"), "--field", "gravity", *flags])
    result = focusinv.open_result(tmp_path / "run")
    assert (result.model.shape, result.padded_model.shape) == ((4, 12, 12), (4, 16, 16))
    np.testing.assert_allclose(result.padded_model[:, 2:-2, 2:-2], result.model, rtol=1e-5)
    padded = tmp_path / "run" / "padded.mod"
    for spoil in (lambda: padded.write_bytes(padded.read_bytes()[:-3]), padded.unlink):
        spoil()
        result = focusinv.open_result(tmp_path / "run")
        assert result.padded_model is None and "padded.mod is missing or cut" in result.notes[-1]
