"""The map from the depth of a basin's floor to the density of cells."""

import math
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh


class Fill(NamedTuple):
    """The contrast is ``contrast`` (g/cm³) at the ground, times exp(−depth / ``decay``), in m.

    Above the ground it stays as it is there, so that an iteration may pass through a depth of 0.
    """

    contrast: float
    decay: float = math.inf

    def at(self, depth: Array) -> Array:
        """The contrast in g/cm³ at each ``depth``, in m below the ground."""
        return self.contrast * np.exp(-np.maximum(depth, 0) / self.decay)

    def down_to(self, depth: Array) -> Array:
        """The integral of the contrast from the ground to each ``depth`` (m), in g/cm³ times m."""
        if math.isinf(self.decay):
            return self.contrast * depth
        below = -self.decay * np.expm1(-np.maximum(depth, 0) / self.decay)
        return self.contrast * (below + np.minimum(depth, 0))


class FilledCells:
    """Each cell holds the mass of the fill between its top and its base.

    A column's first ``active`` cell also takes the fill above it, up to the true ``ground``, and
    its last takes any below it. So the mass is right, though the mesh's ground is in steps.
    """

    def __init__(self, mesh: Mesh, active: Array | bool, ground: Array, fill: Fill) -> None:
        self.fill, self._thickness = fill, mesh.layer_thickness[:, None, None]
        self._depths = ground - mesh.upward_edges[1:-1, None, None]
        self._is_rock = np.broadcast_to(active, mesh.shape)[:-1]
        self._masses = fill.down_to(self._depths)
        self._columns = np.indices(ground.shape)

    def cells(self, depth: Array) -> Array:
        """In g/cm³, for a ``depth`` in metres that is shaped (north, east)."""
        whole = self.fill.down_to(depth)
        above = np.where(self._depths < depth, self._masses, whole) * self._is_rock
        return np.diff(above, axis=0, prepend=0, append=whole[None]) / self._thickness

    def derivative(self, depth: Array) -> tuple[tuple[Array, ...], Array]:
        """The index of the cell in each column that holds the floor, and its change for 1 m."""
        layer = np.count_nonzero((self._depths < depth) | ~self._is_rock, axis=0)
        return (layer, *self._columns), self.fill.at(depth) / self._thickness[layer, 0, 0]
