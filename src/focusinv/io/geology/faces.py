"""What the readers of wireframes return, and how one part of a file is chosen."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError


@dataclass(frozen=True, eq=False)
class Faces:
    """One object or layer, in the file's own numbers: (n, 3) vertices, and (m, 3) of those.

    ``unit`` and ``vertical`` are the metres in a unit across and up, where the file says.
    ``heading`` is the start of a text file, whose comments may name a CRS.
    """

    name: str
    vertices: Array
    triangles: Array
    unit: float | None = None
    vertical: float | None = None
    is_depth: bool = False
    heading: str = ""

    @classmethod
    def of_corners(cls, name: str, corners: Array) -> "Faces":
        """From each triangle's three corners in turn."""
        vertices = corners.reshape(-1, 3)
        return cls(name, vertices, np.arange(len(vertices)).reshape(-1, 3))


def fanned(corners: Sequence[Any]) -> list[tuple[Any, Any, Any]]:
    return [(corners[0], corners[n], corners[n + 1]) for n in range(1, len(corners) - 1)]


def grid_triangles(rows: int, columns: int) -> Array:
    """Of nodes that are numbered row by row."""
    corner = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
    return (corner + np.array([0, 1, columns + 1, 0, columns + 1, columns])).reshape(-1, 3)


def chosen_names(names: Collection[str], part: str | None) -> list[str]:
    """All the names, or those that FILE#NAME asks for."""
    if part is None:
        return list(names)
    if found := [name for name in names if name.strip().casefold() == part.strip().casefold()]:
        return found
    raise InputError(f"It has no part named {part!r}; the parts are {some(names)}.")


def some(names: Collection[str], most: int = 8) -> str:
    """The first ``most`` distinct ``names``, quoted for a message, and a count of the rest."""
    shown = [repr(str(name)[:40]) for name in dict.fromkeys(names)]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if shown[most:] else "")
