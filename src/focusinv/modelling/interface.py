"""`forward` and `sensitivity`, of the Python interface."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse.linalg import LinearOperator

from focusinv.arrays import Array, Precision, usual_float_errors
from focusinv.checks.height import stations_against_model
from focusinv.checks.physics import self_demagnetisation
from focusinv.domain import COMPONENTS, FIELDS, FieldName, InducingField, Mesh
from focusinv.domain.contact import check_contact, lifted_onto_faces
from focusinv.domain.inducing_field import WEAKEST_FIELD
from focusinv.errors import InputError
from focusinv.io import read_mesh
from focusinv.io.models import crs_of_model, read_model, read_properties
from focusinv.io.reading.content import naming
from focusinv.labelled import mesh_of, read_places
from focusinv.modelling import request
from focusinv.modelling.prediction import predict
from focusinv.operators.choice import build_operator, operator_memory
from focusinv.settings import Settings
from focusinv.system.machine import require_memory, usable_cores


@usual_float_errors
def forward(
    model: xr.DataArray | xr.Dataset | Array | str | Path | None,
    stations: Any,
    *,
    mesh: Mesh | str | Path | None = None,
    inside: Any = None,
    field: FieldName | None = None,
    component: str | None = None,
    inducing_field: InducingField | None = None,
    magnetisation: str | Sequence[float] | None = None,
    threads: int | None = None,
) -> xr.DataArray:
    """One component of the field of a model.

    Parameters
    ----------
    model
        Density contrast in g/cm³ or susceptibility in SI, with NaN for air: a labelled array, a
        dataset, an array shaped (layers, northing, easting), or a UBC or netCDF file. A vector
        model, in effective SI, is a dataset or netCDF file with ``magnetisation_east``,
        ``magnetisation_north`` and ``magnetisation_up``, an array with those three along a first
        axis, or a UBC ``.fld`` file.
    stations
        (easting, northing, upward) in metres, a `Survey`, an xarray grid, or a file.
    mesh
        A `Mesh` or a UBC mesh file. A plain array or a file needs it.
    inside
        With None for the model: closed wireframes and their contrasts, as in ``{"pipe.ts": 0.4}``.
        Each cell counts by its share, and of two that overlap, the later counts.
    field
        "gravity" or "magnetic", where nothing else says which.
    component
        "gz" in mGal; "gnn", "gee", "gdd", "gne", "gnd", "ged" or "guv" in E; "tmi", "rtp", "bn",
        "be" or "bd" in nT; "tmi_n", "tmi_e" or "tmi_d" in nT/m. The letters stand for north, east
        and down. The default is the survey's component, or else "gz" or "tmi".
    inducing_field
        The Earth's field, for a magnetic component. The default is the survey's.
    magnetisation
        (inclination, declination) in degrees, for rocks that are not magnetised along the
        inducing field.
    threads
        How many to use. The default is one for each core.

    Returns
    -------
    xarray.DataArray
        In the shape of the stations, with the unit in ``attrs["units"]``, and any doubts in
        ``attrs["warnings"]``, one to a line.

    Examples
    --------
    >>> import focusinv
    >>> cube = focusinv.Mesh([-50, 50], [-50, 50], [-50, -150])
    >>> gradient = focusinv.forward([[[1.0]]], (30, 70, 0), mesh=cube, component="gdd")
    >>> round(gradient.item(), 3), gradient.units
    (32.632, 'E')
    """
    threads = Settings(threads=threads).threads or usable_cores()
    solids = Settings(inside=inside).inside
    if (model is None) == (solids is None):
        raise InputError("Give either a model, with --model, or wireframes, with --inside.")
    mesh = mesh_of(model) if mesh is None else _as_mesh(mesh)
    places, template, header = read_places(stations, crs_of_model(model))
    notes: list[str] = []
    if solids:
        from focusinv.modelling.solids import properties_inside

        properties = properties_inside(solids, mesh, stations, notes)
    else:
        properties = read_properties(model, mesh, "magnetic" if inducing_field else field, notes)
    component = request.choose_component(
        component, field, inducing_field, magnetisation, stations, header, list(properties)
    )
    measured = COMPONENTS[component]
    with naming(model):
        values = request.property_for(measured.field, properties)
    sources = request.sources_for(measured.field, magnetisation, parts=len(values))
    kernels = request.kernels_for(component, inducing_field, header, sources)

    values = np.where(np.isnan(values), 0.0, values)
    places = lifted_onto_faces(mesh, places)
    for part in values:
        check_contact(mesh, places, part, component, known=True)
    predicted = predict(mesh, values, places, kernels, threads).reshape(template.shape)
    name = measured.field if component == FIELDS[measured.field].component else component
    warnings = stations_against_model(mesh, np.abs(values).max(axis=0) > 0, places)
    if measured.field == "magnetic" and len(values) == 1 and sources[0].direction is None:
        warnings += self_demagnetisation(values.max(), "Give a vector model that allows for it.")
    if inducing_field and inducing_field.intensity < WEAKEST_FIELD:
        warnings.append(f"The intensity is {inducing_field.intensity:g}, and is taken as nT.")
    said = {"notes": " ".join(notes), "warnings": "\n".join(warnings)}
    attrs = {"units": measured.unit} | {key: text for key, text in said.items() if text}
    return xr.DataArray(predicted, template.coords, template.dims, name, attrs)


@usual_float_errors
def sensitivity(
    mesh: Mesh | str | Path,
    stations: Any,
    *,
    field: FieldName | None = None,
    component: str | None = None,
    inducing_field: InducingField | None = None,
    magnetisation: str | Sequence[float] | None = None,
    active: Array | None = None,
    precision: Precision = "double",
    threads: int | None = None,
) -> LinearOperator:
    """The matrix G that takes a model to its field, without storing it.

    Parameters
    ----------
    mesh
        A `Mesh` or a UBC mesh file.
    stations, field, component, inducing_field, threads
        As for `forward`.
    magnetisation
        (inclination, declination) in degrees, or "vector" for a model of three parts: east, north
        and up. The default is along the inducing field.
    active
        True for rock, in the mesh's shape. The columns of the other cells are zero.
    precision
        "double", or "single", which is faster and good to about 1e-4.

    Returns
    -------
    scipy.sparse.linalg.LinearOperator
        Of shape (stations, cells), in the component's unit for each g/cm³ or SI. Cells are in the
        flat order of (layers, northing, easting), or of (3, layers, northing, easting) for a
        vector model. It keeps work arrays, so call it from one thread at a time.

    Examples
    --------
    >>> import focusinv
    >>> cube = focusinv.Mesh([-50, 50], [-50, 50], [-50, -150])
    >>> earth = focusinv.InducingField(60, 30, 50_000)
    >>> G = focusinv.sensitivity(cube, (30, 70, 0), inducing_field=earth, magnetisation="vector")
    >>> G.shape
    (1, 3)
    >>> (G @ [0.01 * part for part in earth.direction]).round(3)
    array([-10.525])
    """
    threads = Settings(threads=threads, precision=precision).threads or usable_cores()
    mesh = _as_mesh(mesh)
    places, _, header = read_places(stations)
    places = lifted_onto_faces(mesh, places)
    component = request.choose_component(
        component, field, inducing_field, magnetisation, stations, header, []
    )
    sources = request.sources_for(COMPONENTS[component].field, magnetisation)
    kernels = request.kernels_for(component, inducing_field, header, sources)
    rock = True if active is None else np.nan_to_num(read_model(active, mesh)) != 0
    require_memory(
        operator_memory(mesh, places, precision, rock, kernels),
        f"The sensitivity of {places.upward.size:,} stations to {mesh.n_cells:,} cells",
        "Use fewer cells.",
    )
    check_contact(mesh, places, np.broadcast_to(rock, mesh.shape), component, known=False)
    operator = build_operator(
        mesh, *places, kernels, active=rock, precision=precision, threads=threads
    )
    mask = True if active is None else np.tile(np.ravel(rock), len(sources))
    return LinearOperator(
        shape=operator.shape,
        dtype=operator.dtype,
        matvec=usual_float_errors(
            lambda model: operator.forward(np.where(mask, np.ravel(model), 0))
        ),
        rmatvec=usual_float_errors(lambda data: operator.adjoint(np.ravel(data)) * mask),
    )


def _as_mesh(mesh: Mesh | str | Path) -> Mesh:
    if not isinstance(mesh, Mesh | str | Path):
        raise InputError(f"The mesh is a {type(mesh).__name__}; expected a Mesh or a UBC file.")
    return mesh if isinstance(mesh, Mesh) else read_mesh(mesh)
