"""Sources beside and below the mesh, whose field is the regional field."""

from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.stations import Stations
from focusinv.inversion.problem import Problem
from focusinv.operators.surroundings import Surroundings
from focusinv.system.threads import ALONE, Team


class Outside(NamedTuple):
    """The sources that were found in the outside blocks of the ``surroundings``.

    ``values`` are (properties, blocks), in g/cm³ or SI. ``field`` is theirs, shaped (data,).
    """

    surroundings: Surroundings
    values: Array
    field: Array


class OutsideSensitivity:
    """G for the blocks around a problem's mesh, all of whose properties are of one field."""

    def __init__(self, problem: Problem, team: Team = ALONE) -> None:
        surveys = [measured.stations for measured in problem.measurements]
        everywhere = Stations(*map(np.concatenate, zip(*surveys, strict=True)))
        self.surroundings = Surroundings(problem.mesh, everywhere)
        self._parts = []
        for index, rows in enumerate(problem.rows):
            between = self.surroundings.interpolation(surveys[index], problem.operator.dtype, team)
            kernels = filter(None, problem.kernels(index))
            responses = [self.surroundings.responses(kernel, between.nodes) for kernel in kernels]
            self._parts.append((rows, between, np.hstack(responses)))
        self._properties = len(problem.priors)

    def forward(self, values: Array) -> Array:
        return np.concatenate(
            [between.to_stations(matrix @ values.ravel()) for _, between, matrix in self._parts]
        )

    def main_patterns(self, variance: Array, sigma: Array) -> Array:
        """Values of the blocks, whose fields are the main columns of their covariance's root."""
        root = np.sqrt(np.tile(variance, self._properties))
        at_nodes = np.vstack(
            [
                matrix * root * np.sqrt(np.sum(sigma[rows] ** -2.0) / len(matrix))
                for rows, _, matrix in self._parts
            ]
        )
        values, vectors = np.linalg.eigh(at_nodes @ at_nodes.T)
        kept = np.flatnonzero(values > 1e-14 * values[-1])[::-1]
        return root * ((vectors[:, kept] / np.sqrt(values[kept])).T @ at_nodes)

    def adjoint(self, data: Array) -> Array:
        total = sum(between.to_nodes(data[rows]) @ matrix for rows, between, matrix in self._parts)
        return np.reshape(total, (self._properties, -1))
