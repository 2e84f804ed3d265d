"""Numbers that stand for no data, where the file does not declare them."""

import numpy as np

from focusinv.arrays import Array

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(2, 11) for part in range(10)]
# Those from -9999 down are beyond any anomaly, unless the other values come close. The rest are as
# likely to be readings, unless they stand apart.
_WRITTEN = np.array(
    [
        *(-nines for nines in _NINES),
        *(nines for nines in _NINES if nines >= 999),
        *(-32767, -32768, -2147483647, -2147483648, -999.25, 32767, 65535, 2147483647),
    ]
)
_SINGLE = _WRITTEN.astype(np.float32).astype(float)
# In single precision a long run of nines is a round number. That is a marker only far below 0.
MARKERS = np.unique([*_WRITTEN, *_SINGLE[(_SINGLE % 100 != 0) | (_SINGLE <= -10_000)]])
# Gravity in nm/s², the largest number in any survey, is just under this.
HUGE = 1e10


def blank_markers(values: Array, label: str, *, is_position: bool = False) -> list[str]:
    """Set no-data markers to NaN in place, and return notes on what was done.

    Positions take any value, so a marker counts there only far outside all the others.
    """
    values[np.abs(values) >= HUGE] = np.nan
    least, greatest = (end.reduce(values, None, initial=np.nan) for end in (np.fmin, np.fmax))
    if not (markers := MARKERS[(least <= MARKERS) & (greatest >= MARKERS)]).size:
        return []
    suspect = markers[np.searchsorted(markers, values).clip(max=markers.size - 1)] == values
    if not suspect.any():
        return []
    # A short marker is one of the others until it proves to stand apart from them all.
    short = suspect & (values > -999) & (values < 9999)
    notes = _long_markers(values, suspect & ~short, label, is_position)
    return notes + _short_markers(values, short, label, is_position)


def _short_markers(values: Array, suspect: Array, label: str, is_position: bool) -> list[str]:
    """-99 and 999 are ordinary readings too, so they must stand very far from the rest."""
    others = values[~suspect & ~np.isnan(values)]
    notes = []
    for marker, count in zip(*np.unique(values[suspect], return_counts=True), strict=True):
        if others.size == 0:
            blank = marker < 0 and count > 2 and not is_position
        else:
            gap = max(others.min() - marker, marker - others.max())
            apart = gap > max(3 * np.ptp(others), 0.5 * abs(marker))
            blank = apart and others.size >= 5 and (others.size > count or not is_position)
        if blank:
            values[values == marker] = np.nan
            notes.append(f"{marker:.9g} in {label} was taken for no data, {_times(count)}.")
    return notes


def _long_markers(values: Array, suspect: Array, label: str, is_position: bool) -> list[str]:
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


def lost_fixes(x: Array, y: Array, in_degrees: bool) -> Array:
    """Where a receiver with no fix wrote 0, far from all the other stations."""
    placed = (x != 0) & (y != 0) & np.isfinite(x) & np.isfinite(y)
    lost = np.zeros(x.shape, dtype=bool)
    if placed.all() or not placed.any():
        return lost
    far = max(5 * np.ptp(x[placed]), 5 * np.ptp(y[placed]), 1.0 if in_degrees else 1e5)
    for axis in (x, y):
        if max(axis[placed].min(), -axis[placed].max()) > far:
            lost |= axis == 0
    return lost


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"
