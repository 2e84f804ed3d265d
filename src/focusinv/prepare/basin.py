"""All that is settled before the search for a basin's floor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from focusinv.arrays import Array, Precision
from focusinv.config.basement_options import MEMBERS, OF_SURVEYS
from focusinv.domain import Mesh, Survey, contact
from focusinv.domain.knowledge import Wells
from focusinv.domain.mesh_core import core_of
from focusinv.domain.rock import REAL_ROCK, SLAB, Value
from focusinv.errors import InputError
from focusinv.inversion.basement.basin import Basin
from focusinv.inversion.basement.fill import Fill
from focusinv.inversion.problem import Observations, Prior, Problem
from focusinv.inversion.trend import Trend
from focusinv.io.geology.site import Site
from focusinv.kernels import Kernel, Source
from focusinv.operators.stack import build_stack, stack_memory
from focusinv.options.option import Values
from focusinv.prepare.fitted_survey import FittedSurvey, fit_survey
from focusinv.prepare.gathering import Given, gather
from focusinv.prepare.geometry import meshing
from focusinv.prepare.geometry.layout import Layout, lay_out
from focusinv.prepare.parts import Part, about, settle_parts, told_once
from focusinv.prepare.properties import measurements_of
from focusinv.settings import READING, Settings
from focusinv.system.machine import require_memory, usable_cores
from focusinv.system.stages import stage
from focusinv.system.threads import blas_threads

# By default there are at most this many columns for each station, but within these limits.
_COLUMNS_PER_STATION, _MOST_COLUMNS = 3, (40**2, 128**2)
# The padding's columns grow by this factor, until they reach this many widths of the survey.
_GROWTH, _REACH = 1.8, 2.0
# The top layer's thickness in widths of a column, the most layers across the hills, and the growth
# of those below.
_THINNEST, _LAYERS_IN_HILLS, _DEEPENING = 1 / 8, 40, 1.13
# The dense algebra takes these bytes, and these for each column, datum, and column of a member.
_BYTES, _PER_COLUMN, _PER_DATUM, _PER_MEMBER = 300_000_000, 60_000, 5_000, 60
_FEWEST_DATA, _MOST_WELLS = 20, 2000
_PRECISION: Precision = "single"
_GRAVITY = [Source("gravity")]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class BasinPlan:
    """A basin's surveys, mesh and constraints. ``options`` are as the user gave them.

    Attributes
    ----------
    active
        True for rock, in the mesh's shape or for all cells.
    ground, outcrop
        Shaped (north, east): the elevation in m, and the fraction of a column that has no fill.
    contrast, decay
        The fill's contrast in g/cm³ at the ground. It fades as exp(−depth / decay), in m.
    """

    options: Values
    settings: Settings
    mesh: Mesh
    active: Array | bool
    crs: str | None
    surveys: list[FittedSurvey]
    ground: Array
    contrast: Value
    decay: float
    wells: Wells
    outcrop: Array
    notes: list[str]
    warnings: list[str]

    def build_basin(self) -> Basin:
        """The input of the search for the floor. This builds the operator, the first heavy step."""
        measured, threads = measurements_of(self.mesh, self.surveys), self.settings.threads or 1
        operator = build_stack(
            self.mesh, measured, _GRAVITY, active=self.active, precision=_PRECISION, threads=threads
        )
        surveys = tuple(
            Observations(survey.data, survey.uncertainty.sigma, where, survey.uncertainty.estimated)
            for survey, where in zip(self.surveys, measured, strict=True)
        )
        sensor = min(survey.clearance for survey in self.surveys)
        below = self.ground + sensor - self.mesh.upward[:, None, None]
        priors = (Prior(np.maximum(below, self.mesh.layer_thickness[0] / 2), 0),)
        problem = Problem(
            operator, self.mesh, surveys, priors, self.active, str(self.settings.detrend)
        )
        return Basin(problem, self.ground, self.contrast, self.decay, self.wells, self.outcrop)


def plan_basin(sources: Sequence[Any], options: Values) -> BasinPlan:
    """The plan for ``sources`` (paths, grids or surveys), by checked ``options`` of `BASEMENT`."""
    contrast, decay = _contrast(options), options.get("decay", math.inf)
    shared = {name: options[name] for name in OF_SURVEYS if name in options}
    settings = Settings.among({"threads": usable_cores()} | shared).with_defaults()
    reading = {name: options[name] for name in READING if name in options}
    if reading and sources and all(isinstance(source, Survey) for source in sources):
        raise InputError(f"{next(iter(reading))} is for reading a file, and not for a Survey.")
    # Of a file that has both fields, the gravity is read.
    given = gather(sources, replace(settings, field=settings.field or "gravity"), reading)
    if settings.field == "magnetic" or any(each.survey.field == "magnetic" for each in given):
        raise InputError(
            "The depth to basement is found from gravity, but these data are magnetic."
        )
    with blas_threads(1):
        return _plan(given, replace(settings, field="gravity"), options, contrast, decay)


def _plan(
    given: Sequence[Given], settings: Settings, options: Values, contrast: Value, decay: float
) -> BasinPlan:
    stage("checking the surveys and their lines")
    parts, notes = settle_parts(given, settings), list[str]()
    if (count := sum(part.survey.n_data for part in parts)) < _FEWEST_DATA:
        raise InputError(f"There are {count} readings, and a surface needs {_FEWEST_DATA} or more.")
    first = parts[0].survey
    places = np.hstack([(part.survey.easting, part.survey.northing) for part in parts])
    site = Site(first.crs, first.file_crs, (places[0], places[1]))
    wells = _wells(options.get("wells"), site)
    stage("laying out the mesh")
    layout = _lay_out(parts, settings, float(wells.depth.max(initial=0)), notes)
    mesh, active = layout.mesh, layout.active_cells([])
    outcrop = _outcrop(options.get("outcrop"), mesh, site)

    stage("weighing the readings")
    surveys = []
    for part, survey, terrain in zip(parts, layout.surveys, layout.terrains, strict=True):
        part.warnings.extend(terrain.warnings)
        kernel, cells = Kernel(str(survey.component)), np.broadcast_to(active, mesh.shape)
        with about(part.prefix):
            contact.check_contact(mesh, terrain.stations, cells, kernel.component, known=False)
            own = fit_survey(
                part.name, survey, kernel, terrain, part.settings, part.notes, part.warnings
            )
            _require_enough(own, contrast, decay, float(np.ptp(mesh.upward_edges)))
        surveys.append(replace(own, prefix=part.prefix))

    n_data, columns = sum(survey.data.size for survey in surveys), outcrop.size
    needed = stack_memory(mesh, measurements_of(mesh, surveys), _GRAVITY, _PRECISION, active)
    needed += _BYTES + _PER_DATUM * n_data + 40 * mesh.n_cells
    needed += columns * (
        _PER_COLUMN + _PER_MEMBER * (options.get("ensemble", MEMBERS) + wells.depth.size)
    )
    require_memory(
        needed, f"A floor of {columns:,} columns", "Give a larger --cell-size, or a --region."
    )
    names = [part.name for part in parts]
    return BasinPlan(
        options=options,
        settings=settings,
        mesh=mesh,
        active=active,
        crs=first.crs,
        surveys=surveys,
        ground=layout.terrain.ground,
        contrast=contrast,
        decay=decay,
        wells=wells,
        outcrop=outcrop,
        notes=[*told_once(names, [part.notes for part in parts]), *notes, *site.notes],
        warnings=[*told_once(names, [part.warnings for part in parts]), *site.warnings],
    )


def _contrast(options: Values) -> Value:
    settings = Settings(contrast=options.get("contrast"), background=options.get("background"))
    rocks, host = settings.rocks("density"), settings.background_of("density")
    if len(rocks) != 1 or (contrast := rocks[0].contrast) is None:
        raise InputError(
            "Give one --contrast: the fill's density less the basement's in g/cm³, as in "
            "--contrast -0.4 or --contrast -0.4+-0.1."
        )
    if not contrast.mean or (contrast.is_range and contrast.low < 0 < contrast.high):
        raise InputError(
            f"The contrast is {contrast} g/cm³, but it must be of one sign, and not 0. Fill that "
            "is lighter than the basement has a negative one."
        )
    if abs(contrast.mean) > REAL_ROCK["density"][1]:
        raise InputError(
            f"The contrast is {contrast} g/cm³, which is beyond any rock. If it is in kg/m³, "
            "divide it by 1000."
        )
    if host and host + contrast.mean < REAL_ROCK["density"][0]:
        raise InputError(
            f"--contrast is {host + contrast.mean:g}, which is lighter than any rock. With "
            "--background it is the fill's own density, such as 2.25."
        )
    if contrast.mean > 1.5 and not host:
        raise InputError(
            f"The contrast is {contrast} g/cm³, which is a rock's own density. Take off the "
            "basement's, as in --contrast -0.4, or give that as --background."
        )
    return contrast


def _require_enough(survey: FittedSurvey, contrast: Value, decay: float, deepest: float) -> None:
    """Refuse a contrast that is too small: no basin's gz spans more than a slab of its fill."""
    if survey.component != "gz":
        return
    strongest = max(abs(contrast.low), abs(contrast.high))
    strongest = strongest if contrast.is_range else abs(contrast.mean) + 3 * contrast.spread
    most = SLAB * float(Fill(strongest, decay).down_to(np.array(deepest)))
    anomaly = Trend("plane", [survey.stations], survey.uncertainty.sigma).removed_from(survey.data)
    if (found := np.ptp(np.quantile(anomaly[~survey.wild], [0.01, 0.99]))) > most:
        reach = f"however deep it is, at a --decay of {decay:g} m"
        reach = reach if 3 * decay < deepest else f"down to {deepest:,.0f} m"
        raise InputError(
            f"The contrast is too small to explain the anomaly, which spans {found:.3g} mGal. Fill "
            f"of {contrast} g/cm³ gives at most {most:.3g} mGal, {reach}. Give a larger "
            f"--contrast{' or --decay' * math.isfinite(decay)}, or check the unit of the data."
        )


def _wells(source: Any, site: Site) -> Wells:
    """The wells in a file or in rows, less those outside the survey."""
    if source is None:
        return Wells(*(np.zeros(0, kind) for kind in (float, float, float, bool, str)))
    from focusinv.io.geology.wells import read_wells, wells_of_rows

    is_table = isinstance(source, str | Path) or hasattr(source, "to_csv")
    wells = read_wells(source, site) if is_table else wells_of_rows(source)
    assert site.around is not None
    margin = max(map(np.ptp, site.around)) / 20
    is_near = np.all(
        [
            (a.min() - margin <= b) & (b <= a.max() + margin)
            for a, b in zip(site.around, wells, strict=False)
        ],
        axis=0,
    )
    if not is_near.any():
        east, north = (f"{axis.min():.0f} to {axis.max():.0f}" for axis in site.around)
        raise InputError(
            f"No well lies in the survey, which spans {east} east and {north} north. The first is "
            f"at ({wells.easting[0]:.0f}, {wells.northing[0]:.0f}). Are both in one system?"
        )
    if outside := np.count_nonzero(~is_near):
        site.warnings.append(f"Wells outside the survey were left out: {outside:,} of them.")
    if is_near.sum() > _MOST_WELLS:
        raise InputError(
            f"There are {is_near.sum():,} wells in the survey, and the limit is {_MOST_WELLS:,}. "
            "Keep the best of each cluster, or give a --region."
        )
    wells = wells.chosen(is_near)
    reached, stopped = wells.reached.sum(), (~wells.reached).sum()
    site.notes.append(
        f"Wells: {reached:,} reached the basement, and {stopped:,} stopped in the fill."
    )
    return wells


def _outcrop(source: Any, mesh: Mesh, site: Site) -> Array:
    if source is None:
        return np.zeros(mesh.shape[1:])
    from focusinv.io.geology.polygons import read_polygons

    core = core_of(mesh)
    over = read_polygons(source, site).shares(core.mesh.easting_edges, core.mesh.northing_edges)
    if not over.any():
        raise InputError("No polygon of --outcrop lies in the survey. Are both in one system?")
    if over.mean() > 0.98:
        raise InputError("--outcrop covers the whole survey. Give where the basement is bare.")
    site.notes.append(f"The basement crops out over {100 * over.mean():.2g} % of the survey.")
    # The padding's columns are too large to be tied by a part of them.
    return np.pad(over, core.rows.start)


def _lay_out(parts: Sequence[Part], settings: Settings, deepest: float, notes: list[str]) -> Layout:
    """The usual columns, with padding that reaches far, and thin layers near the ground."""
    settings = replace(settings, pad=1)
    columns = meshing.lay_columns([part.survey for part in parts], settings, [], centred=True)
    count = (columns.east_edges.size - 3) * (columns.north_edges.size - 3)
    most = np.clip(_COLUMNS_PER_STATION * max(part.survey.n_data for part in parts), *_MOST_COLUMNS)
    if settings.cell_size is None and count > 1.1 * most:
        factor = math.ceil(4 * math.sqrt(count / most)) / 4
        width, length = columns.cell_size
        settings = replace(settings, cell_size=(factor * width, factor * length))
    layout = lay_out(parts, settings, [])
    size, terrain = layout.mesh.cell_size, layout.terrain
    assert size is not None
    notes.append(
        f"The depth is found in columns of {size[0]:g} × {size[1]:g} m. The floor at the survey's "
        "edge is taken to go on beyond it."
    )

    relief = float(np.ptp(np.r_[terrain.ground.ravel(), terrain.under_stations]))
    first = float(f"{max(_THINNEST * min(size), relief / _LAYERS_IN_HILLS):.2g}")
    depth = max(columns.extent / 2, 3 * deepest, 4 * first)
    layers = (*[first] * (1 + math.ceil(relief / first)), *_growing(first, _DEEPENING, depth))
    layered = replace(settings, layer_thickness=layers, depth=depth)
    upward = meshing.lay_layers(columns, terrain, layered, [])[0]

    beyond = np.cumsum(_growing(1, _GROWTH, _REACH * columns.extent / min(size)))
    edges = layout.mesh.easting_edges, layout.mesh.northing_edges
    east, north = (
        np.r_[own[0] - step * beyond[::-1], own, own[-1] + step * beyond]
        for own, step in zip(edges, size, strict=True)
    )
    terrain = replace(terrain, ground=np.pad(terrain.ground, beyond.size, "edge"))
    return replace(layout, mesh=Mesh(east, north, upward), terrain=terrain)


def _growing(size: float, growth: float, total: float) -> Array:
    """The sizes that follow this one, until they add up to the ``total``."""
    count = math.ceil(math.log1p(total / size * (1 - 1 / growth)) / math.log(growth))
    return size * growth ** np.arange(1, max(count, 3) + 1)
