import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from focusinv.threads import blas_threads

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    """Tests run side by side, and a threaded BLAS crawls when it has to share its cores."""
    with blas_threads(1):
        yield


@pytest.fixture(autouse=True, scope="session")
def _interruptible():
    """A shell starts background jobs with Ctrl-C ignored, and some tests send it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real surveys and sample files, which are other people's and not in git."""
    folder = os.environ.get("FOCUSINV_DATA")
    if not folder:
        pytest.skip("FOCUSINV_DATA does not name a folder of surveys and sample files")
    return Path(folder)


def pytest_make_parametrize_id(val, argname):
    """Bytes may hold the time, as gzip's do, and every worker must give a test the same name."""
    return argname if isinstance(val, bytes) else None
