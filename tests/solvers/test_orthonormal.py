import numpy as np
import pytest

from focusinv.solvers.projected.orthonormal import orthonormal_rows


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "spectrum",
    [
        np.ones(500),
        np.geomspace(1, 1e-6, 500),
        np.geomspace(1, 1e-30, 500),
        np.r_[np.ones(5), np.full(495, 1e-6)],
        np.r_[np.ones(200), np.zeros(300)],
    ],
    ids=["flat", "falling", "below rounding", "cliff", "low rank"],
)
def test_the_rows_are_orthonormal_and_keep_each_leading_span(spectrum, dtype):
    random = np.random.default_rng(0)
    axes = np.linalg.qr(random.standard_normal((500, 500)))[0]
    block = (random.standard_normal((400, 500)) * spectrum @ axes).astype(dtype)
    rows, rounding = orthonormal_rows(block.copy()), np.finfo(dtype).eps
    assert np.abs(rows @ rows.T - np.eye(400)).max() < 1000 * rounding
    assert np.abs(np.tril(block @ rows.T) @ rows - block).max() < 300 * rounding * abs(block).max()
