"""Making the rock of a model thicker or thinner, and deeper or shallower, column by column."""

import numpy as np

from focusinv.arrays import Array
from focusinv.inversion.problem import Problem


def stretched(problem: Problem, model: Array, thickness: float, depth: float) -> Array:
    """``model`` is (parts, layers, north, east), and the other two are factors.

    The stretch is in the log of the depth, about each column's middle. So rock that crops out still
    does, and a dipping sheet keeps its dip.
    """
    mesh = problem.mesh
    ground = mesh.upward_edges[problem.top_layers]
    below = np.maximum(ground - mesh.upward[:, None, None], mesh.layer_thickness[0] / 4)
    logs = np.log(below, dtype=np.float32)
    energy = np.square(model / np.abs(model).max()).sum(axis=0) + 1e-20
    energy *= mesh.layer_thickness[:, None, None]
    middle = (energy * logs).sum(axis=0) / energy.sum(axis=0)
    source = np.exp(middle + (logs - middle - np.log(depth)) / thickness) - ground
    place = np.interp(source, -mesh.upward, np.arange(len(logs))).astype(np.float32)[None]
    above = place.astype(int)
    under = np.minimum(above + 1, len(logs) - 1)
    upper, lower = (np.take_along_axis(model, layer, 1) for layer in (above, under))
    return (upper + (lower - upper) * (place % 1)) * problem.free()
