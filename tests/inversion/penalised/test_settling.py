"""Runs end with a model that has settled, or say that they have not."""

import numpy as np
import pytest

import focusinv
from focusinv.domain import Mesh, Survey
from focusinv.solvers.preconditioning.data_metric import whitened_metric
from focusinv.solvers.preconditioning.whitener import Whitener
from focusinv_experiments.paper.synthetic import (
    relative_error,
    synthetic_mesh,
    true_model,
)

MESH = Mesh.regular(west=0, south=0, top=0, cell_size=25, layer_thickness=25, shape=(8, 16, 20))


@pytest.fixture(scope="module")
def box():
    """Gravity over a box, with noise of 0.01 mGal."""
    truth = np.zeros(MESH.shape)
    truth[2:5, 4:9, 10:16] = 1
    east, north = (axis.ravel() for axis in np.meshgrid(MESH.easting, MESH.northing))
    exact = focusinv.forward(truth, (east, north, 10), mesh=MESH, field="gravity").to_numpy()
    noise = 0.01 * np.random.default_rng(0).standard_normal(exact.size)
    return Survey(east, north, exact + noise, sigma=0.01, field="gravity")


def invert(survey, **settings):
    usual = {"mesh": MESH, "height": 10, "detrend": "none", "threads": 1}
    return focusinv.invert(survey, **usual | settings)


def is_unsettled(result):
    return any("had not settled" in warning for warning in result.warnings)


def test_less_noise_gives_a_better_blocky_model_of_the_papers_gravity():
    mesh = synthetic_mesh(2, 0)
    truth = true_model("gravity", mesh)
    east, north = (axis.ravel() for axis in np.meshgrid(mesh.easting, mesh.northing))
    exact = focusinv.forward(truth, (east, north, 0), mesh=mesh, field="gravity").to_numpy()
    draw = np.random.default_rng(0).standard_normal(exact.size)

    def error(share, **settings):
        sigma = share * exact.std()
        survey = Survey(east, north, exact + sigma * draw, sigma=sigma, field="gravity")
        result = invert(survey, mesh=mesh, height=0, style="blocky", lower=0, **settings)
        assert result.converged and not is_unsettled(result)
        return relative_error(truth, result.model.to_numpy())

    quiet = error(0.001)
    assert quiet < error(0.01)
    assert quiet < 0.9 * error(0.001, defaults="0.1.0")


@pytest.mark.parametrize("style", ["blocky", "smooth"])
def test_a_run_cut_short_warns_that_it_had_not_settled(box, style):
    assert is_unsettled(invert(box, style=style, max_iterations=2))
    assert not is_unsettled(invert(box, style=style))


def test_compact_says_that_it_makes_fewer_iterations_than_were_allowed(box):
    def says_so(limit):
        notes = invert(box, style="compact", max_iterations=limit).notes
        return any(f"--max-iterations {limit} has no effect" in note for note in notes)

    assert says_so(50) and not says_so(5)


@pytest.mark.parametrize("style", ["adaptive", "compact", "smooth", "blocky"])
def test_the_plane_is_refitted_however_the_bound_is_written(box, style):
    tilted = Survey(box.easting, box.northing, box.value + 3 + box.easting / 500, sigma=0.01)
    settings = {"field": "gravity", "style": style, "detrend": "plane"}
    expected = invert(tilted, lower=0, **settings)
    assert expected.converged
    for lower in (-1e-9, 0 * expected.model, 0 * expected.model - 1e-9):
        result = invert(tilted, lower=lower, **settings)
        assert result.converged
        assert relative_error(expected.model.to_numpy(), result.model.to_numpy()) < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_the_whitened_step_is_never_too_long(seed):
    random = np.random.default_rng(seed)
    root = random.standard_normal((40, 40)) * np.logspace(0, -2, 40)
    matrix = root @ root.T
    rough = matrix + np.diag(random.uniform(0.01, 0.1, 40))
    rows = np.pad(np.linalg.inv(np.linalg.cholesky(rough)), ((0, 8), (0, 0)))
    whitener = Whitener(rows.reshape(4, 12, 40), np.tile(np.arange(40), (4, 1)), 40)
    metric = whitened_metric(matrix.__matmul__, whitener)
    for shift in (0, metric.floor, 100 * metric.floor):
        step = np.array([metric.solve(row, shift) for row in np.eye(40)])
        assert 0.3 < np.linalg.eigvals(step @ (matrix + shift * np.eye(40))).real.max() <= 1
