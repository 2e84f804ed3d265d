"""What a straight hole from the ground would meet."""

import math
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.levels import ground_of
from focusinv.diagnostics.ranges import PERCENTILES, percentiles
from focusinv.errors import InputError
from focusinv.results.outcome import Outcome
from focusinv.results.sampling import cells_at, crossings, extent_of, sampled, steps_along
from focusinv.results.target import Target, usual_target


class Hole(NamedTuple):
    """The ``columns`` of its table, and the ``facts`` about the whole of it."""

    columns: dict[str, Array]
    facts: dict[str, Any]


def plan_hole(
    outcome: Outcome,
    collar: tuple[float, float],
    azimuth: float,
    dip: float,
    length: float,
    target: Target | None,
) -> Hole:
    """The table has values as the target does: absolute where the run had a background.

    Parameters
    ----------
    collar
        Its easting and northing in m. It is on the model's ground.
    azimuth, dip
        In degrees, clockwise from grid north and down from the horizontal.
    length
        In m along the hole.
    target
        If it is None, half of the main body's contrast is sought.
    """
    mesh, models, ensemble = outcome.mesh, outcome.cells, outcome.ensemble_file
    target = target or usual_target(outcome, next(iter(outcome.ranges)))
    # The property that is asked about comes first.
    names = sorted(outcome.ranges, key=lambda name: name not in target.limits)
    start = np.array([*collar, _ground_at(outcome, *collar)])
    bearing, slope = math.radians(azimuth), math.radians(dip)
    level = math.cos(slope)
    way = np.round([level * math.sin(bearing), level * math.cos(bearing), -math.sin(slope)], 15)

    depths = steps_along(length, min(*(mesh.cell_size or ()), mesh.layer_thickness.min()) / 2)
    places = start[:, None] + way[:, None] * depths
    rows = cells_at(mesh, *places)
    faces = crossings(mesh, start, way, length)
    legs = cells_at(mesh, *(start[:, None] + way[:, None] * (faces[1:] + faces[:-1]) / 2))

    def intercept(cells: dict[str, Array]) -> tuple[float, float]:
        """The length in the target, and the depth at which it begins."""
        inside = target.holds({name: sampled(cells[name], legs) for name in target.limits})
        return float(np.diff(faces) @ inside), faces[inside.argmax()] if inside.any() else np.nan

    columns = {
        "depth": depths,
        **dict(zip(("easting", "northing", "upward"), places.round(6), strict=True)),
    }
    others = {}
    for name in names:
        for end in ("", *PERCENTILES):
            if (variable := f"{name}_{end}".rstrip("_")) in models:
                values = sampled(models[variable], rows) + outcome.background.get(name, 0.0)
                if name == names[0]:
                    columns[end or "value"] = values
                else:
                    others[variable] = values
    facts: dict[str, Any] = {
        "property": names[0],
        "target": target.words,
        "warnings": target.warnings,
    }
    facts["length_in_model"] = float(np.diff(faces) @ np.isfinite(sampled(models[names[0]], legs)))
    met = np.array([intercept(models)])
    if ensemble is not None:
        hits, each = np.where(np.isnan(columns["value"]), np.nan, 0.0), []
        for member in ensemble.members(target.limits):
            hits += target.holds({name: sampled(cells, rows) for name, cells in member.items()})
            each.append(intercept(member))
        columns["chance"], met = hits / len(ensemble), np.array(each)
        facts |= {"chance": float(np.mean(met[:, 0] > 0)), "members": len(ensemble)}
    met = met[met[:, 0] > 0]
    facts["intercept"], facts["entry"] = (
        np.median(met, axis=0).tolist() if met.size else (0.0, None)
    )
    if len(met) > 1:
        ends = map(tuple, percentiles(met).T.tolist())
        facts["range"] = dict(zip(("intercept", "entry"), ends, strict=True))
    return Hole(columns | others, facts)


def _ground_at(outcome: Outcome, easting: float, northing: float) -> float:
    mesh = outcome.mesh
    ground = ground_of(next(iter(outcome.cells.values())), mesh)
    place = (np.array([at]) for at in (easting, northing, mesh.upward[0]))
    if np.isnan(level := sampled(ground[None], cells_at(mesh, *place))[0]):
        raise InputError(
            f"The collar, ({easting:.10g}, {northing:.10g}), is not over the model, "
            f"{extent_of(mesh)}."
        )
    return float(level)
