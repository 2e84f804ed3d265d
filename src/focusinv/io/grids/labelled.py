"""Grids and points held by xarray, whether from netCDF or from the caller."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.intake import without_unit
from focusinv.domain.packing import decoded
from focusinv.errors import InputError
from focusinv.io.grids.cf import name_of, stated_systems
from focusinv.io.reading import limits
from focusinv.io.reading.assembly import assemble
from focusinv.io.reading.channels import (
    Channel,
    Choice,
    SeveralValuesError,
    choose_sigmas,
    choose_values,
)
from focusinv.io.reading.columns import PAIRS, Column, find_heights, find_line, given_columns
from focusinv.io.reading.conversion import weigh_remarks
from focusinv.io.reading.crs import fits, parse_crs
from focusinv.io.reading.names import Name, parse_name
from focusinv.io.reading.quantities import is_component
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.reading.spare_columns import consult_spare_columns

if TYPE_CHECKING:
    import xarray as xr


def read_xarray(
    source: "xr.DataArray | xr.Dataset", request: Request, format: str
) -> list[Readings]:
    import xarray as xr

    dataset = source
    if isinstance(source, xr.DataArray):
        unnamed = source.name is None or source.name in source.coords
        dataset = source.to_dataset(name="grid" if unnamed else source.name)
    assert isinstance(dataset, xr.Dataset)
    if {"x_range", "y_range", "dimension", "z"} <= set(dataset.variables):
        raise InputError("It is a GMT 3 grid. Convert it with `gmt grdconvert IN OUT.nc`.")
    variables = [dataset[key] for key in dataset.variables if dataset[key].dtype.kind in "fiu"]
    names = [name_of(str(variable.name), variable) for variable in variables]
    given = given_columns(request, names)
    choice = Choice(_coordinates(dataset, variables, names, given, request))
    x, y = (variables[column.position] for column in choice.places.values())
    dims = {*x.dims, *y.dims}
    limits.check_points(int(np.prod([dataset.sizes[dim] for dim in dims], dtype=float)))

    # Scalars and variables on the same nodes, not yet given a role.
    free = [
        Column(index, names[index])
        for index, variable in enumerate(variables)
        if index not in choice.positions
        and all(dim in dims or size == 1 for dim, size in variable.sizes.items())
    ]
    fields = [
        column
        for column in free
        if (variable := variables[column.position]).name in dataset.data_vars
        and dims <= set(variable.dims)
    ]
    _choose_data(choice, free, fields, names, given, request)
    for position in choice.positions[2:]:
        if all(column.position != position for column in free):
            raise InputError(f"{names[position].text!r} does not have one value at each position.")

    first = choice.channels[0].value if choice.channels else fields[0] if fields else None
    template = x if first is None else variables[first.position]
    order = [
        d for d in dict.fromkeys((*(template.dims if first else ()), *y.dims, *x.dims)) if d in dims
    ]
    sizes = {dim: dataset.sizes[dim] for dim in order}

    def flat(position: int) -> Array:
        variable = xr.Variable(variables[position].dims, without_unit(variables[position]))
        variable = variable.squeeze([dim for dim in variable.dims if dim not in dims])
        values = np.array(variable.set_dims(sizes).values, dtype=float).ravel()
        is_axis = variables[position].name in dataset.dims
        return values if is_axis else decoded(values, variables[position], choice.notes)

    arrays = {position: flat(position) for position in choice.positions}
    shape = (sizes[order[0]], sizes[order[1]]) if len(order) == 2 else None
    line = None
    if column := find_line(given, free, request):
        if column.position not in [each.position for each in free]:
            raise InputError(f"{column.label!r} does not have one value at each position.")
        line = flat(column.position)
    elif "line" not in request.columns and {"line", "line_index"} <= set(dataset.variables):
        # Geoscience Australia lists the lines once, and gives each point its place in that list.
        index = dataset["line_index"].values
        if index.shape == x.shape and np.isin(index, np.arange(dataset["line"].size)).all():
            line = dataset["line"].values.ravel()[index.astype(int)]
    found = assemble(choice, arrays, format=format, shape=shape, line=line)
    crs = _crs(dataset, template, [str(x.name), str(y.name)], found[0])
    if crs and parse_crs(crs).is_geographic and not fits(parse_crs(crs), found[0].x, found[0].y):
        # The CRS is that of the file's other pair of coordinates.
        has_degrees = {"longitude", "latitude"} <= {name.role for name in names}
        if has_degrees and not request.prefer_degrees and not given.keys() & PAIRS[0]:
            return read_xarray(dataset, replace(request, prefer_degrees=True), format)
    spare = [column for column in free if variables[column.position].size > 1]
    consult_spare_columns(found, choice, spare, lambda at: list(map(flat, at)), request)
    for readings in found:
        readings.crs = crs
        general = [
            f"{key}: {dataset.attrs[key]}" for key in ("units", "title") if key in dataset.attrs
        ]
        weigh_remarks(readings, general, request)
    return found


def _coordinates(
    dataset: "xr.Dataset",
    variables: "list[xr.DataArray]",
    names: list[Name],
    given: dict[str, Column],
    request: Request,
) -> dict[str, Column]:
    def role_of(index: int) -> str | None:
        attrs, name = variables[index].attrs, names[index]
        stated = [parse_name(str(attrs.get(a, ""))).role for a in ("standard_name", "long_name")]
        stated.append({"degrees_east": "longitude", "degrees_north": "latitude"}.get(name.stated))
        if variables[index].name in dataset.coords:
            roles = [*stated[:2], name.role, stated[2]]
        else:
            roles = [name.role] if name.role else stated
        return next((role for role in roles if role in PAIRS[0] + PAIRS[1]), None)

    usable = [Column(i, name) for i, name in enumerate(names) if variables[i].ndim]
    pairs = PAIRS[::-1] if request.prefer_degrees else PAIRS
    for pair in [pair for pair in pairs if given.keys() & pair] or pairs:
        places = {}
        for role in pair:
            found = [column for column in usable if role_of(column.position) == role]
            # A rotated grid has easting and northing on top of its own x and y.
            found.sort(key=lambda column: (column.name.text != role, column.name.role is None))
            if role in given or found:
                places[role] = given.get(role) or found[0]
        if len(places) == 2:
            return places
    raise InputError(
        "Found no easting and northing, nor longitude and latitude, among "
        f"{', '.join(map(str, dataset.variables))}. "
        "Name them with --column easting=NAME --column northing=NAME."
    )


def _choose_data(
    choice: Choice,
    free: list[Column],
    fields: list[Column],
    names: list[Name],
    given: dict[str, Column],
    request: Request,
) -> None:
    if request.purpose != "stations":
        if not fields:
            raise InputError("It has no variable with one value at each horizontal position.")
        _choose_values(choice, fields, names, given, request)
    if request.purpose == "topography":
        return
    free = [column for column in free if column.position not in choice.positions]
    if request.purpose == "survey":
        choose_sigmas(choice, free, given.get("sigma"), request)
    elif [column.name.text for column in fields] == ["z"]:
        free.remove(fields[0])
    choice.places |= find_heights(given, free, choice.field, request)


def _choose_values(
    choice: Choice,
    fields: list[Column],
    names: list[Name],
    given: dict[str, Column],
    request: Request,
) -> None:
    taken = [column.position for role, column in given.items() if role != "value"]
    fields = [column for column in fields if column.position not in taken]
    roles = ("ground", "upward") if request.purpose == "topography" else ("value", None)
    likely = [c for c in fields if c.name.role in roles]
    if request.purpose == "survey":
        likely = [c for c in likely if c.name.spelled_out.role in roles] or likely
        likely += [c for c in fields if is_component(c.name) and c not in likely]
        likely = likely or [column for column in fields if column.name.text == "z"]
    candidates = likely or fields
    try:
        if request.purpose == "survey":
            choose_values(choice, candidates, given.get("value"), names, request)
        elif "value" in given or len(candidates) == 1:
            choice.channels = [Channel(given.get("value") or candidates[0])]
        else:
            raise SeveralValuesError
    except SeveralValuesError:
        listed = ", ".join(column.name.text for column in candidates)
        remedy = request.remedy("Choose one with --value-column.")
        raise InputError(f"Several variables could be the data: {listed}. {remedy}") from None


def _crs(
    dataset: "xr.Dataset", variable: "xr.DataArray", coordinates: list[str], readings: Readings
) -> str | None:
    """The first CRS that is of the coordinates' kind, or else the first."""
    first = None
    for crs in stated_systems(dataset, variable, coordinates):
        try:
            if fits(parse_crs(crs), readings.x, readings.y):
                return crs
        except InputError:
            if first is None:
                raise
        first = first or crs
    return first
