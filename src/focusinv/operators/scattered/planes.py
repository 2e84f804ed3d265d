"""The field of a run of layers on several level planes, by the 2D FFT."""

from collections.abc import Callable
from itertools import groupby

import numpy as np
from scipy import fft

from focusinv.arrays import Array
from focusinv.kernels import Kernel
from focusinv.operators.coarsening import interpolation
from focusinv.operators.convolution import Resampler, transform_shape
from focusinv.operators.toeplitz import Axis, layer_tables
from focusinv.threads import Team

Axes = tuple[Axis, Axis]

# Wavenumbers in one pass over the pairs of layer and plane, so that the sums stay in the cache.
_BLOCK = 2**15


def pair_numbers(up_edges: Array, heights: Array) -> Array:
    """A number for each (plane, layer). Pairs of like thickness and distance share one."""
    ends = np.round(up_edges - heights[:, None], 8)
    pairs = np.stack([ends[:, :-1], ends[:, 1:]], axis=-1)
    numbers = np.unique(pairs.reshape(-1, 2), axis=0, return_inverse=True)[1]
    return numbers.reshape(pairs.shape[:2])


class PlaneConvolution:
    """From layers with the edges ``up_edges`` to planes at ``heights``, and back.

    Each layer and each plane is transformed once. ``fine`` are the north and east axes of the
    mesh; ``used`` are the same, or coarser.
    """

    def __init__(
        self,
        kernel: Kernel,
        up_edges: Array,
        heights: Array,
        fine: Axes,
        used: Axes,
        dtype: np.dtype,
        threads: int,
    ) -> None:
        self._threads, self._team = threads, Team(threads)
        self._used, self._shape = used, transform_shape(*used)
        self._numbers = pair_numbers(up_edges, heights)
        self._spectra, self._layers, self._planes = (
            np.empty(
                (count, self._shape[0], self._shape[1] // 2 + 1), np.result_type(dtype, np.csingle)
            )
            for count in (self._numbers.max() + 1, up_edges.size - 1, heights.size)
        )
        self._fill_spectra(kernel, up_edges, heights)
        self._cell_map = self._node_map = None
        if used != fine:
            pairs = list(zip(fine, used, strict=True))
            self._cell_map = Resampler(
                *(interpolation(a.cells, b.stride).astype(dtype) for a, b in pairs)
            )
            self._node_map = Resampler(
                *(interpolation(a.stations, b.stride).astype(dtype) for a, b in pairs)
            )

    @staticmethod
    def memory(up_edges: Array, heights: Array, used: Axes, dtype: np.dtype) -> int:
        spectra = int(pair_numbers(up_edges, heights).max()) + up_edges.size + heights.size
        return used[0].lags * used[1].lags * (spectra * dtype.itemsize + 100)

    def forward(self, layers: Array, planes: Array) -> None:
        """Add the field of ``layers`` to ``planes``."""
        self._analyse(layers, self._cell_map, self._layers, conjugate=False)
        self._mix(self._layers, self._numbers, self._planes)
        kept = (self._used[0].stations, self._used[1].stations)
        self._synthesise(self._planes, kept, self._node_map, planes, conjugate=False)

    def adjoint(self, planes: Array, layers: Array) -> None:
        """Add the transposed product of ``planes`` to ``layers``."""
        # conj(S) D = conj(S conj(D)), which saves storing conj(S) as well as S.
        self._analyse(planes, self._node_map, self._planes, conjugate=True)
        self._mix(self._planes, self._numbers.T, self._layers)
        kept = (self._used[0].cells, self._used[1].cells)
        self._synthesise(self._layers, kept, self._cell_map, layers, conjugate=True)

    def _fill_spectra(self, kernel: Kernel, up_edges: Array, heights: Array) -> None:
        north, east = self._used
        fresh = np.zeros(self._numbers.shape, bool)
        fresh.flat[np.unique(self._numbers, return_index=True)[1]] = True
        runs = [
            (plane, list(layers))
            for plane, row in enumerate(fresh)
            for is_fresh, layers in groupby(range(row.size), row.__getitem__)
            if is_fresh
        ]

        def fill(run: int) -> None:
            plane, layers = runs[run]
            edges = up_edges[layers[0] : layers[-1] + 2] - heights[plane]
            circulant = np.zeros(self._shape)
            for layer, table in zip(layers, layer_tables(kernel, north, east, edges), strict=True):
                circulant[: north.lags, : east.lags] = table
                wrapped = np.roll(circulant, (1 - north.cells, 1 - east.cells), (0, 1))
                self._spectra[self._numbers[plane, layer]] = fft.rfft2(wrapped)

        self._for_each(fill, len(runs))

    def _analyse(
        self, grids: Array, resampler: Resampler | None, spectra: Array, *, conjugate: bool
    ) -> None:
        def transform(index: int) -> None:
            grid = grids[index] if resampler is None else resampler.restrict(grids[index])
            spectrum = spectra[index]
            spectrum[: len(grid)] = fft.rfft(grid, self._shape[1])
            spectrum[len(grid) :] = 0
            result = fft.fft(spectrum, axis=0, overwrite_x=True)
            if conjugate:
                np.conjugate(result, out=spectrum)
            elif not np.may_share_memory(result, spectrum):
                spectrum[:] = result

        self._for_each(transform, len(grids))

    def _mix(self, sources: Array, numbers: Array, sums: Array) -> None:
        count = self._threads * -(-sources[0].size // (_BLOCK * self._threads))
        limits = np.linspace(0, self._shape[0], count + 1).astype(int)
        table = numbers.tolist()

        def add_up(block: int) -> None:
            rows = slice(limits[block], limits[block + 1])
            spectra, parts = self._spectra[:, rows], list(sources[:, rows])
            product = np.empty_like(parts[0])
            for total, row in zip(sums[:, rows], table, strict=True):
                np.multiply(spectra[row[0]], parts[0], out=total)
                for number, part in zip(row[1:], parts[1:], strict=True):
                    total += np.multiply(spectra[number], part, out=product)

        self._for_each(add_up, count)

    def _synthesise(
        self,
        spectra: Array,
        kept: tuple[int, int],
        resampler: Resampler | None,
        grids: Array,
        *,
        conjugate: bool,
    ) -> None:
        def transform(index: int) -> None:
            if conjugate:
                rows = fft.fft(spectra[index], axis=0, norm="forward", overwrite_x=True)[: kept[0]]
                np.conjugate(rows, out=rows)
            else:
                rows = fft.ifft(spectra[index], axis=0, overwrite_x=True)[: kept[0]]
            grid = fft.irfft(rows, self._shape[1])[:, : kept[1]]
            grids[index] += grid if resampler is None else resampler.refine(grid)

        self._for_each(transform, len(grids))

    def _for_each(self, work: Callable[[int], None], count: int) -> None:
        shares = [range(first, count, self._threads) for first in range(min(count, self._threads))]
        self._team.map(lambda share: list(map(work, share)), shares)
