"""Products with a run of layers that share a lattice, as circular convolutions."""

from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np
from scipy import fft

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.base import CellUpdate
from focusinv.operators.coarsening import Resampler, interpolation
from focusinv.operators.toeplitz import Axes, layer_tables

# Small grids are transformed several at a time, up to what stays in a core's cache.
_BATCH_BYTES = 400_000


def transform_shape(axes: Axes) -> tuple[int, int]:
    north, east = (fft.next_fast_len(axis.lags, real=True) for axis in axes)
    return north, east


def pair_numbers(up_edges: Array, heights: Array) -> Array:
    """A number for each (plane, layer). Pairs of like thickness and distance share one."""
    ends = np.round(up_edges - heights[:, None], 8)
    pairs = np.stack([ends[:, :-1], ends[:, 1:]], axis=-1)
    numbers = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)[1]
    return numbers.reshape(pairs.shape[:2])


class LayerRun:
    """From ``layers`` of every source to every component on the planes at ``heights``, and back.

    ``up_edges`` are those of the whole mesh. ``fine`` are its north and east axes; ``used`` are
    the same, or coarser. A model is shaped (sources, layers, north, east), and the outputs are
    grids shaped (components × planes, north, east).
    """

    def __init__(
        self,
        kernels: KernelTable,
        layers: range,
        up_edges: Array,
        heights: Array,
        fine: Axes,
        used: Axes,
        dtype: np.dtype,
    ) -> None:
        north, east = used
        components, self._sources = kernels.shape
        outputs = components * heights.size
        self._layers, self._mesh_layers = layers, up_edges.size - 1
        self._layer_size = fine[0].cells * fine[1].cells
        self._cells = (north.cells, east.cells)
        self._stations = (north.stations, east.stations)
        self._shape = transform_shape(used)
        half = (self._shape[0], self._shape[1] // 2 + 1)
        complex_type = np.result_type(dtype, np.complex64)

        edges = up_edges[layers.start : layers.stop + 1]
        numbers = pair_numbers(edges, heights)
        spectra = _spectra(kernels, used, edges, heights, numbers, complex_type)
        # For each source and layer, the spectrum of each output.
        self._spectra = [
            [[of_pair[pair] for of_pair in spectra[:, source] for pair in row] for row in numbers.T]
            for source in range(self._sources)
        ]

        fitting = max(1, _BATCH_BYTES // spectra[0, 0, 0].nbytes)
        self._batch, self._output_batch = min(fitting, len(layers)), min(fitting, outputs)
        self._work = np.empty((self._batch, *half), complex_type)
        self._product = np.empty(half, complex_type)
        self._sums = np.empty((outputs, *half), complex_type)
        self._data = np.empty((outputs, *half), complex_type)
        self._rows = np.zeros((self._batch, north.cells, self._shape[1]), dtype)
        self._data_rows = np.zeros((self._output_batch, north.stations, self._shape[1]), dtype)

        self._cell_map = self._station_map = None
        if used != fine:
            pairs = list(zip(fine, used, strict=True))
            self._cell_map = Resampler(
                *(interpolation(a.cells, b.stride).astype(dtype) for a, b in pairs)
            )
            self._station_map = Resampler(
                *(interpolation(a.stations, b.stride).astype(dtype) for a, b in pairs)
            )
            self._fine = np.empty((1, fine[0].cells, fine[1].cells), dtype)

    def forward(self, model: Array, fields: Array) -> None:
        """Add the field of these layers of a whole model to ``fields``."""
        self._sums.fill(0)
        for source, layers, spectra in self._batches():
            rows = self._rows[: len(spectra)]
            values = rows[:, :, : self._cells[1]]
            if self._cell_map is None:
                values[:] = model[source, layers]
            else:
                self._cell_map.restrict(model[source, layers], out=values)
            self._convolve(rows, spectra)
        self._add_sums(fields)

    def adjoint(self, grids: Array, model: Array) -> None:
        """Write these layers of the transposed product into a whole model."""
        self._load_data(grids)
        for source, layers, spectra in self._batches():
            values = self._correlate(spectra)[:, :, : self._cells[1]]
            if self._cell_map is None:
                model[source, layers] = values
            else:
                self._cell_map.refine(values, out=model[source, layers])

    def round_trip(self, grids: Array, update: CellUpdate, fields: Array) -> None:
        """`adjoint`, ``update`` and `forward`, while each batch of layers is in the cache."""
        self._load_data(grids)
        self._sums.fill(0)
        size = self._layer_size
        for source, layers, spectra in self._batches():
            rows = self._correlate(spectra)
            rows[:, :, self._cells[1] :] = 0
            values = rows[:, :, : self._cells[1]]
            first = source * self._mesh_layers + layers.start
            if self._cell_map is None:
                update(slice(first * size, (first + len(spectra)) * size), values)
            else:
                for layer, coarse in enumerate(values[:, None], first):
                    self._cell_map.refine(coarse, out=self._fine)
                    update(slice(layer * size, (layer + 1) * size), self._fine)
                    self._cell_map.restrict(self._fine, out=coarse)
            self._convolve(rows, spectra)
        self._add_sums(fields)

    def _batches(self) -> Iterator[tuple[int, slice, list[list[Array]]]]:
        for source, of_source in enumerate(self._spectra):
            for first in range(0, len(of_source), self._batch):
                spectra = of_source[first : first + self._batch]
                start = self._layers.start + first
                yield source, slice(start, start + len(spectra)), spectra

    def _output_batches(self) -> Iterator[slice]:
        for first in range(0, len(self._sums), self._output_batch):
            yield slice(first, first + self._output_batch)

    def _load_data(self, grids: Array) -> None:
        for outputs in self._output_batches():
            part, data = grids[outputs], self._data[outputs]
            rows = self._data_rows[: len(part)]
            if self._station_map is not None:
                part = self._station_map.restrict(part)
            rows[:, :, : self._stations[1]] = part
            _transform(rows, data)
            np.conjugate(data, out=data)

    def _correlate(self, spectra: list[list[Array]]) -> Array:
        # ifft(conj(S) D) = conj(fft(S conj(D))) / N, which saves storing conj(S) as well as S.
        work = self._work[: len(spectra)]
        first_data, *other_data = self._data
        for layer, (first, *others) in zip(work, spectra, strict=True):
            np.multiply(first, first_data, out=layer)
            for spectrum, data in zip(others, other_data, strict=True):
                layer += np.multiply(spectrum, data, out=self._product)
        _in_place(fft.fft, work, norm="forward")
        kept = work[:, : self._cells[0]]
        return fft.irfft(np.conjugate(kept, out=kept), self._shape[1])

    def _convolve(self, rows: Array, spectra: list[list[Array]]) -> None:
        work = self._work[: len(spectra)]
        _transform(rows, work)
        *other_sums, last_sum = self._sums
        for layer, (*others, last) in zip(work, spectra, strict=True):
            for spectrum, total in zip(others, other_sums, strict=True):
                total += np.multiply(layer, spectrum, out=self._product)
            layer *= last
            last_sum += layer

    def _add_sums(self, fields: Array) -> None:
        rows, columns = self._stations
        for outputs in self._output_batches():
            sums = self._sums[outputs]
            _in_place(fft.ifft, sums)
            grids = fft.irfft(sums[:, :rows], self._shape[1])[:, :, :columns]
            fields[outputs] += self._station_map.refine(grids) if self._station_map else grids


def _spectra(
    kernels: KernelTable, used: Axes, edges: Array, heights: Array, numbers: Array, dtype: np.dtype
) -> Array:
    """Shaped (components, sources, pairs of plane and layer, north, east)."""
    (north, east), shape = used, transform_shape(used)
    spectra = np.empty((*kernels.shape, numbers.max() + 1, shape[0], shape[1] // 2 + 1), dtype)
    fresh = np.zeros(numbers.shape, bool)
    fresh.flat[np.unique(numbers, return_index=True)[1]] = True
    circulant = np.zeros(shape)
    for plane, row in enumerate(fresh):
        for layers in [list(run) for new, run in groupby(range(row.size), row.__getitem__) if new]:
            up_edges = edges[layers[0] : layers[-1] + 2] - heights[plane]
            for layer, tables in zip(layers, layer_tables(kernels, used, up_edges), strict=True):
                for kernel in np.ndindex(kernels.shape):
                    circulant[: north.lags, : east.lags] = tables[kernel]
                    wrapped = np.roll(circulant, (1 - north.cells, 1 - east.cells), (0, 1))
                    spectra[kernel][numbers[plane, layer]] = fft.rfft2(wrapped)
    return spectra


def _transform(rows: Array, out: Array) -> None:
    """The 2D transform of ``rows`` followed by rows of zeros, which need no first pass."""
    count = rows.shape[1]
    out[:, :count] = fft.rfft(rows)
    out[:, count:] = 0
    _in_place(fft.fft, out)


def _in_place(transform: Callable[..., Array], values: Array, norm: str = "backward") -> None:
    result = transform(values, axis=-2, norm=norm, overwrite_x=True)
    # SciPy does work in place, but does not promise to.
    if not np.may_share_memory(result, values):
        values[:] = result
