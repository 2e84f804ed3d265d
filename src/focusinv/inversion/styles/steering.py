"""Finding the weight α during the iteration, by feedback from χ²."""

import math

import numpy as np

from focusinv.arrays import Array

# Each step takes gain × log(χ² / aim), that log cut to a limit, off the log of α.
_LARGEST_GAIN = 0.3
_LARGEST_ERROR = 0.6
_FIRST_DAMPING = 0.3
# With less damping than this the iteration rings, so a smaller α is had from a smaller balance.
_ENOUGH_DAMPING = 0.006
_MOST_DAMPING = 1e8
_SWING = 0.02


class Steering:
    """``damping`` is α over the product of the balance and the floor of the data's metric.

    It is also about the share by which the slowest oscillation dies away in one step.
    """

    def __init__(self, aim: float) -> None:
        self.damping = _FIRST_DAMPING
        self._aim = aim
        self._gain = _LARGEST_GAIN
        self._last_error = 0.0

    @property
    def idle(self) -> bool:
        """Whether α has grown so large that the data no longer pull."""
        return self.damping >= _MOST_DAMPING

    def steer(self, chi2: float) -> None:
        error = min(max(math.log(chi2 / self._aim + 1e-30), -_LARGEST_ERROR), _LARGEST_ERROR)
        damping = self.damping * math.exp(-self._gain * error)
        self.damping = min(max(damping, _ENOUGH_DAMPING / 2), _MOST_DAMPING)

    def review(self, misfits: Array, room: float) -> float:
        """Adapt the gain to a run of steps, and give the factor for the balance, at most ``room``.

        The gain falls when χ² swings about its aim, and rises again when it lingers on one side.
        """
        errors = np.log(misfits / self._aim + 1e-30)
        error = float(errors.mean())
        swings_within = min(errors.max(), -errors.min()) > _SWING
        if swings_within or error * self._last_error < -(_SWING**2):
            self._gain = max(self._gain / 3, min(self.damping, _LARGEST_GAIN) / 2)
        elif error * self._last_error > 0.8 * self._last_error**2:
            self._gain = min(1.3 * self._gain, _LARGEST_GAIN)
        self._last_error = error

        factor = min(self.damping / _ENOUGH_DAMPING, 2.0, room)
        self.damping /= factor
        return factor
