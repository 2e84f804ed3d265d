import numpy as np
import pytest
import xarray as xr

from focusinv import Survey
from focusinv.prepare import make_plan
from focusinv.settings import Settings


def plan_at(east, north, **options):
    return make_plan(Survey(east, north, east, sigma=1.0, field="gravity"), Settings(**options))


def test_cells_suit_the_clustered_stations():
    random = np.random.default_rng(0)
    east, north = np.c_[random.uniform(0, 10_000, (2, 100)), random.uniform(4000, 6000, (2, 400))]
    assert plan_at(east, north).settings.cell_size <= 100
    assert plan_at(east, north, defaults="0.1.0").settings.cell_size == 250


def test_a_regional_mesh_stays_in_the_crust():
    plan = plan_at(*np.random.default_rng(0).uniform(0, 600_000, (2, 300)))
    assert plan.settings.depth == 30_000 and plan.mesh.shape[0] >= 10


def test_a_deeper_mesh_keeps_the_layers_near_the_surface():
    east, north = (a.ravel() for a in np.meshgrid(*[np.arange(0, 2000, 50.0)] * 2))
    usual, deeper = (plan_at(east, north, depth=d).mesh.upward_edges for d in (None, 2000))
    assert np.allclose(deeper[: usual.size], usual) and np.isclose(deeper[-1], -2000)


@pytest.mark.parametrize("apart", [(20_000, 0), (3013, 0), (-9000, 12_345)])
@pytest.mark.parametrize("jitter", [0, 20])
def test_cells_and_depth_suit_each_block_and_not_the_ground_between(apart, jitter):
    block = np.reshape(np.meshgrid(*[np.arange(16) * 50.0] * 2), (2, -1))
    places = np.c_[block, block + np.c_[list(apart)]]
    plan = plan_at(*places + np.random.default_rng(0).uniform(-jitter, jitter, places.shape))
    assert 40 <= plan.settings.cell_size <= 50 and 380 < plan.settings.depth < 440
    assert plan.n_data == 512


@pytest.mark.parametrize("options", [{"style": "compact"}, {"defaults": "0.1.0"}], ids=str)
def test_the_other_styles_keep_their_mesh_and_a_reference_brings_its_own(options):
    east, north = np.random.default_rng(0).uniform(0, 1010, (2, 200))
    centred, kept = plan_at(east, north, pad=0).mesh, plan_at(east, north, pad=0, **options).mesh
    assert centred.easting.mean() == pytest.approx((east.min() + east.max()) / 2)
    assert (kept.easting[0], kept.northing[0]) == pytest.approx((east.min(), north.min()))
    for mesh, style in ((kept, "adaptive"), (centred, "compact")):
        axes = {name: getattr(mesh, name) for name in ("upward", "northing", "easting")}
        reference = xr.DataArray(np.zeros(mesh.shape), axes)
        size = mesh.cell_size[0]
        plan = plan_at(east, north, pad=0, cell_size=size, style=style, reference=reference)
        assert np.array_equal(plan.mesh.easting, mesh.easting)
