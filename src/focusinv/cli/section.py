"""focusinv section."""

from focusinv.cli.asking import asking, kind_of_file, target_in, warn_of
from focusinv.cli.terminal import say
from focusinv.export.section import cut_section, draw_section, write_section_table
from focusinv.options.option import Values
from focusinv.results.target import doubts_of


def run(options: Values) -> None:
    suffix = kind_of_file(options["out"], ".png", ".pdf", ".svg", ".csv")
    with asking(options, "Cutting the section") as (result, scratch):
        target = target_in(options, result)
        section = cut_section(result, options["from_"], options["to"], target)
        if suffix == ".csv":
            write_section_table(scratch, section)
            more = "" if section.target is None else f", with the chance of {section.target.words}"
        else:
            more = f", at 1:{draw_section(scratch, section, result, suffix[1:]):,}"
    warn_of(doubts_of(result, section.target) if section.target else ())
    if not options.get("quiet"):
        say(f"Wrote {options['out']}{more}.")
        if (first := section.faces[0]) > 0 or section.faces[-1] < section.length - 1e-3:
            say(f"The model lies from {first:,.0f} to {section.faces[-1]:,.0f} m along the line.")
