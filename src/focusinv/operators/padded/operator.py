"""The model is remapped onto nested even meshes, each of which has a fast operator."""

import math

import numpy as np

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Mesh
from focusinv.domain.stations import Stations, lattice_of
from focusinv.kernels import Kernels, as_table
from focusinv.operators.base import Sensitivity
from focusinv.operators.fft import FFTSensitivity
from focusinv.operators.padded.nesting import Nest, nests_of
from focusinv.operators.padded.remapping import Remap
from focusinv.operators.padded.rings import Rings
from focusinv.operators.padded.uneven_edges import UnevenEdges
from focusinv.operators.scattered.operator import ScatteredSensitivity

# About this share of the cells near an uneven edge have a correction large enough to keep.
_SHARE_CORRECTED = 0.17


class PaddedSensitivity(Sensitivity):
    """Within 1e-3 of the prism sum, relative to the largest value. The transpose is exact.

    Only the columns of G for ``active`` cells have meaning: the model must be zero elsewhere.
    """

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
        table, stations = as_table(kernels), Stations(easting, northing, upward)
        self._components, sources = table.shape
        self.shape = (self._components * upward.size, sources * mesh.n_cells)
        self.dtype = REAL_TYPES[precision]
        inner, *outer = nests_of(mesh, stations)
        self._model_shape, self._even_shape = (sources, *mesh.shape), (sources, *inner.mesh.shape)
        rock = np.ascontiguousarray(np.broadcast_to(active, mesh.shape))

        edges = UnevenEdges(mesh, inner.rulers, stations)
        self._correction = edges.correction(table, rock, self.dtype)
        self._remap = Remap(mesh, inner.mesh, *inner.rectangles[0], self.dtype)
        self._inner: Sensitivity
        if (lattice := lattice_of(inner.mesh, stations)) is not None:
            self._inner = FFTSensitivity(
                inner.mesh, lattice, table, precision=precision, threads=threads
            )
        else:
            reached = _reached(mesh, inner, rock)
            self._inner = ScatteredSensitivity(
                inner.mesh, *stations, table, active=reached, precision=precision, threads=threads
            )
        self._rings = Rings(mesh, outer, stations, table, self.dtype, threads) if outer else None

    @staticmethod
    def memory(
        mesh: Mesh, stations: Stations, kernels: Kernels, active: Array | bool, precision: Precision
    ) -> int:
        """Bytes."""
        table, dtype = as_table(kernels), REAL_TYPES[precision]
        inner, *outer = nests_of(mesh, stations)
        rock = np.broadcast_to(active, mesh.shape)
        if (lattice := lattice_of(inner.mesh, stations)) is not None:
            total = FFTSensitivity.memory(inner.mesh, lattice, table, precision)
        else:
            reached = _reached(mesh, inner, rock)
            total = ScatteredSensitivity.memory(
                inner.mesh, *stations, active=reached, precision=precision, kernels=table
            )
        total += 3 * table.shape[1] * inner.mesh.n_cells * dtype.itemsize
        entries = math.prod(table.shape) * UnevenEdges(mesh, inner.rulers, stations).most_entries(
            rock
        )
        total += int(_SHARE_CORRECTED * entries * (dtype.itemsize + 4))
        return total + (Rings.memory(outer, stations, table, dtype) if outer else 0)

    def use_compiled_loops(self) -> None:
        self._inner.use_compiled_loops()

    def forward(self, model: Array) -> Array:
        model = np.asarray(model, self.dtype).reshape(self._model_shape)
        even_model = np.zeros(self._even_shape, self.dtype)
        self._remap.add(model, even_model)
        data = self._inner.forward(even_model)
        if self._correction is not None:
            rows, matrix = self._correction
            data[rows] += matrix @ model.reshape(-1)
        if self._rings is not None:
            data += self._rings.forward(model).reshape(-1)
        return data

    def adjoint(self, data: Array) -> Array:
        data = np.asarray(data, self.dtype)
        if self._correction is None:
            model = np.zeros(self._model_shape, self.dtype)
        else:
            rows, matrix = self._correction
            model = (matrix.T @ data[rows]).reshape(self._model_shape)
        self._remap.add_transposed(self._inner.adjoint(data).reshape(self._even_shape), model)
        if self._rings is not None:
            self._rings.add_transposed(data.reshape(self._components, -1), model)
        return model.reshape(-1)


def _reached(mesh: Mesh, inner: Nest, rock: Array) -> Array:
    reached = np.zeros(inner.mesh.shape, bool)
    Remap(mesh, inner.mesh, *inner.rectangles[0], np.dtype(np.float32)).mark_reached(rock, reached)
    return reached
