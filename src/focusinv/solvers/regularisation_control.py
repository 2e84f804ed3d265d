"""Finding the weight α during the iteration, by feedback from χ²."""

import math
from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array


@dataclass(frozen=True)
class Tuning:
    # Each step takes gain × log(χ² / aim), that log cut to a limit, off the log of α².
    first_gain: float = 0.3
    largest_gain: float = 3.0
    largest_error: float = 0.6
    # With less damping than this the iteration rings, so a smaller α is had from a smaller balance.
    enough_damping: float = 0.006
    most_damping: float = 1e8
    # χ² swings when its log passes this on both sides of the aim. The gain is then divided by this.
    swing: float = 0.02
    calming: float = 3
    # χ² lingers when this share of its error is left after a review. The gain then grows by this.
    lingering: float = 0.8
    urging: float = 1.5
    # The residual that is held is cut to this share at most in one review, and to this in all.
    deepest_cut: float = 0.8
    least_share: float = 0.3


TUNING = Tuning()


class RegularisationControl:
    """Steers ``damping`` until the misfit is at the ``aim``. Each misfit is χ² over its target.

    ``damping`` is α² over the product of the balance (the ratio of primal to dual steps) and the
    floor of the data's metric. It is also about the share by which the slowest oscillation dies
    away in one step.
    """

    def __init__(self, aim: float, damping: float) -> None:
        self.damping = max(damping, TUNING.enough_damping)
        self._aim = aim
        self._gain, self._gain_ceiling = TUNING.first_gain, TUNING.largest_gain
        self._side = 0.0
        self._crossings = 0
        self._last_error = 0.0
        self._share = 1.0

    @property
    def idle(self) -> bool:
        """Whether α has grown so large that the data no longer affect the model."""
        return self.damping >= TUNING.most_damping

    def steer(self, chi2: float) -> None:
        """Lower the damping if a step's misfit ``chi2`` is above the aim, or else raise it."""
        error = min(
            max(math.log(chi2 / self._aim + 1e-30), -TUNING.largest_error), TUNING.largest_error
        )
        damping = self.damping * math.exp(-self._gain * error)
        self.damping = min(max(damping, TUNING.enough_damping / 2), TUNING.most_damping)

    def hold(self, radius: float, pull: float) -> None:
        """In place of `steer`: set the α at which the weighted residual has the norm ``radius``.

        ``pull`` is the multipliers' norm times the metric's floor. This is the plain method for a
        constraint on χ². It is quick only if the data are whitened.
        """
        self.damping = self._share * radius / max(pull, radius / TUNING.most_damping)

    def trim(self, misfits: Array) -> None:
        """In place of `review`: scale the radius in `hold` by how far the last ``misfits`` are off.

        `hold` alone nears the aim slowly from above.
        """
        factor = max(math.sqrt(self._aim / (misfits[-5:].mean() + 1e-30)), TUNING.deepest_cut)
        self._share = min(max(self._share * factor, TUNING.least_share), 1 / TUNING.deepest_cut)

    def review(self, misfits: Array, room: float) -> float:
        """Adapt the gain to some steps' ``misfits``. Give the balance's factor, at most ``room``.

        The gain falls when χ² swings about its aim, and rises again when it lingers on one side.
        """
        errors = np.log(misfits / self._aim + 1e-30)
        error = float(errors.mean())
        crossed_before = self._crossings
        for side in np.sign(errors[np.abs(errors) > TUNING.swing]):
            self._crossings += side * self._side < 0
            self._side = side
        # One overshoot is the price of a quick approach.
        if self._crossings > max(crossed_before, 1):
            # A gain of half the damping is that of the plain method for a constraint on χ².
            safe = min(self.damping, TUNING.first_gain) / 2
            self._gain_ceiling = max(
                min(self._gain_ceiling, TUNING.first_gain) / TUNING.calming, 2 * safe
            )
            self._gain = max(self._gain / TUNING.calming, safe)
        elif error * self._last_error > TUNING.lingering * self._last_error**2:
            self._gain = min(
                TUNING.urging * self._gain,
                self._gain_ceiling,
                max(TUNING.first_gain, TUNING.swing / abs(error)),
            )
        self._last_error = error

        factor = min(self.damping / TUNING.enough_damping, 2.0, room)
        self.damping /= factor
        return factor
