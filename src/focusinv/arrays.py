"""Names for the array types used in annotations."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Precision: TypeAlias = Literal["single", "double"]

REAL_TYPES: dict[str, np.dtype] = {"single": np.dtype("float32"), "double": np.dtype("float64")}
