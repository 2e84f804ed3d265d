import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import tplquad

from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.inversion.penalised import sweeps as sweeps_module
from focusinv.inversion.penalised.stabiliser import STYLES, Stabiliser, make_stabiliser
from focusinv.inversion.penalised.sweeps import RELAXATION, Sweeps
from focusinv.solvers.preconditioning.data_metric import build_metric

UNBOUNDED = np.array(-np.inf), np.array(np.inf)


def gradient_followed(stabiliser, point, threads=1):
    """With very short steps the iteration is gradient descent, so its drift shows the gradient."""
    sweeps = Sweeps(stabiliser, *UNBOUNDED, np.dtype(float), threads)
    sweeps.start_at(point)
    sweeps.rebalance(1e-9)
    for _ in range(80):
        before = sweeps.model.copy()
        sweeps.advance(np.zeros(point.size))
    moves = sweeps.steps > 0
    return (before - sweeps.model)[moves] / (RELAXATION * 1e-9 * sweeps.steps[moves]), moves


def finite_differences(stabiliser, point):
    nudges = 1e-6 * np.eye(point.size).reshape(-1, *point.shape)
    rises = [stabiliser.value(point + nudge) - stabiliser.value(point - nudge) for nudge in nudges]
    return np.reshape(rises, point.shape) / 2e-6


@pytest.mark.parametrize("style", STYLES)
def test_gradient_matches_finite_differences(awkward, style):
    stabiliser = make_stabiliser(awkward, style)
    point = np.random.default_rng(0).standard_normal(awkward.mesh.shape)
    followed, moves = gradient_followed(stabiliser, point)
    assert moves.sum() == 57
    assert followed == pytest.approx(finite_differences(stabiliser, point)[moves], abs=1e-3)


@given(st.tuples(*[st.integers(1, 4)] * 3), st.sampled_from([1, 2]), st.integers(1, 3))
def test_gradient_on_any_shape_and_in_any_blocks(shape, power, threads):
    generator = np.random.default_rng(0)
    cells, *faces = generator.uniform(0.5, 2, (4, *shape))
    stabiliser = Stabiliser(power, cells, tuple(faces))
    point = generator.standard_normal(shape)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweeps_module, "_BLOCK_CELLS", 8)
        patch.setattr(sweeps_module, "_CELLS_WORTH_A_THREAD", 1)
        followed, _ = gradient_followed(stabiliser, point, threads)
    assert followed == pytest.approx(finite_differences(stabiliser, point).ravel(), abs=1e-3)


@pytest.mark.parametrize("style", STYLES)
def test_value_is_the_stated_integral_on_uneven_cells(awkward, style):
    power, depth_share, length = STYLES[style]

    def bump(east, north, down):
        return (
            np.sin(np.pi * east) ** 2 * np.sin(np.pi * north) ** 2 * np.cos(np.pi * down / 2) ** 2
        )

    def integrand(down, north, east):
        along, across = np.sin(np.pi * east) ** 2, np.sin(np.pi * north) ** 2
        fading = np.cos(np.pi * down / 2) ** 2
        slopes = (
            np.abs(np.pi * np.sin(2 * np.pi * east) * across * fading) ** power
            + np.abs(np.pi * np.sin(2 * np.pi * north) * along * fading) ** power
            + np.abs(np.pi / 2 * np.sin(np.pi * down) * along * across) ** power / 2
        )
        size = (bump(east, north, down) / (length * (down + 0.3))) ** power
        return (down + 0.3) ** (-depth_share * 0.8) * (size + slopes) / power

    edges = np.linspace(0, 1, 41) ** 1.2
    mesh = Mesh(edges, edges, -edges)
    down = -mesh.upward[:, None, None]
    problem = awkward.changed(mesh=mesh, depth=down + 0.3, active=True, fixed=False)
    value = make_stabiliser(problem, style).value(bump(mesh.easting, mesh.northing[:, None], down))
    in_metres = value * edges[1] ** (3 - power - depth_share * 0.8)
    quarter, _ = tplquad(integrand, 0, 0.5, 0, 0.5, 0, 1, epsrel=1e-4)
    assert in_metres == pytest.approx(4 * quarter, rel=0.01)


def test_unknown_style_is_named(awkward):
    with pytest.raises(InputError, match="'wavy'; expected smooth or blocky"):
        make_stabiliser(awkward, "wavy")


@given(st.integers(1, 80), st.floats(0, 4), st.integers(0, 100))
def test_metric_is_at_least_the_matrix(size, decay, seed):
    generator = np.random.default_rng(seed)
    vectors = np.linalg.qr(generator.standard_normal((size, size)))[0]
    matrix = (vectors * np.arange(1.0, size + 1) ** -decay) @ vectors.T
    residual = generator.standard_normal(size)
    metric, _ = build_metric(matrix.__matmul__, residual, 0.1, 32)
    dense = np.array([metric.times(row) for row in np.eye(size)])
    assert np.linalg.eigvalsh(dense - matrix).min() > -1e-12
    assert (dense + 0.3 * np.eye(size)) @ metric.solve(residual, 0.3) == pytest.approx(residual)
