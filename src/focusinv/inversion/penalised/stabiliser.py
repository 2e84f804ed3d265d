"""What the smooth and blocky styles minimise, as weights on cells and on their faces."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.inversion.problem import Problem


class Style(NamedTuple):
    """The integral of z^(-depth_share β) (|x / (length z)|^p + |∂e x|^p + |∂n x|^p + |∂z x|^p / 2).

    x is the model less the reference, z the depth, β the problem's depth exponent and p the
    ``power``. Depth is the only length, so no unit, cell size or bound enters.
    """

    power: int
    depth_share: float
    length: float


# Chosen on the tuning half of the benchmark's models.
STYLES = {"smooth": Style(2, 1.0, 0.6), "blocky": Style(1, 0.75, 0.2)}
_AXIS_WEIGHTS = (0.5, 1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Stabiliser:
    """(Σ cells |x|^p + Σ faces |difference of x|^p) / p, for x in the mesh's shape.

    ``faces[axis]`` weighs the difference from each cell to the next along that axis; its last
    entry along the axis is unused. The weights broadcast to the mesh.
    """

    power: int
    cells: Array
    faces: tuple[Array, ...]

    def value(self, departure: Array) -> float:
        total = np.sum(self.cells * np.abs(departure) ** self.power)
        for axis, weights in enumerate(self.faces):
            steps = np.diff(departure, axis=axis, append=departure.take([-1], axis))
            total += np.sum(weights * np.abs(steps) ** self.power)
        return float(total) / self.power

    def face_totals(self) -> Array:
        """At least the sum of the weights on each cell's faces."""
        return sum((w + _neighbour(w, axis, -1) for axis, w in enumerate(self.faces)), np.zeros(1))


def make_stabiliser(problem: Problem, style: str | Style) -> Stabiliser:
    """Faces against air or a fixed cell are free. Beyond the sides and the base, x is zero."""
    if isinstance(style, str) and style not in STYLES:
        raise InputError(f"The style is {style!r}; expected {' or '.join(STYLES)}.")
    power, depth_share, length = STYLES[style] if isinstance(style, str) else style
    mesh = problem.mesh
    free = collapsed(problem.free(), mesh.shape)
    # Lengths in units of the top layer keep the weights within single precision.
    unit = mesh.layer_thickness[0]
    depth = collapsed(np.where(free, problem.prior.depth / unit, 1.0), mesh.shape)
    widths = [
        collapsed(np.round(width / unit, 6), mesh.shape)
        for width in (
            mesh.layer_thickness[:, None, None],
            np.diff(mesh.northing_edges)[:, None],
            np.diff(mesh.easting_edges),
        )
    ]
    density = free * depth ** (-depth_share * problem.prior.depth_exponent)
    volume = widths[0] * widths[1] * widths[2]

    cells = np.broadcast_to(density * volume / (length * depth) ** power, mesh.shape).copy()
    faces = []
    for axis, width in enumerate(widths):
        area = _AXIS_WEIGHTS[axis] * volume / width
        distance = (width + _neighbour(width, axis, 1)) / 2
        between = np.sqrt(density * _neighbour(density, axis, 1))
        faces.append(between * area / distance ** (power - 1))

        outer = np.broadcast_to(density * area / width ** (power - 1), mesh.shape)
        for end in (-1,) if axis == 0 else (0, -1):
            cells.swapaxes(0, axis)[end] += outer.swapaxes(0, axis)[end]
    return Stabiliser(power, cells, tuple(faces))


def collapsed(values: Array | float, shape: tuple[int, ...]) -> Array:
    """``values`` with every axis along which they are constant cut to length 1."""
    values = np.broadcast_to(values, shape)
    for axis in range(values.ndim):
        first = values.take([0], axis)
        if (values == first).all():
            values = first
    return values


def _neighbour(values: Array, axis: int, shift: int) -> Array:
    return values.take(np.arange(values.shape[axis]) + shift, axis, mode="clip")
