"""Finding how many bodies there are, of what kinds, and where.

The default model gives the first ones. Then bodies are dropped, added, cut in two or given another
kind, as long as that raises the evidence.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, compress, takewhile

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.rock import Value
from focusinv.inversion.adaptive.blur import Blur
from focusinv.inversion.bodies.fitting import Fit
from focusinv.inversion.bodies.observed import Observed
from focusinv.inversion.bodies.scene import Kind, Solid
from focusinv.inversion.bodies.solid import (
    N_SHAPE,
    SIZE,
    Cells,
    halves,
    principal_sizes,
    shape_like,
    shape_prior,
    size_of,
)
from focusinv.inversion.bodies.tuning import Tuning
from focusinv.inversion.bodies.weighting import Weighting
from focusinv.solvers.watershed import label_basins

# Part of the default model starts a body if its Σ contrast² × volume is this share of the first's.
_WEAKEST = 0.03
_SETTLING_ROUNDS, _TRYING_ROUNDS = 6, 4
_PROBES = 3
# A scaled χ² up to this is left to the unevenness of the rock.
_NOISE = 1.05
# The standard deviation of the log of a contrast that is held.
_HELD = 0.02
_STRICTER = {"host": 1 / 16, "uneven": 1 / 16}


class Search:
    """``kinds`` are those that the user gave. With none, each body has a contrast of its own."""

    def __init__(
        self, observed: Sequence[Observed], cells: Cells, kinds: Sequence[Kind], tuning: Tuning
    ) -> None:
        self._observed, self._cells, self._kinds, self._tuning = observed, cells, kinds, tuning

    def fits(self) -> Iterator[Fit]:
        """Yield the likeliest fit so far, at each stage of the search."""
        solids = list(chain(*map(self._seeds, self._observed)))[: self._tuning.most_bodies]
        weightings = [Weighting(each, solids, each.first) for each in self._observed]
        start = Fit(solids, [None] * len(solids), weightings)
        yield (best := self._settled(start))
        for fit in self._others(start, best):
            yield (best := min(best, fit, key=self._score))

    def _others(self, start: Fit, first: Fit) -> Iterator[Fit]:
        """A swollen body of weak rock can mimic a ring or a fold, and leads to nothing better.

        So unless the ``first`` fit leaves only noise, the search begins with the contrasts held.
        """
        if (
            min(each.share_left(first.solids) for each in self._observed)
            > self._tuning.most_left[1]
        ):
            needed = np.greater(self._losses(first), self._price(first))
            yield self._settled(first.of(list(compress(first.solids, needed))))
            return
        if self._kinds or self._leaves_noise(first):
            yield from self._improved(first)
            return
        held = self._settled(start.of([each.with_contrast_spread(_HELD) for each in start.solids]))
        for held in self._improved(held):  # noqa: B020
            yield self._released(held).fitted(1, np.inf)
        yield (fit := self._settled(self._released(held)))
        yield from self._improved(min(first, fit, key=self._score))

    def _released(self, fit: Fit) -> Fit:
        spread = self._tuning.contrast_spread
        return fit.of([solid.with_contrast_spread(spread) for solid in fit.solids])

    def _improved(self, fit: Fit) -> Iterator[Fit]:
        """Yield ever better fits, each by the first of the `_changes` that raises the evidence."""
        for _ in range(2 * self._tuning.most_bodies):
            changes = takewhile(lambda _: self._has_time(), self._changes(fit))
            trials = map(partial(self._tried, self._score(fit)), changes)
            if (better := next(filter(None, trials), None)) is None:
                return
            yield (fit := self._settled(better))

    def _has_time(self) -> bool:
        return max(each.products for each in self._observed) < self._tuning.most_products

    def _leaves_noise(self, fit: Fit) -> bool:
        """Whether the bodies leave the surveys only their noise."""
        return max(map(Observed.misfit, self._observed, fit.residuals())) <= _NOISE

    def _score(self, fit: Fit) -> float:
        return fit.deviance + self._tuning.worth_a_body * len(fit.solids)

    def _price(self, fit: Fit) -> float:
        """About what each body adds to the score."""
        return fit.occam / (len(fit.solids) or 1) + self._tuning.worth_a_body

    def _round(self, fit: Fit, steps: int) -> Fit:
        """Fit the bodies, and then the weighting."""
        fit = fit.fitted(steps, 2)
        weightings = [
            each.scaled({}, fit.solids).adapted(residual, 2)
            for each, residual in zip(fit.weightings, fit.residuals(), strict=True)
        ]
        return fit._replace(weightings=weightings).fitted(1, 2)

    def _settled(self, fit: Fit) -> Fit:
        for _ in range(_SETTLING_ROUNDS):
            last, fit = fit.deviance, self._round(fit, 6)
            if last - fit.deviance < self._tuning.worth_a_body / 2:
                break
        # The prior of each body's place and size was only that of its seed.
        solids = [self._solid(solid.kind, solid.numbers) for solid in fit.solids]
        return fit.of(solids).fitted(12, 1)

    def _tried(self, to_beat: float, fit: Fit) -> Fit | None:
        """The fit, if it gets below that score. It is given up once its gains are too small."""
        for _ in range(_TRYING_ROUNDS):
            last, fit = self._score(fit), self._round(fit, 4)
            gap = self._score(fit) - to_beat + self._tuning.worth_a_body / 2
            if gap < 0:
                return fit
            if gap > 2 * (last - self._score(fit)):
                break
        return None

    def _changes(self, fit: Fit) -> Iterator[Fit]:
        solids = fit.solids

        def replaced(index: int, *others: Solid) -> Fit:
            return fit.of([*solids[:index], *others, *solids[index + 1 :]])

        def stricter(fit: Fit) -> Fit:
            """What a new body should explain has so far been taken for noise."""
            weightings = [each.scaled(_STRICTER) for each in fit.weightings]
            return fit._replace(weightings=weightings)

        losses = self._losses(fit)
        for index in np.argsort(losses)[:2]:
            if losses[index] < 2.5 * self._price(fit):
                yield replaced(index)
        for index, solid in enumerate(solids):
            for kind in self._kinds:
                contrasts = kind.contrasts(np.zeros(len(self._observed)))
                if kind != solid.kind and (contrasts * solid.contrasts > 0).any():
                    numbers = np.r_[solid.numbers[:N_SHAPE], 0 * contrasts]
                    yield replaced(index, self._solid(kind, numbers))
        is_logged = any(each.rows.cells.size for each in self._observed)
        if len(solids) >= self._tuning.most_bodies or (self._leaves_noise(fit) and not is_logged):
            return
        for index in np.argsort([-size_of(solid.numbers) for solid in solids])[:3]:
            parts = halves(solids[index].numbers)
            yield stricter(replaced(index, *(self._solid(solids[index].kind, h) for h in parts)))
        for each, residual in zip(fit.weightings, fit.residuals(), strict=True):
            if (born := self._born(each, residual)) is not None:
                yield stricter(fit.of([*solids, born]))

    def _losses(self, fit: Fit) -> list[float]:
        """What it would cost to do without each body, if the others were linear."""
        white = [fit.whitened(columns.fields) for columns in fit.columns if columns]
        whole, losses = fit.whitened(fit.residuals()), []
        for index in range(len(white)):
            others = fit.solids[:index] + fit.solids[index + 1 :]
            field = fit.whitened(fit.residuals(others)) - whole
            rest = np.hstack([np.empty((field.size, 0)), *white[:index], *white[index + 1 :]])
            pull = field @ rest
            made_up = pull @ np.linalg.solve(rest.T @ rest + np.eye(pull.size), pull)
            losses.append(float(field @ field - made_up))
        return losses

    def _seeds(self, observed: Observed) -> list[Solid]:
        """A body for each of the main highs and lows of the model."""
        problem, model, found = observed.problem, observed.seen, []
        strengths = np.square(model) * problem.mesh.layer_thickness[:, None, None]
        floor = 0.1 * float(np.abs(model).max())
        for sign in (1, -1):
            labels = label_basins(sign * model, strengths, floor, 0.8, 0.3).ravel()
            totals = np.bincount(labels + 1, strengths.ravel())[1:]
            for peak in np.argsort(-totals)[: self._tuning.most_bodies]:
                if totals[peak]:
                    cells = np.flatnonzero(labels == peak)
                    found.append((totals[peak], cells, model.ravel()[cells]))
        found.sort(key=lambda each: -each[0])
        solids = [
            self._like(observed, cells, values)
            for total, cells, values in found
            if total > _WEAKEST * found[0][0]
        ]
        return [solid for solid in solids if solid is not None]

    def _born(self, weighting: Weighting, residual: Array) -> Solid | None:
        """A body where a blob, of about a third of its depth, best matches the ``residual``."""
        observed, white = weighting.observed, weighting.whitened(residual)
        problem, mesh = observed.problem, observed.problem.mesh
        depth = np.broadcast_to(problem.priors[0].depth, mesh.shape).mean(axis=(1, 2))
        blur = Blur(mesh, np.hypot(depth / 4, problem.cell_width), 0.7)
        probes = np.random.default_rng(0).standard_normal((_PROBES, white.size))
        pulls = (
            observed.rows.operator.adjoint(weighting.transposed(each)) for each in (white, *probes)
        )
        match, *chance = (blur(pull.reshape(mesh.shape)) for pull in pulls)
        observed.products += (1 + _PROBES) / 2
        usual = np.sqrt(np.mean(np.square(chance), axis=(0, 2, 3), keepdims=True))[0]
        match *= observed.room / (usual + 1e-30)
        peaks = {sign: np.atleast_1d((sign * match).argmax()) for sign in (1, -1)}
        signs = [sign for sign in peaks if self._kind(observed, sign, peaks[sign]) is not None]
        if not signs:
            return None
        sign = max(signs, key=lambda sign: (sign * match).max())
        blob = np.zeros(mesh.shape, np.float32)
        blob.flat[peaks[sign]] = 1
        blob = blur(blob) * observed.room
        field = weighting.whitened(observed.field(blob.ravel()))
        cells = np.flatnonzero(blob > 0.1 * blob.max())
        amount = sign * abs(field @ white) / (field @ field)
        return self._like(observed, cells, amount * blob.ravel()[cells])

    def _like(self, observed: Observed, cells: Array, values: Array) -> Solid | None:
        """A solid with the mass and the attitude of these ``values``, which have one sign."""
        volumes = self._cells.volumes(cells)
        typical = float(np.average(values, weights=values**2 * volumes))
        width, scores = observed.problem.cell_width, np.zeros(len(self._observed))
        shape = shape_like(self._cells.places(cells), values**2 * volumes, width)
        # A solid of the usual squareness fills about three quarters of its box.
        shape[SIZE] += math.log(values @ volumes / typical / 6) / 3 - shape[SIZE].mean()
        # The default's model dilutes a body that is flat, and thinner than it is deep.
        shortest, middle, _ = principal_sizes(shape)
        depths = np.broadcast_to(observed.problem.prior.depth, observed.seen.shape).flat[cells]
        dilution = max(min(middle, np.average(depths, weights=values**2 * volumes)) / shortest, 1)
        kind = self._kind(observed, self._tuning.contrast * dilution * typical, cells)
        if kind is None:
            return None
        shape[SIZE] += math.log(typical / kind.contrasts(scores)[observed.index]) / 3
        return self._solid(kind, np.r_[shape, scores])

    def _kind(self, observed: Observed, contrast: float, cells: Array) -> Kind | None:
        """The kind that is nearest to that contrast in this property. None if none has its sign."""
        index, count = observed.index, len(self._observed)
        ratios = {kind: kind.contrasts(np.zeros(count))[index] / contrast for kind in self._kinds}
        if any(kind.values[index] for kind in self._kinds):
            alike = [kind for kind, ratio in ratios.items() if ratio > 0]
            return min(alike, key=lambda kind: abs(math.log(ratios[kind])), default=None)
        prior = observed.problem.prior
        # The bounds are those of the body's own cells, since air and padding may have none.
        low, high = (
            np.median(np.broadcast_to(bound - prior.reference, observed.seen.shape).flat[cells])
            for bound in (prior.lower, prior.upper)
        )
        if (high if contrast > 0 else -low) <= 0:
            return None
        value = Value(contrast, self._tuning.contrast_spread, float(low), float(high))
        return Kind(0, tuple(value if each == index else None for each in range(count)))

    def _solid(self, kind: Kind, numbers: Array) -> Solid:
        mean, spread = shape_prior(numbers, self._tuning)
        zeros = np.zeros(len(numbers) - N_SHAPE)
        return Solid(kind, numbers, np.r_[mean, zeros], np.r_[spread, zeros + 1], self._cells)
