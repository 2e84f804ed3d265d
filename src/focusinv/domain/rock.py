"""What is said of a rock's density (g/cm³) or susceptibility (SI)."""

import math
from dataclasses import dataclass

# From pumice and ice to galena; from a meter's drift to massive magnetite.
REAL_ROCK = {"density": (0.8, 8.0), "susceptibility": (-0.1, 20.0)}
# The gravity, in mGal, of an endless slab of 1 g/cm³ that is 1 m thick: 2πG.
SLAB = 0.04193586
UNITS = {"density": "g/cm³", "susceptibility": "SI"}


@dataclass(frozen=True)
class Value:
    """A density (g/cm³) or susceptibility (SI), as the user wrote it: `X`, `X+-S` or `LOW..HIGH`.

    ``spread`` is a standard deviation, and 0 for a bare `X`. ``low`` and ``high`` are hard bounds.
    """

    mean: float
    spread: float = 0.0
    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def between(cls, low: float, high: float) -> "Value":
        """The range ``low`` to ``high``, with the mean and spread of a uniform distribution."""
        return cls((low + high) / 2, (high - low) / math.sqrt(12), low, high)

    @property
    def is_range(self) -> bool:
        return math.isfinite(self.low)

    def less(self, background: float) -> "Value":
        """This value as a contrast with the host's ``background``, which is in the same unit."""
        return Value(
            self.mean - background, self.spread, self.low - background, self.high - background
        )

    def __str__(self) -> str:
        if self.is_range:
            return f"{self.low!r}..{self.high!r}"
        return f"{self.mean!r}+-{self.spread!r}" if self.spread else repr(self.mean)


@dataclass(frozen=True)
class Rock:
    """A kind of rock, and its contrast in one property: None where that was left out."""

    name: str
    contrast: Value | None
