"""The covariance of a random potential field, in closed form and at any heights.

Random sources at a depth d/2 below the stations give a power spectrum exp(-k d). Sums of these
describe any smooth spectrum that falls with the wavenumber k, and are always positive definite.
"""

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
        """Weakened where need be, so that every direction keeps some power."""
        turn = np.exp(2j * np.linspace(0, np.pi, 60))
        dip = -float((second * turn + fourth * turn**2).real.min())
        if dip < 1e-6:
            return cls()
        share = min(1.0, (1 - _LEAST_POWER) / dip)
        return cls(share * second, share * fourth)


def layer_covariances(places: Array, spans: Array, anisotropy: Anisotropy) -> Array:
    """For each span d, the covariance of the field whose mean power spectrum is 2π d² exp(-k d).

    ``places`` is (patches, stations, 3): east, north and up, from a point in each patch. The result
    is (patches, spans, stations, stations). It is 1 on the diagonal for stations at up = 0.
    """
    count = places.shape[1]
    first, second = np.tril_indices(count)
    plan = places[..., 0] + 1j * places[..., 1]
    offset = plan[:, first] - plan[:, second]
    offset *= offset
    squared = np.abs(offset)
    if is_directed := any(anisotropy):
        twofold = (anisotropy.second * offset).real
        fourfold = (anisotropy.fourth * offset * offset).real
    packed = np.empty((len(places), spans.size, first.size))
    for index, span in enumerate(spans):
        height = span / 2 + places[..., 2].clip(-_MOST_RELIEF * span / 2, _MOST_RELIEF * span / 2)
        depth = height[:, first] + height[:, second]
        cube = squared + depth * depth
        distance = np.sqrt(cube)
        cube *= distance
        # The Hankel transforms of exp(-k d), of the orders 0, 2 and 4.
        value = depth
        if is_directed:
            inverse = 1 / np.square(distance + depth)
            four = (depth + 4 * distance) * fourfold * inverse
            value = depth + (four - (depth + 2 * distance) * twofold) * inverse
        np.divide(span**2 * value, cube, out=packed[:, index])
    pairs = np.empty((count, count), np.intp)
    pairs[first, second] = pairs[second, first] = np.arange(first.size)
    return packed.take(pairs, axis=-1)
