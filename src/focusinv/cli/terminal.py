"""Printing. Nothing here is read as markup, since much of it comes from the user's files."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

_BOLD, _RED, _YELLOW, _PLAIN = "\x1b[1m", "\x1b[31m", "\x1b[33m", "\x1b[0m"
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", *, bold: bool = False) -> None:
    _write(sys.stdout, _printable(text), _BOLD if bold else "")


def complain(label: str, message: str) -> None:
    colour = _RED if label == "Error" else _YELLOW
    _write(sys.stderr, f"{label}:", colour + _BOLD, f" {_printable(message)}")


def _write(stream: TextIO, text: str, style: str, rest: str = "") -> None:
    line = f"{style}{text}{_PLAIN}{rest}" if style and stream.isatty() else text + rest
    if os.name == "nt":
        import typer  # which knows how to make a Windows console show styles

        typer.echo(line, err=stream is sys.stderr)
    else:
        stream.write(line + "\n")
        stream.flush()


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


def shell_command(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)
