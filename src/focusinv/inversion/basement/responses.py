"""Quick, approximate responses for dense algebra: point masses, and prisms near the stations."""

from collections.abc import Iterator

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.domain.mesh_core import columns_at
from focusinv.domain.stations import Stations
from focusinv.inversion.problem import Problem
from focusinv.kernels import Kernel

# Up to this many columns from a station's own, the response is a prism's.
_NEAR = 3
_NUMBERS_AT_ONCE = 60_000


def of_points(problem: Problem, rows: Array, sources: Stations, masses: Array) -> Array:
    """The field at the data with these numbers, shaped (rows, sources), for g/cm³ times m³."""
    result = np.empty((rows.size, masses.size), np.float32)
    # Single precision needs a near origin, and a unit of length in which r⁵ cannot overflow.
    unit, origin = problem.cell_width, [float(np.median(axis)) for axis in sources]

    def local(places: Stations) -> list[Array]:
        return [((a - o) / unit).astype(np.float32) for a, o in zip(places, origin, strict=True)]

    there = local(sources)
    for part, stations, kernel in _by_survey(problem, rows):
        here, own = local(stations), result[part]
        order = len(next(iter(kernel.terms)))
        weights = (masses / unit ** (order + 1)).astype(np.float32)
        for some in batches(len(own), max(1, _NUMBERS_AT_ONCE // masses.size)):
            offsets = {x: b - a[some, None] for x, a, b in zip("enu", here, there, strict=True)}
            inverse = 1 / (sum(offset * offset for offset in offsets.values()) + 1e-4)
            total = sum(
                -factor * offsets[axes]
                if order == 1
                else factor
                * (3 * offsets[axes[0]] * offsets[axes[1]] * inverse - (axes[0] == axes[1]))
                for axes, factor in kernel.terms.items()
            )
            np.multiply(total * inverse * np.sqrt(inverse), weights, out=own[some])
    return result


def of_cells(problem: Problem, rows: Array, layer: Array, density: Array) -> Array:
    """The field of one cell in each column, shaped (rows, north, east).

    ``layer`` and ``density`` (g/cm³) are those of the cells, shaped (north, east).
    """
    mesh = problem.mesh
    east, north = np.meshgrid(mesh.easting, mesh.northing)
    areas = np.outer(np.diff(mesh.northing_edges), np.diff(mesh.easting_edges))
    masses = density * areas * mesh.layer_thickness[layer]
    sources = Stations(east.ravel(), north.ravel(), mesh.upward[layer].ravel())
    result = of_points(problem, rows, sources, masses.ravel()).reshape(-1, *layer.shape)
    steps, sides = np.arange(-_NEAR, _NEAR + 1), np.arange(2)
    for part, stations, kernel in _by_survey(problem, rows):
        row, column = columns_at(mesh, *stations[:2])
        row = (row[:, None, None] + steps[:, None]).clip(0, layer.shape[0] - 1)
        column = (column[:, None, None] + steps).clip(0, layer.shape[1] - 1)
        x, y, z = (axis[:, None, None, None] for axis in stations)
        exact = kernel.of_cells(
            mesh.easting_edges[column[..., None] + sides] - x,
            mesh.northing_edges[row[..., None] + sides] - y,
            mesh.upward_edges[layer[row, column][..., None] + sides] - z,
        )[..., 0, 0, 0]
        result[part][np.arange(len(row))[:, None, None], row, column] = exact * density[row, column]
    return result


def _by_survey(problem: Problem, rows: Array) -> Iterator[tuple[slice, Stations, Kernel]]:
    """``rows`` rise, so each survey has a run of them."""
    for own, measured in zip(problem.rows, problem.measurements, strict=True):
        part = slice(*np.searchsorted(rows, (own.start, own.stop)))
        stations = Stations(*(axis[rows[part] - own.start] for axis in measured.stations))
        yield part, stations, Kernel(measured.component)
