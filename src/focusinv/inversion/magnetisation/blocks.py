"""The sources outside the mesh, as more unknowns of the vector's iteration.

A first, blurred model lends them part of the bodies' broad field, and taking that off the data
would turn the bodies. Here they pay for their moment as cells do, so they keep only what they need.
"""

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.outside import Outside, OutsideSensitivity
from focusinv.inversion.penalised.stabiliser import Style
from focusinv.inversion.penalised.sweeps import RELAXATION
from focusinv.inversion.problem import Problem
from focusinv.operators.base import Sensitivity

# A block's step times its weight in the stabiliser. A cell's is about the same.
_SHRINK = 0.1


class WithBlocks(Sensitivity):
    """G with the trend free, whose products include the blocks' field as it stands.

    ``values`` are shaped (east north up, blocks), and begin as those of ``first``.
    """

    def __init__(self, problem: Problem, first: Outside, style: Style) -> None:
        assert problem.trend is not None
        self._operator, self._trend = problem.operator, problem.trend
        self.shape, self.dtype = problem.operator.shape, problem.operator.dtype
        self._outside = OutsideSensitivity(problem)
        self.values, self._relaxed = first.values, first.values.copy()

        mesh, prior, around = problem.mesh, problem.priors[0], self._outside.surroundings
        blocks, unit = around.mesh, mesh.layer_thickness[0]
        area = np.outer(np.diff(blocks.northing_edges), np.diff(blocks.easting_edges))
        sensor = float(np.mean(prior.depth[-1])) + mesh.upward[-1]
        depth = np.maximum(sensor - blocks.upward, blocks.layer_thickness / 2) / unit
        density = depth ** (-style.depth_share * prior.depth_exponent) / (style.length * depth)
        weights = (density * blocks.layer_thickness / unit**3)[:, None, None] * area
        self._steps = _SHRINK / weights[around.outside]
        self._gradient = np.zeros(self.values.shape)

    @property
    def outside(self) -> Outside:
        return Outside(self._outside.surroundings, self.values, self._outside.forward(self.values))

    def forward(self, model: Array) -> Array:
        field = self._operator.forward(model) + self._outside.forward(self.values)
        return self._trend.removed_from(field)

    def adjoint(self, data: Array) -> Array:
        data = self._trend.removal_transposed(data)
        self._gradient = self._outside.adjoint(data)
        return self._operator.adjoint(data)

    def gram(self, data: Array, cell_weights: Array) -> Array:
        data = self._trend.removal_transposed(data)
        of_blocks = self._outside.forward(self._steps * self._outside.adjoint(data))
        return self._trend.removed_from(self._operator.gram(data, cell_weights) + of_blocks)

    def advance(self, balance: float) -> None:
        """One step against the gradient that the last `adjoint` found."""
        moved = self._relaxed - self._steps * self._gradient
        lengths = np.maximum(np.linalg.norm(moved, axis=0), _SHRINK * balance)
        self.values = moved * (1 - _SHRINK * balance / lengths)
        self._relaxed += RELAXATION * (self.values - self._relaxed)
