"""Where drill holes go, from tables of collars and of hole surveys."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.desurvey import Hole
from focusinv.domain.earth import middle_of
from focusinv.domain.units import FOOT
from focusinv.errors import InputError
from focusinv.io.geology.columns import RoleTable, read_role_tables
from focusinv.io.geology.faces import some
from focusinv.io.geology.site import Site, file_and_part
from focusinv.io.reading.content import naming

_COLLAR = ("hole", "easting", "northing", "upward", "length")
# Degrees. A hole turns by a few in 30 m, and a wedge by up to ten.
_SHARP_TURN, _IMPOSSIBLE_TURN = 25, 90
# Metres below the ground, from which a collar is taken to be in a mine.
_UNDERGROUND = 30


class Stations(NamedTuple):
    """The ``rows`` of a table that say which way one hole points. ``depth`` is in metres."""

    table: RoleTable
    rows: Array
    depth: Array
    azimuth: Array
    dip: Array


@dataclass(frozen=True, eq=False)
class Collar:
    """``place`` and ``length`` are in metres, with NaN for a length that is not given.

    ``unit`` is the metres in a depth that states no unit. ``conflict`` says where the hole is
    listed again, in another place.
    """

    name: str
    place: Array
    length: float
    unit: float
    table: RoleTable
    row: int
    conflict: str = ""


def hole_key(name: str) -> str:
    """Case and spaces do not count, nor the ".0" that a spreadsheet puts after a number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", "".join(name.split()).casefold())


def rows_by_hole(table: RoleTable, known: Iterable[str], site: Site) -> dict[str, Array]:
    """Under the key of one of the ``known`` holes, where it differs only by dashes and zeros."""
    rows: dict[str, list[int]] = defaultdict(list)
    texts = table.texts("hole")
    keys = {name: hole_key(name) for name in set(texts)}
    last = ""
    for row, name in enumerate(texts):
        # Reports name a hole on its first row alone.
        rows[last := keys[name] or last].append(row)
    known, alike = set(known), defaultdict(list)
    for key in known:
        alike[_loosely(key)].append(key)
    for key in [key for key in rows if key not in known]:
        if len(same := alike[_loosely(key)]) == 1 and same[0] not in rows:
            rows[same[0]] = rows.pop(key)
            site.note(table.path, "Holes' names were matched without their dashes and zeros.")
    return {key: np.array(own) for key, own in rows.items()}


def _loosely(key: str) -> tuple[str, ...]:
    return tuple(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", key))


def stated_size(table: RoleTable, *roles: str) -> float | None:
    """The metres in the unit that any of these columns states."""
    units = (table.name(role).unit for role in roles if role in table)
    return next((unit.size for unit in units if unit and unit.kind == "m"), None)


def places_of(table: RoleTable, site: Site) -> tuple[Array, float]:
    """(3, rows) in metres with NaN for blanks, and the metres in a depth that states no unit."""
    readings = table.positions()
    is_placed = np.isfinite(readings.x + readings.y)
    if not is_placed.any():
        raise InputError("No row has both of its coordinates.")
    readings.keep(is_placed)
    places = np.full((3, is_placed.size), np.nan)
    places[0, is_placed], places[1, is_placed], frame = site.place(readings, table.path)
    if "upward" in table:
        places[2] = site.elevations(
            table.numbers("upward"), table.name("upward"), frame, table.path
        )
    unit = stated_size(table, "upward") or frame.unit or 1.0
    return places, unit if abs(unit - FOOT) < 1e-3 else 1.0


def read_collars(
    sources: Sequence[str | Path], columns: Mapping[str, str], site: Site
) -> dict[str, Collar]:
    """By `hole_key`. A collar with no elevation is on the ground."""
    collars: dict[str, Collar] = {}
    for source in sources:
        with naming(file_and_part(source)[0]):
            tables = read_role_tables(source, columns, [_COLLAR[:n] for n in (3, 4, 5)])
            placed = [table for table in tables if "hole" in table and table.has_position]
            if not placed:
                raise tables[0].lacks("a hole's name, an easting and a northing")
            for table in [table for table in placed if "from" not in table] or placed:
                add_collars(collars, table, site)
    return collars


def add_collars(collars: dict[str, Collar], table: RoleTable, site: Site) -> None:
    site.note(table.path, table.account(("hole", *table.place_roles, "upward", "length")))
    places, unit = places_of(table, site)
    is_placed = np.isfinite(places[0])
    if (is_bare := is_placed & np.isnan(places[2])).any():
        places[2, is_bare] = site.ground(*places[:2, is_bare])
        site.note(table.path, f"Collars with no elevation are on the ground: {is_bare.sum():,}.")
    names = table.texts("hole")
    is_list = len(set(names)) > len(names) / 2
    role = "depth" if is_list and "length" not in table else "length"
    lengths = table.numbers(role) * (stated_size(table, role) or unit)
    lengths[~(lengths > 0) | (not is_list)] = np.nan
    # A row with no elevation gives way to another of its hole that has one.
    for row in sorted(np.flatnonzero(is_placed).tolist(), key=is_bare.tolist().__getitem__):
        if not (key := hole_key(names[row])):
            continue
        collar = Collar(names[row], places[:, row], lengths[row], unit, table, row)
        first = collars.setdefault(key, collar)
        if (
            np.abs(first.place - collar.place)[: 2 if is_bare[row] else 3].max() > 1
            and not first.conflict
        ):
            collars[key] = replace(first, conflict=table.where(row))


def read_stations(
    sources: Sequence[str | Path],
    columns: Mapping[str, str],
    collars: dict[str, Collar],
    site: Site,
) -> dict[str, Stations]:
    stations: dict[str, Stations] = {}
    for source in sources:
        with naming(file_and_part(source)[0]):
            tables = read_role_tables(source, columns)
            fit = [t for t in tables if "hole" in t and _has_dip(t)]
            fit = [t for t in fit if "depth" in t or "from" in t] or fit
            if not fit:
                raise tables[0].lacks("a hole's name, a depth, an azimuth and a dip")
            for table in [table for table in fit if not table.has_position] or fit:
                angles = "azimuth", "dip" if "dip" in table else "inclination"
                site.note(table.path, table.account(("hole", "depth", *angles)))
                found = _stations(table, collars, site, at_collar=False)
                if not found.keys() & collars.keys():
                    raise InputError(
                        f"None of its holes has a collar. It has {some(table.texts('hole'), 4)}, "
                        f"and the collars are {some([c.name for c in collars.values()], 4)}."
                    )
                _warn_of_replaced(stations, found, collars, table, site)
                stations |= found
    return stations


def _warn_of_replaced(
    earlier: dict[str, Stations],
    found: dict[str, Stations],
    collars: dict[str, Collar],
    table: RoleTable,
    site: Site,
) -> None:
    lost = [
        collars[key].name
        for key, own in found.items()
        if key in earlier and not np.isin(earlier[key].depth, own.depth).all()
    ]
    if lost:
        site.warn(
            table.path,
            f"It replaces another table's survey of {some(lost)}, which has other depths. To use "
            "both, put them in one table.",
        )


def _has_dip(table: RoleTable) -> bool:
    return "dip" in table or "inclination" in table


def _stations(
    table: RoleTable, collars: dict[str, Collar], site: Site, *, at_collar: bool
) -> dict[str, Stations]:
    dip, azimuth = _dips(table, site), _azimuths(table, site)
    role = "depth" if "depth" in table else "from"
    depth = np.zeros(dip.size) if at_collar or role not in table else table.numbers(role)
    azimuth[np.isnan(azimuth) & (np.abs(dip) > 89)] = 0
    is_sound = (np.abs(dip) <= 90) & np.isfinite(azimuth) & (depth >= 0)
    if (is_lost := ~is_sound & ~(np.isnan(dip) & np.isnan(azimuth))).any():
        site.warn(
            table.path,
            f"Rows that lack a true depth, azimuth or dip were left out: {table.rows_of(is_lost)}.",
        )
    found, stated = {}, stated_size(table, role)
    for key, rows in rows_by_hole(table, collars, site).items():
        # Of two shots at one depth, the later was taken to put the first right.
        rows = rows[is_sound[rows]][::-1]
        if rows.size and key in collars:
            rows = rows[np.unique(depth[rows], return_index=True)[1]]
            metres = depth[rows] * (stated or collars[key].unit)
            found[key] = Stations(table, rows, metres, azimuth[rows], dip[rows])
    return found


def _dips(table: RoleTable, site: Site) -> Array:
    """Positive down. Most holes go down, so the commoner sign is that of downward."""
    role = "dip" if "dip" in table else "inclination"
    angle, name = table.numbers(role), table.name(role).text
    known = angle[np.abs(angle) <= 180]
    if not known.size:
        return angle
    sense, usual = table.stated.get(role, "").lower(), float(np.median(np.abs(known)))
    if sense not in ("", "up", "down", "vertical"):
        raise InputError(f"--log-column {role} ends in {sense!r}; expected up, down or vertical.")
    if sense == "vertical" or (role == "inclination" and not sense and np.median(known) >= 0):
        if sense == "vertical" or usual < 30 or known.max() > 90:
            site.note(table.path, f"{name!r} is measured from the vertical.")
            return 90 - angle
        choice = f"--log-column inclination={name}:vertical, or dip={name}:down"
        if usual < 50:
            raise InputError(
                f"{name!r} is about {usual:.0f}°, as in {table.where(0)}, which could be from the "
                f"vertical or from the horizontal. Say which with {choice}."
            )
        site.warn(table.path, f"{name!r} was taken as the dip. To be sure, give {choice}.")
    elif usual < 10 and not sense:
        site.warn(
            table.path,
            f"By {name!r} the holes are nearly level. If it is measured from the vertical, give "
            f"--log-column inclination={name}:vertical.",
        )
    if sense not in ("up", "down"):
        names = np.array(table.texts("hole"))[np.isfinite(angle)]
        firsts = angle[np.isfinite(angle)][np.unique(names, return_index=True)[1]]
        sense = "down" if np.sign(firsts).sum() > 0 else "up"
        site.note(table.path, f"Dips are {'posi' if sense == 'down' else 'nega'}tive downward.")
    return angle if sense == "down" else -angle


def _azimuths(table: RoleTable, site: Site) -> Array:
    """East of grid north."""
    azimuth = table.numbers("azimuth")
    azimuth[np.abs(azimuth) > 360] = np.nan
    name = table.name("azimuth").text if "azimuth" in table else ""
    if "mag" in name.lower():
        site.warn(table.path, f"{name!r} is taken from grid north. Add the declination to it.")
    elif "true" in name.lower() and site.around and (place := middle_of(site.crs, *site.around)):
        site.note(table.path, f"Azimuths were turned by {-place.convergence:.2f}° to grid north.")
        azimuth -= place.convergence
    return azimuth


def desurveyed(
    collars: dict[str, Collar], stations: dict[str, Stations] | None, site: Site
) -> dict[str, Hole]:
    """Each collar's hole. One with no ``stations`` has its collar's dip, or is vertical."""
    of_collars: dict[str, Stations] = {}
    lacking = [collar for key, collar in collars.items() if key not in (stations or {})]
    for table in filter(_has_dip, dict.fromkeys(collar.table for collar in lacking)):
        with naming(table.path):
            of_collars |= _stations(table, collars, site, at_collar=True)
    holes, vertical = {}, []
    doubts: dict[tuple[Path, str], list[str]] = defaultdict(list)
    for key, collar in collars.items():
        if collar.conflict:
            raise InputError(
                f"{collar.table.path}: {collar.table.where(collar.row)} and {collar.conflict} put "
                "one hole in two places. Keep one of them."
            )
        if own := (stations or {}).get(key) or of_collars.get(key):
            holes[key] = _checked(collar, own, site, doubts)
        else:
            vertical.append(collar.name)
            holes[key] = Hole(collar.place, np.zeros(1), np.zeros(1), np.full(1, 90.0))
    for (path, text), where in doubts.items():
        more = f" and {len(where) - 3:,} more" if where[3:] else ""
        site.warn(path, text.format(", ".join(where[:3]) + more))
    if vertical:
        told = site.notes if stations is None else site.warnings
        told.append(f"Holes with no dip or hole survey are taken as vertical: {some(vertical)}.")
    return holes


def _checked(
    collar: Collar, own: Stations, site: Site, doubts: dict[tuple[Path, str], list[str]]
) -> Hole:
    table = own.table
    hole = Hole(collar.place, own.depth, own.azimuth, own.dip)
    turns = np.degrees(hole.turns())
    is_reversed = (own.dip[1:] * own.dip[:-1] < 0) & (turns > _SHARP_TURN)
    if (is_wrong := is_reversed | (turns > _IMPOSSIBLE_TURN)).any():
        at = int(is_wrong.argmax())
        raise InputError(
            f"{table.path}: From {table.where(own.rows[at])} to row "
            f"{table.table.rows[own.rows[at + 1]]} the hole turns by {turns[at]:.0f}°, as no hole "
            f"can. Check the {'sign of the dip' if is_reversed[at] else 'azimuth and the dip'}."
        )
    if (is_sharp := turns > _SHARP_TURN + np.diff(own.depth) / 10).any():
        text = f"A hole turns by over {_SHARP_TURN}° between two shots. Check {{}}."
        doubts[table.path, text].append(table.where(own.rows[is_sharp.argmax() + 1]))
    is_stated = table.stated.keys() & {"dip", "inclination"}
    if own.dip[0] < -10 and not is_stated:
        text = "Holes go upward from under the ground, since their dips have the other sign: {}."
        if site.ground(*collar.place[:2, None])[0] - collar.place[2] < _UNDERGROUND:
            hole = hole._replace(dip=-own.dip)
            text = "Dips with the other sign would go into the air, so they are taken as down: {}."
        doubts[table.path, text].append(table.where(own.rows[0]))
    return hole
