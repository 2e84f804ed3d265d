import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from focusinv.domain import InducingField
from focusinv.kernels import Kernel

A = ([-50, 50], [-50, 50], [-50, -150])
B = ([-50, 50], [-50, 50], [0, -100])
C = ([-50, 50], [-20, 20], [-50, -75])


def response(kernel, prism, station):
    edges = (
        np.subtract(side, place, dtype=float) for side, place in zip(prism, station, strict=True)
    )
    return kernel.of_cells(*edges).item()


@pytest.mark.parametrize(
    ("prism", "station", "expected"),
    [
        (A, (0, 0, 0), 0.629384996),
        (A, (50, 50, 0), 0.370924822),
        (A, (50, 0, 0), 0.476013344),
        (B, (0, 0, 0), 1.73324668),
        (B, (50, 0, 0), 1.03564719),
        (B, (50, 50, 0), 0.646998668),
        (C, (100, 0, 0), 0.0310347444),
        (C, (0, 40, 0), 0.0857949517),
    ],
)
def test_gravity_matches_the_closed_form(prism, station, expected):
    assert response(Kernel("gz"), prism, station) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("prism", "station", "angles", "expected"),
    [
        (A, (0, 0, 0), (60, 30), 42.1194957),
        (A, (50, 50, 0), (60, 30), -8.15327496),
        (A, (50, 0, 0), (60, 30), 10.9588473),
        (B, (0, 0, 0), (60, 30), 136.220557),
        (A, (0, 100, 0), (60, 30), -10.5115035),
        (A, (0, 100, 0), (-60, 30), 21.6802614),
        (A, (100, 0, 0), (60, -30), 12.2999353),
        (C, (0, 40, 0), (60, 30), -2.07512307),
    ],
)
def test_magnetic_matches_the_closed_form(prism, station, angles, expected):
    kernel = Kernel("tmi", InducingField(*angles, 50_000))
    assert 0.01 * response(kernel, prism, station) == pytest.approx(expected, rel=1e-8)


def test_a_wide_slab_gives_the_bouguer_value():
    slab = ([-1e8, 1e8], [-1e8, 1e8], [-10, -110])
    assert response(Kernel("gz"), slab, (0, 0, 0)) == pytest.approx(
        2e8 * np.pi * 6.6743e-9, rel=1e-5
    )


@pytest.mark.parametrize("station", [(300, 50, 0), (-300, -50, 0), (50, 300, 0), (-50, -300, -100)])
def test_in_line_with_an_edge_the_field_is_continuous(station):
    kernel = Kernel("tmi", InducingField(35, -70, 50_000))
    beside = response(kernel, B, np.add(station, 1e-6))
    assert response(kernel, B, station) == pytest.approx(beside, rel=1e-6)


@given(
    east=st.floats(-3000, 3000),
    north=st.floats(-3000, 3000),
    inclination=st.floats(-90, 90),
    declination=st.floats(-180, 180),
)
def test_far_from_a_cube_the_field_is_a_dipoles(east, north, inclination, declination):
    field = InducingField(inclination, declination, 50_000)
    offset = np.array([east, north, 2100])
    distance = np.linalg.norm(offset)
    scale = 50_000 * 100**3 / (4 * np.pi * distance**3)
    dipole = scale * (3 * (offset @ field.direction / distance) ** 2 - 1)
    assert response(Kernel("tmi", field), A, (east, north, 2000)) == pytest.approx(
        dipole, abs=1e-5 * scale
    )
