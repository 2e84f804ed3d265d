"""Logs of density, susceptibility or rock: points, or depths and intervals along drill holes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.desurvey import Hole
from focusinv.errors import InputError
from focusinv.io.geology import holes as drilled
from focusinv.io.geology.columns import ROLES, RoleTable, read_role_tables
from focusinv.io.geology.faces import some
from focusinv.io.geology.holes import Collar
from focusinv.io.geology.site import Site, file_and_part
from focusinv.io.reading.content import naming

# A place is on the ground if it is nearer than this share of its depth along the hole.
_ON_GROUND = 0.1
_LOGGED = ("density", "susceptibility", "value", "rock")
# Intervals that overlap by less than this many metres only have rounded ends.
_ROUNDING = 0.011
# An interval that ends at this many times its hole's length has lost its decimal mark.
_FAR_PAST = 1.5


@dataclass(frozen=True, eq=False)
class LogTable:
    """One table of logs, with the position of each row.

    Parameters
    ----------
    usable
        False for the rows that cannot be placed, (rows,).
    hole
        Each row's key in `Drilling.holes`, (rows,). With a ``place``, the hole's name or "".
    top, base
        In m along the hole, (rows,). They are equal at a point, and NaN if not given.
    place
        Easting, northing and upward in m, (3, rows), or None if the rows lie along holes.
    """

    table: RoleTable
    usable: Array
    hole: Array
    top: Array
    base: Array
    place: Array | None = None


class Drilling(NamedTuple):
    """The ``logs``, the ``holes`` that they lie along, and the collars' ``names`` for those.

    Both mappings are keyed by `hole_key`.
    """

    logs: list[LogTable]
    holes: dict[str, Hole]
    names: dict[str, str]


def read_drilling(
    logs: Sequence[str | Path],
    collars: Sequence[str | Path],
    hole_surveys: Sequence[str | Path],
    columns: Mapping[str, str],
    site: Site,
) -> Drilling:
    """Read the three kinds of drill table, check them against each other, and desurvey the holes.

    Parameters
    ----------
    logs, collars, hole_surveys
        The files of those options. FILE#NAME takes one sheet, and a DataFrame may stand for a file.
    columns
        From a role to NAME or NAME:UNIT, as in --log-column.
    site
        Gives the coordinates to convert to and the ground, and collects the notes and warnings.
    """
    if unknown := sorted(columns.keys() - set(ROLES)):
        raise InputError(f"--log-column has the role {unknown[0]!r}; expected {', '.join(ROLES)}.")
    starts = drilled.read_collars(collars, columns, site)
    stations = drilled.read_stations(hole_surveys, columns, starts, site) if hole_surveys else None
    found = []
    for source in logs:
        with naming(file_and_part(source)[0]):
            tables = read_role_tables(source, columns)
            logged = [table for table in tables if any(role in table for role in _LOGGED)]
            if not logged:
                raise InputError(
                    f"{tables[0].lacks('a density, a susceptibility or a rock')} Name it with "
                    "--log-column, as in density=NAME."
                )
            along = [table for table in logged if _is_along_holes(table)]
            found += [
                _log(table, starts, site, has_collars=bool(collars)) for table in along or logged
            ]
    tables = [log.table for log in found] + [collar.table for collar in starts.values()]
    tables += [own.table for own in (stations or {}).values()]
    headers = {name.text.strip().lower() for table in set(tables) for name in table.table.names}
    for role, text in columns.items():
        if not headers & {text.strip().lower(), text.rpartition(":")[0].strip().lower()}:
            raise InputError(f"--log-column {role} is {text!r}, but no table has such a column.")
    keys = {key for log in found if log.place is None for key in log.hole[log.usable].tolist()}
    used = {key: collar for key, collar in starts.items() if key in keys}
    names = {key: collar.name for key, collar in used.items()}
    return Drilling(found, drilled.desurveyed(used, stations, site), names)


def _is_along_holes(table: RoleTable) -> bool:
    return "hole" in table and ("depth" in table or ("from" in table and "to" in table))


def _log(
    table: RoleTable, collars: dict[str, Collar], site: Site, *, has_collars: bool
) -> LogTable:
    if _is_along_holes(table) and has_collars:
        return _along_holes(table, collars, site)
    if not table.has_position:
        if _is_along_holes(table):
            raise InputError(
                "It has depths along holes. Say where they start, with --collars FILE."
            )
        raise table.lacks("an easting, a northing and an elevation, or a hole with from and to")
    places, unit = drilled.places_of(table, site)
    top, base = _depths(table, np.full(places.shape[1], unit))
    if _is_along_holes(table) and _are_collars(table, places, (top + base) / 2, site):
        site.note(table.path, "Each hole has one place, which is taken as its collar.")
        drilled.add_collars(collars, table, site)
        return _along_holes(table, collars, site)
    if "upward" not in table:
        is_deep = np.isfinite(top).any()
        depth = np.abs(top + base) / 2 if is_deep else 0
        is_placed = np.isfinite(places[0])
        places[2, is_placed] = site.ground(*places[:2, is_placed])
        places[2] -= depth
        how = "at their depths straight below" if is_deep else "at"
        site.note(table.path, f"With no elevations, the samples are {how} the ground.")
    if not (usable := np.isfinite(places.sum(axis=0))).all():
        site.warn(table.path, f"Rows with a blank place were left out: {table.rows_of(~usable)}.")
    names = table.texts("hole") if "hole" in table else [""] * usable.size
    is_rock = table.candidates.get("rock") == table.candidates.get("hole")
    if not _is_along_holes(table) and (is_rock or len(set(names)) == len(names)):
        names = [""] * usable.size  # They name samples or rocks, and not holes.
    return LogTable(table, usable, np.array(names), top, base, places)


def _are_collars(table: RoleTable, places: Array, depth: Array, site: Site) -> bool:
    """Whether the ``places`` are those of the holes, and not of their samples at that ``depth``."""
    of_holes = [places[:, rows] for rows in drilled.rows_by_hole(table, (), site).values()]
    if any((np.fmax.reduce(own, axis=1) > np.fmin.reduce(own, axis=1)).any() for own in of_holes):
        return False
    if len(of_holes) < depth.size:
        return True
    # With one row for each hole, a collar is on the ground, which its sample is well below.
    known = np.isfinite(places.sum(axis=0) + depth)
    off = np.abs(places[2, known] - site.ground(*places[:2, known]))
    return bool(2 * np.sum(off < _ON_GROUND * np.abs(depth[known])) > off.size)


def _depths(table: RoleTable, unit: Array) -> tuple[Array, Array]:
    roles = ("from", "to") if "from" in table and "to" in table else ("depth", "depth")
    size = drilled.stated_size(table, *roles) or unit
    return table.numbers(roles[0]) * size, table.numbers(roles[1]) * size


def _along_holes(table: RoleTable, collars: dict[str, Collar], site: Site) -> LogTable:
    by_hole, count = drilled.rows_by_hole(table, collars, site), table.table.rows.size
    keys, unit, length = np.full(count, "", object), np.ones(count), np.full(count, np.nan)
    for key in by_hole.keys() & collars.keys():
        rows = by_hole[key]
        keys[rows], unit[rows], length[rows] = key, collars[key].unit, collars[key].length
    if (is_lost := keys == "").all():
        raise InputError(
            f"None of its holes has a collar. It has {some(table.texts('hole'), 4)}, and the "
            f"collars are {some([collar.name for collar in collars.values()], 4)}."
        )
    top, base = _depths(table, unit)
    if (unit != 1).any() and not drilled.stated_size(table, "from", "to", "depth"):
        site.note(table.path, "Its depths are taken to be in feet, as the collars are.")
    if not (top > 0).any() and not (base > 0).any():
        top, base = np.minimum(-top, -base), np.maximum(-top, -base)
    is_first = np.zeros(count, bool)
    is_first[[rows[0] for rows in by_hole.values()]] = True
    faults = {
        "Holes with no collar": is_lost,
        "Rows with a blank depth": np.isnan(top + base),
        "Intervals that end before they start, or start above the collar,": (base < top)
        | (top < 0),
        "Intervals that end far past their hole's length": base > _FAR_PAST * length,
    }
    usable = np.ones(count, bool)
    for what, is_faulty in faults.items():
        if (is_faulty := is_faulty & usable).any():
            shown = is_faulty & is_first if is_faulty[is_lost].any() else is_faulty
            site.warn(table.path, f"{what} were left out: {table.rows_of(shown)}.")
        usable &= ~is_faulty
    if (is_past := usable & (base > length + 1)).any():
        site.warn(table.path, f"Intervals run past their hole's length: {table.rows_of(is_past)}.")
    return LogTable(table, usable, keys.astype(str), top, base)


def without_repeats(log: LogTable, rows: Array, value: Array, site: Site) -> Array:
    """The indices ``rows`` of the ``log``, less those that copy another. Overlaps get a warning.

    A copy has the same hole, interval and ``value``, which has an entry for every row of the table.
    """
    if log.place is not None:
        return rows
    hole = np.unique(log.hole[rows], return_inverse=True)[1]
    entries = np.column_stack([hole, log.top[rows], log.base[rows], value[rows]])
    entries, first = np.unique(entries, axis=0, return_index=True)
    if copies := rows.size - first.size:
        site.note(log.table.path, f"Rows that repeat another were left out: {copies:,}.")
    # Laid end to end, the holes can be searched as one.
    top, base = entries[:, 1:3].T + entries[:, 0] * (entries[:, 2].max(initial=0) + 1)
    overlaps = np.zeros(log.usable.size, bool)
    reached = np.maximum.accumulate(base)
    overlaps[rows[first[1:]]] = np.minimum(reached[:-1], base[1:]) - top[1:] > _ROUNDING
    if overlaps.any():
        site.warn(
            log.table.path,
            f"Intervals overlap the one before, and both count: {log.table.rows_of(overlaps)}.",
        )
    return np.sort(rows[first])
