import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import typer

from focusinv import __version__
from focusinv.cli.app import app
from focusinv.cli.values import KINDS, SETTINGS
from focusinv.settings import Settings

ROOT = typer.main.get_command(app)


@pytest.mark.parametrize("arguments", [["--help"], ["invert", "--help"]])
def test_help_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "focusinv", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "Usage" in done.stdout and "typer" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "xarray", "matplotlib", "plotly", "pyproj"}


def test_version(run):
    assert run("--version") == (0, f"focusinv {__version__}\n", "")


def test_every_setting_is_a_flag_and_a_key():
    assert set(SETTINGS) == {field.name for field in fields(Settings)}
    flags = {parameter.name for parameter in ROOT.commands["invert"].params}
    assert flags - {"config", "dry_run", "overwrite"} == set(KINDS)


def test_the_manual_names_every_option_and_no_other():
    page = (Path(__file__).parents[2] / "docs/options.md").read_text(encoding="utf-8")
    options = {
        name
        for command in (ROOT, *ROOT.commands.values())
        for parameter in command.params
        for name in (*parameter.opts, *parameter.secondary_opts)
        if name.startswith("--")
    }
    assert set(re.findall(r"--[a-z][a-z-]*", page)) == options | {"--help"}


@pytest.mark.parametrize("line", ["invert a.csv --[/bold]", "invert --region 1 2", "forward", "up"])
def test_a_misused_command_is_bad_input(run, line):
    outcome = run(line)
    assert outcome.status == 2
    assert "Error" in outcome.err
