"""A log's densities in g/cm³ or its susceptibilities in SI, held against those of real rock."""

import math
import re

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.rock import REAL_ROCK, UNITS
from focusinv.domain.units import parse_property_unit
from focusinv.errors import InputError
from focusinv.io.geology.columns import RoleTable
from focusinv.io.geology.site import Site
from focusinv.io.reading.blanks import blank_markers

# A reading is an outlier above these multiples of its neighbours and of the log's 99th percentile.
_OVER_NEIGHBOURS, _OVER_LOG = 30, 3


def measured(
    table: RoleTable, role: str, name: str, site: Site, *, is_absolute: bool | None
) -> tuple[Array, Array]:
    """Read a log's column of densities or susceptibilities, and convert its unit.

    Parameters
    ----------
    role
        The column's role in the table: the same as ``name``, or "value".
    name
        "density" or "susceptibility".
    is_absolute
        Whether --background is above 0, as real rock's is. None if it was not given.

    Returns
    -------
    values
        In g/cm³ or SI, (rows,). NaN for blanks, text, and values that no rock has.
    is_text
        Where a cell has text, which may name a rock, (rows,).
    """
    values, is_text = table.table.numbers(table.position(role))
    label, texts = table.name(role).text, table.texts(role)
    if label.lower() != name:
        site.note(table.path, table.account([role]))
    for row in np.flatnonzero(is_text):
        if limit := re.fullmatch(r"<\s*(\d*[.,]?\d+)", texts[row]):
            values[row], is_text[row] = float(limit[1].replace(",", ".")) / 2, False
            site.note(table.path, "Values below a limit of detection are taken as half of it.")
    for text in blank_markers(values, repr(label)):
        site.note(table.path, text)
    if np.isnan(values).all():
        return values, is_text
    size = _stated_size(table, role, name)
    if size is None:
        size = _density_size(values) if name == "density" else _si_size(table, role, values, site)
    if size != 1:
        site.note(table.path, f"{label!r} was multiplied by {size:.4g}, to give {UNITS[name]}.")
    values *= size
    low, high = REAL_ROCK[name]
    usual = float(np.nanmedian(values))
    if name == "density" and abs(usual) < low and not is_absolute and size == 1:
        low = -high
        if is_absolute is None:
            site.warn(
                table.path,
                f"{label!r} is about {usual:.2g}, like a contrast, but logs are absolute. Their "
                "level is found from the data. If they are contrasts, give --background 0.",
            )
    is_slip = (values < low) | (values > high)
    span = f"the {low:g} to {high:g} {UNITS[name]} of real rock"
    if not low <= usual <= high:
        raise InputError(
            f"{label!r} is about {usual:.3g} {UNITS[name]}, outside {span}, as in "
            f"{table.rows_of(is_slip, 1)}. Logs are absolute values, and not contrasts. If it is "
            f"in another unit, give --log-column {name}={label}:UNIT."
        )
    if is_slip.any():
        first = texts[is_slip.argmax()]
        site.warn(
            table.path,
            f"Values outside {span}, such as {first}, were left out: {table.rows_of(is_slip)}.",
        )
    values[is_slip] = np.nan
    if name == "susceptibility" and (is_lone := _lone_highs(values)).any():
        site.warn(
            table.path,
            f"{texts[is_lone.argmax()]} is far above the readings beside it and all the rest, in "
            f"{table.rows_of(is_lone)}. It is used: blank it if it is a slip.",
        )
    return values, is_text


def _stated_size(table: RoleTable, role: str, name: str) -> float | None:
    column = table.name(role)
    if (given := table.stated.get(role)) is not None:
        size = _size_in(given, name)
        if size is None and (unit := parse_property_unit(given)):
            size = unit.size if (unit.kind == "SI") == (name == "susceptibility") else None
        if size is None:
            raise InputError(f"{given!r} is no unit of {name}. Try kg/m3, g/cm3, SI or 1e-3SI.")
        return size
    return _size_in(f"{column.text} {column.stated}", name)


def _size_in(text: str, name: str) -> float | None:
    """As headers have it: "magsus_si_e3", "k (x10-5 SI)" and "SI x 1000" all give a small unit."""
    plain = re.sub(r"[_()\[\]{}]", " ", text.lower().replace("μ", "u").replace("µ", "u"))
    if name == "density":
        if re.search(r"kg\W*m", plain):
            return 1e-3
        return 1.0 if re.search(r"\b(g|gm|gr|t)\W*(c|m)", plain) else None
    factor = 4 * math.pi if re.search("cgs|emu", plain) else 1.0
    if power := re.search(
        r"(?:10\s*(?:\^|\*\*|e|-| )|(?<![a-df-hj-rt-wyz])e)\W*m?0?([1-9])(?!\d)", plain
    ):
        return factor * 10.0 ** -int(power[1])
    if zeros := re.search(r"(?<![\d.])(?:1(0{2,6})|0\.(0{1,5}1))(?!\d)", plain):
        return factor * 10.0 ** -len(zeros[1] or zeros[2])
    if prefix := re.search(r"(\bm|milli|\bu|micro) ?(si|cgs|emu)\b", plain):
        return factor * (1e-3 if prefix[1] in ("m", "milli") else 1e-6)
    return factor if re.search(r"\b(si|cgs|emu)\b", plain) else None


def _density_size(values: Array) -> float:
    return 1e-3 if np.nanmedian(values) > 100 else 1.0


def _si_size(table: RoleTable, role: str, values: Array, site: Site) -> float:
    """Numbers cannot tell 10⁻³ SI from 10⁻⁵, but they can tell that the unit is not SI."""
    label, most = table.name(role).text, REAL_ROCK["susceptibility"][1]
    usual, high = np.nanquantile(values, (0.5, 0.95))
    remedy = f"Give its unit, as in --log-column susceptibility={label}:1e-3SI or 1e-5SI."
    # A value or two beyond any rock may be slips, if the rest are low.
    beyond = np.count_nonzero(values > most)
    if usual > most / 10 or high > most / 2 or beyond > (0 if usual > 0.05 else 2):
        raise InputError(
            f"{label!r} states no unit, and reaches {np.nanmax(values):g} in "
            f"{table.where(int(np.nanargmax(values)))}, which is too much for SI. {remedy}"
        )
    if usual > 0.2 or high > most / 10:
        site.warn(
            table.path,
            f"{label!r} reaches {high:.2g}. It is taken as SI, as of magnetite ore. {remedy}",
        )
    return 1.0


def _lone_highs(values: Array) -> Array:
    is_lone = np.zeros(values.size, bool)
    rows = np.flatnonzero(np.isfinite(values))
    if rows.size >= 20:
        size = np.abs(values[rows])
        beside = np.maximum(np.append(size[1:], 0), np.append(0, size[:-1]))
        high = np.quantile(size, 0.99, method="lower")
        is_lone[rows] = (size > _OVER_NEIGHBOURS * beside) & (size > _OVER_LOG * high)
    return is_lone
