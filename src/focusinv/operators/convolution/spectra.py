"""The kernels' spectra for a run of layers, and the sums of their products."""

import math
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import fft

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.convolution.lattices import transform_shape
from focusinv.operators.convolution.window import near_share
from focusinv.operators.toeplitz import Axes, layer_tables

# With several outputs, wavenumbers are taken in blocks that stay in a core's cache.
_BLOCK_BYTES = 130_000

# Is given the edges of some layers as seen from a plane, and their reaches. Yields each layer's
# spectra, with the kernel table's two axes in front.
SpectraOf: TypeAlias = Callable[[Array, Array], Iterator[Array]]


def pair_numbers(up_edges: Array, heights: Array, reaches: Array) -> Array:
    """A number for each (plane, layer). Pairs of like thickness, distance and reach share one."""
    ends = np.round(up_edges - heights[:, None], 8)
    pairs = np.stack(np.broadcast_arrays(ends[:, :-1], ends[:, 1:], reaches), axis=-1)
    numbers = np.unique(pairs.reshape(-1, 3), axis=0, return_inverse=True)[1]
    return numbers.reshape(pairs.shape[:2])


class _Block(NamedTuple):
    """Some ``rows`` of the spectra. ``kernels`` has them for each source, layer and output."""

    rows: Any
    kernels: list[list[list[Array]]]
    sums: list[Array]
    data: list[Array]
    product: Array


class Spectra:
    """Of layers with the edges ``up_edges``, seen from planes at ``heights``.

    ``reaches`` has the reach of each layer's near part, or 0 where its kernel is whole.

    ``sums`` and ``data`` are the outputs' spectra, shaped (components × planes, *``half``).
    They are a corner of those of ``within``, if that is given.
    """

    def __init__(
        self,
        kernels: KernelTable,
        source: SpectraOf,
        half: tuple[int, ...],
        up_edges: Array,
        heights: Array,
        reaches: Array,
        dtype: np.dtype,
        within: "Spectra | None" = None,
    ) -> None:
        components, sources = kernels.shape
        complex_type, outputs = np.result_type(dtype, np.complex64), components * heights.size
        numbers = pair_numbers(up_edges, heights, reaches)
        self._values = np.empty((sources, numbers.max() + 1, components, *half), complex_type)
        self._fill(source, up_edges, heights, reaches, numbers)
        if within is None:
            self.sums: Array = np.empty((outputs, *half), complex_type)
            self.data: Array = np.empty((outputs, *half), complex_type)
        else:
            corner = (slice(None), *(slice(size) for size in half))
            self.sums, self.data = within.sums[corner], within.data[corner]

        count = 1 if outputs == 1 else max(1, self.sums[0].nbytes // _BLOCK_BYTES)
        step = -(-half[-2] // count)
        product = np.empty(self.sums[0, ..., :step, :].size if outputs > 1 else 0, complex_type)
        self._blocks = []
        for first in range(0, half[-2], step):
            rows = np.s_[..., first : first + step, :]
            kernel_parts = [
                [[own[pair, c][rows] for c in range(components) for pair in p] for p in numbers.T]
                for own in self._values
            ]
            sums, data = list(self.sums[rows]), list(self.data[rows])
            room = product[: sums[0].size].reshape(sums[0].shape) if outputs > 1 else product
            self._blocks.append(_Block(rows, kernel_parts, sums, data, room))

    def add_to_sums(self, source: int, first: int, work: Array) -> None:
        """``work`` holds the spectra of layers from the run's ``first``, and is used up."""
        for rows, spectra, (*others, last), _, product in self._blocks:
            layers = list(zip(work[rows], spectra[source][first:], strict=False))
            for output, total in enumerate(others):
                for part, of_layer in layers:
                    total += np.multiply(part, of_layer[output], out=product)
            for part, of_layer in layers:
                part *= of_layer[-1]
                last += part

    def weigh_data(self, source: int, first: int, work: Array) -> None:
        """For each layer of ``work``, the sum over the outputs of spectrum × data."""
        for rows, spectra, _, (data, *others), product in self._blocks:
            layers = list(zip(work[rows], spectra[source][first:], strict=False))
            for part, of_layer in layers:
                np.multiply(of_layer[0], data, out=part)
            for output, other in enumerate(others, 1):
                for part, of_layer in layers:
                    part += np.multiply(of_layer[output], other, out=product)

    def _fill(
        self, source: SpectraOf, up_edges: Array, heights: Array, reaches: Array, numbers: Array
    ) -> None:
        fresh = np.zeros(numbers.shape, bool)
        fresh.flat[np.unique(numbers, return_index=True)[1]] = True
        for plane, row in enumerate(fresh):
            for is_fresh, members in groupby(range(row.size), row.__getitem__):
                if not is_fresh:
                    continue
                layers = list(members)
                edges = up_edges[layers[0] : layers[-1] + 2] - heights[plane]
                for layer, spectra in zip(layers, source(edges, reaches[layers]), strict=True):
                    self._values[:, numbers[plane, layer]] = spectra.swapaxes(0, 1)


def fourier_spectra(kernels: KernelTable, used: Axes, dtype: np.dtype) -> SpectraOf:
    """Of a split kernel, axes with a reach take the near part, and others the far part."""
    shape = transform_shape(used)
    first_lags = (used[0].lags[0], used[1].lags[0])
    shares: dict[float, Array | float] = {0: 1.0}

    def spectra(up_edges: Array, reaches: Array) -> Iterator[Array]:
        padded = np.zeros((*kernels.shape, *shape), dtype)
        lags = padded[..., : len(used[0].lags), : len(used[1].lags)]
        for reach, tables in zip(reaches, layer_tables(kernels, used, up_edges), strict=True):
            if reach not in shares:
                near = near_share(used, reach)
                shares[reach] = near if used[0].reach < math.inf else 1 - near
            np.multiply(tables, shares[reach], out=lags)
            yield fft.rfft2(np.roll(padded, first_lags, (-2, -1)))

    return spectra
