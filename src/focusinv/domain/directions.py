"""Directions, as vectors (east, north, up) and as angles in degrees."""

import math

import numpy as np
from numpy.typing import ArrayLike

from focusinv.arrays import Array


def angles_of(vector: ArrayLike) -> tuple[float, float]:
    """The inclination (positive down) and declination of an (east, north, up) ``vector``, in °."""
    east, north, up = np.asarray(vector, float)
    inclination, declination = math.atan2(-up, math.hypot(east, north)), math.atan2(east, north)
    return math.degrees(inclination), math.degrees(declination)


def angle_between(first: ArrayLike, second: ArrayLike) -> float:
    """The angle from the vector ``first`` to ``second``, each (3,) of any length: 0° to 180°."""
    first, second = np.asarray(first, float), np.asarray(second, float)
    return math.degrees(math.atan2(np.linalg.norm(np.cross(first, second)), first @ second))


def spread_evenly(count: int) -> Array:
    """``count`` unit vectors (count, 3) on a Fibonacci spiral. The first half point down."""
    up = (2 * np.arange(count) + 1) / count - 1
    around = np.sqrt(1 - up**2) * np.exp(1j * np.pi * (3 - math.sqrt(5)) * np.arange(count))
    return np.column_stack([around.real, around.imag, up])
