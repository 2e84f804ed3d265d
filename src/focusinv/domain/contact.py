"""Stations that touch cells: those inside one, and those on an edge."""

import itertools

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, Mesh
from focusinv.domain.stations import Stations
from focusinv.errors import InputError

# Closer than this (m) is touching: it covers the rounding of coordinates in the millions.
TOUCH = 1e-7


def clear_of_stations(mesh: Mesh, stations: Stations) -> Array:
    """A mask in the mesh's shape: False for each cell that holds a station or stands above one."""
    lowest = np.full((mesh.shape[1] + 2, mesh.shape[2] + 2), np.inf)
    _, rows, columns = _sides(mesh, stations)
    for row, column in itertools.product(rows, columns):
        np.minimum.at(lowest, (row, column), stations.upward)
    return mesh.upward_edges[:-1, None, None] <= lowest[1:-1, 1:-1] + TOUCH


def lifted_onto_faces(mesh: Mesh, stations: Stations) -> Stations:
    """The ``stations``, with any that rounding left within `TOUCH` of a level face put on it."""
    (above, below), _, _ = _sides(mesh, stations)
    face = mesh.upward_edges[np.minimum(above, mesh.shape[0])]
    return stations._replace(upward=np.where(above != below, face, stations.upward))


def check_contact(
    mesh: Mesh, stations: Stations, model: Array, component: str, *, known: bool
) -> None:
    """Refuse stations where the component is infinite, and magnetic ones inside the rock.

    Parameters
    ----------
    model
        Shaped (layers, north, east), with 0 for air.
    component
        A key of `COMPONENTS`.
    known
        True if ``model`` has one source's values, so that an edge between like cells is harmless.
        False if it only marks the cells that may hold a source.
    """
    if not COMPONENTS[component].is_singular:
        return
    magnetic = COMPONENTS[component].field == "magnetic"
    on_edge = on_edges(mesh, stations, model, known=known)
    if on_edge.any():
        raise InputError(
            f"{_which(stations, on_edge)} on an edge or a corner of a cell, where the "
            f"{'magnetic field' if magnetic else 'gravity gradient'} is infinite. Raise the "
            "stations above the surface (with --height, if it sets their elevation), or shift "
            "the mesh."
        )
    if magnetic and (inside := _around(model, _sides(mesh, stations))[0].any(axis=(0, 1))).any():
        raise InputError(
            f"{_which(stations, inside)} inside a magnetised cell. Raise the stations above the "
            "cells, or make those cells air."
        )


def on_edges(mesh: Mesh, stations: Stations, model: Array, *, known: bool) -> Array:
    """A mask of the stations on an edge where a field is infinite. See `check_contact`."""
    sides, on_edge = _sides(mesh, stations), np.zeros(stations.upward.size, bool)
    on_plane = [before != after for before, after in sides]
    if np.any(np.sum(on_plane, axis=0) > 1):
        around = _around(model, sides)
        for first, second in itertools.combinations(range(3), 2):
            jumps = np.diff(np.diff(around, axis=first), axis=second) if known else around
            on_edge |= on_plane[first] & on_plane[second] & jumps.any(axis=(0, 1, 2))
    return on_edge


def _around(model: Array, sides: list[Array]) -> Array:
    """The ``model`` on each side of each station, shaped (2, 2, 2, stations)."""
    layers, rows, columns = sides
    padded = np.pad(model, 1)
    return padded[layers[:, None, None], rows[None, :, None], columns[None, None, :]].astype(float)


def _sides(mesh: Mesh, stations: Stations) -> list[Array]:
    """For each axis, the cells before and after each station, counted from 1.

    The two are the same unless the station lies on a face.
    """
    return [
        np.stack([np.searchsorted(edges, place - TOUCH), np.searchsorted(edges, place + TOUCH)])
        for edges, place in (
            (-mesh.upward_edges, -stations.upward),
            (mesh.northing_edges, stations.northing),
            (mesh.easting_edges, stations.easting),
        )
    ]


def _which(stations: Stations, found: Array) -> str:
    first, count = int(np.argmax(found)), np.count_nonzero(found)
    place = ", ".join(f"{axis[first]:.10g}" for axis in stations)
    others = "lies" if count == 1 else f"and {count - 1:,} more lie"
    return f"Station {first + 1}, at ({place}), {others}"
