import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import jv

from focusinv.solvers.preconditioning.field_covariance import (
    Anisotropy,
    as_matrices,
    layer_covariances,
)
from focusinv.solvers.preconditioning.preconditioner import StationGroups
from focusinv.solvers.preconditioning.station_levels import NEIGHBOURS, station_levels
from focusinv.solvers.subspace import Subspace

DIRECTED = Anisotropy(0.5 - 0.3j, 0.1j)


def stations(kind, seed=0):
    random = np.random.default_rng(seed)
    east, north = (a.ravel() for a in np.meshgrid(np.arange(26.0), np.arange(22.0)))
    if kind == "scattered":
        east, north = random.uniform(0, 24, (2, 550))
    elif kind == "holes":
        east, north = (a[np.hypot(east - 9, north - 12) > 5] for a in (east, north))
    elif kind == "line":
        east, north = np.arange(40.0), np.zeros(40)
    return np.column_stack([east, north, 0 * east])


def test_the_covariance_is_the_transform_of_its_spectrum():
    places = np.array([[[0, 0, 0.2], [1.5, -0.7, -0.1]]])
    found = as_matrices(layer_covariances(places, np.array([2.0]), DIRECTED))[0, 0, 0, 1]
    k, angle = np.linspace(0, 25, 20_000), np.arctan2(-0.7, 1.5)
    orders = {0: 1, 2: -DIRECTED.second, 4: DIRECTED.fourth}
    terms = sum(
        np.real(factor * np.exp(1j * n * angle)) * jv(n, k * np.hypot(1.5, 0.7))
        for n, factor in orders.items()
    )
    assert found == pytest.approx(np.trapezoid(4 * np.exp(-2.1 * k) * k * terms, k), rel=1e-5)


@given(kind=st.sampled_from(["grid", "scattered", "holes", "line"]), seed=st.integers(0, 99))
def test_each_station_is_a_member_once_and_leans_only_on_earlier_ones(kind, seed):
    places = stations(kind, seed)
    groups = np.vstack([level.stations for level in station_levels(places, 1.0)[::-1]])
    seen = {-1}
    for group in groups:
        assert set(group[:NEIGHBOURS]) <= seen
        members = group[NEIGHBOURS:][group[NEIGHBOURS:] >= 0]
        assert not seen.intersection(members)
        seen.update(members)
    assert len(seen) == len(places) + 1


@pytest.mark.parametrize("kind", ["grid", "scattered", "holes"])
@pytest.mark.parametrize("noise", [1e-2, 1e-3])
def test_whitening_leaves_a_well_conditioned_matrix(kind, noise):
    places, span = stations(kind), 4.0
    sigma = noise * np.linspace(1, 3, len(places))
    signal = as_matrices(layer_covariances(places[None], np.array([span]), DIRECTED))[0, 0]
    matrix = signal / np.outer(sigma, sigma) + np.eye(sigma.size)

    def spectrum(level, k):
        return np.tile(2 * np.pi * span**2 * np.exp(-span * k), (len(level.centres), 1)), None

    whitener = StationGroups(places, 1.0, DIRECTED, 2).whitener(spectrum, sigma, np.dtype(float))
    rows = whitener.times(np.eye(sigma.size))
    values = np.linalg.eigvals(rows.T @ rows @ matrix).real
    assert np.linalg.cond(matrix) > 1e4
    assert values.max() / values.min() < 30
    freedom = sigma.size - np.trace(np.linalg.inv(matrix))
    assert sigma.size - whitener.trace == pytest.approx(freedom, rel=0.15)
    vector = np.random.default_rng(0).normal(size=len(rows))
    assert np.allclose(whitener.transposed_times(vector), vector @ rows)


@given(seed=st.integers(0, 99), scale=st.floats(0.01, 100))
def test_a_full_subspace_gives_the_dense_solution_at_any_scale(seed, scale):
    random = np.random.default_rng(seed)
    root, data = random.normal(size=(8, 30)), random.normal(size=8)
    matrix = root @ root.T
    space = Subspace(data, 8)
    assert all(space.add(way, matrix.__matmul__) for way in random.normal(size=(8, 8)))
    fit, expected = space.fit(scale), np.linalg.solve(scale * matrix + np.eye(8), data)
    assert np.allclose(space.multipliers(fit), expected)
    assert np.allclose(space.residual(fit), expected)
    assert fit.chi2 == pytest.approx(expected @ expected, abs=1e-10)
