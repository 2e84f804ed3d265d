"""A run that is varied from its settings.yaml is the run that the same flags give afresh."""

import re
from pathlib import Path

import pytest
import yaml

from focusinv.cli.config import options_with_config
from focusinv.config.run_options import RunOptions
from focusinv.config.settings_file import format_config, read_config

START = "invert survey.csv --field gravity --threads 1"


@pytest.fixture
def plan(run, survey, monkeypatch):
    """The settings.yaml that a command would write, without the inversion."""
    caught = []

    def stop(plan, *_):
        raise KeyboardInterrupt

    def recording(resolved, chosen):
        caught.append(format_config(resolved, chosen))
        return caught[-1]

    monkeypatch.setattr("focusinv.api.run_plan", stop)
    monkeypatch.setattr("focusinv.cli.invert.format_config", recording)

    def plan(line):
        outcome = run(f"{line} --out out")
        assert outcome.status == 130, outcome.err
        return caught.pop()

    return plan


@pytest.mark.parametrize(
    ("first", "change", "afresh"),
    [
        ("", "cell_size: 100", ""),
        ("--layer-thickness 30", "cell_size: 100", "--layer-thickness 30"),
        ("--cell-size 50 --pad 1", "cell_size: 100", "--pad 1"),
        ("--layer-thickness 20x40x90 --depth 50", "depth: 300", "--layer-thickness 20x40x90"),
        ("", "solver: gkb", ""),
        ("--precision single", "solver: gkb", "--precision single"),
        ("--solver gkb --rank 9", "solver: auto", ""),
        ("--solver gkb", "region: 0 300 0 300", "--solver gkb"),
        ("--norm 0", "style: blocky", ""),
        ("--style smooth", "norm: 0", ""),
        ("", "sigma: 1e-9", ""),
        ("--noise 0.1 0.1", "sigma: 0.1", ""),
    ],
)
def test_what_was_not_chosen_is_worked_out_again(plan, first, change, afresh):
    name, value = change.split(": ")
    flag = f"--{name.replace('_', '-')} {value}"
    expected = plan(f"{START} {afresh} {flag}")
    written = plan(f"{START} {first}")
    Path("first.yaml").write_text(written)
    assert plan(f"invert --config first.yaml {flag}") == expected

    # A repeat hands on what was chosen.
    assert plan("invert --config first.yaml") == written
    Path("edited.yaml").write_text(re.sub(rf"(?m)^{name}: .*$", change, written))
    assert plan("invert --config edited.yaml") == expected


@pytest.fixture
def written(tmp_path):
    path = tmp_path / "settings.yaml"
    resolved = {"cell_size": 50.0, "depth": 123.0, "column": {"b": "1", "a": "2"}, "threads": 8}
    path.write_text(format_config(resolved, {"cell_size": 50.0, "column": resolved["column"]}))
    return path


@pytest.mark.parametrize("flags", [{}, {"threads": 1, "out": Path("b")}, {"cell_size": 50.0}])
def test_without_a_change_every_value_is_held(written, flags):
    written.write_text(yaml.safe_dump(yaml.safe_load(written.read_text())).replace("50.0", "50"))
    assert options_with_config(written, flags).values.items() >= (flags | {"depth": 123}).items()


def test_a_deleted_setting_is_a_change(written):
    written.write_text(written.read_text().replace("cell_size: 50.0\n", ""))
    assert read_config(written) == RunOptions({"column": {"a": "2", "b": "1"}})


def test_a_name_taken_out_of_the_list_is_held(written):
    written.write_text(written.read_text().replace("[depth, ", "["))
    assert options_with_config(written, {"cell_size": 9.0}).values["depth"] == 123


def test_format_1_keeps_all_and_says_so(tmp_path, capsys):
    path = tmp_path / "old.yaml"
    path.write_text("format_version: 1\ncell_size: 50\ndepth: 123\n")
    options_with_config(path, {"threads": 1, "data": Path("moved.csv")})
    assert capsys.readouterr().err == ""
    assert options_with_config(path, {"cell_size": 9.0}).values["depth"] == 123
    assert "all are kept" in capsys.readouterr().err


def test_a_flag_that_names_the_one_property_replaces_the_files_value(run, survey, tmp_path):
    (tmp_path / "run.yaml").write_text("data: survey.csv\nfield: gravity\nupper: 0.5")
    outcome = run("invert --config run.yaml --upper density=0.4 --dry-run")
    assert outcome.status == 0 and "0.4" in outcome.out
