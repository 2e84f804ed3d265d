"""The sparse matrices of scattered stations: interpolation, and the near cells' correction."""

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.prism_sum import CHUNK
from focusinv.operators.scattered.planes import NearZone, Planes

_STATIONS_AT_ONCE = 2048
# A correction below this share of the cell's response is left out, as it is beyond the zone.
_NEGLIGIBLE = 3e-4


def station_matrices(
    planes: Planes, kernels: KernelTable, stations: Array, active: Array, dtype: np.dtype
) -> tuple[sparse.csr_array, list[sparse.csr_array]]:
    """Rows for ``stations``, which come slab by slab.

    The first matrix takes the planes to the stations. Then comes one for each component, which
    takes the model to the exact response of the near cells less what the first makes of them.
    """
    stencil, (rows, columns) = planes.stencil, planes.lattice.shape
    offsets = (np.arange(2)[:, None, None] * rows + stencil.north[:, None]) * columns + stencil.east
    interpolation = _Rows(planes.heights.size * rows * columns, dtype)
    components, sources = kernels.shape
    corrections = [_Rows(sources * active.size, dtype) for _ in range(components)]
    for slab in np.unique(planes.slab[stations]):
        zone = planes.near_zone(slab)
        at_points = _response_at_points(planes, kernels, zone, slab)
        negligible = _NEGLIGIBLE * _typical_response(planes, at_points)
        members = stations[planes.slab[stations] == slab]
        for first in range(0, members.size, _STATIONS_AT_ONCE):
            here = members[first : first + _STATIONS_AT_ONCE]
            weights = stencil.weights(*planes.place[:, here])
            corner = (slab * rows + planes.row[here] - planes.first_row) * columns
            corner += planes.column[here] - planes.first_column
            interpolation.add(
                weights, corner[:, None] + offsets.ravel(), np.ones(weights.shape, bool)
            )
            cells, kept = near_cells(planes, zone, here, active)
            exact = _exact_response(planes, kernels, zone, here, kept)
            error = exact - weights @ at_points
            large = kept & (np.abs(error) > negligible)
            unknowns = np.hstack([cells + source * active.size for source in range(sources)])
            for component, correction in enumerate(corrections):
                correction.add(np.hstack(error[component]), unknowns, np.hstack(large[component]))
    return interpolation.matrix(), [correction.matrix() for correction in corrections]


def near_cells(planes: Planes, zone: NearZone, here: Array, active: Array) -> tuple[Array, Array]:
    """For each station, the flat index of each cell of its zone, and whether it is rock."""
    _, rows, columns = active.shape
    layer, north, east = np.nonzero(zone.mask)
    row = planes.row[here, None] + zone.north[north]
    column = planes.column[here, None] + zone.east[east]
    inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
    cells = np.where(inside, (zone.layers[layer] * rows + row) * columns + column, 0)
    return cells, inside & active.reshape(-1)[cells]


def _response_at_points(planes: Planes, kernels: KernelTable, zone: NearZone, slab: int) -> Array:
    up, north, east = planes.stencil.points.T
    if not zone.layers.size:
        return np.empty((*kernels.shape, up.size, 0))
    edges = planes.mesh.upward_edges[zone.layers[0] : zone.layers[-1] + 2] - planes.heights[slab]
    response = kernels.of_cells(
        _edges(zone.east, planes.cell_size[0]) - east[:, None],
        _edges(zone.north, planes.cell_size[1]) - north[:, None],
        edges - up[:, None],
    )
    return response[..., zone.mask]


def _typical_response(planes: Planes, at_points: Array) -> Array:
    """The size of each near cell's response at the corners of a station's box."""
    _, north, east = planes.stencil.points.T
    distance = np.hypot(north - planes.cell_size[1] / 2, east - planes.cell_size[0] / 2)
    return np.abs(at_points[:, :, np.argsort(distance, kind="stable")[:8]]).mean(
        axis=2, keepdims=True
    )


def _exact_response(
    planes: Planes, kernels: KernelTable, zone: NearZone, here: Array, kept: Array
) -> Array:
    exact = np.zeros((*kernels.shape, *kept.shape))
    layer_of = np.nonzero(zone.mask)[0]
    step = 1 + 2 * CHUNK // max(1, zone.mask.size)
    for first in range(0, here.size, step):
        part = slice(first, first + step)
        # Layers that are all air are about half of the zone, and are passed over.
        wanted = layer_of[kept[part].any(axis=0)]
        if not wanted.size:
            continue
        top, base, stations = wanted[0], wanted[-1] + 1, here[part]
        up_edges = planes.mesh.upward_edges[zone.layers[top] : zone.layers[base - 1] + 2]
        _, north, east = planes.place[:, stations, None]
        response = kernels.of_cells(
            _edges(zone.east - east, planes.cell_size[0]),
            _edges(zone.north - north, planes.cell_size[1]),
            up_edges - planes.upward[stations, None],
        )
        cells = slice(*np.searchsorted(layer_of, [top, base]))
        exact[:, :, part, cells] = response[..., zone.mask[top:base]]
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
