"""What can be measured, and the property of the rocks that causes it."""

from typing import Literal, NamedTuple, TypeAlias

FieldName: TypeAlias = Literal["gravity", "magnetic"]


class Component(NamedTuple):
    """One measured quantity of a field."""

    field: FieldName
    unit: str
    long_name: str


COMPONENTS: dict[str, Component] = {
    "gz": Component("gravity", "mGal", "vertical gravity, positive down"),
    "tmi": Component("magnetic", "nT", "total-field anomaly"),
}


class FieldKind(NamedTuple):
    """``component`` is what a survey of this field holds unless it says otherwise."""

    component: str
    property_name: str
    property_long_name: str
    property_unit: str
    depth_exponent: float  # the paper's β

    @property
    def data_unit(self) -> str:
        return COMPONENTS[self.component].unit


FIELDS: dict[str, FieldKind] = {
    "gravity": FieldKind("gz", "density", "density contrast", "g/cm3", 0.8),
    "magnetic": FieldKind("tmi", "susceptibility", "magnetic susceptibility", "SI", 1.4),
}
