"""The table of source × component, as derivatives of one potential.

Every response is a sum of derivatives, at the station, of V = ∫ dv / r over the prism. A component
gives the directions along which it differentiates its field's potential. That potential is G V for
density, and the derivative of V along the magnetisation for a magnetic source.
"""

import itertools
import math
from collections import defaultdict
from typing import NamedTuple

from focusinv.domain import COMPONENTS, InducingField
from focusinv.kernels.sources import DOWN, Direction, Source

# G = 6.6743e-11, for densities in g/cm³.
_GRAVITY = 6.6743e-11 * 1e3
# From m/s² and 1/s². Magnetic fields take their unit from the inducing field's intensity.
_PER_UNIT = {"mGal": 1e5, "nT": 1.0}
# Stands for the direction of the inducing field.
_FIELD = None


class _Measurement(NamedTuple):
    """A sum of derivatives, each with its factor and its directions."""

    derivatives: tuple[tuple[float, tuple[Direction | None, ...]], ...]


def _along(*directions: Direction | None) -> _Measurement:
    return _Measurement(((1.0, directions),))


_MEASUREMENTS = {
    "gz": _along(DOWN),
    "tmi": _along(_FIELD),
}


def terms(component: str, inducing_field: InducingField | None, source: Source) -> dict[str, float]:
    """The factor of each of the antiderivatives in `antiderivatives`, by its axes."""
    measurement = _MEASUREMENTS[component]
    scale = _PER_UNIT[COMPONENTS[component].unit]
    of_source: tuple[Direction, ...] = ()
    field = DOWN
    if inducing_field is None:
        scale *= _GRAVITY
    else:
        scale *= inducing_field.intensity / (4 * math.pi)
        field = inducing_field.direction
        of_source = (source.direction or field,)

    factors: dict[str, float] = defaultdict(float)
    for factor, measured in measurement.derivatives:
        directions = [*(direction or field for direction in measured), *of_source]
        for parts in itertools.product(*(zip("enu", d, strict=True) for d in directions)):
            # Moving the station is moving the prism the other way.
            share = math.prod(-part for _, part in parts)
            factors["".join(sorted(axis for axis, _ in parts))] += factor * share
    # The cosine of 90° is not quite zero, and would cost a whole term.
    return {axes: scale * factor for axes, factor in factors.items() if abs(factor) > 1e-15}
