"""The prior covariance C: the sum of its terms, each with a strength."""

from copy import copy
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.mesh_core import core_of
from focusinv.inversion.adaptive.correlations import Beds
from focusinv.inversion.adaptive.hypotheses import Layering, weigh_hypotheses
from focusinv.inversion.adaptive.octaves import Octaves
from focusinv.inversion.adaptive.rows import Rows
from focusinv.inversion.adaptive.terms import BeddedHost, Bodies, Host, OutsideRock, Term
from focusinv.inversion.adaptive.tuning import Tuning
from focusinv.inversion.outside import OutsideSensitivity
from focusinv.system.compiled import is_large
from focusinv.system.threads import Team

# The evidence of a whole solve settles near this share of the variance that the spectrum shows.
_FIRST_SHARE = 0.4


class ByTerm(NamedTuple):
    host: float
    bodies: float
    outside: float


class GaussianPrior:
    """Of the departure from the start of the ``rows``.

    The parts of a vector share every variance. ``bodies`` is None until some are found, and
    ``outside`` where the regional field has no sources.
    """

    def __init__(self, rows: Rows, tuning: Tuning, team: Team) -> None:
        problem, self.rows, self._operator = rows.unheld, rows, rows.operator
        mesh, data = problem.mesh, rows.data[rows.surveys]
        self._shape = (len(problem.priors), *mesh.shape)
        if is_large(mesh.n_cells, problem.operator.dtype):
            problem.operator.use_compiled_loops()
        widths = core_of(mesh).mesh.cell_size
        assert widths is not None
        places = np.hstack([measured.stations[:2] for measured in problem.measurements])
        longest = np.ptp(places, axis=1).max() / 2
        octaves = Octaves(mesh.shape, widths[::-1], longest, problem.operator.dtype)
        layering = weigh_hypotheses(problem, data, octaves, tuning, team)
        self.layering, self._problem, self._octaves, self._team = layering, problem, octaves, team
        self._freedom: Array | float = 1.0
        self.beds, self._tuning = None, tuning
        if rows.bedding is not None:
            self.beds = Beds(mesh, rows.bedding, tuning.bedding[0], rows.operator.dtype)
        self.host = self._host(layering)
        self.bodies: Bodies | None = None
        self.outside = None
        if problem.regional == "auto":
            self.outside = OutsideRock(
                problem, octaves, layering, OutsideSensitivity(problem, team)
            )
        self.strength = ByTerm(first := _FIRST_SHARE * layering.strength, 0.0, first)

    def _host(self, layering: Layering) -> Host:
        arguments = self._problem, self._octaves, layering, self._team, self._freedom
        if self.beds is None:
            return Host(*arguments)
        host = BeddedHost(*arguments)
        host.follow(self.beds, self._tuning.bedding[1])
        return host

    def under(self, layering: Layering) -> "GaussianPrior":
        """A copy, whose host and outside rock have these other weights of the hypotheses."""
        prior, problem = copy(self), self._problem
        prior.host = self._host(layering)
        if self.outside is not None:
            prior.outside = OutsideRock(problem, self._octaves, layering, self.outside.sensitivity)
        return prior

    @property
    def host_spread(self) -> Array:
        return np.sqrt(self.strength.host * self.host.variance)

    def confine(self, spread: Array) -> None:
        """Let a host of this ``spread`` vary no more within each region than its doubt allows."""
        self._freedom = self.rows.freedom(spread)
        self.host = self._host(self.layering)

    @property
    def variance(self) -> Array:
        """Of each cell, for any one part. It broadcasts to the mesh."""
        variance = self.strength.host * self.host.variance
        if self.bodies is not None:
            variance = variance + self.strength.bodies * self.bodies.whole_variance
        return variance

    def scaled(self, factor: float) -> None:
        self.strength = ByTerm(*(float(factor * part) for part in self.strength))

    def gram(self, data: Array) -> Array:
        """G C Gᵀ data."""
        model = self._summed(self._of_cells(self._operator.adjoint(data)))
        field = self._operator.forward(model.reshape(-1)).astype(float)
        if self.outside is not None:
            field[self.rows.surveys] += self.outside.sensitivity.forward(self.blocks(data))
        return field

    def blocks(self, data: Array) -> Array:
        """C Gᵀ data outside the mesh."""
        assert self.outside is not None
        return self.outside.times(self.outside.sensitivity.adjoint(data), self.strength.outside)

    def model(self, data: Array) -> tuple[Array, Array | None, ByTerm]:
        """C Gᵀ data in the mesh, the host's share of that, and each term's dataᵀ G C Gᵀ data.

        The last counts the surveys' rows alone.
        """
        gradient = self._operator.adjoint(data).reshape(self._shape)
        parts, sizes = self._of_cells(gradient), dict.fromkeys(ByTerm._fields, 0.0)
        for name, part in parts.items():
            sizes[name] = float(np.vecdot(part, gradient).sum(dtype=float))
            if self.rows.cells.size:
                of_cells = float(part.flat[self.rows.cells] @ data[self.rows.of_cells])
                sizes[name] = max(sizes[name] - of_cells, 1e-6 * sizes[name])
        if self.outside is not None:
            pull = self.outside.sensitivity.adjoint(data)
            sizes["outside"] = float(np.vdot(self.outside.times(pull, self.strength.outside), pull))
        return self._summed(parts), parts.get("host"), ByTerm(**sizes)

    def draw(self, random: np.random.Generator) -> tuple[Array, Array | None]:
        """Random cells and outside blocks, whose covariance is C."""
        parts, terms = self._shape[0], self._terms().values()
        cells = np.sum([term.draw(random, parts, strength) for term, strength in terms], axis=0)
        if self.outside is None:
            return cells, None
        return cells, self.outside.draw(random, parts, self.strength.outside)

    def _of_cells(self, gradient: Array) -> dict[str, Array]:
        return {
            name: term.times(gradient.reshape(self._shape), strength)
            for name, (term, strength) in self._terms().items()
        }

    def _summed(self, parts: dict[str, Array]) -> Array:
        """The sum of the ``parts``, which overwrites the last of them."""
        *others, total = parts.values()

        def add(layers: slice) -> None:
            for other in others:
                total[:, layers] += other[:, layers]

        self._team.over(total.shape[1], add, len(others) * total.size)
        return total

    def _terms(self) -> dict[str, tuple[Term, float]]:
        """Those of the cells, with their strengths."""
        terms: dict[str, Term | None] = {"host": self.host, "bodies": self.bodies}
        return {
            name: (term, strength)
            for name, term in terms.items()
            if term is not None and (strength := getattr(self.strength, name))
        }
