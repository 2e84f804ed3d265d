"""Suites of ground that is neither crowded nor empty: basins, slabs, sheets, folds and Noddy's."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from focusinv.arrays import Array
from focusinv.domain import FieldName, Mesh
from focusinv.domain.knowledge import Bedding
from focusinv_experiments.benchmark.geology import Ground, exact_survey, turned

NODDY_MODELS = (1, 3, 5, 7, 9)
_CONTRAST = {"gravity": 0.3, "magnetic": 0.03}


def basin(field: FieldName, seed: int) -> Ground:
    """Light fill that crops out, in a bowl or a half-graben 350 to 1,000 m deep."""
    random = np.random.default_rng([seed, 5])
    fine = _mesh(100, 50, (48, 80, 80))
    along, across = turned(random, fine.easting, fine.northing[:, None], _near(random, 4000, 500))
    along, across = along / random.uniform(2400, 3400), across / random.uniform(1400, 2400)
    # The higher the power, the more gently the fill thins out.
    power = np.exp(random.uniform(-0.3, 2.3))
    floor = (1 - (along**2 + across**2) / max(1, power / 2)).clip(0) ** power
    if random.random() < 0.5:
        floor *= np.clip(8 * (across + 0.4), 0, 1)
    floor *= random.uniform(350, 1000)
    depth = -fine.upward[:, None, None]
    compaction = np.exp(-depth / random.choice([2000, np.inf]))
    model = -_CONTRAST[field] * compaction * np.clip((floor - depth) / 50 + 0.5, 0, 1) * (floor > 0)
    return _ground(field, random, fine, model, {"gravity": 1, "magnetic": 100}[field], seed)


def pluton(field: FieldName, seed: int) -> Ground:
    """A light ellipsoid, 2 to 4 km across and under cover. Its low is much like a `basin`'s."""
    random = np.random.default_rng([seed, 12])
    fine = _mesh(100, 100, (40, 80, 80))
    along, across = turned(random, fine.easting, fine.northing[:, None], _near(random, 4000, 500))
    long, wide, tall, cover = random.uniform((1300, 1000, 500, 200), (2000, 1500, 1300, 1000))
    below = -fine.upward[:, None, None] - cover - tall
    inside = (along / long) ** 2 + (across / wide) ** 2 + (below / tall) ** 2 < 1
    height = {"gravity": 1, "magnetic": 100}[field]
    return _ground(field, random, fine, -_CONTRAST[field] * inside, height, seed)


def slab(field: FieldName, seed: int) -> Ground:
    """A box about three quarters as wide as the survey, under 3 to 8 station spacings of cover."""
    random = np.random.default_rng([seed, 6])
    fine = _mesh(25, 25, (40, 72, 72))
    centre, halves = _near(random, 900, 100), random.uniform(560, 720, 2)
    inside = (abs(fine.easting - centre[0]) < halves[0]) & (
        abs(fine.northing[:, None] - centre[1]) < halves[1]
    )
    below = -fine.upward[:, None, None] - random.uniform(150, 400)
    model = _CONTRAST[field] * (inside & (below > 0) & (below < random.uniform(200, 450)))
    return _ground(field, random, fine, model, {"gravity": 1, "magnetic": 30}[field], seed)


def sheet(field: FieldName, seed: int) -> Ground:
    """A sheet that dips at 30° to 80°, under 50 to 150 m of cover."""
    return measured_sheet(field, seed)[0]


def measured_sheet(field: FieldName, seed: int) -> tuple[Ground, dict[str, float]]:
    """A `sheet`, and its true numbers under the names that a result's bodies have."""
    return bedded_sheet(field, seed)[:2]


def bedded_sheet(field: FieldName, seed: int) -> tuple[Ground, dict[str, float], Bedding]:
    random = np.random.default_rng([seed, 7])
    fine = _mesh(12.5, 12.5, (40, 80, 80))
    along, across = turned(random, fine.easting, fine.northing[:, None], _near(random, 500, 60))
    dip, top = np.radians(random.uniform(30, 80)), random.uniform(50, 150)
    tall = random.uniform(250, 350) * np.sin(dip)
    below = -fine.upward[:, None, None] - top - tall / 2
    inside = abs(across * np.sin(dip) - below * np.cos(dip)) < random.uniform(25, 45)
    inside &= (abs(below) < tall / 2) & (abs(along) < random.uniform(180, 300))
    direction = np.arctan2(across[0, 1] - across[0, 0], across[1, 0] - across[0, 0])
    bedding = Bedding(float(np.degrees(dip)), float(np.degrees(direction) % 360))
    top = -fine.upward_edges[inside.any(axis=(1, 2)).argmax()]
    numbers = {"depth_to_top": top, "dip": np.degrees(dip), "contrast": _CONTRAST[field]}
    return _ground(field, random, fine, _CONTRAST[field] * inside, 10, seed), numbers, bedding


def odd_body(field: FieldName, seed: int) -> Ground:
    """By turns an L, a ring, a folded bed, a tilted plate and a lumpy stock. None is quite even."""
    random = np.random.default_rng([seed, 10])
    fine = _mesh(12.5, 12.5, (40, 80, 80))
    along, across = turned(random, fine.easting, fine.northing[:, None], _near(random, 500, 60))
    below = -fine.upward[:, None, None] - random.uniform(30, 110)
    long, wide, tall = random.uniform((160, 35, 130), (260, 60, 240))
    noise = gaussian_filter(random.standard_normal((2, *fine.shape)), (0, 4, 4, 4))
    lumps, uneven = noise / noise.std()
    within, square = (below > 0) & (below < tall), np.maximum(abs(along), abs(across)) < long
    tilt = np.radians(random.uniform(25, 70))
    off_plate = (across + 1j * (below - long * np.sin(tilt) - wide)) * np.exp(-1j * tilt)
    stock = np.hypot(np.hypot(along, 1.3 * across) / long, 2 * below / tall - 1.2)
    shapes = (
        within & square & (np.minimum(along, across) < 2 * wide - long),
        within & (abs(np.hypot(along, across) - 0.8 * long) < wide),
        square & (abs(below - wide - tall * (across / long) ** 2) < wide),
        (abs(along) < long) & (abs(off_plate.real) < long) & (abs(off_plate.imag) < wide),
        stock < 0.9 + 0.2 * lumps,
    )
    model = _CONTRAST[field] * shapes[seed % len(shapes)] * np.exp(0.1 * uneven)
    return _ground(field, random, fine, model, 10, seed)


def touching_pipes(
    seed: int, light: tuple[float, float], magnetic: tuple[float, float]
) -> tuple[list[Ground], list[float]]:
    """Two tapering pipes with those contrasts of density and susceptibility, and their m³."""
    random = np.random.default_rng([seed, 11])
    fine = _mesh(12.5, 12.5, (40, 80, 80))
    along, across = turned(random, fine.easting, fine.northing[:, None], _near(random, 500, 60))
    below, pipes = -fine.upward[:, None, None] - random.uniform(20, 70), []
    for side, radius in ((-1, random.uniform(90, 150)), (1, random.uniform(60, 110))):
        lean, taper = random.uniform(-0.15, 0.15), random.uniform(0.05, 0.2)
        distance = np.hypot(along - side * 0.85 * radius, across - lean * below)
        is_within = (below > 0) & (below < random.uniform(180, 320))
        pipes.append(is_within & (distance < radius - taper * below))
    pipes[0] &= ~pipes[1]
    fields: tuple[FieldName, ...] = ("gravity", "magnetic")
    grounds = [
        _ground(field, random, fine, light[n] * pipes[0] + magnetic[n] * pipes[1], 10, 2 * seed + n)
        for n, field in enumerate(fields)
    ]
    return grounds, [pipe.sum() * 12.5**3 for pipe in pipes]


class Pipe(NamedTuple):
    """In metres. Places are easting + i northing, and ``lean`` is their change with depth."""

    centre: complex
    lean: complex
    radius: float
    top: float
    base: float
    contrast: float

    def centre_at(self, depth: Any) -> Any:
        return self.centre + self.lean * (depth - self.top)

    def radius_at(self, depth: Any) -> Any:
        return self.radius * (1 - 0.6 * (depth - self.top) / (self.base - self.top))


def pipe(field: FieldName, seed: int) -> tuple[Ground, Pipe]:
    """A tapering pipe, with weaker rock in a crater over it and a lobe at its side."""
    random = np.random.default_rng([seed, 10])
    fine, contrast = _mesh(12.5, 12.5, (40, 80, 80)), {"gravity": -0.3, "magnetic": 0.03}[field]
    turn = np.exp(2j * np.pi * random.random(2))
    radius, top, base, lean = random.uniform((70, 40, 300, 0), (130, 100, 450, 0.3)).tolist()
    main = Pipe(complex(*_near(random, 500, 50)), lean * turn[0], radius, top, base, contrast)
    depth = -fine.upward[:, None, None]
    offset = fine.easting + 1j * fine.northing[:, None] - main.centre_at(depth)
    lobe = np.hypot(abs(offset - radius * turn[1]) / (0.6 * radius), (depth - top - 70) / 70) < 1
    crater = (abs(offset) < 1.2 * radius) & (abs(depth - top + 15) < 15)
    inside = (abs(offset) < main.radius_at(depth)) & (top < depth) & (depth < base)
    shares = np.select([inside, lobe, crater], [1, *random.uniform(0.3, 0.7, 2)])
    return _ground(field, random, fine, contrast * shares, 10, seed), main


def folds(field: FieldName, seed: int) -> Ground:
    """Three beds in plunging folds, cut by a fault and eroded, that go on beyond the survey."""
    random = np.random.default_rng([seed, 8])
    mesh = _mesh(50, 25, (64, 144, 144))
    east, north, depth = mesh.easting, mesh.northing[:, None], -mesh.upward[:, None, None]
    along, across = turned(random, east, north, _near(random, 3600, 500))
    waves = np.sin(2 * np.pi * across / random.uniform(1200, 2600))
    relief = random.uniform(200, 450) * waves + random.uniform(150, 300) * np.sin(along / 1200)
    _, from_fault = turned(random, east, north, _near(random, 3600, 600))
    horizon = depth + relief + random.uniform(100, 300) * (from_fault > 0.4 * depth)
    model = np.zeros(mesh.shape)
    for middle in random.uniform(200, 1100, 3):
        model[abs(horizon - middle) < random.uniform(50, 140)] = random.uniform(0.5, 1)
    model *= _CONTRAST[field] * (depth > random.uniform(0, 150))
    over = Mesh(mesh.easting_edges[44:101], mesh.northing_edges[44:101], mesh.upward_edges[:41])
    exact = exact_survey(field, random, mesh, model, over, 40)
    return Ground(exact, 40, over, model[:40, 44:100, 44:100].copy(), True, seed)


def noddy(field: FieldName, number: int, folder: Path) -> Ground:
    """One of the Noddyverse's models (Loop3D), mirrored past its sides and scored down to 2 km.

    ``folder`` is the one that FOCUSINV_DATA names.
    """
    with np.load(folder / f"geology/noddy/m{number}.npz") as stored:
        values = stored["density" if field == "gravity" else "susceptibility"]
        cube = values[stored["lithology"]].reshape(100, 2, 50, 4, 50, 4).mean(axis=(1, 3, 5))
    cube -= cube.mean(axis=(1, 2), keepdims=True)
    mesh = _mesh(80, 40, (100, 150, 150))
    model = np.pad(cube, ((0, 0), (50, 50), (50, 50)), "symmetric")
    over = Mesh(mesh.easting_edges[50:101], mesh.northing_edges[50:101], mesh.upward_edges[:51])
    exact = exact_survey(field, np.random.default_rng([number, 9]), mesh, model, over, 40)
    return Ground(exact, 40, over, cube[:50], True, number)


def _mesh(width: float, thickness: float, shape: tuple[int, int, int]) -> Mesh:
    return Mesh.regular(
        west=0, south=0, top=0, cell_size=width, layer_thickness=thickness, shape=shape
    )


def _near(random: np.random.Generator, middle: float, reach: float) -> Array:
    return random.uniform(middle - reach, middle + reach, 2)


def _ground(
    field: FieldName,
    random: np.random.Generator,
    fine: Mesh,
    model: Array,
    height: float,
    seed: int,
) -> Ground:
    """Errors are taken on cells twice as large as those that make the data."""
    mesh = Mesh(fine.easting_edges[::2], fine.northing_edges[::2], fine.upward_edges[::2])
    layers, rows, columns = mesh.shape
    truth = model.reshape(layers, 2, rows, 2, columns, 2).mean(axis=(1, 3, 5))
    return Ground(
        exact_survey(field, random, fine, model, mesh, height), height, mesh, truth, False, seed
    )
