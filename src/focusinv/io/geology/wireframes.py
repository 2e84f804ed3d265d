"""Closed wireframes and surfaces, from any format, in the survey's coordinates."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.knowledge import Wireframe
from focusinv.domain.units import Unit
from focusinv.errors import InputError
from focusinv.io.geology import plain_meshes
from focusinv.io.geology.closure import mended, welded
from focusinv.io.geology.dxf import dxf_faces, is_dxf
from focusinv.io.geology.faces import Faces, chosen_names, some
from focusinv.io.geology.omf import is_omf, omf_faces
from focusinv.io.geology.site import Site, file_and_part
from focusinv.io.geology.surface_points import surface_of_points
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode, naming, read_content
from focusinv.io.reading.crs_sources import crs_in_comments
from focusinv.io.reading.names import parse_name
from focusinv.io.reading.readings import Readings


def read_solid(source: str | Path, site: Site) -> Wireframe:
    """Read the closed wireframe in the file ``source``, in m in the CRS of the ``site``.

    FILE#NAME takes one object, group or layer of the file. A wireframe with a gap is refused.
    """
    path, part = file_and_part(source)
    with naming(path):
        if (parts := _parts(path, part)) is None:
            raise InputError(
                "It is no wireframe, or is cut short. Expected GOCAD .ts, DXF, OBJ, STL or OMF."
            )
        solid, gaps = mended(_joined(parts, path, site))
        if gaps:
            east, north, up = gaps[0].mean(axis=0)
            raise InputError(
                "The wireframe is not closed. "
                + (f"The widest of its {len(gaps):,} gaps is" if gaps[1:] else "It has a gap")
                + f" at {east:.1f} east, {north:.1f} north and {up:.1f} up, and is "
                f"{np.ptp(gaps[0], axis=0).max():,.1f} m across. Close it, or if it is a surface, "
                f"give it with --above or --below.{_choice(parts, path)}"
            )
        if not solid.triangles.size:
            raise InputError("The wireframe encloses nothing.")
    if choice := _choice(parts, path):
        site.note(path, f"All of it is used.{choice}")
    return solid


def read_surface(source: str | Path, site: Site) -> Wireframe:
    """Read a surface from the wireframe, grid or points ``source``, in m in the ``site``'s CRS.

    It is not extended beyond them. FILE#NAME takes one part, column or band.
    """
    path, part = file_and_part(source)
    with naming(path):
        if (parts := _parts(path, part)) is None:
            return surface_of_points(path, part, site)
        if choice := _choice(parts, path):
            site.warn(path, f"All of it is taken as one surface.{choice}")
        return _joined(parts, path, site)


def _parts(path: Path, part: str | None) -> list[Faces] | None:
    content = read_content(path)
    parts: list[Faces] | None
    if is_omf(content):
        parts = omf_faces(content)
    elif plain_meshes.is_binary_stl(content):
        parts = plain_meshes.binary_stl_faces(content)
    elif is_dxf(content):
        parts = dxf_faces(content)
    else:
        try:
            text = decode(content)
        except InputError:
            return None
        parts = plain_meshes.text_faces(text)
        parts = parts and [replace(each, heading=text[:1000]) for each in parts]
    if parts is None:
        return None
    wanted = set(chosen_names([each.name for each in parts], part))
    return [each for each in parts if each.name in wanted]


def _choice(parts: list[Faces], path: Path) -> str:
    names = list(dict.fromkeys(each.name for each in parts))
    return f" Its parts are {some(names)}: choose one with {path.name}#NAME." if names[1:] else ""


def _joined(parts: list[Faces], path: Path, site: Site) -> Wireframe:
    limits.check_triangles(sum(len(each.triangles) for each in parts))
    first = parts[0]
    if any((each.unit, each.vertical) != (first.unit, first.vertical) for each in parts):
        raise InputError(f"Its parts are in different units.{_choice(parts, path)}")
    corners = np.concatenate(list(map(_corners, parts)))
    if not (np.abs(corners) < limits.FARTHEST).all():
        raise InputError("It has a vertex that is blank, or beyond any map.")
    if not corners.size:
        raise InputError("It has no triangles.")
    vertices, triangles = welded(corners, np.arange(len(corners)))
    if not triangles.size:
        raise InputError("Each of its triangles has two corners in one place.")
    # Programs write "m" whatever the coordinates are, so only another unit says anything.
    unit = None if first.unit == 1 else first.unit
    vertical = None if first.vertical == 1 and unit is None else first.vertical
    readings = Readings(format="wireframe", x=vertices[:, 0], y=vertices[:, 1], unit=unit)
    readings.crs = crs_in_comments(first.heading, readings.x, readings.y)
    east, north, frame = site.place(readings, path)
    name = replace(parse_name("z"), unit=Unit("m", vertical) if vertical else None)
    upward = site.elevations(vertices[:, 2], name, frame, path)
    return Wireframe(np.column_stack([east, north, upward]), triangles)


def _corners(part: Faces) -> Array:
    if ((part.triangles < 0) | (part.triangles >= len(part.vertices))).any():
        raise InputError(f"A face names a vertex beyond the {len(part.vertices):,} that it has.")
    return part.vertices[part.triangles.ravel()] * (1, 1, -1 if part.is_depth else 1)
