import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from focusinv import InducingField, Mesh
from focusinv.diagnostics import bodies
from focusinv.diagnostics.bodies import find_bodies
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.solvers.watershed import label_basins

FIELD = InducingField(60, 0, 50_000)
MESH = Mesh.regular(
    west=1000, south=5000, top=300, cell_size=(100, 50), layer_thickness=50, shape=(12, 31, 41)
)
UP, NORTH, EAST = np.meshgrid(MESH.upward, MESH.northing, MESH.easting, indexing="ij")


def boxes(first, second):
    """Of 7 × 7 × 4 and 10 × 5 × 4 cells. The ground is 50 m lower over the second."""
    values = np.zeros(MESH.shape)
    values[2:6, 18:25, 5:12], values[5:9, 4:9, 25:35] = first, second
    values[0, :, 20:] = np.nan
    return values


def blob(east, north, up, width):
    return np.exp(-((EAST - east) ** 2 + (NORTH - north) ** 2 + (UP - up) ** 2) / (2 * width**2))


@pytest.mark.parametrize("background", [0, 2.67])
@pytest.mark.parametrize("blocks", [250_000, 2000])
def test_boxes_are_measured_exactly(background, blocks, monkeypatch):
    monkeypatch.setattr(bodies, "_MAX_BLOCKS", blocks)
    dense, light = find_bodies({"density": background + boxes(1, -0.5)}, MESH, None)
    names = ("easting", "northing", "upward", "depth_to_top", "depth_to_centre", "volume")
    assert [getattr(dense, n) for n in names] == pytest.approx([1850, 6075, 100, 100, 200, 4.9e7])
    assert [getattr(light, n) for n in names] == pytest.approx([4000, 5325, -50, 200, 300, 5e7])
    assert (dense.excess_mass, light.excess_mass) == pytest.approx((4.9e10, -2.5e10))
    assert (light.contrast, light.moment) == (pytest.approx(-0.5), None)


def test_a_joint_result_with_a_vector():
    directions = np.c_[InducingField(-40, 120, 1).direction, FIELD.direction]
    models = {
        name: boxes(*0.1 * row) for name, row in zip(VECTOR_VARIABLES, directions, strict=True)
    }
    models |= {"density": boxes(1, 0), "susceptibility": boxes(0.1, 0.1)}
    dense, induced, remanent = find_bodies(models, MESH, FIELD)
    assert (dense.property, dense.inclination) == ("density", None)
    assert (remanent.inclination, remanent.declination) == pytest.approx((-40, 120))
    # cos = sin 60° sin −40° + cos 60° cos 40° cos 120°
    assert remanent.angle_from_field == pytest.approx(138.43, abs=0.01)
    assert induced.angle_from_field == pytest.approx(0, abs=1e-6)
    assert induced.moment == pytest.approx(0.1 * 39.7887 * 5e7, rel=1e-5)  # 50,000 nT is 39.8 A/m


def test_blurred_bodies_that_touch_are_told_apart_in_rough_ground():
    rough = sum(
        ndimage.gaussian_filter(np.random.default_rng(scale).normal(size=MESH.shape), scale) * scale
        for scale in (1, 2, 4)
    )
    values = blob(2000, 5800, 0, 110) + 0.7 * blob(2450, 5800, 0, 110) - blob(4000, 5500, 0, 80)
    found = find_bodies({"density": 0.3 + values + 0.02 * rough / rough.std()}, MESH, None)
    places = np.array([(body.easting, body.northing, body.upward) for body in found[:3]])
    np.testing.assert_allclose(places, [(2000, 5800, 0), (2450, 5800, 0), (4000, 5500, 0)], atol=25)
    assert found[0].excess_mass == pytest.approx(1000 * (2 * np.pi * 110**2) ** 1.5, rel=0.2)


def test_spikes_on_one_broad_high_do_not_split_it():
    values = blob(3000, 5800, -100, 200) + sum(2 * blob(x, 5800, 25, 35) for x in (2850, 3150))
    (body,) = find_bodies({"density": values}, MESH, None)
    assert body.easting == pytest.approx(3000, abs=1)


def test_a_ring_is_not_placed_in_its_hole():
    radius = np.hypot(EAST - 3000, NORTH - 5800)
    ring = (abs(radius - 500) < 120) * (abs(UP) < 100) * (1 + (EAST - 3000) / 10_000)
    (body,) = find_bodies({"density": ring}, MESH, None)
    assert np.hypot(body.easting - 3000, body.northing - 5800) == pytest.approx(500, abs=120)
    assert body.depth_to_centre == 300 - body.upward


@pytest.mark.parametrize("level", [0, 0.3])
def test_a_uniform_model_has_none(level):
    assert find_bodies({"density": boxes(0, 0) + level}, MESH, None) == ()


@given(st.integers(0, 1000), st.tuples(*[st.integers(1, 8)] * 3))
def test_each_basin_is_one_piece_under_its_peak(seed, shape):
    height = np.random.default_rng(seed).integers(0, 9, shape).astype(float)
    labels = label_basins(height, height**2, 3, 0.8)
    np.testing.assert_array_equal(labels >= 0, height > 3)
    for peak in np.unique(labels[labels >= 0]):
        assert ndimage.label(labels == peak, np.ones((3, 3, 3)))[1] == 1
        assert height[labels == peak].max() == height.flat[peak]
