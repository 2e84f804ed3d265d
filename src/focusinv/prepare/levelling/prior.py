"""How large the lines' offsets are likely to be, and the beds that could pass for them.

What is constant along a traverse is its offset plus the field of beds that run beside it. Offsets
are independent from line to line, but for a heading error that alternates. The beds' field is as
smooth across the lines as their depth makes it, and crossings do not see it. The sizes of both are
weighed by their evidence. Lengths are in line spacings, and values in the data's spread.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logsumexp, softmax

from focusinv.arrays import Array
from focusinv.prepare.levelling.comparisons import HARMLESS, Comparisons, Lines

# The standard deviations that are tried: of offsets, alone or with a heading error, and of beds.
_SIZES, _BEDS = np.geomspace(HARMLESS / 2, 1, 20), np.geomspace(1e-4, 10, 14)
_OFFSETS, _HEADINGS = np.r_[0, _SIZES, _SIZES / 4], np.r_[0, 0 * _SIZES, _SIZES]
# The beds' tops are tried from as far below the ground as the sensor is above it, within these.
_COVER = (0.1, 0.25)
# Stripes that are larger than this are ever less likely to be offsets.
_LARGE = 0.3
# The fraction of the offsets that is taken off rises from 0 to 1 between these log Bayes factors.
_EVIDENCE = (1.5, 3.0)
# The log of the odds against misties that are all the ties' fault, as after microlevelling.
_TIES_WRONG = 20
# A departure of this many standard deviations is beyond chance.
_PLAIN = 5.0
# A line begins to stand out at this many times the others' spread, and does so fully at twice that.
_STANDS_OUT = 3.5


class Prior(NamedTuple):
    """One hypothesis, and its ``weight``.

    ``sizes`` is the standard deviation of each line's offset, and ``heading`` that of its heading
    error, with its sign. ``beds`` is the covariance of the beds' field on the traverses.
    """

    weight: float
    sizes: Array
    heading: Array
    beds: Array


def learn_priors(
    lines: Lines, beside: list[Comparisons], crossed: Comparisons, height: float, order: int
) -> tuple[list[Prior], float]:
    """With offsets on all lines and on single ones only, and the size of stripes left in doubt.

    ``height`` is the sensor's in metres, and ``order`` that of the derivative of the potential.
    """
    count, traverses = len(lines.profiles), lines.traverses
    aside = np.array([each.aside.mean() for each in lines.profiles[:traverses]]) / lines.spacing
    apart, height, ranks = aside[:, None] - aside, height / lines.spacing, np.argsort(aside)
    signs = np.zeros(count)
    signs[ranks] = (-1) ** np.cumsum(np.rint(np.diff(aside[ranks], prepend=aside.min())))

    # What single lines may hold is no evidence about the rest, so it is integrated out.
    lone, dykes = _single_lines(beside, apart, height, order)
    matrix = sparse.vstack([each.matrix(traverses) for each in beside])
    precision = (matrix.T @ matrix).toarray()
    pull = matrix.T @ np.concatenate([each.value / each.variance**0.5 for each in beside])
    single = np.hstack([dykes, np.diag(lone)[:, lone > 0]])
    shared = precision @ single
    taken = np.linalg.solve(np.eye(single.shape[1]) + single.T @ shared, shared.T).T
    precision, pull = precision - taken @ shared.T, pull - taken @ (single.T @ pull)
    # Combinations of the differences, each with a variance of 1 from the rest of the geology.
    gains, vectors = np.linalg.eigh(precision)
    seen = gains > 1e-12 * gains.max()
    gains, response = gains[seen], vectors[:, seen] * gains[seen] ** 0.5
    data = pull @ response / gains

    # Beds reach down from some top, and their variance grows with depth at one of two rates.
    depths = (height + np.clip(height, *_COVER)) * 2.0 ** np.arange(7)
    layers = [1 / (1 + (apart / (2 * depth)) ** 2) for depth in depths]
    below = np.arange(depths.size) - np.arange(6)[:, None]
    growth = np.vstack([(below >= 0) * (rate / 4.0**order) ** below for rate in (16, 32)])
    shares = (_BEDS[:, None, None] ** 2 * growth).reshape(-1, depths.size)
    variance = shares @ [np.sum(response * (layer @ response), axis=0) for layer in layers]
    offsets = np.outer(_OFFSETS**2, gains) + np.outer(_HEADINGS, signs[:traverses] @ response) ** 2
    evidence = _log_likelihood(data, 1 + variance + offsets[:, None])
    evidence -= (_OFFSETS[:, None] / _LARGE) ** 2

    (mean, doubt), (tie, tie_doubt) = crossed.means(0, traverses), crossed.means(1, count)
    own: Array = np.abs(tie) * (np.abs(tie) / tie_doubt**0.5 - _PLAIN).clip(0, 1)
    # With fewer crossings, a tie might as well be at fault.
    is_tied = np.bincount(crossed.lines[:, 0], minlength=traverses) >= 3
    own[:traverses] = np.maximum(np.abs(mean) * is_tied * _standing_out(mean, doubt, apart), lone)
    sizes = np.hypot(_OFFSETS, _HEADINGS)
    at_ties = _log_likelihood(mean, sizes[:, None] ** 2 + doubt + own[:traverses] ** 2)
    evidence += np.logaddexp(at_ties, at_ties.max() - _TIES_WRONG)[:, None]

    is_error = sizes > HARMLESS
    odds = [logsumexp(evidence[some]) - np.log(some.sum()) for some in (is_error, ~is_error)]
    weight, priors = float(np.interp(odds[0] - odds[1], _EVIDENCE, (0, 1))), []
    for some, share in ((is_error, weight), (~is_error, 1 - weight)):
        chance = softmax(evidence[some])
        size, swing = (chance.sum(axis=1) @ (is_error * a)[some] for a in (_OFFSETS, _HEADINGS))
        beds = np.tensordot(chance.sum(axis=0) @ shares, layers, 1) + dykes @ dykes.T
        sizes = np.hypot(own * (own > HARMLESS), np.hypot(size, swing * (signs == 0)))
        priors.append(Prior(share, sizes, swing * signs, beds))
    level, doubt = beside[-1].means(beside[-1].lines.shape[1] // 2, traverses)
    is_open = weight < 1 and 2 * len(crossed.lines) < traverses and level.any()
    is_striped = is_open and np.median((level**2 / doubt)[level != 0]) > 1
    return priors, float(np.median(np.abs(level[level != 0]))) if is_striped else 0.0


def _single_lines(
    beside: list[Comparisons], apart: Array, height: float, order: int
) -> tuple[Array, Array]:
    """The offset of each traverse that stands out, or else columns for the field of a dyke there.

    From high up a dyke shows on several lines, so that differences of two orders agree on a line's
    level only if it is an offset.
    """
    # A single order's mean is more certain than its differences' overlap with the others allows.
    means = np.array([each.means(each.lines.shape[1] // 2, len(apart)) for each in beside])
    level, shares = means[:, 0], np.array([_standing_out(m, v / 4, apart) for m, v in means])
    is_near, sharpest = np.abs(apart) < 3.5, np.abs(level[-1]) * (shares[-1] > 0)
    is_alone = (sharpest >= np.max(sharpest * is_near, axis=1)) & (height >= 0.65 + order / 2)
    lone = sharpest * (is_alone & (np.abs(level[-1] - level[-2]) < 0.1 * sharpest))
    size = 1.5 * np.abs(level).max(axis=0) * shares.max(axis=0) * ~is_near[lone > 0].any(axis=0)
    dykes = (1 + 1j * apart[:, size > 0] / max(height, 1e-3)) ** -order * size[size > 0]
    return lone, np.hstack([dykes.real, dykes.imag])


def _standing_out(mean: Array, variance: Array, apart: Array) -> Array:
    """From 0 to 1, as a line's mean passes beyond what its variance and the other lines allow."""
    others = np.abs(mean[(mean != 0) & (np.abs(apart[np.argmax(mean**2 / variance)]) > 2.5)])
    usual = 1.5 * np.median(others) if others.size else 0.0
    return (np.abs(mean) / np.sqrt(usual**2 + variance) / _STANDS_OUT - 1).clip(0, 1)


def _log_likelihood(data: Array, variance: Array) -> Array:
    return -np.sum(data**2 / variance + np.log(variance), axis=-1) / 2
