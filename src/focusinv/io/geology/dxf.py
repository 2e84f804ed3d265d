"""Faces and outlines from a DXF drawing, by layer."""

import io
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError, TooLargeError
from focusinv.io.geology.faces import Faces, fanned
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode

_BINARY = b"AutoCAD Binary DXF"
_DEEPEST_BLOCK = 20


def is_dxf(content: bytes) -> bool:
    start = content[:4000].replace(b"\0", b"")
    return content.startswith(_BINARY) or bool(re.search(rb"(?<!\d)0\s+SECTION\s+2\s", start))


def dxf_faces(content: bytes) -> list[Faces]:
    corners: dict[str, list[Any]] = defaultdict(list)
    others = set()
    faces: Iterable[Any]
    with _drawing(content) as entities:
        from ezdxf.render import MeshBuilder

        for entity in entities:
            kind, found = entity.dxftype(), corners[entity.dxf.layer]
            if kind == "3DFACE":
                faces = [entity.wcs_vertices()]
            elif kind == "MESH":
                faces = MeshBuilder.from_mesh(entity).faces_as_vertices()
            elif kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
                faces = MeshBuilder.from_polyface(entity).faces_as_vertices()
            else:
                others.add(kind)
                continue
            for face in faces:
                found += [corner.xyz for triangle in fanned(face) for corner in triangle]
    parts = [Faces.of_corners(layer, np.array(found)) for layer, found in corners.items() if found]
    if not parts:
        held = f": only {', '.join(sorted(others))}" if others else ""
        raise InputError(
            f"The drawing has no faces{held}. Export the wireframe as 3DFACEs or as a mesh."
        )
    return parts


def dxf_outlines(content: bytes) -> tuple[list[tuple[list[Array], str]], int]:
    """Each entity's closed lines, as (n, 2), with its layer. Then the number of open lines."""
    outlines: list[tuple[list[Array], str]] = []
    open_lines = 0
    with _drawing(content) as entities:
        from ezdxf import path

        for entity in entities:
            kind = entity.dxftype()
            if kind in ("LWPOLYLINE", "POLYLINE", "CIRCLE", "ELLIPSE", "SPLINE", "HATCH", "LINE"):
                if kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
                    continue
                # A hatch's inner rings are islands, so they stay with its outline.
                rings: list[Array] = []
                outlines.append((rings, entity.dxf.layer))
                for line in filter(len, path.make_path(entity).sub_paths()):
                    size = np.ptp([point.xyz for point in line.control_vertices()], axis=0).max()
                    if not 0 < size < 1e9:
                        continue
                    ring = np.array([point.xyz[:2] for point in line.flattening(size * 1e-4)])
                    if np.hypot(*(ring[0] - ring[-1])) <= 1e-3 * size:
                        rings.append(ring)
                    else:
                        open_lines += 1
    return outlines, open_lines


@contextmanager
def _drawing(content: bytes) -> Iterator[Iterator[Any]]:
    if len(content) > limits.MAX_DXF_BYTES:
        raise TooLargeError(
            f"The limit for a DXF is {limits.MAX_DXF_BYTES / 1e6:g} MB. Export only the layers "
            "that you need, or use another format."
        )
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    import ezdxf
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    try:
        if content.startswith(_BINARY):
            drawing = Drawing.load(binary_tags_loader(content))
        else:
            text = "\n".join(map(str.strip, decode(content).lstrip().split("\n")))
            drawing = Drawing.read(io.StringIO(text))
        limits.check_triangles(_count(drawing.modelspace(), {}, 0))
        yield _placed(drawing.modelspace())
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The library lets many kinds through, where a file is damaged.
        why = f" ({str(error)[:100].strip('.')})" if isinstance(error, ezdxf.DXFError) else ""
        raise InputError(f"It begins as a DXF, but is damaged or cut short{why}.") from None


def _count(entities: Any, counted: dict[str, int], level: int) -> int:
    """With every copy that blocks within blocks make."""
    if level > _DEEPEST_BLOCK:
        raise InputError(f"Its blocks are nested over {_DEEPEST_BLOCK} deep, or hold themselves.")
    total = 0
    for entity in entities:
        if entity.dxftype() == "INSERT":
            if (name := entity.dxf.name) not in counted:
                counted[name] = 1 + _count(entity.block() or (), counted, level + 1)
            total += counted[name] * max(1, entity.mcount)
        else:
            total += len(entity.vertices) if entity.dxftype() in ("MESH", "POLYLINE") else 1
    return total


def _placed(entities: Any, layer: str = "0") -> Iterator[Any]:
    """What a block has on layer 0 goes to the layer where the block is inserted."""
    for entity in entities:
        if entity.dxf.is_supported("layer") and entity.dxf.layer == "0":
            entity.dxf.layer = layer
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _placed(copy.virtual_entities(), entity.dxf.layer)
        elif entity.dxf.is_supported("layer"):
            yield entity
