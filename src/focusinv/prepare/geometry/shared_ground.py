"""One ground under several surveys, each of which has its own heights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.stations import Stations, nearest_spacing
from focusinv.prepare.geometry.ground import Surface, Terrain
from focusinv.prepare.parts import Part

# A survey was flown if it stands this many metres above the ground that another one shows.
_ALOFT = 10.0
# A survey shows the ground within this many spacings of its stations.
_REACH = 2.0


def on_one_ground(
    terrains: list[Terrain], parts: Sequence[Part], east_edges: Array, north_edges: Array
) -> list[Terrain]:
    """Without topography, the lowest survey shows the ground, and the others fill in around it.

    A survey with no elevations is hung at its height over that ground. Each part gets the note on
    its ground.
    """
    terrains = _shared(terrains, parts, east_edges, north_edges)
    for terrain, part in zip(terrains, parts, strict=True):
        part.notes.append(terrain.note)
    return terrains


def _shared(
    terrains: list[Terrain], parts: Sequence[Part], east_edges: Array, north_edges: Array
) -> list[Terrain]:
    alike = all(np.array_equal(terrain.ground, terrains[0].ground) for terrain in terrains)
    placed = [p.survey.upward is not None or p.settings.elevation is not None for p in parts]
    if alike or not any(placed) or parts[0].settings.topography is not None:
        return terrains
    order = [n for n in range(len(parts)) if placed[n]]
    order.sort(key=lambda n: float(np.median(terrains[n].ground)))
    points, shown = _ground_points(terrains[order[0]]), [parts[order[0]]]
    for index in order[1:]:
        own, height = _ground_points(terrains[index]), parts[index].settings.one_height
        if (more := _beyond(points, own, is_flown=height > _ALOFT)).size:
            points = np.hstack([points, more])
            shown.append(parts[index])
    surface = Surface(*points)
    ground = terrains[order[0]].ground
    if len(shown) > 1:
        east, north = ((edges[1:] + edges[:-1]) / 2 for edges in (east_edges, north_edges))
        ground = surface.at(east, north[:, None])

    source, shared = " and ".join(part.name for part in shown), []
    for terrain, part, is_placed in zip(terrains, parts, placed, strict=True):
        stations, height, note = terrain.stations, part.settings.one_height, terrain.note
        under = surface.at(*stations[:2])
        if not is_placed:
            stations = stations._replace(upward=under + (stations.upward - terrain.under_stations))
        if not any(part is other for other in shown):
            height = max(0.0, float(np.median(stations.upward - under)))
            note = (
                f"The ground is that under {source}, and the sensor is "
                f"{'a median of' if is_placed else 'taken as'} {height:.4g} m above it."
            )
        if not is_placed and part.settings.height is None and shown[0].settings.height is None:
            part.warnings.append(
                f"It has no elevations, so it was put at those of {source}. If either was flown, "
                "give its height under surveys: in a settings file."
            )
        under = np.minimum(under, stations.upward)
        shared.append(
            replace(
                terrain,
                stations=stations,
                under_stations=under,
                ground=ground,
                sensor=ground + height,
                note=note,
            )
        )
    return shared


def _ground_points(terrain: Terrain) -> Array:
    return np.array([*terrain.stations[:2], terrain.under_stations])


def _beyond(known: Array, points: Array, *, is_flown: bool) -> Array:
    """The ``points`` that the ``known`` ones do not cover, unless they were flown over them.

    The ground under a flight is rougher than the truth, so it gives way over a wider reach.
    """
    spacings = [nearest_spacing(Stations(*each)) for each in (known, points)]
    # Heights are compared only where the two nearly meet, since the ground may rise between.
    apart, nearest = KDTree(points[:2].T).query(known[:2].T)
    distance, _ = KDTree(known[:2].T).query(points[:2].T)
    meet = (apart <= max(spacings) / 2) & (distance[nearest] >= apart)
    if meet.any() and np.median((points[2, nearest] - known[2])[meet]) > _ALOFT:
        return points[:, :0]
    return points[:, distance > (_REACH * max(spacings) if is_flown else spacings[1] / 2)]
