"""Drill logs and wireframes, few enough to draw."""

import math
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.domain.knowledge import Wireframe
from focusinv.report.packing import pack, quantise
from focusinv.results.outcome import PLACE_COLUMNS, Outcome

MAX_SAMPLES = 20_000
# Of all the wireframes together. Their corners can then be numbered in two bytes.
MAX_TRIANGLES = 20_000


def pack_logs(result: Outcome) -> tuple[list[str], dict[str, Any]]:
    """The holes' names, and `plots.logs`: each property's samples, in order down each hole."""
    if not (logs := result.logs):
        return [], {}
    order = np.lexsort((logs["depth"], logs["hole"], logs["property"]))
    kept = order[:: math.ceil(order.size / MAX_SAMPLES)]
    names, holes = np.unique(logs["hole"][kept], return_inverse=True)
    packed = {}
    for name in result.ranges:
        if not (own := logs["property"][kept] == name).any():
            continue
        rows, everyone = kept[own], logs["property"] == name
        misses = (logs["logged"] - logs["modelled"])[everyone]
        misses = misses[~np.isnan(misses)]
        columns = (*PLACE_COLUMNS, "depth", "logged", "modelled")
        packed[name] = {
            "holes": pack(holes[own], "<u2"),
            "columns": {column: _two_bytes(logs[column][rows]) for column in columns},
            "level": float(logs["level"][rows[0]]),
            "count": int(everyone.sum()),
            "inside": misses.size,
            "rms": float(np.sqrt(np.mean(misses**2))) if misses.size else None,
            "thinned": kept.size < order.size,
        }
    return names.tolist(), packed


def _two_bytes(values: Array) -> dict[str, Any]:
    known = values[np.isfinite(values)]
    middle = float(np.median(known)) if known.size else 0.0
    spread = float(np.median(np.abs(known - middle))) if known.size else 0.0
    return quantise(values, 2, middle, spread or 1.0)


def pack_wireframes(result: Outcome) -> list[dict[str, Any]]:
    """`plots.wireframes`. Their vertices are measured from the mesh's lowest south-west corner."""
    low, high = _corners(result.mesh)
    packed = []
    for vertices, triangles in result.wireframes.values():
        corners = vertices[triangles]
        near = ((corners.max(axis=1) >= low) & (corners.min(axis=1) <= high)).all(axis=1)
        most = max(MAX_TRIANGLES // len(result.wireframes), 12)
        few = simplified(Wireframe(vertices - low, triangles[near]), most)
        packed.append(
            {
                "vertices": pack(few.vertices, "<f4"),
                "triangles": pack(few.triangles, "<u2"),
                "simplified": bool(near.sum() > most),
            }
        )
    return packed


def _corners(mesh: Mesh) -> tuple[Array, Array]:
    edges = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
    return np.array([axis.min() for axis in edges]), np.array([axis.max() for axis in edges])


def simplified(wireframe: Wireframe, most: int) -> Wireframe:
    """With at most so many triangles, by merging the vertices in each box of a grid.

    That is the vertex clustering of Rossignac and Borrel (1993). Unused vertices are left out.
    """
    vertices, triangles = Wireframe(*wireframe).trimmed()
    boxes = math.sqrt(most)
    while len(triangles) > most:
        shares = (vertices - vertices.min(axis=0)) / np.maximum(np.ptp(vertices, axis=0), 1e-9)
        keys = (shares * boxes).astype(int) @ (math.ceil(boxes) + 1) ** np.arange(3)
        _, box, counts = np.unique(keys, return_inverse=True, return_counts=True)
        merged = box[triangles]
        merged = merged[(merged != np.roll(merged, 1, axis=1)).all(axis=1)]
        merged = merged[np.unique(np.sort(merged), axis=0, return_index=True)[1]]
        if len(merged) <= most:
            means = np.stack([np.bincount(box, axis) / counts for axis in vertices.T], axis=1)
            return Wireframe(means, merged).trimmed()
        boxes *= 0.9 * math.sqrt(most / len(merged))
    return Wireframe(vertices, triangles)
