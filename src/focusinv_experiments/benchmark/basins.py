"""Basins whose floor is known, with their gravity at scattered stations, and five wells.

A kind and a seed fix a random one. Constants are chosen on the `TUNING_KINDS`, and judged on the
others and on two real shapes.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import fft, ndimage, special

from focusinv import forward
from focusinv.arrays import Array
from focusinv.domain import Mesh, Survey
from focusinv.domain.stations import Stations
from focusinv_experiments.benchmark.geology import turned

TUNING_KINDS = ("bowl", "half-graben", "covered")
REPORTING_KINDS = ("rift", "blocks", "valleys", "lobes")
WIDTH, STATIONS, WELLS, NOISE = 32_000, 1500, 5, 0.1
CONTRAST, DECAY = -0.5, 2500.0
# The truth has columns this wide and layers this thick, and goes this far beyond the survey.
_STEP, _LAYER, _MARGIN = 200, 40, 8000
# The ground at FORGE is taken as flat at this elevation, and granite above it as outcrop.
_FORGE_GROUND = 1650
# West, east, south and north: the central Andes and their foreland.
_MOHO_WINDOW = (-74, -54, -30, -10)


@dataclass(frozen=True, eq=False)
class KnownBasin:
    """The true ``depth`` lies at the places ``easting`` and ``northing``, or on a grid of them.

    ``wells`` has a row of easting, northing and depth for each. ``bodies`` is the field of bodies
    in the basement, which the ``survey`` does not hold.
    """

    survey: Survey
    wells: Array
    easting: Array
    northing: Array
    depth: Array
    contrast: float = CONTRAST
    decay: float | None = DECAY
    bodies: Array | float = 0.0
    height: float | None = None

    @property
    def places(self) -> tuple[Array, Array]:
        """The easting and northing of each true depth."""
        north = self.northing[:, None] if self.depth.ndim == 2 else self.northing
        east, north = np.broadcast_arrays(self.easting, north)
        return east, north

    def with_bodies(self) -> "KnownBasin":
        return replace(self, survey=replace(self.survey, value=self.survey.value + self.bodies))


def random_basin(kind: str, seed: int, decay: float | None = DECAY) -> KnownBasin:
    """1,500 to 2,000 m deep. The bodies' peak field is a third of the basin's."""
    random = np.random.default_rng([seed, (*TUNING_KINDS, *REPORTING_KINDS).index(kind)])
    centres = np.arange(_STEP / 2 - _MARGIN, WIDTH + _MARGIN, _STEP)
    under = (centres > 0) & (centres < WIDTH)
    depth = _shape(kind, random, centres).clip(0)
    depth *= random.uniform(1500, 2000) / depth[np.ix_(under, under)].max()
    east, north = random.uniform(0, WIDTH, (2, STATIONS))
    stations = Stations(east, north, np.ones(STATIONS))
    field = field_of_fill(centres, centres, depth, stations, decay)
    centres, depth = centres[under], depth[np.ix_(under, under)]
    basin = _surveyed(random, centres, centres, depth, stations, field)

    bodies = np.zeros(STATIONS)
    for _ in range(random.integers(2, 7)):
        east, north = random.uniform(0.1 * WIDTH, 0.9 * WIDTH, 2)
        a, b, tall = random.uniform(800, 3000, 3)
        top = -depth[np.ix_(abs(centres - north) < b, abs(centres - east) < a)].max()
        top -= random.uniform(0, 800)
        block = Mesh([east - a, east + a], [north - b, north + b], [top, top - tall])
        contrast = np.full((1, 1, 1), random.choice([1, 1, -1]) * random.uniform(0.5, 1))
        bodies += forward(contrast, stations, mesh=block, field="gravity").to_numpy()
    return replace(
        basin, decay=decay, bodies=bodies * np.abs(field).max() / np.abs(bodies).max() / 3
    )


def forge(data: Path, seed: int) -> KnownBasin:
    """The top of the granite at Utah FORGE, under the same fill. Beyond its edges it goes on."""
    vertices = pd.read_csv(data / "geology/forge/top_granitoid_vertices.csv")
    top = vertices.pivot_table("z", "y", "x").iloc[::2, ::2]
    depth = (_FORGE_GROUND - top.to_numpy()).clip(0)
    north, east = (axis.to_numpy() for axis in top.axes)
    random, beyond = np.random.default_rng([seed, 20]), 100 * np.cumsum(1.3 ** np.arange(24))
    places = (random.uniform(axis[0], axis[-1], STATIONS) for axis in (east, north))
    stations = Stations(next(places), next(places), np.ones(STATIONS))
    wider = (np.r_[axis[0] - beyond[::-1], axis, axis[-1] + beyond] for axis in (east, north))
    field = field_of_fill(next(wider), next(wider), np.pad(depth, beyond.size, "edge"), stations)
    return _surveyed(random, east, north, depth, stations, field)


def moho(data: Path, seed: int) -> KnownBasin:
    """Uieda and Barbosa's (2017) noisy gravity of CRUST1.0's Moho, on a sphere, 50 km up.

    Five of their true depths in the window are the wells, and the others are the truth.
    """
    import pyproj

    west, east, south, north = _MOHO_WINDOW
    project = pyproj.Proj(proj="aeqd", lon_0=(west + east) / 2, lat_0=(south + north) / 2)

    def window(name: str) -> Array:
        latitude, longitude, *values = np.loadtxt(data / "geology/moho" / name).T
        inside = (
            (west <= longitude) & (longitude <= east) & (south <= latitude) & (latitude <= north)
        )
        return np.array([*project(longitude, latitude), *values])[:, inside]

    x, y, height, _, value = window("synthetic-data-crust1.txt")
    points = np.random.default_rng([seed, 21]).permutation(window("crust1-point-depths.txt").T)
    survey = Survey(x, y, value, upward=height, field="gravity")
    x, y, depth = points[WELLS:].T
    return KnownBasin(survey, points[:WELLS], x, y, depth, -0.35, None, height=height[0])


def _surveyed(
    random: np.random.Generator,
    easting: Array,
    northing: Array,
    depth: Array,
    stations: Stations,
    field: Array,
) -> KnownBasin:
    """With a plane, noise, and wells wherever the fill has a tenth of its greatest depth."""
    east, north, upward = stations
    level, *slopes = random.normal(size=3) * np.ptp(field) / 3
    plane = slopes[0] * east / np.ptp(east) + slopes[1] * north / np.ptp(north)
    value = field + plane - plane.mean() + level + NOISE * random.standard_normal(field.size)
    rows, columns = np.nonzero(depth > depth.max() / 10)
    chosen = random.choice(rows.size, WELLS, replace=False)
    rows, columns = rows[chosen], columns[chosen]
    wells = np.c_[easting[columns], northing[rows], depth[rows, columns]]
    survey = Survey(east, north, value, upward=upward, field="gravity")
    return KnownBasin(survey, wells, easting, northing, depth)


def field_of_fill(
    easting: Array, northing: Array, depth: Array, stations: Stations, decay: float | None = DECAY
) -> Array:
    """Of columns around those places, under flat ground at 0, in thin layers."""
    levels = np.linspace(0, depth.max(), math.ceil(depth.max() / _LAYER) + 1)
    tops = levels[:-1, None, None]
    bases = np.clip(depth, tops, levels[1:, None, None])
    model = CONTRAST * (bases - tops) / levels[1] * np.exp(-(tops + bases) / 2 / (decay or np.inf))
    east, north = (
        np.r_[1.5 * x[0] - x[1] / 2, (x[1:] + x[:-1]) / 2, 1.5 * x[-1] - x[-2] / 2]
        for x in (easting, northing)
    )
    mesh = Mesh(east, north, -levels)
    return forward(model, stations, mesh=mesh, field="gravity", threads=1).to_numpy()


def _shape(kind: str, random: np.random.Generator, centres: Array) -> Array:
    """Of any size, and negative where the basement crops out."""
    east, north = centres / WIDTH, centres[:, None] / WIDTH

    def axes(within: float = 0.08) -> tuple[Array, Array]:
        return turned(random, east, north, 0.5 + random.uniform(-within, within, 2))

    def rough(power: float) -> Array:
        waves = np.hypot(fft.fftfreq(east.size)[:, None], fft.rfftfreq(east.size))
        white = fft.rfft2(random.standard_normal((east.size, east.size)))
        values = fft.irfft2(white * np.hypot(waves, 2 / east.size) ** (-power / 2))
        return (values - values.mean()) / values.std()

    def bump(within: float, least: float, most: float) -> Array:
        (along, across), (a, b) = axes(within), random.uniform(least, most, 2)
        return np.exp(-((along / a) ** 2) - (across / b) ** 2)

    along, across = axes()
    match kind:
        case "bowl":
            return bump(0.08, 0.2, 0.33) * (1 + 0.15 * rough(4)) - 0.15
        case "half-graben":
            sag = np.exp(-((along / 0.3) ** 2) - (across / 0.25) ** 2)
            return sag * (0.55 + 0.45 * (across > 0.03 * np.sin(9 * along))) * (1 + 0.05 * rough(4))
        case "covered":
            return 1 + 0.3 * rough(4.5) + 0.3 * (across > 0) + bump(0.1, 0.15, 0.3)
        case "rift":
            floor = special.expit((0.13 - np.abs(across + 0.02 * rough(6))) / 0.004)
            ends = np.exp(-((along / 0.42) ** 4) - (across / 0.35) ** 2)
            return ends * (0.35 + floor * (0.55 + across) + 0.05 * rough(3.5)) - 0.1
        case "blocks":
            steps = sum(random.uniform(-0.2, 0.3) * (axes(0.2)[1] > 0) for _ in range(4))
            return bump(0.05, 0.28, 0.38) * (1 + steps) - 0.08
        case "valleys":
            channels = np.exp(-((rough(6) / 0.6) ** 2))
            return 0.1 + bump(0.08, 0.3, 0.4) * (0.6 + 0.4 * ndimage.gaussian_filter(channels, 2))
        case _:
            return np.sum([random.uniform(0.4, 1) * bump(0.22, 0.08, 0.2) for _ in range(4)], 0)
