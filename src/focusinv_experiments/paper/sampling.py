"""Estimating the time of an iteration with direct G from a sample of its products."""

import statistics
import time
from collections.abc import Callable
from functools import partial

from focusinv.arrays import Array
from focusinv.operators.base import Sensitivity

_VECTOR_SAMPLES = 7
# A block product costs one pass over G, and then a time for each row. Two sizes tell them apart.
_FEW_ROWS, _MANY_ROWS = 8, 96


class SampledSensitivity(Sensitivity):
    """Times the first products of each kind with ``direct``, and lets ``fast`` answer the rest.

    The iteration so runs in full, with all its other algebra, on the true numbers.
    """

    def __init__(
        self,
        direct: Sensitivity,
        fast: Sensitivity,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.shape, self.dtype = direct.shape, direct.dtype
        self._direct, self._fast, self._clock = direct, fast, clock
        self._vector_seconds: dict[str, list[float]] = {}
        self._block_seconds: dict[str, tuple[float, float]] = {}
        self._calls: list[tuple[float, float]] = []  # (middle of the call, seconds to add)

    def seconds_saved(self, since: float) -> float:
        """How much longer the products from that moment on would have taken with direct G."""
        return sum(saved for moment, saved in self._calls if moment >= since)

    def forward(self, model: Array) -> Array:
        return self._vector("forward", model)

    def adjoint(self, data: Array) -> Array:
        return self._vector("adjoint", data)

    def gram(self, data: Array, cell_weights: Array) -> Array:
        return self._vector("gram", data, cell_weights)

    def forward_block(self, models: Array) -> Array:
        return self._block("forward_block", models)

    def adjoint_block(self, block: Array) -> Array:
        return self._block("adjoint_block", block)

    def gram_block(self, block: Array, cell_weights: Array) -> Array:
        return self._block("gram_block", block, cell_weights)

    def _vector(self, kind: str, *arguments: Array) -> Array:
        start = self._clock()
        samples = self._vector_seconds.setdefault(kind, [])
        if len(samples) < _VECTOR_SAMPLES:
            product = getattr(self._direct, kind)(*arguments)
            samples.append(self._clock() - start)
        else:
            product = getattr(self._fast, kind)(*arguments)
            self._charge(start, statistics.median(samples))
        return product

    def _block(self, kind: str, block: Array, *weights: Array) -> Array:
        direct = getattr(self._direct, kind)
        if kind not in self._block_seconds and len(block) <= _MANY_ROWS:
            return direct(block, *weights)
        start = self._clock()
        if kind not in self._block_seconds:
            few, many = (
                self._time(partial(direct, block[:rows], *weights))
                for rows in (_FEW_ROWS, _MANY_ROWS)
            )
            each_row = max(many - few, 0) / (_MANY_ROWS - _FEW_ROWS)
            self._block_seconds[kind] = many - _MANY_ROWS * each_row, each_row
        product = getattr(self._fast, kind)(block, *weights)
        each_call, each_row = self._block_seconds[kind]
        self._charge(start, each_call + len(block) * each_row)
        return product

    def _time(self, product: Callable[[], Array]) -> float:
        start = self._clock()
        product()
        return self._clock() - start

    def _charge(self, start: float, direct_seconds: float) -> None:
        end = self._clock()
        self._calls.append(((start + end) / 2, direct_seconds - (end - start)))
