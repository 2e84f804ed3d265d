"""The first screen: the few numbers that a client reads first."""

from typing import Any, NamedTuple

from focusinv.diagnostics.bodies import Body
from focusinv.report.volume import PROPERTIES
from focusinv.report.wording import Cell, Table, body_cell, three_digits
from focusinv.results.outcome import Outcome
from focusinv.results.target import Target, require, target_of
from focusinv.results.volume import measure_volume

# Each unit, its size in kg, and the least mass that is given in it.
_MASS_UNITS = (("Mt", 1e9, 1e8), ("t", 1e3, 1e3), ("kg", 1.0, 0.0))
_ROCK_COLUMNS = {
    "volume": "Volume (m³)",
    "tonnes": "Mass (t)",
    "excess_tonnes": "Excess mass (t)",
}


class Finding(NamedTuple):
    """The strongest ``body`` of a property, ``among`` so many. ``figures`` have their units."""

    body: Body
    among: int
    place: str
    figures: dict[str, Cell]


def finding_of(result: Outcome, name: str, decimals: int) -> Finding | None:
    own = [body for body in result.bodies if body.property == name]
    if not own:
        return None
    body = own[0]

    def figure(number: str, unit: str, size: float | None = None) -> Cell:
        write = None if size is None else lambda value: three_digits(value / size)
        cell = body_cell(body, number, decimals, write)
        return cell._replace(text=f"{cell.text} {unit}")

    figures = {
        "Depth to top": figure("depth_to_top", "m"),
        "Depth to base": figure("depth_to_base", "m"),
        "Contrast": figure("contrast", PROPERTIES[name]["unit"]),
    }
    if body.excess_mass is None:
        figures["Moment"] = figure("moment", "A·m²")
    else:
        figures["Excess mass"] = figure("excess_mass", *_mass_unit(body.excess_mass))
    east, north = (body_cell(body, axis, decimals).text for axis in ("easting", "northing"))
    return Finding(body, len(own), f"easting {east}\xa0m, northing {north}\xa0m", figures)


def _mass_unit(kilograms: float) -> tuple[str, float]:
    return next((unit, size) for unit, size, least in _MASS_UNITS if abs(kilograms) >= least)


def overviews_of(result: Outcome, targets: list[Target]) -> list[int]:
    """The numbers of the ``targets`` that are mapped first, or with none, of the properties."""
    if not targets:
        return list(range(len(result.ranges)))
    if result.rock_names:
        return list(range(min(2, len(result.rock_names))))
    return [[*(name in each.limits for each in targets)].index(True) for name in result.ranges]


def rock_amounts(result: Outcome) -> tuple[Table, list[Cell]]:
    """What `focusinv volume` gives for each named rock: as a table, and in one figure."""
    rocks = result.rock_names if result.ensemble_file else ()
    answers = [measure_volume(result, require(target_of(result, rock=name))) for name in rocks]

    def cell(answer: dict[str, Any], name: str, unit: str = "", size: float = 1) -> Cell:
        value, *ends = (three_digits(x / size) for x in (answer[name], *answer["range"][name]))
        return Cell(f"{value} {unit}".strip(), ends)

    def figure(answer: dict[str, Any]) -> Cell:
        if answer["tonnes"] is None:
            return cell(answer, "volume", "m³")
        unit, kilograms = _mass_unit(1000 * answer["tonnes"])
        return cell(answer, "tonnes", unit, kilograms / 1000)

    names = [name for name in _ROCK_COLUMNS if answers and answers[0][name] is not None]
    rows = [[cell(answer, name) for name in names] for answer in answers]
    return Table([_ROCK_COLUMNS[name] for name in names], rows), list(map(figure, answers))
