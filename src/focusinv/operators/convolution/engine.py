"""The products of the convolution engine, shared among threads."""

import math
from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.kernels import KernelTable
from focusinv.operators.base import CellUpdate
from focusinv.operators.convolution.bands import (
    LEAST_GROUP,
    Band,
    CoarseBand,
    FourierBand,
    WaveBand,
)
from focusinv.operators.convolution.lattices import (
    Lattices,
    is_coarse,
    runs,
    share_out,
    transform_shape,
)
from focusinv.operators.convolution.spectra import Spectra, fourier_spectra, pair_numbers
from focusinv.operators.convolution.waves import WaveFit
from focusinv.operators.toeplitz import Axes
from focusinv.system.threads import Team, blas_threads

# Is given a source, some of its layers, and their values in the transposed product, if it was
# asked for. Returns the layers' values for the forward product, if that is.
_Visit = Callable[[int, slice, Array | None], Array | None]


class _Group(NamedTuple):
    """Layers that are mixed with the outputs together, on each of ``bands``."""

    source: int
    layers: range
    bands: list[Band]
    batches: list[slice]


class _Share(NamedTuple):
    """One thread's work. It keeps its own spectra in its own cache."""

    bands: list[Band]
    groups: list[_Group]


class Convolution:
    """Every source of every layer to every component on every plane, with each transformed once.

    ``fine`` are the mesh's north and east axes. A model is shaped (sources, layers, north, east),
    and fields are shaped (components, planes, north, east).
    """

    def __init__(
        self,
        kernels: KernelTable,
        up_edges: Array,
        heights: Array,
        fine: Axes,
        lattices: Lattices,
        dtype: np.dtype,
        threads: int,
    ) -> None:
        components, sources = kernels.shape
        self.model_shape = (sources, len(lattices), fine[0].cells, fine[1].cells)
        self.fields_shape = (components, heights.size, fine[0].stations, fine[1].stations)
        self._grids_shape = (components * heights.size, *self.fields_shape[2:])
        self._dtype = dtype

        waves = [used for layer in lattices for used in layer if used[0].waves]
        with blas_threads(1):
            fit = WaveFit(max(waves, key=transform_shape)) if waves else None

        def build_band(used: Axes, run: range, earlier: list[Band]) -> Band:
            seen = up_edges[run.start : run.stop + 1], heights, _reaches(lattices, run)
            rows, columns = transform_shape(used)
            if fit is not None and used[0].waves:
                half = (2, columns // 2, rows // 2)
                wider = next((band for band in earlier if isinstance(band, WaveBand)), None)
                within = wider.spectra if wider else None
                spectra = Spectra(
                    kernels, partial(fit.spectra, kernels, used), half, *seen, dtype, within
                )
                return WaveBand(spectra, used, run, dtype, wider)
            source = fourier_spectra(kernels, used, dtype)
            spectra = Spectra(kernels, source, (rows, columns // 2 + 1), *seen, dtype)
            if is_coarse(used):
                return CoarseBand(spectra, used, run, dtype, fine)
            return FourierBand(spectra, used, run, dtype)

        def build(layers: range) -> _Share:
            bands: list[Band] = []
            # The widest waves come first, since the others are among them.
            for used, run in sorted(runs(lattices, layers), key=lambda r: [-a.waves for a in r[0]]):
                bands.append(build_band(used, run, bands))
            return _Share(bands, _groups(bands, layers, sources))

        shares = share_out(fine, lattices, sources, components * heights.size, threads)
        self._team = Team(len(shares))
        self._shares = self._team.map(build, shares)

    @staticmethod
    def memory(
        kernels: KernelTable, up_edges: Array, heights: Array, lattices: Lattices, dtype: np.dtype
    ) -> int:
        """Bytes: the spectra of the kernels and of the outputs, and the work of building them."""
        count, outputs = math.prod(kernels.shape), kernels.shape[0] * heights.size
        held = largest = 0
        for used, run in runs(lattices, range(len(lattices))):
            edges, points = up_edges[run.start : run.stop + 1], math.prod(transform_shape(used))
            pairs = int(pair_numbers(edges, heights, _reaches(lattices, run)).max()) + 1
            held += points * (count * pairs + 3 * outputs + LEAST_GROUP + 2)
            largest = max(largest, points)
        return held * dtype.itemsize + (40 + 32 * count) * largest

    def forward(self, model: Array) -> Array:
        model = np.asarray(model, self._dtype).reshape(self.model_shape)

        def cells(source: int, layers: slice, _: object) -> Array:
            return model[source, layers]

        def add_up(share: _Share) -> Array:
            # Sharp bodies, and their changes, leave most layers empty.
            groups = [g for g in share.groups if _holds_any(model[g.source], g.layers)]
            return self._fields_of(share._replace(groups=groups), None, cells)

        return self._summed(add_up)

    def adjoint(self, fields: Array, update: CellUpdate | None = None) -> Array:
        """A flat model, after any ``update``."""
        grids, model = self._grids(fields), np.empty(self.model_shape, self._dtype)

        def keep(source: int, layers: slice, values: Array | None) -> None:
            model[source, layers] = values
            if update is not None:
                update(self._cells(source, layers), model[source, layers])

        self._team.map(lambda share: _sweep(share, grids, keep, None), self._shares)
        return model.reshape(-1)

    def round_trip(self, fields: Array, update: CellUpdate) -> Array:
        """`adjoint`, ``update`` and `forward`, while each batch of layers is in the cache."""

        def change(source: int, layers: slice, values: Array | None) -> Array:
            assert values is not None
            update(self._cells(source, layers), values)
            return values

        return self._summed(partial(self._fields_of, grids=self._grids(fields), visit=change))

    def _cells(self, source: int, layers: slice) -> slice:
        _, count, rows, columns = self.model_shape
        return slice(
            *((source * count + end) * rows * columns for end in (layers.start, layers.stop))
        )

    def _grids(self, fields: Array) -> Array:
        return np.asarray(fields, self._dtype).reshape(self._grids_shape)

    def _fields_of(self, share: _Share, grids: Array | None, visit: _Visit) -> Array:
        fields = np.zeros(self._grids_shape, self._dtype)
        _sweep(share, grids, visit, fields)
        return fields

    def _summed(self, add_up: Callable[[_Share], Array]) -> Array:
        total, *others = self._team.map(add_up, self._shares)
        for fields in others:
            total += fields
        return total.reshape(self.fields_shape)


def _sweep(share: _Share, grids: Array | None, visit: _Visit, fields: Array | None) -> None:
    """The transposed product of ``grids``, and the forward one into ``fields``, or either alone."""
    for band in share.bands:
        if fields is not None:
            band.clear_sums()
        if grids is not None:
            band.load_data(grids)
    for source, layers, bands, parts in share.groups:
        if grids is not None:
            for band in bands:
                band.open_group(source, layers)
        for batch in parts:
            values = None
            if grids is not None:
                values = bands[0].to_cells(batch)
                for band in bands[1:]:
                    values += band.to_cells(batch)
            here = slice(layers.start + batch.start, layers.start + batch.stop)
            if (values := visit(source, here, values)) is not None:
                for band in bands:
                    band.from_cells(batch, values)
        if fields is not None:
            for band in bands:
                band.close_group(source, layers)
    if fields is not None:
        for band in share.bands:
            band.add_sums(fields)


def _holds_any(model: Array, layers: range) -> bool:
    """For most models one cell is enough to tell."""
    own = model[layers.start : layers.stop]
    return bool(own[-1, own.shape[1] // 2, own.shape[2] // 2] or (own != 0).any())


def _groups(bands: list[Band], layers: range, sources: int) -> list[_Group]:
    groups = []
    for used, members in groupby(layers, lambda layer: [b for b in bands if layer in b.layers]):
        run = list(members)
        # Values from the FFT have room for their padding, so the others are added to those.
        used.sort(key=lambda band: type(band) is not FourierBand)
        batch = min(band.cell_batch for band in used)
        for source in range(sources):
            for part in batches(len(run), min(band.group for band in used)):
                group = range(run[0] + part.start, run[0] + part.stop)
                groups.append(_Group(source, group, used, batches(len(group), batch)))
    return groups


def _reaches(lattices: Lattices, run: range) -> Array:
    return np.array([lattices[k][0][0].reach if len(lattices[k]) > 1 else 0 for k in run])
