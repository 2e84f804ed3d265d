"""The exact response of any tensor mesh at any stations, prism by prism."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Mesh
from focusinv.kernels import Kernel, Kernels, as_table
from focusinv.operators.base import StoredSensitivity

# Kernel values in one pass, so that the temporaries stay in the cache.
CHUNK = 2**15


def node_weights(model: Array) -> Array:
    """The factor of the antiderivative at each node. It is zero inside a uniform body."""
    return np.diff(np.diff(np.diff(np.pad(model, 1), axis=0), axis=1), axis=2)


def prism_sum(
    mesh: Mesh,
    model: Array,
    easting: Array,
    northing: Array,
    upward: Array,
    kernel: Kernel,
    *,
    threads: int = 1,
) -> Array:
    """The field of ``model``. The work is stations × nodes where the model changes."""
    weights = node_weights(model)
    layer, row, column = np.nonzero(weights)
    weights = weights[layer, row, column]
    east, north, up = mesh.easting_edges[column], mesh.northing_edges[row], mesh.upward_edges[layer]
    field = np.zeros(easting.size)
    step = max(1, CHUNK // max(1, weights.size))

    def add_up(first: int) -> None:
        here = slice(first, first + step)
        for start in range(0, weights.size, CHUNK):
            nodes = slice(start, start + CHUNK)
            values = kernel.at_nodes(
                east[nodes] - easting[here, None],
                north[nodes] - northing[here, None],
                up[nodes] - upward[here, None],
            )
            field[here] += np.einsum("sn,n->s", values, weights[nodes])

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(add_up, range(0, easting.size, step)))
    return field


class DenseSensitivity(StoredSensitivity):
    """G as a matrix, for few stations or for a mesh whose cells differ in width."""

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
