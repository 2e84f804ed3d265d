"""Numbers that stand for no data, where the file does not declare them."""

import numpy as np

from focusinv.arrays import Array

# Beyond any gravity or magnetic anomaly, unless the other values come close.
_STRONG = (
    *(-9999, -9999.9, -9999.99, -9999.999, -9999.9999, -99999, -99999.9, -99999.99, -999999),
    *(-999999.9, -9999999, -99999999, -999999999, -32767, -32768, -2147483647, -2147483648),
)
# As likely to be readings, unless they stand apart.
_WEAK = (
    *(-999, -999.9, -999.99, -999.999, -999.25),
    *(9999, 9999.9, 9999.99, 99999, 99999.9, 99999.99, 999999, 9999999, 99999999),
)
_HUGE = 1e29


def blank_markers(values: Array, label: str, *, is_position: bool = False) -> list[str]:
    """Set no-data markers to NaN in place, and return notes on what was done.

    Positions take any value, so a marker counts there only far outside all the others.
    """
    values[np.abs(values) >= _HUGE] = np.nan
    markers = np.array(_STRONG + _WEAK)
    suspect = np.isin(values, np.concatenate([markers, markers.astype(np.float32)]))
    others = values[~suspect & ~np.isnan(values)]
    notes = []
    for marker, count in zip(*np.unique(values[suspect], return_counts=True), strict=True):
        strong = marker <= -9999
        if others.size == 0:
            blank = strong and not is_position
        else:
            gap = max(others.min() - marker, marker - others.max())
            span = np.ptp(others)
            if is_position:
                blank = gap > max(2 * span, 0.5 * abs(marker)) and (strong or others.size > count)
            elif strong:
                blank = not (np.abs(others - marker) < 0.05 * abs(marker)).any()
            elif marker == 9999:
                # Also the top of a four-digit magnetometer's scale.
                blank = gap > 3 * span
            else:
                stands_out = count >= 3 and np.mean(others % 1 == marker % 1) < 0.3
                near = np.count_nonzero(np.abs(others - marker) < 0.01 * abs(marker))
                blank = gap > span or (count > 3 * near and (stands_out or gap > 0.25 * span))
        if blank:
            values[values == marker] = np.nan
            notes.append(f"{marker:.9g} in {label} was taken for no data, {_times(count)}.")
        elif not is_position and count > 1 and others.size and gap > 0:
            notes.append(
                f"{marker:.9g} occurs in {label} {_times(count)}, and was kept as data because "
                "it does not stand far from the other values. If it marks no data, blank it."
            )
    return notes


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"
