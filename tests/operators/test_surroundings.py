import numpy as np
import pytest

from focusinv import InducingField, Mesh, forward
from focusinv.domain.stations import Stations
from focusinv.kernels import Kernel
from focusinv.operators.surroundings import Surroundings

MESH = Mesh.regular(west=0, south=0, top=0, cell_size=50, layer_thickness=50, shape=(10, 26, 30))
EARTH = InducingField(-50, 10, 50_000)


def places(on_grid):
    if on_grid:
        east, north = (a.ravel() for a in np.meshgrid(MESH.easting[5:-5], MESH.northing[5:-5]))
        return Stations(east, north, 0 * east + 20)
    east, north = np.random.default_rng(0).uniform(250, 1050, (2, 300))
    return Stations(east, north, 60 + 50 * np.sin(east / 100))


@pytest.mark.parametrize("on_grid", [True, False])
@pytest.mark.parametrize(("component", "earth"), [("gz", None), ("tmi", EARTH)])
def test_the_interpolated_field_is_that_of_the_blocks(on_grid, component, earth):
    stations = places(on_grid)
    around, random = Surroundings(MESH, stations), np.random.default_rng(1)
    model = random.normal(size=around.mesh.shape) * around.outside
    exact = forward(model, stations, mesh=around.mesh, component=component, inducing_field=earth)
    between = around.interpolation(stations)
    found = between.to_stations(
        around.responses(Kernel(component, earth), between.nodes) @ model[around.outside]
    )
    assert np.abs(found - exact).max() < 3e-3 * np.ptp(exact.values)

    at_nodes, data = (random.normal(size=s.upward.size) for s in (between.nodes, stations))
    assert data @ between.to_stations(at_nodes) == pytest.approx(between.to_nodes(data) @ at_nodes)


def test_no_block_overlaps_the_mesh():
    around = Surroundings(MESH, places(True))
    blocks = around.mesh
    over = [
        (own[1:] > inner.min()) & (own[:-1] < inner.max())
        for own, inner in (
            (-blocks.upward_edges, -MESH.upward_edges),
            (blocks.northing_edges, MESH.northing_edges),
            (blocks.easting_edges, MESH.easting_edges),
        )
    ]
    assert not around.outside[np.ix_(*over)].any()
