import shlex
from typing import NamedTuple

import numpy as np
import pytest

from focusinv.cli import main
from focusinv.kernels import Kernel


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as end:
            main(shlex.split(line))
        return Outcome(end.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def survey(tmp_path):
    """survey.csv: 12 × 10 stations over 1 g/cm³ in a 100 m cube centred on (−100, 50, −100)."""
    east, north = (
        a.ravel() for a in np.meshgrid(np.arange(-275, 300, 50), np.arange(-225, 250, 50))
    )
    edges = [-150, -50] - east[:, None], [0, 100] - north[:, None], np.array([-50, -150])
    value = Kernel("gz").of_cells(*edges).ravel() + np.random.default_rng(0).normal(
        0, 0.01, east.size
    )
    path = tmp_path / "survey.csv"
    np.savetxt(path, np.c_[east, north, value], delimiter=",", header="x,y,value", comments="")
    return path
