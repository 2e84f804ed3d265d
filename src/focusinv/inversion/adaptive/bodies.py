"""Finding the bodies that stand out of a model, to give them a variance of their own.

Within a body the variance is flat, so that the next model may be uniform there. Its outline then
moves only as far as the data pull it, and better data draw it better.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.inversion.adaptive.blur import Blur
from focusinv.inversion.adaptive.tuning import Tuning
from focusinv.inversion.problem import Observations, Problem
from focusinv.system.threads import Team


class Outlines(NamedTuple):
    """``inside`` runs from 0 to 1.

    Then come the amplitudes of the quiet ground and of all the ground, and that of the strongest
    broad body over the quiet ground's.
    """

    inside: Array
    quiet: float
    typical: float
    contrast: float


class BodyFinder:
    """``width`` is that of a cell. ``surveyed`` marks the columns that have stations over them."""

    def __init__(
        self, problem: Problem, width: float, surveyed: Array, tuning: Tuning, team: Team
    ) -> None:
        self._team = team
        mesh, self._tuning, self._surveyed = problem.mesh, tuning, surveyed
        depth = np.broadcast_to(problem.priors[0].depth, mesh.shape)[:, surveyed].mean(axis=1)
        self._near = Blur(
            mesh, np.hypot(tuning.blur * depth, tuning.least_blur * width), tuning.least_blur
        )
        reach = np.hypot(tuning.plateau_reach * depth, tuning.least_plateau_reach * width)
        self._far = Blur(mesh, reach, tuning.least_blur)
        order = min(COMPONENTS[measured.component].order for measured in problem.measurements)
        self._edge: Array | float = tuning.edge if order == 1 else tuning.edge_of_derivatives
        noise = min(map(_noise_share, problem.surveys))
        self._leak = tuning.leak * float(np.clip(noise / tuning.leak_noise, 0.1, 1)) ** 2
        self._rock = None
        if np.ndim(problem.active):
            self._rock = self._near(np.broadcast_to(problem.active, mesh.shape)).clip(0.3)

    def outlines(self, amplitude: Array, strongest: Array, room: Array) -> Outlines | None:
        """For a model of this ``amplitude``. None if it is empty.

        ``strongest`` is each column's largest departure, even of a sign that the bounds forbid.
        ``room`` is how far the bounds let each cell depart. A body that is too strong for it
        spreads, and keeps out of cells that have little.
        """
        tuning, peak = self._tuning, float(amplitude.max())
        if not peak > 0:
            return None
        level = self._near(amplitude / peak + 1e-5, self._team)
        if self._rock is not None:
            level /= self._rock
        columns = gaussian_filter(strongest / peak + 1e-5, tuning.least_width)[self._surveyed]
        quiet = float(np.quantile(columns, tuning.quiet_share))
        contrast = (
            float(gaussian_filter(level.max(axis=0), tuning.least_width)[self._surveyed].max())
            / quiet
        )
        cube = level * level * level
        plateau = self._far(cube * level, self._team)
        plateau /= self._far(cube, self._team)
        least = min(tuning.stands_out * quiet, float(plateau.max()) / tuning.stands_out)
        counts = np.clip(plateau / least - 1, 0, 1)
        counts *= plateau
        plateau.clip(max=tuning.headroom * float(room.max()) / peak, out=plateau)
        if room.size > 1:
            counts *= np.square(np.minimum(room / peak / plateau, 1))
        level /= self._edge * plateau
        level *= level
        level *= level
        level /= 1 + level
        level *= counts
        level /= level.max()
        level += self._leak
        typical = float(np.sqrt(np.mean(columns**2)))
        return Outlines(level, peak * quiet, peak * typical, contrast)


def _noise_share(survey: Observations) -> float:
    """The usual σ over the data's standard deviation, without readings that were weighed down."""
    usual = np.median(survey.sigma)
    return float(usual / (survey.data[survey.sigma < 5 * usual].std() or usual))
