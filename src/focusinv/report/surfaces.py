"""Iso-surfaces of the model, for the 3D view."""

from typing import Any

import numpy as np
from skimage.measure import marching_cubes

from focusinv.arrays import Array
from focusinv.report.packing import pack, quantise
from focusinv.report.volume import Volume, strides_within

# As shares of the colour scale's limit.
_LEVELS = (0.15, 0.3, 0.45, 0.6, 0.8)
# For each level. A surface has about one vertex and two triangles for each face that it crosses.
MAX_FACES = 20_000


def iso_surfaces(volume: Volume, limit: float) -> list[dict[str, Any]]:
    """For each level, the surfaces around the cells above it and the cells below its negative."""
    volume = Volume(np.nan_to_num(volume.values / limit).astype("float32"), volume.edges)
    levels = []
    for share in _LEVELS:
        shown, cells = volume, float(volume.values.size)
        while (faces := _count_faces(shown.values, share)) > MAX_FACES:
            cells = min(cells, shown.values.size) * min(0.8, MAX_FACES / faces)
            shown = volume.thinned(strides_within(volume.values.shape, cells))
        surfaces = [
            _surface(sign * shown.values, shown.edges, share) | {"sign": sign}
            for sign in (1, -1)
            if (sign * shown.values > share).any()
        ]
        levels.append(
            {"level": share * limit, "surfaces": surfaces, "thinned": shown is not volume}
        )
    return levels


def _count_faces(values: Array, level: float) -> int:
    return sum(
        int(np.count_nonzero(np.diff(inside, axis=axis)))
        for inside in (np.pad(values > level, 1), np.pad(values < -level, 1))
        for axis in range(3)
    )


def _surface(values: Array, edges: tuple[Array, ...], level: float) -> dict[str, Any]:
    # A shell of zeros on the mesh's boundary closes the bodies that reach it.
    vertices, triangles, _, _ = marching_cubes(np.pad(values, 1), level)
    surface: dict[str, Any] = {"triangles": pack(triangles.T, "<u2")}
    for name, index, edge in zip("zyx", vertices.T, edges, strict=True):
        places = np.r_[edge[0], (edge[1:] + edge[:-1]) / 2, edge[-1]]
        surface[name] = quantise(np.interp(index, np.arange(places.size), places))
    return surface
