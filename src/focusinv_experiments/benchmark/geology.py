"""Two suites of random models: crowded ground, and lone bodies in an empty half-space.

A seed fixes a model. Defaults are chosen on `TUNING_SEEDS`, and judged on `REPORTING_SEEDS`.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr
from scipy import fft

from focusinv import forward
from focusinv.arrays import Array
from focusinv.domain import FieldName, InducingField, Mesh, Survey
from focusinv.labelled import mesh_of
from focusinv.operators.resampling import overlaps

TUNING_SEEDS = range(10)
REPORTING_SEEDS = range(110, 120)

Relation = Literal["shared", "partly", "unrelated"]
_PAIRED: tuple[tuple[FieldName, float, tuple[int, ...]], ...] = (
    ("gravity", 0.5, (1, 1, -1)),
    ("magnetic", 0.05, (1,)),
)


@dataclass(frozen=True, eq=False)
class Ground:
    """Exact data, and the ``truth`` on the ``mesh`` where errors are taken.

    In a ``crowded`` model each depth's mean is left out of the error, since a uniform layer has no
    anomaly.
    """

    exact: Survey
    height: float
    mesh: Mesh
    truth: Array
    crowded: bool
    seed: int

    def survey(self, noise: float = 1.0, kind: Literal["white", "relative"] = "white") -> Survey:
        """With ``noise`` × 1 % of the data's standard deviation, or × (2 % + 1 % of the peak).

        The survey does not state its uncertainties.
        """
        value = self.exact.value
        sigma = (
            0.01 * value.std() if kind == "white" else 0.02 * abs(value) + 0.01 * abs(value).max()
        )
        draw = np.random.default_rng([self.seed, 1]).standard_normal(value.size)
        return replace(self.exact, value=value + noise * sigma * draw)

    def sampled(self, model: xr.DataArray) -> Array:
        """A model averaged onto this mesh, and 0 where it has no cells."""
        source, values = mesh_of(model), np.nan_to_num(model.to_numpy())
        down, north, east = (
            overlaps(sign * getattr(self.mesh, name), sign * getattr(source, name))
            for name, sign in (("upward_edges", -1), ("northing_edges", 1), ("easting_edges", 1))
        )
        return north @ np.tensordot(down, values, 1) @ east.T

    def error(self, model: xr.DataArray, depth: float = np.inf) -> float:
        """‖model − truth‖ / ‖truth‖, down to ``depth``."""
        layers = -self.mesh.upward < depth
        found, truth = self.sampled(model)[layers], self.truth[layers]
        if self.crowded:
            found, truth = (x - x.mean(axis=(1, 2), keepdims=True) for x in (found, truth))
        return float(np.linalg.norm(found - truth) / np.linalg.norm(truth))


def crowded(field: FieldName, seed: int, *, covered: bool = False, ore: bool = False) -> Ground:
    """A log-normal background, five dykes and twenty ellipsoids, mostly beyond the survey.

    It may be ``covered`` by 150 to 500 m of barren rock, or hold two far stronger ``ore`` bodies.
    """
    random = np.random.default_rng([seed, 2])
    mesh = Mesh.regular(
        west=-3000, south=-3000, top=0, cell_size=50, layer_thickness=50, shape=(64, 192, 192)
    )
    east, north, depth = mesh.easting, mesh.northing[:, None], -mesh.upward[:, None, None]
    model = 0.12 * np.exp(0.7 * _fractal(random, mesh.shape, power=-3.6))
    for _ in range(5):
        _, across = turned(random, east, north, random.uniform(0, 3600, 2))
        lean = np.tan(np.radians(random.uniform(-30, 30)))
        inside = np.abs(across - lean * depth) < random.uniform(30, 80)
        model[inside & (depth < random.uniform(600, 2500))] = random.uniform(0.4, 0.8)
    for index in range(20):
        centre = random.uniform(*((200, 3400) if index < 5 else (-3000, 6600)), 2)
        along, across = turned(random, east, north, centre)
        a, b, c = random.uniform(120, 550, 3)
        below = depth - random.uniform(150, 1200 if index < 5 else 2500)
        model[(along / a) ** 2 + (across / b) ** 2 + (below / c) ** 2 < 1] = random.uniform(0.6, 1)
    for _ in range(2 * ore):
        along, across = turned(random, east, north, random.uniform(600, 3000, 2))
        a, b, c = random.uniform(90, 260, 3)
        below = depth - c - random.uniform(30, 200)
        model[(along / a) ** 2 + (across / b) ** 2 + (below / c) ** 2 < 1] = random.uniform(3, 8)
    if covered:
        model *= depth > random.uniform(150, 500)
    model *= {"gravity": 0.4, "magnetic": 0.05}[field]
    scored = Mesh(mesh.easting_edges[60:133], mesh.northing_edges[60:133], mesh.upward_edges[:21])
    exact = exact_survey(field, random, mesh, model, scored, 60)
    return Ground(exact, 60, scored, model[:20, 60:132, 60:132].copy(), True, seed)


def lone(field: FieldName, seed: int) -> Ground:
    """One to three boxes, slabs, pipes, ellipsoids or haloes. Data come from half-size cells."""
    random = np.random.default_rng([seed, 3])
    mesh, fine = _lone_meshes()
    model = np.zeros(fine.shape)
    for _ in range(random.integers(1, 4)):
        contrast, centre = random.uniform(0.6, 1), random.uniform((250, 250), (750, 650))
        model = np.maximum(model, contrast * random_body(random, fine, centre))
    model *= {"gravity": 0.5, "magnetic": 0.05}[field]
    truth = model.reshape(16, 2, 36, 2, 40, 2).mean(axis=(1, 3, 5))
    return Ground(exact_survey(field, random, fine, model, mesh, 10), 10, mesh, truth, False, seed)


def pair(kind: Relation, seed: int) -> tuple[Ground, Ground]:
    """Density and susceptibility of lone bodies, each of which has a value of its own in each.

    A third of the bodies are light. They are all "shared", or all "unrelated", or "partly" shared:
    then one is only dense and one only magnetic.
    """
    random = np.random.default_rng([seed, 4])
    mesh, fine = _lone_meshes()

    def body() -> Array:
        return random_body(random, fine, random.uniform((250, 250), (750, 650)))

    count = int(random.integers(1, 3 if kind == "partly" else 4))
    shared = [] if kind == "unrelated" else [body() for _ in range(count)]
    grounds: list[Ground] = []
    for field, scale, signs in _PAIRED:
        own = {"shared": 0, "partly": 1, "unrelated": count}[kind]
        model = np.zeros(fine.shape)
        for inside in (*shared, *(body() for _ in range(own))):
            value = scale * random.choice(signs) * random.uniform(0.5, 1)
            model += inside * (value - model)
        truth = model.reshape(16, 2, 36, 2, 40, 2).mean(axis=(1, 3, 5))
        exact = exact_survey(field, random, fine, model, mesh, 10)
        # The seed is that of the noise, which the two surveys must not share.
        grounds.append(Ground(exact, 10, mesh, truth, False, 2 * seed + len(grounds)))
    return grounds[0], grounds[1]


SUITES = {"crowded": crowded, "lone": lone}


def _lone_meshes() -> list[Mesh]:
    return [
        Mesh.regular(
            west=0,
            south=0,
            top=0,
            cell_size=size,
            layer_thickness=size,
            shape=(layers, rows, columns),
        )
        for size, layers, rows, columns in ((25, 16, 36, 40), (12.5, 32, 72, 80))
    ]


def random_body(random: np.random.Generator, mesh: Mesh, centre: Array) -> Array:
    """A box, slab, pipe, ellipsoid or halo, up to 1, under the place ``centre``."""
    along, across = turned(random, mesh.easting, mesh.northing[:, None], centre)
    depth = -mesh.upward[:, None, None]
    top, tall = random.uniform(20, 120), random.uniform(80, 220)
    a, b = random.uniform(60, 160), random.uniform(50, 110)
    within = (top < depth) & (depth < top + tall)
    radius = np.sqrt((along / a) ** 2 + (across / b) ** 2 + (2 * (depth - top) / tall - 1) ** 2)
    lean = random.uniform(0.4, 1.2) * (depth - top - tall / 2)
    shapes = (
        within & (np.abs(along) < a) & (np.abs(across) < b),
        within & (np.abs(along) < 1.2 * a) & (np.abs(across - lean) < 0.6 * b),
        (top < depth) & (depth < top + 1.2 * tall) & (np.hypot(along, across) < 0.8 * b),
        radius < 1,
        np.exp(-(radius**2)),
    )
    return 1.0 * shapes[random.integers(len(shapes))]


def turned(
    random: np.random.Generator, east: Array, north: Array, centre: Array
) -> tuple[Array, Array]:
    """Distances from ``centre`` along and across a random strike."""
    strike = np.exp(1j * random.uniform(0, np.pi))
    places = (east - centre[0] + 1j * (north - centre[1])) * strike
    return places.real, places.imag


def _fractal(random: np.random.Generator, shape: tuple[int, int, int], power: float) -> Array:
    """A Gaussian field of unit variance whose power goes as the wavenumber to ``power``."""
    down, north, east = fft.fftfreq(shape[0]), fft.fftfreq(shape[1]), fft.rfftfreq(shape[2])
    squared = down[:, None, None] ** 2 + north[:, None] ** 2 + east**2
    squared[0, 0, 0] = np.inf
    values = fft.irfftn(fft.rfftn(random.standard_normal(shape)) * squared ** (power / 4), shape)
    return values / values.std()


def exact_survey(
    field: FieldName,
    random: np.random.Generator,
    mesh: Mesh,
    model: Array,
    over: Mesh,
    height: float,
) -> Survey:
    """The field at a station above each column of ``over``."""
    inclination = random.choice([-1, 1]) * random.uniform(35, 80)
    earth = InducingField(inclination, random.uniform(-20, 20), 50_000)
    inducing_field = earth if field == "magnetic" else None
    east, north = (axis.ravel() for axis in np.meshgrid(over.easting, over.northing))
    stations = east, north, height
    value = forward(
        model, stations, mesh=mesh, field=field, inducing_field=inducing_field, threads=1
    )
    return Survey(east, north, value.to_numpy(), field=field, inducing_field=inducing_field)
