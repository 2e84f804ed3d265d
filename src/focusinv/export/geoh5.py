"""The model as a block model in a geoh5 workspace, for Geoscience ANALYST.

Each entity is an HDF5 group named by a UUID, listed with its kind, and linked from its parent.
"""

import io
import json
import uuid
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from focusinv.io.reading.crs import crs_text, parse_whole_crs
from focusinv.results.stored_models import StoredModels
from focusinv.results.variables import meaning_of

# The format fixes these.
_WORKSPACE_TYPE = "{dd99b610-be92-48c0-873c-5b5946ea2840}"
_BLOCK_MODEL_TYPE = "{b020a277-90e2-4cd7-84d6-612ee3f25051}"
_BLANK = 1.17549435e-38  # geoh5py compares to exactly these digits
_POINT = np.dtype([("x", "<f8"), ("y", "<f8"), ("z", "<f8")])


def write_geoh5(path: Path, models: StoredModels, name: str) -> None:
    """Write a workspace with one block model, called ``name``, that holds every variable."""
    # Made in memory, because HDF5 crashes the process when the disk fills under it.
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        project = file.create_group("GEOSCIENCE")
        _describe(project, {"Distance unit": "meter", "GA Version": "1", "Version": 2.1})
        project.attrs.create("Contributors", ["focusinv"], dtype=h5py.string_dtype())
        root = _entity(project, "Groups", "Workspace", None, _WORKSPACE_TYPE)
        _describe(root, dict.fromkeys(("Allow delete", "Allow move", "Allow rename"), False))
        _describe(root["Type"], {"Allow delete contents": True, "Allow move contents": True})
        for children in ("Data", "Groups", "Objects"):
            root.require_group(children)
        project["Root"] = root
        _add_block_model(project, root, models, name)
    path.write_bytes(content.getbuffer())


def _add_block_model(
    project: h5py.Group, root: h5py.Group, models: StoredModels, name: str
) -> None:
    mesh = models.mesh
    blocks = _entity(project, "Objects", name, root, _BLOCK_MODEL_TYPE)
    edges = {"U": mesh.easting_edges, "V": mesh.northing_edges, "Z": mesh.upward_edges}
    origin = np.array(tuple(axis[0] for axis in edges.values()), _POINT)
    _describe(blocks, {"Origin": origin, "Rotation": 0.0, "Last focus": "None"})
    _describe(blocks["Type"], {"Name": "Block model", "Description": "Block model"})
    for letter, axis in edges.items():
        blocks[f"{letter} cell delimiters"] = axis - axis[0]
    if models.crs is not None:
        blocks.create_dataset("Metadata", data=[_metadata(models.crs)], dtype=h5py.string_dtype())

    for variable, values in models.values.items():
        data = _entity(project, "Data", variable, blocks, _new_id())
        _describe(data, {"Association": "Cell", "Modifiable": True})
        _describe(data, {"Visible": values is models.first})
        shown = {"Mapping": "linear", "Hidden": False, "Transparent no data": True}
        _describe(
            data["Type"], {"Primitive type": "Float", "Units": meaning_of(variable).unit} | shown
        )
        # Depth runs fastest, then easting, as in a UBC model.
        data["Data"] = np.nan_to_num(values.transpose(1, 2, 0).ravel(), nan=_BLANK)


def _entity(
    project: h5py.Group, kind: str, name: str, parent: h5py.Group | None, type_id: str
) -> h5py.Group:
    """``kind`` is Groups, Objects or Data."""
    identifier = _new_id()
    entity = project.require_group(kind).create_group(identifier)
    allowed = ("Allow delete", "Allow move", "Allow rename", "Public", "Visible")
    _describe(entity, {"ID": identifier, "Name": name} | dict.fromkeys(allowed, True))
    entity["Type"] = project.create_group(f"Types/{kind.removesuffix('s')} types/{type_id}")
    _describe(entity["Type"], {"ID": type_id, "Name": name, "Description": name})
    if parent is not None:
        parent.require_group(kind)[identifier] = entity
    return entity


def _describe(group: h5py.Group, attributes: dict[str, Any]) -> None:
    for key, value in attributes.items():
        group.attrs[key] = np.int8(value) if isinstance(value, bool) else value


def _new_id() -> str:
    return f"{{{uuid.uuid4()}}}"


def _metadata(crs: str) -> str:
    system = parse_whole_crs(crs)
    current = {"Code": crs_text(system), "Name": system.name}
    previous = {"Code": "Unknown", "Name": "Unknown"}
    return json.dumps({"Coordinate Reference System": {"Current": current, "Previous": previous}})
