"""How near one product with G comes to the machine's limits of arithmetic and of memory."""

import math

import numpy as np

from focusinv.domain import FieldName
from focusinv.kernels import as_table
from focusinv.operators.convolution import cheapest_lattices
from focusinv.operators.toeplitz import axes
from focusinv.system.threads import blas_threads
from focusinv_experiments.benchmark.measurement import Measurement, best_seconds
from focusinv_experiments.paper.synthetic import synthetic_problem

_SIDE, _STREAMED = 1000, 50_000_000


def one_product(field: FieldName = "gravity") -> list[Measurement]:
    """G diag(w) Gᵀ d at ℓ = 12, in single precision on one thread."""
    posed = synthetic_problem(field, 12, precision="single")
    problem, lattice = posed.problem, posed.data.lattice
    mesh, weights = problem.mesh, np.ones(problem.mesh.n_cells, np.float32)
    depths = lattice.upward - mesh.upward_edges[:-1]
    plan = cheapest_lattices(axes(mesh, lattice), depths, as_table(posed.kernel), 1)
    waves = [(north.waves, east.waves) for ((north, east),) in plan]
    assert all(map(all, waves)), "Only the arithmetic of waves is counted."
    # Each layer, and the data with the widest waves, go there and back in two matrix products.
    _, rows, columns = mesh.shape
    operations = sum(4 * p * columns * (rows + 2 * q) for p, q in [*waves, max(waves)])
    # The weights are read once, and each layer's two complex spectra twice.
    moved = weights.nbytes + sum(32 * math.prod(pair) for pair in waves)

    square, long = np.ones((3, _SIDE, _SIDE), np.float32), np.ones((2, _STREAMED), np.float32)
    works = (
        lambda: problem.operator.gram(problem.data, weights),
        lambda: np.matmul(square[0], square[1], square[2]),
        lambda: long[0] @ long[1],
    )
    with blas_threads(1):
        turns = [[best_seconds(work, 5) for work in works] for _ in range(10)]
    ours, of_square, of_stream = np.min(turns, axis=0).tolist()
    limits = (
        ("arithmetic", operations, 2 * _SIDE**3 / of_square, "GFLOP/s for a large matrix product"),
        ("memory", moved, long.nbytes / of_stream, "GB/s for a long dot product"),
    )
    return [
        Measurement(
            f"ℓ = 12, {field}, one product",
            f"share of the limit of {name} (%)",
            100 * amount / ours / limit,
            f"{1e3 * ours:.1f} ms; {amount / ours / 1e9:.3g} against {limit / 1e9:.3g} {unit}",
        )
        for name, amount, limit, unit in limits
    ]
