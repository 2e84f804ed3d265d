"""Layers that follow the ground, and the interpolation between them and the mesh's."""

from itertools import pairwise

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.domain import Mesh
from focusinv.system.compiled import compiled, is_large
from focusinv.system.threads import ALONE, Team

_COLUMNS_AT_ONCE = 8192


class Draping:
    """``tops`` has each column's first layer of rock. ``edges`` are depths below the ground."""

    def __init__(self, mesh: Mesh, tops: Array, dtype: np.dtype, team: Team = ALONE) -> None:
        self.shape, self._team = mesh.shape, team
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
        below = mesh.upward_edges[: tops.max() + 1, None] - mesh.upward
        # For each top, from the mesh's layers to these.
        self._matrices = np.stack(
            [np.interp(below, centres, unit) * (below > 0) for unit in np.eye(centres.size)], axis=1
        ).astype(dtype)
        self._tops = tops.astype(np.int64).reshape(-1)
        self._loops = compiled(_by_runs, _BY_RUNS) if is_large(mesh.n_cells, dtype) else None
        self._batches = [
            _Columns(self._tops, batch) for batch in batches(tops.size, _COLUMNS_AT_ONCE)
        ]

    def from_mesh(self, values: Array) -> Array:
        """The transpose of `to_mesh`."""
        return values if self._is_flat else self._by_columns(self._matrices, values)

    def to_mesh(self, layers: Array) -> Array:
        return layers if self._is_flat else self._by_columns(self._matrices.mT, layers)

    def profile(self, values: Array) -> Array:
        """One value for each layer, on the mesh. The result broadcasts to the mesh's shape."""
        column = values[:, None, None]
        if self._is_flat:
            return column
        return self.to_mesh(np.broadcast_to(column, (values.size, *self.shape[1:])))

    def layers_of(self, layer: Array, row: Array, column: Array) -> Array:
        """Those in which the centres of these cells of the mesh lie."""
        return np.searchsorted(self.edges[1:-1], self._ground[row, column] - self._upward[layer])

    def _by_columns(self, matrices: Array, values: Array) -> Array:
        flat = np.ascontiguousarray(values, matrices.dtype).reshape(len(values), -1)
        result = np.empty((matrices.shape[1], flat.shape[1]), flat.dtype)

        def apply(some: slice) -> None:
            for batch in self._batches[some]:
                if self._loops is None:
                    batch.multiply(matrices, flat, result)
                else:
                    self._loops(matrices, self._tops, batch.run_ends, flat, result)

        self._team.over(len(self._batches), apply, flat.size)
        return result.reshape(-1, *self.shape[1:])


class _Columns:
    """Some columns in the order of their tops, and the ends of their runs of one top."""

    def __init__(self, tops: Array, columns: slice) -> None:
        own, self._columns = tops[columns], columns
        self._order = np.argsort(own, kind="stable")
        self._back = np.argsort(self._order)
        levels, counts = np.unique(own, return_counts=True)
        self._groups = list(zip(levels, pairwise([0, *np.cumsum(counts)]), strict=True))
        self.run_ends = columns.start + np.r_[0, np.flatnonzero(np.diff(own)) + 1, own.size]

    def multiply(self, matrices: Array, values: Array, out: Array) -> None:
        ordered = values[:, self._columns].take(self._order, axis=1, mode="clip")
        result = np.empty((len(out), self._order.size), out.dtype)
        for top, (first, last) in self._groups:
            np.matmul(matrices[top], ordered[:, first:last], result[:, first:last])
        out[:, self._columns] = result.take(self._back, axis=1, mode="clip")


_BY_RUNS = "f4[:, :, :], i8[::1], i8[::1], f4[:, ::1], f4[:, ::1]"


def _by_runs(matrices: Array, tops: Array, ends: Array, values: Array, out: Array) -> None:
    for row in range(len(out)):
        out[row, ends[0] : ends[-1]] = 0
        for layer in range(len(values)):
            if not matrices[:, row, layer].any():
                continue
            for run in range(ends.size - 1):
                factor = matrices[tops[ends[run]], row, layer]
                if factor:
                    # Unsigned, so that no index is tested for a sign.
                    for column in range(np.uint64(ends[run]), np.uint64(ends[run + 1])):
                        out[row, column] += factor * values[layer, column]
