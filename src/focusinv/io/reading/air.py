"""The numbers that other programs write in a model's cells of air."""

import numpy as np

from focusinv.arrays import Array
from focusinv.io.reading.blanks import HUGE, MARKERS

# No rock's contrast is beyond these, in g/cm³ or SI. No susceptibility is as low as -1.
_LEAST, _MOST, _LEAST_SUSCEPTIBILITY = -5.0, 100.0, -1.0


def other_air(parts: Array, field: str | None, notes: list[str]) -> Array:
    """The cells of (parts, layers, northing, easting) that hold such a number.

    It is a usual marker of no data, or else the only value that no rock has, and lies above all
    the rock. A model in the wrong unit has many such values, so it is left alone.
    """
    least = _LEAST_SUSCEPTIBILITY if field == "magnetic" and len(parts) == 1 else _LEAST
    odd = (parts <= least) | (parts > _MOST)
    air = np.zeros(parts.shape[1:], dtype=bool)
    values = np.unique(parts[odd])
    if values.size > 3:
        values = values[np.abs(values) >= HUGE][:3]
        is_alone = False
    else:
        is_alone = values.size == 1
    for value in values:
        cells = (parts == value).any(axis=0)
        open_above = cells | np.isnan(parts).any(axis=0)
        on_top = not (open_above[1:] & ~open_above[:-1]).any() and not open_above.all()
        is_marker = abs(value) >= HUGE or (abs(value) >= 999 and value in MARKERS)
        if is_marker or (is_alone and on_top and value < 0):
            air |= cells
            notes.append(f"{value:.9g} in the model was taken for air, in {cells.sum():,} cells.")
    return air
