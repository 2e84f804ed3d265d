"""A model made of closed wireframes, for `forward`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.checks.geology import beyond_the_mesh, why_apart
from focusinv.domain import FieldName, Mesh, Survey
from focusinv.domain.rock import Value
from focusinv.domain.shares import joined, share_inside
from focusinv.errors import InputError
from focusinv.io.geology.site import Site
from focusinv.io.geology.wireframes import read_solid
from focusinv.io.reading.content import naming
from focusinv.options.rock import FileValue

_FIELDS: dict[str, FieldName] = {"density": "gravity", "susceptibility": "magnetic"}


def properties_inside(
    solids: Sequence[FileValue], mesh: Mesh, stations: Any, notes: list[str]
) -> dict[FieldName | None, Array]:
    """The models that the ``solids`` fill, as `read_properties` gives them, from mean values."""
    systems = (stations.crs, stations.file_crs) if isinstance(stations, Survey) else (None, None)
    site = Site(*systems, (mesh.easting_edges, mesh.northing_edges), notes=notes, warnings=notes)
    stated = [solid.value for solid in solids]
    names = {name for value in stated if isinstance(value, dict) for name in value}
    models = {name: np.zeros((1, *mesh.shape)) for name in sorted(names) or [""]}
    later, taken = [], np.zeros(mesh.shape, np.float32)
    for solid in reversed(solids):
        label, wireframe = f"--inside {solid.file.name}", read_solid(solid.file, site)
        with naming(solid.file):
            later.append(wireframe)
            share = share_inside(wireframe, mesh)
            union = share_inside(joined(later), mesh) if later[1:] else share
        if not share.any():
            why = why_apart(wireframe.vertices.T, mesh, np.ones(mesh.shape, bool))
            raise InputError(f"{label} takes in no cell of the mesh. {why}")
        if beyond_the_mesh(label, wireframe.vertices.T, mesh) or (
            wireframe.vertices[:, 2].max() > mesh.upward_edges[0]
        ):
            notes.append(f"{label} reaches beyond the mesh, and only the part within it counts.")
        share, taken = (union - taken).clip(0, share), union
        values = solid.value if isinstance(solid.value, dict) else {"": solid.value}
        for name, value in values.items():
            if not isinstance(value, Value) or name not in models:
                expected = "each property by its name" if names else "a number, and not a name"
                raise InputError(f"{label} has the value {value}; expected {expected}.")
            models[name] += value.mean * share
    return {_FIELDS.get(name): model for name, model in models.items()}
