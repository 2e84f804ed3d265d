"""The sparse matrices of scattered stations: interpolation, and the near cells' correction."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.scattered.near_cells import (
    PointResponses,
    near_cells,
    put_close_response,
)
from focusinv.operators.scattered.planes import Planes
from focusinv.operators.scattered.stencil import polynomial_terms, polynomial_through
from focusinv.operators.sparse_rows import SparseRows

_STATIONS_AT_ONCE = 512
# A correction below this share of the cell's largest response at any station is left out.
_NEGLIGIBLE = 2e-4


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
        at_stencil = PointResponses(planes, kernels, planes.stencil.points)
        at_samples = PointResponses(planes, kernels, planes.stencil.samples)
        for slab in np.unique(planes.slab[stations]):
            zone, members = planes.near_zone(slab), stations[planes.slab[stations] == slab]
            if not zone.layers.size:
                for rows in self._rows:
                    rows.add(np.empty((members.size, 0)), np.empty((members.size, 0), int))
                continue
            factors = polynomial_through(at_samples.of(zone, slab)).astype(dtype)
            at_points = at_stencil.of(zone, slab).astype(dtype)
            for here in _in_parts(members):
                cells, rock = near_cells(planes, zone, here, active)
                terms = polynomial_terms(*planes.place[:, here])
                exact = terms.astype(dtype) @ factors
                put_close_response(planes, kernels, zone, here, rock, exact)
                error = exact - planes.stencil.weights(terms).astype(dtype) @ at_points
                self._add(cells, rock, exact, error)

    def _add(self, cells: Array, rock: Array, exact: Array, error: Array) -> None:
        """The last two are shaped (components, sources, stations, cells of the zone)."""
        sources = exact.shape[1]
        first_cells = self.peaks.shape[1] // sources * np.arange(sources)[:, None]
        unknowns = (np.where(rock, cells, 0)[:, None] + first_cells).reshape(len(cells), -1)
        for rows, peaks, *parts in zip(self._rows, self.peaks, exact, error, strict=True):
            values, errors = (
                (part * rock).swapaxes(0, 1).reshape(unknowns.shape) for part in parts
            )
            np.maximum.at(peaks, unknowns.reshape(-1), np.abs(values).reshape(-1))
            # The peaks can only grow, so what is negligible now will stay so.
            rows.add(errors, unknowns, np.abs(errors) > _NEGLIGIBLE * peaks.take(unknowns))

    def matrices(self, peaks: Array) -> list[sparse.csr_array]:
        """One for each component, given the ``peaks`` among all the stations."""
        pairs = zip(self._rows, peaks, strict=True)
        return [rows.joined(least=_NEGLIGIBLE * peak) for rows, peak in pairs]


def _in_parts(stations: Array) -> Iterator[Array]:
    for first in range(0, stations.size, _STATIONS_AT_ONCE):
        yield stations[first : first + _STATIONS_AT_ONCE]
