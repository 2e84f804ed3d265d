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
    """One property's sources of the regional field, in g/cm³ or SI.

    Attributes
    ----------
    directions
        The parts' unit vectors of magnetisation (parts, 3): east, north and up. Empty for density
        and for induced magnetisation.
    cells
        The padding less any background. It broadcasts to (parts, *shape) of the inverted ``mesh``.
    blocks
        Shaped (parts, *shape) of the coarse ``block_mesh`` around it, or empty.
    box
        ((west, east), (south, north)) in m, around the stations. The blocks' field is smooth in it.
    """

    directions: Array
    mesh: Mesh
    cells: Array
    block_mesh: Mesh
    blocks: Array
    box: Array


class Instrument(NamedTuple):
    """One survey's ``component``, and its ``inducing_field`` (degrees, degrees, nT, or empty).

    Its trend is the ``plane`` (3,), in the component's unit: a level at the ``origin`` (easting
    and northing in m), and changes per km east and north.
    """

    component: str
    inducing_field: Array
    origin: Array
    plane: Array


class RegionalSources(NamedTuple):
    """The ``rocks`` by the property's name, and the ``instruments`` in the order of the surveys.

    ``ground`` is the elevation over each column of the model in m, shaped (north, east).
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
        """What one survey's instrument would read, shaped (stations,), in its component's unit.

        Parameters
        ----------
        models
            The variables of model.nc, shaped (layers, north, east), with NaN for air.
        survey
            An index into ``instruments``.
        threads
            How many to use, from 1.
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
    """The sources as induced. A vector becomes its length, but a block its part along the field."""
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
