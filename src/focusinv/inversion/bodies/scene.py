"""Bodies on the mesh: their cells, and how those change with their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from focusinv.arrays import Array
from focusinv.domain.rock import Value
from focusinv.inversion.bodies.solid import N_SHAPE, SIZE, Cells

# Of the finite differences, in the prior's standard deviations.
_NUDGE = 1e-5
# A body fills a cell from this share up.
_FULL = 0.99
# The power with which a contrast levels off towards its bound.
_SHARPNESS = 8


@dataclass(frozen=True)
class Kind:
    """A kind of rock, with a value for each property. None is the host's.

    A kind whose ``number`` is 0 was not given. Its mean is then a median, and its spread is that of
    the contrast's log.
    """

    number: int
    values: tuple[Value | None, ...]

    def contrasts(self, scores: Array) -> Array:
        """For standard normal ``scores``, whose last axis runs over the properties."""
        found = np.zeros(scores.shape)
        for index, value in enumerate(self.values):
            score = scores[..., index]
            if value is None:
                continue
            if not self.number:
                own = value.mean * np.exp(value.spread * score)
                # Smoothly, so that a body at its bound can leave it again.
                own /= (1 + (own / _bound(value)) ** _SHARPNESS) ** (1 / _SHARPNESS)
            elif value.is_range:
                own = value.low + (value.high - value.low) * ndtr(score)
            else:
                own = value.mean + value.spread * score
            found[..., index] = own
        return found


def _bound(value: Value) -> float:
    return value.high if value.mean > 0 else value.low


def _before_bound(contrast: float, value: Value) -> float:
    """The median from which `Kind.contrasts` gives this ``contrast``, if inside its bound."""
    return contrast / max(1 - (contrast / _bound(value)) ** _SHARPNESS, 0.05) ** (1 / _SHARPNESS)


@dataclass(frozen=True, eq=False)
class Solid:
    """One body. Its ``numbers`` are its shape's, and then a score for each property's contrast.

    Their prior is Gaussian, with that ``mean`` and standard deviation, or ``spread``.
    """

    kind: Kind
    numbers: Array
    mean: Array
    spread: Array
    cells: Cells = field(repr=False)

    @property
    def scores(self) -> Array:
        """How many standard deviations each number is from its mean."""
        return (self.numbers - self.mean) / self.spread

    @property
    def contrasts(self) -> Array:
        return self.kind.contrasts(self.numbers[N_SHAPE:])

    @cached_property
    def filling(self) -> tuple[Array, Array]:
        """The flat indices of its cells, and the share of each that it fills."""
        cells = self.cells.near(self.numbers)
        shares = self.cells.filled(self.numbers[None], cells)[0]
        return cells[shares > 0], shares[shares > 0]

    def with_contrast_spread(self, spread: float) -> "Solid":
        """A body of no given kind, whose prior has its present contrast and that spread."""
        pairs = zip(self.kind.values, self.contrasts, strict=True)
        values = tuple(
            v and replace(v, mean=_before_bound(float(now), v), spread=spread) for v, now in pairs
        )
        numbers = np.r_[self.numbers[:N_SHAPE], np.zeros(len(values))]
        return replace(self, kind=Kind(0, values), numbers=numbers)

    def with_contrast_scores(self, scores: Array) -> "Solid":
        """The body with other contrasts and about the same field.

        Stronger rock makes it smaller, most along its shortest axis.
        """
        numbers = np.r_[self.numbers[:N_SHAPE], scores]
        old, new = self.contrasts, self.kind.contrasts(scores)
        if (is_alike := old * new > 0).any():
            shares = np.exp(-2 * numbers[SIZE])
            numbers[SIZE] += np.log(old[is_alike] / new[is_alike]).mean() * shares / shares.sum()
        return replace(self, numbers=numbers)

    def moved(self, step: Array) -> "Solid":
        """By a ``step`` of its scores."""
        return replace(self, numbers=self.numbers + self.spread * step)


def painted(solids: Sequence[Solid], shape: tuple[int, int]) -> Array:
    """The contrasts, shaped (properties, cells). A later body replaces an earlier one."""
    model = np.zeros(shape, np.float32)
    for solid in solids:
        cells, shares = solid.filling
        model[:, cells] += shares * (solid.contrasts[:, None] - model[:, cells])
    return model


def hard_limits(solids: Sequence[Solid], index: int, n_cells: int) -> tuple[Array, Array]:
    """The least and greatest contrast of each cell in one property, by exact values and ranges.

    A cell that a contact cuts may be anything between the rocks on its two sides.
    """
    limits, is_bounded = np.zeros((2, n_cells)), np.zeros(n_cells, bool)
    for solid in solids:
        cells, shares = solid.filling
        value, ends = solid.kind.values[index], np.array([[-np.inf], [np.inf]])
        if value is None:
            ends[:] = 0
        elif solid.kind.number and (value.is_range or not value.spread):
            ends[:, 0] = (value.low, value.high) if value.is_range else value.mean
        either = np.minimum(limits[0, cells], ends[0]), np.maximum(limits[1, cells], ends[1])
        limits[:, cells] = np.where(shares > _FULL, ends, either)
        # Rock that is the host's in this property varies as the host does.
        is_bounded[cells] = (value is not None) | (is_bounded[cells] & (shares <= _FULL))
    return np.where(is_bounded, limits[0], -np.inf), np.where(is_bounded, limits[1], np.inf)


def kinds_of(solids: Sequence[Solid], n_cells: int) -> Array:
    """The number of the kind that fills most of each cell, or 0 for the host."""
    count = max((solid.kind.number for solid in solids), default=0)
    shares = np.zeros((count + 1, n_cells), np.float32)
    shares[0] = 1
    for solid in solids:
        cells, own = solid.filling
        shares[:, cells] *= 1 - own
        shares[solid.kind.number, cells] += own
    return shares.argmax(axis=0)


def changes(solids: Sequence[Solid], index: int, shape: tuple[int, int]) -> tuple[Array, Array]:
    """One body's cells, and the derivatives of `painted` there: (properties, scores, cells)."""
    solid = solids[index]
    cells, shares = solid.filling
    nudged = solid.numbers + _NUDGE * np.diag(solid.spread)
    # Cells deep inside change only where the body is diluted, and then all alike.
    is_edge = shares < shares.max(initial=0)
    is_edge[shares.argmax() if cells.size else slice(0)] = True
    edge = solid.cells.filled(nudged[:N_SHAPE], cells[is_edge])
    filling = np.zeros((len(nudged), cells.size))
    if cells.size:
        filling[:N_SHAPE] = edge[:, shares[is_edge].argmax(), None] - shares.max()
        filling[:N_SHAPE, is_edge] = edge - shares[is_edge]
    contrasts = (solid.kind.contrasts(nudged[:, N_SHAPE:]) - solid.contrasts).T
    against = solid.contrasts[:, None] - painted(solids[:index], shape)[:, cells]
    uncovered = np.ones(shape[1], np.float32)
    for later in solids[index + 1 :]:
        uncovered[later.filling[0]] *= 1 - later.filling[1]
    found = against[:, None] * filling + contrasts[..., None] * shares
    return cells, found * (uncovered[cells] / _NUDGE)
