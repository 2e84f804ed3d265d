"""A settings file under the flags of a command."""

from pathlib import Path

from focusinv.cli.terminal import complain
from focusinv.config.run_options import RunOptions
from focusinv.config.settings_file import lacking_end, read_config, require_command
from focusinv.options.nested import PROPERTIES, ByProperty
from focusinv.options.option import Values, flag
from focusinv.settings import OPTIONS


def options_with_config(path: Path, flags: Values) -> RunOptions:
    require_command(path, "invert")
    if lack := lacking_end(path):
        complain("Warning", f"{path} {lack}")
    stored = read_config(path)
    for name, value in flags.items():
        kept = stored.values.get(name)
        if (
            isinstance(value, dict)
            and kept is not None
            and isinstance(OPTIONS[name].kind, ByProperty)
        ):
            # As among flags, a value with no name holds for the property that is not named.
            kept = kept if isinstance(kept, dict) else dict.fromkeys(PROPERTIES, kept)
            flags = flags | {name: kept | value}
    for name in flags:
        if name != "data" and any(name in own for own in stored.values.get("surveys", ())):
            complain("Warning", f"{flag(name)} is not used for the surveys that have their own.")
    changed = stored.changes_among(flags)
    # A path is no change worth a warning: it is how a moved file is named.
    varied = [name for name in changed if not isinstance(flags[name], Path)]
    if varied and stored.chosen.get("defaults") and not stored.worked_out:
        complain(
            "Warning",
            f"{path} does not say which of its settings were chosen, so all are kept. Delete "
            "those that should be worked out again, such as layer_thickness or precision.",
        )
    return stored.updated(flags, changed=bool(changed))
