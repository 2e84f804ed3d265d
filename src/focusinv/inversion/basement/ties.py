"""What is known of the floor without gravity, as linear equations and inequalities."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import nnls

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.inversion.basement.basin import Basin
from focusinv.inversion.basement.prior import TUNING, FloorPrior, faults, slopes

# The depth is kept from being negative at the shallowest column in each of so many blocks across.
_BLOCKS_ACROSS = 14
# An uncertain contrast stays above this share of its mean.
_LEAST_CONTRAST = 0.1


class Ties(NamedTuple):
    """``of_floor`` @ depth + ``of_contrast`` × excess is ``values``, or at least that for bounds.

    The contrast is its mean times (1 + excess). ``sigma`` is each tie's standard deviation, and
    ``is_sign`` marks the bounds that only keep the depth from being negative. The wells come first,
    and the last tie is the loose guess at the floor's level.
    """

    of_floor: sparse.csr_array
    of_contrast: Array
    values: Array
    sigma: Array
    is_bound: Array
    is_sign: Array


def ties_of(basin: Basin, prior: FloorPrior, floor: Array, relief: float, scatter: float) -> Ties:
    """Near this ``floor``, whose standard deviation is ``relief``. ``scatter`` scales wells' σ."""
    wells, slope, soft = basin.wells, slopes(floor).ravel(), TUNING.softness * relief
    at_wells = interpolation(basin.problem.mesh, wells.easting, wells.northing)
    by_depth, by_slope, by_fault = TUNING.well_error
    of_wells = np.hypot(
        by_depth * (wells.depth + relief),
        at_wells @ (by_slope * slope + by_fault * faults(floor).ravel()),
    )

    north, east = (np.arange(count) * _BLOCKS_ACROSS // count for count in floor.shape)
    blocks = np.add.outer(north * _BLOCKS_ACROSS, east).ravel()
    # The outcrop of each block is one tie, as the basement's sources hold no finer detail.
    shares = basin.outcrop.ravel()
    bare = np.flatnonzero(shares)
    rows = np.unique(blocks[bare], return_inverse=True)[1]
    weights = shares[bare] ** 4 / np.bincount(rows, shares[bare] ** 4)[rows]
    on_outcrop = sparse.csr_array((weights, (rows, bare)), (rows.max(initial=-1) + 1, floor.size))
    of_outcrop = np.hypot(soft, on_outcrop @ (slope * (1 + by_slope - shares)))

    order = np.lexsort((floor.ravel(), blocks))
    order = order[~np.isin(blocks[order], blocks[bare])]
    shallowest = order[np.unique(blocks[order], return_index=True)[1]]
    at_shallowest = sparse.eye_array(floor.size, format="csr")[shallowest]

    # Where the floor is quiet, it is likely to be about as level as it is flat.
    quiet = np.zeros(floor.shape)
    quiet[prior.core] = 1 / prior.local[0][prior.core]
    quiet, planes = quiet.ravel() / quiet.sum(), prior.planes.reshape(3, -1)
    to_plane = np.linalg.pinv(planes * quiet @ planes.T) @ (planes * quiet)
    roughness = np.sqrt(quiet @ (floor.ravel() - to_plane @ floor.ravel() @ planes) ** 2)
    of_tilt = (roughness if floor.std() else relief) + soft
    of_level = relief + wells.depth.max(initial=0)

    contrast = basin.contrast
    low, high = sorted((contrast.low / contrast.mean, contrast.high / contrast.mean))
    limits = [max(low, _LEAST_CONTRAST) - 1, 1 - min(high, 1 / _LEAST_CONTRAST)]
    kinds: list[tuple[Any, ...]] = [
        (at_wells, 0.0, wells.depth, scatter * of_wells, ~wells.reached, False),
        (on_outcrop, 0.0, 0.0, of_outcrop, False, False),
        (at_shallowest, 0.0, -soft / 2, soft, True, True),
        (sparse.csr_array((2, floor.size)), [1, -1], limits, 1e-4, True, False),
        (sparse.csr_array(to_plane[1:]), 0.0, 0.0, of_tilt, False, False),
        (sparse.csr_array(quiet[None]), 0.0, 0.0, of_level, False, False),
    ]
    columns = [[np.broadcast_to(x, matrix.shape[:1]) for x in rest] for matrix, *rest in kinds]
    of_floor = sparse.vstack([kind[0] for kind in kinds], "csr")
    return Ties(of_floor, *map(np.concatenate, zip(*columns, strict=True)))


def interpolation(mesh: Mesh, easting: Array, northing: Array) -> sparse.csr_array:
    """The bilinear interpolation from the mesh's columns to ``easting`` and ``northing`` (m).

    The matrix is shaped (places, north × east). Beyond the outermost centres the value is constant.
    """
    indices, weights = [], []
    for centres, places in ((mesh.northing, northing), (mesh.easting, easting)):
        place = np.interp(places, centres, np.arange(centres.size))
        first = np.minimum(place.astype(int), centres.size - 2)
        indices.append(np.c_[first, first + 1])
        weights.append(np.c_[first + 1 - place, place - first])
    columns = indices[0][:, :, None] * mesh.easting.size + indices[1][:, None]
    shares = weights[0][:, :, None] * weights[1][:, None]
    return sparse.csr_array(
        (shares.ravel(), columns.ravel(), 4 * np.arange(easting.size + 1)),
        (easting.size, mesh.easting.size * mesh.northing.size),
    )


class Conditioning:
    """Conditions a Gaussian on the ties. ``covariance`` is theirs under it, with their errors."""

    def __init__(self, covariance: Array, is_bound: Array) -> None:
        self.covariance, self._order = covariance, np.argsort(is_bound, kind="stable")
        self._count = np.count_nonzero(~is_bound)
        self._root = linalg.cholesky(covariance[np.ix_(self._order, self._order)], lower=True)

    def multipliers(self, shortfall: Array) -> Array:
        """For ``shortfall``, the ties' values less the Gaussian's. A slack bound gets 0."""
        count, root = self._count, self._root
        white = linalg.solve_triangular(
            root, shortfall[self._order], lower=True, check_finite=False
        )
        # The dual of the quadratic programme, with the equations eliminated.
        bounds = nnls(root[count:, count:].T, white[count:], maxiter=30 * len(root))[0]
        left = white[:count] - bounds @ root[count:, :count]
        found = np.empty(shortfall.size)
        found[self._order] = np.r_[linalg.solve_triangular(root[:count, :count].T, left), bounds]
        return found

    def log_evidence(self, shortfall: Array) -> float:
        """Of the equations, less the least cost of meeting the bounds."""
        spread = np.log(self._root.diagonal()[: self._count]).sum()
        return float(-spread - shortfall @ self.multipliers(shortfall) / 2)
