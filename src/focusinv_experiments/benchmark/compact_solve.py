"""The compact style's solve in units that suit any machine, and the command's start."""

import subprocess
import sys

import numpy as np

from focusinv.domain import FieldName
from focusinv.system.threads import blas_threads
from focusinv_experiments.benchmark.command_run import COMPACT, synthetic_command
from focusinv_experiments.benchmark.measurement import (
    THREADS,
    Measurement,
    best_seconds,
    plain_pass_seconds,
    plain_thread_gain,
)
from focusinv_experiments.benchmark.user_run import user_run
from focusinv_experiments.paper.synthetic import synthetic_problem


def scaling(field: FieldName) -> list[Measurement]:
    """The compact style at ℓ = 12, and the cases that are held against it."""
    plain = plain_pass_seconds()
    # In turns, so that a slow spell of the machine falls on both.
    turns = [(user_run(field, 12), user_run(field, 12, threads=1)) for _ in range(3)]
    base, single = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    gain = plain_thread_gain()
    blocky = user_run(field, 12, style="blocky")
    twelve, style = f"ℓ = 12, {field}, compact", f"ℓ = 12, {field}, blocky"
    with synthetic_command(field, 12) as command:
        blocky_command = command.plus(*COMPACT, "--style=blocky").run_once()
    return [
        Measurement(
            twelve,
            "time (plain passes)",
            base.seconds / plain,
            f"{base.seconds:.2f} s, {base.products} products; a pass takes {plain:.3f} s",
            at_most=60,
        ),
        Measurement(
            twelve,
            "gain from a second thread",
            single.seconds / base.seconds,
            f"{single.seconds:.2f} s on one; a plain threaded FFT gains {gain:.2f}",
            at_least=min(1.6, gain),
        ),
        Measurement(twelve, "gain from a second thread, in one product", _product_gain(field)),
        Measurement(
            style,
            "time over compact's",
            blocky.seconds / base.seconds,
            f"{blocky.seconds:.1f} s, relative error {blocky.relative_error:.2f}",
            at_most=6,
        ),
        *blocky_command.memory(style, at_most=2),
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

    ours = seconds(sys.executable, "-m", "focusinv", "--help")
    imports = seconds(sys.executable, "-c", "import numpy, scipy.fft")
    detail = f"{ours:.2f} s against {imports:.2f} s"
    quantity = "time over importing numpy and scipy.fft"
    return [Measurement("focusinv --help", quantity, ours / imports, detail, at_most=2)]
