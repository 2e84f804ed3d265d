"""focusinv hole."""

from typing import Any

from focusinv.cli.asking import asking, in_range, kind_of_file, target_in, warn_of
from focusinv.cli.terminal import complain, say, say_table
from focusinv.options.option import Values
from focusinv.options.questions import HOLE, checked
from focusinv.results.hole import plan_hole
from focusinv.results.table import write_table


def run(options: Values) -> None:
    kind_of_file(options["out"], ".csv", ".txt")
    path: Values = {"azimuth": 0.0, "dip": 90.0} | checked(HOLE, options)
    with asking(options, "Following the hole") as (result, scratch):
        target = target_in(options, result)
        columns, facts = plan_hole(result, target=target, **path)
        write_table(scratch, columns)
    warn_of(facts["warnings"])
    if (known := facts["length_in_model"]) < 0.999 * path["length"]:
        complain("Warning", f"Only {known:,.0f} m of the hole is in the model. The rest is blank.")
    if not options.get("quiet"):
        say_table("The hole", _in_words(facts))
        say(f"Wrote {options['out']}.")


def _in_words(facts: dict[str, Any]) -> dict[str, str]:
    rows, has_chance = {"target": facts["target"]}, "chance" in facts
    if has_chance:
        chance, count = facts["chance"], facts["members"]
        rows["chance of a hit"] = f"{100 * chance:.0f} %  ({chance * count:.0f} of {count} members)"
    if facts["entry"] is None:
        return rows | {"intercept": "none"}
    condition = ", if it hits" * has_chance
    rows[f"intercept{condition}"] = in_range(facts, "intercept", "m")
    rows[f"entered at{condition}"] = in_range(facts, "entry", "m")
    return rows
