"""Numbers and tables as people read them, for the report and the notebook's view alike."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from focusinv.diagnostics.bodies import Body

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def three_digits(value: float) -> str:
    rounded = float(f"{value:.3g}") + 0
    if rounded == 0 or 1e-4 <= abs(rounded) < 1e6:
        return f"{rounded:,g}".replace("-", "−")
    digits, _, power = f"{rounded:.2e}".partition("e")
    return f"{digits.replace('-', '−')} × 10{str(int(power or 0)).translate(_SUPERSCRIPTS)}"


def _whole(value: float) -> str:
    return f"{round(value):,}".replace("-", "−")


def _depth(value: float) -> str:
    return _whole(value) if abs(value) >= 10 else three_digits(round(value, 1))


_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "easting": ("Easting (m)", _whole),
    "northing": ("Northing (m)", _whole),
    "depth_to_top": ("Depth to top (m)", _depth),
    "depth_to_centre": ("Depth to centre (m)", _depth),
    "depth_to_base": ("Depth to base (m)", _depth),
    "dip": ("Dip (°)", _whole),
    "dip_direction": ("Dip direction (°)", lambda degrees: str(round(degrees) % 360)),
    "volume": ("Volume (m³)", three_digits),
    "contrast": ("Contrast ({unit})", three_digits),
    "excess_mass": ("Excess mass (t)", lambda kilograms: three_digits(kilograms / 1000)),
    "moment": ("Moment (A·m²)", three_digits),
    "inclination": ("Inclination (°)", _whole),
    "declination": ("Declination (°)", _whole),
    "angle_from_field": ("From the field (°)", _whole),
}


class Table(NamedTuple):
    headings: list[str]
    rows: list[list[str]]


def body_table(bodies: Iterable[Body], property_name: str) -> Table:
    """The bodies of one property, with the columns that apply to them."""
    own = [body for body in bodies if body.property == property_name]
    known = {name for body in own for name, value in vars(body).items() if value is not None}
    names = [name for name in _COLUMNS if name in known | {"dip", "dip_direction"}]
    unit = "g/cm³" if property_name == "density" else "SI"
    return Table(
        [_COLUMNS[name][0].format(unit=unit) for name in names],
        [[_cell(body, name) for name in names] for body in own],
    )


def _cell(body: Body, name: str) -> str:
    value = getattr(body, name)
    return "–" if value is None else _COLUMNS[name][1](value)
