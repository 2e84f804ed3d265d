"""Gaussian correlations between cells: alike in every direction, or longest along the bedding."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy import fft

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.domain.knowledge import Bedding
from focusinv.domain.mesh_core import core_of
from focusinv.inversion.adaptive.blur import gaussian_basis
from focusinv.system.threads import ALONE, Team

# The layers, rows and columns of some groups of cells, each shaped (groups, cells). The method
# `among` of a covariance gives about its entries for them, shaped (groups, cells, cells).
Cells: TypeAlias = tuple[Array, Array, Array]

# The transforms are this much longer than the mesh, so that little wraps round.
_PADDING = 1.3
# Waves with less than this share of the greatest power are left out.
_FAINT = 1e-4


def lags(values: Array) -> Array:
    return values[..., None] - values[:, None]


def products(values: Array) -> Array:
    return values[..., None] * values[:, None]


class Isotropic:
    """exp(−¾ (distance / length)²)."""

    def __init__(self, mesh: Mesh, length: float, team: Team = ALONE) -> None:
        self._team = team
        self._down, self._north, self._east = self._bases = [
            gaussian_basis(centres, length)
            for centres in (-mesh.upward, mesh.northing, mesh.easting)
        ]

    def times(self, values: Array) -> Array:
        product = np.zeros_like(values)
        self.add_between(np.ones((1, values.shape[1], 1), values.dtype), values, product, 1)
        return product

    def add_between(self, root: Array, values: Array, out: Array, factor: float) -> None:
        """Add ``factor`` times root C root times ``values`` to ``out``."""
        (layers, rows, columns), count = values.shape, self._down.shape[1]
        nodes = np.empty((count, rows, self._east.shape[1]), values.dtype)

        def to_nodes(some: slice) -> None:
            part = self._down.T @ (root[:, some] * values[:, some]).reshape(layers, -1)
            nodes[:, some] = (part.reshape(-1, columns) @ self._east).reshape(nodes[:, some].shape)

        def to_cells(some: slice) -> None:
            part = nodes[:, some].reshape(-1, nodes.shape[2]) @ self._east.T
            part = (self._down @ part.reshape(count, -1)).reshape(layers, -1, columns)
            part *= root[:, some]
            out[:, some] += part

        self._team.in_batches(rows, to_nodes, values.size)
        nodes = self._north @ (factor * (self._north.T @ nodes))
        self._team.in_batches(rows, to_cells, values.size)

    def totals(self) -> Array:
        """The product with ones."""
        down, north, east = (basis @ basis.sum(axis=0) for basis in self._bases)
        return np.multiply.outer(down, np.outer(north, east))

    def draw(self, random: np.random.Generator, dtype: np.dtype) -> Array:
        nodes = random.standard_normal([basis.shape[1] for basis in self._bases], dtype)
        return self._north @ np.tensordot(self._down, nodes, 1) @ self._east.T

    def among(self, cells: Cells) -> Array:
        down, north, east = (
            (basis @ basis.T)[index[..., None], index[:, None]]
            for basis, index in zip(self._bases, cells, strict=True)
        )
        return down * north * east


class Beds:
    """A frame in which rock is ``ratio`` times as long along the ``bedding`` as across it.

    A tilted Gaussian is a level one times an upright one, between layers that have been slid
    sideways. Each layer's Fourier transform slides it exactly.
    """

    def __init__(self, mesh: Mesh, bedding: Bedding, ratio: float, dtype: np.dtype) -> None:
        widths = core_of(mesh).mesh.cell_size
        assert widths is not None
        self.mesh, self.widths, self.dtype = mesh, widths[::-1], dtype
        dip, direction = np.radians(bedding)
        self._north, self._east = math.cos(direction), math.sin(direction)
        # The lengths have a geometric mean of 1.
        self.strike, across = ratio ** (1 / 3), ratio ** (-2 / 3)
        self.level = (math.cos(dip) ** 2 / self.strike**2 + math.sin(dip) ** 2 / across**2) ** -0.5
        self.upright = self.strike * across / self.level
        self._slide = math.sin(2 * dip) / 2 * (across**-2 - self.strike**-2) * self.level**2
        self.size = [fft.next_fast_len(int(_PADDING * n) + 4, True) for n in mesh.shape[1:]]
        north, east = np.meshgrid(
            fft.fftfreq(self.size[0]), fft.rfftfreq(self.size[1]), indexing="ij"
        )
        # The shortest waves have no phase to slide.
        self._kept = ((np.abs(north) < 0.5) & (east < 0.5)).ravel()
        self._dipwise, self._strikewise = self._turned(
            *(2 * np.pi * k.ravel() / w for k, w in zip((north, east), self.widths, strict=True))
        )
        self.twice = np.where(east.ravel() > 0, 2, 1)
        phases = np.exp(-1j * self._slide * np.outer(mesh.upward, self._dipwise))
        self._phases = phases.astype(np.result_type(dtype, np.complex64))

    def _turned(self, north: Array, east: Array) -> tuple[Array, Array]:
        return north * self._north + east * self._east, north * self._east - east * self._north

    def spectrum(self, length: float) -> Array:
        """Of exp(−¾ (distance / length)²) within a layer. It is 1 for a uniform layer."""
        squares = (self.level * self._dipwise) ** 2 + (self.strike * self._strikewise) ** 2
        return np.exp(-(length**2 / 3 * squares).clip(max=30)) * self._kept

    def squares(self, cells: Cells) -> Array:
        """The squared distances among them, in the frame in which the rock is alike all round."""
        down = lags(-self.mesh.upward[cells[0]])
        dipwise, strikewise = self._turned(*map(np.multiply, self.widths, map(lags, cells[1:])))
        level = (dipwise - self._slide * down) / self.level
        return level**2 + (strikewise / self.strike) ** 2 + (down / self.upright) ** 2

    def waves(self, values: Array) -> Array:
        """Shaped (layers, waves)."""
        return fft.rfft2(values, self.size).reshape(len(values), -1) * self._phases

    def cells(self, waves: Array) -> Array:
        planes = (waves * self._phases.conj()).reshape(len(waves), self.size[0], -1)
        return fft.irfft2(planes, self.size)[:, : self.mesh.shape[1], : self.mesh.shape[2]]


def _between_layers(matrix: Array, waves: Array) -> Array:
    return (matrix @ np.ascontiguousarray(waves).view(matrix.dtype)).view(waves.dtype)


class Bedded:
    """The sum, with these ``weights``, of exp(−¾ (distance / length)²) in the frame of ``beds``."""

    def __init__(self, beds: Beds, lengths: Sequence[float], weights: Sequence[float]) -> None:
        self._beds, self._mix, self._parts = beds, list(zip(lengths, weights, strict=True)), []
        for length, weight in self._mix:
            spectrum = beds.spectrum(length)
            kept = np.flatnonzero(spectrum > _FAINT)
            power = weight * math.prod(beds.size) * spectrum[kept] / (beds.twice @ spectrum)
            down = gaussian_basis(-beds.mesh.upward, length * beds.upright).astype(beds.dtype)
            self._parts.append((kept, power.astype(beds.dtype), down))

    def times(self, values: Array) -> Array:
        waves = self._beds.waves(values.astype(self._beds.dtype, copy=False))
        total = np.zeros_like(waves)
        for kept, power, down in self._parts:
            total[:, kept] += _between_layers(down @ down.T, waves[:, kept]) * power
        return self._beds.cells(total).astype(values.dtype)

    def add_between(self, root: Array, values: Array, out: Array, factor: float) -> None:
        """Add ``factor`` times root C root times ``values`` to ``out``."""
        out += factor * root * self.times(root * values)

    def totals(self) -> Array:
        return self.times(np.ones(self._beds.mesh.shape, np.float32))

    def draw(self, random: np.random.Generator, dtype: np.dtype) -> Array:
        beds = self._beds
        total = np.zeros((beds.mesh.shape[0], beds.twice.size), complex)
        for kept, power, down in self._parts:
            values, vectors = np.linalg.eigh((down @ down.T).astype(float))
            white = fft.rfft2(random.standard_normal((len(down), *beds.size))).reshape(total.shape)
            root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
            total[:, kept] += _between_layers(root, white[:, kept]) * np.sqrt(power)
        return beds.cells(total).astype(dtype)

    def among(self, cells: Cells) -> Array:
        squares = -0.75 * self._beds.squares(cells).astype(np.float32)
        total = np.zeros_like(squares)
        for length, weight in self._mix:
            total += weight * np.exp((squares / length**2).clip(-30))
        return total


class BeddedBlur:
    """The mean of positive values near each cell. ``widths`` are each layer's, as for a `Blur`."""

    def __init__(self, beds: Beds, widths: Array, least_layers: float) -> None:
        mesh, self._beds = beds.mesh, beds
        down = np.maximum(widths * beds.upright, least_layers * mesh.layer_thickness)[:, None]
        weights = np.exp(
            -((np.subtract.outer(mesh.upward, mesh.upward) / down).clip(-7, 7) ** 2) / 2
        )
        self._down = (weights * mesh.layer_thickness).astype(beds.dtype)
        self._spectra = np.array([beds.spectrum(1.5**0.5 * width) for width in widths], beds.dtype)
        self._totals = self._sums(np.ones(mesh.shape, np.float32))

    def _sums(self, values: Array) -> Array:
        waves = self._beds.waves(values.astype(self._beds.dtype, copy=False))
        return self._beds.cells(_between_layers(self._down, waves) * self._spectra)

    def __call__(self, values: Array, _: object = None) -> Array:
        means = self._sums(values) / self._totals
        # A sharp edge rings.
        return means.clip(values.min(), values.max()).astype(np.float32)
