"""Sharpening one direction of magnetisation, with a layer of positive sources.

The field of rock that is magnetised one way is also the field of a layer above it that is
magnetised that way and nowhere negative (Reis, Oliveira Jr. and Barbosa, 2020). A layer is not
misled by anomalies that the survey's edge cuts. But where it fits badly it can point anywhere.
"""

import math

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.directions import angle_between
from focusinv.domain.stations import Stations
from focusinv.inversion.trend import Trend
from focusinv.kernels import VECTOR, Kernel, KernelTable

_MOST_READINGS = 1200
_CELLS = 300
_READINGS_PER_CELL = 2
# Of the layers that are tried, in their cells' widths below the sensors.
_DEPTHS = (1.0, 1.4, 2.0)
# The cells cannot fit sharp peaks. So readings are weighed by the spread among this many
# neighbours, plus this share of the largest spread.
_NEIGHBOURS = 12
_LEAST_SPREAD = 0.05
_RIDGE = 1e-5
_STEPS = 8
_SETTLED = 0.003
# A layer is believed if it fits all but this share of the data and their noise, and turns the
# direction by no more than this many degrees.
_GOOD_FIT = 0.1
_LARGEST_TURN = 30


def sharpened(start: Array, kernel: Kernel, stations: Stations, data: Array, sigma: Array) -> Array:
    """The direction near ``start`` in which a layer best fits the data, or else ``start``.

    Parameters
    ----------
    start
        A unit vector of magnetisation (east, north, up), as the result is.
    kernel
        Gives the magnetic component and the inducing field.
    data, sigma
        The readings and their standard deviations, in the component's unit, shaped (stations,).
    """
    picks = np.random.default_rng(0).permutation(data.size)[:_MOST_READINGS]
    stations, data, sigma = Stations(*(a[picks] for a in stations)), data[picks], sigma[picks]
    places = np.column_stack(stations[:2])
    spread = data[KDTree(places).query(places, min(_NEIGHBOURS, data.size))[1]].std(axis=1)
    scale = spread + _LEAST_SPREAD * spread.max()
    plane = linalg.orth(Trend("plane", [stations], scale).terms / scale[:, None])
    target = data / scale - (data / scale) @ plane @ plane.T
    size = np.linalg.norm(target)

    cells = min(_CELLS, data.size / _READINGS_PER_CELL)
    width = math.sqrt(np.ptp(places, axis=0).prod() / cells)
    east, north = (
        np.linspace(axis.min(), axis.max(), max(2, round(np.ptp(axis) / width) + 1)) - axis[:, None]
        for axis in stations[:2]
    )
    table = KernelTable([[Kernel(kernel.component, kernel.inducing_field, s) for s in VECTOR]])
    fits = []
    for depth in _DEPTHS:
        top = min(np.median(stations.upward) - depth * width, stations.upward.min() - width / 2)
        up = np.array([top, top - width / 10]) - stations.upward[:, None]
        fields = table.of_cells(east, north, up).reshape(3, data.size, -1) / scale[:, None]
        fits.append(_Layer(fields - plane @ (plane.T @ fields), target / size).turned(start))
    misfit, direction = min(fits, key=lambda fit: fit[0])
    noise = np.sum((sigma / scale) ** 2) / size**2
    believed = misfit < _GOOD_FIT**2 + noise and angle_between(start, direction) < _LARGEST_TURN
    return direction if believed else start


class _Layer:
    """``fields`` are shaped (east north up, data, cells), and the ``data`` have unit length."""

    def __init__(self, fields: Array, data: Array) -> None:
        fields = fields / math.sqrt(np.square(fields).sum(axis=1).mean())
        self._products = np.array([[one.T @ other for other in fields] for one in fields])
        self._pulls = data @ fields

    def turned(self, direction: Array) -> tuple[float, Array]:
        """The least squared misfit and its direction, by Gauss-Newton steps."""
        (misfit, sources, normal), share = self._fit(direction), 1.0
        for _ in range(_STEPS):
            step = share * self._step(direction, sources, normal)
            if np.linalg.norm(step) < _SETTLED:
                break
            trial = (direction + step) / np.linalg.norm(direction + step)
            if (fit := self._fit(trial))[0] < misfit:
                direction, (misfit, sources, normal), share = trial, fit, min(1, 2 * share)
            else:
                share /= 3
        return misfit, direction

    def _fit(self, direction: Array) -> tuple[float, Array, Array]:
        normal = np.tensordot(np.outer(direction, direction), self._products, 2)
        normal += _RIDGE * np.eye(len(normal))
        root, pull = linalg.cholesky(normal), direction @ self._pulls
        projected = linalg.solve_triangular(root, pull, trans="T")
        from scipy.optimize import nnls

        sources = nnls(root, projected, maxiter=50 * pull.size)[0]
        return 1 - pull @ sources, sources, normal

    def _step(self, direction: Array, sources: Array, normal: Array) -> Array:
        """The sources that are above zero follow the turn."""
        if not (free := sources > 0).any():
            return np.zeros(3)
        across, images = linalg.null_space(direction[None]).T, self._products @ sources
        mixed = (across @ np.tensordot(direction, images, 1))[:, free]
        curvature = across @ (images @ sources) @ across.T
        curvature -= mixed @ np.linalg.solve(normal[np.ix_(free, free)], mixed.T)
        slope = across @ (self._pulls @ sources - images @ sources @ direction)
        return np.linalg.lstsq(curvature, slope)[0] @ across
