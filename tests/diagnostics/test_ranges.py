"""A body's ranges, from members whose own bodies are known."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from focusinv.diagnostics.ranges import searches_for, with_ranges
from focusinv.domain import InducingField, Mesh
from focusinv.io.model_netcdf import VECTOR_VARIABLES

MESH = Mesh.regular(west=0, south=0, top=0, cell_size=25, layer_thickness=25, shape=(16, 30, 36))
EAST, NORTH, DEPTH = MESH.easting, MESH.northing[:, None], -MESH.upward[:, None, None]


def box(west=250, top=100):
    """200 m wide and long, and 150 m tall."""
    return (
        1.0
        * (abs(EAST - west - 100) < 100)
        * (abs(NORTH - 400) < 100)
        * (abs(DEPTH - top - 75) < 75)
    )


def bodies_of(members, **options):
    members = [{"density": member} for member in members]
    mean = {"density": np.mean([member["density"] for member in members], axis=0)}
    return with_ranges(mean, members, MESH, None, **options)


@pytest.mark.parametrize("noise", [0, 0.2, 0.5])
@pytest.mark.parametrize("sign", [1, -1])
def test_rough_ground_is_measured_as_the_sharp_body_in_it(noise, sign):
    model = {"density": gaussian_filter(sign * box(top=50), 1.5)}
    (search,) = searches_for(model, MESH, None)
    roughness = noise * np.random.default_rng(0).standard_normal((8, *MESH.shape))
    found = [search.match({"density": 0.2 + sign * box() + each}) for each in roughness]
    for name, truth in {"depth_to_top": 100, "depth_to_base": 250, "easting": 350}.items():
        assert [getattr(body, name) for body in found] == pytest.approx([truth] * 8, abs=10)
    for name, truth in {"excess_mass": sign * 6e9, "contrast": sign, "volume": 6e6}.items():
        assert np.mean([getattr(body, name) for body in found]) == pytest.approx(truth, rel=0.1)


def test_a_body_is_not_taken_for_its_neighbour():
    members = [box(100) + box(400) * (index < 6) for index in range(10)]
    sure, doubtful = bodies_of(members, are_sharp=True)
    assert (sure.chance, doubtful.chance) == (1, 0.6)
    assert doubtful.contrast == pytest.approx(1)
    assert doubtful.range["excess_mass"] == pytest.approx((0.95 * 6e9, 1.05 * 6e9))


def test_the_range_of_a_bearing_passes_north():
    def sheet(direction):
        way = np.exp(1j * np.radians(direction))
        place = (NORTH - 375 + 1j * (EAST - 450)) / way
        return (
            1.0
            * (abs(place.real - (DEPTH - 200)) < 50)
            * (abs(place.imag) < 200)
            * (abs(DEPTH - 200) < 125)
        )

    (body,) = bodies_of(map(sheet, np.linspace(-12, 16, 9)))
    assert body.range["dip_direction"] == pytest.approx((-12, 16), abs=2)
    assert body.range["dip"][0] < 45 < body.range["dip"][1] < 55


def test_the_direction_of_a_vector_has_a_range():
    members = []
    for declination in np.linspace(170, 195, 9):
        parts = np.multiply.outer(InducingField(20, declination, 1).direction, 0.1 * box())
        members.append(
            {"susceptibility": 0.1 * box(), **dict(zip(VECTOR_VARIABLES, parts, strict=True))}
        )
    (body,) = with_ranges(members[4], members, MESH, InducingField(60, 0, 5e4))
    assert body.range["declination"] == pytest.approx((-190, -165), abs=0.1)
    assert body.range["contrast"] == pytest.approx((0.1, 0.1), rel=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_members_that_are_nothing_like_the_model_still_give_ranges(seed):
    """Rock in a body's fringe may be far stronger than any at its place."""
    mesh = Mesh.regular(
        west=0, south=0, top=0, cell_size=10, layer_thickness=10, shape=(10, 24, 24)
    )
    model, *members = np.random.default_rng(seed).standard_normal((3, *mesh.shape))
    spiky = [{"density": gaussian_filter(member, 2) ** 5} for member in members]
    bodies = with_ranges({"density": gaussian_filter(model, 3)}, spiky, mesh, None)
    assert bodies and all(np.isfinite(list(body.range.values())).all() for body in bodies)
