"""From a file's values to a component in its own unit. What is stated is converted or refused."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.components import COMPONENTS
from focusinv.domain.file_survey import UnitInDoubt
from focusinv.domain.units import DATA_KINDS, FOOT, Unit, parse_unit
from focusinv.errors import InputError
from focusinv.io.reading.frame import Frame
from focusinv.io.reading.measured import settle_component, subject_of
from focusinv.io.reading.names import Name, data_units_in, parse_name
from focusinv.io.reading.quantities import named_component
from focusinv.io.reading.readings import Readings, Request

_UNNAMED = parse_name("")
_SIGMA_OPTION = "--column sigma=NAME:UNIT, or --column sigma=none"
_UNIT_IN_REMARK = re.compile(
    r"^\W*(?:(?:data|value|z)\W)?units?\s*[:= ]\s*([^,;\t]+)"
    r"|\b(?:anomaly|anomalies|gravity|field|values|data|bouguer|tmi)\s+"
    r"(?:(?:is |are )?in\s+([^,;\t]+)|[(\[]([^)\]]+))",
    re.IGNORECASE,
)
_EXPECTED = {"m": "a length", "mGal": "gravity, the magnetic field or their gradients"}


def unit_of(name: Name, kinds: Collection[str], option: str) -> Unit | None:
    """The name's unit, which is one of ``kinds``. ``option`` is how the user can state another."""
    if name.stated:
        unit = parse_unit(name.stated)
        if unit is None or unit.kind not in kinds:
            of = f" of {name.text!r}" if name.text else ""
            raise InputError(
                f"The unit{of} is given as {name.stated[:60]!r}, which is not known as a unit of "
                f"{_EXPECTED[next(iter(kinds))]}. State the true one, as in {option}."
            )
        return unit
    unit = (parse_unit(name.remark) if name.remark else None) or name.unit
    return unit if unit and unit.kind in kinds else None


def weigh_remarks(readings: Readings, remarks: Iterable[str], request: Request) -> None:
    """For data with no unit of their own, look for one in titles, comments and general metadata.

    One that follows "unit:" or "in", or stands in brackets, is taken. Any other is a doubt.
    """
    name = readings.names.get("value", _UNNAMED)
    if name.unit or name.stated or request.unit or request.purpose != "survey":
        return
    stated, mentioned = set(), set()
    for remark in remarks:
        mentioned |= data_units_in(remark)
        if said := _UNIT_IN_REMARK.search(remark[:200]):
            unit = parse_unit(next(filter(None, said.groups()), ""), everyday=not said[1])
            stated |= {unit} if unit and unit.kind in DATA_KINDS else set()
    fitting = [u for u in stated | mentioned if name.field in (None, DATA_KINDS[u.kind])]
    if all(unit.size == 1 and unit.kind in ("mGal", "nT") for unit in fitting):
        return
    if len(fitting) == 1 and fitting[0] in stated:
        readings.names["value"] = replace(name, unit=fitting[0])
        readings.notes.append("The data's unit was taken from the file's heading.")
    else:
        readings.warnings.append(
            "The file's heading mentions a unit other than mGal or nT, which was not taken as "
            "the data's. If it is theirs, give --unit."
        )


def holds_lengths(readings: Readings, request: Request) -> bool:
    """Whether the values are stated to be lengths, as a terrain model's are."""
    stated = readings.names.get("value", _UNNAMED).stated
    unit = parse_unit(stated) if stated and request.unit is None else None
    return unit is not None and unit.kind == "m"


def convert_values(found: Sequence[Readings], request: Request, file_name: str) -> None:
    """Settle what each holds, and bring its values and sigmas to that component's unit and sign."""
    given = _given_unit(request.unit)
    matched = False
    for readings in found:
        name = readings.names.get("value", _UNNAMED)
        unit = given
        if given and len(found) > 1:
            # Among several components, --unit is for those that it can measure.
            component = readings.component or named_component(name, request.frame)
            unit = given if component and COMPONENTS[component].unit == given.kind else None
        matched |= unit is not None
        _convert(readings, name, unit, request, file_name if len(found) == 1 else "")
    if given and not matched:
        raise InputError(f"--unit is {request.unit}, which measures none of its components.")


def _given_unit(text: str | None) -> Unit | None:
    if text is None:
        return None
    unit = parse_unit(text)
    if unit is None or unit.kind not in DATA_KINDS:
        raise InputError(
            f"--unit is {text!r}; expected a unit of the data, such as mGal, um/s2, E, nT or nT/m."
        )
    return unit


def _convert(
    readings: Readings, name: Name, given: Unit | None, request: Request, file_name: str
) -> None:
    unit = given or unit_of(name, DATA_KINDS, "--unit um/s2")
    if given and given != name.unit and (name.stated or name.unit):
        own = repr(name.stated[:60]) if name.stated else f"that of {name.text!r}"
        readings.notes.append(f"--unit {request.unit} was used, and not the file's unit, {own}.")
    if not given and name.remark and not name.stated and parse_unit(name.remark) is None:
        readings.warnings.append(
            f"{name.remark[:60]!r} in the name of the data was not taken as a unit. If it is one, "
            "give --unit."
        )
    component = settle_component(readings, name, unit, request, file_name)
    readings.component = component
    if component:
        readings.quantity, readings.quantity_is_guess = COMPONENTS[component].field, False
    ours = COMPONENTS[component].unit if component else "mGal or nT"
    if unit and unit.kind != ours:
        raise InputError(
            f"{subject_of(name, file_name)} holds {component}, which is measured in {ours}, but "
            f"its unit is one of {unit.kind}. Give --unit or --component, whichever is wrong."
        )
    if unit is None:
        _doubt_missing_unit(readings, name, file_name)

    scales = {"value": unit.size if unit else 1.0}
    scales["sigma"] = _sigma_scale(readings, name, unit, given is not None)
    for role, scale in scales.items():
        if scale != 1 and getattr(readings, role) is not None:
            setattr(readings, role, getattr(readings, role) * scale)
            readings.notes.append(f"The {role} was multiplied by {scale:g} to give {ours}.")
    if readings.sign < 0 and readings.value is not None:
        readings.value = -readings.value
        readings.notes.append(
            f"The sign of {subject_of(name, file_name)} was turned for {component}."
        )


def _sigma_scale(readings: Readings, value: Name, unit: Unit | None, is_given: bool) -> float:
    name = readings.names.get("sigma", _UNNAMED)
    # Where --unit corrects the data's unit, it corrects the same one on their uncertainty.
    follows = is_given and (name.unit, name.stated) == (value.unit, value.stated)
    own = None if follows or readings.sigma is None else unit_of(name, DATA_KINDS, _SIGMA_OPTION)
    if own is None:
        return unit.size if unit else 1.0
    if readings.component and own.kind != COMPONENTS[readings.component].unit:
        raise InputError(
            f"{name.text!r} is in another kind of unit than the data, so it cannot be their "
            f"uncertainty. Give {_SIGMA_OPTION}."
        )
    return own.size


def _doubt_missing_unit(readings: Readings, name: Name, file_name: str) -> None:
    """Warn where there is a sign that the data are not in the usual unit."""
    of_file = parse_name(file_name)
    if of_file.unit and of_file.unit.kind in DATA_KINDS and of_file.unit.size != 1:
        reason = "The file's name suggests another"
    elif "gd" in name.words | of_file.words and readings.component == "gz":
        reason = "Falcon's gD often comes in µm/s²"
    elif readings.format == "ASEG-GDF2" and readings.component == "gz":
        reason = "Australian gravity often comes in µm/s²"
    else:
        return
    usual = COMPONENTS[readings.component].unit if readings.component else "mGal or nT"
    text = f"No unit is stated, so the data were taken as {usual}. {reason}: give --unit to say."
    readings.warnings.append(UnitInDoubt(text))


def to_elevations(
    values: Array, name: Name | None, frame: Frame, notes: list[str], role: str | None = "upward"
) -> Array:
    """Metres upward. What the column says wins over the vertical part of the CRS.

    ``role`` is the column's word in --column, or None where that flag does not reach the file.
    """
    name, vertical, map_unit = name or _UNNAMED, frame.vertical, frame.unit
    # ArcGIS writes the map's unit on a grid's values.
    kinds = ("m", "degree") if name.unit == Unit("degree", 1) else ("m",)
    unit = unit_of(name, kinds, "--column upward=NAME:ft") or name.spelled_out.unit
    size = unit.size if unit and unit.kind == "m" else abs(vertical) if vertical else None
    if size is None:
        # Maps in feet have elevations in feet; maps in kilometres or degrees have them in metres.
        size = map_unit if map_unit and abs(map_unit - FOOT) < 1e-3 else 1.0
        if map_unit not in (None, 1):
            taken, other = ("metres", "km") if size == 1 else ("feet", "m")
            remedy = f" If they are not, give --column {role}=NAME:{other}." if role else ""
            notes.append(f"The elevations have no unit, and were taken as {taken}.{remedy}")
    elif size != 1:
        notes.append(f"Elevations were converted to metres, at {size:.10g} m to the unit.")
    down = name.down
    if down is None:
        # A depth that is mostly negative has been given the sign of an elevation already.
        down = (
            vertical < 0
            if vertical
            else name.is_depth and bool(np.sum(values > 0) > np.sum(values < 0))
        )
    if down:
        notes.append("The heights are depths, positive down, so their sign was turned.")
    return values * (-size if down else size)
