"""Options that say what rock there is: a VALUE alone, with a name, or with a file.

A VALUE is a `Value`, the name of a rock, or a mapping that has one of those for each property.
"""

import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from focusinv.options.kinds import (
    LARGEST_PROPERTY,
    ExpectedError,
    File,
    Kind,
    Pairs,
    Text,
    as_number,
)

if TYPE_CHECKING:
    from focusinv.domain.rock import Value

    Stated: TypeAlias = Value | str | dict[str, Value | str]

PROPERTIES = ("density", "susceptibility")
# The name that stands for no contrast.
HOST = "host"
_FORMS = "X, X+-S or LOW..HIGH, as in 0.3, -0.3+-0.05 or 0.1..0.4"
_NUMBER = r"[-+]?(?:\d+(?:\.\d+|\.(?!\.))?|\.\d+)(?:[eE][-+]?\d+)?"
_NAME = r"(?!(?i:nan|inf|infinity)$)\d*[^\W\d][\w\- ]*"


@dataclass(frozen=True)
class NamedValue:
    """A rock of --contrast, with its VALUE in g/cm³ or SI. ``name`` is "" if none was given."""

    name: str
    value: "Stated"

    def __str__(self) -> str:
        return f"{self.name}:" * bool(self.name) + as_written(self.value)


@dataclass(frozen=True)
class FileValue:
    """A wireframe, surface or polygon ``file``, and its rock's VALUE in g/cm³ or SI."""

    file: Path
    value: "Stated"

    def __str__(self) -> str:
        return f"{self.file}={as_written(self.value)}"


def as_written(value: "Stated") -> str:
    """``value`` as it is typed, such as "0.3+-0.05" or "density=0.3,susceptibility=0.1"."""
    if isinstance(value, dict):
        return ",".join(f"{name}={item}" for name, item in value.items())
    return str(value)


def rock_key(name: str) -> str:
    """A rock's ``name`` without case, spaces, dashes or underscores, so that spellings match."""
    return re.sub(r"[\s_-]+", "", name).casefold()


def parse_value(text: str) -> "Stated":
    """It raises ValueError for what is no VALUE."""
    if "=" not in text:
        return _parse_one(text)
    pairs = [item.split("=") for item in text.split(",")]
    named = {name.strip().lower(): _parse_one(value) for name, value in pairs}
    if len(named) != len(pairs) or not named.keys() <= set(PROPERTIES):
        raise ValueError(text)
    return {name: named[name] for name in PROPERTIES if name in named}


def _parse_one(text: str) -> "Value | str":
    from focusinv.domain.rock import Value  # here, so that --help does not wait for NumPy

    plain = re.sub("[−–]", "-", text).replace("…", "..").strip()
    if found := re.fullmatch(rf"({_NUMBER})(?:\s*(?:\+-|\+/-|±)\s*({_NUMBER}))?", plain):
        return Value(float(found[1]), float(found[2] or 0))
    if found := re.fullmatch(rf"({_NUMBER})\s*\.\.\s*({_NUMBER})", plain):
        return Value.between(float(found[1]), float(found[2]))
    if re.fullmatch(_NAME, plain):
        return plain
    raise ValueError(text)


def checked_value(value: Any, *, names: bool) -> "Stated":
    """From text, a number, or a mapping by property. ``names`` says whether a rock's may stand."""
    from focusinv.domain.rock import Value

    if isinstance(value, str):
        try:
            value = parse_value(value)
        except ValueError:
            raise ExpectedError(_FORMS) from None
    if isinstance(value, Mapping):
        given = {key: item for key, item in value.items() if item is not None}
        checked = {n: checked_value(given[n], names=names) for n in PROPERTIES if n in given}
        single = {n: item for n, item in checked.items() if not isinstance(item, dict)}
        if not single or len(single) != len(given):
            raise ExpectedError("a value for density, for susceptibility, or for each")
        return single
    if isinstance(value, str):
        if not names:
            raise ExpectedError(_FORMS)
        return value
    if not isinstance(value, Value):
        value = Value(as_number(value, ("g/cm3", "SI")))
    if math.isnan(value.mean):
        raise ExpectedError(_FORMS)
    if value.low >= value.high:
        raise ExpectedError("a range with the lower number first")
    if value.spread < 0:
        raise ExpectedError("a standard deviation of 0 or more after the +-")
    if not max(abs(value.mean), value.spread) <= LARGEST_PROPERTY:
        raise ExpectedError("a value that rock could have, in g/cm³ or SI")
    return value


class _Several(Kind):
    """A flag that may be repeated. From Python: one item, a list, or a mapping to VALUEs."""

    takes_list = takes_mapping = takes_values = repeated = True

    def parse(self, text: Text) -> tuple[Any, ...]:
        return tuple(map(self._parse_item, [text] if isinstance(text, str) else text))

    def _parse_item(self, text: str) -> Any:
        raise NotImplementedError

    def _items(self, value: Any) -> list[Any]:
        if isinstance(value, Mapping) and not value.keys() & set(PROPERTIES):
            return list(value.items())
        try:
            items = value if isinstance(value, list | tuple) else [value]
            return [self._parse_item(item) if isinstance(item, str) else item for item in items]
        except ValueError:
            raise ExpectedError(self.written) from None


@dataclass(frozen=True)
class Contrasts(_Several):
    metavar: str = "[NAME:]VALUE"
    written = f"{_FORMS}, after any name, as in ore:0.3"

    def _parse_item(self, text: str) -> NamedValue:
        with suppress(ValueError):
            return NamedValue("", parse_value(text))
        # A settings file's mapping comes as NAME=VALUE.
        name, value = re.split("[:=]", text, maxsplit=1)
        return NamedValue(name.strip(), parse_value(value))

    def check(self, value: Any) -> tuple[NamedValue, ...] | None:
        kinds = []
        for item in self._items(value):
            if not isinstance(item, NamedValue):
                is_pair = isinstance(item, tuple) and len(item) == 2
                item = NamedValue(*item) if is_pair else NamedValue("", item)
            if not isinstance(item.name, str) or not re.fullmatch(rf"({_NAME}|\d+)?", item.name):
                raise ExpectedError("a name of letters and digits, as in ore:0.3")
            if item.name.lower() in PROPERTIES:
                raise ExpectedError(f"{item.name}=VALUE for a property, or a rock's own name")
            kinds.append(NamedValue(item.name, checked_value(item.value, names=False)))
        names = [rock_key(kind.name) for kind in kinds if kind.name]
        if len(set(names)) < len(names):
            raise ExpectedError("each rock once, as in ore:density=0.3,susceptibility=0.1")
        return tuple(kinds) or None


@dataclass(frozen=True)
class FileValues(_Several):
    metavar: str = "FILE=VALUE"
    written = f"FILE=VALUE, where the VALUE is a rock's name, {_FORMS}"

    def _parse_item(self, text: str) -> FileValue:
        # A file's name may hold the sign too.
        for sign in re.finditer("=", text):
            with suppress(ValueError):
                file = File().parse(text[: sign.start()].rstrip())
                return FileValue(file, parse_value(text[sign.end() :]))
        raise ValueError(text)

    def check(self, value: Any) -> tuple[FileValue, ...] | None:
        if isinstance(value, tuple) and len(value) == 2 and _is_bare_path(value[0]):
            value = [value]
        found = []
        for item in self._items(value):
            pair = (item.file, item.value) if isinstance(item, FileValue) else item
            is_pair = isinstance(pair, tuple | list) and len(pair) == 2
            if not is_pair or not isinstance(pair[0], str | os.PathLike):
                raise ExpectedError(self.written)
            file = Path(os.path.expanduser(pair[0]))  # noqa: PTH111 (Path's raises on ~nobody)
            found.append(FileValue(file, checked_value(pair[1], names=True)))
        return tuple(found) or None


def _is_bare_path(item: Any) -> bool:
    return isinstance(item, os.PathLike) or (isinstance(item, str) and "=" not in item)


class LogColumns(Pairs):
    def check(self, value: Any) -> dict[str, str] | None:
        with suppress(ValueError, TypeError, AttributeError):
            pairs = [f"{k}={v}" for k, v in value.items()] if isinstance(value, Mapping) else value
            return self.parse(pairs) or None
        raise ExpectedError(self.written)


@dataclass(frozen=True)
class Bedding(Kind):
    """(dip, dip direction), in degrees."""

    metavar: str = "DIP/DIRECTION"
    written = "a dip from 0 to 90 and a dip direction from 0 to 360, as in 60/135"
    takes_list = True

    def parse(self, text: Text) -> tuple[float, ...]:
        words = re.split("[/,]", text.replace("°", "")) if isinstance(text, str) else text
        dip, direction = map(float, words)
        return dip, direction

    def check(self, value: Any) -> tuple[float, ...]:
        with suppress(ValueError, TypeError):
            dip, direction = map(as_number, self.parse(value) if isinstance(value, str) else value)
            if 0 <= dip <= 90 and 0 <= direction <= 360:
                return dip, direction
        raise ExpectedError(self.written)
