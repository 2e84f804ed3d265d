import numpy as np
import pytest
from scipy import linalg

from focusinv.solvers.preconditioning.whitener import Whitener
from focusinv.system.threads import Team


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("free", "patterns"), [(0, 0), (3, 0), (0, 5), (3, 5)])
def test_the_inverse_takes_in_patterns_and_leaves_the_terms_free(threads, free, patterns):
    random, groups, count = np.random.default_rng(0), 1200, 60
    blocks = random.normal(size=(groups, 12, 44)) / 100
    stations = np.array([random.permutation(count)[:44] for _ in range(groups)])
    rows = np.zeros((groups, 12, count))
    np.put_along_axis(rows, np.broadcast_to(stations[:, None], blocks.shape), blocks, axis=2)
    covariance = np.linalg.inv(np.einsum("gmi,gmj->ij", rows, rows))
    terms = np.linalg.qr(random.normal(size=(count, 3)))[0][:, :free]
    extra, data = random.normal(size=(count, patterns)), random.normal(size=count)

    rest = linalg.null_space(terms.T) if free else np.eye(count)
    matrix = rest.T @ (covariance + 7 * extra @ extra.T) @ rest
    whitener = Whitener(blocks, stations, count, Team(threads))
    found = whitener.inverse(terms, 7**0.5 * extra)(data)
    assert np.allclose(found, rest @ np.linalg.solve(matrix, rest.T @ data))
