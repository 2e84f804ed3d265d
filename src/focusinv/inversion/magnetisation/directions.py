"""A vector model as a length in each cell, and a direction for each body.

Three free components would fit the data with a blur, since a fan of directions can mimic any shape.
The data hardly tell apart bodies that lie one above another, so a column has one direction.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.inversion.problem import Problem
from focusinv.kernels import Source
from focusinv.operators.base import Sensitivity
from focusinv.solvers.watershed import label_basins

# The model is blurred by these shares of its depth: for the first directions, and to find bodies.
_FIRST_BLUR = 0.7
_BLUR = 0.2
# Two peaks are one body unless the model between them falls below this share of the lower.
_JOINED_ABOVE = 0.7
# Ground below this share of the highest peak takes the direction of the nearest body.
_FLOOR = 0.02
# A body with less than this share of the first's inertia turns more slowly, lest it spin.
_LEAST_INERTIA = 1e-3
# In one step, in radians.
_LARGEST_TURN = 0.03


class Directions(Sensitivity):
    """G for the lengths, from G for the three parts, with the directions of a first ``vector``.

    ``units`` is shaped (3, north, east). ``depth`` is each cell's, below the sensor.
    """

    def __init__(self, operator: Sensitivity, mesh: Mesh, vector: Array, depth: Array) -> None:
        self.shape, self.dtype = (operator.shape[0], mesh.n_cells), operator.dtype
        self._operator, self._mesh = operator, mesh
        energy = _dot(vector, vector)
        energy = energy / energy.max() + 1e-12 if energy.any() else energy + 1
        self._depth = float(np.sum(energy * depth) / energy.sum())
        cores = np.einsum("lne,plne->pne", energy, vector)
        self.units = self._unit(self._blurred(cores, _FIRST_BLUR))
        self._bodies = np.zeros(mesh.shape[1:], int)
        self._pull: Array | None = None

    def vector(self, lengths: Array) -> Array:
        return self.units[:, None] * np.asarray(lengths, self.dtype).reshape(self._mesh.shape)

    def along(self, vector: Array) -> Array:
        return np.einsum("pne,plne->lne", self.units, vector)

    def forward(self, model: Array) -> Array:
        return self._operator.forward(self.vector(model).reshape(-1))

    def adjoint(self, data: Array) -> Array:
        self._pull = self._operator.adjoint(data).reshape(3, *self._mesh.shape)
        return self.along(self._pull).reshape(-1)

    def gram(self, data: Array, cell_weights: Array) -> Array:
        """That of all three parts. It is no less than the lengths', however the bodies turn."""
        return self._operator.gram(data, np.tile(cell_weights, 3))

    def regroup(self, lengths: Array) -> None:
        """Divide the ground among the bodies of this model, and give each its mean direction."""
        if not lengths.any():
            return
        energy = np.square(lengths / lengths.max()).sum(axis=0)
        level = np.sqrt(self._blurred(energy[None], _BLUR))
        (peaks,) = label_basins(level, level**4, _FLOOR * float(level.max()), _JOINED_ABOVE)
        nearest = ndimage.distance_transform_edt(
            peaks < 0, return_distances=False, return_indices=True
        )
        self._bodies = np.unique(peaks[tuple(nearest)], return_inverse=True)[1].reshape(peaks.shape)
        self.units = self._unit(self._totals(self.units * (energy + 1e-9)))

    def turn(self, lengths: Array, inertia: Array) -> None:
        """Turn each body against the gradient that the last `adjoint` found.

        It is the step that its cells would take with steps of 1 / ``inertia``, less all that is not
        a turn of the whole body.
        """
        assert self._pull is not None
        torque = self._totals(np.einsum("lne,plne->pne", lengths, self._pull))
        (weight,) = self._totals(np.einsum("lne,lne,lne->ne", lengths, lengths, inertia)[None])
        if 0 < weight.max() < math.inf:
            torque -= self.units * _dot(torque, self.units)
            torque /= weight + _LEAST_INERTIA * weight.max()
            torque /= np.maximum(1, np.sqrt(_dot(torque, torque)) / _LARGEST_TURN)
            self.units = self._unit(self.units - torque)

    def _blurred(self, maps: Array, share: float) -> Array:
        north, east = (
            np.exp(-0.5 * (np.subtract.outer(x, x) / (share * self._depth)).clip(-8, 8) ** 2)
            for x in (self._mesh.northing, self._mesh.easting)
        )
        return north @ maps @ east

    def _totals(self, maps: Array) -> Array:
        """Each map's sum over a body, in all that body's columns."""
        bodies = self._bodies
        return np.array([np.bincount(bodies.ravel(), each.ravel())[bodies] for each in maps])

    def _unit(self, maps: Array) -> Array:
        maps = maps.astype(float)
        maps[2, ~maps.any(axis=0)] = -1
        return (maps / np.sqrt(_dot(maps, maps))).astype(self.dtype)


class _Held(Directions):
    """For bodies that do not turn, so that the lengths have a Gram matrix of their own."""

    gram = Sensitivity.gram


def reference_of(problem: Problem) -> Array:
    """Shaped (parts, layers, north, east), with 0 in the air."""
    rock = np.broadcast_to(problem.active, problem.mesh.shape)
    return np.array([rock * prior.reference for prior in problem.priors], float)


def with_directions_held(problem: Problem, vector: Array) -> Problem:
    """The problem for signed lengths along a ``vector`` model, shaped (3, layers, north, east)."""
    assert problem.length is not None
    operator = _Held(problem.operator, problem.mesh, vector, problem.length.depth)
    # Only the preconditioner asks for the source, and one direction serves it.
    strongest = np.square(vector).sum(axis=(0, 1)).argmax()
    east, north, up = operator.units.reshape(3, -1)[:, strongest].tolist()
    prior = replace(problem.length, source=Source("magnetic", (east, north, up)))
    return replace(problem, operator=operator, priors=(prior,), length=None)


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("p...,p...->...", first, second)
