"""The jobs of the speed benchmark, by name, and their stored results."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from focusinv.atomic import write_text
from focusinv_experiments.benchmark.measurement import Measurement

FORMAT_VERSION = 1
_FIELDS, _SOLVERS = ("gravity", "magnetic"), ("gkb", "rsvd")
_DEFAULT, _PAPER, _PRECISION, _RIVALS = (
    f"focusinv_experiments.benchmark.{name}"
    for name in ("default_solver", "paper_solvers", "precision", "rivals")
)


class Job(NamedTuple):
    """Named rather than imported, so that listing the jobs is quick."""

    module: str
    function: str
    arguments: tuple[object, ...] = ()


# In the order of the table.
SPEED_JOBS = {
    **{f"default-{field}": Job(_DEFAULT, "default_style", (field,)) for field in _FIELDS},
    **{f"scaling-{field}": Job(_DEFAULT, "scaling", (field,)) for field in _FIELDS},
    "osborne": Job(_DEFAULT, "whole_survey"),
    "start-up": Job(_DEFAULT, "start_up"),
    **{
        f"simpeg-{field}-l{scale}": Job(_RIVALS, "against_simpeg", (field, scale))
        for scale in (4, 5)
        for field in _FIELDS
    },
    "harmonica": Job(_RIVALS, "against_harmonica"),
    **{f"printed-{solver}": Job(_PAPER, "against_printed", (solver,)) for solver in _SOLVERS},
    **{f"large-rank-{solver}": Job(_PAPER, "large_rank", (solver,)) for solver in _SOLVERS},
    **{
        f"precision-{field}-{solver}-s{divisor}": Job(
            _PRECISION, "single_against_double", (field, solver, divisor)
        )
        for divisor in (40, 3)
        for field in _FIELDS
        for solver in _SOLVERS
    },
}


def measure(name: str, inputs: Iterable[Path], target: Path) -> None:
    job = SPEED_JOBS[name]
    rows = getattr(import_module(job.module), job.function)(*job.arguments, *inputs)
    record = {"format_version": FORMAT_VERSION, "rows": [asdict(row) for row in rows]}
    write_text(target, json.dumps(record, indent=1))


def load(paths: Iterable[Path]) -> list[Measurement]:
    stored = (json.loads(path.read_text(encoding="utf-8")) for path in paths)
    return [Measurement(**row) for record in stored for row in record["rows"]]
