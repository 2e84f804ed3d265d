"""The time and memory of one iteration, for cases that are timed together and in several rounds."""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from focusinv.domain import Mesh
from focusinv.inversion.protocol import History
from focusinv.system.machine import peak_memory_mb
from focusinv.system.threads import blas_threads
from focusinv_experiments.paper.cases import PROJECTED, Side, Timing, by_fft, sample_for
from focusinv_experiments.paper.direct import DirectSensitivity
from focusinv_experiments.paper.sampling import (
    Metered,
    Price,
    Usage,
    layers_to_sample,
    sample_prices,
)
from focusinv_experiments.paper.solving import algorithm_for, pose
from focusinv_experiments.paper.turns import Task, in_turns


@dataclass(frozen=True)
class Reading:
    seconds: float
    usage: Usage
    solver_memory_mb: float
    peak_memory_mb: float


def time_together(
    cases: list[Timing], sides: list[Side], rounds: dict, memory: float
) -> dict[Timing, dict[str, Any]]:
    """Each case's part of a row. ``rounds`` has the keys least, most and seconds."""
    found: dict[Timing, list] = {side.case: [] for side in sides}
    done, spent = 0, 0.0
    while done < rounds["least"] or (
        done < rounds["most"] and spent * (done + 1) / done <= rounds["seconds"]
    ):
        for batch in _batches([side for side in sides if not (done and side.once)], memory):
            answers = in_turns([_task(side, found[side.case]) for side in batch])
            for side, answer in zip(batch, answers, strict=True):
                found[side.case].append(answer)
                spent += 0 if side.sample or side.once else answer.seconds
        done += 1
    return {case: _row(case, found) for case in cases}


def _batches(sides: list[Side], memory: float) -> Iterator[list[Side]]:
    """As many at once as the memory holds."""
    batch: list[Side] = []
    for side in sides:
        if batch and side.memory + sum(other.memory for other in batch) > memory:
            yield batch
            batch = []
        batch.append(side)
    yield batch


def _task(side: Side, earlier: list) -> Task:
    if side.sample:
        return Task(partial(_prepare_sample, side), side.seconds)
    seconds = earlier[-1].seconds if earlier else side.seconds
    return Task(partial(_prepare_iteration, side), max(seconds, 1e-3))


def _row(case: Timing, found: dict[Timing, list]) -> dict[str, Any]:
    sampled = []
    if case.operator == "direct" and sample_for(case) in found:
        sampled = [
            fft.seconds - fft.usage.seconds + fft.usage.cost(prices)
            for fft, prices in zip(found[by_fft(case)], found[sample_for(case)], strict=True)
        ]
    readings: list[Reading] = found.get(case, [])
    seconds = [reading.seconds for reading in readings] or sampled
    row = {
        "seconds": statistics.median(seconds),
        "round_seconds": " ".join(f"{value:.4g}" for value in seconds),
        "estimated": not readings,
        "sampled_seconds": statistics.median(sampled[: len(seconds)]) if sampled else None,
    }
    if readings:
        row["cpu_seconds"] = sum(seconds)
        for key in ("solver_memory_mb", "peak_memory_mb"):
            row[key] = max(getattr(reading, key) for reading in readings)
    return row


class _FirstIteration(History):
    """Keeps the processor's time and the products of the first iteration alone."""

    def __init__(self, operator: Metered) -> None:
        self._operator = operator
        super().__init__()

    def restart_clock(self) -> None:
        super().restart_clock()
        self._operator.usage, self._start = Usage(), time.process_time()

    def record(self, alpha: float, chi2_scaled: float, products: int) -> None:
        self.seconds, self.usage = time.process_time() - self._start, self._operator.usage
        super().record(alpha, chi2_scaled, products)


def _prepare_iteration(side: Side) -> Callable[[], Reading]:
    case, problem = side.case, pose(side.case, side.settings, seed=0).problem
    operator = Metered(problem.operator)
    if case.solver in PROJECTED:  # no other is estimated with direct G
        problem = problem.changed(operator=operator)
    settings = side.settings | {"method": side.settings["method"] | {"max_iterations": 1}}

    def iterate(rank: int | None) -> _FirstIteration:
        history = _FirstIteration(operator)
        with blas_threads(1):
            algorithm_for(case.solver, rank, settings, case.form).iterate(problem, history)
        return history

    iterate(1)  # so that plans and work arrays are made before the clock starts
    setup_peak, held = peak_memory_mb(), psutil.Process().memory_info().rss / 1e6
    _forget_peak_memory()

    def work() -> Reading:
        first, peak = iterate(case.rank), peak_memory_mb()
        return Reading(first.seconds, first.usage, max(peak - held, 0.0), max(peak, setup_peak))

    return work


def _prepare_sample(side: Side) -> Callable[[], dict[str, Price]]:
    posed = pose(by_fft(side.case), side.settings, seed=0)
    mesh, lattice, precision = posed.problem.mesh, posed.data.lattice, side.settings["precision"]
    whole = DirectSensitivity.memory(mesh.shape, lattice.shape, precision)
    layers = layers_to_sample(mesh.shape[0], whole)
    top = Mesh(mesh.easting_edges, mesh.northing_edges, mesh.upward_edges[: layers + 1])
    part = DirectSensitivity(top, lattice, posed.kernel, precision=precision)

    def work() -> dict[str, Price]:
        with blas_threads(1):
            return sample_prices(part, mesh.shape[0] / layers, repeats=math.ceil(side.seconds))

    return work


def _forget_peak_memory() -> None:
    """So that building G does not count as the solver's memory. Only Linux can do this."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
