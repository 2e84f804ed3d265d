"""Sums of readings from several lines that are near zero, unless the lines' levels differ.

The field has one value where two lines cross, and it is smooth from one line to the next.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.ndimage import uniform_filter1d

from focusinv.arrays import Array
from focusinv.prepare.levelling.lines import doubled_heading

# Offsets under this share of the data's standard deviation do no harm.
HARMLESS = 0.002
# Low differences see offsets that several lines share. High ones let less geology through.
_ORDERS = (2, 4, 6)
# Lines within this many radians of the commonest heading are traverses. The others are ties.
_PARALLEL = 0.4
# Traverses are compared by their means over stretches of this many line spacings.
_STRETCH, _MOST_STRETCHES, _FEWEST_STRETCHES = 4, 64, 5
# Geology is unrelated this many stretches apart.
_APART = 2
# Each reading is in many differences, so each of those counts for this much less.
_OVERLAP = 8
_MOST_CROSSINGS = 2_000_000


class Profile(NamedTuple):
    """A line's places in rising order of ``along``. For a tie, that is across the traverses.

    ``number`` is the line's in its set, and ``place`` says where each of its readings is.
    """

    number: int
    place: Array
    along: Array
    aside: Array
    value: Array
    upward: Array


class Lines(NamedTuple):
    """The first ``traverses`` of the ``profiles`` run side by side, ``spacing`` apart."""

    profiles: list[Profile]
    traverses: int
    spacing: float


class Comparisons(NamedTuple):
    """Each row is a sum with ``factors`` over some ``lines``, at distances ``along`` them.

    It came to ``value``. Geology and noise alone would give it that ``variance``.
    """

    lines: Array
    along: Array
    factors: Array
    value: Array
    variance: Array

    def matrix(self, count: int) -> sparse.csr_array:
        """From the levels of ``count`` lines to the sums, each over its standard deviation."""
        factors = (self.factors / self.variance[:, None] ** 0.5).ravel()
        rows = np.arange(0, factors.size + 1, self.lines.shape[1])
        return sparse.csr_array((factors, self.lines.ravel(), rows), (self.value.size, count))

    def means(self, member: int, count: int) -> Array:
        """The level that each line would need, as this member of its sums, and its variance."""
        lines, factor = self.lines[:, member], self.factors[:, member]
        weight = np.bincount(lines, factor**2 / self.variance, count) + 1e-12
        pull = np.bincount(lines, factor * self.value / self.variance, count)
        return np.array([pull / weight, 1 / weight])

    def of_curves(self, lines: Lines, curves: list[Array]) -> Array:
        """The sums that these offsets give, with one for each place of each line."""
        offsets = np.zeros(self.lines.shape)
        for line in np.unique(self.lines):
            own = self.lines == line
            offsets[own] = np.interp(self.along[own], lines.profiles[line].along, curves[line])
        return np.sum(self.factors * offsets, axis=1)


def arranged(lines: list[Array], places: Array, value: Array, upward: Array) -> Lines:
    """The straight ones among the ``lines``. ``places`` are east + i north."""
    doubled = np.array([doubled_heading(places[line]) for line in lines])
    if not (straight := np.flatnonzero(doubled)).size:
        return Lines([], 0, 0.0)
    doubled = doubled[straight]
    near = np.abs(np.angle(doubled / doubled[:: 1 + doubled.size // 100, None])) < _PARALLEL
    heading = np.sqrt(doubled[near[np.argmax(near @ np.abs(doubled))]].sum())
    is_tie = np.abs(np.angle(doubled / heading**2)) > 2 * _PARALLEL
    profiles = []
    for number, tie in sorted(zip(straight, is_tie, strict=True), key=lambda pair: pair[1]):
        own = places[line := lines[number]] * (abs(heading) / heading)
        along, aside = (own.imag, own.real) if tie else (own.real, own.imag)
        along, place = np.unique(along, return_inverse=True)
        repeats = np.bincount(place)
        means = (np.bincount(place, each) / repeats for each in (aside, value[line], upward[line]))
        profiles.append(Profile(int(number), place, along, *means))
    traverses = profiles[: np.count_nonzero(~is_tie)]
    gaps = np.diff(np.sort(_aside_at(traverses, _evenly(traverses, 40)), axis=0), axis=0)
    gaps = gaps[gaps > 0]
    return Lines(profiles, len(traverses), float(np.median(gaps)) if gaps.size else 0.0)


def _evenly(profiles: list[Profile], count: int) -> Array:
    first, last = min(p.along[0] for p in profiles), max(p.along[-1] for p in profiles)
    return np.linspace(first, last, count + 1)


def _aside_at(profiles: list[Profile], along: Array) -> Array:
    return np.array([np.interp(along, p.along, p.aside, np.nan, np.nan) for p in profiles])


def side_by_side(lines: Lines) -> list[Comparisons]:
    """Differences of several orders across neighbouring traverses."""
    traverses = lines.profiles[: lines.traverses]
    count = int(np.ptp(_evenly(traverses, 1)) / (_STRETCH * lines.spacing) + 1e-6)
    edges = _evenly(traverses, min(max(count, _FEWEST_STRETCHES + 1), _MOST_STRETCHES))
    aside, value = np.transpose(
        [_stretch_means(profile, edges) for profile in traverses], (1, 0, 2)
    )
    ranks = np.argsort(aside, axis=0, kind="stable")
    aside, value = (np.take_along_axis(each, ranks, axis=0) for each in (aside, value))
    centres = (edges[1:] + edges[:-1]) / 2
    return [_differences(ranks, aside / lines.spacing, value, centres, order) for order in _ORDERS]


def _stretch_means(profile: Profile, edges: Array) -> Array:
    """Of the line's position and of its value. They are NaN where it is absent or has a gap."""
    along, steps = profile.along, np.diff(profile.along)
    usual = np.partition(steps, steps.size // 2)[steps.size // 2]
    parts = [(each[1:] + each[:-1]) / 2 for each in (profile.aside, profile.value)]
    integrals = [np.append(0, np.cumsum(steps * part)) for part in (*parts, steps > 2.5 * usual)]
    # A line that ends just short of an edge still counts.
    within = edges.clip(along[0], along[-1])
    lengths = np.diff(within)
    sums = np.diff([np.interp(within, along, integral) for integral in integrals])
    whole = lengths - sums[2] > 0.9 * (edges[1] - edges[0])
    return sums[:2] / np.where(whole, lengths, np.nan)


def _differences(
    ranks: Array, aside: Array, value: Array, centres: Array, order: int
) -> Comparisons:
    """The arrays are (lines in order across, stretches), and ``ranks`` has the lines' numbers."""
    size = order + 1
    if len(ranks) < size:
        return _none(size)
    members, aside, value = (sliding_window_view(a, size, axis=0) for a in (ranks, aside, value))
    row, stretch = np.nonzero(np.isfinite(aside[..., -1]))
    members, aside, value = (each[row, stretch] for each in (members, aside, value))
    # Divided differences, which are zero for a polynomial through unevenly spaced lines.
    aside = aside + 1e-3 * np.arange(size)
    factors = np.ones((size, len(aside)))
    for one, other in permutations(range(size), 2):
        factors[one] /= aside[:, one] - aside[:, other]
    factors = factors.T
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    sums = np.sum(factors * value, axis=1)

    # A level error is the same along a line, so what changes along it is geology and noise.
    table = np.full(ranks.shape, np.nan)
    table[members[:, order // 2], stretch] = sums
    changes = np.full((2, *table.shape), np.nan)
    changes[0, :, _APART:] = changes[1, :, :-_APART] = table[:, _APART:] - table[:, :-_APART]
    known = np.isfinite(changes)
    squares, counts = np.nansum(changes**2 / 2, axis=0), known.sum(axis=0, dtype=float)
    if not counts.any():
        return _none(size)
    usual = np.median(changes[known] ** 2)
    squares, counts = (uniform_filter1d(a, 3, mode="constant") for a in (squares, counts))
    variance = ((squares.clip(0) + usual) / (counts + 1))[members[:, order // 2], stretch]
    kept = (counts > 1e-9)[members[:, order // 2], stretch]
    along = np.broadcast_to(centres[stretch, None], members.shape)
    variance = _OVERLAP * variance + (HARMLESS / 10) ** 2
    return Comparisons(*(a[kept] for a in (members, along, factors, sums, variance)))


def _none(size: int) -> Comparisons:
    rows = np.zeros((0, size))
    return Comparisons(rows.astype(int), rows, rows, np.zeros(0), np.zeros(0))


def crossings(lines: Lines) -> Comparisons:
    """Traverse less tie, wherever they cross."""
    traverses, ties = lines.profiles[: lines.traverses], lines.profiles[lines.traverses :]
    if not 0 < len(traverses) * len(ties) <= _MOST_CROSSINGS:
        return _none(2)

    def aside(profiles: list[Profile], along: Array) -> Array:
        pairs = zip(profiles, along, strict=True)
        return np.array([np.interp(own, p.along, p.aside) for p, own in pairs]).T

    # Both are nearly straight, so a few turns from one to the other find where they meet.
    on_traverse = np.tile([tie.aside.mean() for tie in ties], (len(traverses), 1))
    for _ in range(4):
        on_tie = aside(traverses, on_traverse)
        on_traverse = aside(ties, on_tie)
    first = np.array(
        [_seen(*pair, lines.spacing) for pair in zip(traverses, on_traverse, strict=True)]
    )
    second = np.array([_seen(*pair, lines.spacing) for pair in zip(ties, on_tie, strict=True)])
    first, second = first.transpose(1, 0, 2), second.transpose(1, 2, 0)
    gap, lift = first[:2] - second[:2]
    slope, roughness, step = first[2:] + second[2:]
    # The field changes with height about as fast as it does across.
    variance = roughness + slope * (4 * lift**2 + (step / 8) ** 2)
    traverse, tie = met = np.nonzero(np.isfinite(gap) & (np.abs(lift) < lines.spacing / 2))
    return Comparisons(
        np.column_stack([traverse, len(traverses) + tie]),
        np.column_stack([on_traverse[met], on_tie.T[met]]),
        np.tile([1.0, -1.0], (tie.size, 1)),
        gap[met],
        variance[met] + (HARMLESS / 10) ** 2,
    )


def _seen(profile: Profile, along: Array, reach: float) -> Array:
    """The value and the elevation there, and nearby the squared slope, the noise and the step."""
    own, last = profile.along, profile.along.size - 1
    step = float(np.median(np.diff(own)))
    width = min(max(4, round(reach / step)), 40)
    near = (np.searchsorted(own, along)[:, None] + np.arange(-width, width)).clip(0, last)
    value, lag = profile.value[near], width // 2
    slope = np.mean((value[:, lag:] - value[:, :-lag]) ** 2, axis=1) / (lag * step) ** 2
    roughness = np.mean(np.diff(value, 2) ** 2, axis=1) / 6
    there = [
        np.interp(along, own, each, np.nan, np.nan) for each in (profile.value, profile.upward)
    ]
    # A line has no value in a gap.
    there[0][own[near[:, width]] - own[near[:, width - 1]] > max(4 * step, reach / 2)] = np.nan
    return np.array([*there, slope, roughness, np.full(along.size, step)])
