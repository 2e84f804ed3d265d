"""focusinv example."""

import numpy as np

from focusinv.arrays import Array
from focusinv.cli.terminal import say, shell_command
from focusinv.kernels import Kernel
from focusinv.options.option import Values
from focusinv.results.folder import check_folder, staged
from focusinv.results.table import write_table

_NAME = "survey.csv"
_DENSITY, _HOST = 0.5, 2.7
_SIGMA = 0.02
_HEIGHT = 1.0
# The west and east, south and north, and top and bottom of each block, in metres.
_BLOCKS = (
    ((400, 700), (850, 1150), (-50, -250)),
    ((1250, 1450), (350, 850), (-100, -250)),
    ((1350, 1550), (350, 850), (-250, -400)),
)
# The easting, northing and length of each vertical hole, and the length of a sample, in metres.
_HOLES = {"DH1": (560.0, 990.0, 300.0), "DH2": (1290.0, 610.0, 200.0), "DH3": (990.0, 740.0, 300.0)}
_SAMPLE = 25.0


def run(options: Values) -> None:
    folder, overwrite = options["folder"], options.get("overwrite", False)
    columns = example_survey()
    tables = {_NAME: columns, **_example_holes()}
    check_folder(folder, list(tables), overwrite=overwrite)
    with staged(folder, list(tables), overwrite=overwrite) as paths:
        for name, table in tables.items():
            write_table(paths[name], table)

    # A leading dash would be taken for an option, and a tilde for a home folder.
    if str(folder).startswith(("-", "~")):
        folder = folder.absolute()
    command = ["focusinv", "invert", str(folder / _NAME), "--field", "gravity"]
    command += ["--lower", "0", "--upper", str(_DENSITY), "--out", str(folder / "result")]
    say(f"Wrote {folder / _NAME}: {columns['value'].size:,} synthetic gravity stations")
    say(f"over a block and a dipping slab of {_DENSITY} g/cm3.")
    say("Beside it, collars.csv and densities.csv have three drill holes. To invert the survey:\n")
    say(shell_command(command + ["--overwrite"] * overwrite))


def _example_holes() -> dict[str, dict[str, Array]]:
    names, (east, north, length) = np.array(list(_HOLES)), np.array(list(_HOLES.values())).T
    hole, sample = np.nonzero(np.arange(0, length.max(), _SAMPLE) < length[:, None])
    places = np.column_stack([east[hole], north[hole], -_SAMPLE * (sample + 0.5)])[:, None]
    edges = np.sort(_BLOCKS)
    is_inside = np.any(np.all((edges[..., 0] < places) & (places < edges[..., 1]), axis=2), axis=1)
    density = _HOST + _DENSITY * is_inside + np.random.default_rng(1).normal(0, 0.02, hole.size)
    intervals = {"from": _SAMPLE * sample, "to": _SAMPLE * (sample + 1)}
    return {
        "collars.csv": {"hole": names, "easting": east, "northing": north, "upward": 0 * east},
        "densities.csv": {"hole": names[hole], **intervals, "density": density.round(2)},
    }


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
