"""Loops that Numba compiles, for problems large enough to repay its loading.

Each has a twin in NumPy, which serves small problems, double precision, and any machine on which
Numba cannot be loaded or cannot keep what it has compiled.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np

Loops: TypeAlias = Callable[..., Any]

# Loading Numba takes about half a second, and this much memory.
COMPILED_BYTES = 100_000_000
_LEAST_CELLS = 2_000_000


def is_large(n_cells: int, dtype: np.dtype) -> bool:
    """Whether a solve on ``n_cells`` repays loading Numba. The ``dtype`` must be float32."""
    return n_cells >= _LEAST_CELLS and dtype == np.float32


@cache
def compiled(loops: Loops, signature: str) -> Loops | None:
    """``loops`` as machine code that runs without Python's lock, or None if that cannot be had.

    ``signature`` has the arguments' types in Numba's notation. Nothing checks the indices.
    """
    try:
        import numba

        if vars(numba.config)["DISABLE_JIT"]:
            return None
        exact_but_for_order = {"reassoc", "contract"}
        return numba.njit(
            f"void({signature})",
            cache=True,
            nogil=True,
            fastmath=exact_but_for_order,
            error_model="numpy",
        )(loops)
    except Exception:  # A cache that is damaged, or has no folder, fails in many ways.
        return None
