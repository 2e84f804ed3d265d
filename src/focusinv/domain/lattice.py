"""Stations that lie at one height on a grid with the spacing of the mesh."""

from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array


@dataclass(frozen=True, eq=False)
class Lattice:
    """A level grid of ``shape`` (northing, easting), placed by its south-west node in metres.

    ``nodes`` holds the flat index of each datum's node, in the order of the data. Blank nodes are
    absent from it, and a node may repeat. None means every node, row by row from the south.
    """

    west: float
    south: float
    upward: float
    shape: tuple[int, int]
    nodes: Array | None = None

    @property
    def n_data(self) -> int:
        return self.shape[0] * self.shape[1] if self.nodes is None else self.nodes.size

    def gather(self, grid: Array) -> Array:
        """The values at the stations, shaped (data,), from a ``grid`` of the lattice's shape."""
        values = grid.reshape(-1)
        return values if self.nodes is None else values[self.nodes]

    def scatter(self, data: Array) -> Array:
        """The transpose of `gather`: ``data`` (data,) summed on their nodes, with 0 elsewhere."""
        if self.nodes is not None:
            data = np.bincount(self.nodes, data, self.shape[0] * self.shape[1])
        return data.reshape(self.shape)
