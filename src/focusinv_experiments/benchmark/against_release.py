"""This version beside release 0.1.0. The two take turns, and each is judged by its best run."""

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
    synthetic_files,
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
            *_commands(both, "The example, compact", command.plus(*COMPACT), 7, at_least=2),
            *_commands(both, "The example, each one's default", command, 7, at_least=2),
        ]


@_given_both
def compact_command(both: Sequence[Program], field: FieldName, scale: int) -> Rows:
    large = scale > 26
    with synthetic_command(field, scale) as command:
        case, turns = f"ℓ = {scale}, {field}, compact", 1 if large else 4
        return _commands(both, case, command.plus(*COMPACT), turns, 2, most_memory=4)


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
        *_compared(case, *runs, at_least=4),
        _speed("Osborne, one product", _SPEED, old["seconds"], new["seconds"], at_least=2),
    ]


@_given_both
def osborne_default(both: Sequence[Program], path: Path | None = None) -> Rows:
    case = "Osborne, each one's default"
    if path is None:
        return no_survey(case)
    return _commands(both, case, Command((path, *OSBORNE)), 1, at_least=1, most_memory=8)


@_given_both
def iteration(both: Sequence[Program], solver: str) -> Rows:
    words = f"--solver={solver} --rank=1687 --max-iterations=1 --precision=single --threads=1"
    with synthetic_command("magnetic", 6) as command:
        command = command.plus(*COMPACT, *words.split())
        old, new = _best(both, 2, lambda p: command.run(p).summary["history"][0])
    case = f"ℓ = 6, s = 8, {solver.upper()}, one iteration on one thread"
    return [_speed(case, _SPEED, old["seconds"], new["seconds"], at_least=1.7)]


@_given_both
def default_solve(both: Sequence[Program], field: FieldName) -> Rows:
    """From a `Survey` to its `Result`, with each one's default style."""
    sides = [(both[0], THREADS), (both[1], THREADS), (both[1], 1)]
    with synthetic_files(field, 12) as (survey, known):

        def solve(side: tuple[Program, int]) -> dict[str, float]:
            settings = known | {"threads": side[1]}
            return _probe(side[0], "solve", str(survey), settings)

        old, new, alone = (best["seconds"] for best in _best(sides, 4, solve))
    case = f"ℓ = 12, {field}, each one's default"
    detail = f"{new:.3g} s against {old:.3g} s"
    return [
        Measurement(case, f"time of the solve over {RELEASE}'s", new / old, detail, at_most=1.5),
        _speed(case, "gain from a second thread", alone, new, at_least=1.6),
    ]


def _best(sides: Sequence[Any], turns: int, run: Callable[[Any], Answer]) -> list[Answer]:
    def seconds(answer: Any) -> float:
        return float(answer["seconds"] if isinstance(answer, dict) else answer.seconds)

    rounds = [[run(side) for side in sides] for _ in range(turns)]
    return [min(answers, key=seconds) for answers in zip(*rounds, strict=True)]


def _probe(program: Program, name: str, *arguments: object) -> dict[str, float]:
    return dict(json.loads(program.python(_PROBE, name, json.dumps(arguments))))


def _commands(
    both: Sequence[Program],
    case: str,
    command: Command,
    turns: int,
    at_least: float,
    most_memory: float | None = None,
) -> Rows:
    old, new = _best(both, turns, command.run)
    return _compared(case, old, new, at_least, most_memory)


def _compared(
    case: str, old: CommandRun, new: CommandRun, at_least: float, most_memory: float | None = None
) -> Rows:
    return [
        _speed(case, f"{_SPEED}, whole command", old.seconds, new.seconds, at_least),
        *new.rows(case, most_memory),
        *old.rows(f"{case}, in {RELEASE}", judged=False),
    ]


def _speed(case: str, quantity: str, slow: float, fast: float, at_least: float) -> Measurement:
    detail = f"{fast:.3g} s against {slow:.3g} s"
    return Measurement(case, quantity, slow / fast, detail, at_least=at_least)
