"""The one convolution engine: from the layers of an even mesh to level planes, by the 2D FFT."""

import math
from collections.abc import Callable
from itertools import groupby

import numpy as np

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.base import CellUpdate
from focusinv.operators.coarsening import coarsened
from focusinv.operators.layer_run import LayerRun, pair_numbers, transform_shape
from focusinv.operators.toeplitz import Axes
from focusinv.threads import Team

# Costs are counted in grid points transformed there and back.
_MULTIPLY_ADDS_PER_POINT = 160
_COST_PER_CELL = 0.5
# Of multiplying a layer's spectrum into one more output.
_COST_PER_OUTPUT = 0.15
_COST_WORTH_A_THREAD = 200_000


class Convolution:
    """Every source of every layer to every component on every plane, with each transformed once.

    ``fine`` are the mesh's north and east axes, and ``used`` has those or coarser ones for each
    layer. Fields are shaped (components, planes, north, east). Each thread keeps its own runs of
    layers, and so its own spectra in its own cache.
    """

    def __init__(
        self,
        kernels: KernelTable,
        up_edges: Array,
        heights: Array,
        fine: Axes,
        used: list[Axes],
        dtype: np.dtype,
        threads: int,
    ) -> None:
        components, sources = kernels.shape
        self.model_shape = (sources, len(used), fine[0].cells, fine[1].cells)
        self.fields_shape = (components, heights.size, fine[0].stations, fine[1].stations)
        self._grids_shape = (components * heights.size, *self.fields_shape[2:])
        self._dtype = dtype

        def build(share: range) -> list[LayerRun]:
            return [
                LayerRun(kernels, run, up_edges, heights, fine, used[run[0]], dtype)
                for run in _runs(share, used)
            ]

        shares = _share_out(fine, used, sources, components * heights.size, threads)
        self._team = Team(len(shares))
        self._shares = self._team.map(build, shares)

    @staticmethod
    def memory(
        kernels_shape: tuple[int, int],
        up_edges: Array,
        heights: Array,
        used: list[Axes],
        dtype: np.dtype,
    ) -> int:
        """Bytes: the spectra of the kernels and of the outputs, and the work of building them."""
        kernels, outputs = math.prod(kernels_shape), kernels_shape[0] * heights.size
        held = 0
        for run in _runs(range(len(used)), used):
            pairs = int(pair_numbers(up_edges[run.start : run.stop + 1], heights).max()) + 1
            held += math.prod(transform_shape(used[run[0]])) * (kernels * pairs + 3 * outputs + 4)
        return held * dtype.itemsize + (60 + 40 * kernels) * math.prod(transform_shape(used[0]))

    def forward(self, model: Array) -> Array:
        model = np.asarray(model, self._dtype).reshape(self.model_shape)
        return self._sum_fields(lambda run, fields: run.forward(model, fields))

    def adjoint(self, fields: Array) -> Array:
        """A flat model."""
        grids = np.asarray(fields, self._dtype).reshape(self._grids_shape)
        model = np.empty(self.model_shape, self._dtype)

        def fill(share: list[LayerRun]) -> None:
            for run in share:
                run.adjoint(grids, model)

        self._team.map(fill, self._shares)
        return model.reshape(-1)

    def round_trip(self, fields: Array, update: CellUpdate) -> Array:
        grids = np.asarray(fields, self._dtype).reshape(self._grids_shape)
        return self._sum_fields(lambda run, sums: run.round_trip(grids, update, sums))

    def _sum_fields(self, add_field: Callable[[LayerRun, Array], None]) -> Array:
        def add_up(share: list[LayerRun]) -> Array:
            fields = np.zeros(self._grids_shape, self._dtype)
            for run in share:
                add_field(run, fields)
            return fields

        total, *others = self._team.map(add_up, self._shares)
        for fields in others:
            total += fields
        return total.reshape(self.fields_shape)


def cheapest_axes(fine: Axes, depth: float, order: int) -> Axes:
    """The axes on which a layer ``depth`` below the stations costs least."""
    coarse = (coarsened(fine[0], depth, order), coarsened(fine[1], depth, order))
    # The margin pays for taking the data to one more lattice.
    return coarse if 1.5 * _cost(fine, coarse) < _cost(fine, fine) else fine


def _cost(fine: Axes, used: Axes) -> float:
    """Of one grid's round trip."""
    cost = math.prod(transform_shape(used)) + _COST_PER_CELL * fine[0].cells * fine[1].cells
    if used != fine:
        multiply_adds = used[0].cells * fine[1].cells * (fine[0].cells + used[1].cells)
        cost += 2 * multiply_adds / _MULTIPLY_ADDS_PER_POINT
    return cost


def _runs(share: range, used: list[Axes]) -> list[range]:
    groups = (list(group) for _, group in groupby(share, used.__getitem__))
    return [range(group[0], group[-1] + 1) for group in groups]


def _share_out(
    fine: Axes, used: list[Axes], sources: int, outputs: int, threads: int
) -> list[range]:
    """Runs of layers, one for each thread, with the dearest as cheap as can be."""
    mixing = _COST_PER_OUTPUT * (outputs - 1)
    costs = [sources * (_cost(fine, a) + mixing * math.prod(transform_shape(a))) for a in used]
    # A run also transforms each output there and back.
    openings = [outputs * _cost(fine, axes) for axes in used]
    threads = max(1, min(threads, int(sum(costs) / _COST_WORTH_A_THREAD)))

    def fill_up_to(limit: float) -> list[range]:
        starts, load = [0], openings[0] + costs[0]
        for layer in range(1, len(used)):
            load += costs[layer] + (0 if used[layer] == used[layer - 1] else openings[layer])
            if load > limit:
                starts.append(layer)
                load = openings[layer] + costs[layer]
        return [range(*ends) for ends in zip(starts, [*starts[1:], len(used)], strict=True)]

    limit = sum(costs) / threads
    while len(shares := fill_up_to(limit)) > threads:
        limit *= 1.02
    return shares
