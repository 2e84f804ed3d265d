"""The covariance of a random potential field, in closed form and at any heights.

Random sources at a depth d/2 below the stations give a power spectrum exp(-k d). Sums of these
describe any smooth spectrum that falls with the wavenumber k, and are always positive definite.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array

# A station is taken as at most this share of the way down to the sources, or as far above.
_MOST_RELIEF = 0.8
_LEAST_POWER = 0.03


class Anisotropy(NamedTuple):
    """The power in the direction θ, anticlockwise from east, is 1 + Re(c₂ e^2iθ + c₄ e^4iθ)."""

    second: complex = 0j
    fourth: complex = 0j

    @classmethod
    def tempered(cls, second: complex, fourth: complex) -> "Anisotropy":
        """c₂ = ``second`` and c₄ = ``fourth``, scaled down until every direction has some power."""
        turn = np.exp(2j * np.linspace(0, np.pi, 60))
        dip = -float((second * turn + fourth * turn**2).real.min())
        if dip < 1e-6:
            return cls()
        share = min(1.0, (1 - _LEAST_POWER) / dip)
        return cls(share * second, share * fourth)


def layer_covariances(places: Array, spans: Array, anisotropy: Anisotropy) -> Array:
    """For each span d, the covariance of the field whose mean power spectrum is 2π d² exp(-k d).

    ``places`` is (patches, stations, 3): east, north and up, from a point in each patch. ``spans``
    are twice the sources' depths, in the same unit of length. The result is (patches, spans, pairs
    of stations), for `as_matrices`, in the precision of ``places``. At up = 0 the variance is 1.
    """
    first, second, _ = _pairs(places.shape[1])
    plan = places[..., 0] + 1j * places[..., 1]
    offset = plan.take(first, axis=1) - plan.take(second, axis=1)
    squared = np.square(offset.real) + np.square(offset.imag)
    if is_directed := any(anisotropy):
        offset *= offset
        twofold = (complex(anisotropy.second) * offset).real.copy()
        offset *= offset
        fourfold = (complex(anisotropy.fourth) * offset).real.copy()
    up = places[..., 2]
    highest, heights = np.abs(up).max(), up.take(first, axis=1) + up.take(second, axis=1)
    packed = np.empty((spans.size, *squared.shape), places.dtype)
    # All is done in these few arrays, which stay in the cache.
    depth, cube, distance, work, other = np.empty((5, *squared.shape), places.dtype)
    for value, span in zip(packed, spans.tolist(), strict=True):
        if highest > (limit := _MOST_RELIEF * span / 2):
            height = up.clip(-limit, limit) + span / 2
            np.add(height.take(first, axis=1), height.take(second, axis=1), out=depth)
        else:
            np.add(heights, span, out=depth)
        np.square(depth, out=cube)
        cube += squared
        np.sqrt(cube, out=distance)
        cube *= distance
        # The Hankel transforms of exp(-k d), of the orders 0, 2 and 4, over one denominator.
        if is_directed:
            np.add(distance, depth, out=work)
            np.add(work, distance, out=other)
            np.square(work, out=work)
            np.multiply(depth, work, out=value)
            value -= np.multiply(other, twofold, out=depth)
            value *= work
            other += distance
            other += distance
            value += np.multiply(other, fourfold, out=other)
            cube *= np.square(work, out=work)
            value /= cube
        else:
            np.divide(depth, cube, out=value)
        value *= span**2
    return packed.swapaxes(0, 1)


MIXED_COVARIANCES = "f8[:, :, ::1], f8[::1], c16, c16, f8[:, ::1], f8[:, ::1]"


def mixed_covariances(
    places: Array, spans: Array, second: complex, fourth: complex, variances: Array, out: Array
) -> None:
    """Loops to be compiled: each patch's ``variances`` times its `layer_covariances`."""
    squared, twofold, fourfold, depths = np.empty((4, out.shape[1]))
    heights = np.empty(places.shape[1])
    for patch in range(len(places)):
        own, total, pair = places[patch], out[patch], 0
        for one in range(len(own)):
            for other in range(one + 1):
                offset = complex(own[one, 0] - own[other, 0], own[one, 1] - own[other, 1])
                squared[pair], offset = offset.real**2 + offset.imag**2, offset * offset
                twofold[pair] = (second * offset).real
                fourfold[pair] = (fourth * offset * offset).real
                total[pair], pair = 0, pair + 1
        for layer, span in enumerate(spans):
            limit, first = _MOST_RELIEF * span / 2, 0
            for one in range(len(own)):
                heights[one] = min(max(own[one, 2], -limit), limit) + span / 2
                row, first = depths[first:], first + one + 1
                for other in range(one + 1):
                    row[other] = heights[one] + heights[other]
            factor = variances[patch, layer] * span**2
            for pair in range(total.size):
                depth = depths[pair]
                distance = math.sqrt(depth * depth + squared[pair])
                square = (distance + depth) ** 2
                value = (depth * square - (2 * distance + depth) * twofold[pair]) * square
                value += (4 * distance + depth) * fourfold[pair]
                total[pair] += factor * value / (distance**3 * square * square)


def as_matrices(pairs: Array) -> Array:
    """Symmetric matrices (..., n, n), from their lower triangles in ``pairs`` (..., pairs)."""
    return pairs.take(_pairs(math.isqrt(2 * pairs.shape[-1]))[2], axis=-1)


@cache
def _pairs(count: int) -> tuple[Array, Array, Array]:
    """The two stations of each pair, and the pair's number for any two stations."""
    first, second = np.tril_indices(count)
    numbers = np.empty((count, count), np.intp)
    numbers[first, second] = numbers[second, first] = np.arange(first.size)
    return first, second, numbers
