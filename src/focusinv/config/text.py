"""Options as people read them, on the terminal and in the report."""

from pathlib import Path
from typing import Any

from focusinv.options.option import Values
from focusinv.options.rock import FileValue, as_written


def as_text(value: Any) -> str:
    """An option's ``value`` on one line. Files are named without their folders."""
    if isinstance(value, Path):
        return value.name  # reports get passed around, and folders' names are private
    if isinstance(value, FileValue):
        return f"{value.file.name}={as_written(value.value)}"
    if isinstance(value, dict):
        return ", ".join(f"{name}={as_text(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(as_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def readable(options: Values) -> dict[str, str]:
    """The ``options`` that are set, as text by name. Each entry of "surveys" has a row.

    That key must be there, if only as None.
    """
    surveys = {f"survey {n}": entry for n, entry in enumerate(options["surveys"] or (), 1)}
    shown = options | {"surveys": None} | surveys
    return {name: as_text(value) for name, value in shown.items() if value is not None}
