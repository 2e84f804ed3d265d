"""The mesh and the ground for some surveys: the default mesh, or the user's own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter, median_filter

from focusinv.arrays import Array
from focusinv.checks.height import mesh_over_assumed_ground, mesh_under_ground
from focusinv.domain import COMPONENTS, Mesh, Survey, contact
from focusinv.domain.file_survey import clearance_of
from focusinv.domain.mesh_core import Core, core_of
from focusinv.domain.stations import Stations
from focusinv.errors import InputError
from focusinv.io import read_mesh
from focusinv.io.models import read_model
from focusinv.prepare import readings
from focusinv.prepare.geometry import meshing
from focusinv.prepare.geometry.ground import Terrain, find_terrain
from focusinv.prepare.geometry.shared_ground import on_one_ground
from focusinv.prepare.parts import Part, about
from focusinv.prepare.properties import of_property
from focusinv.settings import Settings


@dataclass(frozen=True, eq=False)
class Layout:
    """The ``surveys`` after averaging, each with its terrain, and the ``mesh`` that is inverted.

    ``terrain`` holds every station, and the ground that the mesh follows. ``resolved`` are the
    settings that give the mesh again. ``core`` is given for a mesh of the user's.
    """

    surveys: list[Survey]
    terrains: list[Terrain]
    terrain: Terrain
    mesh: Mesh
    resolved: dict[str, Any]
    core: Core | None = None

    def active_cells(self, notes: list[str]) -> Array | bool:
        """Rock is where a cell's centre is below the ground, and no station is in or under it."""
        mesh, terrain = self.mesh, self.terrain
        if mesh.upward_edges[0] <= min(terrain.ground.min(), terrain.stations.upward.min()):
            return True
        active = mesh.upward[:, None, None] < terrain.ground
        active &= contact.clear_of_stations(mesh, terrain.stations)
        if not active.any():
            raise InputError(
                f"The whole mesh is in the air: its base is at {mesh.upward_edges[-1]:g} m, and "
                f"the ground reaches {terrain.ground.max():g} m. Check the elevations, --height "
                "and --topography."
            )
        if active.all():
            return True
        notes.append(f"{np.count_nonzero(~active):,} of the {mesh.n_cells:,} cells are air.")
        return active

    def depth_below_sensor(self, surveys: Sequence[int]) -> Array:
        """Each cell's depth in m below the lowest sensor of the ``surveys`` with these numbers."""
        mesh, sensor = self.mesh, _lowest([self.terrains[n] for n in surveys]).sensor
        level = sensor if np.ptp(sensor) > 1e-9 else sensor.max()
        return np.maximum(
            level - mesh.upward[:, None, None], mesh.layer_thickness[:, None, None] / 2
        )


def lay_out(parts: Sequence[Part], settings: Settings, notes: list[str]) -> Layout:
    parts = [
        part._replace(survey=readings.without_duplicates(part.survey, part.settings, part.notes))
        for part in parts
    ]
    if settings.mesh is not None:
        return _layout_on_given_mesh(parts, settings, notes)
    centred = not readings.keeps_released_layout(settings)
    # A prior model may come from a run in another style, or of release 0.2.0.
    if not _priors_fit(parts, settings, centred) and _priors_fit(parts, settings, not centred):
        centred = not centred
    return _default_layout(parts, settings, notes, centred)


def _priors_fit(parts: Sequence[Part], settings: Settings, centred: bool) -> bool:
    """Whether the default mesh is that of any models that are given as a reference or a bound."""
    models = [
        (model, field)
        for field in {part.field for part in parts}
        for name in ("reference", "fixed", "lower", "upper")
        if not isinstance(model := getattr(of_property(settings, field), name), float | None)
    ]
    if not models:
        return True
    silent = [part._replace(notes=[], warnings=[]) for part in parts]
    mesh = _default_layout(silent, settings, [], centred).mesh
    try:
        for model, field in models:
            read_model(model, mesh, field=field)
    except InputError:
        return False
    return True


def _default_layout(
    parts: Sequence[Part], settings: Settings, notes: list[str], centred: bool
) -> Layout:
    main = max(parts, key=lambda part: part.survey.n_data).settings
    # Release 0.2.0 sized the cells by the height that all the surveys share.
    sized = replace(settings, height=main.height) if centred else settings
    columns = meshing.lay_columns([part.survey for part in parts], sized, notes, centred=centred)
    east, north, size = columns.east_edges, columns.north_edges, columns.cell_size
    surveys = _averaged(parts, (east[0], north[0]), size)
    singular = [n for n, each in enumerate(surveys) if COMPONENTS[str(each.component)].is_singular]
    # On hills a sensor that is off the ground may still be level with a cell's top. The columns
    # move for it only then, so that other runs keep their mesh.
    for touching in ([n for n in singular if not parts[n].settings.height], singular):
        if touching:
            places = np.hstack([(surveys[n].easting, surveys[n].northing) for n in touching])
            east = meshing.shifted_off_stations(columns.east_edges, places[0], centred=centred)
            north = meshing.shifted_off_stations(columns.north_edges, places[1], centred=centred)
        terrains, terrain = _terrains(surveys, parts, east, north)
        said: list[str] = []
        upward, thickness, depth = meshing.lay_layers(columns, terrain, settings, said)
        resolved = {
            "cell_size": size[0] if size[0] == size[1] else size,
            "layer_thickness": thickness,
            "depth": depth,
            "pad": columns.pad,
        }
        layout = Layout(surveys, terrains, terrain, Mesh(east, north, upward), resolved)
        if not any(_touches_rock(layout, terrains[n].stations) for n in singular):
            break
    notes += said
    return layout


def _touches_rock(layout: Layout, stations: Stations) -> bool:
    """Whether any of the ``stations`` lies on an edge of a cell of rock."""
    rock = np.broadcast_to(layout.active_cells([]), layout.mesh.shape)
    return bool(contact.on_edges(layout.mesh, stations, rock, known=False).any())


def _layout_on_given_mesh(parts: Sequence[Part], settings: Settings, notes: list[str]) -> Layout:
    assert settings.mesh is not None
    whole = settings.mesh if isinstance(settings.mesh, Mesh) else read_mesh(settings.mesh)
    core, pad = core_of(whole), settings.pad or 0
    layers, rows, columns = core.mesh.shape
    meshing.refuse_huge(float(layers) * (rows + 2 * pad) * (columns + 2 * pad))
    mesh = core.mesh.padded(pad, pad, pad, pad) if pad else core.mesh
    size = mesh.cell_size
    assert size is not None
    for part in parts:
        with about(part.prefix):
            _check_cover(part.survey, mesh, size, part.notes)
    surveys = _averaged(parts, (mesh.easting_edges[0], mesh.northing_edges[0]), size)
    if core.mesh.shape != whole.shape:
        kept = f"The mesh's core is {columns} × {rows} columns of {size[0]:g} × {size[1]:g} m."
        padding = f"The {whole.n_cells - core.mesh.n_cells:,} padding cells of other widths"
        if settings.detrend == "auto" and not pad:
            mesh = core.evened_whole()
            notes.append(
                f"{kept} {padding} are inverted with it, and their field counts as regional. "
                "The model files hold the core, and those named padded hold the whole mesh."
            )
        else:
            notes.append(
                f"{kept} {padding} around it are left out; --pad adds cells of the core's width "
                "in their place."
            )
    if pad:
        notes.append(f"The mesh is padded with {pad} cells on each side.")
    terrains, terrain = _terrains(surveys, parts, mesh.easting_edges, mesh.northing_edges)
    _check_top(mesh, parts, terrains)
    return Layout(surveys, terrains, terrain, mesh, {"pad": pad}, core)


def _check_top(mesh: Mesh, parts: Sequence[Part], terrains: Sequence[Terrain]) -> None:
    """Warn if the mesh's top is at odds with the lowest ground that any survey shows."""
    part, terrain = min(zip(parts, terrains, strict=True), key=lambda p: p[1].under_stations.mean())
    own = part.settings
    flown = own.height is None and own.topography is None and part.survey.component != "gz"
    part.warnings.extend(mesh_under_ground(mesh, terrain.under_stations, flown=flown))
    if part.survey.upward is None and own.elevation is None and own.topography is None:
        part.warnings.extend(mesh_over_assumed_ground(mesh, terrain.stations.upward))


def _check_cover(survey: Survey, mesh: Mesh, size: tuple[float, float], notes: list[str]) -> None:
    east, north = mesh.easting_edges, mesh.northing_edges
    outside = np.count_nonzero(
        (survey.easting < east[0] - size[0])
        | (survey.easting > east[-1] + size[0])
        | (survey.northing < north[0] - size[1])
        | (survey.northing > north[-1] + size[1])
    )
    if outside == survey.n_data:
        raise InputError(
            f"No station lies over the mesh's evenly spaced cells, which span {east[0]:.0f} "
            f"to {east[-1]:.0f} east and {north[0]:.0f} to {north[-1]:.0f} north; the first "
            f"station is at ({survey.easting[0]:.0f}, {survey.northing[0]:.0f}). Give a mesh "
            "in the survey's coordinates, or leave out --mesh."
        )
    if outside:
        notes.append(f"{outside:,} readings lie outside the core, and are fitted all the same.")


def _averaged(
    parts: Sequence[Part], origin: tuple[float, float], size: tuple[float, float]
) -> list[Survey]:
    return [readings.average_dense(p.survey, origin, size, p.settings, p.notes) for p in parts]


def _smoothed(terrain: Terrain, height: float) -> Terrain:
    """Ground taken from an aircraft's path would have a ridge or a trench along each line."""
    if np.ptp(terrain.ground) < 1e-9:
        return terrain
    ground = gaussian_filter(median_filter(terrain.ground, 5, mode="nearest"), 1, mode="nearest")
    return replace(terrain, ground=ground, sensor=ground + height)


def _terrains(
    surveys: list[Survey], parts: Sequence[Part], east: Array, north: Array
) -> tuple[list[Terrain], Terrain]:
    """Each survey's terrain, and one that holds the stations of all."""
    terrains = []
    for survey, part in zip(surveys, parts, strict=True):
        with about(part.prefix):
            terrain = find_terrain(survey, part.settings, east, north, part.notes)
        own, is_averaged = part.settings, survey.n_data < part.survey.n_data
        is_guess = own.topography is None and clearance_of(survey) is None
        if is_averaged and own.height and is_guess and not own.keeps_first_defaults:
            terrain = _smoothed(terrain, own.one_height)
        terrains.append(terrain)
    terrains = on_one_ground(terrains, parts, east, north)
    lowest = _lowest(terrains)
    stations = Stations(*np.hstack([terrain.stations for terrain in terrains]))
    under = np.concatenate([terrain.under_stations for terrain in terrains])
    return terrains, Terrain(stations, under, lowest.ground, lowest.sensor)


def _lowest(terrains: Sequence[Terrain]) -> Terrain:
    return min(terrains, key=lambda terrain: float(np.median(terrain.sensor)))
