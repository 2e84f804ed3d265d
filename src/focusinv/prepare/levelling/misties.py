"""What levelling leaves at the crossings, and the lines that are at fault for it."""

import numpy as np

from focusinv.arrays import Array
from focusinv.prepare.levelling.comparisons import HARMLESS, Comparisons, Lines

# Real crossings scatter more than gradients and noise explain, by up to this factor.
_MOST_SCATTER = 4.0
# A line is faulty if three or more of its crossings, and this share of a traverse's or a tie's,
# miss by this many deviations, and if its misties are this many times as large as the others.
_SHARE, _FAR, _WORSE = (0.5, 0.25), 4, 3


def polished(crossed: Comparisons, count: int) -> tuple[Array, float]:
    """The misties less each line's robust mean, and how much more they scatter than expected."""
    left, doubt = crossed.value, crossed.variance
    # With a single tie, the traverses' means would leave nothing, and the scatter may be its fault.
    is_single = np.unique(crossed.lines[:, 0]).size > 0.6 * left.size
    for member in (1, 1) if is_single else (1, 0) * 3:
        mean = crossed._replace(value=left, variance=doubt).means(member, count)[0]
        left = left - crossed.factors[:, member] * mean[crossed.lines[:, member]]
        doubt = crossed.variance + left**2 / 4
    scatter = 1.5 * np.median(np.abs(left) / crossed.variance**0.5) if left.size else 1.0
    return left, float(np.clip(scatter, 1, _MOST_SCATTER / (1 + is_single)))


def rms_of_lines(crossed: Comparisons, misties: Array, faulty: list[int], count: int) -> Array:
    """NaN for a line with no crossing. One with a ``faulty`` line counts for that line alone."""
    is_faulty = np.isin(crossed.lines, faulty)
    counts = is_faulty | ~is_faulty[:, ::-1]
    number = np.bincount(crossed.lines.ravel(), counts.ravel(), count)
    squares = np.bincount(crossed.lines.ravel(), (counts * misties[:, None] ** 2).ravel(), count)
    return np.sqrt(squares / np.where(number > 0, number, np.nan))


def faulty_lines(
    lines: Lines, crossed: Comparisons, misties: Array, sigma: float
) -> dict[int, Array]:
    """Those whose ``misties`` are far beyond the others, and beyond a given ``sigma``.

    With each is its error at each place: the rms of its misties, or the nearby ones if larger.
    """
    count, faulty = len(lines.profiles), {}
    is_far = misties**2 > _FAR**2 * (crossed.variance + sigma**2)
    far, total = (
        np.bincount(at.ravel(), minlength=count) for at in (crossed.lines[is_far], crossed.lines)
    )
    share = np.take(_SHARE, np.arange(count) >= lines.traverses)
    suspects = np.flatnonzero(far >= np.maximum(3, share * total))
    others = misties[~np.isin(crossed.lines, suspects[suspects >= lines.traverses]).any(axis=1)]
    least = max(_WORSE * np.sqrt(np.sum(others**2) / max(others.size, 1)), 5 * HARMLESS)
    # A crossing is blamed on one line only: that which misses most often.
    unblamed = np.ones(misties.size, bool)
    for line in suspects[np.argsort(-far[suspects], kind="stable")]:
        own = (crossed.lines == line).any(axis=1) & unblamed
        if is_far[own].sum() >= max(3, share[line] * own.sum()):
            if (rms := np.sqrt(np.mean(misties[own] ** 2))) > least:
                faulty[int(line)] = along_line(lines, crossed, line, np.abs(misties)).clip(rms)
            unblamed &= ~own
    return faulty


def along_line(lines: Lines, crossed: Comparisons, line: int, values: Array) -> Array:
    """``values`` at the crossings, interpolated to each place of this line."""
    at, member = np.nonzero(crossed.lines == line)
    order = np.argsort(along := crossed.along[at, member])
    return np.interp(lines.profiles[line].along, along[order], values[at[order]])
