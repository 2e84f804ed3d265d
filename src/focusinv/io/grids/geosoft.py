"""Geosoft (Oasis montaj) binary grids, version 2.

Harmonica reads these too, but unpacks without a limit and takes seconds to import. It is the
oracle in the tests.
"""

import html
import re
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from focusinv.errors import InputError
from focusinv.io.grids.sizes import check_placement
from focusinv.io.reading import limits
from focusinv.io.reading.assembly import choose_among, label_data
from focusinv.io.reading.crs_sources import crs_by_name
from focusinv.io.reading.names import parse_name
from focusinv.io.reading.readings import Readings, Request, grid_nodes
from focusinv.io.reading.sidecars import text_beside

_HEADER_SIZE = 512
_COMPRESSED = 1024
_BLOCK_PREFIX = 16
_KINDS = {0: "u", 1: "i", 2: "f"}


class _Header(NamedTuple):
    element_size: int
    kind: int
    elements: int
    vectors: int
    sense: int
    element_step: float
    vector_step: float
    x: float
    y: float
    rotation: float
    base: float
    multiplier: float


def is_geosoft_grid(content: bytes) -> bool:
    if len(content) < _HEADER_SIZE:
        return False
    header = _Header(*struct.unpack_from("<5i7d", content))
    return (
        header.element_size & ~_COMPRESSED in (1, 2, 4, 8)
        and header.kind in range(4)
        and min(header.elements, header.vectors) > 0
        and abs(header.sense) == 1
    )


def read_geosoft_grid(content: bytes, request: Request, path: Path) -> list[Readings]:
    header = _Header(*struct.unpack_from("<5i7d", content))
    size = header.element_size & ~_COMPRESSED
    if header.kind not in _KINDS:
        raise InputError("It is a Geosoft colour grid, not a grid of values.")
    steps = (header.element_step, header.vector_step)
    if not np.isfinite(header).all() or 0 in (*steps, header.multiplier):
        raise InputError("The Geosoft grid's header is damaged.")
    check_placement(header.x, header.y, *steps, header.rotation)
    kind = "f" if size == 8 else _KINDS[header.kind]
    if kind == "f" and size < 4:
        raise InputError("The Geosoft grid's header is damaged.")
    count = header.elements * header.vectors
    limits.check_points(count)
    needed = count * size
    data = _unpack(content, needed) if header.element_size > size else content[_HEADER_SIZE:]
    if len(data) < needed:
        raise InputError(f"The header says {count:,} nodes, but there are {len(data) // size:,}.")

    stored = np.frombuffer(data, f"<{kind}{size}", count)
    if kind == "f":
        blank = ~(np.abs(stored) < 1e31)
    else:
        extremes = np.iinfo(stored.dtype)
        blank = stored == (extremes.max if kind == "u" else -extremes.max)
    with np.errstate(over="ignore"):  # which gives a blank
        values = np.where(blank, 0, stored).astype(float) / header.multiplier + header.base
    values = np.where(blank, np.nan, values).reshape(header.vectors, header.elements)
    if header.sense < 0:
        values, steps = values.T, (steps[1], steps[0])
    shape = (values.shape[0], values.shape[1])
    x, y = grid_nodes(shape, (header.x, header.y), steps, header.rotation)
    readings = Readings(format="Geosoft GRD", x=x, y=y, value=values.ravel(), shape=shape)
    if header.rotation:
        readings.notes.append(f"The grid is turned by {header.rotation:g}° (anticlockwise).")
    _read_sidecar(text_beside(path, ".xml") or "", readings)
    return [label_data(readings, choose_among([parse_name("")], request))]


def _unpack(content: bytes, needed: int) -> bytes:
    data = bytearray()
    try:
        (blocks,) = struct.unpack_from("<I", content, _HEADER_SIZE + 8)
        offsets = struct.unpack_from(f"<{blocks}q", content, _HEADER_SIZE + 16)
        sizes = struct.unpack_from(f"<{blocks}i", content, _HEADER_SIZE + 16 + 8 * blocks)
        for offset, size in zip(offsets, sizes, strict=True):
            stream = zlib.decompressobj()
            block = content[offset + _BLOCK_PREFIX : offset + size]
            data += stream.decompress(block, needed + 1 - len(data))
            if len(data) > needed or not stream.eof:
                raise zlib.error
    except (struct.error, zlib.error):
        raise InputError("The compressed Geosoft grid is damaged or cut short.") from None
    return bytes(data)


def _read_sidecar(text: str, readings: Readings) -> None:
    """Geosoft keeps the CRS and the unit of length in an XML file beside the grid."""
    # The grid's history, elsewhere in the file, may name the projections that it once had.
    if current := re.search(r"<(?:\w+:)?georeference\b.*?</(?:\w+:)?georeference>", text, re.S):
        text = current[0]
    tag = re.search(r"<(?:\w+:)?projection\b([^>]*)", text)
    given = {
        key: html.unescape(value)
        for key, value in re.findall(r'(\w+)="([^"]*)"', tag[1] if tag else "")
    }
    if code := re.search(r'wellknown_epsg="(\d{4,6})"', text):
        readings.crs = f"EPSG:{code[1]}"
    elif given.get("type", "").upper() != "UNKNOWN" and given:
        names = given.get("name", ""), f"{given.get('datum')} / {given.get('projection')}"
        definition = re.search(r"(?:PROJCS|GEOGCS)\[[^<>]*\]", html.unescape(text))
        readings.crs = (
            crs_by_name(names[0]) or crs_by_name(names[1]) or (definition and definition[0])
        )
        if readings.crs is None:
            readings.warnings.append(
                f"Its projection, {names[0][:60]!r}, was not understood. Give it with --crs."
            )
    if unit := re.search(r'<(?:\w+:)?units name="(\w+)" unit_scale="(\d+\.?\d*)"', text):
        readings.in_degrees = unit[1].startswith("deg")
        readings.unit = None if readings.in_degrees else float(unit[2])
        check_placement(readings.unit or 1)
