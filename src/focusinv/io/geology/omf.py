"""Surfaces from a file in the Open Mining Format, version 1.

The `omf` package unpacks every array and picture of a project, with no limit. The layout is plain:
a header, arrays packed by zlib, and a JSON index of objects by their ids.
"""

import json
import zlib
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.units import parse_unit
from focusinv.errors import InputError
from focusinv.io.geology.faces import Faces, grid_triangles
from focusinv.io.reading import limits

_MAGIC = b"\x84\x83\x82\x81"
_KINDS = {"PointSetElement": "points", "LineSetElement": "lines", "VolumeElement": "block models"}


def is_omf(content: bytes) -> bool:
    is_second = content.startswith(b"PK\x03\x04") and b"index.json.gz" in content[-100_000:]
    return content.startswith(_MAGIC) or is_second


def omf_faces(content: bytes) -> list[Faces]:
    if not content.startswith(_MAGIC):
        raise InputError(
            "It is OMF 2, and only OMF 1 is read. Export it as OMF 1, or the surface as OBJ or DXF."
        )
    try:
        index = json.loads(content[int.from_bytes(content[52:60], "little") :])
        (project,) = (item for item in index.values() if item["__class__"] == "Project")
        elements = [index[key] for key in project["elements"]]
        unit = parse_unit(project.get("units") or "", everyday=True)
        size = unit.size if unit and unit.kind == "m" else None
        parts, total = [], 0
        for element in elements:
            if element["__class__"] == "SurfaceElement":
                geometry = index[element["geometry"]]
                vertices, triangles = _surface(content, index, geometry)
                limits.check_triangles(total := total + max(len(triangles), len(vertices)))
                origins = (np.array(it.get("origin", 0), float) for it in (project, geometry))
                name = str(element.get("name", ""))
                parts.append(Faces(name, vertices + sum(origins), triangles, size, size))
        held = sorted({_KINDS.get(element["__class__"], "other things") for element in elements})
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, zlib.error):
        raise InputError("It begins as an OMF file, but is damaged or cut short.") from None
    if not parts:
        raise InputError(f"It holds no surface{': only ' * bool(held)}{' and '.join(held)}.")
    return parts


def _surface(content: bytes, index: Any, geometry: Any) -> tuple[Array, Array]:
    def array(name: str, kind: str) -> Array:
        where = index[geometry[name]]["array"]
        if where["dtype"] != kind:
            raise ValueError(kind)
        unpacker = zlib.decompressobj()
        packed = content[where["start"] : where["start"] + where["length"]]
        plain = unpacker.decompress(packed, 24 * (limits.MAX_TRIANGLES + 1))
        limits.check_triangles(len(plain) // 24)
        if not unpacker.eof:
            raise ValueError(name)
        return np.frombuffer(plain, kind)

    if geometry["__class__"] == "SurfaceGeometry":
        return array("vertices", "<f8").reshape(-1, 3), array("triangles", "<i8").reshape(-1, 3)
    u, v = (np.cumsum([0.0, *geometry[f"tensor_{axis}"]]) for axis in "uv")
    limits.check_triangles(2 * u.size * v.size)
    along_u, along_v = (np.array(geometry[f"axis_{axis}"], float) for axis in "uv")
    vertices = (v[:, None, None] * along_v + u[:, None] * along_u).reshape(-1, 3)
    if geometry.get("offset_w"):
        # Version 1 does not say which axis runs fastest. The wrong one gives a rougher surface.
        offsets = array("offset_w", "<f8")
        ways = offsets.reshape(v.size, u.size), offsets.reshape(u.size, v.size).T
        rough = [sum(np.abs(np.diff(way, axis=n)).sum() for n in (0, 1)) for way in ways]
        vertices += ways[int(rough[1] < rough[0] / 2)].reshape(-1, 1) * np.cross(along_u, along_v)
    return vertices, grid_triangles(v.size, u.size)
