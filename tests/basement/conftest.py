"""A small basin over hills, whose field comes from Harmonica's prisms."""

from types import SimpleNamespace

import harmonica
import numpy as np
import pytest

import focusinv

CONTRAST, DECAY, NOISE = -0.4, 1500, 0.03
WEST, SOUTH = 500_000, 7_000_000


def true_depth(east, north):
    radii = np.hypot((east - WEST - 3200) / 1700, (north - SOUTH - 2900) / 1400)
    return (560 * np.exp(-(radii**2)) - 60).clip(0)


def true_ground(east, north):
    return 300 + 40 * np.sin((east - WEST) / 900) + (north - SOUTH) / 100


def prisms_field(stations, east, north, ground, depth, step, field="g_z", contrast=CONTRAST):
    """Of columns of fill, each in six slices that have its mean contrast there."""
    x, y, top, depth = (a[depth > 0] for a in np.broadcast_arrays(east, north, ground, depth))
    prisms, densities = [], []
    for share in np.arange(6) / 6:
        upper, lower = share * depth, (share + 1 / 6) * depth
        sides = x - step[0] / 2, x + step[0] / 2, y - step[1] / 2, y + step[1] / 2
        prisms.append(np.column_stack([*sides, top - lower, top - upper]))
        fading = DECAY * (np.exp(-upper / DECAY) - np.exp(-lower / DECAY)) / (lower - upper)
        densities.append(1000 * contrast * fading)
    return harmonica.prism_gravity(
        stations, np.vstack(prisms), np.concatenate(densities), field, parallel=False
    )


@pytest.fixture(scope="session")
def basin():
    random = np.random.default_rng(0)
    # Each station stands on the middle of a column of the truth.
    east, north = np.meshgrid(WEST + np.arange(0, 6001, 150.0), SOUTH + np.arange(0, 6001, 150.0))
    ground, depth = true_ground(east, north), true_depth(east, north)
    chosen = random.choice(east.size, 220, replace=False)
    stations = east.flat[chosen], north.flat[chosen], ground.flat[chosen] + 1

    def field(name="g_z", lift=0):
        places = (*stations[:2], stations[2] + lift)
        return prisms_field(places, east, north, ground, depth, (150, 150), name)

    plane = 12 + (stations[0] - WEST) / 2000 - (stations[1] - SOUTH) / 5000
    value = field() + plane + random.normal(0, NOISE, plane.size)
    places = np.array([(3000, 2700), (4200, 3300), (2100, 3400), (3400, 1700), (2800, 4000)])
    places = places + np.array([WEST, SOUTH])
    survey = focusinv.Survey(*stations[:2], value, upward=stations[2], field="gravity")
    wells = np.c_[places, true_depth(*places.T)]

    def find(survey=survey, **options):
        usual = {"contrast": CONTRAST, "decay": DECAY, "wells": wells, "height": 1}
        return focusinv.basement(survey, **usual | {"cell_size": 300, "ensemble": 60} | options)

    def truth(result):
        return true_depth(result.mesh.easting, result.mesh.northing[:, None])

    def miss(result):
        return np.sqrt(np.mean((result.maps["depth"] - truth(result)) ** 2)) / depth.max()

    return SimpleNamespace(
        survey=survey, stations=stations, wells=wells, plane=plane, field=field,
        find=find, truth=truth, miss=miss, prisms_field=prisms_field,
    )  # fmt: skip


@pytest.fixture(scope="session")
def found(basin):
    return basin.find()
