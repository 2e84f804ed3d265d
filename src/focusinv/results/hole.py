"""What a straight hole from the ground would meet."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from focusinv.arrays import Array
from focusinv.diagnostics.ranges import PERCENTILES, percentiles
from focusinv.domain.mesh_core import between_columns
from focusinv.errors import InputError
from focusinv.results.outcome import Outcome
from focusinv.results.sampling import cells_at, crossings, extent_of, sampled, steps_along
from focusinv.results.target import Target, doubts_of, usual_target


class Hole(NamedTuple):
    """A planned hole: the ``columns`` (depths,) and ``facts`` that `Result.hole` describes."""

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
    """What a straight hole would meet, in g/cm³ or SI: absolute if the run had a background.

    Parameters
    ----------
    collar
        Its easting and northing in m. It is on the ground.
    azimuth, dip
        In degrees, clockwise from grid north and down from the horizontal.
    length
        In m along the hole.
    target
        If it is None, half of the main body's contrast is sought.
    """
    mesh, models, ensemble = outcome.mesh, outcome.cells, outcome.ensemble_file
    target = target or usual_target(outcome)
    # The property that is asked about comes first.
    names = sorted(outcome.ranges, key=lambda name: name not in target.limits)
    start = np.append(collar, _ground_at(outcome, *np.reshape(collar, (2, 1))))
    if np.isnan(start[2]):
        raise InputError(
            f"The collar, ({collar[0]:.10g}, {collar[1]:.10g}), is not over the model, "
            f"{extent_of(mesh)}."
        )
    bearing, slope = math.radians(azimuth), math.radians(dip)
    level = math.cos(slope)
    way = np.round([level * math.sin(bearing), level * math.cos(bearing), -math.sin(slope)], 15)

    depths = steps_along(length, min(*(mesh.cell_size or ()), mesh.layer_thickness.min()) / 2)
    places = start[:, None] + way[:, None] * depths
    rows = _rock_at(outcome, places)
    faces = crossings(mesh, start, way, length)
    legs = _rock_at(outcome, start[:, None] + way[:, None] * (faces[1:] + faces[:-1]) / 2)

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
        "warnings": doubts_of(outcome, target),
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
        depth = -(start[2] + way[2] * facts["entry"])
        thickness = np.interp(depth, -mesh.upward, mesh.layer_thickness)
        sizes = np.diff(mesh.easting_edges)[0], np.diff(mesh.northing_edges)[0], thickness
        step = 1 / np.max(np.abs(way) / sizes)
        facts["range"] = {
            "intercept": _range_of(met[:, 0], math.sqrt(2) * step, length),
            "entry": _range_of(met[:, 1], step, length),
        }
    return Hole(columns | others, facts)


def _ground_at(outcome: Outcome, easting: Array, northing: Array) -> Array:
    """The ground's elevation in m: linear between the columns' centres, and NaN beyond the mesh."""
    mesh = outcome.mesh
    ground = np.nan_to_num(outcome.ground, nan=mesh.upward_edges[-1])
    is_over = (cells_at(mesh, easting, northing, mesh.upward[:1]) >= 0).all(axis=0)
    return np.where(is_over, between_columns(mesh, ground, easting, northing), np.nan)


def _rock_at(outcome: Outcome, places: Array) -> Array:
    """As `cells_at`. The top cell of rock stands for any air cell that is under the ground."""
    mesh, (east, north, up) = outcome.mesh, places
    # The default mesh's top may be half a layer below a hill's.
    is_just_above = (up > mesh.upward_edges[0]) & (
        up < mesh.upward_edges[0] + mesh.layer_thickness[0]
    )
    cells = cells_at(mesh, east, north, np.where(is_just_above, mesh.upward_edges[0], up))
    is_air = np.isnan(next(iter(outcome.cells.values()))[:, cells[1], cells[2]])
    is_buried = (cells[0] >= 0) & (places[2] <= _ground_at(outcome, *places[:2]) + 1e-6)
    cells[0] = np.where(is_buried, np.maximum(cells[0], is_air.argmin(axis=0)), cells[0])
    return cells


def _range_of(lengths: Array, step: float, most: float) -> tuple[float, float]:
    """(p10, p90) in m, widened since a contact lies anywhere in a cell that is a ``step`` long."""
    middle, within = np.median(lengths), ndtri(PERCENTILES["p90"]) * step / math.sqrt(12)
    ends = middle + np.array([-1, 1]) * np.hypot(percentiles(lengths) - middle, within)
    low, high = ends.clip(0, most).tolist()
    return low, high
