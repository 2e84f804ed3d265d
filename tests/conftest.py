import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from focusinv.system.threads import blas_threads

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


@pytest.fixture(scope="session")
def measure():
    """Makes a survey of any component over two blocks, of 1 g/cm³ or 0.05 SI, on a grid."""
    import numpy as np

    from focusinv import InducingField, Mesh, Survey, forward
    from focusinv.domain import COMPONENTS

    mesh = Mesh.regular(west=0, south=0, top=0, cell_size=50, layer_thickness=50, shape=(4, 16, 18))
    blocks = np.zeros(mesh.shape)
    blocks[1:3, 4:7, 4:8], blocks[1:4, 9:12, 10:13] = 1, 0.7

    def make(component, *, height=20.0, noise=0.02, seed=0, places=None, given=True):
        east, north = places or (a.ravel() for a in np.meshgrid(mesh.easting, mesh.northing))
        earth = InducingField(60, 10, 50_000) if COMPONENTS[component].field == "magnetic" else None
        options = {"component": component, "inducing_field": earth}
        model = blocks * (1 if earth is None else 0.05)
        value = forward(model, (east, north, height), mesh=mesh, threads=1, **options).values
        sigma = noise * value.std()
        random = np.random.default_rng([seed, list(COMPONENTS).index(component)])
        value = value + sigma * random.standard_normal(value.size)
        return Survey(east, north, value, upward=height, sigma=sigma if given else None, **options)

    make.mesh, make.blocks = mesh, blocks
    return make


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file whose name says nothing of its format."""

    def save(content, name="input.dat"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
