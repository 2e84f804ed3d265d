"""Moving a model from cells of any widths to even cells that have the same field from afar.

A cell's field is a difference of an antiderivative between its edges. Interpolating that from
even nodes puts the cell on the even cells, with its first seven moments along each axis kept.
"""

import math
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.operators.resampling import Resampler

POINTS = 8
# A place within this share of a step is on its node.
_ON_NODE = 1e-6

Span = tuple[float, float]


class Ruler(NamedTuple):
    """Even nodes along one axis, numbered from the one at ``origin``."""

    origin: float
    step: float

    def steps(self, places: Array) -> Array:
        steps = (places - self.origin) / self.step
        return np.where(np.abs(steps - np.rint(steps)) < _ON_NODE, np.rint(steps), steps)

    def stencils(self, places: Array) -> tuple[Array, Array]:
        """For each place, the numbers of the nodes around it, and their weights."""
        steps = self.steps(places)
        below, offsets = np.floor(steps), np.arange(POINTS) + 1 - POINTS // 2
        return below.astype(int)[:, None] + offsets, lagrange_weights(steps - below, offsets)

    def interpolation(self, places: Array) -> tuple[Array, Array]:
        """The positions of the nodes that are needed, and the (places, nodes) matrix."""
        numbers, weights = self.stencils(places)
        place, point = np.nonzero(weights)
        used = numbers[place, point]
        matrix = np.zeros((places.size, np.ptp(used) + 1))
        matrix[place, used - used.min()] = weights[place, point]
        return self.origin + self.step * np.arange(used.min(), used.max() + 1), matrix

    def nodes_around(self, span: Span) -> Array:
        """Enough nodes for any place in the span."""
        low, high = self.steps(np.array(span))
        numbers = np.arange(math.floor(low) + 1 - POINTS // 2, math.ceil(high) + POINTS // 2)
        return self.origin + self.step * numbers


def lagrange_weights(places: Array, nodes: Array) -> Array:
    weights = np.ones((places.size, nodes.size))
    for number, node in enumerate(nodes):
        for other in np.delete(nodes, number):
            weights[:, number] *= (places - other) / (node - other)
    return weights


class Remap:
    """The part of a model within a rectangle, on the cells of an ``even`` mesh that covers it."""

    def __init__(self, mesh: Mesh, even: Mesh, north: Span, east: Span, dtype: np.dtype) -> None:
        rows, even_rows, self._north = _along(mesh.northing_edges, north, even.northing_edges)
        columns, even_columns, self._east = _along(mesh.easting_edges, east, even.easting_edges)
        self._cells, self._even_cells = (..., rows, columns), (..., even_rows, even_columns)
        self._resampler = Resampler(self._north, self._east, dtype)

    def add(self, model: Array, even_model: Array) -> None:
        even_model[self._even_cells] += self._resampler.apply(model[self._cells])

    def add_transposed(self, even_model: Array, model: Array) -> None:
        model[self._cells] += self._resampler.transposed(even_model[self._even_cells])

    def mark_reached(self, active: Array, reached: Array) -> None:
        """Mark the even cells that take anything from an active one."""
        links = Resampler(self._north != 0, self._east != 0, np.dtype(np.float32))
        reached[self._even_cells] |= links.apply(active[self._cells].astype(np.float32)) > 0


def _along(edges: Array, span: Span, even_edges: Array) -> tuple[slice, slice, Array]:
    """The cells in the span, the even cells that they reach, and the matrix between them."""
    first, last = np.searchsorted(edges, span[0], "right") - 1, np.searchsorted(edges, span[1])
    ruler = Ruler(even_edges[0], np.ptp(even_edges) / (even_edges.size - 1))
    nodes, weights = ruler.interpolation(np.clip(edges[first : last + 1], *span))
    # An even cell's value is the sum of the weights of the nodes beyond it.
    matrix = -np.cumsum(np.diff(weights, axis=0), axis=1)[:, :-1].T
    matrix[np.abs(matrix) < 1e-13] = 0
    start = int(np.rint(ruler.steps(nodes[:1])[0]))
    return slice(first, last), slice(start, start + len(matrix)), matrix
