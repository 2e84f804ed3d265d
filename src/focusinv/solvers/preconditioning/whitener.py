"""Applying the sparse root of a preconditioner, which `preconditioner` builds."""

from collections.abc import Callable, Sequence
from functools import partial, reduce

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.solvers.preconditioning.station_levels import MEMBERS
from focusinv.system.threads import ALONE, Answer, Team

_NUMBERS_APPLIED = 150_000
_GROUPS_SQUARED = 160


class Whitener:
    """W, of (`n_rows`, ``n_data``), with a row for each group's members. Wᵀ W is about (K + I)⁻¹.

    K is the covariance of the signal over σ. ``blocks`` are (groups, members, stations of the
    group), and ``stations`` (groups, stations of the group) number their last axis.
    """

    def __init__(self, blocks: Array, stations: Array, n_data: int, team: Team = ALONE) -> None:
        self._blocks, self._stations, self._n_data, self._team = blocks, stations, n_data, team

    @classmethod
    def joined(cls, parts: Sequence["Whitener"]) -> "Whitener":
        """The block-diagonal W of the ``parts``, for data that follow each other in that order."""
        if len(parts) == 1:
            return parts[0]
        starts = np.cumsum([0, *(part._n_data for part in parts)])
        stations = [part._stations + start for part, start in zip(parts, starts, strict=False)]
        blocks = np.concatenate([part._blocks for part in parts])
        return cls(blocks, np.vstack(stations), starts[-1], parts[0]._team)

    @property
    def n_rows(self) -> int:
        """The number of rows. Some are zero, where a group has fewer members than it might."""
        return len(self._blocks) * MEMBERS

    @property
    def trace(self) -> float:
        """The trace of Wᵀ W: the number of data less the degrees of freedom of the fit."""
        return float(np.einsum("gms,gms->g", self._blocks, self._blocks).sum(dtype=float))

    @property
    def log_determinant(self) -> float:
        """log |det W|. Without its rows of zeros, W is triangular in the stations' order."""
        diagonal = np.abs(np.einsum("gmm->gm", self._blocks[..., -MEMBERS:]))
        return float(np.log(diagonal[diagonal > 0]).sum(dtype=float))

    def times(self, values: Array) -> Array:
        """W times ``values``, which are data over σ, shaped (data,) or (data, columns)."""
        columns = values if values.ndim > 1 else values[:, None]
        return self._times_columns(columns).reshape(self.n_rows, *values.shape[1:])

    def transposed_times(self, vector: Array) -> Array:
        """Wᵀ times ``vector``: from (`n_rows`,) to (data,)."""
        rows = vector.astype(self._blocks.dtype).reshape(-1, MEMBERS)
        return self._summed(lambda groups: self._spread(groups, rows))

    def inverse(self, terms: Array, patterns: Array | None = None) -> Callable[[Array], Array]:
        """A function that applies about (K + I + P Pᵀ)⁻¹, for P = ``patterns`` (data, patterns).

        The orthonormal columns of ``terms`` (data, terms), such as a trend over σ, have infinite
        variance and are projected out.
        """
        free = np.ascontiguousarray(terms.T)
        white = self._times_columns(terms, *(() if patterns is None else (patterns,)))
        penalty = 1.0 * (np.arange(white.shape[2]) >= len(free))

        def whitened(groups: slice) -> Array:
            part = white[groups]
            return part.reshape(len(part) * MEMBERS, white.shape[2])

        def squared(groups: slice) -> Array:
            parts = (whitened(part).astype(float) for part in batches(groups, _GROUPS_SQUARED))
            return reduce(np.add, (part.T @ part for part in parts))

        products = self._summed(squared) + np.diag(penalty)
        sizes = np.sqrt(np.outer(products.diagonal(), products.diagonal()))
        least = 10 * np.finfo(white.dtype).eps
        inverse = np.linalg.pinv(products / sizes, rcond=least, hermitian=True) / sizes

        def precondition(vector: Array) -> Array:
            column = vector.astype(white.dtype)[:, None]
            rows = np.empty(white.shape[:2], white.dtype)

            def there(groups: slice) -> Array:
                self._apply(groups, column, rows[..., None])
                # Where the answer is this short, `@` would keep Python's lock.
                return np.dot(rows[groups].reshape(-1), whitened(groups))

            def back(groups: slice) -> Array:
                rows[groups] -= (whitened(groups) @ shares).reshape(-1, MEMBERS)
                return self._spread(groups, rows)

            shares = (inverse @ self._summed(there)).astype(white.dtype)
            vector = self._summed(back)
            # Rounding leaves a little of the terms, which no later step could take out again.
            return vector - free @ vector @ free

        return precondition

    def _times_columns(self, *matrices: Array) -> Array:
        """W times the ``matrices`` side by side, shaped (groups, members, columns)."""
        ends = np.cumsum([matrix.shape[1] for matrix in matrices])
        result = np.empty((len(self._blocks), MEMBERS, ends[-1]), self._blocks.dtype)
        for matrix, out in zip(matrices, np.split(result, ends[:-1], axis=2), strict=True):
            columns = np.ascontiguousarray(matrix, result.dtype)
            self._over_groups(partial(self._apply, columns=columns, out=out))
        return result

    def _over_groups(self, work: Callable[[slice], Answer]) -> list[Answer]:
        return self._team.over(len(self._blocks), work, self._blocks.size)

    def _summed(self, work: Callable[[slice], Array]) -> Array:
        return reduce(np.add, self._over_groups(work))

    def _apply(self, groups: slice, columns: Array, out: Array) -> None:
        at_once = _NUMBERS_APPLIED // (self._stations.shape[1] * max(columns.shape[1], 1))
        for part in batches(groups, max(1, at_once)):
            np.matmul(self._blocks[part], columns.take(self._stations[part], axis=0), out[part])

    def _spread(self, groups: slice, rows: Array) -> Array:
        shares = rows[groups, None] @ self._blocks[groups]
        return np.bincount(self._stations[groups].ravel(), shares.ravel(), self._n_data)
