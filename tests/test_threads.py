import threading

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
