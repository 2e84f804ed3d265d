import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from focusinv_experiments.paper.synthetic import synthetic_mesh
from focusinv_experiments.paper.view import View, read_view, write_view


@given(size=st.sampled_from([0, 1e-6, 1, 5e3]), seed=st.integers(0, 100))
def test_a_view_comes_back_within_its_steps(tmp_path_factory, size, seed):
    mesh, generator = synthetic_mesh(1), np.random.default_rng(seed)
    model = size * generator.random(mesh.shape)
    anomaly = size * (generator.random(mesh.shape[1:]) - 0.5)
    anomaly[3, 4] = np.nan
    path = tmp_path_factory.getbasetemp() / "view.npz"
    write_view(path, View("gravity", mesh, model, mesh.easting, mesh.northing, anomaly, -anomaly))
    view = read_view(path)
    np.testing.assert_allclose(view.model, model, atol=size / 2000)
    np.testing.assert_allclose(view.observed, anomaly, atol=size / 8000)
    np.testing.assert_allclose(view.predicted, -anomaly, atol=size / 8000)
    np.testing.assert_array_equal(view.mesh.upward_edges, mesh.upward_edges)
