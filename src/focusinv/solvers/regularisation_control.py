"""Finding the weight α during the iteration, by feedback from χ²."""

import math

import numpy as np

from focusinv.arrays import Array

# Each step takes gain × log(χ² / aim), that log cut to a limit, off the log of α².
_FIRST_GAIN = 0.3
_LARGEST_GAIN = 3.0
_LARGEST_ERROR = 0.6
# With less damping than this the iteration rings, so a smaller α is had from a smaller balance.
_ENOUGH_DAMPING = 0.006
_MOST_DAMPING = 1e8
_SWING = 0.02


class Steering:
    """``damping`` is α² over the product of the balance and the floor of the data's metric.

    It is also about the share by which the slowest oscillation dies away in one step.
    """

    def __init__(self, aim: float, damping: float) -> None:
        self.damping = max(damping, _ENOUGH_DAMPING)
        self._aim = aim
        self._gain, self._gain_ceiling = _FIRST_GAIN, _LARGEST_GAIN
        self._side = 0.0
        self._crossings = 0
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
        crossed_before = self._crossings
        for side in np.sign(errors[np.abs(errors) > _SWING]):
            self._crossings += side * self._side < 0
            self._side = side
        # One overshoot is the price of a quick approach.
        if self._crossings > max(crossed_before, 1):
            # A gain of half the damping is that of the plain method for a constraint on χ².
            safe = min(self.damping, _FIRST_GAIN) / 2
            self._gain_ceiling = max(min(self._gain_ceiling, _FIRST_GAIN) / 3, 2 * safe)
            self._gain = max(self._gain / 3, safe)
        elif error * self._last_error > 0.8 * self._last_error**2:
            self._gain = min(
                1.5 * self._gain, self._gain_ceiling, max(_FIRST_GAIN, 0.02 / abs(error))
            )
        self._last_error = error

        factor = min(self.damping / _ENOUGH_DAMPING, 2.0, room)
        self.damping /= factor
        return factor
