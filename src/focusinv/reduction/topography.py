"""The topography's field at real stations, which no terrain model quite fits."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeAlias

import numpy as np

from focusinv.arrays import Array, batches
from focusinv.checks.wording import extent
from focusinv.domain.stations import Stations
from focusinv.errors import InputError
from focusinv.reduction.attraction import Densities, TerrainAttraction, beyond
from focusinv.reduction.prisms import slab
from focusinv.reduction.settings import ReductionSettings
from focusinv.reduction.terrain_grid import TerrainGrid
from focusinv.system.machine import usable_cores

# Is given the number of stations that are done, and the number in all.
Progress: TypeAlias = Callable[[int, int], None]

_BATCH = 100
# A station within this many cells of the model's edge has no margin. As far outside, it is off it.
_MARGIN_CELLS = 2
# In metres: a station this far under the ground is buried.
_BURIED = 1.0
# With this share buried, the model is too rough to say how high above the ground any station is.
_MANY_BURIED = 0.05
# In metres: more than a tripod, and more than the geoid is anywhere from the ellipsoid.
_ALOFT, _NO_DATUM = 3.0, 120.0
# In mGal: an assumption that changes the anomaly by more than this gets a warning.
_MATTERS = 0.5


def topographic_effect(
    grid: TerrainGrid,
    stations: Stations,
    settings: ReductionSettings,
    notes: list[str],
    warnings: list[str],
    progress: Progress | None = None,
    heights: Array | None = None,
) -> Array:
    """The topography's gravity at each station, in mGal. Those off the terrain model get a slab.

    ``heights`` are the meter's above the ground in m, where the user gave them.
    """
    effect = settings.density * slab(stations.upward - (0 if heights is None else heights))
    cover = grid.cover(stations.easting, stations.northing, _MARGIN_CELLS)
    covered = cover > 0
    _check_cover(grid, stations, covered, warnings)
    stations = _some(stations, covered)

    densities = Densities(settings.density, settings.water_density)
    heights = None if heights is None else heights[covered]
    upward, placed = _place_on_model(grid, stations, heights, settings, notes, warnings)
    moved = stations._replace(upward=upward)
    _describe_water(grid, moved, densities, notes, warnings)
    continued = settings.beyond == "edge" or (settings.beyond == "auto" and cover.min() < 1)
    _describe_beyond(grid, moved, densities, continued, cover[covered] < 1, notes, warnings)

    terrain = TerrainAttraction(grid, densities, continued=continued)
    sloping = placed | grid.resampled
    parts = []
    pool = ThreadPoolExecutor(settings.threads or usable_cores())
    try:
        shares = batches(upward.size, _BATCH)
        for part in pool.map(lambda some: terrain.at(_some(moved, some), sloping[some]), shares):
            parts.append(part)
            if progress is not None:
                progress(min(len(parts) * _BATCH, upward.size), upward.size)
    finally:
        pool.shutdown(cancel_futures=True)
    effect[covered] = np.concatenate(parts) + settings.density * slab(stations.upward - upward)
    return effect


def _some(stations: Stations, which: Array | slice) -> Stations:
    return Stations(*(axis[which] for axis in stations))


def _check_cover(
    grid: TerrainGrid, stations: Stations, covered: Array, warnings: list[str]
) -> None:
    if covered.mean() < 0.5:
        raise InputError(
            f"The terrain model spans {extent(*grid.edges)}, but the stations span "
            f"{extent(*stations[:2])}. It must cover them, and name its CRS if that is not theirs."
        )
    if off := np.count_nonzero(~covered):
        warnings.append(
            f"{off:,} of the {covered.size:,} stations lie off the terrain model, so only a slab "
            "was taken off them."
        )
    if blank := np.count_nonzero(grid.holes[grid.cell(*stations[:2])]):
        warnings.append(
            f"{blank:,} of the {covered.size:,} stations lie on blanks in the terrain model, so "
            "their terrain corrections lack the nearest relief."
        )


def _place_on_model(
    grid: TerrainGrid,
    stations: Stations,
    heights: Array | None,
    settings: ReductionSettings,
    notes: list[str],
    warnings: list[str],
) -> tuple[Array, Array]:
    """The elevations at which the model's field is computed, and which of them were changed.

    A surveyed height is better than a model's. So the relief is seen from the model's own ground,
    and the difference in height is a slab.
    """
    cell, ground = grid.cell(*stations[:2]), grid.at(*stations[:2])
    clearance = stations.upward - ground
    afloat = (ground < 0) & (clearance > _BURIED) & (settings.water_density > 0)
    if afloat.all():
        return stations.upward, ~afloat
    filled = (grid.holes | grid.surround)[cell]
    buried = (clearance < -_BURIED) & (stations.upward < grid.elevation[cell] - _BURIED)
    everywhere = heights is not None or buried[~afloat].mean() >= _MANY_BURIED
    placed = ~afloat & (everywhere | buried | filled)

    if heights is None:
        heights = np.zeros(ground.size)
    else:
        # At a shore the model may dip under a station on land, whose datum may also be another.
        placed, ground = placed | afloat, np.where(afloat, 0, ground)
    height, misfit = float(np.median(heights)), (clearance - heights)[~afloat]
    median = float(np.median(misfit))
    found = (
        f"The stations{f', less {height:g} m,' if height else ''} lie a median of "
        f"{abs(median):.1f} m {'below' if median < 0 else 'above'} the terrain model"
    )
    if everywhere:
        if abs(median) > _NO_DATUM:
            warnings.append(f"{found}. Check that both are elevations, in metres.")
        notes.append(
            f"{found}, and range from {misfit.min():+.0f} to {misfit.max():+.0f} m. Each was taken "
            f"as {f'{height:g} m above' if height else 'on'} the ground: the model gives the "
            "relief around it, and a slab makes up the difference in height."
        )
    else:
        remedy = "If they stand on the ground, give --height 0."
        sunk = 0.0 if grid.resampled else np.max((grid.elevation[cell] - stations.upward) * ~placed)
        if median > _ALOFT:
            warnings.append(f"{found}, and were left there, with air under them. {remedy}")
        elif settings.density * slab(np.asarray(sunk)) > _MATTERS:
            warnings.append(
                f"The terrain model is taken as flat-topped prisms, and stations between its nodes "
                f"lie up to {sunk:.0f} m inside them. {remedy} That makes it smooth around them."
            )
        else:
            notes.append(f"{found}, and were left there.")
        if placed.any():
            notes.append(f"{placed.sum():,} that are buried, or on blanks, were put on its ground.")
    return np.where(placed, ground + heights, stations.upward), placed


def _describe_water(
    grid: TerrainGrid,
    stations: Stations,
    densities: Densities,
    notes: list[str],
    warnings: list[str],
) -> None:
    if grid.elevation.min() >= 0:
        return
    if not densities.water:
        notes.append("Ground below sea level is taken as dry.")
        return
    notes.append(f"Ground below sea level lies under water of {densities.water:g} g/cm³.")
    if submerged := np.count_nonzero(stations.upward < -_ALOFT):
        warnings.append(
            f"{submerged:,} stations are below sea level, and were taken as under water. On dry "
            "land give --water-density 0. On a ship, give heights above the sea."
        )


def _describe_beyond(
    grid: TerrainGrid,
    stations: Stations,
    densities: Densities,
    continued: bool,
    at_edge: Array,
    notes: list[str],
    warnings: list[str],
) -> None:
    if continued:
        assumed = "Beyond the terrain model, the ground is taken to go on as high as its edge."
        if not at_edge.any():
            notes.append(assumed)
            return
        warnings.append(
            f"The terrain model has no margin: {at_edge.sum():,} stations are within "
            f"{_MARGIN_CELLS} cells of its edge. {assumed} Terrain corrections near the edge lack "
            "the true relief there, so use a wider model if you can."
        )
        return
    # What is left out is largest at the outermost stations, and smooth between them.
    outermost = [pick(axis) for axis in stations for pick in (np.argmin, np.argmax)]
    sample = np.r_[outermost, np.linspace(0, at_edge.size - 1, 300).astype(int)]
    left_out = beyond(grid, densities, _some(stations, np.unique(sample)))
    assumed = "Nothing beyond the terrain model is taken off."
    if np.abs(left_out).max() <= _MATTERS:
        notes.append(assumed)
        return
    warnings.append(
        f"{assumed} If the ground goes on as high as its edge, about {left_out.min():.1f} to "
        f"{left_out.max():.1f} mGal of its field is left in the anomaly. Give --beyond edge to "
        "take that off too, or use a wider model."
    )
