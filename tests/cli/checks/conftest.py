import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def grid():
    """Makes the east and north of a square grid, and gravity over a point mass 150 m under it."""

    def make(count=12, spacing=50.0):
        east, north = (a.ravel() for a in np.meshgrid(*[spacing * np.arange(count)] * 2))
        distance = np.hypot(np.hypot(east - east.mean(), north - north.mean()), 150)
        return east, north, 150**3 / distance**3

    return make


@pytest.fixture
def table(run):
    def write(name="a.csv", **columns):
        pd.DataFrame(columns).to_csv(name, index=False)

    return write


@pytest.fixture
def warnings(run):
    """Those of a command line that succeeds."""

    def of(line):
        outcome = run(line)
        assert outcome.status == 0, outcome.err
        return re.findall(r"^Warning: (.*)", outcome.err, re.MULTILINE)

    return of


@pytest.fixture
def mesh(run):
    """Writes a UBC mesh of 12 × 12 × 5 cells, 50 m wide and 40 m thick, and a model on it."""

    def write(top, value=0.3, corner="-25 -25"):
        Path("m.msh").write_text(f"12 12 5\n{corner} {top}\n12*50\n12*50\n5*40\n")
        np.savetxt("m.mod", np.resize(value, 12 * 12 * 5))

    return write
