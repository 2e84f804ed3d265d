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
from focusinv.kernels.sources import DOWN, EAST, NORTH, Direction, Source

# G = 6.6743e-11, for densities in g/cm³.
_GRAVITY = 6.6743e-11 * 1e3
# From m/s² and 1/s². Magnetic fields take their unit from the inducing field's intensity.
_PER_UNIT = {"mGal": 1e5, "E": 1e9, "nT": 1.0, "nT/m": 1.0}
# Stands for the direction of the inducing field.
_FIELD = None


class _Measurement(NamedTuple):
    """A sum of derivatives, each with its factor and its directions.

    Data reduced ``to_pole`` are as if the inducing field were vertical.
    """

    derivatives: tuple[tuple[float, tuple[Direction | None, ...]], ...]
    to_pole: bool = False


def _along(*directions: Direction | None) -> _Measurement:
    return _Measurement(((1.0, directions),))


_MEASUREMENTS = {
    "gz": _along(DOWN),
    "gnn": _along(NORTH, NORTH),
    "gee": _along(EAST, EAST),
    "gdd": _along(DOWN, DOWN),
    "gne": _along(NORTH, EAST),
    "gnd": _along(NORTH, DOWN),
    "ged": _along(EAST, DOWN),
    "guv": _Measurement(((0.5, (NORTH, NORTH)), (-0.5, (EAST, EAST)))),
    "tmi": _along(_FIELD),
    "rtp": _along(_FIELD)._replace(to_pole=True),
    "bn": _along(NORTH),
    "be": _along(EAST),
    "bd": _along(DOWN),
    "tmi_n": _along(_FIELD, NORTH),
    "tmi_e": _along(_FIELD, EAST),
    "tmi_d": _along(_FIELD, DOWN),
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
        field = DOWN if measurement.to_pole else inducing_field.direction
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
