"""G by the 2D FFT, for stations on a level lattice."""

import math
from collections.abc import Callable
from itertools import groupby

import numpy as np

from focusinv.arrays import REAL_TYPES, Array, Precision
from focusinv.domain import Lattice, Mesh
from focusinv.kernels import Kernel
from focusinv.operators.base import CellUpdate, Sensitivity
from focusinv.operators.coarsening import coarsened
from focusinv.operators.convolution import LayerConvolution, transform_shape
from focusinv.operators.toeplitz import Axis, axes
from focusinv.threads import Team

Axes = tuple[Axis, Axis]

# Costs are counted in grid points transformed there and back.
_MULTIPLY_ADDS_PER_POINT = 160
_COST_PER_CELL = 0.5
_COST_WORTH_A_THREAD = 200_000


class FFTSensitivity(Sensitivity):
    """Exact in double precision. In single, deep layers use coarser lattices, good to 1e-4.

    Each thread keeps its own run of layers, and so its own spectra in its own cache.
    """

    def __init__(
        self,
        mesh: Mesh,
        lattice: Lattice,
        kernel: Kernel,
        *,
        precision: Precision = "double",
        threads: int = 1,
    ) -> None:
        self.shape = (lattice.n_data, mesh.n_cells)
        self.dtype = REAL_TYPES[precision]
        self._lattice = lattice
        self._model_shape = mesh.shape
        fine = axes(mesh, lattice)
        up_edges = mesh.upward_edges - lattice.upward
        used = [fine if precision == "double" else _cheapest(fine, -top) for top in up_edges[:-1]]

        def build(share: range) -> list[LayerConvolution]:
            return [
                LayerConvolution(
                    kernel, run, up_edges[run.start : run.stop + 1], fine, used[run[0]], self.dtype
                )
                for run in _runs(share, used)
            ]

        shares = _share_out(fine, used, threads)
        self._team = Team(len(shares))
        self._shares = self._team.map(build, shares)

    @staticmethod
    def memory(
        mesh_shape: tuple[int, int, int], lattice_shape: tuple[int, int], precision: Precision
    ) -> int:
        """Bytes at most: coarse layers take less."""
        layers, rows, columns = mesh_shape
        points = (rows + lattice_shape[0]) * (columns + lattice_shape[1])
        return points * ((layers + 10) * REAL_TYPES[precision].itemsize + 100)

    def forward(self, model: Array) -> Array:
        model = np.asarray(model, self.dtype).reshape(self._model_shape)
        return self._sum_fields(lambda run: run.forward(model))

    def adjoint(self, data: Array) -> Array:
        grid = self._grid(data)
        model = np.empty(self._model_shape, self.dtype)

        def fill(share: list[LayerConvolution]) -> None:
            for run in share:
                run.adjoint(grid, model)

        self._team.map(fill, self._shares)
        return model.reshape(-1)

    def round_trip(self, data: Array, update: CellUpdate) -> Array:
        grid = self._grid(data)
        return self._sum_fields(lambda run: run.round_trip(grid, update))

    def _grid(self, data: Array) -> Array:
        return np.asarray(self._lattice.scatter(data), self.dtype)

    def _sum_fields(self, field: Callable[[LayerConvolution], Array]) -> Array:
        sums = self._team.map(lambda share: _add([field(run) for run in share]), self._shares)
        return self._lattice.gather(_add(sums))


def _add(grids: list[Array]) -> Array:
    total = np.ascontiguousarray(grids[0])
    for grid in grids[1:]:
        total += grid
    return total


def _cost(fine: Axes, used: Axes) -> float:
    """Of one layer's round trip."""
    cost = math.prod(transform_shape(*used)) + _COST_PER_CELL * fine[0].cells * fine[1].cells
    if used != fine:
        multiply_adds = used[0].cells * fine[1].cells * (fine[0].cells + used[1].cells)
        cost += 2 * multiply_adds / _MULTIPLY_ADDS_PER_POINT
    return cost


def _cheapest(fine: Axes, depth: float) -> Axes:
    coarse = (coarsened(fine[0], depth), coarsened(fine[1], depth))
    # The margin pays for taking the data to one more lattice.
    return coarse if 1.5 * _cost(fine, coarse) < _cost(fine, fine) else fine


def _runs(share: range, used: list[Axes]) -> list[range]:
    groups = (list(group) for _, group in groupby(share, used.__getitem__))
    return [range(group[0], group[-1] + 1) for group in groups]


def _share_out(fine: Axes, used: list[Axes], threads: int) -> list[range]:
    """Runs of layers, one for each thread, with the dearest as cheap as can be."""
    costs = [_cost(fine, layer) for layer in used]
    threads = max(1, min(threads, int(sum(costs) / _COST_WORTH_A_THREAD)))

    def fill_up_to(limit: float) -> list[range]:
        starts, load = [0], 2 * costs[0]
        for layer in range(1, len(used)):
            # A run also transforms the data there and back, which costs as much as a layer.
            load += costs[layer] * (1 if used[layer] == used[layer - 1] else 2)
            if load > limit:
                starts.append(layer)
                load = 2 * costs[layer]
        return [range(*ends) for ends in zip(starts, [*starts[1:], len(used)], strict=True)]

    limit = sum(costs) / threads
    while len(shares := fill_up_to(limit)) > threads:
        limit *= 1.02
    return shares
