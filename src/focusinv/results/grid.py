"""A map of any component at any height, from the model and its regional field."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.diagnostics.levels import ground_of
from focusinv.domain import COMPONENTS, Mesh
from focusinv.domain.stations import Stations, typical_gap
from focusinv.errors import InputError
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.options.kinds import listed
from focusinv.prepare.geometry.ground import Surface
from focusinv.results.outcome import PLACE_COLUMNS, Outcome
from focusinv.results.regional import RegionalSources
from focusinv.system.machine import usable_cores

# A node is blank if it is further from every station than this many usual gaps, or cells.
_REACH = 4
# For each horizontal gradient: the component that it is the gradient of, the index of that slope
# in `Instrument.plane`, and the factor from that unit per km to the gradient's own.
_SLOPES = {
    "ged": ("gz", 1, 10.0),
    "gnd": ("gz", 2, 10.0),
    "tmi_e": ("tmi", 1, 1e-3),
    "tmi_n": ("tmi", 2, 1e-3),
}
# Below this share of the survey's clearance, a map shows what the model made up.
_LOWEST = 0.5


class Grid(NamedTuple):
    """A map: ``values`` in the component's unit, or NaN, at the elevations ``upward`` in m.

    Both are shaped (north, east), over the columns of the ``mesh``.
    """

    component: str
    mesh: Mesh
    values: Array
    upward: Array
    notes: list[str]
    warnings: list[str]


def make_grid(outcome: Outcome, component: str | None, height: float | None) -> Grid:
    """A map of the fitted field, with a node over each column of the model in the survey.

    Parameters
    ----------
    component
        None for that of the first survey.
    height
        In m above the ground. None for the surface through the survey's stations.
    """
    sources = outcome.require_sources()
    if not outcome.survey_tables:
        raise InputError("The folder has no predicted.csv, which says where the survey is.")
    component = component or sources.instruments[0].component
    number = _survey_for(sources, component)
    notes: list[str] = []
    stations, reach = _stations_like(outcome, sources, number, notes)
    mesh, columns = _over_survey(outcome.mesh, stations)
    east, north = np.meshgrid(mesh.easting, mesh.northing)
    top = ground_of(next(iter(outcome.cells.values())), outcome.mesh)[columns]
    top[np.isnan(top)] = mesh.upward_edges[-1]
    sensor = Surface(*stations).at(east, north)
    ground = outcome.ground[columns]
    upward = np.maximum(sensor if height is None else ground + height, top)

    distance, _ = KDTree(np.column_stack(stations[:2])).query(np.stack([east, north], axis=-1))
    near, values = distance <= reach, np.full(east.shape, np.nan)
    nodes = Stations(east[near], north[near], upward[near])
    to_pole = component == "rtp" != sources.instruments[number].component
    sources = _measuring(sources, number, component, notes)
    values[near] = sources.reading(outcome.cells, 0, nodes, usable_cores(), to_pole=to_pole)

    warnings, clearance = [], float(np.median((sensor - ground)[near]))
    if height is not None and height < _LOWEST * clearance:
        warnings.append(
            f"The map is {height:g} m above the ground, but the survey was {clearance:.3g} m above "
            "it. The finest detail is the model's own, and not the data's."
        )
    if to_pole and VECTOR_VARIABLES[0] in outcome.cells:
        notes.append("Remanence is allowed for: the model's magnetisation was turned to vertical.")
    if component == "rtp":
        warnings += _remanence_warnings(outcome)
    if not outcome.converged:
        warnings.append(
            "The run did not reach its target misfit, so the map lacks part of the data."
        )
    return Grid(component, mesh, values, upward, notes, warnings)


def _remanence_warnings(outcome: Outcome) -> list[str]:
    if outcome.signs_of_remanence:
        return [
            "The data show signs of remanence that the model does not allow for, so anomalies may "
            "be misplaced at the pole. Invert with --magnetisation vector, and map that result."
        ]
    # A reversed body has the shape of an induced one, so only its sign tells.
    main = next((body for body in outcome.bodies if body.property == "susceptibility"), None)
    if main is not None and main.contrast < 0:
        return [
            f"The strongest body, near ({main.easting:.0f}, {main.northing:.0f}), is a low at the "
            "pole. It is less magnetic than its host, or has reversed remanence."
        ]
    return []


def _survey_for(sources: RegionalSources, component: str) -> int:
    """The number of the first survey of this component, or else of its field."""
    measured = [instrument.component for instrument in sources.instruments]
    fields = [COMPONENTS[name].field for name in measured]
    if component not in COMPONENTS or COMPONENTS[component].field not in fields:
        known = [name for name, kind in COMPONENTS.items() if kind.field in fields]
        raise InputError(
            f"--component is {component!r}, but a model of {listed(sources.rocks, 'and')} gives "
            f"{listed(known, 'or')}."
        )
    field = COMPONENTS[component].field
    return measured.index(component) if component in measured else fields.index(field)


def _stations_like(
    outcome: Outcome, sources: RegionalSources, number: int, notes: list[str]
) -> tuple[Stations, float]:
    """Those of this survey, and of others of its component beyond it. Then their reach, in m."""
    places = {
        n: np.column_stack([table[name] for name in PLACE_COLUMNS])
        for n, table in outcome.survey_tables.items()
        if sources.instruments[n].component == sources.instruments[number].component
    }
    kept = places.pop(number)
    assert outcome.mesh.cell_size is not None
    gap = max(typical_gap(*kept.T[:2]) or 0, *outcome.mesh.cell_size)
    for other in places.values():
        # Where two overlap, their heights may differ, and the map keeps to the first.
        kept = np.vstack([kept, other[KDTree(kept[:, :2]).query(other[:, :2])[0] > gap]])
    if places:
        notes.append(
            "The map covers every survey of its kind, with the level and plane of the first."
        )
    return Stations(*kept.T), _REACH * gap


def _over_survey(mesh: Mesh, stations: Stations) -> tuple[Mesh, tuple[slice, ...]]:
    """The part of the mesh that spans the stations, and its rows and columns."""
    spans, edges = [], []
    for faces, at in (
        (mesh.northing_edges, stations.northing),
        (mesh.easting_edges, stations.easting),
    ):
        first, last = np.searchsorted(faces[1:-1], [at.min() + 1e-6, at.max() - 1e-6]).tolist()
        spans.append(slice(first, max(first, last) + 1))
        edges.append(faces[first : spans[-1].stop + 1])
    return Mesh(edges[1], edges[0], mesh.upward_edges), tuple(spans)


def _measuring(
    sources: RegionalSources, number: int, component: str, notes: list[str]
) -> RegionalSources:
    """The sources with one instrument: that of this survey, but measuring the ``component``."""
    instrument = sources.instruments[number]
    if component == instrument.component:
        return sources._replace(instruments=[instrument])
    plane = np.zeros(3)
    if component in _SLOPES and _SLOPES[component][0] == instrument.component:
        _, axis, factor = _SLOPES[component]
        plane[0] = factor * instrument.plane[axis]
    elif instrument.plane.any():
        notes.append(
            f"The level and plane that were taken off the {instrument.component} are left out, "
            f"since they do not fix those of the {component}."
        )
    return sources._replace(instruments=[instrument._replace(component=component, plane=plane)])
