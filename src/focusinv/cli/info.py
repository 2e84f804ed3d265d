"""focusinv info."""

from focusinv.cli.terminal import as_text, complain, say, say_list, say_table
from focusinv.io import describe
from focusinv.options.option import Values
from focusinv.results.strict_json import strict_json
from focusinv.settings import reading_keywords


def run(options: Values) -> None:
    facts = describe(options["data"], **reading_keywords(options))
    if options.get("json"):
        say(strict_json(facts))
        return
    notes, warnings = facts.pop("notes"), facts.pop("warnings")
    rows = {name: as_text(value) for name, value in facts.items() if value not in (None, [], {})}
    say_table(str(options["data"]), rows)
    say_list("Notes", notes)
    for warning in warnings:
        complain("Warning", warning)
