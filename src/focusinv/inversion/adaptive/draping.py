"""Layers that follow the ground, and the interpolation between them and the mesh's."""

from itertools import pairwise

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh


class Draping:
    """``tops`` has each column's first layer of rock. ``edges`` are depths below the ground."""

    def __init__(self, mesh: Mesh, tops: Array, dtype: np.dtype) -> None:
        self.shape = mesh.shape
        depths = mesh.upward_edges[0] - mesh.upward_edges
        self.edges, self._is_flat = depths, not tops.any()
        self._ground, self._upward = mesh.upward_edges[tops], mesh.upward
        if self._is_flat:
            return
        # The layers under the lowest ground, and as many more as the hills need.
        thickness = mesh.layer_thickness[tops.max() :].tolist()
        while sum(thickness) < 0.999 * depths[-1]:
            thickness.append(1.2 * thickness[-1])
        self.edges = np.r_[0, np.cumsum(thickness)]
        centres = (self.edges[1:] + self.edges[:-1]) / 2
        self._order = np.argsort(tops, axis=None, kind="stable")
        self._back = np.argsort(self._order)
        levels, counts = np.unique(tops, return_counts=True)
        self._groups = []
        for top, ends in zip(levels, pairwise([0, *np.cumsum(counts)]), strict=True):
            below = mesh.upward_edges[top] - mesh.upward
            matrix = np.array([np.interp(below, centres, unit) for unit in np.eye(centres.size)])
            self._groups.append((slice(*ends), (matrix * (below > 0)).astype(dtype)))

    def from_mesh(self, values: Array) -> Array:
        """The transpose of `to_mesh`."""
        return values if self._is_flat else self._by_columns(values, transposed=False)

    def to_mesh(self, layers: Array) -> Array:
        return layers if self._is_flat else self._by_columns(layers, transposed=True)

    def profile(self, values: Array) -> Array:
        """One value for each layer, on the mesh. The result broadcasts to the mesh's shape."""
        column = values[:, None, None]
        if self._is_flat:
            return column
        return self.to_mesh(np.broadcast_to(column, (values.size, *self.shape[1:])))

    def layers_of(self, layer: Array, row: Array, column: Array) -> Array:
        """Those in which the centres of these cells of the mesh lie."""
        return np.searchsorted(self.edges[1:-1], self._ground[row, column] - self._upward[layer])

    def _by_columns(self, values: Array, *, transposed: bool) -> Array:
        ordered = values.reshape(len(values), -1).take(self._order, axis=1)
        count = self.shape[0] if transposed else self.edges.size - 1
        result = np.empty((count, self._order.size), values.dtype)
        for columns, matrix in self._groups:
            np.matmul(
                matrix.T if transposed else matrix, ordered[:, columns], out=result[:, columns]
            )
        return result.take(self._back, axis=1).reshape(count, *self.shape[1:])
