"""A body's top, base and dip, from its cells."""

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.domain.directions import angles_of

_SAMPLES_PER_LAYER = 41
# A depth is in the body by a share that rises from 0 to 1 over this part of the profile's peak,
# centred on a half. So a shoulder of the profile moves the top gradually.
_RAMP = 0.2
# A body is flat, or long, if one of its axes is this many times as long as the next.
_UNEQUAL = 1.15
# The long axis of a body that plunges less than this, in degrees, is its strike.
_LEAST_PLUNGE = 30
# The middle of a flat body is a Gaussian of this share of its own standard deviations.
_MIDDLE = 0.7


def depth_range(mesh: Mesh, layer: Array, ground: Array, power: Array) -> tuple[float, float]:
    """The depths of the top and base, in m: where the vertical profile is half of its peak.

    Each cell has a ``layer``, the elevation of the ``ground`` over it (m), and a ``power``: its
    contrast squared, times its area. The profile is the root of their sum at each depth.
    """
    count, edges = mesh.shape[0], -mesh.upward_edges
    # Counting in layers keeps a sharp contact on the face between two of unequal thickness.
    faces, step = np.arange(count + 1), 1 / _SAMPLES_PER_LAYER
    samples = np.arange(step / 2, count, step)
    depths = np.interp(samples, faces, edges - edges[0])
    sums = np.bincount(np.searchsorted(edges, -ground) * count + layer, power, count**2)
    profile = np.zeros(samples.size)
    for first, row in enumerate(np.sqrt(sums).reshape(count, count)):
        place = np.interp(edges[first] + depths, edges, faces)
        profile += np.interp(place, faces[first:-1] + 0.5, row[first:]) ** 2 * (place < count)
    inside = np.clip(0.5 + (np.sqrt(profile / profile.max()) - 0.5) / _RAMP, 0, 1)
    middle = round(np.average(samples, weights=inside) / step)
    ends = step * np.array([np.sum(1 - inside[:middle]), middle + inside[middle:].sum()])
    top, base = np.interp(ends, faces, edges - edges[0]).tolist()
    return top, base


def attitude(centres: Array, widths: Array, weights: Array) -> dict[str, float]:
    """The ``dip`` and ``dip_direction`` in degrees, or neither, from the body's principal axes.

    The ``centres`` and ``widths`` of its cells are shaped (east north up, cells), in m.
    """
    within_cells = np.average(widths**2, axis=1, weights=weights) / 12
    moments = np.cov(centres, aweights=weights, bias=True) + np.diag(within_cells)
    squares, axes = np.linalg.eigh(moments)
    is_flat, is_long = squares[1:] > _UNEQUAL**2 * squares[:-1]
    # Each axis points up. Rounding, and a zero's sign, must not give a level body a direction.
    longest = (axes[:, 2] * np.copysign(1, axes[2, 2])).round(9) + 0.0
    if is_flat:
        normal = _mid_plane(centres, weights, np.diag(within_cells), squares, axes)
        # The upward normal of a plane leans the way that the plane dips.
        inclination, direction = angles_of((normal * np.copysign(1, normal[2])).round(9) + 0.0)
        return {"dip": 90 + inclination, "dip_direction": direction % 360}
    plunge, trend = angles_of(0.0 - longest)
    is_pipe = is_long and plunge > _LEAST_PLUNGE
    return {"dip": plunge, "dip_direction": trend % 360} if is_pipe else {}


def _mid_plane(centres: Array, weights: Array, blur: Array, squares: Array, axes: Array) -> Array:
    """The normal at a flat body's middle. Ends that are cut level would tilt its principal axes."""
    own = axes.T @ (centres - np.average(centres, axis=1, weights=weights)[:, None])
    weights = weights * np.exp(-0.5 * (1 / squares[1:]) @ own[1:] ** 2 / _MIDDLE**2)
    moments = np.cov(own, aweights=weights, bias=True) + axes.T @ blur @ axes
    normal = axes @ np.r_[1, -np.linalg.solve(moments[1:, 1:], moments[1:, 0])]
    return normal / np.linalg.norm(normal)
