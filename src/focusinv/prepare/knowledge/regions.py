"""Wireframes, surfaces and outcrop on the mesh, and the bounds that ranges put on their cells."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from focusinv.arrays import Array
from focusinv.checks.geology import beyond_the_mesh, in_the_air, is_over, why_apart
from focusinv.domain import Mesh
from focusinv.domain.knowledge import Region, Wireframe
from focusinv.domain.rock import Value
from focusinv.domain.shares import share_beside, share_inside
from focusinv.errors import InputError
from focusinv.inversion.problem import Prior
from focusinv.io.geology.polygons import read_polygons
from focusinv.io.geology.site import Site
from focusinv.io.geology.wireframes import read_solid, read_surface
from focusinv.io.reading.content import naming

# A cell with less than this share in a range keeps its own bounds, since the rest of it is unknown.
_MOSTLY = 0.5


def read_region(option: str, name: str, path: Path, mesh: Mesh, rock: Array, site: Site) -> Region:
    """The region that --inside, --above, --below or --outcrop names, still with no value."""
    if option == "outcrop":
        share, boundary = _outcrop(path, mesh, rock, site)
    else:
        boundary = (read_solid if option == "inside" else read_surface)(path, site)
        with naming(path):
            if option == "inside":
                share = share_inside(boundary, mesh)
            else:
                share = share_beside(boundary, mesh, above=option == "above")
    places = boundary.vertices.T
    share *= rock
    if not share.any():
        raise InputError(f"{name} takes in no cell of rock. {why_apart(places, mesh, rock)}")
    volumes = mesh.layer_thickness, np.diff(mesh.northing_edges), np.diff(mesh.easting_edges)
    site.notes.append(
        f"{name} takes in {np.einsum('kji,k,j,i', share, *volumes):.3g} m³ of rock, in "
        f"{np.count_nonzero(share):,} cells."
    )
    if option != "outcrop":
        over = places[:, is_over(places, mesh)]
        height = over[2] - site.ground(*over[:2])
        site.warnings.extend(in_the_air(name, height, mesh, is_assumed=site.is_assumed))
    if option == "inside":
        site.notes.extend(beyond_the_mesh(name, places, mesh))
        if share.max() < _MOSTLY:
            site.warnings.append(
                f"{name} fills no cell by more than {share.max():.0%}, so it says little. "
                "Smaller cells would show it."
            )
    elif option != "outcrop" and (reach := _reach(boundary, mesh)) < 0.9:
        site.notes.append(f"{name} spans {reach:.0%} of the mesh, and says nothing of the rest.")
    return Region(name=name, share=share, mean=0.0, wireframe=_over(boundary, mesh))


def _outcrop(path: Path, mesh: Mesh, rock: Array, site: Site) -> tuple[Array, Wireframe]:
    """The top cell of rock in each column, and walls of about its height along the outlines."""
    polygons = read_polygons(path, site)
    with naming(path):
        area = polygons.shares(mesh.easting_edges, mesh.northing_edges)
    is_top = np.arange(mesh.shape[0])[:, None, None] == rock.argmax(axis=0)
    corners = np.concatenate(polygons.rings)
    top = np.column_stack([corners, site.ground(*corners.T)])
    ends = np.cumsum([len(ring) for ring in polygons.rings])
    own = np.arange(count := len(top))
    ahead = own + 1
    ahead[ends - 1] = np.append(0, ends[:-1])
    walls = np.column_stack([own, ahead, own + count, ahead, ahead + count, own + count])
    base = top - np.array([0, 0, mesh.layer_thickness[0]])
    return (is_top * area).astype(np.float32), Wireframe(
        np.vstack([top, base]), walls.reshape(-1, 3)
    )


def _reach(surface: Wireframe, mesh: Mesh) -> float:
    edges = mesh.easting_edges, mesh.northing_edges
    spans = zip(surface.vertices.T, edges, strict=False)
    return float(np.prod([np.ptp(own.clip(e[0], e[-1])) / np.ptp(e) for own, e in spans]))


def _over(wireframe: Wireframe, mesh: Mesh) -> Wireframe:
    """Without the triangles that lie wholly beside the mesh."""
    triangles = wireframe.triangles
    for axis, edges in enumerate((mesh.easting_edges, mesh.northing_edges)):
        corners = wireframe.vertices[triangles, axis]
        triangles = triangles[
            (corners.max(axis=1) >= edges[0]) & (corners.min(axis=1) <= edges[-1])
        ]
    return Wireframe(wireframe.vertices, triangles).trimmed()


def with_ranges(
    prior: Prior, regions: Sequence[tuple[Region, Value]], warnings: list[str]
) -> Prior:
    """Bound each cell by the mean of its parts' bounds.

    The part that is in no range has the cell's own bounds. With none, it is taken to lie between
    the host and the range, but only in a cell that is mostly in ranges.
    """
    if not any(value.is_range for _, value in regions):
        for region, value in regions:
            warnings += _outside_bounds(region, value, prior)
        return prior
    shape = regions[0][0].share.shape
    free, ranged = np.ones(shape), np.zeros(shape)
    sums, widest = np.zeros((2, *shape)), np.zeros((2, *shape))
    for region, value in reversed(regions):
        share = np.minimum(region.share, free)
        free -= share
        warnings += _outside_bounds(region, value, prior)
        ends = [value.mean - 3 * value.spread, value.mean + 3 * value.spread]
        if value.is_range:
            meets = (value.low <= prior.upper) & (value.high >= prior.lower)
            ends = [value.low, value.high]
            for total, end in zip(sums, ends, strict=True):
                total += share * np.where(meets, np.clip(end, prior.lower, prior.upper), end)
            ranged += share
        np.minimum(widest[0], ends[0], out=widest[0], where=share > 0)
        np.maximum(widest[1], ends[1], out=widest[1], where=share > 0)
    lower, upper = (
        total + (1 - ranged) * np.where(np.isfinite(own), own, assumed)
        for total, own, assumed in zip(sums, (prior.lower, prior.upper), widest, strict=True)
    )
    is_bound = ranged >= _MOSTLY
    lower = np.where(is_bound | np.isfinite(prior.lower), lower, -np.inf)
    upper = np.where(is_bound | np.isfinite(prior.upper), upper, np.inf)
    return replace(prior, lower=lower, upper=np.maximum(lower, upper))


def _outside_bounds(region: Region, value: Value, prior: Prior) -> list[str]:
    least, most = (value.low, value.high) if value.is_range else (value.mean, value.mean)
    if not np.any(((least > prior.upper) | (most < prior.lower)) & (region.share >= _MOSTLY)):
        return []
    winner = "Its range holds in its cells" if value.is_range else "The bounds hold"
    return [f"{region.name} has a value outside --lower and --upper. {winner}."]
