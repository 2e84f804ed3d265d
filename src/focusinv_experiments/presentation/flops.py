"""The paper's estimates of work and storage for one iteration (its Section 2.5)."""

import math
from collections.abc import Iterable
from itertools import product
from typing import TypeVar

import pandas as pd

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.measurements import CASE, PAPER_SOLVERS

FLOPS = "flops"  # stands where a measured cost has its form
Size = TypeVar("Size", float, pd.Series)


def product_flops(operator: str, m: float, n: float, t: float) -> float:
    """For G, or its transpose, times ``t`` vectors, with ``m`` data and ``n`` cells."""
    return 2 * m * n * t if operator == "direct" else 4 * n * t * math.log2(4 * m)


def iteration_flops(solver: str, operator: str, m: float, n: float, t: float) -> float:
    """The dominant terms, at rank ``t``. Like the paper, this does not tell t from t_p."""
    products = product_flops(operator, m, n, t)
    if solver == "gkb":
        return 2 * products + 2 * t**2 * (n + m)
    return 4 * products + 4 * t**2 * (2 * n + 1.5 * m) + 5 * t**3


def basis_bytes(n: Size, oversampled_rank: Size) -> Size:
    """One n × t_p matrix in double precision: what the paper gives as its limit on size."""
    return 8.0 * n * oversampled_rank


def counted_timings(
    fields: Iterable[str], scales: Iterable[int], divisors: Iterable[int], paddings: Iterable[int]
) -> pd.DataFrame:
    """A table like the measured timings, whose ``cost`` is in flops."""
    rows = []
    for case in product(fields, scales, divisors, paddings, PAPER_SOLVERS, ("fft", "direct")):
        _, scale, divisor, padding, solver, operator = case
        m, n, t = sizes.n_data(scale), sizes.n_cells(scale, padding), sizes.rank(scale, divisor)
        memory = basis_bytes(n, sizes.oversampled_rank(t)) / 1e6
        rows.append((*case, iteration_flops(solver, operator, m, n, t), memory))
    table = pd.DataFrame(rows, columns=[*CASE, "operator", "cost", "solver_memory_mb"])
    return table.assign(form=FLOPS, estimated=False)
