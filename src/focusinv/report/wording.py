"""Numbers and tables as people read them, for the report and the notebook's view alike."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from focusinv.diagnostics.bodies import Body
from focusinv.domain import Mesh

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def three_digits(value: float) -> str:
    rounded = float(f"{value:.3g}") + 0
    if rounded == 0 or 1e-4 <= abs(rounded) < 1e6:
        return f"{rounded:,g}".replace("-", "−")
    digits, _, power = f"{rounded:.2e}".partition("e")
    return f"{digits.replace('-', '−')} × 10{str(int(power or 0)).translate(_SUPERSCRIPTS)}"


def decimals_for(mesh: Mesh) -> int:
    """The decimals of a position in metres, to give it to a fifth of a cell or better."""
    edges = mesh.upward_edges, mesh.northing_edges, mesh.easting_edges
    least = min(np.abs(np.diff(axis)).min() for axis in edges)
    return max(0, math.ceil(round(math.log10(5 / least), 6)))


def fixed(value: float, decimals: int = 0) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


# None stands for a position or a depth, whose decimals depend on the mesh.
_COLUMNS: dict[str, tuple[str, Callable[[float], str] | None]] = {
    "chance": ("Chance (%)", lambda share: fixed(100 * share)),
    "easting": ("Easting (m)", None),
    "northing": ("Northing (m)", None),
    "depth_to_top": ("Depth to top (m)", None),
    "depth_to_centre": ("Depth to centre (m)", None),
    "depth_to_base": ("Depth to base (m)", None),
    "dip": ("Dip (°)", fixed),
    "dip_direction": ("Dip direction (°)", lambda degrees: str(round(degrees) % 360)),
    "volume": ("Volume (m³)", three_digits),
    "contrast": ("Contrast ({unit})", three_digits),
    "excess_mass": ("Excess mass (t)", lambda kilograms: three_digits(kilograms / 1000)),
    "moment": ("Moment (A·m²)", three_digits),
    "inclination": ("Inclination (°)", fixed),
    "declination": ("Declination (°)", fixed),
    "angle_from_field": ("From the field (°)", fixed),
}


class Cell(NamedTuple):
    """A number, and the two ``ends`` of its range if it has one."""

    text: str
    ends: Sequence[str] = ()

    def __str__(self) -> str:
        return f"{self.text} ({' to '.join(self.ends)})" if self.ends else self.text


class Table(NamedTuple):
    headings: list[str]
    rows: list[list[Cell]]


def body_table(bodies: Iterable[Body], property_name: str, decimals: int) -> Table:
    """The bodies of one property, with the columns that apply to them."""
    own = [body for body in bodies if body.property == property_name]
    known = {name for body in own for name, value in vars(body).items() if value is not None}
    names = [name for name in _COLUMNS if name in known | {"dip", "dip_direction"}]
    unit = "g/cm³" if property_name == "density" else "SI"
    return Table(
        [_COLUMNS[name][0].format(unit=unit) for name in names],
        [[body_cell(body, name, decimals) for name in names] for body in own],
    )


def body_cell(
    body: Body, name: str, decimals: int, write: Callable[[float], str] | None = None
) -> Cell:
    """One of a body's numbers, written as in the table unless ``write`` is given."""
    if (value := getattr(body, name)) is None:
        return Cell("–")
    write = write or _COLUMNS[name][1] or (lambda metres: fixed(metres, decimals))
    ends = (body.range or {}).get(name, ())
    if name in ("dip_direction", "declination") and ends and round(ends[1] - ends[0]) >= 360:
        return Cell(write(value), ["any"])
    return Cell(write(value), [write(end) for end in ends])
