"""The depth-of-investigation index: where a change of the reference model goes unseen."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.stations import Stations, nearest_spacing
from focusinv.inversion.choice import plain_algorithm
from focusinv.inversion.magnetisation.directions import reference_of, with_directions_held
from focusinv.inversion.problem import Problem
from focusinv.inversion.protocol import Callback, Solution, run_inversion
from focusinv.inversion.regional import without_trend
from focusinv.settings import Settings


def depth_of_investigation(
    settings: Settings, problem: Problem, solution: Solution, callback: Callback | None = None
) -> Array:
    """One property's `investigation_index`, shaped (layers, north, east).

    Parameters
    ----------
    settings, problem, solution
        Those of the property's own run. Any revised σ is used, and any trend stays free.
    callback
        Is given each iteration of the second inversion.
    """
    problem = solution.revised(problem)
    if problem.length is not None:
        # It gives nearly the index of the blocky style, many times faster.
        settings = replace(settings, style="compact", magnetisation=None)
    solve = partial(run_inversion, algorithm=plain_algorithm(settings), callback=callback)
    return investigation_index(without_trend(problem), solution, solve)


def investigation_index(
    problem: Problem, solution: Solution, solve: Callable[[Problem], Solution]
) -> Array:
    """From 0 where the data see bodies like those found, to 1 where such bodies could hide.

    The second reference is the first model plus a chequerboard of columns. They have that model's
    typical contrast, and are twice as wide as its mean depth. The second inversion may only take
    the chequerboard away, and does so until the field of the rest is below the noise. The index is
    the share that is left, averaged over the width of a column. Fixed cells and air get 0, and
    ground that no station covers gets 1. In a vector model the columns are magnetised as the bodies
    near them are.

    The usual uniform change of reference would not do: a uniform slab has no magnetic field, and
    depth weighting would make the deep cells look like the well constrained ones.
    """
    mesh = problem.mesh
    free = np.broadcast_to(problem.free(), mesh.shape)
    departure = solution.model.reshape(-1, *mesh.shape) - reference_of(problem)
    size = free * np.linalg.norm(departure - solution.background, axis=0)
    if not size.any():
        return free.astype(float)
    if problem.length is not None:
        problem = with_directions_held(problem, departure)
    del departure
    edges = mesh.northing_edges, mesh.easting_edges
    mass = size * mesh.layer_thickness[:, None, None] * np.outer(*map(np.diff, edges))
    contrast = float(np.sum(mass * size) / mass.sum())
    depth = float(np.sum(mass * problem.prior.depth) / mass.sum())
    (north, rows), (east, columns) = (_stripes(axis, 2 * depth) for axis in edges)
    board = contrast * free * np.outer(north, east)

    # G is linear, so the first model and its data can be taken off both sides.
    left = solve(
        problem.changed(
            data=np.zeros_like(problem.data),
            depth=np.full((1, 1, 1), depth),
            reference=board,
            lower=np.minimum(board, 0),
            upper=np.maximum(board, 0),
        )
    ).model.reshape(mesh.shape)
    kept, whole = (uniform_filter(np.abs(part), (1, rows, columns)) for part in (left, board))
    index = np.clip(np.divide(kept, whole, np.zeros(mesh.shape), where=free), 0, 1)
    if all(survey.measurement is not None for survey in problem.surveys):
        index[free & _uncovered(problem)] = 1
    return index


def _uncovered(problem: Problem) -> Array:
    """Cells that are further from every station, in plan, than they are deep."""
    mesh = problem.mesh
    stations = Stations(*np.hstack([measured.stations for measured in problem.measurements]))
    centres = np.stack(np.meshgrid(mesh.easting, mesh.northing), axis=-1)
    distance = KDTree(np.column_stack(stations[:2])).query(centres)[0]
    usual = 2 * max(nearest_spacing(stations), np.diff(mesh.easting_edges).min())
    return distance > np.maximum(problem.prior.depth, usual)


def _stripes(edges: Array, width: float) -> tuple[Array, int]:
    """Signs that alternate every ``width`` or so, and the odd number of cells to average over."""
    cells = edges.size - 1
    run = max(1, min(round(width / np.median(np.diff(edges))), cells // 2))
    stripe = (np.arange(cells) - cells // 2) // run
    return 1 - 2 * (stripe % 2), run | 1
