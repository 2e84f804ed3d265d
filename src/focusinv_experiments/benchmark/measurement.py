"""One line of the speed benchmark, and the means of taking it."""

import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any, TypeVar

import numpy as np
from scipy import fft

Answer = TypeVar("Answer")

THREADS = 2


@dataclass(frozen=True)
class Measurement:
    """``detail`` gives the raw numbers behind a ratio. A value of None was not measured.

    A time with a ``series`` is a point in the figure of time against the number of ``cells``.
    """

    case: str
    quantity: str
    value: float | None
    detail: str = ""
    at_most: float | None = None
    at_least: float | None = None
    series: str = ""
    cells: int | None = None

    @property
    def met(self) -> bool | None:
        if self.value is None or (self.at_most is None and self.at_least is None):
            return None
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )


def in_fresh_process(work: Callable[..., Answer], *args: Any, **kwargs: Any) -> Answer:
    """So that no cache is warm."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(work, *args, **kwargs).result()


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def plain_pass_seconds() -> float:
    """rfft2 and irfft2 of each of 24 layers at 360 × 600, in double precision on one thread."""
    layers = np.random.default_rng(0).random((24, 360, 600))
    # Freeing a large block makes glibc keep smaller ones. Otherwise page faults can double the
    # time of a pass, which would flatter everything that is measured in passes.
    np.ones(4_000_000).sum()

    def transform() -> None:
        for layer in layers:
            fft.irfft2(fft.rfft2(layer), layer.shape)

    return best_seconds(transform, 10)


def plain_thread_gain() -> float:
    """What SciPy's own threads gain on the same transforms."""
    layers = np.random.default_rng(0).random((24, 360, 600))

    def seconds(workers: int) -> float:
        return best_seconds(
            lambda: fft.irfft2(fft.rfft2(layers, workers=workers), workers=workers), 10
        )

    return seconds(1) / seconds(THREADS)
