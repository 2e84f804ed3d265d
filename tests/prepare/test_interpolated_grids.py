"""Interpolation hides a survey's noise, which must still not be fitted."""

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

from focusinv.domain.stations import Stations
from focusinv.kernels import Kernel
from focusinv.prepare.noise.estimate import estimated_sigma

NODES, NOISE = np.arange(73), 0.05


@pytest.mark.parametrize("degree", [1, 3], ids=["linear", "cubic"])
@pytest.mark.parametrize("strides", [(1, 1), (2, 2), (3, 3), (4, 1), (1, 3)], ids=str)
def test_the_noise_of_the_readings_is_found_in_a_grid_made_from_them(strides, degree):
    random = np.random.default_rng(0)
    east, north = (50.0 * axis.ravel() for axis in np.meshgrid(NODES, NODES))
    x, y = random.uniform(-500, 4000, (2, 60, 1))
    depth = random.uniform(250, 800, (60, 1))
    value = (
        random.standard_normal(60) @ (1 + ((east - x) ** 2 + (north - y) ** 2) / depth**2) ** -1.5
    )
    grid = (value / value.std() + NOISE * random.standard_normal(value.size)).reshape(73, 73)
    for axis, stride in enumerate(strides):
        kept = NODES[::stride]
        grid = make_interp_spline(kept, grid.take(kept, axis), degree, axis=axis)(NODES)
    sigma, how = estimated_sigma(
        Stations(east, north, 0 * east + 60), grid.ravel(), Kernel("gz"), 60
    )
    assert NOISE / 1.5 < np.median(sigma) < 1.5 * NOISE
    assert ("gridding" in how) == (strides != (1, 1))
