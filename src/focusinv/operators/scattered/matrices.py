"""The sparse matrices of scattered stations: interpolation, and the near cells' correction."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.scattered.near_cells import (
    near_cells,
    put_close_response,
    response_at_points,
)
from focusinv.operators.scattered.planes import Planes
from focusinv.operators.scattered.stencil import polynomial_terms, polynomial_through
from focusinv.operators.sparse_rows import SparseRows

_STATIONS_AT_ONCE = 512
# A correction is left out if it is below the first share of the cell's response around that
# station, as it is beyond the zone, or below the second of its largest response at any station.
_NEGLIGIBLE_HERE = 3e-4
_NEGLIGIBLE_ANYWHERE = 1.5e-4


def interpolation_matrix(planes: Planes, stations: Array, dtype: np.dtype) -> sparse.csr_array:
    """From the planes to ``stations``."""
    rows, columns = planes.lattice.shape
    plane, north, east = planes.stencil.offsets.T
    offsets = (plane * rows + north) * columns + east
    matrix = SparseRows(planes.heights.size * rows * columns, dtype)
    for here in _in_parts(stations):
        corner = (planes.slab[here] * rows + planes.row[here] - planes.first_row) * columns
        corner += planes.column[here] - planes.first_column
        weights = planes.stencil.weights(polynomial_terms(*planes.place[:, here]))
        matrix.add(weights, corner[:, None] + offsets)
    return matrix.joined()


class Corrections:
    """From the model to the near cells' exact response, less what interpolation makes of them.

    The rows are those of ``stations``, which come slab by slab. ``peaks`` has each cell's largest
    response among them, for each component.
    """

    def __init__(
        self, planes: Planes, kernels: KernelTable, stations: Array, active: Array, dtype: np.dtype
    ) -> None:
        components, sources = kernels.shape
        self._rows = [SparseRows(sources * active.size, dtype) for _ in range(components)]
        self.peaks = np.zeros((components, sources * active.size), dtype)
        for slab in np.unique(planes.slab[stations]):
            zone, members = planes.near_zone(slab), stations[planes.slab[stations] == slab]
            if not zone.layers.size:
                for rows in self._rows:
                    rows.add(np.empty((members.size, 0)), np.empty((members.size, 0), int))
                continue
            at_points, at_samples = (
                response_at_points(planes, kernels, zone, slab, points)
                for points in (planes.stencil.points, planes.stencil.samples)
            )
            negligible = (_NEGLIGIBLE_HERE * _typical_response(planes, at_points)).astype(dtype)
            factors = polynomial_through(at_samples).astype(dtype)
            at_points = at_points.astype(dtype)
            for here in _in_parts(members):
                cells, rock = near_cells(planes, zone, here, active)
                terms = polynomial_terms(*planes.place[:, here])
                exact = terms.astype(dtype) @ factors
                put_close_response(planes, kernels, zone, here, rock, exact)
                error = exact - planes.stencil.weights(terms).astype(dtype) @ at_points
                large = rock & (np.abs(error) > negligible)
                unknowns = cells[:, None] + active.size * np.arange(sources)[:, None]
                for rows, peaks, *parts in zip(
                    self._rows, self.peaks, error, exact, large, strict=True
                ):
                    errors, values, kept = (np.hstack(of_sources) for of_sources in parts)
                    block = rows.add(errors, unknowns.reshape(kept.shape), kept)
                    np.maximum.at(peaks, block.indices, np.abs(values[kept]))

    def matrices(self, peaks: Array) -> list[sparse.csr_array]:
        """One for each component, given the ``peaks`` among all the stations."""
        pairs = zip(self._rows, peaks, strict=True)
        return [rows.joined(least=_NEGLIGIBLE_ANYWHERE * peak) for rows, peak in pairs]


def _in_parts(stations: Array) -> Iterator[Array]:
    for first in range(0, stations.size, _STATIONS_AT_ONCE):
        yield stations[first : first + _STATIONS_AT_ONCE]


def _typical_response(planes: Planes, at_points: Array) -> Array:
    """The size of each near cell's response at the corners of a station's box."""
    _, north, east = planes.stencil.points.T
    distance = np.hypot(north - planes.cell_size[1] / 2, east - planes.cell_size[0] / 2)
    corners = np.argsort(distance, kind="stable")[:8]
    return np.abs(at_points[:, :, corners]).mean(axis=2, keepdims=True)
