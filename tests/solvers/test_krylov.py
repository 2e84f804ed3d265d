import numpy as np

from focusinv.solvers.projected import krylov
from focusinv.solvers.projected.system import WeightedSystem
from focusinv_experiments.paper.synthetic import synthetic_problem


def test_the_basis_stays_orthogonal_though_most_of_it_is_seldom_read(monkeypatch):
    problem = synthetic_problem("magnetic", 4, precision="single").problem
    system = WeightedSystem(problem.operator, problem.sigma, np.ones(problem.mesh.n_cells))
    remove, rows_read, steps = krylov._remove, [], 600
    monkeypatch.setattr(
        krylov,
        "_remove",
        lambda rows, vectors: (rows_read.append(len(rows)), remove(rows, vectors)),
    )
    lanczos = krylov.Lanczos(system, problem.data / problem.sigma, steps)
    lanczos.advance(steps)
    basis = lanczos._basis.astype(float)
    assert np.abs(basis @ basis.T - np.eye(steps + 1)).max() < 2e-3
    assert sum(rows_read) < 0.45 * steps**2 / 2
