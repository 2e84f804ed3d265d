"""Kinds of value with parts: one for each property, several files, and a list of records."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from focusinv.errors import InputError
from focusinv.options.kinds import ExpectedError, File, Kind, Text, listed
from focusinv.options.option import Table, Values
from focusinv.options.relations import refuse_conflicts
from focusinv.options.rock import PROPERTIES, FileValue

_BETWEEN_PROPERTIES = re.compile(rf",\s*(?=(?:{'|'.join(PROPERTIES)})\s*=)", re.IGNORECASE)


class ByProperty(Kind):
    """One value of the ``inner`` kind, or a mapping that has one for each property."""

    takes_list = takes_mapping = repeated = True

    def __init__(self, inner: Kind) -> None:
        super().__init__(inner.metavar)
        self.inner, self.written = inner, inner.written

    def of_flags(self, texts: list[str]) -> Text:
        last = {_split(text)[0]: text for text in texts}
        return last[None] if list(last) == [None] else list(last.values())

    def parse(self, text: Text) -> Any:
        items = [text] if isinstance(text, str) else text
        items = [part for item in items for part in _BETWEEN_PROPERTIES.split(item)]
        named = dict(map(_split, items))
        if len(named) != len(items) or not (isinstance(text, str) or named.keys() - {None}):
            raise ValueError(text)
        values = {name: self.inner.parse(value) for name, value in named.items()}
        if list(values) == [None]:
            return values[None]
        return dict.fromkeys(PROPERTIES, values.pop(None)) | values if None in values else values

    def check(self, value: Any) -> Any:
        if isinstance(value, str) and _split(value)[0] in PROPERTIES:
            with suppress(ValueError):
                value = self.parse(value)
        if not isinstance(value, dict):
            return self.inner.check(value)
        if not value.keys() <= set(PROPERTIES):
            raise ExpectedError(f"the names {listed(PROPERTIES, 'and')}")
        return {name: self.inner.check(item) for name, item in value.items() if item is not None}


def _split(text: str) -> tuple[str | None, str]:
    """A misspelt name is kept for `check` to refuse, where it is plainly no file's."""
    name, equals, value = text.partition("=")
    name = name.strip().lower()
    is_named = name in PROPERTIES or (name.isalpha() and re.fullmatch(r"[-+.\deE ]+", value))
    return (name, value.strip()) if equals and is_named else (None, text)


class Files(File):
    """A path, or a tuple of several."""

    takes_list = repeated = True

    def parse(self, text: Text) -> Any:
        paths = tuple(map(super().parse, [text] if isinstance(text, str) else text))
        if not paths:
            raise ValueError(text)
        return paths if paths[1:] else paths[0]

    def check(self, value: Any) -> Any:
        is_several = isinstance(value, list | tuple)
        return tuple(map(super().check, value)) if is_several else super().check(value)


class Tables(Files):
    """A tuple of paths. From Python, a DataFrame may stand in for a file."""

    def parse(self, text: Text) -> Any:
        return self.check(super().parse(text))

    def check(self, value: Any) -> Any:
        return super().check(value if isinstance(value, list | tuple) else [value]) or None

    def is_in_memory(self, value: Any) -> bool:
        return hasattr(value, "to_csv") and hasattr(value, "columns")


class Records(Kind):
    """A list of mappings, whose keys are the options of a ``table`` that is made later."""

    written = "a list with one entry of 'name: value' lines for each file"
    takes_list = True

    def __init__(self, table: Callable[[], Table]) -> None:
        super().__init__("LIST")
        self.table = table

    def require_key(self, key: Any, where: str) -> None:
        """Refuse a ``key`` that is not in the table. ``where`` begins the message."""
        if key not in (table := self.table()):
            near = difflib.get_close_matches(str(key), table, 1, 0.75)
            hint = f"Did you mean {near[0]!r}?" if near else f"Those are {listed(table, 'and')}."
            raise InputError(f"{where}: {key!r} is not a setting of a single survey. {hint}")

    def check(self, value: Any) -> tuple[Values, ...] | None:
        if not isinstance(value, list | tuple) or not all(isinstance(r, Mapping) for r in value):
            raise ExpectedError("a list with one mapping for each survey")
        return tuple(self._checked(*numbered) for numbered in enumerate(value, 1)) or None

    def _checked(self, number: int, record: Mapping[str, Any]) -> Values:
        table, where = self.table(), f"Entry {number} of surveys"
        for key in record:
            self.require_key(key, where)
        try:
            values = {k: table[k].check(v, k) for k, v in record.items() if v is not None}
            refuse_conflicts(table, values)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        return values


def paths_in(value: Any) -> Iterator[Path]:
    """Each `Path` in an option's ``value``, or in a dict or tuple of them. Text is skipped."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, FileValue):
        yield value.file
    elif isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from paths_in(item)


def within_folder(value: Any, folder: Path) -> Any:
    """An option's ``value``, with each relative path in it taken from ``folder``."""
    if isinstance(value, dict):
        return {key: within_folder(item, folder) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(within_folder(item, folder) for item in value)
    if isinstance(value, FileValue):
        return FileValue(folder / value.file, value.value)
    return folder / value if isinstance(value, Path) else value
