"""Polygons, from GeoJSON, a shapefile, a GeoPackage, a DXF or a table of vertices."""

import json
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.shares import Polygons
from focusinv.errors import InputError
from focusinv.io.geology.columns import read_role_tables
from focusinv.io.geology.dxf import dxf_outlines, is_dxf
from focusinv.io.geology.faces import chosen_names, some
from focusinv.io.geology.site import Site, file_and_part
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode, naming, read_content
from focusinv.io.reading.crs import WGS84, within_degrees
from focusinv.io.reading.readings import Readings
from focusinv.io.tables.workbook import is_workbook

_SHAPEFILE, _GEOPACKAGE = b"\0\0\x27\x0a", b"SQLite format 3\0"
# A polygon's rings, and the names by which FILE#NAME may choose it.
_Named: TypeAlias = list[tuple[list[Array], list[str]]]


def read_polygons(source: str | Path, site: Site) -> Polygons:
    """Read the polygons of the file ``source``, in m in the CRS of the ``site``.

    FILE#NAME takes those with that attribute, or on that layer.
    """
    path, part = file_and_part(source)
    with naming(path):
        content = read_content(path)
        readings = Readings(format="polygons", x=np.empty(0), y=np.empty(0))
        if content.startswith((_SHAPEFILE, _GEOPACKAGE)):
            found, readings.crs = _from_gis(path)
        elif is_dxf(content):
            outlines, left_open = dxf_outlines(content)
            found = [(rings, [layer]) for rings, layer in outlines]
            if left_open:
                site.warn(path, f"Lines that are not closed were left out: {left_open:,}.")
        elif not is_workbook(content) and (text := decode(content).lstrip()).startswith("{"):
            found, readings.crs = _from_geojson(text, site)
        else:
            found, readings = _from_table(path, site)
        found = [(rings, names) for rings, names in found if rings and len(rings[0]) >= 3]
        if not found:
            raise InputError("It has no polygons: closed outlines of three or more vertices.")
        labels = dict.fromkeys(name for _, names in found for name in names)
        wanted = set(chosen_names(labels, part))
        polygons = [rings for rings, names in found if part is None or wanted & set(names)]
        if part is None and len(firsts := {names[0] for _, names in found if names}) > 1:
            site.note(
                path,
                f"All its polygons are used: {some(sorted(firsts))}. Choose with {path.name}#NAME.",
            )
        rings = Polygons(polygons).rings
        limits.check_triangles(sum(map(len, rings)))
        readings.x, readings.y = vertices = np.concatenate(rings).T
        if not (np.abs(vertices) < limits.FARTHEST).all():
            raise InputError("It has a vertex that is blank, or beyond any map.")
        east, north, _ = site.place(readings, path)
    placed = iter(np.split(np.column_stack([east, north]), np.cumsum(list(map(len, rings)))))
    return Polygons([[next(placed) for _ in polygon] for polygon in polygons])


def _from_geojson(text: str, site: Site) -> tuple[_Named, str | None]:
    try:
        document = json.loads(text)
        found = list(_within(document, []))
        crs = ((document.get("crs") or {}).get("properties") or {}).get("name")
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
        raise InputError("It is JSON, but its geometry is not that of GeoJSON.") from None
    # The standard has degrees alone, but programs write projected coordinates all the same.
    in_degrees = all(within_degrees(*ring.T) for rings, _ in found for ring in rings)
    if crs is None or re.search("CRS84|4326$", str(crs)):
        return found, WGS84 if in_degrees and (site.crs or crs) else None
    return found, str(crs)


def _within(item: Any, names: list[str]) -> Iterator[tuple[list[Array], list[str]]]:
    if item is None:
        return
    names = names + _labels((item.get("properties") or {}).values())
    for inner in (*item.get("features", ()), *item.get("geometries", ()), item.get("geometry")):
        yield from _within(inner, names)
    kind, coordinates = item.get("type"), item.get("coordinates")
    if kind in ("Polygon", "MultiPolygon"):
        for polygon in [coordinates] if kind == "Polygon" else coordinates:
            yield [_ring(ring) for ring in polygon if len(ring)], names
    elif kind in ("LineString", "MultiLineString"):
        for line in [coordinates] if kind == "LineString" else coordinates:
            if len(line) and line[0] == line[-1]:
                yield [_ring(line)], names


def _ring(positions: Any) -> Array:
    return np.array([(x, y) for x, y, *_ in positions], dtype=float)


def _labels(values: Any) -> list[str]:
    """Words come before numbers, since they say more."""
    values = [value for value in values if value is not None]
    return [str(value) for value in sorted(values, key=lambda value: not isinstance(value, str))]


def _from_gis(path: Path) -> tuple[_Named, str | None]:
    try:
        import pyogrio
        import shapely
    except ImportError:
        raise InputError(
            "Shapefiles and GeoPackages need other packages: pip install pyogrio shapely. "
            "Or save it as GeoJSON."
        ) from None
    found: _Named = []
    systems = set()
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = [name for name, kind in pyogrio.list_layers(path.absolute()) if kind]
            for layer in layers:
                about, _, shapes, fields = pyogrio.raw.read(path.absolute(), layer=layer)
                before = len(found)
                for shape, *values in zip(shapely.from_wkb(shapes), *fields, strict=True):
                    names = [layer] * (len(layers) > 1) + _labels(values)
                    found += _within(getattr(shape, "__geo_interface__", None), names)
                systems |= {about["crs"]} if found[before:] else set()
    except (RuntimeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"It is damaged, or lacks the .shx that goes with a shapefile ({str(error)[:100]})."
        ) from None
    if len(systems) > 1:
        raise InputError("Its layers are in different coordinate systems. Save one of them alone.")
    return found, next(iter(systems), None)


def _from_table(path: Path, site: Site) -> tuple[_Named, Readings]:
    """A polygon ends where its name changes, or where it comes back to its first vertex.

    With no names, it also ends at a line with no numbers, or as the counts of a Surfer BLN say.
    """
    pair = ("easting", "northing")
    tables = read_role_tables(path, {}, headless=(pair, (*pair, "upward")))
    table = next((table for table in tables if table.has_position), None)
    if table is None:
        raise tables[0].lacks("an easting and a northing")
    readings = table.positions()
    points = np.column_stack([readings.x, readings.y])
    if (is_blank := np.isnan(points).sum(axis=1) == 1).any():
        raise InputError(f"A vertex has a blank coordinate, in {table.rows_of(is_blank)}.")
    role = next((role for role in ("polygon", "hole", "rock") if role in table), None)
    names = table.texts(role) if role else [""] * len(points)
    is_break = np.isnan(points[:, 0]) | _counts(points)
    starts = np.diff(table.table.rows, prepend=0) > (np.inf if role else 1)
    rings: dict[str, list[list[list[float]]]] = defaultdict(lambda: [[]])
    for row, (name, point) in enumerate(zip(names, points.tolist(), strict=True)):
        own = rings[name]
        is_closed = len(own[-1]) > 3 and own[-1][0] == own[-1][-1]
        own += [[]] if is_break[row] or starts[row] or is_closed else []
        own[-1] += [] if is_break[row] else [point]
    found = [([np.array(r)], [name] * bool(name)) for name, own in rings.items() for r in own if r]
    if short := sum(len(ring) < 3 for (ring,), _ in found):
        if short == len(found) or (not role and not is_break.any()):
            # The names are those of vertices, or the blank lines mean nothing.
            return [([points[~is_break]], [])], readings
        site.warn(path, f"Outlines of fewer than three vertices were left out: {short:,}.")
    if not role and found[1:]:
        site.note(path, f"It was read as {len(found):,} polygons.")
    return found, readings


def _counts(points: Array) -> Array:
    """The rows that head each outline of a BLN file, with its length and a flag. Or none."""
    is_count, row = np.zeros(len(points), bool), 0
    while row < len(points):
        count, flag = points[row]
        if not (3 <= count < len(points) - row and count % 1 == 0 and flag in (0, 1)):
            return np.zeros(len(points), bool)
        is_count[row] = True
        row += int(count) + 1
    return is_count
