"""How likely each level of white noise is, in small patches of stations.

The field of buried sources is smooth, and noise is not. A patch's readings are taken to be a plane,
plus white noise, plus the field of random sources that fill the ground below some depth. That depth
and their strength differ from patch to patch, and are integrated out.
"""

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS
from focusinv.kernels import Kernel
from focusinv.kernels.spectrum import angular_power
from focusinv.solvers.preconditioning.field_covariance import (
    Anisotropy,
    as_matrices,
    layer_covariances,
)

# The levels of noise that are tried, as shares of the data's spread. The first stands for none.
LEVELS = np.logspace(-3.7, 0.3, 81)
# Twice the depth of the sources' top: from this many station spacings to this many patch radii.
_SHALLOWEST, _DEEPEST, _TOPS = 0.55, 4.6, 8
# A layer's variance goes as its depth to this power: in gravity, and in any derivative of it.
_GRAVITY_POWER, _DERIVATIVE_POWER = 1.2, 0.6
# The variance of the top layer's field over that of the noise.
_RATIOS = np.logspace(-1, 11, 19)


def spread_of(value: Array) -> float:
    """The standard deviation, with the most extreme readings pulled in."""
    return float(np.clip(value, *np.quantile(value, [0.002, 0.998], method="nearest")).std())


def likelihoods(places: Array, values: Array, kernel: Kernel, clearance: float) -> Array:
    """Of each patch (rows) for each of the `LEVELS`, as shares of the patch's greatest.

    ``places`` are (patches, stations, 3) in metres, and ``values`` (patches, stations) are in units
    of the data's spread. No source is nearer to the sensor than the ``clearance``.
    """
    places = places - places.mean(axis=1, keepdims=True)
    radius = np.hypot(places[..., 0], places[..., 1]).max(axis=1).clip(1e-6)
    shapes, which = np.unique(
        np.round(places / radius[:, None, None], 4) + 0.0, axis=0, return_inverse=True
    )
    which = which.reshape(-1)
    tops, covariance = _source_covariances(shapes, kernel)

    # A plane through the patch tells nothing of the noise.
    plane = np.concatenate([np.ones((*shapes.shape[:2], 1)), shapes[..., :2]], axis=2)
    rest = np.linalg.svd(plane)[0][:, None, :, 3:]
    variances, vectors = np.linalg.eigh(rest.swapaxes(2, 3) @ covariance @ rest)
    data = values - values.mean(axis=1, keepdims=True)
    squares = (data[:, None, None] @ (rest @ vectors)[which])[:, :, 0] ** 2

    total = 1 + _RATIOS[:, None] * variances.clip(0)[:, :, None]
    misfit = ((1 / total)[which] @ squares[..., None])[..., 0]
    penalty = np.log(total).sum(axis=3)[which]
    # A derivative lifts the short waves, so that its sources look up to this much shallower.
    penalty[:, :-1][3 * tops[:-1] * radius[:, None] < 2 * clearance] = np.inf
    misfit, penalty = (part.reshape(len(values), -1, 1) for part in (misfit, penalty))
    exponent = (misfit / -2).astype(np.float32) * (LEVELS**-2).astype(np.float32)
    exponent -= (penalty / 2).astype(np.float32)
    best = exponent.max(axis=1, keepdims=True)
    exponent -= best
    mean = np.exp(exponent.clip(-40, out=exponent), out=exponent).sum(axis=1)
    logs = best[:, 0] + np.log(mean) - squares.shape[2] * np.log(LEVELS)
    return np.exp(logs - logs.max(axis=1, keepdims=True))


def _source_covariances(shapes: Array, kernel: Kernel) -> tuple[Array, Array]:
    """Twice the depth of each top, and the covariances (shapes, tops, stations, stations)."""
    plan = shapes[..., 0] + 1j * shapes[..., 1]
    # Along a line, stations are closer together than they would be if they filled the patch.
    second_nearest = np.median(np.sort(np.abs(plan[:, None] - plan[..., None]))[..., 2])
    spacing = np.clip(second_nearest, 0.04, np.sqrt(np.pi / shapes.shape[1]))
    tops = np.geomspace(_SHALLOWEST * spacing, _DEEPEST, _TOPS)
    spans = np.append(tops, [2 * _DEEPEST, 4 * _DEEPEST])
    power = _GRAVITY_POWER if COMPONENTS[kernel.component].order == 1 else _DERIVATIVE_POWER
    weights = np.triu((spans / tops[:, None]) ** power) * np.gradient(np.log(spans))
    anisotropy = Anisotropy.tempered(*angular_power([kernel])[1:])
    return tops, as_matrices(weights @ layer_covariances(shapes, spans, anisotropy))
