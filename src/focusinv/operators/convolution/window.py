"""The window that splits a kernel into a short near part and a smooth far part."""

from scipy import special

from focusinv.arrays import Array
from focusinv.operators.toeplitz import Axes

# The far part is as smooth as the field of sources at this share of the reach.
SMOOTH_AS_DEPTH = 1 / 3
# It falls as slowly as the reach allows, and is down to 3e-5 at the end.
_WINDOW_POWER = 6.0
_WINDOW_END = 21.0


def near_share(used: Axes, reach: float) -> Array:
    """The near part's share of the kernel at each lag."""
    north, east = (axis.centres()[::-1] / reach for axis in used)
    return special.gammaincc(_WINDOW_POWER, _WINDOW_END * (north[:, None] ** 2 + east**2))
