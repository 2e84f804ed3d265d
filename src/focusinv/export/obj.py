"""Iso-surfaces as Wavefront OBJ, in the model's own coordinates with z up."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from skimage.measure import marching_cubes

from focusinv.arrays import Array
from focusinv.diagnostics.levels import background_of, strong_contrast
from focusinv.diagnostics.ranges import PERCENTILES
from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.results.stored_models import StoredModels
from focusinv.results.variables import CHANCE, PROPERTY_UNITS, rock_names_in

# The default surfaces lie this share of the model's strong contrast above and below its background.
_SHARE = 0.3


class IsoSurface(NamedTuple):
    """A surface at a ``level`` in its variable's unit, with arrays as in `Wireframe`."""

    name: str
    level: float
    vertices: Array
    triangles: Array


def surfaces_of(models: StoredModels, levels: Sequence[float] | None) -> list[IsoSurface]:
    """Closed surfaces around the cells that are further from the background than each level.

    ``levels`` are contrasts in g/cm³ or SI. None chooses one on each side of the background.
    """
    properties = {name: models.values[name] for name in PROPERTY_UNITS if name in models.values}
    surfaces = [
        surface
        for name, values in properties.items()
        for surface in _surfaces(name, values, models.mesh, levels)
    ]
    missed = [level for level in levels or () if all(each.level != level for each in surfaces)]
    if missed or not surfaces:
        ranges = " and ".join(
            f"{name} runs from {np.nanmin(values) + 0:.4g} to {np.nanmax(values) + 0:.4g}"
            for name, values in properties.items()
        )
        hint = " A --level is a contrast, even after a run with --background." * any(
            level > 1.5 for level in missed
        )
        at = f" at {missed[0]:g}" if missed else ""
        raise InputError(f"The model has no surface{at}: its {ranges}.{hint}")
    return [*surfaces, *_of_ensemble(models, surfaces)]


def _of_ensemble(models: StoredModels, surfaces: Sequence[IsoSurface]) -> Iterator[IsoSurface]:
    """The same levels in p10 and p90, and the cells where each named rock is likelier than not."""
    for surface in surfaces:
        name = surface.name.partition("_")[0]
        host = background_of(models.values[name])
        for variable in (f"{name}_{end}" for end in PERCENTILES):
            if variable in models.values:
                yield from _around(
                    variable, models.values[variable], models.mesh, surface.level, host
                )
    for name in rock_names_in(models.values):
        yield from _around(CHANCE + name, models.values[CHANCE + name], models.mesh, 0.5, 0)


def _surfaces(
    name: str, values: Array, mesh: Mesh, levels: Sequence[float] | None
) -> Iterator[IsoSurface]:
    background = background_of(values)
    if levels is None:
        step = float(f"{_SHARE * strong_contrast(values, background):.2g}")
        digits = 2 - int(np.floor(np.log10(step or 1)))
        levels = [round(background, digits) + sign * step for sign in (1, -1) if step]
    for level in dict.fromkeys(levels):
        yield from _around(name, values, mesh, level, background)


def _around(
    name: str, values: Array, mesh: Mesh, level: float, background: float
) -> Iterator[IsoSurface]:
    """The surface at the ``level``, if any cell is beyond it."""
    sign = 1 if level >= background else -1
    excess = (sign * (values - level)).astype("float32")
    if not (excess > 0).any():
        return
    # Air, and a shell on the mesh's boundary, are background. That closes every surface.
    outside = -abs(level - background) or -1e-6 * np.nanmax(excess)
    excess = np.pad(np.nan_to_num(excess, nan=outside), 1, constant_values=outside)
    indices, triangles, _, _ = marching_cubes(excess, 0)
    up, north, east = (
        np.interp(index, np.arange(centres.size + 2), np.r_[edges[0], centres, edges[-1]])
        for index, centres, edges in zip(
            indices.T,
            (mesh.upward, mesh.northing, mesh.easting),
            (mesh.upward_edges, mesh.northing_edges, mesh.easting_edges),
            strict=True,
        )
    )
    side = "above" if sign > 0 else "below"
    yield IsoSurface(
        f"{name}_{side}_{level:.6g}", level, np.c_[east, north, up], triangles[:, ::-1]
    )


def write_obj(path: Path, surfaces: Sequence[IsoSurface], crs: str | None) -> None:
    """Write each of the ``surfaces`` as an object, in metres. The ``crs`` goes in a comment."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write("# Iso-surfaces from focusinv. x is east, y north and z up, in metres.\n")
        if crs is not None:
            file.write(f"# CRS: {' '.join(crs.split())}\n")
        first = 1
        for name, _, vertices, triangles in surfaces:
            file.write(f"o {name}\ng {name}\n")
            file.write("v %.3f %.3f %.3f\n" * len(vertices) % tuple(vertices.ravel().tolist()))
            corners = (triangles + first).ravel().tolist()
            file.write("f %d %d %d\n" * len(triangles) % tuple(corners))
            first += len(vertices)
