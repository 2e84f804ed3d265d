"""From the members that a method drew to a result's ensemble, and the ranges that it gives."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from focusinv.api.result import Result
from focusinv.arrays import Array
from focusinv.diagnostics.ranges import too_few_members, with_ranges
from focusinv.inversion.members import scratch_file
from focusinv.inversion.problem import Prior
from focusinv.inversion.protocol import Solution
from focusinv.prepare import Plan
from focusinv.results.ensemble import Ensemble
from focusinv.results.magnetisation import length_and_vector
from focusinv.results.netcdf import write_members
from focusinv.results.variables import DOI_VARIABLES, ROCK
from focusinv.system.stages import counted, stage


def with_ensemble(result: Result, plan: Plan, solutions: Sequence[Solution]) -> Result:
    """The result with the members of its ``solutions``, of which there is one for each property."""
    if (drawn := solutions[0].members) is None:
        return result
    stage("storing the members")
    count, file = len(drawn), scratch_file()
    named = next((each for each in solutions if each.rock_names), None)
    names = [name.replace(" ", "_") for name in named.rock_names] if named else []
    members = _members(plan, solutions, named, count)
    checksum = write_members(file, members, count, result.cells, result.mesh, result.crs, names)
    ensemble, cells = Ensemble(file, count, checksum), dict(result.cells)

    stage("finding the cells' ranges")
    for own, solution in zip(plan.properties, solutions, strict=True):
        ends, variance = ensemble.statistics(own.name)
        cells |= ends
        prior = solution.prior_spread
        ensemble.spread[own.name] = {
            "prior": None if prior is None else _of_layers(_on_core(plan, np.square(prior))),
            "posterior": _of_layers(variance),
        }
    if names:
        cells |= ensemble.rocks(names)
    stage("measuring the bodies in each member")
    models = ensemble.members(name for name in result.cells if name not in DOI_VARIABLES)
    bodies = with_ranges(
        result.cells,
        models,
        result.mesh,
        result.inducing_field,
        result.ground,
        are_sharp=plan.settings.style == "bodies",
    )
    holds = {own.name: s.ranges_hold for own, s in zip(plan.properties, solutions, strict=True)}
    bodies = tuple(body if holds[body.property] else replace(body, range=None) for body in bodies)
    warnings = (*result.warnings, *too_few_members(count))
    return replace(
        result, cells=cells, ensemble_file=ensemble, known_bodies=bodies, warnings=warnings
    )


def _members(
    plan: Plan, solutions: Sequence[Solution], named: Solution | None, count: int
) -> Iterator[dict[str, Array]]:
    for index in counted(range(count)):
        member, vector = {}, dict[str, Array]()
        for own, solution in zip(plan.properties, solutions, strict=True):
            assert solution.members is not None
            parts = solution.members[index].reshape(-1, *plan.mesh.shape)
            values, vector = length_and_vector(own, parts)
            member[own.name] = values if vector else _rounded_inwards(values, own.prior)
        if named is not None and named.rocks is not None:
            vector = vector | {ROCK: named.rocks[index].reshape(plan.mesh.shape)}
        yield {name: _on_core(plan, values) for name, values in (member | vector).items()}


def _rounded_inwards(values: Array, prior: Prior) -> Array:
    """In single precision, a cell at its bound may lie just beyond it."""
    values = values.astype("float32")
    for bound, is_beyond, inwards in (
        (prior.lower, np.less, np.inf),
        (prior.upper, np.greater, -np.inf),
    ):
        np.nextafter(values, inwards, out=values, where=is_beyond(values, np.asarray(bound, float)))
    return values


def _on_core(plan: Plan, values: Array) -> Array:
    """In single precision, with NaN for air."""
    core, values = plan.core, np.broadcast_to(np.asarray(values, "float32"), plan.mesh.shape)
    return np.where(plan.active, values, np.nan)[:, core.rows, core.columns]


def _of_layers(variance: Array) -> list[Any]:
    """The rms standard deviation of each layer's rock, or None where it has none."""
    rocks = (layer[~np.isnan(layer)] for layer in variance)
    return [float(np.sqrt(rock.mean(dtype=float))) if rock.size else None for rock in rocks]
