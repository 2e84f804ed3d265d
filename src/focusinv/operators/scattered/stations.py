"""The two sparse matrices of scattered stations: interpolation, and the near cells' correction."""

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.kernels import Kernel
from focusinv.operators.prism_sum import CHUNK
from focusinv.operators.scattered.layout import Layout, NearZone

_STATIONS_AT_ONCE = 2048
# A correction below this share of the cell's response is left out, as it is beyond the zone.
_NEGLIGIBLE = 3e-4


def station_matrices(
    layout: Layout, kernel: Kernel, stations: Array, active: Array, dtype: np.dtype
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Rows for ``stations``, which come slab by slab.

    The first matrix takes the planes to the stations. The second takes the model to the exact
    response of the near cells less what the first makes of them.
    """
    stencil, (rows, columns) = layout.stencil, layout.lattice.shape
    offsets = (np.arange(2)[:, None, None] * rows + stencil.north[:, None]) * columns + stencil.east
    interpolation = _Rows(layout.heights.size * rows * columns, dtype)
    correction = _Rows(active.size, dtype)
    for slab in np.unique(layout.slab[stations]):
        zone = layout.near_zone(slab)
        at_points = _response_at_points(layout, kernel, zone, slab)
        negligible = _NEGLIGIBLE * _typical_response(layout, at_points)
        members = stations[layout.slab[stations] == slab]
        for first in range(0, members.size, _STATIONS_AT_ONCE):
            here = members[first : first + _STATIONS_AT_ONCE]
            weights = stencil.weights(*layout.place[:, here])
            corner = (slab * rows + layout.row[here] - layout.first_row) * columns
            corner += layout.column[here] - layout.first_column
            interpolation.add(
                weights, corner[:, None] + offsets.ravel(), np.ones(weights.shape, bool)
            )
            cells, kept = near_cells(layout, zone, here, active)
            exact = _exact_response(layout, kernel, zone, here, kept)
            error = exact - weights @ at_points
            correction.add(error, cells, kept & (np.abs(error) > negligible))
    return interpolation.matrix(), correction.matrix()


def near_cells(layout: Layout, zone: NearZone, here: Array, active: Array) -> tuple[Array, Array]:
    """For each station, the flat index of each cell of its zone, and whether it is rock."""
    _, rows, columns = active.shape
    layer, north, east = np.nonzero(zone.mask)
    row = layout.row[here, None] + zone.north[north]
    column = layout.column[here, None] + zone.east[east]
    inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
    cells = np.where(inside, (zone.layers[layer] * rows + row) * columns + column, 0)
    return cells, inside & active.reshape(-1)[cells]


def _response_at_points(layout: Layout, kernel: Kernel, zone: NearZone, slab: int) -> Array:
    up, north, east = layout.stencil.points.T
    if not zone.layers.size:
        return np.empty((up.size, 0))
    edges = layout.mesh.upward_edges[zone.layers[0] : zone.layers[-1] + 2] - layout.heights[slab]
    response = kernel.of_cells(
        _edges(zone.east, layout.cell_size[0]) - east[:, None],
        _edges(zone.north, layout.cell_size[1]) - north[:, None],
        edges - up[:, None],
    )
    return response[:, zone.mask]


def _typical_response(layout: Layout, at_points: Array) -> Array:
    """The size of each near cell's response at the corners of a station's box."""
    _, north, east = layout.stencil.points.T
    distance = np.hypot(north - layout.cell_size[1] / 2, east - layout.cell_size[0] / 2)
    return np.abs(at_points[np.argsort(distance, kind="stable")[:8]]).mean(axis=0)


def _exact_response(
    layout: Layout, kernel: Kernel, zone: NearZone, here: Array, kept: Array
) -> Array:
    exact = np.zeros(kept.shape)
    layer_of = np.nonzero(zone.mask)[0]
    step = 1 + 2 * CHUNK // max(1, zone.mask.size)
    for first in range(0, here.size, step):
        part = slice(first, first + step)
        # Layers that are all air are about half of the zone, and are passed over.
        wanted = layer_of[kept[part].any(axis=0)]
        if not wanted.size:
            continue
        top, base, stations = wanted[0], wanted[-1] + 1, here[part]
        up_edges = layout.mesh.upward_edges[zone.layers[top] : zone.layers[base - 1] + 2]
        _, north, east = layout.place[:, stations, None]
        response = kernel.of_cells(
            _edges(zone.east - east, layout.cell_size[0]),
            _edges(zone.north - north, layout.cell_size[1]),
            up_edges - layout.upward[stations, None],
        )
        exact[part, (layer_of >= top) & (layer_of < base)] = response[:, zone.mask[top:base]]
    return exact


def _edges(centres: Array, width: float) -> Array:
    return width * np.concatenate([centres - 0.5, centres[..., -1:] + 0.5], axis=-1)


class _Rows:
    """A sparse matrix, put together from blocks of rows."""

    def __init__(self, width: int, dtype: np.dtype) -> None:
        self._width, self._dtype = width, dtype
        self._index = np.int32 if width < 2**31 else np.int64
        self._blocks: list[sparse.csr_array] = []

    def add(self, values: Array, columns: Array, kept: Array) -> None:
        starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))]).astype(self._index)
        entries = (values[kept].astype(self._dtype), columns[kept].astype(self._index), starts)
        self._blocks.append(sparse.csr_array(entries, shape=(len(values), self._width)))

    def matrix(self) -> sparse.csr_array:
        return sparse.vstack(self._blocks, format="csr")
