"""Few places along an axis at which a kernel's antiderivative is known everywhere, to rounding.

As a function of log |x|, an antiderivative is analytic within π/2 of the real line, whatever the
other two offsets are. So a Chebyshev series in log |x| converges fast, however long the axis is.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from focusinv.arrays import Array

# The series needs about this many nodes for each factor e, so nearer places are taken as they are.
_NEAR_STEPS = 12
_LOG_OF_ROUNDING = 37.0


def sampled(positions: Array, step: float) -> tuple[Array, Array | None]:
    """Places, and the matrix from values there to the ``positions``, or None if they are those.

    ``positions`` rise by about ``step``.
    """
    ends = np.searchsorted(positions, [-_NEAR_STEPS * step, _NEAR_STEPS * step])
    before, near, after = np.split(positions, ends)
    parts = [_one_side(before), (near, np.eye(near.size)), _one_side(after)]
    places = np.concatenate([part for part, _ in parts])
    if places.size > 0.7 * positions.size:
        return positions, None
    matrix, row, column = np.zeros((positions.size, places.size)), 0, 0
    for _, block in parts:
        matrix[row : row + block.shape[0], column : column + block.shape[1]] = block
        row, column = row + block.shape[0], column + block.shape[1]
    return places, matrix


def _one_side(positions: Array) -> tuple[Array, Array]:
    if positions.size > 2:
        logs = np.log(np.abs(positions))
        middle, half = (logs.max() + logs.min()) / 2, np.ptp(logs) / 2
        count = 2 + math.ceil(_LOG_OF_ROUNDING / math.asinh(math.pi / 2 / half))
        if count < positions.size:
            nodes = chebyshev.chebpts2(count)
            places = np.copysign(np.exp(middle + half * nodes), positions[0])
            return places, _barycentric(nodes, (logs - middle) / half)
    return positions, np.eye(positions.size)


def _barycentric(nodes: Array, wanted: Array) -> Array:
    weights = (-1.0) ** np.arange(nodes.size)
    weights[[0, -1]] /= 2
    gaps = wanted[:, None] - nodes
    terms = weights / np.where(gaps == 0, 1e-30, gaps)
    return terms / terms.sum(axis=1, keepdims=True)
