"""The kernels' spectra for a run of layers, and the sums of their products."""

import math
from itertools import groupby

import numpy as np
from scipy import fft

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.convolution.lattices import near_share, transform_shape
from focusinv.operators.toeplitz import Axes, layer_tables

# With several outputs, wavenumbers are taken in blocks that stay in a core's cache.
_BLOCK_BYTES = 130_000


def pair_numbers(up_edges: Array, heights: Array, reaches: Array) -> Array:
    """A number for each (plane, layer). Pairs of like thickness, distance and reach share one."""
    ends = np.round(up_edges - heights[:, None], 8)
    pairs = np.stack(np.broadcast_arrays(ends[:, :-1], ends[:, 1:], reaches), axis=-1)
    numbers = np.unique(pairs.reshape(-1, 3), axis=0, return_inverse=True)[1]
    return numbers.reshape(pairs.shape[:2])


class Spectra:
    """Of layers with the edges ``up_edges``, seen from planes at ``heights``.

    ``reaches`` has the reach of each layer's near part, or 0 where its kernel is whole. Of a split
    kernel, axes with a reach take the near part, and others the far part.

    ``sums`` and ``data`` are the outputs' spectra, shaped (components × planes, north, east).
    """

    def __init__(
        self,
        kernels: KernelTable,
        used: Axes,
        up_edges: Array,
        heights: Array,
        reaches: Array,
        dtype: np.dtype,
    ) -> None:
        components, sources = kernels.shape
        self.shape = transform_shape(used)
        half = (self.shape[0], self.shape[1] // 2 + 1)
        size, complex_type = math.prod(half), np.result_type(dtype, np.complex64)
        numbers = pair_numbers(up_edges, heights, reaches)
        self._values = np.empty((sources, numbers.max() + 1, components, size), complex_type)
        self._fill(kernels, used, up_edges, heights, reaches, numbers)
        # For each source and layer, the spectrum of each output.
        self._of_layers = [
            [[values[pair, c] for c in range(components) for pair in pairs] for pairs in numbers.T]
            for values in self._values
        ]

        outputs = components * heights.size
        self.sums, self.data = np.empty((2, outputs, *half), complex_type)
        self._sums, self._data = self.sums.reshape(outputs, size), self.data.reshape(outputs, size)
        count = 1 if outputs == 1 else max(1, size * complex_type.itemsize // _BLOCK_BYTES)
        step = -(-size // count)
        self._blocks = [slice(first, first + step) for first in range(0, size, step)]
        self._product = np.empty(step, complex_type)

    def add_to_sums(self, source: int, first: int, work: Array) -> None:
        """``work`` holds the spectra of layers from the run's ``first``, and is used up."""
        layers, spectra = work.reshape(len(work), -1), self._of_layers[source][first:]
        for block in self._blocks:
            *others, last = self._sums[:, block]
            parts, product = list(layers[:, block]), self._product[: last.size]
            for output, total in enumerate(others):
                for part, of_layer in zip(parts, spectra, strict=False):
                    total += np.multiply(part, of_layer[output][block], out=product)
            for part, of_layer in zip(parts, spectra, strict=False):
                part *= of_layer[-1][block]
                last += part

    def weigh_data(self, source: int, first: int, work: Array) -> None:
        """For each layer of ``work``, the sum over the outputs of spectrum × data."""
        layers, spectra = work.reshape(len(work), -1), self._of_layers[source][first:]
        for block in self._blocks:
            data, *others = self._data[:, block]
            parts, product = list(layers[:, block]), self._product[: data.size]
            for part, of_layer in zip(parts, spectra, strict=False):
                np.multiply(of_layer[0][block], data, out=part)
            for output, data in enumerate(others, 1):
                for part, of_layer in zip(parts, spectra, strict=False):
                    part += np.multiply(of_layer[output][block], data, out=product)

    def _fill(
        self,
        kernels: KernelTable,
        used: Axes,
        up_edges: Array,
        heights: Array,
        reaches: Array,
        numbers: Array,
    ) -> None:
        shares: dict[float, Array | float] = {0: 1.0}
        for reach in set(reaches.tolist()) - {0}:
            near = near_share(used, reach)
            shares[reach] = near if used[0].reach < math.inf else 1 - near
        fresh = np.zeros(numbers.shape, bool)
        fresh.flat[np.unique(numbers, return_index=True)[1]] = True
        runs = [
            (plane, list(layers))
            for plane, row in enumerate(fresh)
            for is_fresh, layers in groupby(range(row.size), row.__getitem__)
            if is_fresh
        ]
        padded = np.zeros(self.shape)
        lags = padded[: len(used[0].lags), : len(used[1].lags)]
        first_lags = (used[0].lags[0], used[1].lags[0])
        for plane, layers in runs:
            edges = up_edges[layers[0] : layers[-1] + 2] - heights[plane]
            for layer, tables in zip(layers, layer_tables(kernels, used, edges), strict=True):
                for component, source in np.ndindex(kernels.shape):
                    np.multiply(tables[component, source], shares[reaches[layer]], out=lags)
                    circulant = np.roll(padded, first_lags, (0, 1))
                    spectrum = fft.rfft2(circulant)
                    self._values[source, numbers[plane, layer], component] = spectrum.reshape(-1)
