"""Settling which component a column holds. A gradient is never taken for the field."""

from dataclasses import replace
from typing import cast

from focusinv.domain.components import COMPONENTS, FIELDS, FieldName
from focusinv.domain.units import DATA_KINDS, Unit
from focusinv.errors import InputError
from focusinv.io.reading.channels import frame_error
from focusinv.io.reading.names import Name, parse_name
from focusinv.io.reading.quantities import PLAIN, Quantity, quantity_of, quantity_of_file
from focusinv.io.reading.readings import Readings, Request

# What a unit is taken to measure, where nothing else is said.
_USUAL = {"mGal": "gz", "E": "gdd", "nT": "tmi", "nT/m": "tmi_d"}


def subject_of(name: Name, file_name: str) -> str:
    return repr(name.text[:60]) if name.text else repr(file_name) if file_name else "the data"


def settle_component(
    readings: Readings, name: Name, unit: Unit | None, request: Request, file_name: str
) -> str | None:
    """Weigh the user's word, the column's name, the file's name and the unit, in that order."""
    field = cast(FieldName, DATA_KINDS[unit.kind]) if unit else name.field or name.spelled_out.field
    if not readings.quantity_is_guess:
        field = field or readings.quantity
    quantity = quantity_of(name)
    if quantity is None or _is_plain(quantity):
        quantity = _from_file_name(readings, name, unit, field, file_name) or quantity
    if readings.component:
        _weigh_against_name(readings, name, quantity, request, file_name)
        return readings.component
    if quantity and not _is_plain(quantity):
        return _named_component(readings, name, quantity, unit, request, file_name)
    if quantity and request.frame == "enu" and quantity.family == "g":
        readings.warnings.append(
            f"{name.text!r} was taken as positive down, whatever the frame. If it is positive up, "
            f"as SimPEG's is, give --component gz=-{name.text}."
        )
    if unit and _USUAL[unit.kind] not in PLAIN:
        readings.warnings.append(
            f"The unit is that of a gradient, and nothing says along which axis. The data were "
            f"taken as {_USUAL[unit.kind]}, the vertical one. Say which with --component."
        )
    if unit:
        return _USUAL[unit.kind]
    if quantity:
        return quantity.in_frame("ned")[0]
    return FIELDS[field].component if field else None


def _is_plain(quantity: Quantity) -> bool:
    return quantity.family + quantity.axes in PLAIN


def _from_file_name(
    readings: Readings, name: Name, unit: Unit | None, field: str | None, file_name: str
) -> Quantity | None:
    """Most grids have no other name. It is weak evidence, so it yields to all that is stated."""
    quantity = quantity_of_file(file_name, field)
    if quantity is None or (readings.component and not quantity.meanings(None)):
        return None
    if _is_plain(quantity):
        return quantity if "gd" in parse_name(file_name).words and field != "magnetic" else None
    kinds = {COMPONENTS[component].unit for component, _ in quantity.meanings(None)}
    is_vague = quantity.other or not (quantity.axes or kinds)
    disagrees = bool(unit and kinds and unit.kind not in kinds)
    if not (is_vague or disagrees or replace(name, unit=None).field or quantity_of(name)):
        return quantity
    if not readings.component and not (unit and unit.kind in ("E", "nT/m")):
        what = quantity.other or "/".join(sorted(dict(quantity.meanings(None)))) or "a derivative"
        readings.warnings.append(
            f"The file's name suggests {what}, but its data were not taken as that. Say what "
            "they are with --component."
        )
    return None


def _named_component(
    readings: Readings,
    name: Name,
    quantity: Quantity,
    unit: Unit | None,
    request: Request,
    file_name: str,
) -> str:
    subject = subject_of(name if quantity_of(name) else parse_name(""), file_name)
    if quantity.other:
        remedy = "Use the field that it was made from. If it is no such thing, give --component."
        if quantity.other.endswith("the pole"):
            remedy = "Give --component tmi_d --inclination 90 --declination 0 for a vertical one."
        raise InputError(
            f"By its name, {subject} is {quantity.other}, which is not inverted. {remedy}"
        )
    if quantity.family == "d":
        raise InputError(
            f"By its name, {subject} is a derivative, but not of which field or along which axis. "
            "Say so with --component, such as tmi_d or gdd."
        )
    meanings = quantity.meanings(request.frame)
    if len(meanings) > 1:
        raise frame_error([name if quantity_of(name) else parse_name(file_name)])
    component, readings.sign = meanings.pop()
    if component == "gdd" and quantity.is_derived and unit is None:
        raise InputError(
            f"By its name, {subject} is a derivative of gravity, and it has no unit. Give "
            "--unit mGal/m, --unit mGal/km or --unit E."
        )
    if name.text.lower() != component:
        kind = COMPONENTS[component]
        readings.notes.append(
            f"By its name, {subject} was taken as {component}: {kind.long_name}, in {kind.unit}."
        )
    if component == "guv" and "tuv" in subject.lower():
        readings.warnings.append(
            f"{subject} was taken as (north-north less east-east)/2. Some contractors use the "
            "opposite sign: for that, give --component guv=-COLUMN."
        )
    return component


def _weigh_against_name(
    readings: Readings, name: Name, quantity: Quantity | None, request: Request, file_name: str
) -> None:
    """The user has named the component. The column's name may still give its sign."""
    assert readings.component is not None
    subject = subject_of(name, file_name)
    meanings = quantity.meanings(request.frame) if quantity else set()
    signs = {sign for component, sign in meanings if component == readings.component}
    if len(meanings) > 1:
        readings.notes.append(f"With no --frame, {subject} was taken as {readings.component}.")
    elif signs:
        readings.sign *= signs.pop()
    elif quantity and request.frame and len(quantity.meanings(None)) > 1:
        raise InputError(
            f"In the frame {request.frame}, {subject} is {meanings.pop()[0]}, and not "
            f"{readings.component}. Check --frame and --component."
        )
    elif (quantity and not _is_plain(quantity) and quantity.family != "d") or name.field not in (
        None,
        COMPONENTS[readings.component].field,
    ):
        readings.warnings.append(
            f"The data were taken as {readings.component}, as --component says, though the name "
            f"{subject} suggests something else."
        )
