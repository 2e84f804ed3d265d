"""The sources of the regional field: all that a result needs, beside its model, to predict."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, FIELDS, InducingField, Mesh
from focusinv.domain.contact import check_contact, lifted_onto_faces
from focusinv.domain.mesh_core import core_of
from focusinv.domain.stations import Stations
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.kernels import Kernel, KernelTable, Source
from focusinv.modelling.prediction import predict
from focusinv.operators.prism_sum import prism_sum
from focusinv.operators.surroundings import Interpolation

# The elevations at which the blocks' field is computed, for stations that are not level.
_LEVELS = 8


class Rock(NamedTuple):
    """One property's sources, in g/cm³ or SI. Each array of values has an entry for each part.

    The parts are magnetised along the ``directions`` (east, north, up), of which there are none
    for density and for induced magnetisation. ``cells`` broadcast to the whole inverted ``mesh``:
    they are its padding, less any background. ``blocks`` are on the coarse ``block_mesh`` around
    it. Their field is smooth within the ``box`` (west and east, south and north) of the stations.
    """

    directions: Array
    mesh: Mesh
    cells: Array
    block_mesh: Mesh
    blocks: Array
    box: Array


class Instrument(NamedTuple):
    """One survey's ``component``, and its ``inducing_field`` (degrees, degrees, nT, or empty).

    Its trend is the ``plane``: a level at the ``origin`` (m), and changes per km east and north.
    """

    component: str
    inducing_field: Array
    origin: Array
    plane: Array


class RegionalSources(NamedTuple):
    """``rocks`` are by the property's name, and ``instruments`` in the order of the surveys.

    ``ground`` is the elevation over each column of the model, in m.
    """

    rocks: dict[str, Rock]
    instruments: list[Instrument]
    ground: Array

    def reading(
        self,
        models: Mapping[str, Array],
        survey: int,
        stations: Stations,
        threads: int,
        *,
        to_pole: bool = False,
    ) -> Array:
        """What one survey's instrument would read, in its component's unit.

        Parameters
        ----------
        models
            The variables of model.nc, shaped (layers, north, east), with NaN for air.
        survey
            Its number.
        stations
            In metres.
        to_pole
            Whether any direction of magnetisation is replaced by that of the component's field.
        """
        component, angles, origin, plane = self.instruments[survey]
        field = COMPONENTS[component].field
        name = FIELDS[field].property_name
        rock, earth = self.rocks[name], InducingField(*angles.tolist()) if angles.size else None
        model = _whole_model(rock, models, name)
        if to_pole and earth is not None:
            rock, model = _turned_down(rock, model, earth)
        sources = [Source(field, tuple(along)) for along in rock.directions.tolist()]
        kernels = KernelTable([[Kernel(component, earth, s) for s in sources or [Source(field)]]])

        stations = lifted_onto_faces(rock.mesh, stations)
        for part in model:
            check_contact(rock.mesh, stations, part, component, known=True)
        trend = plane[0] + (np.column_stack(stations[:2]) - origin) @ plane[1:] / 1000
        of_blocks = _field_of_blocks(rock, stations, kernels, threads) if rock.blocks.any() else 0
        return predict(rock.mesh, model, stations, kernels, threads) + of_blocks + trend


def _whole_model(rock: Rock, models: Mapping[str, Array], name: str) -> Array:
    parts = models[name][None]
    if rock.directions.size:
        parts = np.tensordot(rock.directions, [models[part] for part in VECTOR_VARIABLES], 1)
    core, whole = core_of(rock.mesh), rock.cells + np.zeros((len(parts), *rock.mesh.shape))
    inner = whole[..., core.rows, core.columns]
    np.add(inner, parts, out=inner, where=~np.isnan(parts))
    return whole


def _turned_down(rock: Rock, model: Array, earth: InducingField) -> tuple[Rock, Array]:
    """With one part, and no direction. Blocks may be negative, so they do not take their length."""
    if len(model) == 3:
        model = np.linalg.norm(model, axis=0, keepdims=True)
        if rock.blocks.size:
            along = rock.directions @ earth.direction
            rock = rock._replace(blocks=np.tensordot(along, rock.blocks, 1)[None])
    return rock._replace(directions=np.zeros(0)), model


def _field_of_blocks(rock: Rock, stations: Stations, kernels: KernelTable, threads: int) -> Array:
    """Interpolated over the survey, as it was in the inversion, and summed exactly elsewhere."""

    def exact(places: Stations) -> Array:
        return prism_sum(rock.block_mesh, rock.blocks, *places, kernels, threads=threads)

    near = stations.upward <= rock.block_mesh.upward_edges[0] + np.ptp(rock.box, axis=1).max()
    for axis, (low, high) in zip(stations[:2], rock.box, strict=True):
        near &= (low <= axis) & (axis <= high)
    inside, beyond = (Stations(*(axis[some] for axis in stations)) for some in (near, ~near))
    field = np.empty(near.size)
    if near.any():
        levels = _LEVELS if np.ptp(inside.upward) > 1e-6 else 1
        between = Interpolation(inside, rock.box.tolist(), levels)
        field[near] = between.to_stations(exact(between.nodes))
    if not near.all():
        field[~near] = exact(beyond)
    return field
