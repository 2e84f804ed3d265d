"""Arrays in the compact form that the page's script unpacks."""

import base64
import math
from typing import Any

import numpy as np

from focusinv.arrays import Array


def pack(values: Array, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode("ascii")


def quantise(values: Array, width: int, centre: float, scale: float) -> dict[str, Any]:
    """``width`` bytes a value. The highest code stands for NaN.

    The steps are even in asinh((value − centre) / scale). So they are alike within ``scale`` of
    the centre, and beyond it they grow with the distance, which leaves room for a few wild values.
    The centre itself is kept exactly.
    """
    blank = 256**width - 1
    warped = np.empty(values.shape, "float32" if width == 1 else float)
    np.subtract(values, centre, out=warped, dtype=float, casting="same_kind")
    warped /= scale
    np.arcsinh(warped, out=warped)
    low, high = (float(end.reduce(warped, None, initial=0)) for end in (np.fmin, np.fmax))
    step = (high - low) / (blank - 3) or 1 / blank
    zero = math.ceil(-low / step)
    warped /= step
    warped += zero + 0.5
    codes = pack(np.fmin(warped, blank, out=warped), f"<u{width}")
    return {
        "codes": codes,
        "width": width,
        "zero": zero,
        "step": step,
        "centre": centre,
        "scale": scale,
    }


def packed_bytes(value: Any) -> float:
    """The size of the arrays in these nested lists and dicts, before base64."""
    if isinstance(value, dict | list):
        return sum(map(packed_bytes, value.values() if isinstance(value, dict) else value))
    return 0.75 * len(value) if isinstance(value, str) else 0
