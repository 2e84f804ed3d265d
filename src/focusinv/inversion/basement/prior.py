"""The prior of a basin: a floor with relief at every scale, and a basement that is not uniform."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from focusinv.arrays import Array
from focusinv.domain.mesh_core import columns_at, core_of
from focusinv.domain.stations import Stations
from focusinv.inversion.adaptive.blur import gaussian_basis
from focusinv.inversion.basement.basin import Basin


@dataclass(frozen=True)
class Tuning:
    """Chosen on the benchmark's tuning basins. Lengths are in columns."""

    # The floor's variance is in proportion to the sum of three parts: its squared slope and its
    # depth, each over its mean, and a constant. These are the weights of the last two.
    by_depth: float = 0.3
    everywhere: float = 0.05
    # The log of the variance rises evenly from octave to octave, by about this much to begin with.
    # The second number is the standard deviation of a change in that rise.
    rise: float = 1.2
    bend: float = 0.5
    # A fault is where the slope exceeds its mean over this length. The fine octaves gain a standard
    # deviation of this share of the excess, but no more than this share of the depth.
    fault_width: float = 3
    by_fault: float = 0.9
    most_by_fault: float = 0.1
    # The basement's variation is given as a thickness of fill with the same field. Its log is
    # uniform between these shares of the floor's own standard deviation.
    basement: tuple[float, float] = (0.004, 2.0)
    # A well differs from the floor by these shares of its depth, its slope, and a fault's excess.
    well_error: tuple[float, float, float] = (0.002, 0.05, 2.0)
    # Fill may be thinner than nothing by about this share of the floor's standard deviation. It is
    # then taken as none, which gives bare basement a chance that is not zero.
    softness: float = 0.04


TUNING = Tuning()
# The basement's sources lie on lattices with about this many of them across the survey.
_SOURCES_ACROSS = (16, 8, 4, 2)
# This many octaves are fine.
_FINE = 2


class FloorPrior:
    """Gaussian relief in octaves, whose variance changes from place to place with the slope.

    So a fault that the data show as a steep slope may become a step, and a plain stays smooth.
    Lengths are counted in columns, which carries the floor at the survey's edge into the padding.
    ``strengths`` are the octaves' variances in m², from the finest.
    """

    def __init__(self, basin: Basin) -> None:
        self.shape = shape = basin.ground.shape
        core = core_of(basin.problem.mesh)
        self.core = core.rows, core.columns
        self.lengths = 2.0 ** np.arange(math.ceil(math.log2(max(shape))))
        self._bases = [
            [gaussian_basis(np.arange(count, dtype=float), length).astype(float) for count in shape]
            for length in self.lengths[1:]
        ]
        self.strengths = np.exp(TUNING.rise * np.arange(self.lengths.size))
        # A level and two tilts, each of unit variance over the survey.
        places = np.indices(shape, float)
        tilts = [(axis - axis[self.core].mean()) / max(axis[self.core].std(), 1) for axis in places]
        self.planes = np.stack([np.ones(shape), *tilts])
        # Hills of fill deepen the floor by their own height, and hills of basement do not.
        self._hills = basin.ground - gaussian_filter(basin.ground, max(shape) / 8, mode="nearest")
        self.follow(np.zeros(shape), 0.0)

    def follow(self, depth: Array, relief: float) -> None:
        """Take the local variances from ``depth``, whose standard deviation is ``relief``."""
        self._patterns = np.r_[relief * self.planes, self._hills[None]]
        parts = slopes(depth) ** 2, np.maximum(depth, 0)
        steep, deep = (part / (part[self.core].mean() or 1) for part in parts)
        energy = steep + TUNING.by_depth * deep + TUNING.everywhere
        energy /= energy[self.core].mean()
        self.local = [gaussian_filter(energy, 0.5, mode="nearest")]
        # A step has relief of its own at the finest scales, which the data hardly show.
        steps = (
            np.minimum(TUNING.by_fault * faults(depth), TUNING.most_by_fault * depth.clip(0)) ** 2
        )
        self.local[0] += steps / self.strengths[0]
        for octave, bases in enumerate(self._bases, 1):
            north, east = (basis**2 / np.sum(basis**2, axis=0) for basis in bases)
            own = energy + (octave < _FINE) * steps / self.strengths[octave]
            self.local.append(north.T @ own @ east)

    def parts(self, jacobian: Array) -> list[Array]:
        """A ``jacobian`` (rows, north, east), with respect to white coefficients before `roots`.

        There is a matrix for each octave, and one for the `planes` and the hills. Those of the
        broad octaves are in double precision, since the data see them so well.
        """
        count, dtype = len(jacobian), jacobian.dtype
        parts = [jacobian * np.sqrt(self.local[0], dtype=dtype)]
        for bases, local in zip(self._bases, self.local[1:], strict=True):
            north, east, root = (each.astype(dtype) for each in (*bases, local**0.5))
            parts.append(north.T @ _along_rows(jacobian, east) * root)
        parts.append(jacobian.reshape(count, -1) @ self._patterns.reshape(4, -1).T.astype(dtype))
        return [
            part.reshape(count, -1).astype(dtype if number < _FINE else float, copy=False)
            for number, part in enumerate(parts)
        ]

    def of_columns(self) -> Array:
        """The variance of unrelated columns that has about the power of the fine octaves."""
        return (self.strengths[0] + 8 * self.strengths[1]) * self.local[0]

    @property
    def roots(self) -> list[float]:
        return [*np.sqrt(self.strengths).tolist(), 1.0]

    def floors(self, white: list[Array]) -> Array:
        """The floors in m, shaped (count, north, east), that have these ``white`` coefficients."""
        finest, *others = (
            part.reshape(-1, *local.shape) * np.sqrt(strength * local)
            for part, strength, local in zip(white, self.strengths, self.local, strict=False)
        )
        norths, easts = zip(*self._bases, strict=True)
        halves = [north @ each for north, each in zip(norths, others, strict=True)]
        smooth = _along_rows(np.concatenate(halves, axis=2), np.hstack(easts).T)
        return finest + smooth + np.tensordot(white[-1], self._patterns, 1)


class BroadRelief:
    """The floor's broad octaves as the preconditioner takes them: the same everywhere."""

    variance = np.zeros(1)

    def __init__(self, prior: FloorPrior, width: float, depth: float, contrast: float) -> None:
        self._lengths, self._depth = width * prior.lengths[_FINE:, None], depth
        self._strengths = contrast**2 * prior.strengths[_FINE:]

    def power(self, wavenumbers: Array, order: int) -> Array:
        exponents = (wavenumbers * self._lengths) ** 2 / 3 + 2 * wavenumbers * self._depth
        spectra = 4 * np.pi / 3 * self._lengths**2 * np.exp(-exponents.clip(max=60))
        return self._strengths @ spectra * wavenumbers ** (2 * order - 2)

    def share_beyond(self, length: float) -> float:
        return 0.0


def slopes(depth: Array) -> Array:
    """The change of depth from one column to the next, in metres."""
    return np.hypot(*np.gradient(depth))


def faults(depth: Array) -> Array:
    """How much steeper the floor is than it is nearby, as a step that gravity has blurred is."""
    own = slopes(depth)
    return np.maximum(own - gaussian_filter(own, TUNING.fault_width, mode="nearest"), 0)


def basement_sources(basin: Basin, depth: Array) -> tuple[Stations, Array]:
    """Point masses under the floor and beside the survey, with as much field at each scale.

    Each is as far below the floor as from its neighbours, and has the mass of 1 m of fill over the
    area between them. Gives their places, and their masses in g/cm³ times m³.
    """
    mesh = basin.problem.mesh
    core = core_of(mesh).mesh
    edges = core.easting_edges, core.northing_edges
    contrast = float(np.abs(basin.filling.fill.at(depth)).mean())
    sources = []
    for across in _SOURCES_ACROSS:
        step = max(map(np.ptp, edges)) / across
        counts = [round(np.ptp(own) / step) + 2 for own in edges]
        axes = [
            own.mean() + step * (np.arange(count) - (count - 1) / 2)
            for own, count in zip(edges, counts, strict=True)
        ]
        east, north = (axis.ravel() for axis in np.meshgrid(*axes))
        floor = (basin.ground - np.maximum(depth, 0))[columns_at(mesh, east, north)]
        sources.append([east, north, floor - step, np.full(east.size, contrast * step**2)])
    *places, masses = np.hstack(sources)
    return Stations(*places), masses


def _along_rows(values: Array, matrix: Array) -> Array:
    """``values @ matrix``, as one product."""
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:-1], -1)
