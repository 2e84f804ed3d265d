"""The tables of docs/options.md. `python -m focusinv.cli.manual docs/options.md` rewrites them.

A command's tables go between the lines `<!-- options of NAME -->` and `<!-- end -->`.
"""

import re
import sys
from pathlib import Path

from focusinv.cli.commands import COMMANDS
from focusinv.options.kinds import listed
from focusinv.options.option import Option, Table, flag
from focusinv.system.atomic import write_text

_BLOCK = re.compile(r"(<!-- options of (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def refreshed(page: str) -> str:
    return _BLOCK.sub(lambda block: f"{block[1]}\n{_reference(block[2])}\n\n{block[3]}", page)


def _reference(command: str) -> str:
    options = {name: it for name, it in COMMANDS[command].options.items() if not it.argument}
    if command == "invert":
        panels: dict[str, dict[str, Option]] = {}
        for name, option in options.items():
            panels.setdefault(option.panel, {})[name] = option
        return "\n\n".join(f"### {title}\n\n{_table(rows)}" for title, rows in panels.items())
    of_invert = COMMANDS["invert"].options
    own = {name: option for name, option in options.items() if of_invert.get(name) is not option}
    parts = [_table(own)] if own else []
    if same := [f"`{flag(name)}`" for name in options if name not in own]:
        parts.append(f"{listed(same, 'and')} {'are' if same[1:] else 'is'} as for `invert`.")
    return "\n\n".join(parts)


def _table(options: Table) -> str:
    columns = 3 if any(option.usual for option in options.values()) else 2
    rows = [("Option", "Meaning", "Default"), ("---",) * 3]
    for name, option in options.items():
        spellings = [f"{flag(name)} {option.kind.metavar}".strip(), *option.aliases]
        spellings += [flag(f"no_{name}")] * option.negatable
        names = ", ".join(f"`{spelling}`" for spelling in spellings)
        rows.append((names, f"{option.help} {option.more}".strip(), option.usual))
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row[:columns]) + " |" for row in rows
    )


if __name__ == "__main__":
    for _name in sys.argv[1:]:
        write_text(_name, refreshed(Path(_name).read_text(encoding="utf-8")))
