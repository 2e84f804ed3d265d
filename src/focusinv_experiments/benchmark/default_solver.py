"""The speed and memory of `invert`, in the default style and in the compact one."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from focusinv.domain import FieldName
from focusinv.threads import blas_threads
from focusinv_experiments.benchmark.command_run import COMMAND, command_run, synthetic_command_run
from focusinv_experiments.benchmark.measurement import (
    THREADS,
    Measurement,
    best_seconds,
    plain_pass_seconds,
    plain_thread_gain,
)
from focusinv_experiments.benchmark.user_run import user_run
from focusinv_experiments.paper.synthetic import synthetic_problem


def default_style(field: FieldName) -> list[Measurement]:
    """ℓ = 12 with the adaptive style and its regional field, against the compact style."""
    turns = [
        (user_run(field, 12, style="adaptive", detrend="auto"), user_run(field, 12))
        for _ in range(3)
    ]
    ours, compact = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    case = f"ℓ = 12, {field}, adaptive"
    detail = f"{ours.seconds:.2f} s against {compact.seconds:.2f} s, {ours.products} products"
    command = synthetic_command_run(field, 12, "--style=adaptive", "--detrend=auto")
    return [
        Measurement(case, "time over compact's", ours.seconds / compact.seconds, detail, at_most=3),
        Measurement(case, "relative error", ours.relative_error, at_most=0.6),
        *command.memory(case, at_most=1),
    ]


def scaling(field: FieldName) -> list[Measurement]:
    """The compact style at ℓ = 12, and the cases that are held against it."""
    plain = plain_pass_seconds()
    # In turns, so that a slow spell of the machine falls on both.
    turns = [(user_run(field, 12), user_run(field, 12, threads=1)) for _ in range(7)]
    base, single = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    gain = plain_thread_gain()
    blocky = user_run(field, 12, repeats=2, style="blocky")
    large = user_run(field, 26, repeats=2)
    twelve, style, huge = f"ℓ = 12, {field}", f"ℓ = 12, {field}, blocky", f"ℓ = 26, {field}"
    return [
        Measurement(
            twelve,
            "time (plain passes)",
            base.seconds / plain,
            f"{base.seconds:.2f} s, {base.products} products; a pass takes {plain:.3f} s",
            at_most=60,
        ),
        Measurement(twelve, "relative error", base.relative_error, at_most=0.6),
        Measurement(twelve, "scaled χ²", base.chi2_scaled, at_least=0.85, at_most=1),
        Measurement(
            twelve,
            "gain from a second thread",
            single.seconds / base.seconds,
            f"{single.seconds:.2f} s on one; a plain threaded FFT gains {gain:.2f}",
            at_least=min(1.6, gain),
        ),
        Measurement(twelve, "gain from a second thread, in one product", _product_gain(field)),
        *synthetic_command_run(field, 12).memory(twelve, at_most=1),
        Measurement(
            style,
            "time over compact's",
            blocky.seconds / base.seconds,
            f"{blocky.seconds:.1f} s, relative error {blocky.relative_error:.2f}",
            at_most=6,
        ),
        *synthetic_command_run(field, 12, "--style", "blocky").memory(style, at_most=2),
        Measurement(
            huge,
            "time over that of ℓ = 12",
            large.seconds / base.seconds,
            f"{large.seconds:.1f} s, {large.products} products",
            at_most=20,
        ),
        Measurement(huge, "scaled χ²", large.chi2_scaled, at_least=0.85, at_most=1),
        *synthetic_command_run(field, 26).memory(huge, at_most=6),
        *synthetic_command_run(field, 8).memory(f"ℓ = 8, {field}"),
    ]


def _product_gain(field: FieldName) -> float:
    def seconds(threads: int) -> float:
        problem = synthetic_problem(field, 12, precision="single", threads=threads).problem
        weights = np.ones(problem.mesh.n_cells, problem.operator.dtype)
        with blas_threads(1):
            return best_seconds(lambda: problem.operator.gram(problem.data, weights), 100)

    return seconds(1) / seconds(THREADS)


def start_up() -> list[Measurement]:
    def seconds(*command: str) -> float:
        return best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 10)

    ours = seconds(*COMMAND, "--help")
    imports = seconds(sys.executable, "-c", "import numpy, scipy.fft")
    detail = f"{ours:.2f} s against {imports:.2f} s"
    quantity = "time over importing numpy and scipy.fft"
    return [Measurement("focusinv --help", quantity, ours / imports, detail, at_most=2)]


def whole_survey(path: Path | None = None) -> list[Measurement]:
    """The Osborne survey, from its file to the report, by one command."""
    case = "Osborne survey, 100 m cells"
    if path is None:
        return [Measurement(case, "time (minutes)", None, "run `snakemake fetch_survey` first")]
    options = "--field magnetic --inclination -52.98 --declination 6.51 --intensity 51895"
    options += " --height 80 --cell-size 100"
    run = command_run(path, *options.split())
    summary = run.summary
    detail = (
        f"{summary['n_data']:,} data, {summary['n_cells']:,} cells; "
        f"{summary['solve_seconds']:.0f} s of it solving"
    )
    return [
        Measurement(case, "time (minutes)", run.seconds / 60, detail, at_most=10),
        Measurement(case, "scaled χ²", summary["chi2_scaled"], at_most=1),
        *run.memory(case, at_most=8),
    ]
