import numpy as np
import pytest
from scipy.special import gamma, logit

from focusinv import Mesh
from focusinv.domain.rock import Value
from focusinv.inversion.bodies import solid
from focusinv.inversion.bodies.scene import Kind, Solid, changes, kinds_of, painted
from focusinv.inversion.bodies.tuning import TUNING

MESH = Mesh.regular(west=0, south=0, top=0, cell_size=20, layer_thickness=15, shape=(28, 30, 32))
CELLS = solid.Cells(MESH, np.array(True), 20)
KINDS = Kind(1, (Value(0.4, 0.1), None)), Kind(2, (Value.between(-0.3, -0.1), Value(0.02)))


def shape_of(halves, power=2.0, strike=0.0, lean=0.0, east=320.0):
    shape = np.zeros(solid.N_SHAPE)
    shape[solid.CENTRE], shape[solid.SIZE] = (east, 300, -210), np.log(halves)
    shape[solid.STRIKE], shape[solid.LEAN] = strike, (0, lean)
    shape[solid.SQUARENESS], shape[solid.FRINGE] = logit((power - 1.5) / solid.POWERS), -9
    return shape


def body(kind, shape):
    mean, spread = solid.shape_prior(shape, TUNING)
    return Solid(kind, np.r_[shape, 0.3, -0.2], np.r_[mean, 0, 0], np.r_[spread, 1, 1], CELLS)


@pytest.mark.parametrize("halves", [(150, 90, 70), (180, 25, 100), (160, 4, 110)])
@pytest.mark.parametrize("power", [2, 8])
def test_a_solid_has_the_volume_of_a_superellipsoid_even_if_thinner_than_a_cell(halves, power):
    cells, shares = body(KINDS[0], shape_of(halves, power, strike=0.5, lean=0.7)).filling
    exact = 8 * np.prod(halves) * gamma(1 + 1 / power) ** 3 / gamma(1 + 3 / power)
    assert shares @ CELLS.volumes(cells) == pytest.approx(exact, rel=0.05)


def test_the_moments_of_a_leaning_solid_give_it_back():
    shape = shape_of((170, 60, 90), strike=0.6, lean=0.8)
    cells, shares = body(KINDS[0], shape).filling
    found = solid.shape_like(CELLS.places(cells), shares, 20)
    overlap = CELLS.filled(np.array([found]), cells)[0] @ shares / (shares @ shares)
    assert overlap > 0.95
    assert np.tan(found[solid.STRIKE]) == pytest.approx(np.tan(0.6), abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_no_cell_of_a_warped_solid_is_left_out(seed):
    shape = shape_of((120, 40, 70), 5, strike=seed, lean=0.5)
    shape[solid.BENDS.start :] = np.random.default_rng(seed).normal(0, TUNING.warp, 15)
    everywhere = CELLS.filled(shape[None], np.arange(MESH.n_cells))[0]
    assert body(KINDS[0], shape).filling[1].sum() == pytest.approx(everywhere.sum(), rel=2e-3)


@pytest.mark.parametrize("index", range(2))
def test_the_derivatives_of_overlapping_bodies_match_a_small_step(index):
    solids = [
        body(KINDS[0], shape_of((110, 12, 80), 4, strike=0.4, lean=0.6, east=270)),
        body(KINDS[1], shape_of((70, 60, 90), 3, east=370)),
    ]
    shape = (2, MESH.n_cells)
    step = 2e-4 * np.random.default_rng(index).standard_normal(solids[0].numbers.size)
    cells, derivatives = changes(solids, index, shape)
    expected = np.zeros(shape)
    expected[:, cells] = step @ derivatives
    moved = [each.moved(step * (n == index)) for n, each in enumerate(solids)]
    found = painted(moved, shape) - painted(solids, shape)
    assert np.linalg.norm(found - expected) < 0.03 * np.linalg.norm(expected)


def test_a_later_body_replaces_an_earlier_one_in_both_properties():
    solids = [body(KINDS[1], shape_of((150, 150, 100))), body(KINDS[0], shape_of((60, 60, 60)))]
    middle, rim = (np.ravel_multi_index((14, 15, column), MESH.shape) for column in (16, 21))
    assert painted(solids, (2, MESH.n_cells))[:, middle] == pytest.approx([0.43, 0], abs=1e-4)
    assert kinds_of(solids, MESH.n_cells)[[0, middle, rim]].tolist() == [0, 1, 2]


def test_a_body_that_has_left_the_mesh_changes_nothing():
    solids = [body(KINDS[0], shape_of((60, 60, 60), east=5000))]
    assert not painted(solids, (2, MESH.n_cells)).any()
    assert changes(solids, 0, (2, MESH.n_cells))[1].size == 0


@pytest.mark.parametrize("median", [0.2, 0.5, -0.7])
def test_a_new_spread_keeps_the_contrast_near_a_bound(median):
    first = body(Kind(0, (Value(median, 0.5, -0.6, 0.5), None)), shape_of((90, 90, 70)))
    again = first.with_contrast_spread(0.02).with_contrast_spread(0.5)
    np.testing.assert_allclose(again.contrasts, first.contrasts)
