"""The array types used in annotations, and ways to keep down the memory that arrays take."""

import ctypes
from contextlib import suppress
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Precision: TypeAlias = Literal["single", "double"]

REAL_TYPES: dict[str, np.dtype] = {"single": np.dtype("float32"), "double": np.dtype("float64")}

# Decorates the public functions. Kernels and priors underflow by design, whatever the caller has
# told NumPy to do about that.
usual_float_errors = np.errstate(all="warn", under="ignore")


def batches(whole: int | slice, size: int) -> list[slice]:
    """``whole``, a length or a run of indices, in runs of at most ``size``."""
    start, stop = (whole.start, whole.stop) if isinstance(whole, slice) else (0, whole)
    return [slice(first, min(first + size, stop)) for first in range(start, stop, size)]


def release_freed_memory() -> None:
    """Give back what glibc keeps of the work that is over, which large arrays cannot reuse."""
    with suppress(AttributeError, OSError, TypeError):  # with any other C library
        ctypes.CDLL(None).malloc_trim(0)


def reuse_freed_memory() -> None:
    """Spare work arrays of a few megabytes from being mapped afresh, page by page, at each use.

    glibc keeps freed blocks up to the size of the largest that it has seen freed, within 32 MiB.
    This one is never touched, so it costs nothing.
    """
    np.empty(32_000_000, np.uint8)
