"""The variables that model.nc may hold: their names, their order, and what they mean."""

from collections.abc import Iterable
from typing import NamedTuple

from focusinv.diagnostics.ranges import PERCENTILES
from focusinv.domain import FIELDS
from focusinv.io.model_netcdf import VECTOR_VARIABLES

PROPERTY_UNITS = {kind.property_name: kind.property_unit for kind in FIELDS.values()}
# The depth-of-investigation index of the first property, and of a joint inversion's second.
DOI_VARIABLES = ("doi", "doi_susceptibility")
# The kind of rock in a cell is 0 for the host, and from 1 for the named kinds.
ROCK, CHANCE = "rock", "chance_"


class Meaning(NamedTuple):
    long_name: str
    unit: str


_OF_PROPERTY = {
    kind.property_name: Meaning(kind.property_long_name, kind.property_unit)
    for kind in FIELDS.values()
}
# In their order. The chance of each named rock comes after them.
MEANINGS = {
    **_OF_PROPERTY,
    **{
        name: Meaning(f"{name.replace('_', ', ')}, as effective susceptibility", "SI")
        for name in VECTOR_VARIABLES
    },
    "doi": Meaning("depth-of-investigation index", "1"),
    "doi_susceptibility": Meaning("depth-of-investigation index of the susceptibility", "1"),
    **{
        f"{name}_{end}": Meaning(f"{title}, {end[1:]}th percentile of the ensemble", unit)
        for name, (title, unit) in _OF_PROPERTY.items()
        for end in PERCENTILES
    },
    ROCK: Meaning("kind of rock", "1"),
}


def meaning_of(name: str) -> Meaning:
    """The long name and unit of the variable ``name``. An unlisted one is taken as a chance."""
    return MEANINGS.get(name) or Meaning(f"chance of {name.removeprefix(CHANCE)}", "1")


def rock_names_in(variables: Iterable[str]) -> tuple[str, ...]:
    """The named rocks among the ``variables`` of model.nc, in the order of their numbers."""
    return tuple(name.removeprefix(CHANCE) for name in variables if name.startswith(CHANCE))
