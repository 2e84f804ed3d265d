"""The correlation of rock that has structure at every scale.

It is a sum over octaves. Each is a random field of cubic B-splines on a lattice twice as coarse as
the last, with a Gaussian correlation of the same length in depth.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erf

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.operators.banded import Banded
from focusinv.system.threads import ALONE, Team

_REFINEMENT = np.array([1, 4, 6, 4, 1]) / 8
# The mean square of a B-spline series with unit white coefficients, along one axis.
_SPLINE_POWER = 0.48


@dataclass(frozen=True, eq=False)
class Octave:
    """``vertical`` is the covariance between layers."""

    length: float
    variance: float
    vertical: Array


class _Refinement:
    """From a coarse lattice to ``count`` nodes, and its transpose."""

    def __init__(self, count: int, dtype: np.dtype) -> None:
        self.coarse = count // 2 + 2
        taps = np.arange(count)[:, None] - 2 * np.arange(self.coarse) + 4
        matrix = np.where((taps >= 0) & (taps < 5), _REFINEMENT[taps.clip(0, 4)], 0).astype(dtype)
        self.to_fine, self.to_coarse = Banded(matrix), Banded(matrix.T)


class Scales:
    """A covariance whose octaves have variances in proportion to their length to ``slope``.

    ``widths`` are those of a typical column, north and east. The octaves go up to ``longest``,
    and in depth to ``tallest``.
    """

    def __init__(
        self,
        mesh: Mesh,
        widths: tuple[float, float],
        longest: float,
        slope: float,
        tallest: float,
        dtype: np.dtype,
    ) -> None:
        counts, steps = list(mesh.shape[1:]), list(widths)
        self.octaves: list[Octave] = []
        self._refinements: list[dict[int, _Refinement]] = []
        power = 1.0
        # The integral of the covariance over all space, in m³.
        self.correlated_volume = 0.0
        while True:
            length = math.sqrt(steps[0] * steps[1])
            variance = (length / math.sqrt(widths[0] * widths[1])) ** slope
            height = min(length, tallest)
            self.correlated_volume += variance * length**2 * height * (math.pi / 0.75) ** 1.5
            vertical = variance / power * between_cells(-mesh.upward_edges, height)
            self.octaves.append(Octave(length, variance, vertical))
            if 2 * length > longest:
                break
            # The long side of oblong cells waits until the short one has caught up.
            axes = [axis for axis in (0, 1) if steps[axis] < 1.5 * min(steps)]
            self._refinements.append({axis - 2: _Refinement(counts[axis], dtype) for axis in axes})
            for axis in axes:
                counts[axis], steps[axis] = self._refinements[-1][axis - 2].coarse, 2 * steps[axis]
            power = _SPLINE_POWER ** sum(s > w for s, w in zip(steps, widths, strict=True))
        # Products of tiny entries would be slow subnormal numbers.
        self._verticals = [
            np.where(octave.vertical > 1e-7 * octave.vertical.max(), octave.vertical, 0).astype(
                dtype
            )
            for octave in self.octaves
        ]

    def times(self, values: Array, team: Team = ALONE, octave: int = 0) -> Array:
        """The covariance times ``values``, which have the mesh's shape."""
        result, flat = np.empty(values.shape, values.dtype), values.reshape(len(values), -1)
        steps = self._refinements[octave] if octave < len(self._refinements) else {}

        def restrict(layers: slice) -> Array:
            out = result[layers].reshape(-1, flat.shape[1])
            np.matmul(self._verticals[octave][layers], flat, out=out)
            part = values[layers]
            for axis, refinement in steps.items():
                part = refinement.to_coarse.along(axis, part)
            return part

        def refine(layers: slice) -> None:
            part = coarse[layers]
            for axis, refinement in reversed(steps.items()):
                part = refinement.to_fine.along(axis, part)
            result[layers] += part

        parts = team.over(len(values), restrict, values.size)
        if steps:
            coarse = self.times(np.concatenate(parts), team, octave + 1)
            team.over(len(values), refine, values.size)
        return result

    def variance_beyond(self, length: float) -> float:
        return sum(octave.variance for octave in self.octaves if octave.length >= length)

    def spectrum(self, wavenumbers: Array) -> Array:
        """The horizontal cross-spectra of the layers, shaped (wavenumbers, layers, layers)."""
        total = np.zeros((wavenumbers.size, *self.octaves[0].vertical.shape))
        for index, octave in enumerate(self.octaves):
            # A box's spectrum is near this Gaussian, and a cubic spline is four boxes.
            blur = np.exp(-((wavenumbers * octave.length) ** 2) / (3 if index else 12))
            total += (octave.length**2 * blur)[:, None, None] * octave.vertical
        return total


def between_cells(edges: Array, length: float) -> Array:
    """The correlation exp(−¾ (x / length)²), averaged over each pair of cells along one axis."""
    lag = np.subtract.outer(edges, edges) * (math.sqrt(0.75) / length)
    twice_integrated = (math.sqrt(math.pi) * lag * erf(lag) + np.exp(-(lag**2))) / 2
    widths = np.diff(edges) * (math.sqrt(0.75) / length)
    return (-np.diff(np.diff(twice_integrated, axis=0), axis=1) / np.outer(widths, widths)).clip(0)
