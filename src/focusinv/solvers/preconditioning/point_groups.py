"""Vecchia's approximation for points anywhere in space, whose covariance is given."""

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.solvers.inverse_root import last_rows_of_inverse_root
from focusinv.solvers.preconditioning.station_levels import MEMBERS, NEIGHBOURS
from focusinv.solvers.preconditioning.whitener import Whitener

# Each member brings this many of its nearest points. The rest are those nearest to the group.
_OWN = 2


class PointGroups:
    """Small groups of the ``places``, which are (points, 3): east, north and up, in one unit.

    Each row of ``points`` numbers a group's neighbours and then its members.
    """

    def __init__(self, places: Array) -> None:
        self._count, left, groups = len(places), KDTree(places, leafsize=1).indices, []
        while left.size:
            own, left = (left[::2], left[1::2]) if left.size > MEMBERS else (left, left[:0])
            members = np.r_[own, np.full(-own.size % MEMBERS, -1)].reshape(-1, MEMBERS)
            near = np.full((len(members), NEIGHBOURS), -1)
            if left.size:
                tree, at = KDTree(places[left]), places[np.where(members < 0, own[-1], members)]
                found = (
                    tree.query(at, _OWN)[1],
                    tree.query(at.mean(1), NEIGHBOURS - _OWN * MEMBERS)[1],
                )
                near = np.sort(np.r_[left, -1][np.c_[found[0].reshape(len(at), -1), found[1]]])
                near[np.diff(near, prepend=-1) == 0] = -1
            groups.append(np.c_[near, members])
        self._used = np.vstack(groups) >= 0
        self.points = np.vstack(groups).clip(0)

    def whitener(self, covariance: Array, sigma: Array, dtype: np.dtype) -> Whitener:
        """W, in the precision ``dtype``, for a signal plus independent noise.

        ``covariance`` is the signal's within each row of ``points``, shaped (groups, n, n).
        ``sigma`` is the noise's standard deviation, shaped (points,), in the signal's unit.
        """
        weights = self._used / sigma[self.points]
        matrix = covariance * weights[:, None] * weights[..., None]
        diagonal = matrix.reshape(len(matrix), -1)[:, :: matrix.shape[1] + 1]
        # The share keeps the matrices definite in spite of rounding.
        diagonal += 1 + 1e-4 * diagonal
        blocks = last_rows_of_inverse_root(matrix, MEMBERS) * self._used[:, None]
        return Whitener(blocks.astype(dtype), self.points, self._count)
