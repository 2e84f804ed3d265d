"""What is reported of each survey line."""

from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array


class LineTable(NamedTuple):
    """One entry for each line, in the data's unit.

    ``level`` is the mean offset that was taken off. ``crossing_rms`` is that of the differences
    left at the line's crossings, or NaN. ``data`` has the indices of the fitted data along it.
    """

    names: tuple[str, ...]
    level: Array
    crossing_rms: Array
    data: tuple[Array, ...]

    def residual_rms(self, residual: Array) -> Array:
        """The rms on each line, of a ``residual`` with one value for each fitted datum."""
        return np.sqrt([np.mean(residual[own] ** 2) for own in self.data])
