"""The data as maps: a dot for each station, or an image where they are gridded or many."""

import math
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.report.packing import quantise
from focusinv.results.result import Result

MAX_DOTS = 3000
MAX_PIXELS = 160_000


def data_maps(result: Result) -> dict[str, Any]:
    east, north, observed, predicted, sigma = (
        result.data[name].values
        for name in ("easting", "northing", "observed", "predicted", "sigma")
    )
    residual = (observed - predicted) / sigma
    layers = {"observed": observed, "predicted": predicted, "residual": residual}
    counts, edges = np.histogram(np.clip(residual, -5, 5), bins=41, range=(-5.125, 5.125))
    maps: dict[str, Any] = {
        # A few spikes should not wash out the rest of the map.
        "range": np.percentile(observed, [0.2, 99.8]),
        "residualLimit": max(3.0, np.percentile(np.abs(residual), 98)),
        "histogram": {"centres": (edges[1:] + edges[:-1]) / 2, "counts": counts},
        "averagedOver": None,
    }

    steps = _grid_steps(east, north)
    if steps is None and east.size <= MAX_DOTS:
        layers |= {"east": east, "north": north}
        return maps | {name: quantise(values) for name, values in layers.items()}
    if steps is None:
        maps["averagedOver"] = size = _pixel_size(east, north)
        steps = size, size

    column, row = (
        np.rint((values - values.min()) / step).astype(int)
        for values, step in zip((east, north), steps, strict=True)
    )
    columns, rows = column.max() + 1, row.max() + 1
    pixel = row * columns + column
    hits = np.bincount(pixel, minlength=rows * columns)
    for name, values in layers.items():
        sums = np.bincount(pixel, values, rows * columns)
        maps[name] = quantise(sums / np.where(hits, hits, np.nan))
    maps["grid"] = {"x0": east.min(), "dx": steps[0], "y0": north.min(), "dy": steps[1]}
    return maps | {"columns": columns}


def _grid_steps(east: Array, north: Array) -> tuple[float, float] | None:
    """The spacing, if the stations fill a good part of a grid that is small enough to show."""
    east_step, north_step = _axis_step(east), _axis_step(north)
    if east_step is None or north_step is None:
        return None
    nodes = round(np.ptp(east) / east_step + 1) * round(np.ptp(north) / north_step + 1)
    return (east_step, north_step) if east.size <= nodes <= min(MAX_PIXELS, 4 * east.size) else None


def _axis_step(values: Array) -> float | None:
    offsets = np.unique(np.round(values - values.min(), 3))
    if offsets.size < 2:
        return None
    step = offsets[-1] / round(offsets[-1] / np.median(np.diff(offsets)))
    return step if np.abs(offsets / step - np.rint(offsets / step)).max() < 0.05 else None


def _pixel_size(east: Array, north: Array) -> float:
    """Nearly two station spacings, which leaves few holes between scattered stations."""
    width, height = np.ptp(east), np.ptp(north)
    pixels = min(MAX_PIXELS * 0.95, east.size / 3)
    return max(math.sqrt(width * height / pixels), max(width, height) / 1500) or 1.0
