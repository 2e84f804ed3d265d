"""What one number in a cell can stand for."""

from typing import NamedTuple, TypeAlias

from focusinv.domain import FieldName, InducingField

# A unit vector: east, north, up.
Direction: TypeAlias = tuple[float, float, float]

EAST: Direction = (1.0, 0.0, 0.0)
NORTH: Direction = (0.0, 1.0, 0.0)
UP: Direction = (0.0, 0.0, 1.0)
DOWN: Direction = (0.0, 0.0, -1.0)


class Source(NamedTuple):
    """Density in g/cm³, or magnetisation in SI of effective susceptibility.

    Magnetisation lies along ``direction``, or along the inducing field if there is none.
    """

    field: FieldName
    direction: Direction | None = None


DENSITY = Source("gravity")
INDUCED = Source("magnetic")
# The three parts of a vector model.
VECTOR = (Source("magnetic", EAST), Source("magnetic", NORTH), Source("magnetic", UP))


def magnetised_along(inclination: float, declination: float) -> Source:
    """Degrees: the inclination is positive down, and the declination east of grid north."""
    return Source("magnetic", InducingField(inclination, declination, 1.0).direction)
