"""`forward` and `sensitivity`, of the Python interface."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse.linalg import LinearOperator

from focusinv.arrays import Array, Precision
from focusinv.domain import FIELDS, FieldName, InducingField, Mesh
from focusinv.domain.contact import check_contact, lifted_onto_faces
from focusinv.errors import InputError
from focusinv.io import read_mesh
from focusinv.io.models import read_cells
from focusinv.kernels import Kernel
from focusinv.labelled import mesh_of, read_places
from focusinv.machine import require_memory, usable_cores
from focusinv.modelling.prediction import predict
from focusinv.operators.choice import build_operator, operator_memory
from focusinv.settings import Settings


def forward(
    model: xr.DataArray | xr.Dataset | Array | str | Path,
    stations: Any,
    *,
    mesh: Mesh | str | Path | None = None,
    field: FieldName | None = None,
    inducing_field: InducingField | None = None,
    threads: int | None = None,
) -> xr.DataArray:
    """The gravity (mGal) or total-field anomaly (nT) of a model, in the shape of the stations.

    ``model`` holds density contrast in g/cm³ or susceptibility in SI, with NaN for air. A plain
    array, shaped (layers, northing, easting), or a file needs ``mesh``. ``stations`` is a Survey,
    an xarray grid, or (easting, northing, upward) in metres.
    """
    threads = Settings(threads=threads).threads or usable_cores()
    mesh = mesh_of(model) if mesh is None else _as_mesh(mesh)
    places, template, header = read_places(stations)
    kernel = _kernel(field, inducing_field, header, stations, model)
    values = read_cells(model, mesh)
    values = np.where(np.isnan(values), 0.0, values)
    places = lifted_onto_faces(mesh, places)
    check_contact(mesh, places, values, kernel.component, known=True)
    predicted = predict(mesh, values, places, kernel, threads).reshape(template.shape)
    units = {"units": FIELDS[kernel.field].data_unit}
    return xr.DataArray(predicted, template.coords, template.dims, kernel.field, units)


def sensitivity(
    mesh: Mesh | str | Path,
    stations: Any,
    *,
    field: FieldName | None = None,
    inducing_field: InducingField | None = None,
    active: Array | None = None,
    precision: Precision = "double",
    threads: int | None = None,
) -> LinearOperator:
    """G, of shape (stations, cells), with cells in the flat order of (layers, northing, easting).

    ``active`` is True for rock, in the mesh's shape; the columns of the other cells are zero.
    """
    threads = Settings(threads=threads, precision=precision).threads or usable_cores()
    mesh = _as_mesh(mesh)
    places, _, header = read_places(stations)
    places = lifted_onto_faces(mesh, places)
    kernel = _kernel(field, inducing_field, header, stations, None)
    rock = True if active is None else np.nan_to_num(read_cells(active, mesh)) != 0
    require_memory(
        operator_memory(mesh, places, precision, rock),
        f"The sensitivity of {places.upward.size:,} stations to {mesh.n_cells:,} cells",
        "Use fewer cells, all of one width." if mesh.cell_size is None else "Use fewer cells.",
    )
    check_contact(mesh, places, np.broadcast_to(rock, mesh.shape), kernel.component, known=False)
    operator = build_operator(
        mesh, *places, kernel, active=rock, precision=precision, threads=threads
    )
    mask = np.ravel(rock)
    return LinearOperator(
        shape=operator.shape,
        dtype=operator.dtype,
        matvec=lambda model: operator.forward(np.where(mask, np.ravel(model), 0)),
        rmatvec=lambda data: operator.adjoint(np.ravel(data)) * mask,
    )


def _as_mesh(mesh: Mesh | str | Path) -> Mesh:
    if not isinstance(mesh, Mesh | str | Path):
        raise InputError(f"The mesh is a {type(mesh).__name__}; expected a Mesh or a UBC file.")
    return mesh if isinstance(mesh, Mesh) else read_mesh(mesh)


def checked_field(inducing_field: Any) -> InducingField:
    if not isinstance(inducing_field, InducingField):
        raise InputError(
            f"inducing_field is {inducing_field!r}; expected "
            "InducingField(inclination, declination, intensity)."
        )
    return inducing_field


def _kernel(
    field: FieldName | None,
    given: InducingField | None,
    header: InducingField | None,
    stations: Any,
    model: Any,
) -> Kernel:
    """The field is as given, or else as the model's name or the stations say."""
    names = model.data_vars if isinstance(model, xr.Dataset) else [getattr(model, "name", None)]
    of_model = next((name for name, kind in FIELDS.items() if kind.property_name in names), None)
    chosen = Settings(field=field).field or ("magnetic" if given else of_model)
    chosen = chosen or ("magnetic" if header else getattr(stations, "field", None))
    if chosen not in FIELDS:
        raise InputError('Say which field is wanted: field="gravity" or field="magnetic".')
    if of_model not in (None, chosen):
        raise InputError(
            f"The field is {chosen}, but the model holds {FIELDS[str(of_model)].property_name}."
        )
    if chosen == "gravity":
        if given is not None:
            raise InputError("inducing_field is for magnetic data, but the field is gravity.")
        return Kernel("gz")
    if (inducing_field := given or header) is None:
        raise InputError(
            "A magnetic field needs inducing_field=InducingField(inclination, declination, "
            "intensity)."
        )
    return Kernel("tmi", checked_field(inducing_field))
