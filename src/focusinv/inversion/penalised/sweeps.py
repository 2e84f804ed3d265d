"""The model's half of the primal-dual iteration, in place and a few layers at a time."""

from itertools import pairwise

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.penalised.stabiliser import Stabiliser, collapsed
from focusinv.system.threads import Team

# Each step goes this many times the way to its end point. Anything below 2 converges.
RELAXATION = 1.8
# The share of the step condition that the differences use. The data have the rest.
FACE_SHARE = 0.5

_BLOCK_CELLS = 50_000
_CELLS_WORTH_A_THREAD = 150_000


class Sweeps:
    """The departure x from the reference, and one multiplier for each face.

    This is the method of Chambolle and Pock with diagonal steps. The multipliers are stored
    times ``balance``, the ratio of primal to dual steps, so that it enters the shrinking alone.
    ``model`` is the end point of the last step, which keeps the bounds.
    """

    def __init__(
        self, stabiliser: Stabiliser, lower: Array, upper: Array, dtype: np.dtype, threads: int
    ) -> None:
        shape = stabiliser.cells.shape

        def spread(values: Array) -> Array:
            return np.broadcast_to(collapsed(values, shape).astype(dtype), shape)

        totals = stabiliser.face_totals()
        # A cell with no face still needs a finite step.
        totals = np.where(totals > 0, totals, stabiliser.cells)
        movable = (lower < upper) & (totals > 0)
        self.steps = spread(np.divide(FACE_SHARE, totals, np.zeros(shape), where=movable))
        self._power = stabiliser.power
        self._lower, self._upper = spread(lower), spread(upper)
        self._face_weights = [spread(weights / 2) for weights in stabiliser.faces]
        self._shrink = (self.steps * stabiliser.cells).astype(dtype)
        self.balance = 1.0

        self.model, self._relaxed, self._ahead = np.zeros((3, *shape), dtype)
        self._multipliers = np.zeros((3, *shape), dtype)

        layers, per_layer = shape[0], shape[1] * shape[2]
        count = max(1, min(threads, layers, self.model.size // _CELLS_WORTH_A_THREAD))
        height = max(1, _BLOCK_CELLS // per_layer)
        self._team = Team(count)
        self._shares = [
            (
                [slice(top, min(top + height, last)) for top in range(first, last, height)],
                np.empty((2, min(height, layers), *shape[1:]), dtype),
            )
            for first, last in pairwise(layers * share // count for share in range(count + 1))
        ]

    def start_at(self, departure: Array) -> None:
        np.clip(departure.reshape(self.model.shape), self._lower, self._upper, out=self.model)
        self._relaxed[:] = self.model

    def rebalance(self, factor: float) -> None:
        self.balance *= factor
        self._shrink *= factor
        self._multipliers *= factor

    def advance(self, data_gradient: Array) -> None:
        """One step of the model, then of the multipliers. It overwrites ``data_gradient``."""
        gradient = data_gradient.reshape(self.model.shape)

        def move_cells(share: tuple[list[slice], Array]) -> None:
            for block in share[0]:
                self._move_cells(block, gradient[block], *share[1][:, : block.stop - block.start])

        def move_faces(share: tuple[list[slice], Array]) -> None:
            for block in share[0]:
                self._move_faces(block, share[1][0, : block.stop - block.start])

        self._team.map(move_cells, self._shares)
        self._team.map(move_faces, self._shares)

    def _move_cells(self, block: slice, gradient: Array, work: Array, spare: Array) -> None:
        flat_gradient, flat_work = gradient.reshape(-1), work.reshape(-1)
        for axis, stride in enumerate(self._strides()):
            np.multiply(self._face_weights[axis][block], self._multipliers[axis, block], out=work)
            gradient -= work
            flat_gradient[stride:] += flat_work[:-stride]
        if above := block.start:
            np.multiply(self._face_weights[0][above - 1], self._multipliers[0, above - 1], work[0])
            gradient[0] += work[0]

        relaxed, model, shrink = self._relaxed[block], self.model[block], self._shrink[block]
        gradient *= self.steps[block]
        np.subtract(relaxed, gradient, out=work)
        if self._power == 1:
            np.negative(shrink, out=spare)
            np.maximum(work, spare, out=spare)
            work -= np.minimum(spare, shrink, out=spare)
        else:
            work /= np.add(shrink, 1, out=spare)
        work.clip(self._lower[block], self._upper[block], out=model)

        np.subtract(model, relaxed, out=work)
        np.add(model, work, out=self._ahead[block])
        work *= RELAXATION
        relaxed += work

    def _move_faces(self, block: slice, work: Array) -> None:
        limit = 2 * self.balance
        flat_work = work.reshape(-1)
        ahead = self._ahead[block.start :].reshape(-1)
        for axis, stride in enumerate(self._strides()):
            count = min(work.size, ahead.size - stride)
            np.subtract(ahead[stride : stride + count], ahead[:count], out=flat_work[:count])
            # Flat differences wrap round the edges of the mesh, where there is no face.
            flat_work[count:] = 0
            if axis:
                work.swapaxes(0, axis)[-1] = 0
            multipliers = self._multipliers[axis, block]
            work += multipliers
            if self._power == 1:
                work.clip(-limit, limit, out=work)
            else:
                work *= limit / (1 + limit)
            work -= multipliers
            work *= RELAXATION
            multipliers += work

    def _strides(self) -> tuple[int, int, int]:
        _, rows, columns = self.model.shape
        return rows * columns, columns, 1
