"""Convolutions of a run of layers: on the mesh's own lattice, on a coarser one, or with waves."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import fft

from focusinv.arrays import Array, batches
from focusinv.operators.convolution.coarsening import interpolation
from focusinv.operators.convolution.lattices import transform_shape
from focusinv.operators.convolution.spectra import Spectra
from focusinv.operators.convolution.wave_transform import WaveBasis, WaveTransform, aligned
from focusinv.operators.resampling import Resampler
from focusinv.operators.toeplitz import Axes

# Small grids are transformed several at a time, up to what stays in a core's cache.
_BATCH_BYTES = 400_000
# Waves take many short calls, at each of which threads may wait for Python's lock.
_WAVE_BATCH_BYTES = 1_000_000
# With several outputs, this many layers are mixed in one pass over the outputs' spectra.
LEAST_GROUP = 4


class Band(ABC):
    """Convolves ``layers`` that are transformed alike.

    Layers go through in groups of at most ``group``, which are mixed with the outputs together.
    Within a group they go to and from the cells in batches of at most ``cell_batch``, by their
    places in the group.
    """

    def __init__(self, spectra: Spectra, used: Axes, layers: range) -> None:
        self.layers, self.spectra = layers, spectra
        self._cells = (used[0].cells, used[1].cells)
        self._stations = (used[0].stations, used[1].stations)
        outputs, *half = spectra.sums.shape
        self.batch = max(1, _BATCH_BYTES // spectra.sums[0].nbytes)
        self.group = min(len(layers), max(self.batch, LEAST_GROUP if outputs > 1 else 1))
        self.cell_batch = min(self.batch, self.group)
        self._work = np.empty((self.group, *half), spectra.sums.dtype)

    @abstractmethod
    def load_data(self, grids: Array) -> None:
        """Keep the conjugates of the data's spectra, which saves storing those of the kernels."""

    def open_group(self, source: int, group: range) -> None:
        """The first step of the transposed product."""
        self.spectra.weigh_data(source, group.start - self.layers.start, self._work[: len(group)])

    @abstractmethod
    def to_cells(self, batch: slice) -> Array:
        """The last step of the transposed product. The caller may change the values."""

    @abstractmethod
    def from_cells(self, batch: slice, values: Array) -> None:
        """The first step of the forward product."""

    def close_group(self, source: int, group: range) -> None:
        self.spectra.add_to_sums(source, group.start - self.layers.start, self._work[: len(group)])

    def clear_sums(self) -> None:
        self.spectra.sums.fill(0)

    @abstractmethod
    def add_sums(self, fields: Array) -> None:
        """The last step of the forward product."""


class FourierBand(Band):
    """By the FFT, on the mesh's own lattice."""

    def __init__(self, spectra: Spectra, used: Axes, layers: range, dtype: np.dtype) -> None:
        super().__init__(spectra, used, layers)
        self._width = transform_shape(used)[1]
        self._returned: Array | None = None
        self._rows = np.zeros((self.cell_batch, self._cells[0], self._width), dtype)
        self._data_rows = np.zeros(
            (min(self.batch, len(spectra.sums)), self._stations[0], self._width), dtype
        )

    def load_data(self, grids: Array) -> None:
        for outputs in batches(len(grids), self.batch):
            data = self.spectra.data[outputs]
            rows = self._data_rows[: len(data)]
            self._from_stations(grids[outputs], rows[..., : self._stations[1]])
            _transform(rows, data)
            np.conjugate(data, out=data)

    def to_cells(self, batch: slice) -> Array:
        # ifft(conj(S) D) = conj(fft(S conj(D))) / N
        work = self._work[batch]
        _in_place(fft.fft, work, norm="forward")
        kept = work[:, : self._cells[0]]
        self._returned = fft.irfft(np.conjugate(kept, out=kept), self._width)
        return self._returned[..., : self._cells[1]]

    def from_cells(self, batch: slice, values: Array) -> None:
        if values.base is not None and values.base is self._returned:
            # They were changed in place, and so have room for their padding already.
            rows = values.base
            rows[..., self._cells[1] :] = 0
        else:
            rows = self._rows[: len(values)]
            rows[..., : self._cells[1]] = values
        _transform(rows, self._work[batch])

    def add_sums(self, fields: Array) -> None:
        rows, columns = self._stations
        for outputs in batches(len(fields), self.batch):
            sums = self.spectra.sums[outputs]
            _in_place(fft.ifft, sums)
            grids = fft.irfft(sums[:, :rows], self._width)[..., :columns]
            fields[outputs] += self._to_stations(grids)

    def _from_stations(self, grids: Array, out: Array) -> None:
        out[:] = grids

    def _to_stations(self, grids: Array) -> Array:
        return grids


class CoarseBand(FourierBand):
    """The same on a coarser lattice, whose small grids are transformed a group at a time."""

    def __init__(
        self, spectra: Spectra, used: Axes, layers: range, dtype: np.dtype, fine: Axes
    ) -> None:
        super().__init__(spectra, used, layers, dtype)
        (north, rows), (east, columns) = zip(fine, (axis.stride for axis in used), strict=True)
        self._cell_map = Resampler(
            interpolation(north.cells, rows), interpolation(east.cells, columns), dtype
        )
        self._station_map = Resampler(
            interpolation(north.stations, rows), interpolation(east.stations, columns), dtype
        )
        self._rows = np.zeros((self.group, *self._rows.shape[1:]), dtype)
        self._values = self._rows[..., : self._cells[1]]
        batch = max(1, _BATCH_BYTES // (north.cells * east.cells * dtype.itemsize))
        self.cell_batch = min(batch, self.group)
        self._fine = np.empty((self.cell_batch, north.cells, east.cells), dtype)

    def open_group(self, source: int, group: range) -> None:
        super().open_group(source, group)
        for batch in batches(len(group), self.batch):
            self._values[batch] = super().to_cells(batch)

    def to_cells(self, batch: slice) -> Array:
        return self._cell_map.apply(self._values[batch], self._fine[: batch.stop - batch.start])

    def from_cells(self, batch: slice, values: Array) -> None:
        self._cell_map.transposed(values, self._values[batch])

    def close_group(self, source: int, group: range) -> None:
        for batch in batches(len(group), self.batch):
            _transform(self._rows[batch], self._work[batch])
        super().close_group(source, group)

    def _from_stations(self, grids: Array, out: Array) -> None:
        self._station_map.transposed(grids, out)

    def _to_stations(self, grids: Array) -> Array:
        return self._station_map.apply(grids)


class WaveBand(Band):
    """With the waves of `waves`.

    A band's waves are the first of those of the ``wider`` one, which takes the outputs there and
    back for both.
    """

    def __init__(
        self,
        spectra: Spectra,
        used: Axes,
        layers: range,
        dtype: np.dtype,
        wider: "WaveBand | None",
    ) -> None:
        super().__init__(spectra, used, layers)
        self._outputs: list[tuple[WaveTransform, WaveTransform]] = []
        if wider is None:
            fitting = _WAVE_BATCH_BYTES // (math.prod(self._cells) * dtype.itemsize)
            most = min(max(fitting, 1), LEAST_GROUP)
            self._values: Array = aligned((most, *self._cells), dtype)
            self._room: Array = aligned((LEAST_GROUP * self._work[0].size,), self._work.dtype)
            basis = WaveBasis(used, self._stations, 1, dtype, mirrored=False)
            self._outputs = [
                (WaveTransform(basis, data[None]), WaveTransform(basis, sums[None]))
                for data, sums in zip(spectra.data, spectra.sums, strict=True)
            ]
            self._grid = np.empty((1, *self._stations), dtype)
        else:
            self._values, self._room = wider._values, wider._room
        self.group = min(self.group, self._room.size // self._work[0].size)
        self.cell_batch = min(len(self._values), self.group)
        self._work = self._room[: self.group * self._work[0].size].reshape(
            -1, *self._work.shape[1:]
        )
        self._basis: WaveBasis = WaveBasis(
            used,
            self._cells,
            len(self._values),
            dtype,
            mirrored=True,
            wider=wider._basis if wider else None,
        )
        self._known: dict[tuple[int, int], tuple[WaveTransform, Array]] = {}

    def load_data(self, grids: Array) -> None:
        if self._outputs:
            for grid, (of_data, _) in zip(grids, self._outputs, strict=True):
                of_data.there(grid[None])
            np.conjugate(self.spectra.data, out=self.spectra.data)

    def to_cells(self, batch: slice) -> Array:
        transform, values = self._for_batch(batch)
        return transform.back(values)

    def from_cells(self, batch: slice, values: Array) -> None:
        self._for_batch(batch)[0].there(values)

    def clear_sums(self) -> None:
        if self._outputs:
            super().clear_sums()

    def add_sums(self, fields: Array) -> None:
        for field, (_, of_sums) in zip(fields, self._outputs, strict=False):
            field += of_sums.back(self._grid)[0]

    def _for_batch(self, batch: slice) -> tuple[WaveTransform, Array]:
        if (ends := (batch.start, batch.stop)) not in self._known:
            work = self._work[batch]
            self._known[ends] = WaveTransform(self._basis, work), self._values[: len(work)]
        return self._known[ends]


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
