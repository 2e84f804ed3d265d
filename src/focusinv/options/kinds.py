"""The kinds of value that an option can take.

`Kind.parse` reads the text of a flag or of a settings file. `Kind.check` takes what that gave, or
what a Python caller passed, and returns it in its plain type.
"""

import contextlib
import datetime
import math
import numbers
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

Text: TypeAlias = str | list[str]

# Limits that no survey comes near. Past them a number is a slip, and its powers overflow.
SHORTEST, LONGEST = 1e-9, 1e7  # metres; the Earth's radius is 6.4e6
LEAST_NOISE, MOST_NOISE = 1e-20, 1e20
LARGEST_PROPERTY = 1e6  # g/cm³ or SI
_AS_GOOD_AS_INFINITE = 1e30


class ExpectedError(ValueError):
    """Its message completes the sentence "expected ..."."""


@dataclass(frozen=True)
class Kind:
    """Any text. ``metavar`` stands for the value in the help, with a word for each word of it."""

    metavar: str

    # How a value is written, for the message when `parse` raises ValueError.
    written = "text"
    # Whether a settings file may give a list, or a mapping, which `parse` gets as KEY=VALUE items.
    takes_list = False
    takes_mapping = False
    # Whether a mapping may hold a mapping by property, which `parse` gets as one text.
    takes_values = False
    # Whether the flag may be given several times. `parse` then gets a list.
    repeated = False

    def of_flags(self, texts: list[str]) -> Text:
        """What `parse` gets for a flag that was repeated, or took several words, as ``texts``."""
        return texts

    def parse(self, text: Any) -> Any:
        """The value that ``text`` spells, or ValueError. It may be a list if ``takes_list``."""
        return text

    def check(self, value: Any) -> Any:
        """``value``, from `parse` or from Python, in its plain type, or `ExpectedError`."""
        return value


@dataclass(frozen=True)
class Switch(Kind):
    metavar: str = ""
    written = "true or false"

    def parse(self, text: str) -> bool:
        return ["false", "true", "no", "yes", "off", "on", "0", "1"].index(text.lower()) % 2 == 1

    def check(self, value: Any) -> bool:
        if not _is_boolean(value):
            raise ExpectedError(self.written)
        return bool(value)


class Choice(Kind):
    def __init__(self, *names: str) -> None:
        super().__init__("|".join(names))
        self.names = names
        self.written = listed(names, "or")

    def parse(self, text: str) -> str:
        return self.names[self.names.index(text.strip().lower())]

    def check(self, value: Any) -> str:
        if not isinstance(value, str) or value not in self.names:
            raise ExpectedError("one of " + ", ".join(self.names))
        return value


@dataclass(frozen=True)
class Number(Kind):
    """A finite number from ``low`` to ``high``."""

    low: float = -math.inf
    high: float = math.inf
    written = "a number, such as 2.5"
    units: ClassVar[tuple[str, ...]] = ()

    def parse(self, text: str) -> float:
        return _parse_finite(text)

    def check(self, value: Any) -> float:
        number = as_number(value, self.units)
        if math.isfinite(number) and self.low <= number <= self.high:
            return number
        if self.high < math.inf:
            raise ExpectedError(f"a number from {self.low:g} to {self.high:g}")
        raise ExpectedError(
            f"a number of {self.low:g} or more" if self.low > -math.inf else "a finite number"
        )


class Positive(Number):
    def check(self, value: Any) -> float:
        if not 0 < as_number(value) < math.inf:
            raise ExpectedError("a number above 0")
        return super().check(value)


@dataclass(frozen=True)
class Length(Positive):
    metavar: str = "M"
    low: float = SHORTEST
    high: float = LONGEST
    units = ("m",)


class Height(Number):
    units = ("m",)

    def check(self, value: Any) -> float:
        if abs(number := super().check(value)) > LONGEST:
            raise ExpectedError(f"no more than {LONGEST:g} m")
        return number


@dataclass(frozen=True)
class Count(Kind):
    least: int = 1
    most: float = 10**9
    written = "a whole number"

    def parse(self, text: str) -> int:
        if text.strip().isdecimal():
            return int(text)
        if not (value := _parse_finite(text)).is_integer():
            raise ValueError(text)
        return int(value)

    def check(self, value: Any) -> int:
        number = as_number(value)
        if not (number.is_integer() and number >= self.least):
            raise ExpectedError(f"a whole number of {self.least} or more")
        if number > self.most:
            raise ExpectedError(f"a whole number of {self.most:,} or less")
        return int(value if isinstance(value, numbers.Integral) else number)


@dataclass(frozen=True)
class Numbers(Kind):
    """As many numbers as ``metavar`` has words."""

    written: str = "numbers"
    takes_list = True

    def parse(self, text: Text) -> tuple[float, ...]:
        words = re.split(r",?\s+", text.strip()) if isinstance(text, str) else text
        if len(words) != len(self.metavar.split()):
            raise ValueError(text)
        return tuple(map(_parse_finite, words))


@dataclass(frozen=True)
class RepeatedNumber(Kind):
    written = "one number each time that it is given"
    repeated = takes_list = True

    def parse(self, text: Text) -> tuple[float, ...]:
        return tuple(map(_parse_finite, text))


class NoiseShares(Numbers):
    def check(self, value: Any) -> tuple[float, ...]:
        shares = tuple(map(as_number, _items(value)))
        if len(shares) != 2 or not all(0 <= s < math.inf for s in shares) or not any(shares):
            raise ExpectedError("two numbers of 0 or more, not both 0, such as 0.02 0.01")
        if not LEAST_NOISE <= max(shares) <= MOST_NOISE:
            raise ExpectedError("shares of the data, such as 0.02 0.01")
        return shares


@dataclass(frozen=True)
class Lengths(Kind):
    """One length, or several joined by x."""

    written: str = "a number, or several as in 25x25x50"
    at_most_two: bool = False
    takes_list = True

    def parse(self, text: Text) -> float | tuple[float, ...]:
        words = re.split("[xX×]", text) if isinstance(text, str) else text
        if not words:
            raise ValueError(text)
        return tuple(map(_parse_finite, words)) if words[1:] else _parse_finite(words[0])

    def check(self, value: Any) -> float | tuple[float, ...]:
        lengths = tuple(map(Length().check, _items(value)))
        if not lengths or (self.at_most_two and len(lengths) > 2):
            raise ExpectedError("one width or two" if self.at_most_two else "a number")
        return lengths if lengths[1:] else lengths[0]


class Magnetisation(Kind):
    """One of ``names``, or a direction, which becomes (inclination, declination) in degrees."""

    takes_list = True

    def __init__(self, *names: str) -> None:
        super().__init__("|".join([*names, "INC,DEC"]))
        self.names = names
        self.written = listed([*names, "an inclination and a declination as in -40,120"], "or")

    def parse(self, text: Text) -> str | tuple[float, ...]:
        if isinstance(text, str) and text.strip().lower() in self.names:
            return text.strip().lower()
        words = text.split(",") if isinstance(text, str) else text
        if len(words) != 2:
            raise ValueError(text)
        return tuple(map(_parse_finite, words))

    def check(self, value: Any) -> str | tuple[float, ...]:
        try:
            value = self.parse(value) if isinstance(value, str) else value
        except ValueError:
            raise ExpectedError(self.written) from None
        if isinstance(value, str):
            return value
        angles = tuple(map(as_number, _items(value)))
        if len(angles) != 2 or not (abs(angles[0]) <= 90 and abs(angles[1]) <= 360):
            raise ExpectedError(
                "an inclination from -90 to 90 and a declination from -360 to 360, in degrees"
            )
        return angles


@dataclass(frozen=True)
class Date(Kind):
    metavar: str = "YYYY-MM-DD"
    written = "a date with the year first, such as 1990-07-01"

    def parse(self, text: str) -> str:
        # With the year last, 03/04 is March in one country and April in another.
        if parts := re.fullmatch(r"(\d{4})([-/. ])(\d\d?)\2(\d\d?)([T ].*)?", text.strip()):
            text = f"{parts[1]}-{parts[3]:0>2}-{parts[4]:0>2}{parts[5] or ''}"
        return datetime.datetime.fromisoformat(text.strip()).date().isoformat()

    def check(self, value: Any) -> str:
        try:
            return self.parse(str(value))
        except ValueError:
            raise ExpectedError(self.written) from None


@dataclass(frozen=True)
class File(Kind):
    """A path. From Python, an array may stand in for the file."""

    metavar: str = "FILE"
    written = "a file's name"

    def parse(self, text: str) -> Any:
        if not text or "\0" in text:
            raise ValueError(text)
        try:
            return Path(text).expanduser()
        except RuntimeError:
            return Path(text)

    def check(self, value: Any) -> Any:
        if not (isinstance(value, str | os.PathLike) or self.is_in_memory(value)):
            raise ExpectedError("a file")
        return value

    def is_in_memory(self, value: Any) -> bool:
        """Whether ``value`` is a Python object that may stand in for the file."""
        return getattr(value, "ndim", 0) > 0


class MeshFile(File):
    def is_in_memory(self, value: Any) -> bool:
        return hasattr(value, "upward_edges")


@dataclass(frozen=True)
class NumberOrFile(File):
    """One value for every cell, or a model. ``unbounded`` is the infinity that means "none"."""

    metavar: str = "X|FILE"
    unbounded: float | None = None
    written = "a number, such as 2.5, or a file's name"

    def parse(self, text: str) -> Any:
        try:
            return _parse_number(text)
        except ValueError:
            if re.fullmatch(r"[-+−]?(\d*,\d+|\.?nan)", text, re.IGNORECASE):
                raise
            return super().parse(text)

    def check(self, value: Any) -> Any:
        number = as_number(value, ("g/cm3", "SI"))
        loose = self.unbounded is not None and number * self.unbounded > 0
        if loose and abs(number) >= _AS_GOOD_AS_INFINITE:
            return None
        if loose or abs(number) <= LARGEST_PROPERTY:
            return number
        if math.isfinite(number):
            raise ExpectedError("a value that rock could have, in g/cm³ or SI")
        is_model = isinstance(value, str | os.PathLike) or self.is_in_memory(value)
        if math.isinf(number) or not is_model:
            raise ExpectedError("a finite number or a file")
        return value


@dataclass(frozen=True)
class Pairs(Kind):
    """KEY=VALUE, once for each key. Keys are put in lower case."""

    written: str = "KEY=VALUE, once for each key"
    takes_list = True
    takes_mapping = True
    repeated = True

    def parse(self, text: Text) -> dict[str, str]:
        pairs = [pair.split("=", 1) for pair in ([text] if isinstance(text, str) else text)]
        named = {key.strip().lower(): value for key, value in pairs}
        if len(named) != len(pairs):
            raise ValueError(text)
        return named


@dataclass(frozen=True)
class Words(Kind):
    """One word or several, each from a flag of its own."""

    written: str = "a name, or a list of names"
    takes_list = True
    takes_mapping = True
    repeated = True

    def parse(self, text: Text) -> tuple[str, ...]:
        return (text,) if isinstance(text, str) else tuple(text)


@dataclass(frozen=True)
class Names(Kind):
    """Names or numbers, with commas between them. They are kept as text."""

    written = "names or numbers, with commas between them, as in 901,902"
    takes_list = repeated = True

    def parse(self, text: Text) -> tuple[str, ...]:
        names = tuple(name.strip() for item in _items(text) for name in item.split(","))
        if not all(names):
            raise ValueError(text)
        return names

    def check(self, value: Any) -> tuple[str, ...] | None:
        items = sorted(value, key=str) if isinstance(value, set | range) else _items(value)
        if all(isinstance(item, str) or math.isfinite(as_number(item)) for item in items):
            with contextlib.suppress(ValueError):
                return self.parse(list(map(str, items))) or None
        raise ExpectedError(self.written)


def listed(words: Any, conjunction: str) -> str:
    """One or more ``words`` joined as in "a, b or c", where "or" is the ``conjunction``."""
    *most, last = words
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def as_number(value: Any, units: tuple[str, ...] = ()) -> float:
    """NaN for what is not one number, or states a unit that converts to none of any ``units``."""
    if _is_boolean(value) or getattr(value, "ndim", 0) > 0:
        return math.nan
    try:
        if hasattr(value, "ndim"):
            from focusinv.domain import intake  # here, so that --help does not wait for NumPy

            value = intake.numbers(value, "a setting", units or intake.ANY_KIND)
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _is_boolean(value: Any) -> bool:
    return isinstance(value, bool) or (
        getattr(value, "shape", None) == () and getattr(value, "dtype", None) == "bool"
    )


def _items(value: Any) -> list[Any]:
    several = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return list(value) if several else [value]


def _parse_number(text: str) -> float:
    # YAML writes infinity as .inf, and word processors write a longer minus sign.
    value = float(text.replace("−", "-").lower().replace(".inf", "inf").replace(".nan", "nan"))
    if math.isnan(value):
        raise ValueError(text)
    return value


def _parse_finite(text: str) -> float:
    if math.isinf(value := _parse_number(text)):
        raise ValueError(text)
    return value
