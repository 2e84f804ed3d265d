"""A Gaussian blur of a model, whose width may differ from layer to layer."""

from itertools import groupby

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.operators.banded import Banded
from focusinv.system.threads import ALONE, Team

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
        self._runs = []
        for step, members in groupby(range(steps.size), steps.__getitem__):
            width, layers = widths.min() * _WIDTH_STEP**step, list(members)
            north, east = _factors(mesh.northing_edges, width), _factors(mesh.easting_edges, width)
            # The east axis is the dearer, so it is taken while the north one is short.
            turns = [(-2, north[0]), *((-1, p) for p in east), *((-2, p) for p in north[1:])]
            self._runs.append((layers[0], layers[-1] + 1, turns))

    def __call__(self, values: Array, team: Team = ALONE) -> Array:
        result = team.mixed(self._down, values.astype(np.float32, copy=False))

        def blur(layers: slice) -> None:
            for first, last, turns in self._runs:
                run = slice(max(first, layers.start), min(last, layers.stop))
                if len(part := result[run]):
                    for axis, matrix in turns[:-1]:
                        part = matrix.along(axis, part)
                    turns[-1][1].along(turns[-1][0], part, result[run])

        team.over(len(values), blur, values.size)
        return result


def _factors(edges: Array, width: float) -> list[Banded]:
    """A wide blur goes by way of a few nodes, in two halves."""
    centres, sizes = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    count = int(1.4 * (centres[-1] - centres[0]) / width) + 2
    if count > centres.size / 2:
        return [Banded(_averages(centres, centres, width, sizes))]
    nodes, half = np.linspace(centres[0], centres[-1], count), width / np.sqrt(2)
    return [
        Banded(_averages(nodes, centres, half, sizes)),
        Banded(_averages(centres, nodes, half, 1.0)),
    ]


def _averages(at: Array, of: Array, width: Array | float, sizes: Array | float) -> Array:
    exponent = -0.5 * (np.subtract.outer(at, of) / width) ** 2
    exponent -= exponent.max(axis=1, keepdims=True)
    # Products of tinier weights would be slow subnormal numbers.
    weights = np.exp(exponent, out=np.zeros_like(exponent), where=exponent > -9) * sizes
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def gaussian_basis(centres: Array, length: float) -> Array:
    """B, of (centres, nodes), for which B Bᵀ is near the correlation exp(−¾ (x / length)²)."""
    reach = np.ptp(centres) / 2 + length
    nodes = (centres[0] + centres[-1]) / 2 + np.linspace(
        -reach, reach, int(2.5 * reach / length) + 2
    )
    weights = _averages(centres, nodes, length / np.sqrt(3), 1.0)
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)
