"""What is ordinary in a model and what stands out, and where its ground is. Air is NaN."""

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh

_SAMPLE_SIZE = 100_000


def background_of(values: Array) -> float:
    """The host rock's value: the median of ``values`` (layers, north, east), in their unit.

    It is kept between the quartiles of the rock at the mesh's four sides, since the median of all
    would be that of any body that fills half of the mesh.
    """
    flat, sides = values.reshape(-1), np.append(values[:, [0, -1]], values[:, :, [0, -1]])
    if flat.size > _SAMPLE_SIZE:
        flat = flat[np.sort(np.random.default_rng(0).integers(flat.size, size=_SAMPLE_SIZE))]
    rock, sides = flat[~np.isnan(flat)], sides[~np.isnan(sides)]
    median = np.median(rock) if rock.size else 0.0
    return float(np.clip(median, *np.quantile(sides, [0.25, 0.75])) if sides.size else median)


def strong_contrast(values: Array, background: float) -> float:
    """The size of ``values`` − ``background`` below which 98 % of Σ|contrast| lies, in their unit.

    It ignores a few spikes and many zeros. The values may have any shape.
    """
    sizes = np.abs(np.subtract(values, background, dtype=float).astype("float32"))
    sizes = np.sort(sizes[sizes > 0])
    total = np.cumsum(sizes, dtype=float)
    return float(sizes[np.searchsorted(total, 0.98 * total[-1])]) if sizes.size else 0.0


def ground_of(values: Array, mesh: Mesh) -> Array:
    """The elevation in m of the top of each column's rock (north, east), or NaN where it has none.

    ``values`` is any model in the mesh's shape, with NaN for air.
    """
    ground = np.full(mesh.shape[1:], np.nan)
    for layer, top in zip(values, mesh.upward_edges, strict=False):
        unknown = np.isnan(ground)
        if not unknown.any():
            break
        ground[unknown & ~np.isnan(layer)] = top
    return ground


def surfaces_of(values: Array, mesh: Mesh, ground: Array | None) -> Array:
    """The elevations (2, north, east) of the rock's top and the ``ground``, by default alike."""
    rock = ground_of(values, mesh)
    return np.array([rock, rock if ground is None else ground])
