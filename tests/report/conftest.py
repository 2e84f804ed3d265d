import os
import shutil

import numpy as np
import pytest
import xarray as xr

from focusinv.domain import Mesh
from focusinv.inversion.protocol import Iteration
from focusinv.results.result import Result
from focusinv.settings import Settings

BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def two_bodies(shape=(12, 30, 40), stations=None, values=None, doi=False, **changes):
    """A result on 100 × 100 × 50 m cells, with +1 in the north-west and −0.5 in the south-east."""
    mesh = Mesh.regular(
        west=500_000, south=7_000_000, top=300, cell_size=100, layer_thickness=50, shape=shape
    )
    if values is None:
        values = np.zeros(shape)
        values[2:6, 18:25, 5:12] = 1.0
        values[5:9, 4:9, 25:35] = -0.5
        values[0, :, 20:] = np.nan
    east, north = stations or (axis.ravel() for axis in np.meshgrid(mesh.easting, mesh.northing))
    predicted = 5 * np.exp(-((east - 500_850) ** 2 + (north - 7_002_150) ** 2) / 500**2)
    columns = {
        "easting": east,
        "northing": north,
        "observed": predicted + np.random.default_rng(0).normal(0, 0.1, east.size),
        "predicted": predicted,
        "sigma": np.full(east.size, 0.1),
    }
    depth_share = np.linspace(0, 1, shape[0])[:, None, None] * np.ones(shape)
    parts = {
        "model": xr.DataArray(values),
        "doi": xr.DataArray(depth_share) if doi else None,
        "data": xr.Dataset({name: ("station", column) for name, column in columns.items()}),
        "history": tuple(Iteration(i + 1, 1, x, 1, 1) for i, x in enumerate([90, 7, 1.4, 0.95])),
        "converged": True,
        "stop_reason": "target_reached",
        "chi2_scaled": 0.95,
        "crs": None,
    }
    costs = {"solve_seconds": 1.2, "peak_memory_mb": 150}
    return Result(mesh=mesh, field="gravity", settings=Settings(), **costs, **parts | changes)


@pytest.fixture(scope="session")
def make_result():
    return two_bodies


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=BROWSER_FLAGS, chromium_sandbox=not is_root
        )
