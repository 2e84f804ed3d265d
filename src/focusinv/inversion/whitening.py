"""A preconditioner for a problem, from the spectrum that the prior gives the data."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.domain.mesh_core import core_of
from focusinv.domain.stations import nearest_spacing
from focusinv.inversion.problem import Problem
from focusinv.kernels.spectrum import angular_power
from focusinv.solvers.preconditioning.field_covariance import Anisotropy
from focusinv.solvers.preconditioning.preconditioner import StationGroups
from focusinv.solvers.preconditioning.station_levels import Level
from focusinv.solvers.preconditioning.whitener import Whitener


class Fabric(NamedTuple):
    """The correlated part of a prior: its weight in each cell, and its `Scales`."""

    weights: Array
    spectrum: Callable[[Array], Array]
    variance_beyond: Callable[[float], float]


class Whitening:
    """Components on the same stations share one whitener, that of their summed power.

    They are multiples of one potential, so K has one large eigenvalue at each wavenumber and the
    rest are zero. Whitening each on its own would mix the two kinds.
    """

    def __init__(self, problem: Problem, threads: int, fabric: Fabric | None = None) -> None:
        self._mesh, self._fabric, self._rows = problem.mesh, fabric, problem.rows
        self._dtype = problem.operator.dtype
        widths = core_of(problem.mesh).mesh.cell_size
        assert widths is not None
        self._width = float(np.sqrt(widths[0] * widths[1]))
        self._depth = np.broadcast_to(problem.priors[0].depth, problem.mesh.shape)
        self._surveys, self._families = [], []
        powers = [angular_power(filter(None, problem.kernels(n))) for n in range(len(self._rows))]
        for family in _on_same_stations(problem):
            stations = problem.measurements[family[0]].stations
            spacing = max(nearest_spacing(stations), self._width / 4)
            clarity = [np.mean((problem.data / problem.sigma)[self._rows[n]] ** 2) for n in family]
            harmonics = np.average([powers[n][1:] for n in family], 0, np.add(clarity, 1))
            groups = StationGroups(
                np.column_stack(stations), spacing, Anisotropy.tempered(*harmonics), threads
            )
            self._families.append((groups, family))
        for (stations, component, _), (power, *_) in zip(problem.measurements, powers, strict=True):
            row, column = self._columns_at(*stations[:2])
            sensor = self._depth[-1, row, column] + self._mesh.upward[-1]
            lift = max(0.0, float(np.median(stations.upward - sensor)))
            self._surveys.append((power, COMPONENTS[component].order, lift))
        # Hills give even a broad fabric a fine pattern: that of uniform rock.
        self._relief = None
        if fabric is not None and np.ndim(problem.active):
            uniform = np.broadcast_to(fabric.weights, (len(problem.priors), *self._mesh.shape))
            self._relief = problem.operator.forward(uniform.ravel()).astype(float)
        self._known: dict[tuple[int, Level], tuple[Array, Array]] = {}
        # About how many independent numbers the data give, under the prior of the last `build`.
        self.freedom = 1.0

    @property
    def is_shared(self) -> bool:
        return len(self._families) < len(self._surveys)

    def build(self, sigma: Array, fabric: float, cells: Array | None) -> Whitener:
        """W for that strength of the fabric and those variances of single cells."""
        means = None if cells is None else _LocalMeans(np.broadcast_to(cells, self._mesh.shape))

        def spectrum(survey: int, level: Level, wavenumbers: Array) -> tuple[Array, Array | None]:
            if (survey, level) not in self._known:
                self._known[survey, level] = self._spectra(survey, level, wavenumbers)
            of_fabric, of_layers = self._known[survey, level]
            parts = [fabric * of_fabric, np.zeros(1)]
            if means is not None:
                row, column = self._columns_at(*level.centres.T[:2])
                reach = np.hypot(2 * level.spacing, self._depth[:, row, column].mean(axis=1) / 2)
                local = means.at(row, column, reach / self._width)
                parts[1] = (of_layers @ local[:, :, None])[..., 0]
            whole = parts[0] + parts[1]
            if self._relief is None or not fabric or level.spacing > 4 * self._width:
                return whole, None
            assert self._fabric is not None
            broad = fabric * self._fabric.variance_beyond(2 * level.spacing)
            return whole, broad**0.5 * self._relief[self._rows[survey]]

        def summed(
            family: list[int], level: Level, wavenumbers: Array
        ) -> tuple[Array, Array | None]:
            """As the first of the family would see it, with its σ."""
            power, pattern = spectrum(family[0], level, wavenumbers)
            for other in family[1:]:
                ratio = np.median(sigma[self._rows[family[0]]] / sigma[self._rows[other]])
                power = power + ratio**2 * spectrum(other, level, wavenumbers)[0]
            return power, pattern

        blocks: dict[int, Whitener] = {}
        freedom = 0.0
        for groups, family in self._families:
            own = sigma[self._rows[family[0]]]
            block = groups.whitener(partial(summed, family), own, self._dtype)
            blocks |= dict.fromkeys(family, block)
            freedom += own.size - block.trace
        self.freedom = max(freedom, 1.0)
        return Whitener.joined([blocks[number] for number in sorted(blocks)])

    def _columns_at(self, easting: Array, northing: Array) -> tuple[Array, Array]:
        return (
            np.searchsorted(self._mesh.northing_edges[1:-1], northing),
            np.searchsorted(self._mesh.easting_edges[1:-1], easting),
        )

    def _spectra(self, survey: int, level: Level, wavenumbers: Array) -> tuple[Array, Array]:
        """The power at each group of a unit fabric, and of unit variances in each layer's cells."""
        power, order, lift = self._surveys[survey]
        row, column = self._columns_at(*level.centres.T[:2])
        depth = self._depth[:, row, column].T + lift
        weights = np.ones((1, 1, 1)) if self._fabric is None else self._fabric.weights
        weights = np.broadcast_to(weights, self._mesh.shape)[:, row, column].T
        if (depth == depth[0]).all() and (weights == weights[0]).all():
            depth, weights = depth[:1], weights[:1]
        k, thickness = wavenumbers[:, None, None], self._mesh.layer_thickness
        layers = np.exp(-(k * (depth - thickness / 2).clip(0)).clip(max=25))
        layers *= -np.expm1(-k * thickness) * k ** (order - 2) * power**0.5
        fabric = np.zeros((k.size, 1))
        if self._fabric is not None:
            weighted = layers * weights
            fabric = np.sum(weighted @ self._fabric.spectrum(wavenumbers) * weighted, axis=2)
        width = self._width
        cells = (layers * width) ** 2 * np.exp(-((k * width) ** 2) / 12)
        return np.broadcast_to(fabric.T, (row.size, k.size)), cells.transpose(1, 0, 2)


def _on_same_stations(problem: Problem) -> list[list[int]]:
    families: list[list[int]] = []
    for number, (stations, *_) in enumerate(problem.measurements):
        for family in families:
            if all(map(np.array_equal, stations, problem.measurements[family[0]].stations)):
                family.append(number)
                break
        else:
            families.append([number])
    return families


class _LocalMeans:
    """Each layer's mean around any column, from a pyramid of ever coarser block means."""

    def __init__(self, values: Array) -> None:
        self._levels: list[Array] = []
        while not self._levels or max(values.shape[1:]) > 1:
            if any(count % 2 for count in values.shape[1:]):
                values = np.pad(values, [(0, 0), *((0, n % 2) for n in values.shape[1:])], "edge")
            values = values[:, ::2] + values[:, 1::2]
            values = (values[:, :, ::2] + values[:, :, 1::2]) / 4
            self._levels.append(values)

    def at(self, row: Array, column: Array, reach: Array) -> Array:
        """Shaped (columns, layers). ``reach`` is each layer's radius, in cells."""
        steps = np.rint(np.log2(reach)).astype(int).clip(1, len(self._levels))
        means = np.empty((row.size, steps.size))
        for n in np.unique(steps):
            blocks = uniform_filter(self._levels[n - 1][steps == n], (1, 3, 3), mode="nearest")
            means[:, steps == n] = blocks[:, row >> n, column >> n].T
        return means.clip(0)
