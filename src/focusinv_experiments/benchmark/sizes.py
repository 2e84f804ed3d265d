"""The whole command's time and memory, as the mesh and the survey grow."""

import tempfile
from pathlib import Path

import numpy as np

from focusinv import forward
from focusinv.results.table import write_table
from focusinv_experiments.benchmark.command_run import (
    COMPACT,
    Command,
    CommandRun,
    synthetic_command,
)
from focusinv_experiments.benchmark.measurement import Measurement
from focusinv_experiments.benchmark.programs import Program, this_version
from focusinv_experiments.paper import synthetic

# The last has ten times the cells of ℓ = 12.
_SCALES = (4, 6, 8, 12, 18, 26)
_STYLES = {"default": (), "compact": COMPACT}
_READINGS = (10_000, 100_000)


def over_sizes() -> list[Measurement]:
    rows, runs = [], {}
    with this_version() as program:
        for scale in _SCALES:
            with synthetic_command("gravity", scale) as command:
                for style, words in _STYLES.items():
                    runs[scale, style] = best = _best(
                        command.plus(*words), program, 1 + (scale <= 18)
                    )
                    rows += best.rows(f"ℓ = {scale}, gravity, {style} style", series=style)
        rows += [
            _growth(f"{style} style", "cells", runs[12, style], runs[26, style])
            for style in _STYLES
        ]
        few, many = (_scattered(count, program) for count in _READINGS)
    return [*rows, _growth("scattered stations, default style", "readings", few, many)]


def largest() -> list[Measurement]:
    with synthetic_command("gravity", 52) as command:
        return command.plus(*COMPACT).run_once().rows("ℓ = 52, gravity, compact style")


def _best(command: Command, program: Program, turns: int) -> CommandRun:
    return min((command.run(program) for _ in range(turns)), key=lambda run: run.seconds)


def _growth(case: str, what: str, small: CommandRun, large: CommandRun) -> Measurement:
    line = "{seconds:.3g} s for {n_data:,} data and {n_cells:,} cells"
    sizes = (line.format_map(run.summary | {"seconds": run.seconds}) for run in (large, small))
    ratio, detail = large.seconds / small.seconds, " against ".join(sizes)
    return Measurement(case, f"time for ten times the {what}", ratio, detail, at_most=12)


def _scattered(count: int, program: Program) -> CommandRun:
    """Over the paper's model, on the mesh that the program chooses."""
    mesh, random = synthetic.synthetic_mesh(8), np.random.default_rng(0)
    east, north = (
        random.uniform(edges[0], edges[-1], count)
        for edges in (mesh.easting_edges, mesh.northing_edges)
    )
    model = synthetic.true_model("gravity", mesh)
    value = forward(model, (east, north, 10), mesh=mesh, field="gravity").to_numpy()
    with tempfile.TemporaryDirectory() as folder:
        path, noisy = Path(folder, "survey.csv"), random.normal(value, 0.01 * value.max())
        write_table(path, {"easting": east, "northing": north, "value": noisy})
        return _best(Command((path, "--field=gravity", "--height=10")), program, 1)
