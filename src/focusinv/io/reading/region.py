"""Cutting readings down to a window, in the file's own coordinates."""

from collections.abc import Sequence

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading.readings import Readings


def crop(readings: Readings, region: Sequence[float], *, in_degrees: bool) -> None:
    try:
        west, east, south, north = map(float, region)
    except (TypeError, ValueError):
        raise InputError("--region takes four numbers: west, east, south and north.") from None
    # A window from 179 to -179 lies across 180°. One of over half the globe is more likely a slip.
    width = east - west + 360 * (in_degrees and east - west < -180)
    if not (width > 0 and south < north):
        raise InputError(
            f"--region is {west:.10g} {east:.10g} {south:.10g} {north:.10g}; expected west, east, "
            "south and north, with west < east and south < north."
        )
    x, y = readings.x, readings.y
    # A node on the boundary stays in, though its position carries rounding error.
    slack = 8 * np.spacing(max(np.abs(x).max(), np.abs(y).max()))
    inside = (x >= west - slack) & (x <= east + slack)
    if in_degrees and np.isfinite(width):
        inside |= (x - west + 1e-10) % 360 <= width + 2e-10
    inside &= (y >= south - slack) & (y <= north + slack)
    if not inside.any():
        raise InputError(
            f"No data lie in --region. In the file's own coordinates they run from {x.min():.10g} "
            f"to {x.max():.10g} east, and from {y.min():.10g} to {y.max():.10g} north."
        )
    readings.notes.append(f"The region holds {inside.sum():,} of {inside.size:,} readings.")
    readings.keep(inside)


def crop_around(readings: Readings, x: Array, y: Array, *, in_degrees: bool) -> None:
    """Keep what is needed to interpolate over the box around these points, however coarse it is."""
    across, along = x - x[0], readings.x - x[0]
    if in_degrees:
        across, along = (across + 180) % 360 - 180, (along + 180) % 360 - 180
    # How far each node is outside the box.
    beyond = np.maximum(np.maximum(across.min() - along, along - across.max()), 0)
    beyond = np.maximum(beyond, np.maximum(y.min() - readings.y, readings.y - y.max()))
    fourth = min(3, beyond.size - 1)
    step = np.partition(beyond, fourth)[fourth]
    if readings.shape is not None:
        step = max(step, np.ptp(readings.y) / max(min(readings.shape) - 1, 1))
    readings.keep(beyond <= 2 * step)
