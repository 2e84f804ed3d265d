"""The most likely offsets, given the comparisons and a prior."""

import numpy as np
from scipy import sparse

from focusinv.arrays import Array
from focusinv.prepare.levelling.comparisons import Comparisons, Lines
from focusinv.prepare.levelling.prior import Prior

# An offset is straight between knots this many line spacings apart, and they correlate by this.
_KNOT_SPACING, _MOST_KNOTS, _STEADINESS = 20, 12, 0.9


def most_likely_offsets(
    lines: Lines, beside: list[Comparisons], crossed: Comparisons, priors: list[Prior], draws: int
) -> tuple[list[Array], Array]:
    """For each line, its offset at each place of its profile, averaged over the ``priors``.

    With them comes a root of the covariance of the error in each line's mean: (lines, draws).
    """
    curves = [np.zeros(each.along.size) for each in lines.profiles]
    root, random = np.zeros((len(curves), draws)), np.random.default_rng(0)
    for prior in (each for each in priors if each.weight and each.sizes.any()):
        found, errors = _solved(lines, beside, crossed, prior, random, draws)
        root += (prior.weight / (draws or 1)) ** 0.5 * errors
        for curve, own in zip(curves, found, strict=True):
            curve += prior.weight * own
    return curves, root


def _solved(
    lines: Lines,
    beside: list[Comparisons],
    crossed: Comparisons,
    prior: Prior,
    random: np.random.Generator,
    draws: int,
) -> tuple[list[Array], Array]:
    """The offsets, and the errors in the lines' means for random offsets, beds and noise."""
    from scipy.sparse.linalg import splu

    first, last = np.array([profile.along[[0, -1]] for profile in lines.profiles]).T
    spans = np.rint((last - first) / (_KNOT_SPACING * lines.spacing)).clip(1, _MOST_KNOTS - 1)
    starts = np.append(0, np.cumsum(spans + 1)).astype(int)
    scales = np.repeat(prior.sizes, np.diff(starts))

    def design(each: Comparisons) -> sparse.csr_array:
        """The unknowns are the knots and the heading error, each with a variance of 1."""
        line, factors = each.lines, each.factors / each.variance[:, None] ** 0.5
        place = ((each.along - first[line]) / (last - first)[line]).clip(0, 1 - 1e-9) * spans[line]
        knots = np.hstack([starts[line] + place.astype(int) + side for side in (0, 1)])
        shares = np.hstack([factors * (1 - place % 1), factors * (place % 1)]) * scales[knots]
        rows = np.arange(0, knots.size + 1, knots.shape[1])
        matrix = sparse.csr_array((shares.ravel(), knots.ravel(), rows), (len(line), scales.size))
        return sparse.hstack([matrix, each.matrix(len(spans)) @ prior.heading[:, None]], "csr")

    free = np.flatnonzero(np.append(scales, 1))
    matrix = sparse.vstack([design(each) for each in (*beside, crossed)], "csr")[:, free]
    of_beds = sparse.vstack([each.matrix(lines.traverses) for each in beside], "csr")
    of_beds.resize(matrix.shape[0], lines.traverses)
    data = np.concatenate([each.value / each.variance**0.5 for each in (*beside, crossed)])
    # Along a line, each knot is a share of the one before it, plus something new.
    link = np.full(scales.size + 1, _STEADINESS)
    link[starts] = 0
    news = sparse.diags_array([np.ones(free.size), -link[free[1:]]], offsets=[0, -1])
    steadiness = news.T @ sparse.diags_array(1 / (1 - link[free] ** 2)) @ news

    columns, count, drawn = data[:, None], lines.traverses, np.zeros((free.size, 0))
    if draws:
        drawn = random.standard_normal((free.size, draws)) * np.sqrt(1 - link[free, None] ** 2)
        drawn = splu(news.tocsc()).solve(drawn)
        values, vectors = np.linalg.eigh(prior.beds)
        root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        made_up = matrix @ drawn + of_beds @ (root @ random.standard_normal((count, draws)))
        columns = np.column_stack([data, made_up + random.standard_normal(made_up.shape)])

    weights, unknowns = np.ones(data.size), np.zeros((link.size, 1 + draws))
    for _ in range(3):
        weighted, beds_weighted = (each.T * weights for each in (matrix, of_beds))
        right = np.column_stack([(weighted @ of_beds).toarray(), weighted @ columns])
        solved = splu((weighted @ matrix + steadiness).tocsc(), "MMD_AT_PLUS_A", 0).solve(right)
        # With the offsets eliminated, what is left is a small dense system for the beds.
        left = np.column_stack([(beds_weighted @ of_beds).toarray(), beds_weighted @ columns])
        left = prior.beds @ (left - right[:, :count].T @ solved)
        beds = np.linalg.solve(np.eye(count) + left[:, :count], left[:, count:])
        unknowns[free] = solved[:, count:] - solved[:, :count] @ beds
        # The comparisons' errors have long tails, as in Student's t.
        weights = 1 / (1 + (data - matrix @ unknowns[free, 0] - of_beds @ beds[:, 0]) ** 2 / 4)
    unknowns[free, 1:] -= drawn
    headings = np.repeat(prior.heading, np.diff(starts))
    knots = np.split(
        unknowns[:-1] * scales[:, None] + np.outer(headings, unknowns[-1]), starts[1:-1]
    )
    curves = [
        np.interp(each.along, np.linspace(each.along[0], each.along[-1], len(own)), own[:, 0])
        for each, own in zip(lines.profiles, knots, strict=True)
    ]
    return curves, np.array([own[:, 1:].mean(axis=0) for own in knots])
