"""The exact response of any tensor mesh at any stations, prism by prism."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Mesh
from focusinv.kernels import Kernels, as_table
from focusinv.operators.base import StoredSensitivity

# Kernel values in one pass, so that the temporaries stay in the cache.
CHUNK = 2**15


def node_weights(model: Array) -> Array:
    """The factor of the antiderivative at each cell corner. It is zero inside a uniform body.

    ``model`` is shaped (..., layers, north, east). The result is one longer along those three axes.
    """
    sides = [(0, 0)] * (model.ndim - 3) + [(1, 1)] * 3
    return np.diff(np.diff(np.diff(np.pad(model, sides), axis=-3), axis=-2), axis=-1)


def prism_sum(
    mesh: Mesh,
    model: Array,
    easting: Array,
    northing: Array,
    upward: Array,
    kernels: Kernels,
    *,
    threads: int = 1,
) -> Array:
    """The exact field, shaped (components × stations,), in each component's unit.

    The work is stations × the cell corners at which the model changes.

    Parameters
    ----------
    model
        In g/cm³ or SI, shaped (sources, layers, north, east) or flat in that order.
    easting, northing, upward
        The stations in m, each shaped (stations,).
    kernels
        One kernel, or a table of components × sources.
    """
    table = as_table(kernels)
    weights = node_weights(np.reshape(model, (table.shape[1], *mesh.shape)))
    layer, row, column = np.nonzero(weights.any(axis=0))
    weights = weights[:, layer, row, column]
    east, north, up = mesh.easting_edges[column], mesh.northing_edges[row], mesh.upward_edges[layer]
    field = np.zeros((table.shape[0], easting.size))
    step = max(1, CHUNK // max(1, layer.size))

    def add_up(first: int) -> None:
        here = slice(first, first + step)
        for start in range(0, layer.size, CHUNK):
            nodes = slice(start, start + CHUNK)
            values = table.at_nodes(
                east[nodes] - easting[here, None],
                north[nodes] - northing[here, None],
                up[nodes] - upward[here, None],
            )
            field[:, here] += np.einsum("cpsn,pn->cs", values, weights[:, nodes])

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(add_up, range(0, easting.size, step)))
    return field.reshape(-1)


class DenseSensitivity(StoredSensitivity):
    """G as a matrix, for few stations or few cells."""

    def __init__(
        self,
        mesh: Mesh,
        easting: Array,
        northing: Array,
        upward: Array,
        kernels: Kernels,
        *,
        active: Array | bool = True,
        precision: Precision = "double",
        threads: int = 1,
    ) -> None:
        table = as_table(kernels)
        components, sources = table.shape
        self.shape = (components * easting.size, sources * mesh.n_cells)
        self.dtype = REAL_TYPES[precision]
        self.matrix = np.empty(self.shape, self.dtype)
        blocks = self.matrix.reshape(components, easting.size, sources, *mesh.shape)
        step = max(1, CHUNK // mesh.n_cells)

        def fill(first: int) -> None:
            here = slice(first, first + step)
            rows = table.of_cells(
                mesh.easting_edges - easting[here, None],
                mesh.northing_edges - northing[here, None],
                mesh.upward_edges - upward[here, None],
            )
            blocks[:, here] = (rows * active).swapaxes(1, 2)

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill, range(0, easting.size, step)))

    @staticmethod
    def memory(n_data: int, n_cells: int, precision: Precision) -> int:
        """Bytes: the matrix, and the temporaries of a row."""
        return n_cells * (n_data * REAL_TYPES[precision].itemsize + 100)
