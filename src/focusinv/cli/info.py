"""focusinv info."""

from focusinv.cli.streams import require_output
from focusinv.cli.terminal import complain, say, say_list, say_table
from focusinv.config.text import as_text
from focusinv.io import describe
from focusinv.options.option import Values
from focusinv.results.strict_json import strict_json
from focusinv.settings import reading_keywords


def run(options: Values) -> None:
    facts = describe(options["data"], **reading_keywords(options))
    if options.get("json"):
        say(strict_json(facts))
    else:
        notes, warnings = facts.pop("notes"), facts.pop("warnings")
        for component, each in facts.pop("ranges").items():
            span = f"{each['value_min']:.6g} to {each['value_max']:.6g} {each['unit']}"
            facts[component] = f"{each['n_data']:,} values, {span}"
        rows = {name: as_text(fact) for name, fact in facts.items() if fact not in (None, [], {})}
        say_table(str(options["data"]), rows)
        say_list("Notes", notes)
        for warning in warnings:
            complain("Warning", warning)
    require_output()
