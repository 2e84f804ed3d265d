"""Everything about an inversion that is settled before the heavy work."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from focusinv.arrays import Array, Precision
from focusinv.domain import FIELDS, FieldName, Mesh, Survey, contact
from focusinv.domain.mesh_core import Core, core_of
from focusinv.domain.stations import Stations
from focusinv.errors import InputError
from focusinv.inversion.choice import default_precision
from focusinv.inversion.paper_iteration import PaperIteration
from focusinv.inversion.problem import Problem
from focusinv.io import read_mesh
from focusinv.kernels import Kernel
from focusinv.machine import usable_cores
from focusinv.operators.choice import build_operator
from focusinv.prepare import meshing, readings
from focusinv.prepare.ground import Terrain, find_terrain
from focusinv.prepare.inducing_field import choose_field, choose_inducing_field
from focusinv.prepare.memory import require_room
from focusinv.prepare.priors import Priors, read_priors
from focusinv.prepare.trend import Trend
from focusinv.settings import Settings

# Single precision errs by up to 1e-5 of the largest value, which must stay well inside the noise.
_FINEST_SINGLE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan:
    """``settings`` are resolved, and ``notes`` say what was assumed.

    ``depth`` and ``active`` are as in `Problem`. ``memory_bytes`` estimates the peak of the whole
    process. ``free_trend`` is given where the trend is to be refitted along with the model.
    """

    settings: Settings
    mesh: Mesh
    kernel: Kernel
    crs: str | None
    stations: Stations
    data: Array
    sigma: Array
    depth: Array
    active: Array | bool
    priors: Priors
    free_trend: Trend | None
    notes: tuple[str, ...]
    memory_bytes: int
    warnings: tuple[str, ...] = ()

    @property
    def field(self) -> FieldName:
        return self.kernel.field

    @property
    def n_data(self) -> int:
        return self.data.size

    def build_problem(self) -> Problem:
        """This builds the operator, which is the first heavy step."""
        settings = self.settings
        assert settings.precision and settings.threads and settings.depth_exponent is not None
        operator = build_operator(
            self.mesh,
            *contact.lifted_onto_faces(self.mesh, self.stations),
            self.kernel,
            active=self.active,
            precision=settings.precision,
            threads=settings.threads,
        )
        return Problem.of_one_survey(
            operator,
            self.mesh,
            self.data,
            self.sigma,
            self.depth,
            settings.depth_exponent,
            active=self.active,
            **vars(self.priors),
        )


@dataclass(frozen=True, eq=False)
class _Layout:
    """The survey as it is fitted, its mesh and ground, and the settings that give them again."""

    survey: Survey
    mesh: Mesh
    terrain: Terrain
    resolved: dict[str, Any]
    core: Core | None = None


def make_plan(survey: Survey, settings: Settings) -> Plan:
    """Fill in every default. Bad input, and a run too large for the memory, raise InputError."""
    settings, notes = settings.with_defaults(), list(survey.notes)
    field = choose_field(survey, settings)
    inducing_field = choose_inducing_field(survey, settings, notes) if field == "magnetic" else None
    level_warnings = readings.check_level(survey, field, settings, notes)
    readings.check_own_sigma(survey, settings)

    if settings.mesh is None:
        layout = _default_layout(survey, field, settings, notes)
    else:
        layout = _layout_on_given_mesh(survey, settings, notes)
    survey, mesh, stations = layout.survey, layout.mesh, layout.terrain.stations
    data = readings.detrended(survey, field, settings, notes)
    sigma, noise = readings.uncertainties(survey, data, field, settings, notes)

    exponent = settings.depth_exponent
    settings = replace(
        settings,
        **layout.resolved,
        **({} if inducing_field is None else asdict(inducing_field)),
        field=field,
        noise=noise,
        rank=_rank(settings, data.size),
        depth_exponent=FIELDS[field].depth_exponent if exponent is None else exponent,
        precision=settings.precision or _precision(settings, data, sigma, notes),
        threads=settings.threads or usable_cores(),
    )
    active = _active_cells(mesh, layout.terrain, notes)
    lifted = contact.lifted_onto_faces(mesh, stations)
    memory_bytes = require_room(mesh, lifted, active, settings)
    cells = np.broadcast_to(active, mesh.shape)
    contact.check_contact(
        mesh, stations, cells, survey.component or FIELDS[field].component, known=False
    )
    priors = read_priors(settings, mesh, layout.core, active, notes)
    free_trend = None
    assert settings.detrend is not None
    if settings.detrend != "none" and (np.min(priors.lower) >= 0 or np.max(priors.upper) <= 0):
        free_trend = Trend(settings.detrend, stations.easting, stations.northing, sigma)
        notes.append(
            f"The {settings.detrend} holds part of the anomaly, which a model of one sign cannot "
            "do without, so the trend is refitted along with the model."
        )
    notes.append(
        f"Depth weighting: the depth below the sensor, to the power -{settings.depth_exponent:g}."
    )
    return Plan(
        settings=settings,
        mesh=mesh,
        kernel=Kernel(survey.component or FIELDS[field].component, inducing_field),
        crs=survey.crs,
        stations=stations,
        data=data,
        sigma=sigma,
        depth=_depth_below_sensor(mesh, layout.terrain),
        active=active,
        priors=priors,
        free_trend=free_trend,
        notes=tuple(notes),
        memory_bytes=memory_bytes,
        warnings=(*survey.warnings, *level_warnings, *layout.terrain.warnings),
    )


def _default_layout(
    survey: Survey, field: FieldName, settings: Settings, notes: list[str]
) -> _Layout:
    columns = meshing.lay_columns(survey, settings, notes)
    east, north, size = columns.east_edges, columns.north_edges, columns.cell_size
    survey = readings.average_dense(survey, (east[0], north[0]), size, notes)
    if field == "magnetic" and not settings.height:
        east = meshing.shifted_off_stations(east, survey.easting)
        north = meshing.shifted_off_stations(north, survey.northing)
    terrain = find_terrain(survey, settings, east, north, notes)
    upward, thickness, depth = meshing.lay_layers(columns, terrain, settings, notes)
    resolved = {
        "cell_size": size[0] if size[0] == size[1] else size,
        "layer_thickness": thickness,
        "depth": depth,
        "pad": columns.pad,
    }
    return _Layout(survey, Mesh(east, north, upward), terrain, resolved)


def _layout_on_given_mesh(survey: Survey, settings: Settings, notes: list[str]) -> _Layout:
    assert settings.mesh is not None
    whole = settings.mesh if isinstance(settings.mesh, Mesh) else read_mesh(settings.mesh)
    core, pad = core_of(whole), settings.pad or 0
    layers, rows, columns = core.mesh.shape
    meshing.refuse_huge(float(layers) * (rows + 2 * pad) * (columns + 2 * pad))
    mesh = core.mesh.padded(pad, pad, pad, pad) if pad else core.mesh
    east, north, size = mesh.easting_edges, mesh.northing_edges, mesh.cell_size
    assert size is not None
    if core.mesh.shape != whole.shape:
        notes.append(
            f"The mesh's core, {columns} × {rows} columns of {size[0]:g} × {size[1]:g} m, is kept. "
            f"The {whole.n_cells - core.mesh.n_cells:,} padding cells of other widths around it "
            "are left out; --pad adds cells of the core's width in their place."
        )
    if pad:
        notes.append(f"The mesh is padded with {pad} cells on each side.")
    outside = np.count_nonzero(
        (survey.easting < east[0] - size[0])
        | (survey.easting > east[-1] + size[0])
        | (survey.northing < north[0] - size[1])
        | (survey.northing > north[-1] + size[1])
    )
    if outside == survey.n_data:
        raise InputError(
            f"No station lies over the mesh's evenly spaced cells, which span {east[0]:.0f} to "
            f"{east[-1]:.0f} east and {north[0]:.0f} to {north[-1]:.0f} north; the first station "
            f"is at ({survey.easting[0]:.0f}, {survey.northing[0]:.0f}). Give a mesh in the "
            "survey's coordinates, or leave out --mesh."
        )
    if outside:
        notes.append(f"{outside:,} readings lie outside the mesh, and are fitted all the same.")
    survey = readings.average_dense(survey, (east[0], north[0]), size, notes)
    terrain = find_terrain(survey, settings, east, north, notes)
    return _Layout(survey, mesh, terrain, {"pad": pad}, core)


def _precision(settings: Settings, data: Array, sigma: Array, notes: list[str]) -> Precision:
    usual = default_precision(settings)
    if usual == "single" and _FINEST_SINGLE * np.abs(data).max() * np.mean(sigma**-2.0) ** 0.5 > 1:
        notes.append("The uncertainties are so small that double precision is used.")
        return "double"
    return usual


def _rank(settings: Settings, n_data: int) -> int | None:
    if settings.solver not in ("gkb", "rsvd"):
        return None
    return PaperIteration(rank=settings.rank).ranks(n_data)[0]


def _active_cells(mesh: Mesh, terrain: Terrain, notes: list[str]) -> Array | bool:
    """Rock is where a cell's centre is below the ground, and no station is in or under the cell."""
    if mesh.upward_edges[0] <= min(terrain.ground.min(), terrain.stations.upward.min()):
        return True
    active = mesh.upward[:, None, None] < terrain.ground
    active &= contact.clear_of_stations(mesh, terrain.stations)
    if not active.any():
        raise InputError(
            f"The whole mesh is in the air: its base is at {mesh.upward_edges[-1]:g} m, and the "
            f"ground reaches {terrain.ground.max():g} m. Check the elevations, --height and "
            "--topography."
        )
    if active.all():
        return True
    notes.append(f"{np.count_nonzero(~active):,} of the {mesh.n_cells:,} cells are air.")
    return active


def _depth_below_sensor(mesh: Mesh, terrain: Terrain) -> Array:
    sensor = terrain.sensor if np.ptp(terrain.sensor) > 1e-9 else terrain.sensor.max()
    return np.maximum(sensor - mesh.upward[:, None, None], mesh.layer_thickness[:, None, None] / 2)
