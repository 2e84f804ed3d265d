"""Weights that give a potential field at a station from its values on two level planes.

A harmonic field between two planes is fixed by its values on them, so two planes do the work for
which a polynomial would need eight. The weights are fitted to sources outside the near zone.
"""

import itertools
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev

from focusinv.arrays import Array

_POINTS = 8
# The corners of the square add nothing, so only points within this many steps of the box are used.
_DISC = 4.0
# Of the near zone, in widths of a cell's longer side.
_RADIUS = 4.9
_RADIUS_OF_THIRD_DERIVATIVES = 5.5
# The zone is this much taller than wide, since the field is hardest to interpolate over a source.
STRETCH = 1.7
_DEGREE = 5
_SOURCES = 2000


class Stencil:
    """Serves stations in a box one cell wide and ``spacing`` high, whose lowest corner is a node.

    ``north`` and ``east`` are the offsets, in nodes, of a square around the box. ``offsets``
    has the plane, and those two, for each of the points that are used.
    """

    def __init__(self, cell_size: tuple[float, float], spacing: float, order: int) -> None:
        self._box = np.array([spacing, cell_size[1], cell_size[0]])
        self.radius = (_RADIUS if order < 3 else _RADIUS_OF_THIRD_DERIVATIVES) * max(cell_size)
        # Along a narrow cell's short side nodes are skipped, to keep the stencil about square.
        self.east, self.north = (
            stride * (np.arange(_POINTS) + 1 - _POINTS // 2) - (stride - 1) // 2
            for stride in (int(max(cell_size) / width + 1e-6) for width in cell_size)
        )
        steps = np.arange(_POINTS) - (_POINTS - 1) / 2
        used = np.tile(np.hypot(steps[:, None], steps).ravel() < _DISC, 2)
        self.offsets = np.array(list(itertools.product((0, 1), self.north, self.east)))[used]

    @property
    def points(self) -> Array:
        """Up, north and east of each point, in metres from the box's corner."""
        return self.offsets * self._box

    @property
    def samples(self) -> Array:
        """Up, north and east of places in the box, whose values fix a polynomial over it."""
        return _sample_places() * self._box

    def weights(self, terms: Array) -> Array:
        """A row for each station, given its `polynomial_terms`."""
        return terms @ self._coefficients

    @cached_property
    def _coefficients(self) -> Array:
        random = np.random.default_rng(0)
        outward, moment, component = (_unit(random.normal(size=(_SOURCES, 3))) for _ in range(3))
        gap = self.radius / random.uniform(0.02, 1, (_SOURCES, 1)) ** 0.7
        sources = self._box * (outward > 0) + gap * outward * [STRETCH, 1, 1]
        # The cube makes all fields alike in size. Far cells are many, so they count a little more.
        scale = np.linalg.norm(sources - self._box / 2, axis=1, keepdims=True) ** 3.3

        def dipole_fields(at: Array) -> Array:
            offsets = at - sources[:, None]
            squared = np.einsum("spi,spi->sp", offsets, offsets)
            along = (offsets @ moment[:, :, None] * (offsets @ component[:, :, None]))[:, :, 0]
            across = np.sum(moment * component, axis=1, keepdims=True)
            return scale * (3 * along / squared - across) / (squared * np.sqrt(squared))

        known, wanted = dipole_fields(self.points), dipole_fields(self.samples)
        weights = np.linalg.lstsq(known, wanted, rcond=1e-6)[0]
        return polynomial_through(weights.T)


def polynomial_terms(up: Array, north: Array, east: Array) -> Array:
    """A row for each station, whose place in the box runs from 0 to 1 along each axis."""
    return chebyshev.chebvander3d(2 * up - 1, 2 * north - 1, 2 * east - 1, [_DEGREE] * 3)


def polynomial_through(values: Array) -> Array:
    """The factors of the terms, from values at the `Stencil.samples` along the second last axis."""
    return _fitting_matrix() @ values


@cache
def _fitting_matrix() -> Array:
    return np.linalg.inv(polynomial_terms(*_sample_places().T))


def _sample_places() -> Array:
    nodes = (chebyshev.chebpts1(_DEGREE + 1) + 1) / 2
    return np.array(list(itertools.product(nodes, repeat=3)))


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
