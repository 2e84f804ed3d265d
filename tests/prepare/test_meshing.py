import numpy as np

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
