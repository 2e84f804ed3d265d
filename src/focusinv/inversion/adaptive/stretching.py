"""Making the rock of a model thicker or thinner, column by column."""

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.problem import Problem


def stretched(problem: Problem, model: Array, factor: float) -> Array:
    """``model`` is (parts, layers, north, east). Its top stays, since the data fix that best.

    The stretch is in the log of the depth, so that rock which crops out still does.
    """
    mesh, ground = problem.mesh, problem.mesh.upward_edges[problem.top_layers]
    below = np.maximum(ground - mesh.upward[:, None, None], mesh.layer_thickness[0] / 4)
    logs = np.log(below, dtype=np.float32)
    weights = np.square(model / np.abs(model).max()).sum(axis=0) + 1e-20
    weights *= mesh.layer_thickness[:, None, None]
    weights /= weights.sum(axis=0)
    middle = np.sum(weights * logs, axis=0)
    # A uniform layer's top is √3 standard deviations above its middle, and a blurred one's less.
    top = middle - 1.5 * np.sqrt(np.sum(weights * (logs - middle) ** 2, axis=0))
    source = ground - np.exp(top + (logs - top) / factor)
    place = np.interp(-source, -mesh.upward, np.arange(len(logs))).astype(np.float32)[None]
    above = place.astype(int)
    under = np.minimum(above + 1, len(logs) - 1)
    upper, lower = (np.take_along_axis(model, layer, 1) for layer in (above, under))
    is_rock = problem.free() & (source > mesh.upward_edges[-1])
    return (upper + (lower - upper) * (place % 1)) * is_rock
