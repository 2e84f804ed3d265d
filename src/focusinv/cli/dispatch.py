"""From the words of a command line to its command.

Loading Typer would make the whole run of a small survey about 15 % longer. So a plain line is read
here, and Typer gets all the others: help, mistakes, and unusual ways of writing.
"""

import os
import re
from collections.abc import Sequence
from importlib import import_module
from itertools import islice
from typing import Any

from focusinv.cli.commands import COMMANDS
from focusinv.options.kinds import Choice, Switch
from focusinv.options.option import Option, Table, flag


def run_command(name: str, flags: dict[str, Any]) -> int:
    """``flags`` hold the words that each option was given. It returns the exit status."""
    options = {}
    for key, option in COMMANDS[name].options.items():
        if (raw := flags.get(key)) not in (None, (), []):
            text = option.kind.of_flags(list(raw)) if isinstance(raw, tuple | list) else str(raw)
            options[key] = option.parse(text, option.label(key))
    if "threads" in options:  # all that Apple's BLAS heeds before macOS 15, and only as it starts
        os.environ.setdefault("VECLIB_MAXIMUM_THREADS", str(options["threads"]))
    return import_module(f"focusinv.cli.{name}").run(options) or 0


def words_taken(option: Option) -> int:
    return 1 if isinstance(option.kind, Choice) else max(1, len(option.kind.metavar.split()))


def plain_flags(words: Sequence[str]) -> dict[str, Any] | None:
    """The flags of the command that the first word names, or None if the line is not plain."""
    if not words or words[0] not in COMMANDS:
        return None
    # On Windows, Typer does the shell's work of expanding patterns and variables.
    if os.name == "nt" and re.search(r"[*?\[~%$]", "".join(words)):
        return None
    table, rest = COMMANDS[words[0]].options, iter(words[1:])
    spellings, flags = _spellings(table), dict[str, Any]()
    argument = next((name for name, option in table.items() if option.argument), None)
    for word in rest:
        spelling, joined, first = word.partition("=")
        name = spellings.get(spelling) if word.startswith("-") else argument
        if name is None:
            return None
        option, count = table[name], words_taken(table[name])
        value: Any = word
        if isinstance(option.kind, Switch):
            if joined:
                return None
            value = spelling != flag(f"no_{name}")
        elif not option.argument:
            given = [first] * bool(joined) + list(islice(rest, count - bool(joined)))
            if len(given) < count:
                return None
            value = tuple(given) if count > 1 else given[0]
        flags[name] = [*flags.get(name, ()), value] if option.kind.repeated else value
        if option.argument and not option.kind.repeated:
            argument = None
    is_whole = all(name in flags for name, option in table.items() if option.required)
    return flags if is_whole else None


def _spellings(table: Table) -> dict[str, str]:
    return {
        spelling: name
        for name, option in table.items()
        if not option.argument
        for spelling in (flag(name), *option.aliases, *[flag(f"no_{name}")] * option.negatable)
    }
