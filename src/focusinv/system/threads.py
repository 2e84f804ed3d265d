"""Running array work on several cores."""

import ctypes
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise
from typing import TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

Share = TypeVar("Share")
Answer = TypeVar("Answer")

_WORTH_A_THREAD = 300_000
_CORES = os.cpu_count() or 1


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _accelerate() -> ctypes.CDLL | None:
    """Apple's BLAS, which threadpoolctl cannot limit. It has a switch from macOS 15."""
    with suppress(OSError):
        library = ctypes.CDLL("/System/Library/Frameworks/Accelerate.framework/Accelerate")
        return library if hasattr(library, "BLASSetThreading") else None
    return None


def _confine_accelerate(to_one_thread: bool) -> bool:
    """It takes one thread or all, and each caller chooses for itself. Gives the earlier choice."""
    if (library := _accelerate()) is None:
        return False
    earlier = bool(library.BLASGetThreading())
    library.BLASSetThreading(int(to_one_thread))
    return earlier


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Limit the linear algebra libraries to ``count`` threads within a ``with`` block."""
    earlier = _confine_accelerate(count < _CORES)
    try:
        with _controller().limit(limits=count):
            yield
    finally:
        _confine_accelerate(earlier)


class Team:
    """``size`` threads, the caller's among them, each with a single-threaded BLAS."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._pool = (
            ThreadPoolExecutor(size - 1, "", _confine_accelerate, (True,)) if size > 1 else None
        )

    def over(self, count: int, work: Callable[[slice], Answer], cost: float) -> list[Answer]:
        """Share out ``range(count)`` in runs. ``cost`` is about how many numbers it all touches."""
        runs = max(1, min(self._size, count, int(cost / _WORTH_A_THREAD)))
        ends = [count * run // runs for run in range(runs + 1)]
        return self.map(work, [slice(*pair) for pair in pairwise(ends)])

    def map(self, work: Callable[[Share], Answer], shares: Sequence[Share]) -> list[Answer]:
        if self._pool is None or len(shares) < 2:
            return [work(share) for share in shares]
        with blas_threads(1):
            others = [self._pool.submit(work, share) for share in shares[1:]]
            try:
                first = work(shares[0])
            finally:
                # The others write to arrays that the caller may reuse after an error.
                wait(others)
            return [first, *(other.result() for other in others)]


ALONE = Team(1)
