import numpy as np
import pytest

from focusinv.domain import FIELDS, InducingField, Lattice, Mesh
from focusinv.inversion.problem import Problem
from focusinv.kernels import Kernel
from focusinv.operators.fft import FFTSensitivity


@pytest.fixture(scope="session")
def buried_box():
    """A maker of (problem, true model): a box under 16 × 20 stations."""

    def make(field="gravity", *, precision="double", noise=1.0, seed=0, **known):
        mesh = Mesh.regular(
            west=0, south=0, top=0, cell_size=(25, 30), layer_thickness=30, shape=(8, 16, 20)
        )
        lattice = Lattice(mesh.easting[0], mesh.northing[0], 10, (16, 20))
        kernel = (
            Kernel("tmi", InducingField(-55, 20, 50_000)) if field == "magnetic" else Kernel("gz")
        )
        truth = np.zeros(mesh.shape)
        truth[2:5, 4:9, 10:16] = 1 if field == "gravity" else 0.05
        exact = FFTSensitivity(mesh, lattice, kernel).forward(truth)
        sigma = noise * (0.02 * np.abs(exact) + 0.01 * np.abs(exact).max())
        problem = Problem.of_one_survey(
            FFTSensitivity(mesh, lattice, kernel, precision=precision),
            mesh,
            exact + sigma * np.random.default_rng(seed).standard_normal(exact.size),
            sigma,
            10 - mesh.upward[:, None, None],
            FIELDS[field].depth_exponent,
            **{"lower": 0.0, "upper": truth.max(), **known},
        )
        return problem, truth

    return make
