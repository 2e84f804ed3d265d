import numpy as np
import pytest

from focusinv.solvers.subspace import Subspace


def posed(size, seed):
    """K, and a projection that leaves three terms free, which K's own input is not held to."""
    random = np.random.default_rng(seed)
    root, terms = random.normal(size=(size, size)), np.linalg.qr(random.normal(size=(size, 3)))[0]
    projection = np.eye(size) - terms @ terms.T
    return 100 * root @ root.T, projection, projection @ random.normal(size=size)


@pytest.mark.parametrize("size", [4, 5, 7, 12])
@pytest.mark.parametrize("seed", range(3))
def test_a_space_that_is_whole_takes_no_more_directions_and_holds_the_solution(size, seed):
    matrix, projection, data = posed(size, seed)
    space, direction = Subspace(data, 30), data
    while space.count < 30 and space.add(direction, lambda v: projection @ matrix @ v):
        direction = projection @ space.dual_error(1)
    assert space.count == size - 3
    exact = np.linalg.solve(projection @ matrix @ projection + np.eye(size), data)
    np.testing.assert_allclose(space.multipliers(space.fit(1)), exact, atol=1e-8)
    patterns = space.patterns(2)
    np.testing.assert_allclose(
        patterns.T @ patterns, 2 * projection @ matrix @ projection, atol=1e-6
    )
