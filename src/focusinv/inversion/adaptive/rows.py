"""The rows of the Gaussian system: the surveys' readings, and then what is known of the ground.

A logged cell is a reading of that cell. So is a held one, for its neighbours' sake. A region's
contrast is a free term, like a survey's level, with one reading of its own: the value that was
given. That is the same as a term of the prior whose variance the data do not rescale.
"""

from functools import cached_property

import numpy as np
from scipy import linalg, ndimage

from focusinv.arrays import Array
from focusinv.domain.knowledge import Knowledge
from focusinv.inversion.adaptive.tuning import Tuning
from focusinv.inversion.logged import LoggedCells, logged_cells
from focusinv.inversion.outside import OutsideSensitivity
from focusinv.inversion.problem import Problem
from focusinv.inversion.regions import LEAST_DEVIATION, Regions
from focusinv.operators.base import Sensitivity
from focusinv.operators.resampling import overlaps

# Held cells are thinned to this many rows.
_MOST_HELD = 20_000
_STUDENT_STEPS = 50
# In cells.
_BOUNDARY = 0.6


class WithCells(Sensitivity):
    """G on the ``free`` cells, then a row for each of the flat ``cells``, then ``empty`` rows."""

    def __init__(self, operator: Sensitivity, free: Array | None, cells: Array, empty: int) -> None:
        self._operator, self._free, self._cells, self._empty = operator, free, cells, empty
        self.shape = operator.shape[0] + cells.size + empty, operator.shape[1]
        self.dtype = operator.dtype

    def forward(self, model: Array) -> Array:
        model = np.asarray(model, self.dtype).reshape(-1)
        field = self._operator.forward(model if self._free is None else model * self._free)
        return np.r_[field, model[self._cells], np.zeros(self._empty, self.dtype)]

    def adjoint(self, data: Array) -> Array:
        count = self._operator.shape[0]
        model = self._operator.adjoint(data[:count])
        if self._free is not None:
            model *= self._free
        np.add.at(model, self._cells, data[count : count + self._cells.size].astype(self.dtype))
        return model


class Rows:
    """The model is ``start`` plus what fits ``data``, with the columns of `terms` free.

    ``surveys`` and ``of_cells`` are slices of the rows. The latter read the flat ``cells``, of
    which the ``logged`` come first. ``sigma`` is that of the rows after the surveys'. Until they
    are weighed they say next to nothing, so that the surveys are heard alone first. ``doubt`` is
    each region's deviation, which grows where the surveys overrule it.
    """

    def __init__(self, problem: Problem, limits: tuple[Array, Array], tuning: Tuning) -> None:
        self._problem, self._tuning, mesh = problem, tuning, problem.mesh
        known = problem.priors[0].knowledge or Knowledge()
        self.bedding = known.bedding
        self.regions = regions = Regions(known.regions, problem.free())
        references = [regions.laid_over(prior.reference) for prior in problem.priors]
        self.start = np.clip(np.stack(np.broadcast_arrays(*references)), *limits, dtype=float)
        if not self.start.any():
            self.start = np.zeros((len(self.start), 1, 1, 1))
        self.logged = LoggedCells(np.zeros(0, int), np.zeros(0), np.zeros(0))
        if known.logs is not None:
            self.logged = logged_cells(known.logs, mesh, problem.active)
            is_free = np.broadcast_to(problem.free(), mesh.shape).flat[self.logged.cells]
            self.logged = LoggedCells(*(column[is_free] for column in self.logged))
        self.level = known.logs.level if known.logs and self.logged.cells.size else 0.0
        held, departures, self._exposure = _held_cells(problem, self.start[0])
        self.cells, count = np.r_[self.logged.cells, held], problem.data.size
        self.surveys, self.of_cells = slice(count), slice(count, count + self.cells.size)
        self.of_regions = slice(self.of_cells.stop, None)
        self.free = np.broadcast_to(problem.free(), mesh.shape).ravel() if held.size else None
        # The rock is taken to go on through the held cells, though the model does not follow it.
        self.unheld = problem.changed(fixed=False) if held.size else problem

        self.operator, self.data = problem.operator, problem.data
        start = np.broadcast_to(self.start, (len(problem.priors), *mesh.shape))
        if self.start.any():
            self.data = problem.data - problem.operator.forward(start.ravel())
        if self._beyond is not None:
            self.data = self.data - self._outside.forward(self.regions.means @ self._beyond)
        self.sigma = np.r_[
            np.full(self.cells.size, np.inf), np.hypot(self.regions.means, self.regions.deviations)
        ]
        self.doubt = self.left = regions.deviations
        self._background = 0.0
        if self.sigma.size:
            self.operator = WithCells(problem.operator, self.free, self.cells, len(self.regions))
            logged = self.logged.value - start.flat[self.logged.cells]
            logged -= np.median(logged) if self.level is None else self.level
            self.data = np.r_[self.data, logged, departures, 0 * self.regions.means]

    @property
    def fixes_level(self) -> bool:
        """Whether the logs forbid a uniform background."""
        return self.level is not None and self.logged.cells.size > 0

    def padded(self, values: Array) -> Array:
        """Values of the surveys' rows, with zeros for the rest."""
        extra = self.sigma.size
        return np.pad(values, [(0, extra)] + [(0, 0)] * (values.ndim - 1)) if extra else values

    @cached_property
    def terms(self) -> Array:
        """The columns of the trend, of the logs' level if it is free, and of each region."""
        trend = self._problem.trend
        columns = [self.padded(np.zeros((self.surveys.stop, 0)) if trend is None else trend.terms)]
        if self.level is None:
            columns.append(np.zeros(self.data.size))
            columns[-1][self.of_cells][: self.logged.cells.size] = 1
        for index in range(len(self.regions)):
            column = self.operator.forward(self.regions.share(index)).astype(float)
            if self._beyond is not None:
                column[self.surveys] += self._outside.forward(self._beyond[index])
            column[self.of_cells.stop + index] = 1
            columns.append(column)
        return np.column_stack(columns)

    def free_terms(self, sigma: Array, *, trend_only: bool = False) -> Array:
        """An orthonormal basis of the `terms` over σ."""
        others = trend_only * (len(self.regions) + (self.level is None))
        terms = self.terms[:, : self.terms.shape[1] - others] / sigma[:, None]
        if self.sigma.size:
            terms = terms / _lengths(terms)
        return linalg.orth(terms, rcond=1e-8) if terms.size else terms

    def change(self, departure: Array, contrasts: Array) -> Array:
        """Of the model, for that ``departure`` of the rock and those changes of the regions."""
        if self.free is not None:
            departure = departure * self.free.reshape(departure.shape)
        if self.regions:
            departure = departure + self.regions.filled_with(contrasts)
        return departure

    def blocks(self, contrasts: Array) -> Array | float:
        """What the regions add to the outside blocks."""
        return 0.0 if self._beyond is None else (self.regions.means + contrasts) @ self._beyond

    def weigh_cells(self, spread: Array) -> None:
        """Set the σ of their rows, for a host of this standard deviation."""
        tuning, count = self._tuning, self.logged.cells.size
        spread = np.broadcast_to(spread, self._problem.mesh.shape).flat[self.cells]
        contrast = self.data[self.of_cells]
        least = np.hypot(tuning.log_floor[0] * spread, tuning.log_floor[1] * contrast)
        # The face of a held block is likely to be a contact, which says little of what is beyond.
        buried = (1 - self._exposure) / self._exposure * tuning.held_contact
        own = np.r_[self.logged.deviation, buried * np.hypot(spread, contrast)[count:]]
        self.sigma[: self.cells.size] = np.hypot(own, least).clip(LEAST_DEVIATION)

    def weigh_regions(self, changes: Array, amplitude: Array, white_terms: Array) -> None:
        """Set the σ of their rows, from the first pass's ``changes`` and ``amplitude``.

        ``white_terms`` are the `terms` under that pass's whitener.
        """
        tuning, regions, wide = self._tuning, self.regions, self.sigma[self.cells.size :]
        lengths = _lengths(white_terms)
        gram = (white_terms / lengths).T @ (white_terms / lengths)
        left = (np.linalg.pinv(gram).diagonal() / lengths**2)[-wide.size :]
        # What the surveys alone say of each change, and the variance that the system gives that.
        variance = 1 / np.maximum(1 / left - 1 / wide**2, 1e-3 / wide**2)
        found = changes * variance / left
        # Rock beside a region passes for more of the region's own, unless there is no sign of any.
        passing = tuning.rock_beside[0] * regions.greatest(ndimage.maximum_filter(amplitude, 5))
        passing = np.minimum(passing, tuning.rock_beside[1] * np.abs(regions.means + found))
        # And a barren region is the host itself, which the rock elsewhere differs from.
        passing = np.where(regions.means == 0, np.abs(found), passing)
        error, doubt = tuning.tempering * variance + passing**2, wide**2
        for _ in range(_STUDENT_STEPS):
            change = found * doubt / (doubt + error)
            doubt = regions.deviations**2 + change**2 / tuning.region_tails
        self.doubt, self.left = np.sqrt(doubt), np.sqrt(doubt * error / (doubt + error))
        # With this the system makes that change.
        self.sigma[self.cells.size :] = np.sqrt(doubt * variance / error)
        steps = regions.filled_with(regions.means + change).astype(np.float32)
        mean, squares = (ndimage.gaussian_filter(a, tuning.margin[0]) for a in (steps, steps**2))
        # Near the boundaries, the size of the step in contrast there.
        self.margins = 2 * np.sqrt((squares - mean**2).clip(0))

    def redraw(self, random: np.random.Generator) -> None:
        """Give the regions other contrasts, as far as the surveys have ``left`` those in doubt."""
        if self.regions:
            drawn = self.left * random.standard_normal(self.left.size)
            self.data[self.of_regions] = drawn - self._background

    def allow_for(self, background: float) -> None:
        """Lower the regions' contrasts by a uniform ``background`` that all the rock will get."""
        self._background = background
        self.data[self.of_regions] = -background

    def freedom(self, spread: Array | float) -> Array:
        """The factor that keeps rock of this ``spread`` within each region's `doubt`."""
        regions = self.regions
        inside = regions.filled_with(np.ones(len(regions))).astype(np.float32)
        kept = regions.filled_with(self.doubt) / np.maximum(spread * inside, LEAST_DEVIATION**2)
        # No boundary is known to a fraction of a cell.
        inside *= ndimage.gaussian_filter(inside, _BOUNDARY, mode="nearest")
        return (1 - inside * (1 - kept.clip(self._tuning.barren**0.5, 1))).astype(np.float32)

    @cached_property
    def _outside(self) -> OutsideSensitivity:
        return OutsideSensitivity(self._problem)

    @cached_property
    def _beyond(self) -> Array | None:
        """Each region's share of the outside blocks. One that reaches a side goes on beyond it."""
        mesh = self._problem.mesh
        shares = [self.regions.share(index) for index in range(len(self.regions))]
        rims = (share[:, [0, -1]].any() or share[..., [0, -1]].any() for share in shares)
        if self._problem.regional != "auto" or not any(rims):
            return None
        around, far = self._outside.surroundings, np.array([-np.inf, np.inf])
        down = overlaps(-around.mesh.upward_edges, -mesh.upward_edges)
        north, east = (
            overlaps(getattr(around.mesh, name), np.insert(far, 1, getattr(mesh, name)[1:-1]))
            for name in ("northing_edges", "easting_edges")
        )
        blocks = [north @ np.tensordot(down, share, 1) @ east.T for share in shares]
        return np.array(blocks)[:, around.outside]


def _held_cells(problem: Problem, start: Array) -> tuple[Array, Array, Array]:
    """Those among free cells, their excess over the ``start`` of these, and the share of these."""
    if len(problem.priors) > 1 or not np.any(problem.prior.fixed):
        return np.zeros(0, int), np.zeros(0), np.zeros(0)
    free, rock = (np.broadcast_to(a, problem.mesh.shape) for a in (problem.free(), problem.active))
    near, around, of_start = (
        ndimage.uniform_filter(values.astype(float), 3, mode="constant").ravel()
        for values in (free, rock, free * start)
    )
    cells = np.flatnonzero((rock & ~free).ravel() & (near > 0.5 / 27))
    if cells.size > _MOST_HELD:
        cells = np.sort(np.random.default_rng(0).choice(cells, _MOST_HELD, replace=False))
    excess = np.broadcast_to(start, free.shape).flat[cells] - of_start[cells] / near[cells]
    return cells, excess, near[cells] / around[cells]


def _lengths(columns: Array) -> Array:
    lengths = np.linalg.norm(columns, axis=0)
    return np.where(lengths > 0, lengths, 1)
