"""The jobs of the speed benchmark, by name, and their stored results."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from focusinv.system.atomic import write_text
from focusinv_experiments.benchmark.measurement import Measurement

FORMAT_VERSION = 1
_FIELDS, _SOLVERS = ("gravity", "magnetic"), ("gkb", "rsvd")
_KINDS = ("scattered", "vector", "uniform", "tensor", "joint", "logs", "bodies")
_RELEASE, _COMPACT, _COSTS, _SIZES, _PAPER, _PRECISION, _RIVALS, _LIMITS = (
    f"focusinv_experiments.benchmark.{name}"
    for name in (
        *("against_release", "compact_solve", "default_costs", "sizes"),
        *("paper_solvers", "precision", "rivals", "limits"),
    )
)


class Job(NamedTuple):
    """Named rather than imported, so that listing the jobs is quick."""

    module: str
    function: str
    arguments: tuple[object, ...] = ()


# In the order of the table.
SPEED_JOBS = {
    "sizes": Job(_SIZES, "over_sizes"),
    "example": Job(_RELEASE, "example"),
    **{f"compact-{field}": Job(_RELEASE, "compact_command", (field, 12)) for field in _FIELDS},
    "largest": Job(_SIZES, "largest"),
    "osborne": Job(_RELEASE, "osborne_default"),
    "osborne-compact": Job(_RELEASE, "osborne_compact"),
    **{f"iteration-{solver}": Job(_RELEASE, "iteration", (solver,)) for solver in _SOLVERS},
    **{f"default-{field}": Job(_RELEASE, "default_solve", (field,)) for field in _FIELDS},
    "members": Job(_COSTS, "members"),
    "osborne-members": Job(_COSTS, "osborne_members"),
    "limits": Job(_LIMITS, "one_product"),
    **{f"uncertainty-{field}": Job(_COSTS, "small_uncertainties", (field,)) for field in _FIELDS},
    **{f"memory-{kind}": Job(_COSTS, "memory_of", (kind,)) for kind in _KINDS},
    **{f"scaling-{field}": Job(_COMPACT, "scaling", (field,)) for field in _FIELDS},
    "start-up": Job(_COMPACT, "start_up"),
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
