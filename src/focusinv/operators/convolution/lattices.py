"""Which lattices each layer is convolved on, and what that costs.

A deep layer needs only a coarse lattice. A shallow one needs the fine lattice for the stations
near each cell alone, so its kernel can be split: the near part is short, and needs a transform of
little more than a quarter of the size; the far part is smooth, and joins the deep layers.
On a small mesh, every layer is faster with the matrix products of `waves`.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import TypeAlias

import numpy as np
from scipy import fft

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.convolution.coarsening import coarsened, depth_served
from focusinv.operators.convolution.waves import with_waves
from focusinv.operators.convolution.window import SMOOTH_AS_DEPTH
from focusinv.operators.toeplitz import Axes

# For each layer, one pair of axes, or two: those of the near part and of the far part.
Lattices: TypeAlias = list[tuple[Axes, ...]]

# Costs are counted in grid points transformed there and back.
_COST_PER_CELL = 0.2
_COST_OF_MIXING = 0.25
_COST_OF_RESAMPLING = 0.4
_MULTIPLY_ADDS_PER_POINT = 160
# Measured with 256-bit vectors, which most laptops have.
_MULTIPLY_ADDS_OF_WAVES = 330
_COST_OF_PAIRING_WAVES = 0.15
_COST_OF_CALLS = 4000
_COST_WORTH_A_THREAD = 170_000
# The costs are rough, so the plain plan of one lattice a layer is kept unless it is clearly dearer.
_WORTH_CHANGING = 0.8

_FAR_STRIDES = (2, 3, 4, 6, 9)
# In widths of a cell, for a far part that is taken by waves.
_REACHES = (24, 32, 42, 56, 75, 100)
# The far part's short waves come from within this share of the reach.
_SPREAD = 0.6
_SLACK_OF_PLANES = 1.15


def exact_lattices(fine: Axes, layers: int) -> Lattices:
    return [(fine,)] * layers


def cheapest_lattices(fine: Axes, depths: Array, kernels: KernelTable, planes: int) -> Lattices:
    """Good to about 1e-4, for layers whose tops are ``depths`` below the lowest of the planes."""
    return list(_cheapest(fine, tuple(depths), kernels.order, kernels.shape, planes))


# Each estimate of the memory asks again.
@lru_cache(maxsize=16)
def _cheapest(
    fine: Axes, tops: tuple[float, ...], order: int, shape: tuple[int, int], planes: int
) -> Lattices:
    def cost(plan: Lattices) -> float:
        return _cost(fine, plan, shape[1], shape[0] * planes)

    depths = np.array(tops)
    one_each, *others = plans_with_strides(fine, depths, order)
    best = min(others, key=cost)
    best = best if cost(best) < _WORTH_CHANGING * cost(one_each) else one_each
    # Interpolation between planes loses more than the waves that this leaves out.
    served = depths * (_SLACK_OF_PLANES if planes > 1 else 1)
    return min(best, *plans_with_waves(fine, served, order), key=cost)


def plans_with_strides(fine: Axes, depths: Array, order: int) -> Iterator[Lattices]:
    """First the plan in which each layer has the lattice that is cheapest for it alone."""
    one_each: Lattices = [(_cheapest_alone(fine, depth, order),) for depth in depths]
    yield one_each
    yield exact_lattices(fine, depths.size)
    for stride in _FAR_STRIDES:
        deep = depth_served(stride * max(axis.width for axis in fine), order)
        far = (coarsened(fine[0], deep, order), coarsened(fine[1], deep, order))
        reach = deep / SMOOTH_AS_DEPTH
        near = (replace(fine[0], reach=reach), replace(fine[1], reach=reach))
        same: Lattices = [(far,)] * depths.size
        own = [used if used[0][0].stride > far[0].stride else (far,) for used in one_each]
        for shallow, below in itertools.product([(fine,), (near, far)], [same, own]):
            yield [shallow if d < deep else b for d, b in zip(depths, below, strict=True)]


def plans_with_waves(fine: Axes, depths: Array, order: int) -> Iterator[Lattices]:
    """Waves for everything, or for all but the near parts of the layers that need most of them."""
    yield [(with_waves(fine, depth, order),) for depth in depths]
    width = max(axis.width for axis in fine)
    for reach in (steps * width for steps in _REACHES):
        if 2 * reach > min(axis.cells * axis.width for axis in fine):
            return
        near = replace(fine[0], reach=reach), replace(fine[1], reach=reach)
        spread = replace(fine[0], spread=_SPREAD * reach), replace(fine[1], spread=_SPREAD * reach)
        far = with_waves(spread, SMOOTH_AS_DEPTH * reach, order)
        whole: Lattices = [(with_waves(spread, depth, order),) for depth in depths]
        shares = (0.5, 0.7, 1)
        for count in sorted(
            {np.count_nonzero(depths < s * SMOOTH_AS_DEPTH * reach) for s in shares}
        ):
            if count:
                yield [(near, far)] * count + whole[count:]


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

    grid = cache(partial(_cost_of_grid, fine))

    def fill_up_to(limit: float) -> list[range]:
        starts, load, opened = [0], 0.0, set(lattices[0])
        for layer, used in enumerate(lattices):
            load, opened = load + costs[layer], opened | set(used)
            if layer > starts[-1] and load + outputs * _cost_of_opening(opened, grid) > limit:
                starts.append(layer)
                load, opened = costs[layer], set(used)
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
    counts = Counter(lattices)
    opening = _cost_of_opening({a for used in counts for a in used}, partial(_cost_of_grid, fine))
    layers = sum(n * _cost_of_layer(fine, used, sources, outputs) for used, n in counts.items())
    return layers + outputs * opening


def _cost_of_layer(fine: Axes, used: tuple[Axes, ...], sources: int, outputs: int) -> float:
    mixing = _COST_OF_MIXING * outputs * sum(math.prod(transform_shape(axes)) for axes in used)
    transforms = sum(_cost_of_grid(fine, axes) for axes in used)
    return sources * (mixing + transforms + _COST_PER_CELL * fine[0].cells * fine[1].cells)


def _cost_of_opening(opened: set[Axes], of_grid: Callable[[Axes], float]) -> float:
    """Of taking one output to all these axes and back. The widest waves serve for the rest."""
    waves = [of_grid(axes) for axes in opened if axes[0].waves]
    return max(waves, default=0) + sum(of_grid(axes) for axes in opened if not axes[0].waves)


def _cost_of_grid(fine: Axes, used: Axes) -> float:
    if used[0].waves:
        (p, q), rows, columns = transform_shape(used), fine[0].cells, fine[1].cells
        products = p * columns * (rows + q) / _MULTIPLY_ADDS_OF_WAVES
        return products + _COST_OF_PAIRING_WAVES * p * q + _COST_OF_CALLS
    resampling = _COST_OF_RESAMPLING * fine[0].cells * fine[1].cells if is_coarse(used) else 0
    return float(np.prod(transform_shape(used))) + resampling


def is_coarse(axes: Axes) -> bool:
    return axes[0].stride > 1 or axes[1].stride > 1
