"""What a solver may ask of the sensitivity matrix."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from focusinv.arrays import Array

# Changes some cells' values in place. It is given their flat range, and the values in any shape.
# Several threads may call it at once, for ranges that do not overlap.
CellUpdate: TypeAlias = Callable[[slice, Array], None]


class Sensitivity(ABC):
    """G, of ``shape`` (data, cells). Cells are in the flat order of (layers, northing, easting).

    With several sources, all the cells of one come before those of the next, and so do the data
    of several components. Models are in g/cm³ or SI, and data in each component's unit.

    Products take any real type, and work and answer in ``dtype``. A block holds one vector in
    each row. One operator serves one caller at a time, since it may keep work arrays.
    """

    shape: tuple[int, int]
    dtype: np.dtype

    @abstractmethod
    def forward(self, model: Array) -> Array:
        """G m: the field (data,) of a ``model`` (cells,)."""

    @abstractmethod
    def adjoint(self, data: Array) -> Array:
        """Gᵀ d, shaped (cells,), for ``data`` shaped (data,)."""

    def use_compiled_loops(self) -> None:  # noqa: B027
        """Use Numba from now on. Products alone do not repay the time that it takes to load."""

    def round_trip(self, data: Array, update: CellUpdate) -> Array:
        """G update(Gᵀ d), in the shape of ``data``. ``update`` changes the cells' values in place.

        An operator may fuse the three steps, a few layers at a time.
        """
        values = self.adjoint(data)
        update(slice(0, values.size), values)
        return self.forward(values)

    def gram(self, data: Array, cell_weights: Array) -> Array:
        """G diag(w) Gᵀ d, shaped as ``data``, for the ``cell_weights`` w, shaped (cells,)."""

        def weigh(cells: slice, values: Array) -> None:
            values *= cell_weights[cells].reshape(values.shape)

        return self.round_trip(data, weigh)

    def forward_block(self, models: Array) -> Array:
        """`forward` of each row of ``models``: from (count, cells) to (count, data)."""
        products = np.empty((len(models), self.shape[0]), self.dtype)
        for product, model in zip(products, models, strict=True):
            product[:] = self.forward(model)
        return products

    def adjoint_block(self, block: Array) -> Array:
        """`adjoint` of each row of ``block``: from (count, data) to (count, cells)."""
        products = np.empty((len(block), self.shape[1]), self.dtype)
        for product, data in zip(products, block, strict=True):
            product[:] = self.adjoint(data)
        return products

    def gram_block(self, block: Array, cell_weights: Array) -> Array:
        """`gram` of each row of ``block`` (count, data), with the same ``cell_weights``."""
        return np.array([self.gram(data, cell_weights) for data in block])


class StoredSensitivity(Sensitivity):
    """G held as a dense ``matrix``."""

    matrix: Array

    def forward(self, model: Array) -> Array:
        return self.matrix @ np.asarray(model, self.dtype).reshape(-1)

    def adjoint(self, data: Array) -> Array:
        return np.asarray(data, self.dtype) @ self.matrix

    def forward_block(self, models: Array) -> Array:
        return np.asarray(models, self.dtype) @ self.matrix.T

    def adjoint_block(self, block: Array) -> Array:
        return np.asarray(block, self.dtype) @ self.matrix
