"""A Gaussian blur of a model, whose width may differ from layer to layer."""

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh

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
        self._runs = [
            (
                np.flatnonzero(steps == step),
                _factors(mesh.northing_edges, widths.min() * _WIDTH_STEP**step),
                _factors(mesh.easting_edges, widths.min() * _WIDTH_STEP**step),
            )
            for step in np.unique(steps)
        ]

    def __call__(self, values: Array) -> Array:
        result = np.tensordot(self._down, values.astype(np.float32, copy=False), 1)
        for layers, north, east in self._runs:
            for layer in layers:
                plane = north[0] @ result[layer] @ east[0].T
                for matrix in north[1:]:
                    plane = matrix @ plane
                for matrix in east[1:]:
                    plane = plane @ matrix.T
                result[layer] = plane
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
