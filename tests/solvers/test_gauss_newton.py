import numpy as np
import pytest
from scipy import linalg, optimize

from focusinv.solvers.gauss_newton import Iterate, Linearised, gauss_newton_step


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("from_mean", [True, False])
def test_steps_reach_the_minimum_that_scipy_finds(seed, from_mean):
    random = np.random.default_rng(seed)
    matrix, root = random.normal(size=(25, 40)), random.normal(size=(40, 40)) / 8
    mean, sigma = random.normal(size=40) / 4, random.uniform(0.05, 0.2, 25)
    data = matrix @ np.exp(mean + root @ random.normal(size=40)) + 7

    def linearise(x):
        jacobian = matrix * np.exp(x)
        return Linearised(matrix @ np.exp(x), jacobian.__matmul__, jacobian.T.__matmul__)

    def misfits(white):
        predicted = matrix @ np.exp(mean + root @ white[1:]) + white[0]
        return np.r_[(data - predicted) / sigma, white[1:]]

    best = optimize.least_squares(misfits, np.zeros(41), xtol=1e-12, ftol=1e-12)
    free = linalg.orth(1 / sigma[:, None])
    state = Iterate(mean if from_mean else mean + random.normal(size=40) / 4)
    for _ in range(40):
        state = gauss_newton_step(
            state,
            linearise,
            mean,
            (root @ root.T).__matmul__,
            data,
            sigma,
            free=free,
            tolerance=1e-3,
        )
    assert state.chi2 + state.penalty == pytest.approx(2 * best.cost, rel=1e-3)
    assert state.unknowns == pytest.approx(mean + root @ best.x[1:], abs=0.02)
