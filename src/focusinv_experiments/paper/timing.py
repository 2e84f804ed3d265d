"""The time and memory of one iteration, measured inside the process and without building G."""

import statistics
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import run_inversion
from focusinv.machine import peak_memory_mb
from focusinv_experiments.paper.cases import Timing
from focusinv_experiments.paper.sampling import SampledSensitivity
from focusinv_experiments.paper.solving import Outcome, irls_options, pose
from focusinv_experiments.paper.synthetic import build_operator

# A short iteration is repeated, and the median kept.
_REPEATS, _REPEAT_SECONDS = 5, 1.0


def time_iteration(case: Timing, settings: dict) -> Outcome:
    posed = pose(case, settings, seed=0)
    problem = posed.problem
    options = replace(irls_options(case.solver, case.rank, settings, case.form), max_iterations=1)
    fast = None
    if case.operator == "direct" and settings["sample_above_seconds"] is not None:
        fast = build_operator(
            "fft", problem.mesh, posed.data.lattice, posed.kernel, settings["precision"]
        )
    setup_peak, held = peak_memory_mb(), psutil.Process().memory_info().rss / 1e6
    _forget_peak_memory()

    sampled = None
    if fast is not None:
        sampled = estimate_seconds(problem, SampledSensitivity(problem.operator, fast), options)
    estimated = sampled is not None and sampled > settings["sample_above_seconds"]
    seconds, cpu_seconds = (sampled, None) if estimated else _measure(problem, options)
    return Outcome(
        {
            "seconds": seconds,
            "cpu_seconds": cpu_seconds,
            "estimated": estimated,
            "sampled_seconds": sampled,
            "solver_memory_mb": max(peak_memory_mb() - held, 0.0),
            "peak_memory_mb": max(peak_memory_mb(), setup_peak),
        }
    )


def estimate_seconds(
    problem: Problem, sampler: SampledSensitivity, options: PaperIteration
) -> float:
    seconds = run_inversion(problem.changed(operator=sampler), options).history[0].seconds
    return seconds + sampler.seconds_saved(since=time.perf_counter() - seconds)


def _measure(problem: Problem, options: PaperIteration) -> tuple[float, float]:
    """Seconds by the clock, and of the processor."""
    clock, cpu = time.perf_counter(), time.process_time()
    repeats: list[float] = []
    while len(repeats) < _REPEATS and sum(repeats) < _REPEAT_SECONDS:
        repeats.append(run_inversion(problem, options).history[0].seconds)
    busy = (time.process_time() - cpu) / (time.perf_counter() - clock)
    return statistics.median(repeats), statistics.median(repeats) * busy


def _forget_peak_memory() -> None:
    """So that building G does not count as the solver's memory. Only Linux can do this."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
