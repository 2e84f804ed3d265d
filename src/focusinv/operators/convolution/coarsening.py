"""Less work for deep layers, whose field is smooth enough to compute on a coarser lattice."""

from dataclasses import replace
from functools import cache

import numpy as np

from focusinv.arrays import Array
from focusinv.operators.toeplitz import Axis

# A layer's spectrum falls as exp(-k·depth). With this many coarse steps in the depth, what the
# coarse lattice cannot carry is below 1e-4 of the response of any one cell.
_STEPS_PER_DEPTH = 5.0
# A third derivative has more of its power at short wavelengths, and needs this much more depth.
_THIRD_DERIVATIVE = 1.2
_STENCIL = 12
_MARGIN = _STENCIL // 2 - 1
_STRIDES = (1, 2, 3, 4, 6, 9, 14, 20, 30, 45)


def depth_served(step: float, order: int) -> float:
    """The least depth of sources for a lattice of this step, and a derivative of this order."""
    return step * _STEPS_PER_DEPTH * (_THIRD_DERIVATIVE if order > 2 else 1)


def coarsened(axis: Axis, depth: float, order: int) -> Axis:
    """The coarsest axis that serves sources ``depth`` or more below the stations."""
    stride = max(s for s in _STRIDES if s == 1 or depth_served(s * axis.width, order) <= depth)
    if stride == 1:
        return axis
    cells, stations = (_coarse_count(count, stride) for count in (axis.cells, axis.stations))
    return replace(axis, cells=cells, stations=stations, stride=stride)


def interpolation(count: int, stride: int) -> Array:
    """The (count, coarse count) matrix that takes values from the coarse nodes to the fine ones."""
    if stride == 1:
        return np.eye(count)
    matrix = np.zeros((count, _coarse_count(count, stride)))
    first, phase = np.divmod(np.arange(count), stride)
    columns = first[:, None] + np.arange(_STENCIL)
    matrix[np.arange(count)[:, None], columns] = _stencils(stride)[phase]
    return matrix


def _coarse_count(count: int, stride: int) -> int:
    return (count - 1) // stride + _STENCIL


@cache
def _stencils(stride: int) -> Array:
    """For each phase, the weights with the least error on a spectrum like a buried dipole's."""
    wavenumber = np.linspace(0, 2 * np.pi, 200)[:, None]
    decay = wavenumber * _STEPS_PER_DEPTH
    weight = (1 + decay) * np.exp(-decay)

    def waves(positions: Array) -> Array:
        angle = wavenumber * positions
        return np.vstack([weight * np.cos(angle), weight * np.sin(angle)])

    known, wanted = waves(np.arange(_STENCIL) - _MARGIN), waves(np.arange(stride) / stride)
    weights = np.linalg.lstsq(known, wanted)[0].T
    # Weights this small add nothing, and their products would be slow subnormal numbers.
    return np.where(np.abs(weights) < 1e-9, 0, weights)
