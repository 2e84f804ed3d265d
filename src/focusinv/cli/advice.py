"""Commands that are printed for the user to run next."""

from focusinv.cli.terminal import shell_command
from focusinv.options.option import Values, flag
from focusinv.settings import READING


def reduce_command(options: Values) -> str:
    """The `reduce` command that reads the survey as these options of `invert` do."""
    data = options["data"]
    words = ["focusinv", "reduce", str(data), "--out", f"{data.name.split('.')[0]}_bouguer.csv"]
    for name in (*READING, "topography", "height"):
        value = options.get(name)
        if isinstance(value, dict):
            words += [word for pair in value.items() for word in (flag(name), "=".join(pair))]
        elif isinstance(value, tuple | list):
            words += [flag(name), *map(str, value)]
        elif value is not None:
            words += [flag(name), str(value)]
    return shell_command(words)
