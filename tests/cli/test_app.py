import re
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
import typer
from packaging.requirements import Requirement

from focusinv import __version__
from focusinv.cli.app import app
from focusinv.cli.commands import COMMANDS
from focusinv.cli.manual import refreshed
from focusinv.options.kinds import Choice
from focusinv.options.option import flag
from focusinv.settings import OPTIONS, SETTINGS, Settings

ROOT = typer.main.get_command(app)
PAGE = Path(__file__).parents[2] / "docs/options.md"


@pytest.mark.parametrize("arguments", [["--help"], ["invert", "--help"]])
def test_help_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "focusinv", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "Usage" in done.stdout and "typer" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "xarray", "matplotlib", "plotly", "pyproj"}


@pytest.mark.parametrize("broken", ["0.15.0", "0.16.1", "0.17.5"])
def test_no_typer_that_fails_with_a_current_click_is_allowed(broken):
    project = tomllib.loads((PAGE.parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
    needs = {need.name: need for need in map(Requirement, project["project"]["dependencies"])}
    assert broken not in needs["typer"].specifier and typer.__version__ in needs["typer"].specifier


def test_the_help_of_invert_is_short_and_the_rest_is_behind_it(run):
    short, whole = (
        run(f"invert {word}").out.replace(",", " ") for word in ("--help", "--help-all")
    )
    flags = {flag(name) for name, it in COMMANDS["invert"].options.items() if not it.argument}
    assert len(flags & set(short.split())) <= 14 and flags <= set(whole.split())
    assert "contrasts" in short and "--help-all" in short


@pytest.mark.parametrize("example", COMMANDS["invert"].examples)
def test_the_examples_of_the_help_are_whole_commands(run, example):
    name = example.split()[0]
    assert re.fullmatch(f"Error: .*{name}.*\n", run(f"invert {example}").err)


def test_version(run):
    assert run("--version") == (0, f"focusinv {__version__}\n", "")


def test_the_table_refers_only_to_its_own_options():
    for option in OPTIONS.values():
        others = [
            *option.excludes,
            *option.displaces,
            *([option.needs.other] if option.needs else []),
        ]
        assert set(others) <= set(OPTIONS)


def test_the_types_name_the_choices():
    for name, annotation in Settings.__annotations__.items():
        for part in (annotation, *get_args(annotation)):
            if get_origin(part) is Literal and isinstance(kind := SETTINGS[name].kind, Choice):
                assert set(get_args(part)) == set(kind.names)


def test_the_manual_is_current():
    page = PAGE.read_text(encoding="utf-8")
    assert set(re.findall(r"<!-- options of (\w+) -->", page)) == set(COMMANDS)
    assert page == refreshed(page), "Run: python -m focusinv.cli.manual docs/options.md"


def test_the_manual_names_every_option_and_no_other():
    page = PAGE.read_text(encoding="utf-8")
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
