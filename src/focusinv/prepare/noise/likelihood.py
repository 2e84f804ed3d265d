"""How noisy a survey is, from its readings alone.

In a small patch of stations, the field of buried sources is smooth and noise is not. Each patch is
taken to hold sources of unknown depth and strength, and all patches share the noise. The estimate
is the most likely noise over many patches.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.stations import Stations
from focusinv.solvers.preconditioning.field_covariance import (
    Anisotropy,
    as_matrices,
    layer_covariances,
)

FEWEST_DATA = 25
_PATCHES, _PATCH_SIZE = 160, 37
# Twice the depths of layers of sources, in station spacings. A patch's sources fill this many of
# them, every other one from any one down. Each has this many times the variance of the last.
_SPANS = 0.7 * 2.0 ** (np.arange(16) / 2)
_LAYERS, _GROWTH = 4, 1.5
# The variance of the sources' field over that of the noise.
_RATIOS = np.logspace(-1, 11, 19)
# The noise that is tried, as a share of the data's spread.
_SHARES = np.logspace(-3.7, 0.3, 110)
# The odds tried that a patch is rougher than the noise, by up to this many steps of those.
_ROUGHER_ODDS, _ROUGHER_STEPS = (0.01, 0.1, 0.3), 16
# Where the noise grows with the anomaly, its floor is at least this share of the even estimate.
_LEAST_FLOOR = 0.6
# Twice the log of the likelihood ratio that counts as evidence.
_SIGNIFICANT = 25


class Noise(NamedTuple):
    """The noise is ``floor`` + ``relative`` × |value − the data's median|.

    It is ``seen`` if the data are much less likely with a third of it.
    """

    floor: float
    relative: float
    seen: bool


def spread_of(value: Array) -> float:
    """The standard deviation, with the most extreme readings pulled in."""
    return float(np.clip(value, *np.quantile(value, [0.002, 0.998], method="nearest")).std())


def most_likely_noise(
    stations: Stations, value: Array, clearance: float, anisotropy: Anisotropy
) -> Noise:
    """No source is nearer to the sensor than the ``clearance``."""
    unit = spread_of(value)
    value, sigmas = value / unit, _SHARES
    members = _patches(stations)
    likelihood = _log_likelihoods(stations, value, members, clearance, anisotropy, sigmas)
    # A few patches with errors of their own must not decide the matter.
    likelihood = np.logaddexp(likelihood - likelihood.max(axis=1, keepdims=True), -12)
    # Nor must those over a dyke, which are rougher than sources with no strike could make them.
    chances, rougher = np.exp(likelihood), np.arange(1, _ROUGHER_STEPS + 1)
    above = chances[:, (np.arange(sigmas.size)[:, None] + rougher).clip(max=sigmas.size - 1)]
    mixtures = [
        np.log((chances + odds * above.mean(axis=2)) / (1 + odds)) for odds in _ROUGHER_ODDS
    ]
    likelihood = max(mixtures, key=lambda mixture: float(mixture.sum(axis=0).max()))
    # Patches of a small survey overlap, and so count for less than their number.
    weight = 2 * min(1.0, value.size / members.size)
    even = weight * likelihood.sum(axis=0)
    best = int(np.argmax(even))
    seen = even[best] - np.interp(sigmas[best] / 3, sigmas, even) > _SIGNIFICANT
    before, peak, after = even[np.clip([best - 1, best, best + 1], 0, sigmas.size - 1)]
    step = np.log(_SHARES[1] / _SHARES[0])
    between = np.exp(step * (before - after) / (2 * (before - 2 * peak + after) or 1))
    found, score = (
        Noise(unit * float(between * sigmas[best]), 0.0, bool(seen)),
        even[best] + _SIGNIFICANT,
    )
    size = np.sqrt(np.mean((value - np.median(value))[members] ** 2, axis=1))
    for relative in np.geomspace(0.002, 0.05, 15) if seen else ():
        columns = np.rint(np.log((sigmas + relative * size[:, None]) / sigmas[0]) / step)
        columns = columns.astype(int).clip(0, sigmas.size - 1)
        scores = weight * np.take_along_axis(likelihood, columns, axis=1).sum(axis=0)
        scores[sigmas < _LEAST_FLOOR * sigmas[best]] = -np.inf
        if scores.max() > score:
            found, score = (
                Noise(unit * float(sigmas[np.argmax(scores)]), float(relative), True),
                scores.max(),
            )
    return found


def _patches(stations: Stations) -> Array:
    """The stations of each patch, which are chosen by place alone and not by the file's order."""
    points = np.column_stack(stations[:2])
    order = np.lexsort(np.round(points - points.min(axis=0), 3).T)
    spread = np.arange(1, min(_PATCHES, max(8, order.size // 10)) + 1) * 0.6180339887 % 1
    centres = points[order[np.unique((spread * order.size).astype(int))]]
    tree = KDTree(points, compact_nodes=False, balanced_tree=False)
    nearest = tree.query(centres, 2)[0][:, 1:]
    # Off-centre by a little, so that no two nodes of a grid tie for a place.
    return tree.query(centres + nearest * [0.013, 0.029], min(_PATCH_SIZE, order.size))[1]


def _log_likelihoods(
    stations: Stations,
    value: Array,
    members: Array,
    clearance: float,
    anisotropy: Anisotropy,
    sigmas: Array,
) -> Array:
    """Of each patch (rows) for each σ, averaged over the depth and the strength of its sources."""
    places = np.column_stack(stations)[members]
    places -= places.mean(axis=1, keepdims=True)
    radius = np.hypot(places[..., 0], places[..., 1]).max(axis=1)
    spacing = np.maximum(radius, 1e-6) * np.sqrt(np.pi / members.shape[1])
    places /= spacing[:, None, None]
    shapes, which = np.unique(np.round(places, 4) + 0.0, axis=0, return_inverse=True)
    which = which.reshape(-1)

    # A plane through the patch tells nothing of the noise.
    plane = np.concatenate([np.ones((*shapes.shape[:2], 1)), shapes[..., :2]], axis=2)
    rest = np.linalg.qr(plane, mode="complete")[0][:, None, :, 3:]
    layers = as_matrices(layer_covariances(shapes, _SPANS, anisotropy))
    tops = np.arange(_SPANS.size - 2 * _LAYERS + 2)
    covariance = sum(_GROWTH**n * layers[:, tops + 2 * n] for n in range(_LAYERS))
    variances, vectors = np.linalg.eigh(rest.swapaxes(2, 3) @ covariance @ rest)
    data = value[members] - value[members].mean(axis=1, keepdims=True)
    squares = (data[:, None, None] @ (rest @ vectors)[which])[:, :, 0] ** 2

    total = 1 + _RATIOS[:, None] * variances.clip(0)[:, :, None]
    misfit = ((1 / total)[which] @ squares[..., None])[..., 0]
    penalty = np.log(total).sum(axis=3)[which]
    # A derivative lifts the short waves, so that its sources look up to this much shallower.
    too_shallow = 3 * _SPANS[tops] * spacing[:, None] < 2 * clearance
    too_shallow[:, -1] = False
    penalty[too_shallow] = np.inf
    misfit, penalty = (part.reshape(len(members), -1, 1) for part in (misfit, penalty))
    exponent = (misfit / -2).astype(np.float32) * (sigmas**-2).astype(np.float32)
    exponent -= (penalty / 2).astype(np.float32)
    best = exponent.max(axis=1, keepdims=True)
    exponent -= best
    mean = np.exp(exponent.clip(-40, out=exponent), out=exponent).sum(axis=1)
    return best[:, 0] + np.log(mean) - squares.shape[2] * np.log(sigmas)
