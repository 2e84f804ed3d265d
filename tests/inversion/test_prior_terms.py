"""The terms of the default prior are covariances, with the variances that they state."""

import numpy as np
import pytest

from focusinv import Mesh
from focusinv.inversion.adaptive.blur import gaussian_basis
from focusinv.inversion.adaptive.draping import Draping
from focusinv.inversion.adaptive.octaves import Octaves, between_cells


@pytest.mark.parametrize("widths", [(20, 20), (40, 10)])
def test_the_octaves_make_a_covariance_that_a_mirror_leaves_alone(widths):
    shape, octaves = (3, 9, 14), Octaves((3, 9, 14), widths, 170, np.dtype(float))
    verticals = [between_cells(5.0 * np.arange(4), length) for length in octaves.lengths]
    units = np.eye(np.prod(shape)).reshape(-1, *shape)
    matrix = np.array([octaves.times(verticals, unit).ravel() for unit in units])
    assert np.allclose(matrix, matrix.T) and np.linalg.eigvalsh(matrix)[0] > 0
    assert matrix.diagonal() == pytest.approx(sum(each[0, 0] for each in verticals), rel=0.1)
    mirrored = np.arange(len(matrix)).reshape(shape)[:, ::-1, ::-1].ravel()
    assert np.allclose(matrix[np.ix_(mirrored, mirrored)], matrix)


def test_the_correlation_between_cells_is_the_mean_of_a_gaussian():
    points = np.arange(0.005, 7, 0.01)
    fine = np.exp(-0.75 * (np.subtract.outer(points, points) / 2) ** 2)
    expected = fine[:100, :100].mean(), fine[:100, 100:300].mean(), fine[100:300, 300:].mean()
    found = between_cells(np.array([0, 1, 3, 7.0]), 2)
    assert (found[0, 0], found[0, 1], found[1, 2]) == pytest.approx(expected, rel=1e-3)


def test_the_basis_of_a_body_has_its_correlation():
    centres = np.arange(60.0)
    basis = gaussian_basis(centres, 7)
    expected = np.exp(-0.75 * (np.subtract.outer(centres, centres) / 7) ** 2)
    assert np.abs(basis @ basis.T - expected).max() < 0.1


def test_draped_layers_follow_the_ground():
    mesh = Mesh.regular(west=0, south=0, top=0, cell_size=9, layer_thickness=5, shape=(8, 3, 4))
    random = np.random.default_rng(0)
    tops = random.integers(0, 4, (3, 4))
    draping = Draping(mesh, tops, np.dtype(float))
    depths = (draping.edges[1:] + draping.edges[:-1]) / 2
    below = mesh.upward_edges[tops] - mesh.upward[:, None, None]
    assert np.allclose(draping.profile(depths), below.clip(0))
    cells, layers = random.normal(size=mesh.shape), random.normal(size=(depths.size, 3, 4))
    assert np.vdot(cells, draping.to_mesh(layers)) == pytest.approx(
        np.vdot(draping.from_mesh(cells), layers)
    )


@pytest.mark.parametrize("widths", [(20, 20), (40, 10)])
def test_draws_of_the_octaves_have_their_covariance(widths):
    shape, octaves = (2, 5, 6), Octaves((2, 5, 6), widths, 90, np.dtype(float))
    verticals = [between_cells(15.0 * np.arange(3), length) for length in octaves.lengths]
    units = np.eye(np.prod(shape)).reshape(-1, *shape)
    matrix = np.array([octaves.times(verticals, unit).ravel() for unit in units])
    roots, random = list(map(np.linalg.cholesky, verticals)), np.random.default_rng(0)
    draws = np.array([octaves.draw(roots, random).ravel() for _ in range(3000)])
    assert np.abs(draws.T @ draws / len(draws) - matrix).max() < 0.1 * matrix.max()
