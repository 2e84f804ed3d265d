"""Running array work on several cores."""

import ctypes
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import cache
from itertools import chain, pairwise
from operator import itemgetter
from typing import TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

from focusinv.arrays import Array, batches

Share = TypeVar("Share")
Answer = TypeVar("Answer")

# The fewest array elements for which another thread saves time.
_WORTH_A_THREAD = 300_000
# About what a core's cache holds. With fewer numbers in a call, threads wait for Python's lock.
_IN_CACHE = 200_000
_CORES = os.cpu_count() or 1
_limit: ContextVar[int | None] = ContextVar("limit", default=None)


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
    """Give Accelerate one thread or all, for the calling thread. Returns the earlier choice."""
    if (library := _accelerate()) is None:
        return False
    earlier = bool(library.BLASGetThreading())
    library.BLASSetThreading(int(to_one_thread))
    return earlier


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Limit the linear algebra libraries to ``count`` threads within a ``with`` block."""
    earlier, outer = _confine_accelerate(count < _CORES), _limit.get()
    _limit.set(count)
    try:
        # Setting the limit takes as long as a short product.
        with nullcontext() if count == outer else _controller().limit(limits=count):
            yield
    finally:
        _limit.set(outer)
        _confine_accelerate(earlier)


class Team:
    """``size`` threads, the caller's among them, each with a single-threaded BLAS."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._pool = (
            ThreadPoolExecutor(size - 1, "", _confine_accelerate, (True,)) if size > 1 else None
        )

    def over(self, count: int, work: Callable[[slice], Answer], cost: float) -> list[Answer]:
        """Call ``work`` on slices of ``range(count)``, one a thread, and list its results in order.

        ``cost`` is about how many array elements the whole job touches. A small job gets fewer
        threads.
        """
        runs = max(1, min(self._size, count, int(cost / _WORTH_A_THREAD)))
        ends = [count * run // runs for run in range(runs + 1)]
        return self.map(work, [slice(*pair) for pair in pairwise(ends)])

    def in_batches(self, count: int, work: Callable[[slice], object], cost: float) -> None:
        """As `over` with no results, in slices so short that their arrays stay in the cache."""
        size = max(1, round(_IN_CACHE * count / max(cost, 1)))

        def in_turn(run: slice) -> None:
            for batch in batches(run, size):
                work(batch)

        self.over(count, in_turn, cost)

    def mixed(self, matrix: Array, grids: Array) -> Array:
        """``matrix``, (m, n), times ``grids``, (n, ...): (m, ...) in the precision of the grids."""
        matrix = matrix.astype(grids.dtype, copy=False)
        out = np.empty((len(matrix), *grids.shape[1:]), grids.dtype)
        flat, result = grids.reshape(len(grids), -1), out.reshape(len(out), -1)
        # By columns, since the BLAS copies all of the wide factor for any number of rows.
        self.over(flat.shape[1], lambda c: np.matmul(matrix, flat[:, c], result[:, c]), flat.size)
        return out

    def each(self, work: Callable[[Share], Answer], items: Iterable[Share]) -> list[Answer]:
        """``work`` on each of any number of ``items``, dealt to the threads. Results keep order."""
        numbered = list(enumerate(items))
        shares = [numbered[first :: self._size] for first in range(min(self._size, len(numbered)))]
        done = self.map(lambda share: [(n, work(item)) for n, item in share], shares)
        return [answer for _, answer in sorted(chain(*done), key=itemgetter(0))]

    def map(self, work: Callable[[Share], Answer], shares: Sequence[Share]) -> list[Answer]:
        """``work`` on each of the ``shares``, which are about one a thread. Results keep order."""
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
