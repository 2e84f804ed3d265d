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

    Magnetisation lies along the unit vector ``direction`` (east, north, up), or along the inducing
    field if that is None.
    """

    field: FieldName
    direction: Direction | None = None


DENSITY = Source("gravity")
INDUCED = Source("magnetic")
# The three parts of a vector model.
VECTOR = (Source("magnetic", EAST), Source("magnetic", NORTH), Source("magnetic", UP))


def magnetised_along(inclination: float, declination: float) -> Source:
    """A source at this ``inclination`` (down) and ``declination`` (from grid north), in degrees."""
    return Source("magnetic", InducingField(inclination, declination, 1.0).direction)
