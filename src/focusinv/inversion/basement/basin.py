"""What the search for a basin's floor is given."""

from dataclasses import dataclass
from functools import cached_property

from focusinv.arrays import Array
from focusinv.domain.knowledge import Wells
from focusinv.domain.rock import Value
from focusinv.inversion.basement.fill import Fill, FilledCells
from focusinv.inversion.problem import Problem


@dataclass(frozen=True, eq=False)
class Basin:
    """The ``problem`` has the surveys, and a mesh whose padding grows until it is far from them.

    ``ground`` is an elevation for each column, and ``outcrop`` the share of it that has no fill.
    """

    problem: Problem
    ground: Array
    contrast: Value
    decay: float
    wells: Wells
    outcrop: Array

    @cached_property
    def filling(self) -> FilledCells:
        fill = Fill(self.contrast.mean, self.decay)
        return FilledCells(self.problem.mesh, self.problem.active, self.ground, fill)

    def field(self, depth: Array) -> Array:
        """Of fill with the mean contrast, down to ``depth``, which is shaped (north, east)."""
        return self.problem.operator.forward(self.filling.cells(depth).reshape(-1)).astype(float)
