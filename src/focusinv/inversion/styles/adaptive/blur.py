"""A Gaussian blur of a model, whose width may differ from layer to layer."""

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.threads import ALONE, Team

# Layers whose widths differ by less than this factor share their matrices.
_WIDTH_STEP = 1.2


class Blur:
    """``widths`` are the standard deviation for each layer, in metres.

    In depth the blur is at least ``least_layers`` of a layer's thickness.
    """

    def __init__(self, mesh: Mesh, widths: Array, least_layers: float) -> None:
        down = np.maximum(widths, least_layers * mesh.layer_thickness)[:, None]
        self._down = _averages(mesh.upward, mesh.upward, down, mesh.layer_thickness)
        steps = np.rint(np.log(widths / widths.min()) / np.log(_WIDTH_STEP))
        factors = {
            step: (
                _factors(mesh.northing_edges, widths.min() * _WIDTH_STEP**step),
                _factors(mesh.easting_edges, widths.min() * _WIDTH_STEP**step),
            )
            for step in np.unique(steps)
        }
        self._factors = [factors[step] for step in steps]

    def __call__(self, values: Array, team: Team = ALONE) -> Array:
        flat = values.astype(np.float32, copy=False).reshape(len(values), -1)
        result = np.empty(values.shape, np.float32)

        def blur(layers: slice) -> None:
            np.matmul(self._down[layers], flat, out=result.reshape(flat.shape)[layers])
            for layer in range(layers.start, layers.stop):
                north, east = self._factors[layer]
                plane = north[0] @ result[layer] @ east[0].T
                for matrix in north[1:]:
                    plane = matrix @ plane
                for matrix in east[1:]:
                    plane = plane @ matrix.T
                result[layer] = plane

        team.over(len(values), blur, values.size)
        return result


def _factors(edges: Array, width: float) -> list[Array]:
    """A wide blur goes by way of a few nodes, in two halves."""
    centres, sizes = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    count = int(1.4 * (centres[-1] - centres[0]) / width) + 2
    if count > centres.size / 2:
        return [_averages(centres, centres, width, sizes)]
    nodes, half = np.linspace(centres[0], centres[-1], count), width / np.sqrt(2)
    return [_averages(nodes, centres, half, sizes), _averages(centres, nodes, half, 1.0)]


def _averages(at: Array, of: Array, width: Array | float, sizes: Array | float) -> Array:
    exponent = -0.5 * (np.subtract.outer(at, of) / width) ** 2
    exponent -= exponent.max(axis=1, keepdims=True)
    # Products of tinier weights would be slow subnormal numbers.
    weights = np.where(exponent > -9, np.exp(exponent.clip(-9)), 0) * sizes
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
