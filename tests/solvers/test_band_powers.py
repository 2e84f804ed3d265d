import numpy as np
import pytest

from focusinv.solvers.band_powers import band_powers
from focusinv.solvers.preconditioning.field_covariance import Anisotropy

WAVENUMBERS = 0.002 * 1.3 ** np.arange(14)
RANDOM = np.random.default_rng(0)
STATIONS = {
    "grid": np.reshape(np.meshgrid(*[25.0 * np.arange(60)] * 2), (2, -1)),
    "scattered": RANDOM.uniform(0, 1500, (2, 3000)),
    "lines": np.reshape(np.meshgrid(25.0 * np.arange(60), 75.0 * np.arange(20)), (2, -1)),
}


def bands(places, data):
    return band_powers(places, data, np.ones(data.size), 25, WAVENUMBERS, Anisotropy())


@pytest.mark.parametrize("layout", STATIONS)
def test_a_random_field_has_the_expected_power_in_each_band(layout):
    east, north = STATIONS[layout]
    places = np.stack([east, north, 20 + 15 * np.sin(east / 200)])
    variances, random = 1e-4 / WAVENUMBERS**3, np.random.default_rng(1)
    found = []
    for _ in range(6):
        k = WAVENUMBERS[:, None, None] * np.exp(2j * np.pi * random.random((14, 30, 1)))
        waves = np.cos(k.real * east + k.imag * north + 2 * np.pi * random.random((14, 30, 1)))
        field = np.sqrt(variances / 15) @ (waves * np.exp(-abs(k) * places[2])).sum(axis=1)
        found.append(bands(places, field + random.standard_normal(east.size)))
    first, well_counted = found[0], found[0].freedom > 30
    ratios = np.mean([b.power for b in found], axis=0) / (first.noise + first.response @ variances)
    assert well_counted.sum() > 5
    assert ratios[well_counted] == pytest.approx(1, abs=0.35)


def test_a_plane_reaches_no_band_but_that_of_the_whole_survey():
    east, north = STATIONS["scattered"]
    power = bands(np.stack([east, north, 0 * east]), 3 * east - north).power
    assert power[1:].max() < 1e-6 * power[0]
