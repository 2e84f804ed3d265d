"""What the user is told to type next, or instead."""

from pathlib import Path

from focusinv.cli.terminal import shell_command
from focusinv.errors import InputError
from focusinv.options.option import Values, flag
from focusinv.settings import READING

_NOT_TABLES = ".tif .tiff .nc .nc4 .grd .gxf .ers .xlsx .xls .png .pdf .shp .gpkg .gz .xz .zip"


def require_table_name(out: Path) -> None:
    if out.suffix.lower() in _NOT_TABLES.split():
        raise InputError(
            f"--out is {out.name}, but this command writes only a CSV table. Give --out "
            f"{out.with_suffix('.csv').name}."
        )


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
