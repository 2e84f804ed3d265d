"""The cells near each station, and their exact response."""

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.kernels import KernelTable
from focusinv.operators.scattered.planes import NearZone, Planes

# Kernel values in one pass, so that the temporaries stay in the cache.
_NODES_AT_ONCE = 40_000


def near_cells(planes: Planes, zone: NearZone, here: Array, active: Array) -> tuple[Array, Array]:
    """For each station, the flat index of each cell of its zone, and whether it is rock."""
    _, rows, columns = active.shape
    layer, north, east = np.nonzero(zone.mask)
    offsets = (zone.layers[layer] * rows + zone.north[north]) * columns + zone.east[east]
    cells = (planes.row[here] * columns + planes.column[here])[:, None] + offsets
    rock = active.take(cells, mode="clip")
    for nodes, steps, chosen, count in (
        (planes.row[here], zone.north, north, rows),
        (planes.column[here], zone.east, east, columns),
    ):
        border = np.flatnonzero((nodes + steps[0] < 0) | (nodes + steps[-1] >= count))
        places = nodes[border, None] + steps[chosen]
        rock[border] &= (places >= 0) & (places < count)
    return cells, rock


class PointResponses:
    """Of a zone's cells, at ``points``: up, north and east of the corner of a station's box."""

    def __init__(self, planes: Planes, kernels: KernelTable, points: Array) -> None:
        self._planes, self._kernels, self._points = planes, kernels, points
        # Where layers are alike, the next slab sees nearly the same levels as the last.
        self._levels: dict[float, Array] = {}

    def of(self, zone: NearZone, slab: int) -> Array:
        """Shaped (components, sources, points, cells of the zone)."""
        edges = self._planes.mesh.upward_edges[zone.layers[0] : zone.layers[-1] + 2]
        levels = np.round(edges - self._planes.heights[slab], 8).tolist()
        known = self._levels
        self._levels = {up: known[up] if up in known else self._level(zone, up) for up in levels}
        faces = np.stack([self._levels[up] for up in levels], axis=2)
        return (faces[:, :, :-1] - faces[:, :, 1:])[:, :, zone.mask].swapaxes(2, 3)

    def _level(self, zone: NearZone, level: float) -> Array:
        up, north, east = self._points.T
        nodes = self._kernels.at_nodes(
            _edges(zone.east)[:, None] * self._planes.cell_size[0] - east,
            _edges(zone.north)[:, None, None] * self._planes.cell_size[1] - north,
            level - up,
        )
        return np.diff(np.diff(nodes, axis=2), axis=3)


def put_close_response(
    planes: Planes, kernels: KernelTable, zone: NearZone, here: Array, rock: Array, out: Array
) -> None:
    """Write the exact response of the close rock into ``out``, whose points are these stations."""
    numbers = np.cumsum(zone.mask).reshape(zone.mask.shape) - 1
    layers, rows, columns = zone.close
    # Layers that are all air are about half of the zone, and are passed over.
    wanted = np.nonzero(zone.mask)[0][rock.any(axis=0)]
    if not (wanted := wanted[(wanted >= layers.start) & (wanted < layers.stop)]).size:
        return
    box = (slice(wanted[0], wanted[-1] + 1), rows, columns)
    up_edges = planes.mesh.upward_edges[zone.layers[wanted[0]] : zone.layers[wanted[-1]] + 2]
    _, north, east = planes.place[:, here]
    out[..., numbers[box][zone.mask[box]]] = _response(
        kernels,
        (_edges(zone.east[columns])[:, None] - east) * planes.cell_size[0],
        (_edges(zone.north[rows])[:, None] - north) * planes.cell_size[1],
        up_edges[:, None] - planes.upward[here],
        zone.mask[box],
    )


def _response(kernels: KernelTable, east: Array, north: Array, up: Array, mask: Array) -> Array:
    """The edges are shaped (edges, points), since NumPy is slow along a short last axis."""
    response = np.empty((*kernels.shape, np.count_nonzero(mask), up.shape[1]))
    step = 1 + _NODES_AT_ONCE // (len(east) * len(north) * len(up))
    for part in batches(up.shape[1], step):
        nodes = kernels.at_nodes(east[:, part], north[:, None, part], up[:, None, None, part])
        cells = np.diff(np.diff(nodes[:, :, :-1] - nodes[:, :, 1:], axis=3), axis=4)
        response[..., part] = cells[:, :, mask]
    return response.swapaxes(2, 3)


def _edges(centres: Array) -> Array:
    return np.append(centres - 0.5, centres[-1] + 0.5)
