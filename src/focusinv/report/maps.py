"""The data of each survey, as the nodes of a grid or as stations. The page draws them as maps."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.report.packing import packed_bytes, quantise

_MAP_BYTES = 4_000_000
# The bytes of observed, predicted, regional and residual; a station adds its two coordinates.
_NODE_BYTES = 8
_STATION_BYTES = 12
# In a grid, at least this share of the nodes have a neighbour on a given side.
_SOLID = 0.8
# With more, the page would be slow to interpolate between them.
MAX_STATIONS = 200_000


def pack_surveys(tables: Sequence[Mapping[str, Array]]) -> list[dict[str, Any]]:
    """`plots.surveys`, from the rows of each survey, in the columns of `Outcome.table`."""
    # Each survey gets an equal share of what the smaller ones have left.
    left, surveys = float(_MAP_BYTES), {}
    for done, n in enumerate(sorted(range(len(tables)), key=lambda n: tables[n]["sigma"].size)):
        component = COMPONENTS[str(tables[n]["component"][0])]
        maps = survey_maps(tables[n], left / (len(tables) - done))
        left -= packed_bytes(maps)
        surveys[n] = maps | {"unit": component.unit, "field": component.field}
    return [surveys[n] for n in range(len(tables))]


def survey_maps(data: Mapping[str, Array], max_bytes: float) -> dict[str, Any]:
    """``data`` holds the rows of one survey. Where they would not fit, they are averaged."""
    east, north, observed, predicted, sigma, regional = (
        np.asarray(data[name])
        for name in ("easting", "northing", "observed", "predicted", "sigma", "regional")
    )
    residual = (observed - predicted) / sigma
    layers = {"observed": observed, "predicted": predicted, "residual": residual}
    # A regional field that is level, or was not kept, has no map.
    is_level = not np.ptp(regional) > 1e-9 * np.abs(regional).max()
    if not is_level:
        layers["regional"] = regional

    if (steps := _grid_steps(east, north)) is not None:
        places, layers, averaged = _on_grid(east, north, layers, steps, max_bytes / _NODE_BYTES)
    else:
        most = min(MAX_STATIONS, max_bytes / _STATION_BYTES)
        places, layers, averaged = _at_stations(east, north, layers, most)
    # Observed and predicted share their steps, so that equal values get equal colours.
    usual = _middle_and_spread(observed)
    scales = {"residual": (2, 0.0, 1.0), "observed": (2, *usual), "predicted": (2, *usual)}
    if not is_level:
        scales["regional"] = (2, *_middle_and_spread(regional))
    counts, edges = np.histogram(np.clip(residual, -5, 5), bins=41, range=(-5.125, 5.125))
    return {
        "places": places,
        "layers": {name: quantise(values, *scales[name]) for name, values in layers.items()},
        "regionalLevel": regional[0] if is_level else None,
        "averagedOver": averaged,
        "histogram": {"centres": (edges[1:] + edges[:-1]) / 2, "counts": counts},
        "fit": _fit(residual, sigma),
    }


def _fit(residual: Array, sigma: Array) -> dict[str, float]:
    """σ and the rms residual, with each datum weighted by 1/σ² as in χ², so that the three agree.

    ``residual`` is in units of σ. Unweighted, outliers that the fit ignored would rule the rms.
    """
    typical = float(np.mean(sigma**-2.0) ** -0.5)
    return {
        "sigma": typical,
        "rms": typical * float(np.sqrt(np.mean(residual**2))),
        "worst": float(residual[np.argmax(np.abs(residual))]),
    }


Layers = dict[str, Array]
# The places, the layers there, and the width of the blocks that were averaged, if any.
_Map = tuple[dict[str, Any], Layers, float | None]


def _on_grid(
    east: Array, north: Array, layers: Layers, steps: tuple[float, float], most: float
) -> _Map:
    column, row = _nodes(east, steps[0]), _nodes(north, steps[1])
    last_column, last_row, stride = int(column.max()), int(row.max()), 1
    while (last_column // stride + 1) * (last_row // stride + 1) > max(most, 1):
        stride += 1
    columns, rows = last_column // stride + 1, last_row // stride + 1
    grid = {
        "x0": east.min() + steps[0] * (stride - 1) / 2,
        "y0": north.min() + steps[1] * (stride - 1) / 2,
        "dx": steps[0] * stride,
        "dy": steps[1] * stride,
        "columns": columns,
        "rows": rows,
    }
    means = _means(row // stride * columns + column // stride, rows * columns, layers)
    return {"grid": grid}, means, max(steps) * stride if stride > 1 else None


def _at_stations(east: Array, north: Array, layers: Layers, most: float) -> _Map:
    size = None
    if east.size > most:
        width, height = np.ptp(east), np.ptp(north)
        size = max(math.sqrt(width * height / most), max(width, height) / most) or 1.0
        while (width // size + 1) * (height // size + 1) > max(most, 1):
            size *= 1.02
        column, row = (((axis - axis.min()) / size).astype(int) for axis in (east, north))
        block = row * (column.max() + 1) + column
        means = _means(block, block.max() + 1, layers | {"east": east, "north": north})
        held = ~np.isnan(means["east"])
        layers = {name: values[held] for name, values in means.items()}
        east, north = layers.pop("east"), layers.pop("north")
    places = {
        name: quantise(axis, 2, float(axis.min()), 10 * float(np.ptp(axis)) or 1.0)
        for name, axis in (("east", east), ("north", north))
    }
    return places, layers, size


def _means(block: Array, count: int, layers: Layers) -> Layers:
    hits = np.bincount(block, minlength=count)
    divisor = np.where(hits, hits, np.nan)
    means = {name: np.bincount(block, values, count) / divisor for name, values in layers.items()}
    # In a mean, residuals of opposite sign would cancel. The largest is kept instead.
    low, high = np.full(count, np.nan), np.full(count, np.nan)
    np.fmin.at(low, block, layers["residual"])
    np.fmax.at(high, block, layers["residual"])
    means["residual"] = np.where(high > -low, high, low)
    return means


def _middle_and_spread(values: Array) -> tuple[float, float]:
    sample = np.sort(values[:: 1 + values.size // 20_000])
    low, middle, high = (float(sample[int(share * sample.size)]) for share in (0.05, 0.5, 0.95))
    return middle, max(high - low, 1e-6 * float(np.ptp(values))) or 1.0


def _grid_steps(east: Array, north: Array) -> tuple[float, float] | None:
    """The spacing, if the stations fill a good part of a grid."""
    if (east_step := _axis_step(east)) is None or (north_step := _axis_step(north)) is None:
        return None
    shape = round(np.ptp(north) / north_step + 1), round(np.ptp(east) / east_step + 1)
    if not east.size <= math.prod(shape) <= 4 * east.size:
        return None
    held = np.zeros(shape, bool)
    held[_nodes(north, north_step), _nodes(east, east_step)] = True
    # Lines and scattered stations may lie on a grid too, but with a gap beside most of them.
    is_solid = all(
        np.count_nonzero(grid[1:] & grid[:-1]) >= _SOLID * np.count_nonzero(grid[1:])
        for grid in (held, held.T)
    )
    return (east_step, north_step) if is_solid else None


def _nodes(values: Array, step: float) -> Array:
    return np.rint((values - values.min()) / step).astype(int)


def _axis_step(values: Array) -> float | None:
    offsets = np.sort(np.round(values - values.min(), 3))
    offsets = offsets[np.r_[True, np.diff(offsets) > 0]]
    if offsets.size < 2:
        return None
    step = offsets[-1] / round(offsets[-1] / np.median(np.diff(offsets)))
    return step if np.abs(offsets / step - np.rint(offsets / step)).max() < 0.05 else None
