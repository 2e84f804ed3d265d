"""Arrays in the compact form that the page's script unpacks."""

import base64
from typing import Any

import numpy as np

from focusinv.arrays import Array

_BLANK = 65535


def pack(values: Array, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode("ascii")


def quantise(values: Array) -> dict[str, Any]:
    """Two bytes a value, in even steps over their range. NaN stays NaN."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    step = (high - low) / (_BLANK - 1) or 1.0
    codes = np.nan_to_num(np.rint((values - low) / step), nan=_BLANK)
    return {"low": low, "step": step, "codes": pack(codes, "<u2")}
