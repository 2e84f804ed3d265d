import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import dblquad

import focusinv
from focusinv.reduction.interface import read_raw
from focusinv.reduction.prisms import spherical_cap


def test_the_cap_is_the_integral_of_newtons_law():
    earth, thickness, height = 6_371_008.8, 3000.0, 2000.0
    station = earth + thickness + height

    def ring(angle, radius):
        down = station - radius * np.cos(angle)
        return radius**2 * np.sin(angle) * down / np.hypot(down, radius * np.sin(angle)) ** 3

    expected = (
        2 * np.pi * 6.6743e-3 * dblquad(ring, earth, earth + thickness, 0, 166_735 / earth)[0]
    )
    assert spherical_cap(np.array([thickness]), np.array([height])) == pytest.approx(expected)


def test_the_asegs_spherical_cap_anomaly(data_dir):
    path = data_dir / "formats/aseg_gdf2/Example_Gravity_LooneyTunesValley_1930.dat"
    raw = read_raw(path, {"value_column": "OBSGAAGD07GU"})
    table = focusinv.reduce(raw, spherical_cap=True).table
    published = focusinv.read_survey(path, value_column="SCBA267GU").value
    assert_allclose(table.free_air_mgal - table.topographic_effect_mgal, published, atol=0.015)
    assert_allclose(focusinv.reduce(raw).value - table.value, table.curvature_mgal)
