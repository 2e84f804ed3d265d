"""The numbers in a grid's header that place and scale it, which damage can make absurd."""

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading.blanks import HUGE


def check_placement(*numbers: float) -> None:
    """An origin, steps, a rotation or a unit of length."""
    if absurd := [number for number in numbers if not abs(number) < HUGE]:
        raise InputError(f"Its header is damaged: it places the grid by the number {absurd[0]:g}.")


def rescaled(values: Array, scale: float, offset: float) -> Array:
    """Values that overflow become infinite, and so are blanks."""
    with np.errstate(over="ignore", invalid="ignore"):
        return values * scale + offset
