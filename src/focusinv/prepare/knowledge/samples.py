"""From drill tables to the samples of one property, in the rock of the mesh."""

from dataclasses import replace

import numpy as np

from focusinv.arrays import Array
from focusinv.checks import geology
from focusinv.domain import Mesh
from focusinv.domain.knowledge import Logs
from focusinv.errors import InputError
from focusinv.io.geology.faces import some
from focusinv.io.geology.log_values import measured
from focusinv.io.geology.logs import Drilling, LogTable, without_repeats
from focusinv.io.geology.site import Site
from focusinv.io.reading.content import naming
from focusinv.options.rock import rock_key
from focusinv.prepare.knowledge.values import contrast_of, named_rocks
from focusinv.settings import Settings

# Metres. An interval is cut into straight pieces that stray no further than this from its hole.
_STRAY, _MOST_PIECES = 1.0, 100
_ARRAYS = ("place", "span", "value", "deviation", "hole", "depth")


def on_the_ground(drilling: Drilling, mesh: Mesh, site: Site) -> Drilling:
    """The drilling, with its collars checked against the ground, or lowered to an assumed one."""
    if not drilling.holes:
        return drilling
    collars = np.array([hole.collar for hole in drilling.holes.values()]).T
    is_over = geology.is_over(collars, mesh)
    height = np.where(is_over, collars[2] - site.ground(*collars[:2]), 0)
    names = np.array(list(drilling.names.values()))
    if site.is_assumed and is_over.any() and np.median(height[is_over]) > 1:
        site.warnings.append(
            "The survey has no elevations, so its ground is flat at 0 m, but the collars are at "
            f"about {np.median(collars[2]):.0f} m. Each hole was lowered to that ground. For true "
            "elevations, give --topography."
        )
        level = np.array([1, 1, 0])
        holes = {key: h._replace(collar=h.collar * level) for key, h in drilling.holes.items()}
        return drilling._replace(holes=holes)
    site.warnings.extend(geology.collars_against_ground(names[is_over], height[is_over], mesh))
    return drilling


def logs_of(
    drilling: Drilling, name: str, settings: Settings, site: Site, *, is_joint: bool
) -> tuple[Logs | None, list[LogTable]]:
    """The samples of the property ``name``, and the tables that gave any."""
    background = settings.background_of(name)
    parts, tables, are_names = [], [], set()
    for log in drilling.logs:
        with naming(log.table.path):
            value, deviation, is_named = _values(log, name, settings, site, is_joint)
        rows = np.flatnonzero(log.usable & np.isfinite(value))
        if (rows := without_repeats(log, rows, value, site) if rows.size else rows).size:
            parts.append(_placed(log, drilling, rows, value, deviation))
            tables.append(log)
            are_names |= set(is_named[rows].tolist())
    if not parts:
        return None, []
    if background is None and len(are_names) > 1:
        raise InputError(
            f"The logs have both measured {name}, which is absolute, and rocks' names, whose "
            "values are contrasts. Give the host's with --background, and absolute values with "
            "--contrast."
        )
    joined = {key: np.concatenate([getattr(part, key) for part in parts], -1) for key in _ARRAYS}
    return Logs(
        **joined, level=0.0 if background is None and True in are_names else background
    ), tables


def in_the_mesh(logs: Logs, name: str, mesh: Mesh, rock: Array, site: Site) -> Logs:
    """Without the samples that lie beside the mesh, below it, or high in the air."""
    place, reach = logs.place, np.abs(logs.span[2]) / 2
    is_over = geology.is_over(place, mesh)
    is_deep = is_over & (place[2] + reach < mesh.upward_edges[-1])
    height = place[2] - reach - np.minimum(site.ground(*place[:2]), mesh.upward_edges[0])
    is_high = is_over & (height > geology.allowed_height(mesh))
    kept = is_over & ~is_deep & ~is_high
    if not kept.any():
        raise InputError(
            f"No sample of {name} in --logs is in the rock of the mesh. "
            + geology.why_apart(place, mesh, rock)
        )
    for is_left, where, told in (
        (~is_over, "beside the mesh", site.warnings),
        (is_high, "above the ground", site.warnings),
        (is_deep, f"below the mesh's base at {mesh.upward_edges[-1]:g} m", site.notes),
    ):
        if is_left.any():
            holes = [hole for hole in logs.hole[is_left].tolist() if hole]
            told.append(
                f"Samples of {name} {where} are not used: {is_left.sum():,} of {kept.size:,}"
                + (f", in {some(holes, 4)}." if holes else ".")
                + " The survey has no elevations: give --topography."
                * (site.is_assumed and is_left is is_high)
            )
    logs = replace(logs, **{key: getattr(logs, key)[..., kept] for key in _ARRAYS})
    count = len(set(logs.hole.tolist()) - {""})
    site.notes.append(
        f"The logs give {kept.sum():,} samples of {name}"
        + (f" in {count:,} hole{'s' * (count > 1)}" if count else "")
        + f", from {logs.value.min():.4g} to {logs.value.max():.4g}."
        + (" Their level is found from the data." if logs.level is None else "")
    )
    return logs


def _values(
    log: LogTable, name: str, settings: Settings, site: Site, is_joint: bool
) -> tuple[Array, Array, Array]:
    """Each row's value as logged or NaN, its deviation, and whether a rock's name gave them."""
    table, background = log.table, settings.background_of(name)
    role = name if name in table or "density" in table or "susceptibility" in table else "value"
    if role == "value" and role in table and is_joint:
        raise InputError("Name its column of values 'density' or 'susceptibility'.")
    value, deviation = np.full(log.usable.size, np.nan), np.zeros(log.usable.size)
    words, is_text = np.full(value.size, "", object), np.zeros(value.size, bool)
    if role in table:
        is_absolute = None if background is None else background > 0
        value, is_text = measured(table, role, name, site, is_absolute=is_absolute)
        words[is_text] = np.array(table.texts(role), object)[is_text]
    is_measured, rocks = np.isfinite(value).any(), named_rocks(settings)
    # Beside measured values, a name can fill a blank only if both are absolute.
    if "rock" in table and (not is_measured or (background is not None and settings.contrast)):
        is_blank = np.isnan(value) & ~is_text
        words[is_blank] = np.array(table.texts("rock"), object)[is_blank]
    is_named = np.zeros(value.size, bool)
    distinct, which = np.unique(words.astype(str), return_inverse=True)
    is_known = np.array([rock_key(word) in rocks for word in distinct.tolist()])
    for number in np.flatnonzero(is_known):
        if contrast := contrast_of(str(distinct[number]), name, settings):
            is_named |= (rows := which == number)
            value[rows], deviation[rows] = contrast.mean + (background or 0), contrast.spread
    is_unknown = ~is_known[which] & (words != "") & log.usable
    if is_measured and (is_slip := is_unknown & is_text).any():
        site.warn(
            table.path,
            f"Text in place of a {name}, such as {words[is_slip][0][:30]!r}, was left out: "
            f"{table.rows_of(is_slip)}.",
        )
    elif (
        not is_measured
        and is_unknown.any()
        and (is_named.any() or role == "value" or role in table)
    ):
        unknown = words[is_unknown].tolist()
        site.warn(
            table.path,
            f"Rocks that have no value were left out: {some(unknown)}, from "
            f"{table.where(int(is_unknown.argmax()))} on. Give each with --contrast NAME:VALUE.",
        )
    return value, deviation, is_named


def _placed(log: LogTable, drilling: Drilling, rows: Array, value: Array, deviation: Array) -> Logs:
    if log.place is not None:
        place, hole, depth = log.place[:, rows], log.hole[rows], (log.top + log.base)[rows] / 2
        span, depth = np.zeros(place.shape), np.where(hole == "", np.nan, depth)
    else:
        keys, top, base = log.hole[rows], log.top[rows], log.base[rows]
        start, middle, end = _along(drilling, keys, top, base)
        stray = np.linalg.norm(middle - (start + end) / 2, axis=0)
        pieces = np.ceil(np.sqrt(stray / _STRAY)).clip(1, _MOST_PIECES).astype(int)
        whole = np.repeat(np.arange(rows.size), pieces)
        step = ((base - top) / pieces)[whole]
        top = top[whole] + step * (np.arange(whole.size) - (np.cumsum(pieces) - pieces)[whole])
        start, place, end = _along(drilling, keys[whole], top, top + step)
        rows, span, depth = rows[whole], end - start, top + step / 2
        hole = np.array([drilling.names[key] for key in keys[whole].tolist()])
    return Logs(
        place=place, span=span, value=value[rows], deviation=deviation[rows], hole=hole, depth=depth
    )


def _along(drilling: Drilling, keys: Array, top: Array, base: Array) -> Array:
    """The intervals' starts, middles and ends: (3, 3, intervals)."""
    places, order = np.empty((3, 3, keys.size)), np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    for key, own in zip(distinct.tolist(), np.split(order, firsts[1:]), strict=True):
        depths = np.linspace(top[own], base[own], 3).ravel()
        places[..., own] = drilling.holes[key].at(depths).reshape(3, 3, -1).swapaxes(0, 1)
    return places
