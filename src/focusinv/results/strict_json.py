"""JSON that any parser reads."""

import json
import math
from typing import Any

import numpy as np


def strict_json(value: Any, indent: int | None = 2) -> str:
    """The ``value`` as ASCII JSON, with lists for arrays and null for what is not finite.

    ``indent`` is in spaces, or None for one line.
    """
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
