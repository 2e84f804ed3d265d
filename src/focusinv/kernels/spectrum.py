"""The power spectrum of a kernel."""

import math
from collections.abc import Iterable

import numpy as np

from focusinv.arrays import Array
from focusinv.kernels.kernel import Kernel

_ANGLES = 16


def angular_power(kernels: Iterable[Kernel]) -> tuple[float, complex, complex]:
    """P, c₂ and c₄ of a layer's power: P (1 + Re(c₂ e^2iθ + c₄ e^4iθ)) (k^(order − 2) Δe^−kz)².

    θ is the direction of the wavenumber k, anticlockwise from east, and Δ is taken between the
    layer's top and base. The ``kernels`` are one component's, for independent sources, whose powers
    add. Higher harmonics of θ are left out.
    """
    angle = 2 * np.pi * np.arange(_ANGLES) / _ANGLES
    along = {"e": 1j * np.cos(angle), "n": 1j * np.sin(angle), "u": np.ones(_ANGLES)}
    power = np.zeros(_ANGLES)
    for kernel in kernels:
        terms = [f * math.prod(along[axis] for axis in axes) for axes, f in kernel.terms.items()]
        power += np.abs(2 * np.pi * sum(terms)) ** 2
    mean, _, second, _, fourth = np.fft.rfft(power)[:5] / _ANGLES
    return float(mean.real), complex(2 * second / mean), complex(2 * fourth / mean)


def layer_responses(wavenumbers: Array, depths: Array, order: int) -> Array:
    """Each layer's field against wavenumber, k^(order − 2) Δe^−kz, shaped (wavenumbers, layers).

    ``wavenumbers`` are in rad/m, and ``depths`` are the layers' edges below the sensor in metres.
    ``order`` is the component's order of derivative: 1 for gz, 2 for tmi.
    """
    k = wavenumbers[:, None]
    return (
        np.exp(-(k * depths[:-1]).clip(max=60)) * -np.expm1(-k * np.diff(depths)) * k ** (order - 2)
    )
