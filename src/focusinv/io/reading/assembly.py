"""From chosen columns and their numbers to `Readings`, one for each component."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading.channels import Channel, Choice, check_components, choose_values
from focusinv.io.reading.columns import Column, find_column, with_given_unit
from focusinv.io.reading.conversion import unit_of
from focusinv.io.reading.names import Name
from focusinv.io.reading.readings import Readings, Request


def assemble(choice: Choice, arrays: Mapping[int, Array], **shared: Any) -> list[Readings]:
    """``arrays`` are by the columns' positions. ``shared`` are further fields of `Readings`."""
    roles = list(choice.places)[:2]
    east, north = (choice.places[role] for role in roles)
    units = [unit_of(c.name, ("m", "degree"), f"--column {r}={c.position + 1}:m") for r, c in
             zip(roles, (east, north), strict=True)]  # fmt: skip
    lengths = {unit.size for unit in units if unit and unit.kind == "m"}
    if len(lengths) > 1:
        raise InputError(f"{east.label!r} and {north.label!r} are in different units.")
    in_degrees = "longitude" in roles or all(unit and unit.kind == "degree" for unit in units)

    def numbers(column: Column) -> Array:
        array = arrays[column.position]
        return array.copy() if len(choice.channels) > 1 else array

    upward = choice.places.get("upward")
    if upward and upward.name.spelled_out.is_ground_elevation:
        choice.notes.append(
            f"The sensor was taken to be on the ground, at {upward.label}. If it was not, give "
            "--column upward=NAME, or upward=none."
        )
    found = []
    for channel in choice.channels or [None]:  # type: ignore[list-item]
        columns = dict(choice.places)
        if channel:
            columns |= {"value": channel.value} | (
                {"sigma": channel.sigma} if channel.sigma else {}
            )
        x, y = (
            # Degrees west and south are written with or without their sign.
            -np.abs(numbers(column)) if unit and unit.size < 0 else numbers(column)
            for column, unit in zip((east, north), units, strict=True)
        )
        data: dict[str, Any] = {r: numbers(c) for r, c in columns.items() if r not in roles}
        found.append(
            Readings(
                x=x,
                y=y,
                **data,
                names={role: column.name for role, column in columns.items()},
                columns={role: column.label for role, column in columns.items()},
                in_degrees=in_degrees,
                unit=next(iter(lengths), None),
                component=channel.component if channel else None,
                sign=channel.sign if channel else 1,
                notes=list(choice.notes),
                warnings=list(choice.warnings),
                **shared,
            )
        )
    return found


def choose_among(names: Sequence[Name], request: Request, *, every: bool = False) -> Choice:
    """The data among bands or the like. With ``every``, each is known to be a component."""
    choice, wanted = Choice(), request.columns.get("value")
    given = None
    if wanted and len(names) == 1:
        # Whatever the only one is called, a unit may follow.
        unit = wanted.rpartition(":")[2] if ":" in wanted and wanted != names[0].text else ""
        given = Column(0, with_given_unit(names[0], unit))
    elif wanted:
        given = find_column("--column value", wanted, names)
    columns = [Column(index, name) for index, name in enumerate(names)]
    if every and not (given or request.components):
        check_components(columns, request)
        choice.channels = [Channel(column) for column in columns]
    elif request.purpose == "survey":
        choose_values(choice, columns, given, names, request)
    elif request.purpose == "topography" and len(names) > 1 and not given:
        raise InputError(f"It has {len(names)} bands. {request.remedy('')}")
    else:
        choose_values(choice, columns, given or columns[0], names, request)
    return choice


def label_data(readings: Readings, choice: Choice, index: int = 0) -> Readings:
    """Give the readings what `choose_among` settled for one of its channels."""
    value, readings.component, readings.sign, _ = choice.channels[index]
    readings.names["value"] = value.name
    readings.notes += choice.notes
    readings.warnings += choice.warnings
    return readings
