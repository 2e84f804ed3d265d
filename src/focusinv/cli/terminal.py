"""Printing. Nothing here is read as markup, since much of it comes from the user's files."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", *, bold: bool = False) -> None:
    typer.secho(_printable(text), bold=bold or None)


def complain(label: str, message: str) -> None:
    styled = typer.style(f"{label}:", fg="red" if label == "Error" else "yellow", bold=True)
    typer.echo(f"{styled} {_printable(message)}", err=True)


def say_table(heading: str, rows: Mapping[str, str]) -> None:
    say(heading, bold=True)
    width = max(map(len, rows), default=0)
    for name, value in rows.items():
        say(f"  {name:<{width}}  {value}")


def say_list(heading: str, items: Iterable[str]) -> None:
    # Lines stay whole in a log, where people search for them.
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    if items := list(items):
        say(heading, bold=True)
    for item in items:
        say(textwrap.fill(item, width, initial_indent="  - ", subsequent_indent="    "))


def as_text(value: Any) -> str:
    if isinstance(value, Path):
        return value.name  # reports get passed around, and folders' names are private
    if isinstance(value, dict):
        return ", ".join(f"{name}={as_text(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(as_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def shell_command(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)
