"""Drawing the outlines of the bodies that stand out of a model.

Within a body the prior is flat, so that the next model may be uniform there. Its outline then moves
only as far as the data pull it, and better data draw it better.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from focusinv.arrays import Array
from focusinv.domain.mesh_core import columns_at
from focusinv.inversion.adaptive.blur import Blur
from focusinv.inversion.adaptive.correlations import BeddedBlur, Beds
from focusinv.inversion.adaptive.tuning import Tuning
from focusinv.inversion.problem import Observations, Problem
from focusinv.system.threads import Team

# In cells: the least blur that hides their edges, and the radius over which columns are compared.
_LEAST_BLUR, _COLUMN_BLUR = 0.7, 2.0
# A hole that finds under this share of the model's peak says little of a body's contrast.
_FAINT = 0.22


class Levels(NamedTuple):
    """Of the columns under the survey: the lower quartile, the root mean square and the peak."""

    quiet: float
    typical: float
    peak: float


class Nearby(NamedTuple):
    """An amplitude's mean around each cell, as a share of its ``peak``."""

    level: Array
    peak: float


class Logged(NamedTuple):
    """Flat ``cells``, and the ``amplitude`` that the logs give them."""

    cells: Array
    amplitude: Array


class BodyFinder:
    def __init__(
        self, problem: Problem, tuning: Tuning, team: Team, beds: Beds | None = None
    ) -> None:
        mesh, width = problem.mesh, problem.cell_width
        self._mesh, self._order, self._team = mesh, problem.order, team
        self.surveyed = np.zeros(mesh.shape[1:], bool)
        for stations, *_ in problem.measurements:
            self.surveyed[columns_at(mesh, *stations[:2])] = True
        depth = np.broadcast_to(problem.priors[0].depth, mesh.shape)[:, self.surveyed].mean(axis=1)
        widths = np.hypot(tuning.blur * depth, _LEAST_BLUR * width)
        self.near = (
            Blur(mesh, widths, _LEAST_BLUR)
            if beds is None
            else BeddedBlur(beds, widths, _LEAST_BLUR)
        )
        self._reach = np.hypot(tuning.plateau_reach[0] * depth, tuning.plateau_reach[1] * width)
        self._far = self.neighbourhood(1)
        # Cells outside keep some variance, so that a missed body can appear. Clear data need less.
        noise = min(map(_noise_share, problem.surveys))
        self._leak = float(np.clip(100 * noise, 0.1, 1)) ** 2
        self._rock = None
        if np.ndim(problem.active):
            self._rock = self.near(np.broadcast_to(problem.active, mesh.shape)).clip(0.3)

    def neighbourhood(self, reaches: float) -> Blur:
        """The mean within that many times a plateau's reach."""
        return Blur(self._mesh, reaches * self._reach, _LEAST_BLUR)

    def levels(self, model: Array) -> Levels:
        """``model`` is (parts, layers, north, east)."""
        strongest = np.maximum(model.max(axis=(0, 1)), -model.min(axis=(0, 1))).astype(float)
        columns = gaussian_filter(strongest + 1e-5 * strongest.max(), _COLUMN_BLUR)[self.surveyed]
        found = np.quantile(columns, 0.25), np.sqrt(np.mean(columns**2)), columns.max()
        return Levels(*map(float, found))

    def nearby(self, amplitude: Array) -> Nearby:
        peak = float(amplitude.max())
        return Nearby(self.near(amplitude / peak + 1e-5, self._team), peak)

    def outlines(
        self,
        nearby: Nearby,
        quiet: float,
        highest: float,
        tuning: Tuning,
        logged: Logged | None = None,
    ) -> Array:
        """From 0 outside the bodies to 1 inside the strongest, for the amplitude ``nearby``.

        A body spreads if its plateau is above ``highest``, or it is stronger than was ``logged``.
        """
        level, peak, rock, growth = nearby.level.copy(), nearby.peak, self._rock, None
        cube, fourth = np.empty_like(level), np.empty_like(level)

        def powers(layers: slice) -> None:
            own = level[layers]
            if rock is not None:
                own /= rock[layers]
            np.multiply(np.multiply(own * own, own, cube[layers]), own, fourth[layers])

        self._team.in_batches(len(level), powers, level.size)
        if logged is not None:
            growth = self._excess(level, logged.cells, logged.amplitude / peak) ** tuning.spreading
        plateau = self._far(fourth, self._team)
        plateau /= self._far(cube, self._team)
        least = min(tuning.stands_out * quiet / peak, float(plateau.max()) / tuning.stands_out)

        def draw(layers: slice) -> None:
            own, height = level[layers], plateau[layers]
            own /= tuning.edge[self._order > 1] * height.clip(max=highest / peak)
            if growth is not None:
                own *= growth[layers]
            own *= own
            own *= own
            own /= 1 + own
            own *= np.clip(height / least - 1, 0, 1) * height

        self._team.in_batches(len(level), draw, level.size)
        level /= level.max()
        level += tuning.barren * self._leak
        return level

    def _excess(self, level: Array, cells: Array, logged: Array) -> Array:
        """From 1 to 2: the ``level`` over what was ``logged``, where holes nearby found rock."""
        found, drilled = np.zeros((2, *level.shape), np.float32)
        # What all the logs have in common may be an error of their level.
        found.flat[cells], drilled.flat[cells] = logged - logged.min(), 1
        of_logs, of_model = (self._far(found**2 * values, self._team) for values in (found, level))
        least = _FAINT**3 * self._far(drilled, self._team).max()
        return ((of_model + least) / (of_logs + least)).clip(1, 2)

    def signs(self, model: Array, nearby: Nearby) -> Array:
        """Each part's share of the amplitude nearby, so that unlike neighbours stay apart."""
        signs = np.empty(model.shape, np.float32)
        for part, out in zip(model, signs, strict=True):
            np.divide(self.near(part / nearby.peak, self._team), nearby.level, out)
        return signs


def without_barren(outlines: Array, logged: Logged, peak: float, tuning: Tuning) -> Array:
    """The ``outlines``, less what lies near rock that was logged as barren, in its own layer."""
    cells, (reach, share) = logged.cells, tuning.barren_log
    barren = share * np.interp(logged.amplitude / peak, (_FAINT / 3, _FAINT), (1, 0))
    weights, taken = np.zeros((2, *outlines.shape), np.float32)
    weights.flat[cells], taken.flat[cells] = 2 * np.pi * reach**2, barren
    taken, weights = (
        gaussian_filter(a, (0, reach, reach), mode="constant") for a in (taken * weights, weights)
    )
    return np.maximum(outlines * (1 - taken / weights.clip(1)), outlines.min())


def _noise_share(survey: Observations) -> float:
    """The usual σ over the data's standard deviation, without the outliers."""
    usual = np.median(survey.sigma)
    return float(usual / (survey.data[survey.sigma < 5 * usual].std() or usual))
