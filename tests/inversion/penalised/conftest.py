import numpy as np
import pytest

from focusinv.domain import Mesh
from focusinv.inversion.problem import Problem
from focusinv.kernels import Kernel
from focusinv.operators.prism_sum import DenseSensitivity


@pytest.fixture(scope="session")
def awkward():
    """60 uneven cells under scattered stations, with air, a reference, a fixed cell and bounds."""
    mesh = Mesh([0, 40, 60, 80, 105, 150], [0, 35, 60, 80, 120], [0, -15, -35, -70])
    generator = np.random.default_rng(1)
    stations = generator.uniform(0, 150, 30), generator.uniform(0, 120, 30), np.full(30, 8.0)
    active = np.ones(mesh.shape, bool)
    active[0, :2, 0] = False
    fixed = np.zeros(mesh.shape, bool)
    fixed[1, 1, 2] = True
    reference = generator.uniform(0, 0.1, mesh.shape)
    reference[fixed] = 1.0
    truth = np.zeros(mesh.shape)
    truth[1:, 1:3, 1:4] = 1
    operator = DenseSensitivity(mesh, *stations, Kernel("gz"), active=active)
    exact = operator.forward(truth.ravel())
    sigma = 0.03 * exact
    return Problem.of_one_survey(
        operator,
        mesh,
        exact + sigma * generator.standard_normal(30),
        sigma,
        8 - mesh.upward[:, None, None] + generator.uniform(0, 3, mesh.shape),
        0.8,
        lower=0.0,
        upper=generator.uniform(0.6, 0.9, mesh.shape),
        reference=reference,
        fixed=fixed,
        active=active,
    )
