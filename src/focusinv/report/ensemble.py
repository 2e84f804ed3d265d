"""What the page shows of an ensemble: chances, the widths of ranges, and a few members."""

from dataclasses import replace
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.report.packing import quantise
from focusinv.report.volume import Thinning
from focusinv.results.outcome import Outcome
from focusinv.results.target import Target, require, target_of, usual_target
from focusinv.results.variables import ROCK

SHOWN_MEMBERS = 4
# A body of the other sign gets a chance of its own if it has this share of the main one's contrast.
_NOTABLE = 0.2
# Steps that are even in asinh(x / this) are even in x, for a chance or the number of a rock.
_LINEAR = 1e3


def shown_targets(result: Outcome) -> list[Target]:
    """Each named rock, then each property's main body and a notable one of the other sign."""
    if result.ensemble_file is None:
        return []
    targets = [require(target_of(result, rock=name)) for name in result.rock_names]
    for name in result.ranges:
        targets.append(usual_target(result, name))
        own = [body for body in result.bodies if body.property == name]
        if other := [body for body in own if body.contrast / own[0].contrast < -_NOTABLE]:
            targets.append(usual_target(replace(result, known_bodies=(other[0],)), name))
    return targets


def pack_ensemble(result: Outcome, targets: list[Target], max_bytes: float) -> dict[str, Any]:
    """`plots.ensemble`. Its size does not grow with the number of members."""
    ensemble, mesh, names = result.require_ensemble(), result.mesh, list(result.ranges)
    edges = mesh.upward_edges, mesh.northing_edges, mesh.easting_edges
    # Each chance is a byte for each cell, and one for each column. They get half of the room.
    count = len(targets) * (1 + 1 / mesh.shape[0]) + bool(result.rock_names)
    fine = Thinning.within(mesh.shape, max_bytes / 2 / count)
    coarse = Thinning.within(mesh.shape, max_bytes / 2 / (len(names) * (SHOWN_MEMBERS + 1)))

    air = np.where(np.isnan(fine.cells(result.cells[names[0]])), np.nan, 0.0)
    in_cell, in_column = [air.copy() for _ in targets], [np.zeros(air.shape[1:]) for _ in targets]
    columns = Thinning(fine.cuts[1:])
    members: list[list[dict[str, Any]]] = []
    for member in ensemble.members({*names}.union(*(target.limits for target in targets))):
        for n, target in enumerate(targets):
            holds = target.holds(member)
            in_cell[n] += fine.cells(holds)
            in_column[n] += columns.cells(np.max(holds, axis=0))
        if len(members) < SHOWN_MEMBERS:
            members.append([_packed(coarse.cells(member[name])) for name in names])

    def chance(counts: Array) -> dict[str, Any]:
        return quantise(counts / len(ensemble), 1, 0.0, _LINEAR)

    cells = result.cells
    return {
        "fine": fine.edges(edges),
        "coarse": coarse.edges(edges),
        "thinned": not (fine.keeps_all and coarse.keeps_all),
        "chances": [
            {"cells": chance(own), "columns": chance(column), "of": next(iter(target.limits))}
            for target, own, column in zip(targets, in_cell, in_column, strict=True)
        ],
        "rock": quantise(fine.cells(cells[ROCK]), 1, 0.0, _LINEAR) if ROCK in cells else None,
        "widths": [_packed(coarse.cells(cells[f"{n}_p90"] - cells[f"{n}_p10"])) for n in names],
        "members": members,
        "spread": [ensemble.spread.get(name) for name in names],
        "layers": mesh.upward,
    }


def _packed(values: Array) -> dict[str, Any]:
    return quantise(values, 1, 0.0, float(np.nanmax(np.abs(values), initial=0)) / 100 or 1.0)
