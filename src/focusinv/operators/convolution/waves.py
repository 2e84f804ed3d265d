"""A convolution as a sum of unevenly spaced waves, taken by matrix products.

The FFT needs twice as many waves as cells along each axis, lest the field wrap round. But only a
kernel's long waves reach far, so the short ones can be spaced nearly twice as widely, and a deep
layer has none. With so few, matrix products are faster than the FFT on all but large meshes.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import linalg

from focusinv.arrays import Array
from focusinv.kernels import KernelTable
from focusinv.operators.convolution.window import near_share
from focusinv.operators.toeplitz import Axes, Axis, layer_tables

# A kernel's waves of wavenumber k reach about this far, over k. The longest are spaced as if they
# reached this many times the width of the mesh. With all the waves, the error is about 1e-7.
_REACH = 11.0
_LONGEST_REACH = 7.0
# By the order of the derivative: k × depth, past which a layer's waves are left out.
_CUT_OFF = {1: 11.0, 2: 13.0, 3: 16.0}
# Layers whose counts agree go together, and the BLAS likes whole registers.
_COUNT_STEP = 8
_DAMPING = 1e-10


def with_waves(fine: Axes, depth: float, order: int) -> Axes:
    """The axes with the waves that serve sources ``depth`` or more below the stations."""
    counts = []
    for axis, known in zip(fine, wavenumbers(fine), strict=True):
        limit = _CUT_OFF[order] * axis.width / depth if depth > 0 else math.inf
        counts.append(min(_rounded_up(int(np.searchsorted(known, limit)) + 2), known.size))
    return replace(fine[0], waves=counts[0]), replace(fine[1], waves=counts[1])


def wavenumbers(used: Axes) -> list[Array]:
    """Rising, in radians for each cell. As many as each axis has ``waves``, or else all."""
    return [_all_of(replace(axis, waves=0))[: axis.waves or None] for axis in used]


def _rounded_up(count: float) -> int:
    return _COUNT_STEP * math.ceil(count / _COUNT_STEP)


@lru_cache(maxsize=32)
def _all_of(axis: Axis) -> Array:
    furthest = (np.abs(axis.centres()).max() + axis.spread) / axis.width + 1
    least = _REACH / (_LONGEST_REACH * len(axis.lags) / 2 + 12)
    k = np.pi * np.linspace(0, 1, 8001) ** 2
    # The sine makes the spacing smooth where the waves join their mirror images, at π.
    period = furthest + _REACH / (2 * np.sin(k / 2) + least)
    count = np.r_[0, np.cumsum((period[1:] + period[:-1]) * np.diff(k))] / (4 * np.pi)
    whole = _rounded_up(count[-1])
    return np.interp((np.arange(whole) + 0.5) * count[-1] / whole, count, k)


class WaveFit:
    """Fits kernels, by least squares, with the waves of ``widest`` or with the first of them."""

    def __init__(self, widest: Axes) -> None:
        self._factors, self._projections = [], []
        for axis, known in zip(widest, wavenumbers(widest), strict=True):
            # The lag of a cell and a station, as `WaveTransform` numbers them.
            lags = np.array(axis.lags) + (axis.cells - axis.stations) / 2
            waves = plane_waves(lags, known)
            normal = waves.T @ waves + _DAMPING * lags.size * np.eye(waves.shape[1])
            factor = linalg.cholesky(normal, lower=True)
            self._factors.append(linalg.lapack.dtrtri(factor, lower=1)[0])
            self._projections.append(self._factors[-1] @ waves.T)

    def spectra(
        self, kernels: KernelTable, used: Axes, up_edges: Array, reaches: Array
    ) -> Iterator[Array]:
        """For each layer, what `WaveTransform`'s spectra are multiplied by, for each kernel."""
        counts = [2 * axis.waves for axis in used]
        north, east = (f[:n, :n] for f, n in zip(self._factors, counts, strict=True))
        onto = self._projections[0][: counts[0]], self._projections[1][: counts[1]]
        whole = layer_tables(kernels, used, up_edges, onto)
        for parts, near in zip(
            whole, _near_parts(kernels, used, up_edges, reaches, onto), strict=True
        ):
            parts -= near
            factors = (north.T @ parts @ east / 2).view(complex)
            cosines, sines = factors[..., ::2, :], 1j * factors[..., 1::2, :]
            yield np.stack([cosines + sines, cosines - sines], axis=-3).mT


def _near_parts(
    kernels: KernelTable, used: Axes, up_edges: Array, reaches: Array, onto: tuple[Array, Array]
) -> Iterator[Array | float]:
    """What the FFT takes of the first layers, whose kernels are split."""
    if count := np.count_nonzero(reaches):
        near = replace(used[0], reach=reaches[0]), replace(used[1], reach=reaches[0])
        north, east = (
            matrix[:, short.lags[0] - axis.lags[0] :][:, : len(short.lags)]
            for matrix, short, axis in zip(onto, near, used, strict=True)
        )
        share = near_share(near, reaches[0])
        for tables in layer_tables(kernels, near, up_edges[: count + 1]):
            yield north @ (tables * share) @ east.T
    yield from [0.0] * (reaches.size - count)


def plane_waves(positions: Array, wavenumbers: Array) -> Array:
    """A row for each position: the real and imaginary parts of exp(−ikx), for each k in turn."""
    return np.exp(-1j * np.outer(positions, wavenumbers)).view(float)
