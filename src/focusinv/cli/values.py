"""From text to the value of each option. Flags and --config share these rules."""

import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from focusinv.errors import InputError

Text: TypeAlias = str | list[str]
Options: TypeAlias = dict[str, Any]


class Kind(NamedTuple):
    """``convert`` raises ValueError for text that is not what is ``expected``."""

    expected: str
    convert: Callable[[Any], Any]
    takes_list: bool = False


def _number(text: str) -> float:
    # YAML writes infinity as .inf, and word processors write a longer minus sign.
    value = float(text.replace("−", "-").lower().replace(".inf", "inf").replace(".nan", "nan"))
    if math.isnan(value):
        raise ValueError(text)
    return value


def _finite(text: str) -> float:
    if math.isinf(value := _number(text)):
        raise ValueError(text)
    return value


def _whole(text: str) -> int:
    if text.strip().isdecimal():
        return int(text)
    if not (value := _finite(text)).is_integer():
        raise ValueError(text)
    return int(value)


def _path(text: str) -> Path:
    if not text or "\0" in text:
        raise ValueError(text)
    try:
        return Path(text).expanduser()
    except RuntimeError:
        return Path(text)


def _number_or_path(text: str) -> float | Path:
    try:
        return _number(text)
    except ValueError:
        if re.fullmatch(r"[-+−]?(\d*,\d+|\.?nan)", text, re.IGNORECASE):
            raise
        return _path(text)


def _words(text: Text) -> list[str]:
    return re.split(r",?\s+", text.strip()) if isinstance(text, str) else text


def _numbers(count: int, expected: str) -> Kind:
    def convert(text: Text) -> tuple[float, ...]:
        if len(words := _words(text)) != count:
            raise ValueError(text)
        return tuple(map(_finite, words))

    return Kind(expected, convert, takes_list=True)


def _lengths(text: Text) -> float | tuple[float, ...]:
    sizes = tuple(map(_finite, re.split("[xX×]", text) if isinstance(text, str) else text))
    if not sizes:
        raise ValueError(text)
    return sizes if sizes[1:] else sizes[0]


def _columns(text: Text) -> dict[str, str]:
    pairs = [pair.split("=", 1) for pair in ([text] if isinstance(text, str) else text)]
    columns = {role.strip().lower(): name for role, name in pairs}
    if len(columns) != len(pairs):
        raise ValueError(text)
    return columns


def _switch(text: str) -> bool:
    return ["false", "true", "no", "yes", "off", "on", "0", "1"].index(text.lower()) % 2 == 1


def _choice(*names: str) -> Kind:
    expected = f"{', '.join(names[:-1])} or {names[-1]}"
    return Kind(expected, lambda text: names[names.index(text.strip().lower())])


_NUMBER = Kind("a number, such as 2.5", _finite)
_WHOLE = Kind("a whole number", _whole)
_TEXT = Kind("text", str)
_FILE = Kind("a file's name", _path)
_NUMBER_OR_FILE = Kind("a number, such as 2.5, or a file's name", _number_or_path)
_SWITCH = Kind("true or false", _switch)

READING = {
    "value_column": _TEXT,
    "column": Kind("ROLE=NAME, once for each role", _columns, takes_list=True),
    "crs": _TEXT,
    "region": _numbers(4, "four numbers: west, east, south and north"),
}
SETTINGS = {
    "field": _choice("gravity", "magnetic"),
    "inclination": _NUMBER,
    "declination": _NUMBER,
    "intensity": _NUMBER,
    "date": _TEXT,
    "height": _NUMBER,
    "topography": _FILE,
    "detrend": _choice("none", "mean", "plane"),
    "sigma": _NUMBER,
    "noise": _numbers(2, "two numbers"),
    "cell_size": Kind("a number, or east and north as in 100x50", _lengths, takes_list=True),
    "layer_thickness": Kind("a number, or several as in 25x25x50", _lengths, takes_list=True),
    "depth": _NUMBER,
    "pad": _WHOLE,
    "mesh": _FILE,
    "lower": _NUMBER_OR_FILE,
    "upper": _NUMBER_OR_FILE,
    "reference": _NUMBER_OR_FILE,
    "fixed": _FILE,
    "solver": _choice("auto", "gkb", "rsvd", "lanczos"),
    "rank": _WHOLE,
    "rule": _choice("upre", "gcv"),
    "norm": _NUMBER,
    "style": _choice("compact", "smooth", "blocky"),
    "depth_exponent": _NUMBER,
    "doi": _SWITCH,
    "precision": _choice("single", "double"),
    "max_iterations": _WHOLE,
    "seed": _WHOLE,
    "threads": _WHOLE,
}
KINDS = {"data": _FILE, **READING, **SETTINGS, "out": _FILE, "quiet": _SWITCH}


def convert(name: str, text: Text, *, label: str) -> Any:
    """The value of an option. ``label`` says where the text was found."""
    kind = KINDS[name]
    try:
        if not isinstance(text, str) and not kind.takes_list:
            raise ValueError(text)
        return kind.convert(text)
    except ValueError:
        raise InputError(f"{label} is {text!r}; expected {kind.expected}.") from None


def from_flags(flags: Mapping[str, Any]) -> Options:
    """The options that were given, from the parser's raw values."""
    options = {}
    for name, raw in flags.items():
        if name in KINDS and raw not in (None, (), []):
            text = list(raw) if isinstance(raw, tuple | list) else str(raw)
            options[name] = convert(name, text, label=flag(name))
    return options


def flag(name: str) -> str:
    return "DATA" if name == "data" else f"--{name.replace('_', '-')}"


def reading_keywords(options: Options) -> Options:
    """The keywords of `read_survey`."""
    renamed = {"column": "columns"}
    return {renamed.get(name, name): options[name] for name in READING if name in options}
