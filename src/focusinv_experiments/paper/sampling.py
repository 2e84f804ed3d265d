"""Estimating the time of an iteration with direct G from a sample of its products.

The iteration is the one by FFT, with each product counted at the price of direct G.
"""

import math
import statistics
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.operators.base import Sensitivity

_VECTOR_SAMPLES = 3
# A block product costs one pass over G, and then a time for each row. Two sizes tell them apart.
_FEW_ROWS, _MANY_ROWS = 8, 96
# The products with G itself that each method of an operator stands for.
_PRODUCTS = {
    "forward": ("forward",),
    "adjoint": ("adjoint",),
    "gram": ("adjoint", "forward"),
    "round_trip": ("adjoint", "forward"),
    "forward_block": ("forward_block",),
    "adjoint_block": ("adjoint_block",),
    "gram_block": ("adjoint_block", "forward_block"),
}


class Price(NamedTuple):
    """Seconds."""

    each_call: float
    each_row: float = 0.0


class Usage:
    """The products of an iteration, and the seconds that they took."""

    def __init__(self) -> None:
        self.calls: Counter[str] = Counter()
        self.rows: Counter[str] = Counter()
        self.seconds = 0.0

    def cost(self, prices: dict[str, Price]) -> float:
        return sum(
            calls * prices[kind].each_call + self.rows[kind] * prices[kind].each_row
            for kind, calls in self.calls.items()
        )


class Metered:
    """Stands for an operator, and adds each product to ``usage``."""

    def __init__(
        self, operator: Sensitivity, clock: Callable[[], float] = time.process_time
    ) -> None:
        self._operator, self._clock = operator, clock
        self.usage = Usage()

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._operator, name)
        # A method that is not listed raises here, since its products would go uncounted.
        return partial(self._call, found, _PRODUCTS[name]) if callable(found) else found

    def _call(
        self, method: Callable, kinds: tuple[str, ...], values: Array, *others: Any, **named: Any
    ) -> Array:
        start = self._clock()
        product = method(values, *others, **named)
        self.usage.seconds += self._clock() - start
        for kind in kinds:
            self.usage.calls[kind] += 1
            self.usage.rows[kind] += len(values) if kind.endswith("_block") else 1
        return product


def sample_prices(
    part: Sensitivity,
    parts: float,
    repeats: int,
    clock: Callable[[], float] = time.process_time,
) -> dict[str, Price]:
    """The price of each product with a G that is ``parts`` times as large as ``part``."""
    generator = np.random.default_rng(0)
    samples: dict[tuple[str, int], list[float]] = {}
    blocks = {
        side: generator.random((_MANY_ROWS, size)).astype(part.dtype)
        for side, size in zip(("adjoint", "forward"), part.shape, strict=True)
    }

    def sample(kind: str, values: Array, rows: int) -> None:
        start = clock()
        getattr(part, kind)(values)
        samples.setdefault((kind, rows), []).append(parts * (clock() - start))

    for _ in range(repeats):
        for side, block in blocks.items():
            for vector in block[:_VECTOR_SAMPLES]:
                sample(side, vector, 1)
            for rows in (_FEW_ROWS, _MANY_ROWS):
                sample(f"{side}_block", block[:rows], rows)

    seconds = {key: statistics.median(values) for key, values in samples.items()}
    prices = {}
    for side in blocks:
        few, many = (seconds[f"{side}_block", rows] for rows in (_FEW_ROWS, _MANY_ROWS))
        each_row = max(many - few, 0) / (_MANY_ROWS - _FEW_ROWS)
        prices[side] = Price(seconds[side, 1])
        prices[f"{side}_block"] = Price(many - _MANY_ROWS * each_row, each_row)
    return prices


def layers_to_sample(layers: int, bytes_in_all: float, least_bytes: float = 0.5e9) -> int:
    """The top layers of G, enough of them that no cache can hold them."""
    return min(layers, math.ceil(least_bytes * layers / bytes_in_all))
