"""This version beside the last release. The two take turns, and each is judged by its best run."""

import json
import tempfile
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

from focusinv.domain import FieldName
from focusinv_experiments.benchmark.command_run import (
    COMPACT,
    OSBORNE,
    OSBORNE_FIELD,
    Command,
    CommandRun,
    no_survey,
    synthetic_command,
)
from focusinv_experiments.benchmark.measurement import THREADS, Measurement
from focusinv_experiments.benchmark.programs import (
    RELEASE,
    NoReleaseError,
    Program,
    release,
    this_version,
)

Answer = TypeVar("Answer")
Rows = list[Measurement]

_PROBE = Path(__file__).with_name("probe.py")
_SPEED = f"speed over {RELEASE}"
# Within the noise of the measurement.
_NO_SLOWER = 0.9


def _given_both(job: Callable[..., Rows]) -> Callable[..., Rows]:
    @wraps(job)
    def run(*arguments: Any) -> Rows:
        try:
            with release() as old, this_version() as new:
                return job((old, new), *arguments)
        except NoReleaseError as error:
            return [Measurement(job.__name__.replace("_", " "), _SPEED, None, str(error))]

    return run


@_given_both
def example(both: Sequence[Program]) -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        both[1].python("-m", "focusinv", "example", folder)
        command = Command(
            (Path(folder, "survey.csv"), "--field=gravity", "--lower=0", "--upper=0.5")
        )
        return [
            *_commands(both, "The example, compact", command.plus(*COMPACT), 5, _NO_SLOWER),
            *_commands(both, "The example, each one's default", command, 5, _NO_SLOWER),
        ]


@_given_both
def compact_command(both: Sequence[Program], field: FieldName, scale: int) -> Rows:
    with synthetic_command(field, scale) as command:
        return _commands(
            both, f"ℓ = {scale}, {field}, compact", command.plus(*COMPACT), 3, _NO_SLOWER
        )


@_given_both
def osborne_compact(both: Sequence[Program], path: Path | None = None) -> Rows:
    case = "Osborne, compact, small uncertainties"
    if path is None:
        return no_survey(case)
    words = ("--style=compact", "--noise", "0.005", "0.001", "--detrend=plane")
    with tempfile.TemporaryDirectory() as out:
        command = Command((path, *OSBORNE, *words))
        runs = command.run(both[0], Path(out)), command.run(both[1])
        old, new = _best(both, 2, lambda p: _probe(p, "product", out, OSBORNE_FIELD, THREADS))
    return [
        *_compared(case, *runs, _NO_SLOWER),
        _speed("Osborne, one product", _SPEED, old["seconds"], new["seconds"], _NO_SLOWER),
    ]


@_given_both
def osborne_default(both: Sequence[Program], path: Path | None = None) -> Rows:
    case = "Osborne, each one's default"
    if path is None:
        return no_survey(case)
    return _commands(both, case, Command((path, *OSBORNE)), 3, at_least=1.5)


@_given_both
def iteration(both: Sequence[Program], solver: str) -> Rows:
    words = f"--solver={solver} --rank=2296 --max-iterations=1 --precision=single --threads=1"
    with synthetic_command("magnetic", 7) as command:
        command = command.plus(*COMPACT, *words.split())
        old, new = _best(both, 2, lambda p: command.run(p).summary["history"][0])
    case = f"ℓ = 7, s = 8, {solver.upper()}, one iteration on one thread"
    return [_speed(case, _SPEED, old["seconds"], new["seconds"], at_least=1.3)]


@_given_both
def default_solve(both: Sequence[Program], field: FieldName) -> Rows:
    case, threads = f"ℓ = 12, {field}, each one's default", ("--threads=1", f"--threads={THREADS}")
    with synthetic_command(field, 12) as command:
        sides = [(both[0], command), *((both[1], command.plus(word)) for word in threads)]
        rounds = [[own.run(program) for program, own in sides] for _ in range(5)]
    old, alone, new = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
    slow, fast = (run.summary["solve_seconds"] for run in (alone, new))
    return [
        *_compared(case, old, new, at_least=1.5),
        _speed(case, "gain of the solve from a second thread", slow, fast, at_least=1.45),
    ]


def _best(sides: Sequence[Any], turns: int, run: Callable[[Any], Answer]) -> list[Answer]:
    def seconds(answer: Any) -> float:
        return float(answer["seconds"] if isinstance(answer, dict) else answer.seconds)

    rounds = [[run(side) for side in sides] for _ in range(turns)]
    return [min(answers, key=seconds) for answers in zip(*rounds, strict=True)]


def _probe(program: Program, name: str, *arguments: object) -> dict[str, float]:
    return dict(json.loads(program.python(_PROBE, name, json.dumps(arguments))))


def _commands(
    both: Sequence[Program], case: str, command: Command, turns: int, at_least: float
) -> Rows:
    old, new = _best(both, turns, command.run)
    return _compared(case, old, new, at_least)


def _compared(case: str, old: CommandRun, new: CommandRun, at_least: float) -> Rows:
    detail = f"{new.gigabytes:.3g} GB against {old.gigabytes:.3g} GB"
    return [
        _speed(case, f"{_SPEED}, whole command", old.seconds, new.seconds, at_least),
        Measurement(
            case, f"memory over {RELEASE}'s", new.gigabytes / old.gigabytes, detail, at_most=1
        ),
        *new.rows(case),
    ]


def _speed(case: str, quantity: str, slow: float, fast: float, at_least: float) -> Measurement:
    detail = f"{fast:.3g} s against {slow:.3g} s"
    return Measurement(case, quantity, slow / fast, detail, at_least=at_least)
