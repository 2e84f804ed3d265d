"""A VALUE, as typed, in a settings file and from Python."""

import math
from pathlib import Path

import pytest

from focusinv.cli.dispatch import plain_flags
from focusinv.config.run_options import chosen_in_python, plain
from focusinv.config.settings_file import format_config, read_config
from focusinv.domain.rock import Rock, Value
from focusinv.errors import InputError
from focusinv.options.rock import FileValue, NamedValue
from focusinv.settings import Settings


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.3", Value(0.3)),
        ("-0.3+-0.05", Value(-0.3, 0.05)),
        ("−3e-1 ± 5e-2", Value(-0.3, 0.05)),
        ("1.+/-.5", Value(1, 0.5)),
        ("-0.4..-0.1", Value.between(-0.4, -0.1)),
        ("0..1", Value(0.5, 1 / math.sqrt(12), 0, 1)),
        (
            "Susceptibility=0..1, density=-1",
            {"density": Value(-1), "susceptibility": Value.between(0, 1)},
        ),
    ],
)
def test_each_form_of_a_value_is_read(text, value):
    flags = plain_flags(["invert", "--contrast", text, "--contrast", f"ore:{text}"])
    found = Settings(contrast=flags["contrast"]).contrast
    assert found == (NamedValue("", value), NamedValue("ore", value))


@pytest.mark.parametrize(
    "text", ["0,3", "0.4..0.1", "1+--2", "nan", "1e999", "ore", "a:1+-", "densty=1,density=2", True]
)
def test_what_is_no_value_is_refused(text):
    with pytest.raises(InputError, match="--contrast"):
        Settings(contrast=text)


def test_a_background_makes_the_values_absolute():
    settings = Settings(
        contrast={"ore": {"density": "3..4"}, "tuff": 2.25}, background="density=2.5"
    )
    assert settings.rocks("density") == (
        Rock("ore", Value.between(0.5, 1.5)),
        Rock("tuff", Value(-0.25)),
    )
    assert settings.rocks("susceptibility")[0] == Rock("ore", None)


def test_a_files_name_may_hold_an_equals_sign():
    expected = (FileValue(Path("a=b.ts"), {"density": "ore"}),)
    for given in (
        "a=b.ts=density=ore",
        {"a=b.ts": {"density": "ore"}},
        [("a=b.ts", "density=ore")],
    ):
        assert Settings(inside=given).inside == expected


def test_a_settings_file_gives_back_what_was_written(tmp_path):
    (tmp_path / "typed.yaml").write_text(
        "contrast:\n  ore: {density: -0.3+-0.05, susceptibility: 0..1e-5}\n  tuff: 0.1\n"
        "inside:\n  - pipe.ts: ore\nbelow: top.csv=density=2.7\nlogs: [a.csv, b.csv]\n"
        "bedding: 60/135\nbackground: {density: 2.67}\n"
    )
    settings = Settings.among(read_config(tmp_path / "typed.yaml").values)
    assert settings.inside == (FileValue(tmp_path / "pipe.ts", "ore"),)
    assert settings.rocks("susceptibility")[0].contrast == Value.between(0, 1e-5)
    chosen = chosen_in_python([], settings)
    (tmp_path / "stored.yaml").write_text(format_config(vars(settings), chosen))
    again = read_config(tmp_path / "stored.yaml")
    assert Settings.among(again.values) == settings
    assert plain(again.chosen) == plain(chosen)
