"""A settings file as the start of another run: what to keep of it, and what to work out again."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from focusinv.options.kinds import File
from focusinv.options.nested import ByProperty
from focusinv.options.option import Values
from focusinv.options.relations import merge
from focusinv.options.rock import FileValue, FileValues, NamedValue
from focusinv.settings import OPTIONS, READING, SETTINGS, Settings

# Stands for a file in the settings of a run from Python, so that repeating it asks for the file.
_IN_MEMORY = "an array in Python"


@dataclass(frozen=True)
class RunOptions:
    """A run's options: ``chosen`` by the user, or ``worked_out`` by an earlier run."""

    chosen: Values
    worked_out: Values = field(default_factory=dict)

    @property
    def values(self) -> Values:
        return self.chosen | self.worked_out

    def changes_among(self, new: Values) -> list[str]:
        """The names of the ``new`` options that would alter the model. None unsets an option."""
        return [
            name
            for name, value in new.items()
            if name in OPTIONS
            and OPTIONS[name].affects_model
            and plain(value) != plain(self.values.get(name))
        ]

    def updated(self, new: Values, *, changed: bool) -> "RunOptions":
        """These options with ``new`` on top. If the model is ``changed``, ``worked_out`` goes."""
        kept = {name: value for name, value in self.chosen.items() if name not in new}
        given = {name: value for name, value in new.items() if value is not None}
        if changed:
            return RunOptions(merge(OPTIONS, kept, given))
        worked_out = {name: value for name, value in self.worked_out.items() if name not in new}
        return RunOptions(kept | given, worked_out)


def chosen_in_python(sources: Sequence[Any], settings: Settings) -> Values:
    """The options that a call of `invert` chose: its ``settings`` that are not the defaults.

    ``sources`` are its surveys, which become "data" if all are files. Paths are made absolute.
    """
    usual = vars(Settings())
    chosen = {
        name: as_file(value) if _takes_files(name) else value
        for name, value in vars(settings).items()
        if value is not usual[name]
    }
    if settings.surveys:
        chosen["surveys"] = with_files(settings.surveys)
    if sources and all(isinstance(source, str | os.PathLike) for source in sources):
        chosen["data"] = tuple(map(as_file, sources)) if sources[1:] else as_file(sources[0])
    return chosen


def with_files(surveys: Sequence[Values]) -> tuple[Values, ...]:
    """The entries of the option ``surveys``, with each one's data `as_file`."""
    return tuple(
        {key: as_file(item) if key == "data" else item for key, item in own.items()}
        for own in surveys
    )


def resolved_options(settings: Settings, chosen: Values) -> Values:
    """All the options that repeat a run: the plan's ``settings``, with the files of ``chosen``.

    ``chosen`` is what the user gave, which also says how the data are read. Unset options are None.
    """
    values = {name: chosen.get(name) for name in ("data", *READING)} | vars(settings)
    for name, value in chosen.items():
        if (name == "surveys" or _takes_files(name)) and values[name] is not None:
            values[name] = value
    return values


def _takes_files(name: str) -> bool:
    kind = SETTINGS[name].kind if name in SETTINGS else None
    return isinstance(kind.inner if isinstance(kind, ByProperty) else kind, File | FileValues)


def as_file(value: Any) -> Any:
    """A file option's ``value`` with its paths absolute, and a placeholder for any array."""
    if isinstance(value, dict):
        return {key: as_file(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(map(as_file, value))
    if isinstance(value, FileValue):
        return FileValue(as_file(value.file), value.value)
    if isinstance(value, str | os.PathLike):
        return Path(value).expanduser().absolute()
    return value if isinstance(value, float) else _IN_MEMORY


def plain(value: Any) -> Any:
    """The value as a settings file holds it."""
    if isinstance(value, Path):
        return os.path.realpath(value)  # Path.resolve raises on a loop of links
    if isinstance(value, FileValue):
        return str(FileValue(Path(plain(value.file)), value.value))
    if isinstance(value, NamedValue):
        return str(value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return tuple(map(plain, value))
    if hasattr(value, "to_wkt"):
        return value.to_string()
    return plain(value.tolist()) if hasattr(value, "tolist") else value
