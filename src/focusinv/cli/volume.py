"""focusinv volume."""

from typing import Any

from focusinv.cli.asking import in_range, opened, target_in, warn_of
from focusinv.cli.progress import working
from focusinv.cli.streams import require_output
from focusinv.cli.terminal import say, say_table
from focusinv.options.option import Values
from focusinv.results.strict_json import strict_json
from focusinv.results.target import require
from focusinv.results.volume import measure_volume

_LINES = {
    "volume": ("volume", "m³"),
    "tonnes": ("mass", "t"),
    "excess_tonnes": ("excess mass", "t"),
}


def run(options: Values) -> None:
    with working("Measuring", quiet=options.get("json", False)):
        result = opened(options["folder"])
        facts = measure_volume(result, require(target_in(options, result)))
    warn_of(facts["warnings"])
    if options.get("json"):
        say(strict_json(facts))
    else:
        _show(facts)
    require_output()


def _show(facts: dict[str, Any]) -> None:
    known = {name: line for name, line in _LINES.items() if facts[name] is not None}
    rows = {label: in_range(facts, name, unit) for name, (label, unit) in known.items()}
    if facts["members"]:
        rows["in the model alone"] = in_range(facts, "volume_in_model", "m³")
    say_table("The rock", {"target": facts["target"], **rows})
    if "excess_tonnes" in known and "tonnes" not in known:
        say("For the whole mass, invert with the host's density as --background.")
    if facts["range"] is None:
        say("That is one model, of many that fit. For a range, invert with --ensemble 16.")
