"""A preconditioner for a problem, from the spectrum that the prior gives the data."""

from functools import partial
from typing import Protocol

import numpy as np
from scipy.ndimage import uniform_filter

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.domain.mesh_core import columns_at
from focusinv.domain.stations import nearest_spacing
from focusinv.inversion.problem import Problem
from focusinv.kernels.spectrum import angular_power
from focusinv.solvers.preconditioning.field_covariance import Anisotropy
from focusinv.solvers.preconditioning.preconditioner import StationGroups
from focusinv.solvers.preconditioning.station_levels import Level
from focusinv.solvers.preconditioning.whitener import Whitener
from focusinv.system.compiled import is_large


class Stationary(Protocol):
    """The correlated part of a prior. Its ``variance`` broadcasts to the mesh."""

    variance: Array

    def power(self, wavenumbers: Array, order: int) -> Array: ...

    def share_beyond(self, length: float) -> float: ...


class Whitening:
    """Components on the same stations share one whitener, that of their summed power.

    They are multiples of one potential, so K has one large eigenvalue at each wavenumber and the
    rest are zero. Whitening each on its own would mix the two kinds.
    """

    def __init__(self, problem: Problem, threads: int, host: Stationary | None = None) -> None:
        self._problem, self._host = problem, host
        self._mesh, self._rows = problem.mesh, problem.rows
        self._dtype, self._width = problem.operator.dtype, problem.cell_width
        self._depth = np.broadcast_to(problem.priors[0].depth, problem.mesh.shape)
        self._surveys, self._families = [], []
        powers = [angular_power(filter(None, problem.kernels(n))) for n in range(len(self._rows))]
        for family in _on_same_stations(problem):
            stations = problem.measurements[family[0]].stations
            spacing = max(nearest_spacing(stations), self._width / 4)
            clarity = [np.mean((problem.data / problem.sigma)[self._rows[n]] ** 2) for n in family]
            harmonics = np.average([powers[n][1:] for n in family], 0, np.add(clarity, 1))
            places, anisotropy = np.column_stack(stations), Anisotropy.tempered(*harmonics)
            groups = StationGroups(
                places, spacing, anisotropy, threads, is_large(self._mesh.n_cells, self._dtype)
            )
            self._families.append((groups, family))
        for (stations, component, _), (power, *_) in zip(problem.measurements, powers, strict=True):
            row, column = columns_at(self._mesh, *stations[:2])
            sensor = self._depth[-1, row, column] + self._mesh.upward[-1]
            lift = max(0.0, float(np.median(stations.upward - sensor)))
            self._surveys.append((power, COMPONENTS[component].order, lift))
        # Hills give even a smooth host a fine pattern: that of uniform rock.
        self._relief = None
        if host is not None and np.ndim(problem.active):
            uniform = np.broadcast_to(
                np.sqrt(host.variance), (len(problem.priors), *self._mesh.shape)
            )
            self._relief = problem.operator.forward(uniform.ravel()).astype(float)
        self._known: dict[tuple[int, Level], tuple[Array, Array]] = {}
        # About how many independent numbers the data give, under the prior of the last `build`.
        self.freedom = 1.0

    @property
    def is_shared(self) -> bool:
        return len(self._families) < len(self._surveys)

    def build(self, sigma: Array, host: float, cells: Array | None) -> Whitener:
        """W for that strength of the host and those variances of single cells."""
        means = None if cells is None else _LocalMeans(np.broadcast_to(cells, self._mesh.shape))

        def spectrum(survey: int, level: Level, wavenumbers: Array) -> tuple[Array, Array | None]:
            if (survey, level) not in self._known:
                self._known[survey, level] = self._spectra(survey, level, wavenumbers)
            of_host, of_layers = self._known[survey, level]
            parts = [host * of_host, np.zeros(1)]
            if means is not None:
                row, column = columns_at(self._mesh, *level.centres.T[:2])
                reach = np.hypot(2 * level.spacing, self._depth[:, row, column].mean(axis=1) / 2)
                local = means.at(row, column, reach / self._width)
                parts[1] = (of_layers @ local[:, :, None])[..., 0]
            whole = parts[0] + parts[1]
            if self._relief is None or not host or level.spacing > 4 * self._width:
                return whole, None
            assert self._host is not None
            broad = host * self._host.share_beyond(2 * level.spacing)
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

    def _spectra(self, survey: int, level: Level, wavenumbers: Array) -> tuple[Array, Array]:
        """The power at each group of a unit host, and of unit variances in each layer's cells."""
        power, order, lift = self._surveys[survey]
        row, column = columns_at(self._mesh, *level.centres.T[:2])
        depth = self._depth[:, row, column].T + lift
        if (depth == depth[0]).all():
            depth = depth[:1]
        k, thickness = wavenumbers[:, None, None], self._mesh.layer_thickness
        layers = np.exp(-(k * (depth - thickness / 2).clip(0)).clip(max=25))
        layers *= -np.expm1(-k * thickness) * k ** (order - 2) * power**0.5
        host = np.zeros((row.size, k.size))
        if self._host is not None:
            fading = np.outer(self._problem.clearance(*level.centres.T), 2 * wavenumbers)
            host = power * self._host.power(wavenumbers, order) * np.exp(-fading.clip(max=50))
        width = self._width
        cells = (layers * width) ** 2 * np.exp(-((k * width) ** 2) / 12)
        return host, cells.transpose(1, 0, 2)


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
