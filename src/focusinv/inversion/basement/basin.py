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
    """A basin's surveys, and what is known of its fill.

    Parameters
    ----------
    problem
        The surveys, on a mesh whose padding grows until it is far from them.
    ground
        Each column's elevation in m, shaped (north, east).
    contrast
        The fill's density less the basement's at the ground, in g/cm³.
    decay
        The depth in m over which the contrast falls by a factor of e. It may be infinite.
    outcrop
        The share of each column that has no fill, from 0 to 1, shaped (north, east).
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
        """The data of fill with the mean contrast, down to ``depth`` (north, east) in m."""
        return self.problem.operator.forward(self.filling.cells(depth).reshape(-1)).astype(float)
