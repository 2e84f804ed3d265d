"""Errors of level between survey lines, which a model would otherwise show as stripes."""

from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.special import chdtri

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, Survey
from focusinv.domain.file_survey import FileSurvey
from focusinv.prepare.levelling.comparisons import (
    Comparisons,
    Lines,
    arranged,
    crossings,
    side_by_side,
)
from focusinv.prepare.levelling.lines import LineSet, find_lines
from focusinv.prepare.noise.likelihood import spread_of

# Low differences see errors that several lines share. High ones let less geology through.
_ORDERS = (3, 6)
# Errors are as large in both. Geology that follows the lines is more than this many times larger
# in the low ones.
_WHITE = 2.0
# The errors' size is read at this quantile of the lines, so that a few dykes do not count.
_QUANTILE, _FEWEST_LINES = 0.35, 12
# The errors must be between these shares of the data's standard deviation.
_HARMLESS, _MOST = 0.002, 0.5
# A departure of this many standard deviations is beyond chance.
_PLAIN = 5.0
# One line's error must explain all but this share of what the lines around it show.
# The low and the high differences must agree on it within this share.
_UNEXPLAINED, _AGREEMENT = 0.02, 0.08
# From this many line spacings up, no dyke could pass those tests. Each derivative sharpens it.
_HIGH, _HIGHER_PER_ORDER = 1.15, 0.5
# A line this many times further out than the others' errors follows a body.
_DYKE = 2.5
# An error is straight between knots this many line spacings apart, and they correlate by this.
_KNOT_SPACING, _MOST_KNOTS, _STEADINESS = 20, 12, 0.9
_ROUNDS = 3

# Distances along a line, and its error there.
Curve: TypeAlias = tuple[Array, Array]


@dataclass(frozen=True, eq=False, kw_only=True)
class LevelledSurvey(FileSurvey):
    """The ``offsets`` have been taken off its values."""

    offsets: Array


def levelled(survey: Survey, height: float, notes: list[str]) -> Survey:
    """The same survey, unless its lines show errors of level. ``height`` is the sensor's."""
    offsets = np.zeros(survey.n_data)
    for found in find_lines(survey.easting, survey.northing):
        offsets += _offsets(survey, survey.value - offsets, found, height, notes)
    if not offsets.any():
        return survey
    given = {f.name: vars(survey)[f.name] for f in fields(FileSurvey) if f.name in vars(survey)}
    given.update(value=survey.value - offsets, offsets=offsets)
    return LevelledSurvey(**given)


def offsets_of(survey: Survey) -> Array | float:
    return survey.offsets if isinstance(survey, LevelledSurvey) else 0.0


def _offsets(
    survey: Survey, value: Array, found: LineSet, height: float, notes: list[str]
) -> Array | float:
    spread = spread_of(value[:: 1 + value.size // 100_000] if found.name == "lines" else value)
    if len(found.lines) < 4 or not spread > 1e-9 * abs(value[0]):
        return 0.0
    places = survey.easting - survey.easting.min() + 1j * (survey.northing - survey.northing.min())
    upward = np.zeros(value.size) if survey.upward is None else survey.upward
    lines = arranged(found.lines, places, (value - value.mean()) / spread, upward)
    if not lines.spacing or (found.name == "lines" and _is_turned_grid(lines)):
        return 0.0
    crossed, *beside = (
        each._replace(variance=each.variance + (_HARMLESS / 10) ** 2)
        for each in (crossings(lines), *side_by_side(lines, _ORDERS))
    )
    count = len(lines.profiles)
    shared = _size_from_neighbours(beside, count)
    own, at_crossings = _sizes_from_crossings(crossed, count)
    component = COMPONENTS[str(survey.component)]
    high = _HIGH + _HIGHER_PER_ORDER * (component.order - 1)
    lone = _lone_errors(beside, count) if height >= high * lines.spacing else np.zeros(count)
    sizes = np.maximum(np.maximum(own, lone), max(shared, at_crossings))
    if not sizes.any():
        return 0.0
    beside = _without_dykes(beside, np.maximum(lone, max(shared, at_crossings)))
    curves = _solved(lines, [crossed, *beside], sizes)
    if not shared and sizes[: lines.traverses].any() and _roughens(beside[-1], curves):
        # The traverses agree better as they are, so it is the ties that must give way.
        sizes, at_crossings = own * (np.arange(count) >= lines.traverses), 0.0
        if not sizes.any():
            return 0.0
        curves = _solved(lines, [crossed], sizes)
    offsets = np.zeros(value.size)
    for profile, curve in zip(lines.profiles, curves, strict=True):
        offsets[profile.readings] = spread * np.interp(profile.along, *curve)

    ways = {"where they cross": own.any() or at_crossings, "side by side": shared or lone.any()}
    unit, moved = component.unit, offsets[offsets != 0]
    notes.append(
        f"Levelling: comparing the {count:,} {found.name} "
        f"{' and '.join(way for way, used in ways.items() if used)} shows errors of level in "
        f"{np.count_nonzero(sizes):,} of them. Offsets of {np.sqrt(np.mean(moved**2)):.3g} {unit} "
        f"(root mean square; at most {np.abs(moved).max():.3g}) were taken off, and count as "
        "regional. Give --levelling none to keep them."
    )
    return offsets


def _is_turned_grid(lines: Lines) -> bool:
    """Its rows would be known only from the file's order, which must not decide a grid's model."""
    steps = [np.ptp(each.along) / (each.along.size - 1) for each in lines.profiles]
    return bool(lines.spacing < 1.3 * np.median(steps))


def _means(lines: Array, value: Array, variance: Array, count: int) -> tuple[Array, Array, Array]:
    """For each line: the weighted mean, the variance of that, and the number of terms."""
    weight = np.bincount(lines, 1 / variance, count).clip(1e-30)
    mean = np.bincount(lines, value / variance, count) / weight
    return mean, 1 / weight, np.bincount(lines, minlength=count)


def _size(mean: Array, variance: Array) -> float:
    """The standard deviation of what the means hold beyond their variance, or 0 if that is moot."""
    if mean.size < _FEWEST_LINES:
        return 0.0
    sizes = np.append(0, np.geomspace(_HARMLESS / 2, _MOST, 100))
    excess = np.quantile(mean**2 / (variance + sizes[:, None] ** 2), _QUANTILE, axis=1)
    excess /= chdtri(1, 1 - _QUANTILE)
    size = float(sizes[np.argmax(excess <= 1)])
    return size if excess[0] > 2 + 20 / mean.size**0.5 and size > _HARMLESS else 0.0


def _centres(comparisons: Comparisons) -> Array:
    return comparisons.lines[:, (comparisons.lines.shape[1] - 1) // 2]


def _size_from_neighbours(beside: list[Comparisons], count: int) -> float:
    sizes = []
    for each in beside:
        mean, variance, terms = _means(_centres(each), each.value, each.variance, count)
        sizes.append(_size(mean[terms >= 4], variance[terms >= 4]))
    low, high = sizes
    return high if low <= _WHITE * high else 0.0


def _lone_errors(beside: list[Comparisons], count: int) -> Array:
    """The size of each line's error, where it alone accounts for the comparisons around it."""
    alone, errors = np.ones(count, bool), []
    for each in beside:
        centres = _centres(each)
        mean, variance, _ = _means(centres, each.value, each.variance, count)
        lines, weight, value = each.lines.ravel(), 1 / each.variance[:, None], mean[centres, None]
        precision, pull, energy, chance = (
            np.bincount(lines, np.broadcast_to(weight * term, each.lines.shape).ravel(), count)
            for term in (each.factors**2, each.factors * value, value**2, variance[centres, None])
        )
        error = pull / precision.clip(1e-30)
        errors.append(error)
        explained = error * pull
        alone &= explained > (2 * _PLAIN) ** 2
        alone &= energy - explained < 2 * chance + _UNEXPLAINED * explained
    alone &= np.ptp(errors, axis=0) < _AGREEMENT * np.abs(error)
    # The outermost lines have nothing beyond them to be compared with.
    alone &= _means(_centres(beside[-1]), beside[-1].value, beside[-1].variance, count)[2] >= 4
    return np.where(alone & (np.abs(error) > _HARMLESS), np.abs(error), 0.0)


def _sizes_from_crossings(crossed: Comparisons, count: int) -> tuple[Array, float]:
    """The error of each line that is plainly out, and the size of all the traverses' errors."""
    own, shared = np.zeros(count), 0.0
    if not crossed.value.size:
        return own, shared
    gaps, variance = crossed.value * 2**0.5, 2 * crossed.variance
    # The ties go first, since each has many crossings. What they leave is the traverses'.
    for lines in crossed.lines.T[::-1]:
        doubt = variance
        for _ in range(_ROUNDS):
            mean, of_mean, terms = _means(lines, gaps, doubt, count)
            left = gaps - mean[lines]
            number = terms[lines]
            scatter = (left**2 / variance * number / (number - 1).clip(1))[number > 1]
            scale = max(1.0, float(np.median(scatter)) / 0.455) if scatter.size else 1.0
            doubt = scale * variance + left**2 / 4
        plain = (terms >= 3) & (mean**2 > _PLAIN**2 * of_mean) & (np.abs(mean) > _HARMLESS)
        own[plain] = np.abs(mean[plain])
        shared = _size(mean[terms >= 2], of_mean[terms >= 2])
        gaps = left
    return own, shared


def _without_dykes(beside: list[Comparisons], sizes: Array) -> list[Comparisons]:
    """A line that stands far out from errors of these ``sizes`` is taken to follow a real body."""
    bodies = np.zeros(sizes.size)
    for each in beside:
        centres = _centres(each)
        mean, variance, _ = _means(centres, each.value, each.variance, sizes.size)
        expected = np.sum((each.factors * sizes[each.lines]) ** 2, axis=1)
        excess = (mean[centres] ** 2 - _DYKE**2 * (variance[centres] + expected)).clip(0)
        bodies += 10 * np.bincount(centres, excess, sizes.size)
    return [
        each._replace(variance=each.variance + np.sum(each.factors**2 * bodies[each.lines], axis=1))
        for each in beside
    ]


def _roughens(comparisons: Comparisons, curves: list[Curve]) -> bool:
    """Whether taking off the ``curves`` would plainly make these comparisons worse."""
    taken = np.zeros(comparisons.lines.shape)
    for line, curve in enumerate(curves):
        own = comparisons.lines == line
        taken[own] = np.interp(comparisons.along[own], *curve)
    change = np.sum(comparisons.factors * taken, axis=1)
    size = np.sum(change**2 / comparisons.variance)
    return bool(
        size - 2 * np.sum(change * comparisons.value / comparisons.variance) > 2 * size**0.5
    )


def _solved(lines: Lines, comparisons: list[Comparisons], sizes: Array) -> list[Curve]:
    """The most likely error of each line, if the errors have these standard deviations."""
    first, last = np.array([profile.along[[0, -1]] for profile in lines.profiles]).T
    spans = np.rint((last - first) / (_KNOT_SPACING * lines.spacing)).clip(1, _MOST_KNOTS - 1)
    if not sizes[: lines.traverses].any():
        # Where the traverses are sound, a tie can be brought to each of them.
        spans = np.where(sizes > 0, np.ceil((last - first) / lines.spacing), 1)
    starts = np.append(0, np.cumsum(spans + 1)).astype(int)
    scales = np.repeat(sizes, np.diff(starts))

    def design(each: Comparisons) -> sparse.csr_array:
        line = each.lines
        place = ((each.along - first[line]) / (last - first)[line]).clip(0, 1 - 1e-9) * spans[line]
        knots = np.hstack([starts[line] + place.astype(int) + side for side in (0, 1)])
        shares = np.hstack([each.factors * (1 - place % 1), each.factors * (place % 1)])
        rows = np.arange(0, knots.size + 1, knots.shape[1])
        entries = (shares * scales[knots]).ravel(), knots.ravel(), rows
        return sparse.csr_array(entries, (len(line), scales.size))

    matrix = sparse.vstack([design(each) for each in comparisons], "csr")
    matrix.eliminate_zeros()
    value = np.concatenate([each.value for each in comparisons])
    variance = np.concatenate([each.variance for each in comparisons])
    # Along a line, each knot is a share of the one before it, plus something new.
    link = np.full(scales.size, _STEADINESS)
    link[starts[:-1]] = 0
    news = sparse.diags_array([np.ones(link.size), -link[1:]], offsets=[0, -1])
    prior = news.T @ sparse.diags_array(1 / (1 - link**2)) @ news
    from scipy.sparse.linalg import spsolve

    doubt = variance
    for _ in range(_ROUNDS):
        weighted = matrix.T @ sparse.diags_array(1 / doubt)
        knots = spsolve((weighted @ matrix + prior).tocsc(), weighted @ value)
        doubt = variance + (value - matrix @ knots) ** 2 / 4
    return [
        (np.linspace(first[line], last[line], own.size), own)
        for line, own in enumerate(np.split(knots * scales, starts[1:-1]))
    ]
