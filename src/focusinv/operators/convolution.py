"""Products with a run of layers that share a lattice, as circular convolutions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from focusinv.arrays import Array
from focusinv.kernels import Kernel
from focusinv.operators.base import CellUpdate
from focusinv.operators.coarsening import interpolation
from focusinv.operators.toeplitz import Axis, layer_tables

# Small layers are transformed several at a time, up to what stays in a core's cache.
_BATCH_BYTES = 400_000


def transform_shape(north: Axis, east: Axis) -> tuple[int, int]:
    return fft.next_fast_len(north.lags, real=True), fft.next_fast_len(east.lags, real=True)


@dataclass(frozen=True)
class Resampler:
    """Separable interpolation from a coarse grid to a fine one, and its transpose."""

    north: Array
    east: Array

    def refine(self, coarse: Array, out: Array | None = None) -> Array:
        return np.matmul(self.north, coarse @ self.east.T, out=out)

    def restrict(self, fine: Array, out: Array | None = None) -> Array:
        return np.matmul(self.north.T @ fine, self.east, out=out)


class LayerConvolution:
    """The columns of G for ``layers``, whose edges relative to the stations are ``up_edges``.

    ``fine`` are the north and east axes of the mesh; ``used`` are the same, or coarser.
    """

    def __init__(
        self,
        kernel: Kernel,
        layers: range,
        up_edges: Array,
        fine: tuple[Axis, Axis],
        used: tuple[Axis, Axis],
        dtype: np.dtype,
    ) -> None:
        north, east = used
        self._layers = layers
        self._layer_size = fine[0].cells * fine[1].cells
        self._cells = (north.cells, east.cells)
        self._stations = (north.stations, east.stations)
        self._shape = transform_shape(north, east)
        half = (self._shape[0], self._shape[1] // 2 + 1)
        complex_type = np.result_type(dtype, np.complex64)

        self._spectra = np.empty((len(layers), *half), complex_type)
        circulant = np.zeros(self._shape)
        tables = layer_tables(kernel, north, east, up_edges)
        for spectrum, table in zip(self._spectra, tables, strict=True):
            circulant[: north.lags, : east.lags] = table
            spectrum[:] = fft.rfft2(np.roll(circulant, (1 - north.cells, 1 - east.cells), (0, 1)))

        self._batch = int(np.clip(_BATCH_BYTES // self._spectra[0].nbytes, 1, len(layers)))
        self._work = np.empty((self._batch, *half), complex_type)
        self._sum = np.empty(half, complex_type)
        self._data = np.empty((1, *half), complex_type)
        self._rows = np.zeros((self._batch, north.cells, self._shape[1]), dtype)
        self._data_rows = np.zeros((1, north.stations, self._shape[1]), dtype)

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

    def forward(self, model: Array) -> Array:
        """The field on the station grid, of these layers of a whole 3D model."""
        self._sum.fill(0)
        for layers, spectra in self._batches():
            rows = self._rows[: len(spectra)]
            values = rows[:, :, : self._cells[1]]
            if self._cell_map is None:
                values[:] = model[layers]
            else:
                self._cell_map.restrict(model[layers], out=values)
            self._add_field(rows, spectra)
        return self._summed_field()

    def adjoint(self, grid: Array, model: Array) -> None:
        """Write these layers of Gᵀ grid into a whole 3D model."""
        self._load_data(grid)
        for layers, spectra in self._batches():
            values = self._correlate(spectra)[:, :, : self._cells[1]]
            if self._cell_map is None:
                model[layers] = values
            else:
                self._cell_map.refine(values, out=model[layers])

    def round_trip(self, grid: Array, update: CellUpdate) -> Array:
        self._load_data(grid)
        self._sum.fill(0)
        size = self._layer_size
        for layers, spectra in self._batches():
            rows = self._correlate(spectra)
            rows[:, :, self._cells[1] :] = 0
            values = rows[:, :, : self._cells[1]]
            if self._cell_map is None:
                update(slice(layers.start * size, layers.stop * size), values)
            else:
                for layer, coarse in enumerate(values[:, None], layers.start):
                    self._cell_map.refine(coarse, out=self._fine)
                    update(slice(layer * size, (layer + 1) * size), self._fine)
                    self._cell_map.restrict(self._fine, out=coarse)
            self._add_field(rows, spectra)
        return self._summed_field()

    def _batches(self) -> Iterator[tuple[slice, Array]]:
        for first in range(0, len(self._layers), self._batch):
            spectra = self._spectra[first : first + self._batch]
            start = self._layers.start + first
            yield slice(start, start + len(spectra)), spectra

    def _load_data(self, grid: Array) -> None:
        if self._station_map is not None:
            grid = self._station_map.restrict(grid)
        self._data_rows[0, :, : self._stations[1]] = grid
        _transform(self._data_rows, self._data)
        np.conjugate(self._data, out=self._data)

    def _correlate(self, spectra: Array) -> Array:
        # ifft(conj(S) D) = conj(fft(S conj(D))) / N, which saves storing conj(S) as well as S.
        work = np.multiply(spectra, self._data, out=self._work[: len(spectra)])
        _in_place(fft.fft, work, norm="forward")
        kept = work[:, : self._cells[0]]
        return fft.irfft(np.conjugate(kept, out=kept), self._shape[1])

    def _add_field(self, rows: Array, spectra: Array) -> None:
        work = self._work[: len(spectra)]
        _transform(rows, work)
        work *= spectra
        for layer in work:
            self._sum += layer

    def _summed_field(self) -> Array:
        _in_place(fft.ifft, self._sum)
        grid = fft.irfft(self._sum[: self._stations[0]], self._shape[1])[:, : self._stations[1]]
        return grid if self._station_map is None else self._station_map.refine(grid)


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
