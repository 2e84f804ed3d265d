"""Which lattices each layer is convolved on, and what that costs.

A deep layer needs only a coarse lattice. A shallow one needs the fine lattice for the stations
near each cell alone, so its kernel can be split: the near part is short, and needs a transform of
little more than a quarter of the size; the far part is smooth, and joins the deep layers.
On a small mesh, every layer is faster with the matrix products of `waves`.
"""

import itertools
import math
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import fft, special

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.convolution.coarsening import coarsened, depth_served
from focusinv.operators.convolution.waves import with_waves
from focusinv.operators.toeplitz import Axes

# For each layer, one pair of axes, or two: those of the near part and of the far part.
Lattices: TypeAlias = list[tuple[Axes, ...]]

# Costs are counted in grid points transformed there and back.
_COST_PER_CELL = 0.5
_COST_OF_MIXING = 0.25
_COST_OF_RESAMPLING = 0.4
_MULTIPLY_ADDS_PER_POINT = 160
_MULTIPLY_ADDS_OF_WAVES = 190
_COST_OF_PAIRING_WAVES = 0.15
_COST_WORTH_A_THREAD = 200_000
# The costs are rough, so the plain plan of one lattice a layer is kept unless it is clearly dearer.
_WORTH_CHANGING = 0.8

_FAR_STRIDES = (2, 3, 4, 6, 9)
# The near part reaches this many steps of the coarse lattice. The window falls as slowly as that
# allows, since the far part must be smooth, and is down to 3e-5 at the end.
_REACH = 15.0
_WINDOW_POWER = 6.0
_WINDOW_END = 21.0


def exact_lattices(fine: Axes, layers: int) -> Lattices:
    return [(fine,)] * layers


def cheapest_lattices(fine: Axes, depths: Array, kernels: KernelTable, planes: int) -> Lattices:
    """Good to about 1e-4, for layers whose tops are ``depths`` below the lowest of the planes."""
    one_each: Lattices = [(_cheapest_alone(fine, depth, kernels.order),) for depth in depths]
    plans = [exact_lattices(fine, depths.size)]
    for stride in _FAR_STRIDES:
        step = stride * max(axis.width for axis in fine)
        deep = depth_served(step, kernels.order)
        far = (coarsened(fine[0], deep, kernels.order), coarsened(fine[1], deep, kernels.order))
        reach = _REACH * deep / depth_served(1, 1)
        near = (replace(fine[0], reach=reach), replace(fine[1], reach=reach))
        same: Lattices = [(far,)] * depths.size
        own = [used if used[0][0].stride > far[0].stride else (far,) for used in one_each]
        for shallow, below in itertools.product([(fine,), (near, far)], [same, own]):
            plans.append([shallow if d < deep else b for d, b in zip(depths, below, strict=True)])

    def cost(plan: Lattices) -> float:
        return _cost(fine, plan, kernels.shape[1], kernels.shape[0] * planes)

    best = min(plans, key=cost)
    best = best if cost(best) < _WORTH_CHANGING * cost(one_each) else one_each
    waves: Lattices = [(with_waves(fine, depth, kernels.order),) for depth in depths]
    return min(best, waves, key=cost)


def near_share(used: Axes, reach: float) -> Array:
    """The near part's share of the kernel at each lag."""
    north, east = (axis.centres()[::-1] / reach for axis in used)
    return special.gammaincc(_WINDOW_POWER, _WINDOW_END * (north[:, None] ** 2 + east**2))


def transform_shape(axes: Axes) -> tuple[int, int]:
    north, east = (2 * axis.waves or fft.next_fast_len(axis.period, real=True) for axis in axes)
    return north, east


def runs(lattices: Lattices, layers: range) -> list[tuple[Axes, range]]:
    """Each lattice with a run of layers that use it. Runs overlap where kernels are split."""
    found = []
    for axes in dict.fromkeys(axes for layer in layers for axes in lattices[layer]):
        for uses, group in itertools.groupby(
            layers, [axes in used for used in lattices].__getitem__
        ):
            if uses:
                run = list(group)
                found.append((axes, range(run[0], run[-1] + 1)))
    return found


def share_out(
    fine: Axes, lattices: Lattices, sources: int, outputs: int, threads: int
) -> list[range]:
    """Runs of layers, one for each thread, with the dearest as cheap as can be."""
    costs = [_cost_of_layer(fine, used, sources, outputs) for used in lattices]
    threads = max(1, min(threads, int(sum(costs) / _COST_WORTH_A_THREAD)))

    def opening(layer: int, open_already: tuple[Axes, ...] = ()) -> float:
        return outputs * sum(_cost_of_opening(fine, axes, open_already) for axes in lattices[layer])

    def fill_up_to(limit: float) -> list[range]:
        starts, load = [0], opening(0) + costs[0]
        for layer in range(1, len(lattices)):
            load += costs[layer] + opening(layer, lattices[layer - 1])
            if load > limit:
                starts.append(layer)
                load = opening(layer) + costs[layer]
        return [range(*ends) for ends in zip(starts, [*starts[1:], len(lattices)], strict=True)]

    limit = sum(costs) / threads
    while threads > 1 and len(shares := fill_up_to(limit)) > threads:
        limit *= 1.02
    return shares if threads > 1 else [range(len(lattices))]


def _cheapest_alone(fine: Axes, depth: float, order: int) -> Axes:
    coarse = (coarsened(fine[0], depth, order), coarsened(fine[1], depth, order))
    cells = _COST_PER_CELL * fine[0].cells * fine[1].cells
    multiply_adds = 2 * coarse[0].cells * fine[1].cells * (fine[0].cells + coarse[1].cells)
    cost = math.prod(transform_shape(coarse)) + cells + multiply_adds / _MULTIPLY_ADDS_PER_POINT
    # The margin pays for taking the data to one more lattice.
    return coarse if 1.5 * cost < math.prod(transform_shape(fine)) + cells else fine


def _cost(fine: Axes, lattices: Lattices, sources: int, outputs: int) -> float:
    before = zip(lattices, [(), *lattices], strict=False)
    opening = sum(_cost_of_opening(fine, axes, last) for used, last in before for axes in used)
    layers = sum(_cost_of_layer(fine, used, sources, outputs) for used in lattices)
    return layers + outputs * opening


def _cost_of_layer(fine: Axes, used: tuple[Axes, ...], sources: int, outputs: int) -> float:
    mixing = _COST_OF_MIXING * outputs * sum(math.prod(transform_shape(axes)) for axes in used)
    transforms = sum(_cost_of_grid(fine, axes) for axes in used)
    return sources * (mixing + transforms + _COST_PER_CELL * fine[0].cells * fine[1].cells)


def _cost_of_opening(fine: Axes, used: Axes, open_already: tuple[Axes, ...]) -> float:
    """Of taking one output to these axes and back."""
    if used in open_already:
        return 0
    if used[0].waves and any(axes[0].waves for axes in open_already):
        return 0
    return _cost_of_grid(fine, used)


def _cost_of_grid(fine: Axes, used: Axes) -> float:
    if used[0].waves:
        (p, q), rows, columns = transform_shape(used), fine[0].cells, fine[1].cells
        one_way = q * rows * (columns + p)
        return 2 * one_way / _MULTIPLY_ADDS_OF_WAVES + _COST_OF_PAIRING_WAVES * p * q
    resampling = _COST_OF_RESAMPLING * fine[0].cells * fine[1].cells if is_coarse(used) else 0
    return float(np.prod(transform_shape(used))) + resampling


def is_coarse(axes: Axes) -> bool:
    return axes[0].stride > 1 or axes[1].stride > 1
