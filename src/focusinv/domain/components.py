"""What can be measured, and the property of the rocks that causes it."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias

FieldName: TypeAlias = Literal["gravity", "magnetic"]


class Component(NamedTuple):
    """One measured quantity of a field.

    ``order`` counts the derivatives of 1/r: a small source's response falls as r to the power
    -(order + 1).
    """

    field: FieldName
    unit: str
    long_name: str
    order: int

    @property
    def is_singular(self) -> bool:
        """Whether it may be infinite on the edge of a cell."""
        return self.order > 1

    @property
    def is_gradient(self) -> bool:
        return self.order > (1 if self.field == "gravity" else 2)


COMPONENTS: dict[str, Component] = {
    "gz": Component("gravity", "mGal", "vertical gravity, positive down", 1),
    "gnn": Component("gravity", "E", "gravity gradient, north-north", 2),
    "gee": Component("gravity", "E", "gravity gradient, east-east", 2),
    "gdd": Component("gravity", "E", "gravity gradient, down-down", 2),
    "gne": Component("gravity", "E", "gravity gradient, north-east", 2),
    "gnd": Component("gravity", "E", "gravity gradient, north-down", 2),
    "ged": Component("gravity", "E", "gravity gradient, east-down", 2),
    "guv": Component("gravity", "E", "gravity gradient, (north-north less east-east)/2", 2),
    "tmi": Component("magnetic", "nT", "total-field anomaly", 2),
    "rtp": Component("magnetic", "nT", "total-field anomaly, reduced to the pole", 2),
    "bn": Component("magnetic", "nT", "anomalous magnetic field, north", 2),
    "be": Component("magnetic", "nT", "anomalous magnetic field, east", 2),
    "bd": Component("magnetic", "nT", "anomalous magnetic field, down", 2),
    "tmi_n": Component("magnetic", "nT/m", "total-field gradient, north", 3),
    "tmi_e": Component("magnetic", "nT/m", "total-field gradient, east", 3),
    "tmi_d": Component("magnetic", "nT/m", "total-field gradient, down", 3),
}


def usual_depth_exponent(components: Iterable[str]) -> float:
    """The paper's depth-weighting exponent β, for whichever of the ``components`` sees deepest.

    They are keys of `COMPONENTS`. β is 0.8 for gz and 1.4 for tmi.
    """
    return round(0.2 + 0.6 * min(COMPONENTS[name].order for name in components), 1)


class FieldKind(NamedTuple):
    """A potential field, and the property of the rocks that causes it.

    ``component`` is what a survey of this field holds unless it says otherwise.
    """

    component: str
    property_name: str
    property_long_name: str
    property_unit: str
    depth_exponent: float  # the paper's β
    largest_contrast: float  # of massive ore against its host, in the property's unit

    @property
    def data_unit(self) -> str:
        return COMPONENTS[self.component].unit


FIELDS: dict[str, FieldKind] = {
    "gravity": FieldKind("gz", "density", "density contrast", "g/cm3", 0.8, 3.0),
    "magnetic": FieldKind("tmi", "susceptibility", "magnetic susceptibility", "SI", 1.4, 3.0),
}
