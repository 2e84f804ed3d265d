"""The depths and dips of bodies whose shapes are known."""

import numpy as np
import pytest
from scipy import ndimage

from focusinv import Mesh
from focusinv.diagnostics.bodies import CORE, describe, find_bodies

MESH = Mesh.regular(
    west=-600, south=-600, top=0, cell_size=25, layer_thickness=25, shape=(28, 48, 48)
)
UP, NORTH, EAST = np.meshgrid(MESH.upward, MESH.northing, MESH.easting, indexing="ij")


def between(values, low, high):
    """The share of each cell that lies between the two."""
    return np.clip(0.5 + np.minimum(values - low, high - values) / 25, 0, 1)


def shape(kind, dip=90, direction=0, top=160, base=470, depth=-UP):
    turned = (NORTH + 1j * EAST) * np.exp(-1j * np.radians(direction))
    across = turned.real - (depth - (top + base) / 2) / np.tan(np.radians(dip))
    plan = {
        "box": between(across, -200, 200) * between(turned.imag, -200, 200),
        "sheet": between(across, -35, 35) * between(turned.imag, -300, 300),
        "pipe": between(np.hypot(across * np.sin(np.radians(dip)), turned.imag), -99, 55),
    }
    return plan[kind] * between(depth, top, base)


def first_body(values, mesh=MESH):
    return find_bodies({"density": values}, mesh, None)[0]


@pytest.mark.parametrize("blur", [0, 1, 2])
@pytest.mark.parametrize(
    ("kind", "dip", "direction"),
    [("sheet", 35, 20), ("sheet", 60, 135), ("sheet", 80, 250), ("pipe", 65, 310)],
)
def test_depths_and_dips_of_sharp_and_blurred_bodies(kind, dip, direction, blur):
    body = first_body(-ndimage.gaussian_filter(shape(kind, dip, direction), blur))
    assert (body.depth_to_top, body.depth_to_base) == pytest.approx((160, 470), abs=3 + 5 * blur)
    assert (body.dip, body.dip_direction) == pytest.approx((dip, direction), abs=3)


def test_level_ends_do_not_flatten_a_thick_sheet():
    across = NORTH + (UP + 260) / np.tan(np.radians(40))
    values = between(across, -65, 65) * between(EAST, -300, 300) * between(-UP, 160, 360)
    assert first_body(values).dip == pytest.approx(40, abs=2.5)


def test_a_slab_is_level_a_pipe_is_upright_and_a_cube_has_no_dip():
    assert first_body(shape("box", base=260)).dip == pytest.approx(0, abs=1e-6)
    assert first_body(shape("pipe")).dip == pytest.approx(90)
    cube = first_body(shape("box", base=560))
    assert (cube.dip, cube.dip_direction) == (None, None)


@pytest.mark.parametrize(("first", "last"), [(0, 3), (4, 5), (6, 10)])
def test_a_box_in_layers_that_thicken_ends_at_its_faces(first, last):
    edges = 10 - 10 * 1.5 ** np.arange(11)
    values = np.zeros((10, 48, 48))
    values[first:last, 10:20, 10:20] = 1
    body = first_body(values, Mesh(MESH.easting_edges, MESH.northing_edges, edges))
    assert (body.depth_to_top, body.depth_to_base) == pytest.approx(-edges[[first, last]])


@pytest.mark.parametrize("blur", [0, 1.5])
def test_depths_are_below_the_hills(blur):
    ground = -25 * np.round(3 + 3 * np.sin(EAST / 200) * np.cos(NORTH / 300))
    air = np.where(ground < UP, np.nan, 0)
    draped = shape("box", top=100, base=300, depth=ground - UP)
    body = first_body(ndimage.gaussian_filter(draped, blur) + air)
    assert (body.depth_to_top, body.depth_to_base) == pytest.approx((100, 300), abs=8)
    body = first_body(ndimage.gaussian_filter(shape("pipe"), blur) + air)
    assert (body.depth_to_top, body.depth_to_base) == pytest.approx((160 - 75, 470 - 75), abs=15)


def test_a_few_shallow_cells_are_not_the_top():
    values = shape("box")
    values[:7, 23:25, 23:25] = 1
    assert first_body(values).depth_to_top == pytest.approx(160, abs=5)


def test_the_top_moves_gradually():
    tops = np.arange(150, 176, 5)
    found = [first_body(shape("box", top=top)).depth_to_top for top in tops]
    assert found == pytest.approx(tops, abs=2.5)
    cover = shape("box", top=-99, base=160)
    found = [
        first_body(shape("box") + share * cover).depth_to_top for share in np.arange(0.3, 0.7, 0.02)
    ]
    assert (found[0], found[-1]) == pytest.approx((160, 0), abs=12.5)
    assert np.abs(np.diff(found)).max() < 20


@pytest.mark.parametrize("background", [0, 2.67])
def test_a_slab_that_fills_most_of_the_mesh_and_a_body_under_it(background):
    values = np.full(MESH.shape, float(background))
    values[:21, 2:-2, 2:-2] -= 0.1
    values[23:27, 20:28, 20:28] += 0.5
    masses = [body.excess_mass for body in find_bodies({"density": values}, MESH, None)]
    assert masses == pytest.approx([-100 * 525 * 1100**2, 500 * 100 * 200**2])


@pytest.mark.parametrize("blur", [0, 1])
@pytest.mark.parametrize("slab", [0.04, 0.1])
def test_a_body_that_touches_a_weaker_slab_has_its_own_mass(slab, blur):
    values = np.zeros(MESH.shape)
    values[3:12, 4:-4, 4:-4], values[12:18, 20:28, 20:28] = slab, 0.6
    found = find_bodies({"density": ndimage.gaussian_filter(values, blur)}, MESH, None)
    below, above = sorted(found, key=lambda body: body.upward)
    assert below.excess_mass == pytest.approx(600 * 150 * 200**2, rel=0.05)
    assert (above.depth_to_top, above.depth_to_base) == pytest.approx((75, 300), abs=12.5)


@pytest.mark.parametrize("halo", [0.03, 0.1])
def test_a_broad_deep_halo_is_not_counted_in_the_mass(halo):
    body = ndimage.gaussian_filter(shape("pipe"), 1)
    broad = halo * np.exp(-(EAST**2 + NORTH**2 + (UP + 500) ** 2) / (2 * 400**2))
    assert first_body(body + broad).excess_mass == pytest.approx(1000 * 25**3 * body.sum(), rel=0.1)


def test_a_body_that_crosses_a_narrow_mesh_is_not_its_own_host():
    values = np.zeros((28, 3, 48))
    values[4:10, :, 10:30] = 1
    mesh = Mesh(MESH.easting_edges, MESH.northing_edges[:4], MESH.upward_edges)
    assert first_body(values, mesh).excess_mass == pytest.approx(1000 * 150 * 75 * 500)


@pytest.mark.parametrize("gap", [-8, 15])
def test_depths_are_from_a_ground_that_is_not_the_top_of_the_rock(gap):
    ground = np.full(MESH.shape[1:], gap)
    buried, exposed = (
        find_bodies({"density": shape("box", top=top)}, MESH, None, ground)[0] for top in (160, 0)
    )
    plain = first_body(shape("box", top=160))
    for name in ("depth_to_top", "depth_to_centre", "depth_to_base"):
        assert getattr(buried, name) == pytest.approx(getattr(plain, name) + gap)
    assert exposed.depth_to_top == 0


def test_a_core_of_one_cell_at_the_threshold_can_be_described():
    # A rough member gives this, where far stronger rock lies in the body's fringe.
    cell, size, surfaces = (np.array([3]),) * 3, np.array([CORE]), np.zeros((2, *MESH.shape[1:]))
    body = describe("density", MESH, surfaces, None, cell, size[None], size, 1.0, size)
    assert (body.easting, body.upward, body.dip) == (MESH.easting[3], MESH.upward[3], None)
