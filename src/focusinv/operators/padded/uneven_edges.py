"""The correction for stations near edges that are not on the even mesh, where remapping errs."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.domain.stations import Stations
from focusinv.kernels import KernelTable
from focusinv.operators.padded.remapping import Ruler
from focusinv.operators.prism_sum import CHUNK
from focusinv.operators.sparse_rows import SparseRows

# In widths of a cell's longer side. Further from an edge, remapping is good to about 1e-4.
_REACH = 8
# A correction below this share of the cell's response is left out.
_NEGLIGIBLE = 3e-5
_STATIONS_AT_ONCE = 512


class _Windows:
    """Along one axis, the cells within reach of each station, cut off at even nodes.

    Stations of one ``kind`` see the same ``edges[kind]``, in steps from their own node, whose
    first cell is ``first_cell``. ``offset`` is each station's node less the station, in metres.
    """

    def __init__(self, edges: Array, ruler: Ruler, places: Array, reach: float) -> None:
        self.step, steps = ruler.step, ruler.steps(edges)
        own = np.floor((places - ruler.origin) / ruler.step)
        self.offset = ruler.origin + own * ruler.step - places
        nodes, of_station = np.unique(own, return_inverse=True)
        half = math.ceil(reach / ruler.step - 1e-6)
        firsts = np.maximum(np.searchsorted(steps, nodes - half, "right") - 1, 0)
        lasts = np.searchsorted(steps, nodes + half + 1)
        kinds: dict[tuple[float, ...], int] = {}
        numbers = [
            kinds.setdefault(tuple((steps[a : b + 1] - node).clip(-half, half + 1)), len(kinds))
            for node, a, b in zip(nodes, firsts, lasts, strict=True)
        ]
        self.edges = [np.array(window) for window in kinds]
        self.kind, self.first_cell = np.array(numbers)[of_station], firsts[of_station]


class _Side(NamedTuple):
    """Some of a window's cells: their ``edges`` in metres, and the weights of even ``nodes``."""

    skipped: int
    edges: Array
    nodes: Array
    weights: Array


class _Patch(NamedTuple):
    """Stations that see the same cells in the same places."""

    stations: Array
    north: _Side
    east: _Side


class UnevenEdges:
    """The stations that are near an uneven edge, and the cells that they need corrected."""

    def __init__(self, mesh: Mesh, rulers: tuple[Ruler, Ruler], stations: Stations) -> None:
        self._mesh, self._upward = mesh, stations.upward
        self._reach = _REACH * max(ruler.step for ruler in rulers)
        self._north = _Windows(mesh.northing_edges, rulers[0], stations.northing, self._reach)
        self._east = _Windows(mesh.easting_edges, rulers[1], stations.easting, self._reach)

    def most_entries(self, active: Array) -> int:
        """For one kernel, if the layers have the same share of rock everywhere."""
        rock = active.mean(axis=(1, 2))
        return sum(
            int(stations.size * (north.edges.size - 1) * (east.edges.size - 1) * rock[layers].sum())
            for (stations, north, east), layers in self._patches()
        )

    def correction(
        self, kernels: KernelTable, active: Array, dtype: np.dtype
    ) -> tuple[Array, sparse.csr_array] | None:
        """The rows of G that need one, and their exact entries less the remapped ones."""
        components, sources = kernels.shape
        matrix, rows = SparseRows(sources * active.size, dtype), []
        for patch, layers in self._patches():
            stations, north, east = patch
            exact, error = self._responses(kernels, patch, layers)
            row = self._north.first_cell[stations, None] + north.skipped + np.arange(exact.shape[4])
            column = (
                self._east.first_cell[stations, None] + east.skipped + np.arange(exact.shape[5])
            )
            cells = np.ravel_multi_index(
                (np.array(layers)[:, None, None], row[:, None, :, None], column[:, None, None, :]),
                active.shape,
            )[:, None]
            kept = active.take(cells) & (np.abs(error) > _NEGLIGIBLE * np.abs(exact))
            unknowns = cells + active.size * np.arange(sources)[:, None, None, None]
            for component in range(components):
                parts = (error[component], unknowns, kept[component])
                matrix.add(*(part.reshape(stations.size, -1) for part in parts))
                rows.append(component * self._upward.size + stations)
        return (np.concatenate(rows), matrix.joined()) if rows else None

    def _patches(self) -> Iterator[tuple[_Patch, range]]:
        """Each with the layers that are within reach."""
        kinds = self._north.kind * len(self._east.edges) + self._east.kind
        order, up = np.lexsort((self._upward, kinds)), self._mesh.upward_edges
        for members in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
            north, east = (axis.edges[axis.kind[members[0]]] for axis in (self._north, self._east))
            if min(north.size, east.size) < 2 or not (np.any(north % 1) or np.any(east % 1)):
                continue
            sides = _side(north, east, self._north.step), _side(east, north, self._east.step)
            for first in range(0, members.size, _STATIONS_AT_ONCE):
                stations = members[first : first + _STATIONS_AT_ONCE]
                low, high = self._upward[stations[[0, -1]]]
                near = np.flatnonzero(np.maximum(low - up[:-1], up[1:] - high) < self._reach)
                if near.size:
                    yield _Patch(stations, *sides), range(near[0], near[-1] + 1)

    def _responses(self, kernels: KernelTable, patch: _Patch, layers: range) -> tuple[Array, Array]:
        """Exact, and the error, shaped (components, stations, sources, layers, north, east)."""
        stations, north, east = patch
        up_edges = self._mesh.upward_edges[layers.start : layers.stop + 1]
        places = np.array([self._east.offset, self._north.offset, -self._upward])[:, stations]
        # The stations of a grid all lie alike among their cells, and are done once.
        _, unlike, like = np.unique(places.round(8), True, True, axis=1)
        step = 1 + CHUNK // (up_edges.size * north.nodes.size * east.nodes.size)
        parts = []
        for first in range(0, unlike.size, step):
            x, y, z = places[:, unlike[first : first + step], None, None, None]
            z = z + up_edges[:, None, None]
            exact = kernels.at_nodes(x + east.edges, y + north.edges[:, None], z)
            even = kernels.at_nodes(x + east.nodes, y + north.nodes[:, None], z)
            nodes = np.array([exact, exact - north.weights @ even @ east.weights.T])
            parts.append(-np.diff(np.diff(np.diff(nodes, axis=-1), axis=-2), axis=-3))
        exact, error = np.concatenate(parts, axis=3)[:, :, :, like.reshape(-1)].swapaxes(2, 3)
        return exact, error


def _side(edges: Array, across: Array, step: float) -> _Side:
    """Where the edges ``across`` are all even, only the cells with an uneven edge are wrong."""
    first = 0
    if not np.any(across % 1):
        uneven = np.flatnonzero(edges % 1)
        first = max(uneven[0] - 1, 0)
        edges = edges[first : uneven[-1] + 2]
    return _Side(first, step * edges, *Ruler(0.0, step).interpolation(step * edges))
