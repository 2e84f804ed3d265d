"""Closed forms whose differences over a prism's corners give the derivatives of ∫ dv / r.

After Nagy, Papp and Benedek (2000), Journal of Geodesy 74, 552–560.
"""

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.contact import TOUCH

# A station in the plane of a face is moved this far (m), upwards for a level face. That gives
# the limit from above without a special case. To touch the plane is to be in it, so that the way
# an offset was rounded cannot pick the side.
_NUDGE = 1e-20


class Antiderivatives:
    """At corners given as the source's position less the station's, in metres.

    Each is named by the axes of its derivative, in the order e, n, u: ``self["eu"]``. Each is
    computed once, so kernels that are asked for together share the work.
    """

    def __init__(self, east: Array, north: Array, up: Array) -> None:
        self._offsets = {
            "e": np.where(np.abs(east) < TOUCH, _NUDGE, east),
            "n": np.where(np.abs(north) < TOUCH, _NUDGE, north),
            "u": np.where(np.abs(up) < TOUCH, -_NUDGE, up),
        }
        self._squares = {axis: offset**2 for axis, offset in self._offsets.items()}
        self._distance = np.sqrt(self._squares["e"] + (self._squares["n"] + self._squares["u"]))
        self._known: dict[str, Array] = {}

    def __getitem__(self, axes: str) -> Array:
        axes = "".join(sorted(axes))
        if axes not in self._known:
            self._known[axes] = (self._first, self._second, self._third)[len(axes) - 1](axes)
        return self._known[axes]

    def _first(self, axis: str) -> Array:
        east, north, up = (self._offsets[other] * self[axis + other] for other in "enu")
        return east + north + up

    def _second(self, axes: str) -> Array:
        offsets, squares = self._offsets, self._squares
        others = [axis for axis in "enu" if axis not in axes]
        if axes[0] == axes[1] and all(2 * other in self._known for other in others):
            # The three angles make a right angle, and an arctangent is slow.
            signs = [np.sign(offset) for offset in offsets.values()]
            right_angle = -np.pi / 2 * signs[0] * signs[1] * signs[2]
            return right_angle - self[2 * others[0]] - self[2 * others[1]]
        if axes[0] == axes[1]:
            across = offsets[others[0]] * offsets[others[1]]
            return np.arctan(-across / (offsets[axes[0]] * self._distance))
        # arcsinh stands for log(x + r), which cancels for x < 0. They differ by a term that is
        # constant in x, and so drops out of the differences. NumPy's own arcsinh is slow.
        along = offsets[others[0]]
        value = np.abs(along) + self._distance
        value /= np.sqrt(squares[axes[0]] + squares[axes[1]])
        return np.copysign(np.log(value), along)

    def _third(self, axes: str) -> Array:
        # A corner at the station counts only between like cells, where it drops out. Left as a
        # huge number, it would swamp every sum and transform that it is part of.
        distance = np.where(self._distance < TOUCH, np.inf, self._distance)
        if axes == "enu":
            return 1 / distance
        # In sorted order, the middle one is an axis that repeats.
        twice = axes[1]
        if axes[0] == axes[2]:
            first, second = (self[2 * other + twice] for other in "enu" if other != twice)
            return -(first + second)
        once, (along,) = axes.replace(twice, ""), set("enu") - set(axes)
        x, z = self._offsets[twice], self._offsets[along]
        # x / (r (r + z)) cancels for z < 0, so it is taken apart into a smooth term and a step at
        # z = 0. The step is put where z > 0, so that a station above the prism never meets it.
        smooth = x * np.copysign(1, z) / (distance * (distance + np.abs(z)))
        # In line with an edge, but not on it, the step is the same at both ends and drops out.
        squared = self._squares[twice] + self._squares[once]
        return smooth - (z > 0) * np.where(squared > 2 * TOUCH**2, 2 * x / squared, 0)
