"""The prior covariance of the adaptive style, as the sum of three parts.

The *fabric* is rock with structure at every scale. *Bodies* add a variance to single cells. The
*outside* is the fabric again, in large blocks around the mesh.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.domain.components import usual_depth_exponent
from focusinv.domain.mesh_core import core_of
from focusinv.inversion.adaptive.scales import Scales
from focusinv.inversion.adaptive.tuning import Tuning
from focusinv.inversion.outside import OutsideSensitivity
from focusinv.inversion.penalised.stabiliser import collapsed
from focusinv.inversion.problem import Problem
from focusinv.system.threads import ALONE, Team


class Parts(NamedTuple):
    """One number for each part."""

    fabric: float
    bodies: float
    outside: float


class Covariance:
    """The properties are the parts of one vector, or a single one, and share every variance.

    ``strength`` multiplies each part. ``bodies`` is None until some are found.
    """

    def __init__(self, problem: Problem, tuning: Tuning, team: Team = ALONE) -> None:
        self.team = team
        mesh, prior, dtype = problem.mesh, problem.priors[0], problem.operator.dtype
        self._operator, self._sigma = problem.operator, problem.sigma
        self.shape = (len(problem.priors), *mesh.shape)
        widths = core_of(mesh).mesh.cell_size
        assert widths is not None
        self.width = float(np.sqrt(widths[0] * widths[1]))
        longest = tuning.longest_octave * self.width
        self.scales = Scales(
            mesh, widths[::-1], longest, tuning.octave_power, tuning.tallest, dtype
        )

        components = [measured.component for measured in problem.measurements]
        order = min(COMPONENTS[name].order for name in components)
        deeper = 2 * (prior.depth_exponent - usual_depth_exponent(components))
        fabric_power = tuning.fabric_depth_power + deeper
        body_power = tuning.body_depth_power + tuning.body_depth_power_per_order * (order - 1)
        depth = prior.depth / self.width
        # A cell's variance is that of the mean over its volume.
        area = np.outer(np.diff(mesh.northing_edges), np.diff(mesh.easting_edges)) / self.width**2
        free = problem.free() / collapsed(np.round(area, 2)[None], (1, *area.shape))
        free = free * np.exp(
            -(prior.depth - prior.depth[:1].min()) / max(tuning.upper_crust, self.width)
        )
        thickness = mesh.layer_thickness[:, None, None] / self.width
        self.fabric_weights = np.sqrt(free * depth**fabric_power).astype(dtype)
        self.body_weights = (free * depth ** (body_power + deeper) / thickness).astype(dtype)
        self.bodies: Array | None = None
        self.strength = Parts(1.0, 0.0, 0.0)

        self.outside = None
        if problem.regional == "auto":
            self.outside = OutsideSensitivity(problem)
            blocks = self.outside.surroundings.mesh
            sensor = float(np.mean(prior.depth[-1])) + mesh.upward[-1]
            below = np.abs(sensor - blocks.upward[:, None, None]) / self.width
            volume = blocks.layer_thickness[:, None, None] * np.outer(
                np.diff(blocks.northing_edges), np.diff(blocks.easting_edges)
            )
            variance = below**fabric_power * self.scales.correlated_volume / volume
            self._block_variance = variance[self.outside.surroundings.outside]
            self.strength = Parts(1.0, 0.0, 1.0)

    def scaled(self, factor: float) -> None:
        self.strength = Parts(*(float(factor * part) for part in self.strength))

    def gram(self, data: Array) -> Array:
        """G C Gᵀ data."""
        if self.strength.fabric:
            gradient = self._operator.adjoint(data).reshape(self.shape)
            model = self._fabric(gradient)
            if self.bodies is not None:
                model += self._bodies(gradient)
            field = self._operator.forward(model.reshape(-1)).astype(float)
        else:
            assert self.bodies is not None
            weights = np.broadcast_to(self.bodies, self.shape).reshape(-1)
            field = self.strength.bodies * self._operator.gram(data, weights).astype(float)
        if self.outside is not None:
            field += self.outside.forward(self.blocks(data))
        return field

    def outside_patterns(self, count: int) -> Iterator[Array]:
        """The main columns of the root of the outside's covariance in the data, at strength 1."""
        assert self.outside is not None
        return map(self.outside.forward, self._outside_spectrum[1][:count])

    @property
    def outside_freedom(self) -> float:
        """The most patterns that the outside sources could fit, if nothing else fitted any."""
        values = self.strength.outside * self._outside_spectrum[0]
        return float(np.sum(values / (1 + values)))

    @cached_property
    def _outside_spectrum(self) -> tuple[Array, Array]:
        assert self.outside is not None
        return self.outside.spectrum(self._block_variance, self._sigma)

    def blocks(self, data: Array) -> Array:
        assert self.outside is not None
        return self.strength.outside * self._block_variance * self.outside.adjoint(data)

    def model(self, data: Array) -> tuple[Array, Array, Parts]:
        """C Gᵀ data in the mesh, the fabric's share of that, and each part's dataᵀ G C Gᵀ data."""
        gradient = self._operator.adjoint(data).reshape(self.shape)

        def size(part: Array) -> float:
            return float(np.vecdot(part, gradient).sum(dtype=float))

        model = fabric = np.zeros(self.shape, gradient.dtype)
        of_fabric = of_bodies = 0.0
        if self.strength.fabric:
            model = fabric = self._fabric(gradient)
            of_fabric = size(fabric)
        if self.bodies is not None:
            model = self._bodies(gradient.copy())
            of_bodies = size(model)
            if self.strength.fabric:
                model += fabric
        outside = 0.0
        if self.outside is not None:
            outside = float(np.vdot(self.blocks(data), self.outside.adjoint(data)))
        return model, fabric, Parts(of_fabric, of_bodies, outside)

    def _fabric(self, gradient: Array) -> Array:
        weights = self.fabric_weights * self.strength.fabric**0.5
        parts = [self.scales.times(weights * part, self.team) for part in gradient]
        model = parts[0][None] if len(parts) == 1 else np.stack(parts)
        model *= weights
        return model

    def _bodies(self, gradient: Array) -> Array:
        """It overwrites ``gradient``."""
        gradient *= self.strength.bodies
        gradient *= self.bodies
        return gradient
