import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from focusinv.system import threads


class Accelerate(threading.local):
    """Stands in for Apple's library, whose switch each thread has to itself."""

    is_single = 0

    def BLASGetThreading(self):
        return self.is_single

    def BLASSetThreading(self, is_single):
        self.is_single = is_single


def test_accelerate_keeps_within_the_limit_in_every_thread(monkeypatch):
    library = Accelerate()
    monkeypatch.setattr(threads, "_accelerate", lambda: library)
    monkeypatch.setattr(threads, "_CORES", 8)
    for count, is_single in ((1, 1), (4, 1), (8, 0)):
        with threads.blas_threads(count):
            assert library.is_single == is_single
    assert threads.Team(3).map(lambda _: library.is_single, range(3)) == [1, 1, 1]
    assert library.is_single == 0


def test_a_limit_within_a_limit_ends_with_its_block():
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threads.blas_threads(2):
        outer = counts()
        with threads.blas_threads(1):
            with threads.blas_threads(1):
                assert counts() <= {1}
            assert counts() <= {1}
        assert counts() == outer


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("count", [0, 1, 7, 100])
def test_a_team_does_each_piece_once_and_keeps_their_order(size, count):
    team, visits = threads.Team(size), np.zeros(count, int)
    team.in_batches(count, lambda some: np.add(visits[some], 1, visits[some]), cost=1e7)
    assert (visits == 1).all()
    assert team.each(str, range(count)) == list(map(str, range(count)))
    matrix, grids = (
        np.arange(6.0).reshape(2, 3),
        np.random.default_rng(0).random((3, count + 1, 4000)),
    )
    np.testing.assert_allclose(team.mixed(matrix, grids), np.tensordot(matrix, grids, 1))
