"""Wireframes as plain lists of vertices and faces: GOCAD TSurf, Wavefront OBJ and STL."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.units import parse_unit
from focusinv.errors import InputError
from focusinv.io.geology.faces import Faces, fanned
from focusinv.io.reading import limits

_STL_HEADER = 84
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def is_binary_stl(content: bytes) -> bool:
    """It has no mark of its own, and may even begin with "solid"."""
    count = int.from_bytes(content[80:_STL_HEADER], "little")
    return count > 0 and 0 <= len(content) - _STL_HEADER - count * _STL_FACET.itemsize < 50


def binary_stl_faces(content: bytes) -> list[Faces]:
    count = int.from_bytes(content[80:_STL_HEADER], "little")
    limits.check_triangles(count)
    corners = np.frombuffer(content, _STL_FACET, count, _STL_HEADER)["corners"]
    with np.errstate(invalid="ignore"):
        return [Faces.of_corners("", corners.astype(float))]


def text_faces(text: str) -> list[Faces] | None:
    """None where the text is in none of the three formats."""
    for mark, read, each in (
        (r"GOCAD +\w", _gocad, "TRGL"),
        (r"facet\s+normal\b", _stl, "endfacet"),
        (r"v[ \t]+[-+.\d]", _obj, "\nf"),
    ):
        if re.search(rf"(?mi)^[ \t]*{mark}", text[:100_000]):
            limits.check_triangles(max(text.count(each), text.count("\n") // 8))
            return read(text)
    return None


def _point(words: list[str]) -> tuple[float, float, float]:
    # Programs that follow the computer's language write decimal commas.
    x, y, z = (float(word.replace(",", ".")) for word in words[:3])
    return x, y, z


def _unread(number: int, line: str, expected: str) -> InputError:
    return InputError(f"Line {number} is {line.strip()[:60]!r}; expected {expected}.")


def _gocad(text: str) -> list[Faces]:
    objects: list[dict[str, Any]] = []
    for number, line in enumerate(text.split("\n"), 1):
        key, *words = line.split() or [""]
        key = key.upper()
        if key == "GOCAD" and words:
            own: dict[str, Any] = {"kind": words[0], "points": [], "ids": {}, "faces": []}
            objects.append(own)
        elif not objects:
            continue
        try:
            if key in ("VRTX", "PVRTX"):
                own["ids"][int(words[0])] = len(own["points"])
                own["points"].append(_point(words[1:]))
            elif key in ("ATOM", "PATOM"):
                own["ids"][int(words[0])] = own["ids"][int(words[1])]
            elif key == "TRGL":
                own["faces"].append([own["ids"][int(words[n])] for n in range(3)])
            elif key in ("ZPOSITIVE", "AXIS_UNIT"):
                own[key] = [word.strip('"').lower() for word in words]
            elif name := re.match(r"\s*(?:HEADER\s*\{\s*|HDR\s+)?name\s*:([^}]*)", line):
                own.setdefault("name", name[1].strip())
        except (ValueError, IndexError):
            raise _unread(number, line, "a vertex with x, y and z, or three vertices") from None
        except KeyError:
            raise _unread(number, line, "the numbers of vertices that are listed above") from None
    parts = [_gocad_part(own) for own in objects if own["faces"]]
    if not parts:
        kinds = " and ".join(sorted({own["kind"][:20] for own in objects})[:5])
        raise InputError(f"It is a GOCAD {kinds} with no triangles. Export a TSurf.")
    return parts


def _gocad_part(own: dict[str, Any]) -> Faces:
    sizes: list[float | None] = []
    for word in own.get("AXIS_UNIT", ()):
        if (unit := parse_unit(word, everyday=True)) is None or unit.kind != "m":
            raise InputError(
                f"It has an axis in {word[:20]!r}; expected a length, such as m or ft."
            )
        sizes.append(unit.size)
    across, *_, up = sizes if sizes[1:] else (None, None)
    points, faces = np.array(own["points"]), np.array(own["faces"])
    return Faces(own.get("name", ""), points, faces, across, up, own.get("ZPOSITIVE") == ["depth"])


def _obj(text: str) -> list[Faces]:
    points: list[tuple[float, float, float]] = []
    faces: dict[str, list[Any]] = defaultdict(list)
    name = ""
    for number, line in enumerate(text.replace("\\\n", " ").split("\n"), 1):
        key, *words = line.partition("#")[0].split() or [""]
        try:
            if key == "v":
                points.append(_point(words))
            elif key == "f":
                corners = [int(word.partition("/")[0]) for word in words]
                if len(corners) < 3 or not all(0 < abs(n) < 2**40 for n in corners):
                    raise ValueError(line)
                faces[name] += fanned([n - 1 if n > 0 else len(points) + n for n in corners])
            elif key in ("o", "g") and words:
                name = " ".join(words)
        except ValueError:
            raise _unread(number, line, "v with x, y and z, or f with its vertices") from None
    if not faces:
        raise InputError("It is an OBJ file with vertices, but no faces.")
    vertices = np.array(points)
    return [Faces(name, vertices, np.array(triangles)) for name, triangles in faces.items()]


def _stl(text: str) -> list[Faces]:
    corners: dict[str, list[Any]] = defaultdict(list)
    name = ""
    for number, line in enumerate(text.split("\n"), 1):
        key, *words = line.split() or [""]
        if key.lower() == "solid":
            name = " ".join(words)
        elif key.lower() == "vertex":
            try:
                corners[name].append(_point(words))
            except ValueError:
                raise _unread(number, line, "a vertex with x, y and z") from None
        elif key.lower() == "endloop" and len(corners[name]) % 3:
            raise _unread(number, line, "three vertices in each facet")
    points: dict[str, Array] = {name: np.array(own) for name, own in corners.items() if own}
    if not points or any(len(own) % 3 for own in points.values()):
        raise InputError("It begins as an STL file, but is cut short.")
    return [Faces.of_corners(name, own) for name, own in points.items()]
