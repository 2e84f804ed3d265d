"""Fitting the numbers of some bodies to the data, by the method of Levenberg and Marquardt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from focusinv.arrays import Array
from focusinv.inversion.bodies.scene import Solid, changes, painted
from focusinv.inversion.bodies.weighting import Weighting

# A body keeps its Jacobian until its cells have changed by this share.
_STALE = 0.05
# No score changes by more than this in one step.
_LONGEST = 1.5
_CORRECTIONS, _RETREATS = 2, 6


class Columns(NamedTuple):
    """The Jacobian of each property's data, (data, scores), as it was for this ``solid``."""

    solid: Solid
    fields: list[Array]


class Fit(NamedTuple):
    """Some bodies, and a weighting for each property. The ``columns`` may be stale, or lacking.

    The ``cost`` is the whitened χ² and the squares of the scores, and ``occam`` is the log of the
    determinant of its Hessian.
    """

    solids: list[Solid]
    columns: list[Columns | None]
    weightings: list[Weighting]
    cost: float = np.inf
    occam: float = 0.0

    @property
    def shape(self) -> tuple[int, int]:
        """Properties and cells."""
        return len(self.weightings), self.weightings[0].observed.problem.mesh.n_cells

    @property
    def deviance(self) -> float:
        """Minus twice the log of the evidence, by Laplace's approximation, less a constant."""
        return self.cost + self.occam + sum(each.log_determinant for each in self.weightings)

    def of(self, solids: list[Solid]) -> "Fit":
        """With other bodies, not yet fitted."""
        known = dict(zip(self.solids, self.columns, strict=True))
        return Fit(solids, [known.get(solid) for solid in solids], self.weightings)

    def residuals(self, solids: Sequence[Solid] | None = None) -> list[Array]:
        """What its bodies, or those others, leave of each property's data."""
        model = painted(self.solids if solids is None else solids, self.shape)
        observed = [each.observed for each in self.weightings]
        return [each.data - each.field(own) for each, own in zip(observed, model, strict=True)]

    def whitened(self, values: Sequence[Array]) -> Array:
        pairs = zip(self.weightings, values, strict=True)
        return np.concatenate([each.whitened(own) for each, own in pairs])

    def errors(self, solids: Sequence[Solid], noise: Array | float) -> tuple[Array, Array, float]:
        """The whitened residual of those bodies with the ``noise``, their scores, and the cost."""
        residual = self.whitened(self.residuals(solids)) + noise
        scores = np.concatenate([np.zeros(0), *(solid.scores for solid in solids)])
        return residual, scores, float(residual @ residual + scores @ scores)

    def fitted(self, steps: int, tolerance: float, noise: Array | float = 0) -> "Fit":
        """Until a step gains less than the ``tolerance``. ``noise`` adds to the whitened data."""
        solids, columns = self.solids, list(self.columns)
        residual, scores, cost = self.errors(solids, noise)
        if not solids:
            return Fit([], [], self.weightings, cost)
        white: dict[int, Array] = {}
        damping = 1.0
        for _ in range(steps):
            for index, (solid, known) in enumerate(zip(solids, columns, strict=True)):
                if known is None or self._is_stale(known.solid, solid):
                    columns[index] = known = self._columns(solids, index)
                    white.pop(index, None)
                if index not in white:
                    white[index] = self.whitened(known.fields)
            jacobian = np.hstack([white[index] for index in range(len(solids))])
            curvatures, axes = linalg.eigh(jacobian.T @ jacobian)
            curvatures, before = curvatures.clip(0) + 1, cost
            pull = (residual @ jacobian - scores) @ axes
            if pull**2 @ (1 / curvatures) < tolerance:
                break
            for _ in range(_RETREATS):
                while np.abs(step := axes @ (pull / (curvatures + damping))).max() > _LONGEST:
                    damping = 2 * damping + 1
                expected, tried = residual - jacobian @ step, []
                # The valleys are curved. Each correction leads back to the floor of one.
                for _ in range(1 + _CORRECTIONS):
                    parts = np.split(step, len(solids))
                    moved = [solid.moved(part) for solid, part in zip(solids, parts, strict=True)]
                    tried.append((moved, *self.errors(moved, noise)))
                    back = (tried[-1][1] - expected) @ jacobian @ axes
                    gain = back**2 @ (1 / (curvatures + damping))
                    if gain < 0.1 * (cost - tried[-1][-1]) or tried[-1][-1] > tried[0][-1]:
                        break
                    step = step + (axes @ (back / (curvatures + damping))).clip(-1, 1)
                best = min(tried, key=lambda each: each[-1])
                if best[-1] < cost:
                    solids, residual, scores, cost = best
                    damping /= 3
                    break
                damping = 6 * damping + 3
            if before - cost < tolerance / 2:
                break
        return Fit(solids, columns, self.weightings, cost, float(np.log(curvatures).sum()))

    def _is_stale(self, then: Solid, now: Solid) -> bool:
        if then is now:
            return False
        old, new = (painted([solid], self.shape) for solid in (then, now))
        moved = np.linalg.norm(new - old, axis=1) > _STALE * np.linalg.norm(new, axis=1)
        return bool(moved.any())

    def _columns(self, solids: Sequence[Solid], index: int) -> Columns:
        cells, derivatives = changes(solids, index, self.shape)
        model, fields = np.zeros(self.shape[1], np.float32), []
        for each in (weighting.observed for weighting in self.weightings):
            fields.append(np.zeros((each.data.size, derivatives.shape[1]), np.float32))
            for number, values in enumerate(derivatives[each.index]):
                if values.any():
                    model[cells] = values
                    fields[-1][:, number] = each.field(model)
        return Columns(solids[index], fields)
