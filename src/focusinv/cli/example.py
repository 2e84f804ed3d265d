"""focusinv example."""

import numpy as np

from focusinv.arrays import Array
from focusinv.cli.terminal import say, shell_command
from focusinv.kernels import Kernel
from focusinv.options.option import Values
from focusinv.results.folder import check_folder, staged
from focusinv.results.table import write_table

_NAME = "survey.csv"
_DENSITY = 0.5
_SIGMA = 0.02
_HEIGHT = 1.0
# The west and east, south and north, and top and bottom of each block, in metres.
_BLOCKS = (
    ((400, 700), (850, 1150), (-50, -250)),
    ((1250, 1450), (350, 850), (-100, -250)),
    ((1350, 1550), (350, 850), (-250, -400)),
)


def run(options: Values) -> None:
    folder, overwrite = options["folder"], options.get("overwrite", False)
    check_folder(folder, [_NAME], overwrite=overwrite)
    columns = example_survey()
    with staged(folder, [_NAME], overwrite=overwrite) as paths:
        write_table(paths[_NAME], columns)

    # A leading dash would be taken for an option, and a tilde for a home folder.
    if str(folder).startswith(("-", "~")):
        folder = folder.absolute()
    command = ["focusinv", "invert", str(folder / _NAME), "--field", "gravity"]
    command += ["--lower", "0", "--upper", str(_DENSITY), "--out", str(folder / "result")]
    say(f"Wrote {folder / _NAME}: {columns['value'].size:,} synthetic gravity stations")
    say(f"over a block and a dipping slab of {_DENSITY} g/cm3. To invert them:\n")
    say(shell_command(command + ["--overwrite"] * overwrite))


def example_survey() -> dict[str, Array]:
    east, north = (
        axis.ravel() for axis in np.meshgrid(np.arange(25.0, 2000, 50), np.arange(25.0, 1500, 50))
    )
    upward = np.full(east.size, _HEIGHT)
    value = np.random.default_rng(0).normal(0, _SIGMA, east.size)
    for block in _BLOCKS:
        offsets = (
            np.array(edges) - place[:, None]
            for edges, place in zip(block, (east, north, upward), strict=True)
        )
        value += _DENSITY * Kernel("gz").of_cells(*offsets).ravel()
    return {
        "easting": east,
        "northing": north,
        "upward": upward,
        "value": value.round(4),
        "sigma": np.full(east.size, _SIGMA),
    }
