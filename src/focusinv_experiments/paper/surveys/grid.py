"""The field survey as a level grid over flat ground, and its file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Lattice, Mesh
from focusinv.system.atomic import atomic_path
from focusinv_experiments.paper.damage import reading


@dataclass(frozen=True, eq=False)
class SurveyGrid:
    """``values`` are in nT on (northing, easting), two even, rising axes. A blank node is NaN."""

    easting: Array
    northing: Array
    values: Array

    def lattice(self, height: float) -> Lattice:
        present = np.isfinite(self.values)
        nodes = None if present.all() else np.flatnonzero(present)
        return Lattice(self.easting[0], self.northing[0], height, self.values.shape, nodes)

    def mesh(self, layers: int, depth: float, padding_cells: int) -> Mesh:
        """A column under each node, and the padding around them."""
        east, north = (np.ptp(axis) / (axis.size - 1) for axis in (self.easting, self.northing))
        core = Mesh.regular(
            west=self.easting[0] - east / 2,
            south=self.northing[0] - north / 2,
            top=0,
            cell_size=(east, north),
            layer_thickness=depth / layers,
            shape=(layers, self.northing.size, self.easting.size),
        )
        return core.padded(*[padding_cells] * 4)

    def write(self, path: str | Path) -> None:
        with atomic_path(path) as scratch:
            np.savez(scratch, easting=self.easting, northing=self.northing, values=self.values)

    @classmethod
    def read(cls, path: str | Path) -> "SurveyGrid":
        with reading(path), Path(path).open("rb") as file, np.load(file) as stored:
            return cls(stored["easting"], stored["northing"], stored["values"])


def window_axes(window: dict) -> tuple[Array, Array]:
    """The easting and northing of the nodes of the config's window."""
    steps = window["spacing"] * np.arange(window["nodes"], dtype=float)
    return window["west"] + steps, window["south"] + steps
