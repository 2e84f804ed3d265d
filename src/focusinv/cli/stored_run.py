"""A settings file as the start of another run: what to keep of it, and what to work out again."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from focusinv.options.option import Values
from focusinv.options.relations import merge
from focusinv.settings import OPTIONS


@dataclass(frozen=True)
class RunOptions:
    """``chosen`` is what the user said. ``worked_out`` is what an earlier run made of it."""

    chosen: Values
    worked_out: Values = field(default_factory=dict)

    @property
    def values(self) -> Values:
        return self.chosen | self.worked_out

    def changes_among(self, new: Values) -> list[str]:
        """The options that would alter the model. A value of None takes an option away."""
        return [
            name
            for name, value in new.items()
            if name in OPTIONS
            and OPTIONS[name].affects_model
            and plain(value) != plain(self.values.get(name))
        ]

    def updated(self, new: Values, *, changed: bool) -> "RunOptions":
        """With ``new`` on top. After a change, whatever was worked out may be stale, and goes."""
        kept = {name: value for name, value in self.chosen.items() if name not in new}
        given = {name: value for name, value in new.items() if value is not None}
        if changed:
            return RunOptions(merge(OPTIONS, kept, given))
        worked_out = {name: value for name, value in self.worked_out.items() if name not in new}
        return RunOptions(kept | given, worked_out)


def plain(value: Any) -> Any:
    """The value as a settings file holds it."""
    if isinstance(value, Path):
        return os.path.realpath(value)  # Path.resolve raises on a loop of links
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return tuple(map(plain, value))
    return value.item() if hasattr(value, "item") else value
