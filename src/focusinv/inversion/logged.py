"""Log samples on a mesh: the cells that they pass through, and what they say of those cells."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.checks.geology import allowed_height
from focusinv.domain import Mesh
from focusinv.domain.knowledge import Logs
from focusinv.domain.mesh_core import columns_at

# An interval is cut into pieces, this many to the smallest side of a cell, and at most this many.
_PIECES = 4, 1000
# However densely it is logged, a line through a cell misses the cell's mean by this share of the
# variance along it.
_UNSEEN = 0.15
# A cell's own scatter is drawn towards the usual one, which counts as this many samples.
_USUAL_SAMPLES = 2
# The median of the squared difference of two standard normal numbers.
_MEDIAN_SQUARE = 0.91


class Crossings(NamedTuple):
    """The ``share`` of a ``sample``'s length that lies in a ``cell``, numbered in flat order.

    Each array has an entry for each pair of a sample and a cell that meet.
    """

    sample: Array
    cell: Array
    share: Array


class LoggedCells(NamedTuple):
    """For each of the flat ``cells``, the mean ``value`` as logged, in g/cm³ or SI.

    ``deviation`` is its standard deviation as an estimate of the whole cell's value.
    """

    cells: Array
    value: Array
    deviation: Array


def crossings(logs: Logs, mesh: Mesh, active: Array | bool) -> Crossings:
    """Where the samples meet the ``active`` cells. What is outside the mesh is left out.

    The cells' ground is a staircase, and collars err, so a sample just above it is in the top cell.
    """
    edges = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    smallest = np.array([np.abs(np.diff(axis)).min() for axis in edges])
    counts = np.abs(logs.span / smallest[:, None]).max(axis=0) * _PIECES[0]
    counts = np.ceil(counts).clip(1, _PIECES[1]).astype(int)
    sample = np.repeat(np.arange(counts.size), counts)
    along = (np.arange(sample.size) - (np.cumsum(counts) - counts)[sample] + 0.5) / counts[sample]
    east, north, up = logs.place[:, sample] + (along - 0.5) * logs.span[:, sample]
    row, column = columns_at(mesh, east, north)
    rock = np.broadcast_to(active, mesh.shape)
    top = rock.argmax(axis=0)[row, column]
    layer = np.maximum(np.searchsorted(-mesh.upward_edges[1:-1], -up, "right"), top)
    inside = rock[layer, row, column] & (up >= edges[2][-1])
    inside &= up <= edges[2][top] + mesh.layer_thickness[top] + allowed_height(mesh)
    for axis, place in zip(edges[:2], (east, north), strict=True):
        inside &= (axis[0] <= place) & (place <= axis[-1])
    cell = np.ravel_multi_index((layer, row, column), mesh.shape)
    pairs, pieces = np.unique((sample * mesh.n_cells + cell)[inside], return_counts=True)
    sample, cell = np.divmod(pairs, mesh.n_cells)
    return Crossings(sample, cell, pieces / counts[sample])


def logged_cells(logs: Logs, mesh: Mesh, active: Array | bool) -> LoggedCells:
    """The samples' mean in each of the ``active`` cells, weighted by their lengths.

    A sample is far smaller than a cell, so their scatter is the uncertainty. More samples lower it
    only so far. It is zero where all are alike.
    """
    sample, cell, share = crossings(logs, mesh, active)
    lengths = np.linalg.norm(logs.span, axis=0)
    lengths[lengths == 0] = np.median(lengths[lengths > 0]) if lengths.any() else 1
    cells, place = np.unique(cell, return_inverse=True)
    weights = share * lengths[sample]
    weights /= np.bincount(place, weights)[place]

    def mean(values: Array) -> Array:
        return np.bincount(place, weights * values)

    value, count = mean(logs.value[sample]), 1 / mean(weights)
    squares = count * mean((logs.value[sample] - value[place]) ** 2)
    usual = _usual_scatter(logs, np.unique(sample))
    scatter = (squares + _USUAL_SAMPLES * usual) / (count - 1 + _USUAL_SAMPLES)
    variance = scatter * (1 / count + _UNSEEN) + mean(logs.deviation[sample] ** 2)
    return LoggedCells(cells, value, np.sqrt(variance))


def _usual_scatter(logs: Logs, used: Array) -> float:
    """The variance of a sample, from its difference to the nearest. Contacts do not count."""
    places, first = np.unique(logs.place[:, used].T, axis=0, return_index=True)
    if len(places) < 3:
        return 0.0
    values, nearest = logs.value[used[first]], KDTree(places).query(places, [2])[1][:, 0]
    return float(np.median((values - values[nearest]) ** 2)) / _MEDIAN_SQUARE
