"""The direction of magnetisation, from reductions to the pole.

Reduced along the right direction, an anomaly is a high over its source. The normalised source
strength (Wilson, 1985; Beiki and others, 2012) is such a high whatever the direction. So the right
direction is the one that makes the two most alike.
"""

import math

import numpy as np
from scipy import fft

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.domain.directions import spread_evenly
from focusinv.domain.stations import Stations
from focusinv.inversion.magnetisation.gridding import rough_grid
from focusinv.kernels import Kernel, Source
from focusinv.kernels.sources import UP

# A map with fewer nodes along a side shows no anomaly's shape.
_FEWEST_NODES = 6
# Near the equator some wavenumbers are not seen. This keeps their noise from being magnified.
_DAMPING = 0.003
_DIRECTIONS = 100
# The search ends when its steps are this short, in radians.
_FINEST_STEP = 0.002
_AT_ONCE = 8


class PoleMaps:
    """One survey's maps on a grid of about ``most_nodes``, one spacing above the sensors.

    ``data`` (stations,) are readings of the ``kernel``'s magnetic component. Maps are shaped
    (north, east), and start at the least easting and northing of the ``stations``.

    Attributes
    ----------
    strength
        The normalised source strength, on an arbitrary scale.
    surveyed, spacing
        True at the nodes in the surveyed area, and the distance between nodes in m.
    has_area
        False if the grid is too narrow, or the data too flat, to show an anomaly's shape.
    """

    def __init__(self, kernel: Kernel, stations: Stations, data: Array, most_nodes: int) -> None:
        grid, self.surveyed, self.spacing = rough_grid(stations, data, most_nodes)
        self.has_area = min(grid.shape) >= _FEWEST_NODES and bool(np.ptp(data))
        grid = _less_rim(grid)
        sizes = [fft.next_fast_len(3 * n // 2, real=True) for n in grid.shape]
        before = [(size - n) // 2 for size, n in zip(sizes, grid.shape, strict=True)]
        margins = [(b, size - n - b) for b, size, n in zip(before, sizes, grid.shape, strict=True)]
        self._sizes = sizes
        self._inner = (..., *(slice(b, b + n) for b, n in zip(before, grid.shape, strict=True)))
        padded = np.pad(grid / (np.abs(grid).max() or 1), margins, "linear_ramp")

        north, east = np.meshgrid(fft.fftfreq(sizes[0]), fft.rfftfreq(sizes[1]), indexing="ij")
        k = np.hypot(north, east)
        k[0, 0] = 1
        # What moving a source along each axis does to its field, for each unit of wavenumber.
        self._axes = np.array([-1j * east / k, -1j * north / k, np.ones(k.shape)], "complex64")
        seen = Kernel(kernel.component, kernel.inducing_field, Source("magnetic", UP)).terms
        along = dict(zip("enu", self._axes, strict=True))
        factor = sum(f * math.prod(along[axis] for axis in axes) for axes, f in seen.items())
        k *= 2 * np.pi
        gain = k ** (3 - COMPONENTS[kernel.component].order) * np.exp(-k)
        gain[0, 0] = 0
        spectrum = fft.rfft2(padded) * gain * _inverse(factor / np.abs(factor).max())
        self._spectrum = spectrum.astype("complex64")
        self.strength = _source_strength(self._maps(self._axes[:, None] * self._axes))

    def gradients(self, directions: Array) -> Array:
        """The vertical gradient of the reduction to the pole, shaped (count, north, east).

        ``directions`` (count, 3) are unit vectors of magnetisation: east, north, up.
        """
        parts = np.array_split(directions.astype("float32"), 1 + len(directions) // _AT_ONCE)
        return np.concatenate([self._maps(_inverse(np.tensordot(p, self._axes, 1))) for p in parts])

    def likeness(self, gradients: Array, nodes: tuple[Array, ...]) -> Array:
        """The correlation of each map in ``gradients`` with the source strength, shaped (count,).

        It is taken over the ``nodes``, which are arrays of rows and of columns.
        """
        maps, strength = gradients[:, nodes[0], nodes[1]], self.strength[nodes]
        maps, strength = maps - maps.mean(axis=1, keepdims=True), strength - strength.mean()
        return maps @ strength / (np.linalg.norm(maps, axis=1) * np.linalg.norm(strength) + 1e-30)

    def best_direction(self) -> tuple[Array, float]:
        """The unit vector (east, north, up) that best suits the survey, and its `likeness`."""
        trials, step = spread_evenly(_DIRECTIONS), math.sqrt(4 * math.pi / _DIRECTIONS)
        while step > _FINEST_STEP:
            scores = self.likeness(self.gradients(trials), self.surveyed.nonzero())
            best, step = trials[scores.argmax()], step * 0.6
            trials = np.vstack([best, best + step * spread_evenly(10)])
            trials /= np.linalg.norm(trials, axis=1, keepdims=True)
        return best, float(scores.max())

    def _maps(self, filters: Array) -> Array:
        return fft.irfft2(filters * self._spectrum, self._sizes)[self._inner]


def _less_rim(grid: Array) -> Array:
    """Less the plane through its outermost nodes, which a regional field would tilt."""
    north, east = np.indices(grid.shape)
    rim = np.ones(grid.shape, bool)
    rim[1:-1, 1:-1] = False
    terms = np.stack([np.ones(grid.shape), north, east], axis=-1)
    return grid - terms @ np.linalg.lstsq(terms[rim], grid[rim])[0]


def _inverse(factor: Array) -> Array:
    return factor.conj() / (factor.real**2 + factor.imag**2 + _DAMPING)


def _source_strength(tensor: Array) -> Array:
    """√(−λ₂² − λ₁λ₃) for the eigenvalues of the field's gradient tensor, which add up to zero."""
    tensor = np.moveaxis(tensor, (0, 1), (2, 3)).astype(float)
    size = np.sqrt(np.square(tensor).sum(axis=(2, 3)) / 6) + 1e-30
    skew = np.sum(tensor[..., 0] * np.cross(tensor[..., 1], tensor[..., 2]), axis=-1) / 2 / size**3
    return size * np.sqrt(3 - 8 * np.sin(np.arcsin(skew.clip(-1, 1)) / 3) ** 2)
