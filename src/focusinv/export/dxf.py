"""Iso-surfaces as the 3D faces of a DXF of release 12, which mining software widely reads."""

from collections.abc import Sequence
from pathlib import Path

from focusinv.export.obj import IsoSurface

# Of a layer's name, in release 12.
_LONGEST = 31


def write_dxf(path: Path, surfaces: Sequence[IsoSurface]) -> None:
    """Write each of the ``surfaces`` as a DXF layer of its own, in metres."""
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        file.write("0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n")
        file.write("0\nSECTION\n2\nENTITIES\n")
        for number, (name, _, vertices, triangles) in enumerate(surfaces):
            # A layer's name has only ASCII letters, digits, - and _. Colours 1 to 6 are bright.
            layer = "".join(c if c.isascii() and c != "+" else "_" for c in name.replace(".", "p"))
            layer = layer if len(layer) <= _LONGEST else layer.replace("susceptibility", "susc")
            corners = "".join(f"1{n}\n%.3f\n2{n}\n%.3f\n3{n}\n%.3f\n" for n in range(4))
            face = f"0\n3DFACE\n8\n{layer}\n62\n{number % 6 + 1}\n{corners}"
            # A face has four corners, so a triangle repeats its last.
            for first in range(0, len(triangles), 10_000):
                some = vertices[triangles[first : first + 10_000, [0, 1, 2, 2]]]
                file.write(face * len(some) % tuple(some.ravel().tolist()))
        file.write("0\nENDSEC\n0\nEOF\n")
