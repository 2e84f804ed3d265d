"""Random models of two or three bodies, each magnetised in a direction of its own.

A seed fixes a model. Even seeds lie near the magnetic equator, and odd ones at high latitudes.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.spatial.distance import pdist

from focusinv import forward
from focusinv.arrays import Array
from focusinv.domain import InducingField, Mesh, Survey
from focusinv_experiments.benchmark.geology import random_body

HEIGHT = 10.0
# The centres of two bodies are at least this far apart, in metres.
_APART = 380


@dataclass(frozen=True, eq=False)
class Remanent:
    """A ``survey`` with noise of 1 % of its standard deviation, and the ``truth`` on the ``mesh``.

    ``bodies`` holds each body's length of magnetisation, and ``directions`` its unit vector.
    """

    survey: Survey
    mesh: Mesh
    bodies: Array
    directions: Array

    @property
    def truth(self) -> Array:
        """East, north and up, along the first axis."""
        return np.tensordot(self.directions.T, self.bodies, 1)

    def error(self, vector: Array) -> float:
        """‖vector − truth‖ / ‖truth‖."""
        return float(np.linalg.norm(vector - self.truth) / np.linalg.norm(self.truth))

    def angles(self, vector: Array) -> Array:
        """Degrees between each body's direction and the mean vector in its true place."""
        means = np.tensordot(self.bodies, vector, ((1, 2, 3), (1, 2, 3)))
        across = np.linalg.norm(np.cross(means, self.directions), axis=1)
        return np.degrees(np.arctan2(across, np.sum(means * self.directions, axis=1)))


def remanent(
    seed: int,
    shapes: Literal["mixed", "boxes"] = "mixed",
    directions: Literal["several", "one", "induced"] = "several",
    layers: int = 16,
) -> Remanent:
    """In ground of 1200 × 1000 × 400 m, cut into cubes. Data come from cells half as large."""
    random = np.random.default_rng([seed, 4])
    mesh, fine = (
        Mesh.regular(
            west=0,
            south=0,
            top=0,
            cell_size=400 / count,
            layer_thickness=400 / count,
            shape=(count, count * 5 // 2, count * 3),
        )
        for count in (layers, 2 * layers)
    )
    inclination = random.choice([-1, 1]) * random.uniform(*((55, 80) if seed % 2 else (5, 25)))
    earth = InducingField(inclination, random.uniform(-20, 20), 50_000)
    count = random.integers(2, 4)
    while pdist(centres := random.uniform((230, 230), (970, 770), (count, 2))).min() < _APART:
        pass
    draw = random_body if shapes == "mixed" else _box
    bodies = np.array([random.uniform(0.03, 0.05) * draw(random, fine, c) for c in centres])
    units = random.standard_normal((count, 3))
    if directions != "several":
        units[:] = units[0] if directions == "one" else earth.direction
    units /= np.linalg.norm(units, axis=1, keepdims=True)

    east, north = (axis.ravel() for axis in np.meshgrid(mesh.easting, mesh.northing))
    vector = np.tensordot(units.T, bodies, 1)
    value = forward(
        vector, (east, north, HEIGHT), mesh=fine, inducing_field=earth, threads=1
    ).values
    sigma = np.full(value.size, 0.01 * value.std())
    survey = Survey(east, north, value, upward=0 * east + HEIGHT, inducing_field=earth)
    survey = replace(survey, value=value + sigma * random.standard_normal(value.size), sigma=sigma)
    blocks = bodies.reshape(count, layers, 2, mesh.shape[1], 2, mesh.shape[2], 2)
    return Remanent(survey, mesh, blocks.mean(axis=(2, 4, 6)), units)


def _box(random: np.random.Generator, mesh: Mesh, centre: Array) -> Array:
    """Upright, with its sides facing north and east."""
    top, tall, east, north = random.uniform((30, 90, 60, 60), (110, 200, 130, 130))
    plan = (abs(mesh.easting - centre[0]) < east) & (abs(mesh.northing - centre[1]) < north)[
        :, None
    ]
    return 1.0 * plan * (abs(mesh.upward + top + tall / 2) < tall / 2)[:, None, None]
