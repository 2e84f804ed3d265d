"""The Python interface: `invert`, `forward` and `sensitivity`."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse.linalg import LinearOperator

from focusinv.arrays import Array, Precision
from focusinv.diagnostics.warnings import warnings_for
from focusinv.domain import FIELDS, FieldName, InducingField, Mesh, Survey
from focusinv.domain.contact import check_magnetic_contact, lifted_onto_faces
from focusinv.domain.stations import lattice_of
from focusinv.errors import InputError
from focusinv.inversion.choice import choose_algorithm
from focusinv.inversion.problem import Problem, scaled_misfit
from focusinv.inversion.protocol import Callback, Solution, run_inversion, verdict
from focusinv.io import read_mesh, read_survey
from focusinv.kernels import Kernel
from focusinv.labelled import label_model, mesh_of, read_places
from focusinv.machine import peak_memory_mb, require_memory, usable_cores
from focusinv.modelling.prediction import predict
from focusinv.operators.choice import build_operator, operator_memory
from focusinv.prepare import Plan, make_plan
from focusinv.prepare.priors import read_cells
from focusinv.prepare.trend import TrendFreeSensitivity
from focusinv.results.result import Result
from focusinv.settings import Settings
from focusinv.solvers.stopping import StopReason


def invert(
    survey: Survey | xr.DataArray | str | Path,
    *,
    inducing_field: InducingField | None = None,
    callback: Callback | None = None,
    **settings: Any,
) -> Result:
    """A 3D model of density contrast (g/cm³) or susceptibility (SI) that fits the survey.

    ``settings`` are the command line's options, such as ``field="gravity"``, ``lower=0`` and
    ``cell_size=50``. ``callback`` is given each line of the history as it is made. Bad input
    raises InputError before any heavy work.
    """
    checked = Settings.from_mapping(settings)
    if inducing_field is not None:
        parts = vars(_checked_field(inducing_field))
        if twice := [name for name in parts if settings.get(name) is not None]:
            raise InputError(f"inducing_field and {twice[0]} are both given. Give one of them.")
        checked = replace(checked, **parts)
    if not isinstance(survey, Survey):
        survey = read_survey(survey)
    return run_plan(make_plan(survey, checked), callback)


def run_plan(plan: Plan, callback: Callback | None = None) -> Result:
    settings, kind, trend = plan.settings, FIELDS[plan.field], plan.free_trend
    assert settings.threads is not None
    started = time.perf_counter()
    problem = plan.build_problem()
    operator = problem.operator
    if trend is not None:
        rest = trend.removed_from(plan.data)
        problem = problem.changed(operator=TrendFreeSensitivity(operator, trend), data=rest)
    solution = run_inversion(problem, choose_algorithm(settings), callback)
    seconds = time.perf_counter() - started
    doi = _investigation_index(plan, problem, solution) if settings.doi else None

    # The solver's rounding may leave a cell just past its bound, or off its fixed value.
    model = np.clip(solution.model, *problem.limits(), dtype=float)
    stations = lifted_onto_faces(plan.mesh, plan.stations)
    if lattice_of(plan.mesh, stations) is None:
        predicted = operator.forward(model.reshape(-1)).astype(float)
    else:
        del problem, operator
        predicted = predict(plan.mesh, model, stations, plan.kernel, settings.threads)
    if trend is not None:
        residuals = plan.data - predicted
        note = f"Taken off the data in refitting: {trend.describe(residuals, kind.data_unit)}."
        observed = predicted + trend.removed_from(residuals)
        plan = replace(plan, data=observed, notes=(*plan.notes, note))
    chi2_scaled = scaled_misfit(predicted - plan.data, plan.sigma)
    stop_reason = verdict([chi2_scaled], solution.stop_reason)
    warnings = warnings_for(plan, model, predicted, chi2_scaled, stop_reason)

    def labelled(values: Array, name: str, units: str) -> xr.DataArray:
        return label_model(np.where(plan.active, values, np.nan), plan.mesh, name, units, plan.crs)

    columns = {"observed": plan.data, "predicted": predicted, "sigma": plan.sigma}
    data = xr.Dataset(
        {name: ("station", values, {"units": kind.data_unit}) for name, values in columns.items()},
        {name: ("station", axis, {"units": "m"}) for name, axis in plan.stations._asdict().items()},
        {} if plan.crs is None else {"crs": plan.crs},
    )
    return Result(
        model=labelled(model, kind.property_name, kind.property_unit),
        data=data,
        mesh=plan.mesh,
        field=plan.field,
        crs=plan.crs,
        settings=settings,
        converged=stop_reason is StopReason.TARGET_REACHED,
        stop_reason=stop_reason.value,
        chi2_scaled=chi2_scaled,
        history=solution.history,
        solve_seconds=seconds,
        notes=plan.notes,
        warnings=warnings,
        doi=None if doi is None else labelled(doi, "doi", "1"),
        peak_memory_mb=peak_memory_mb(),
    )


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
    if kernel.field == "magnetic":
        check_magnetic_contact(mesh, places, values, known=True)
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
    if kernel.field == "magnetic":
        check_magnetic_contact(mesh, places, np.broadcast_to(rock, mesh.shape), known=False)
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


def _investigation_index(plan: Plan, problem: Problem, solution: Solution) -> Array:
    from focusinv.inversion.investigation import investigation_index

    algorithm = choose_algorithm(plan.settings)
    return investigation_index(problem, solution, lambda other: run_inversion(other, algorithm))


def _as_mesh(mesh: Mesh | str | Path) -> Mesh:
    if not isinstance(mesh, Mesh | str | Path):
        raise InputError(f"The mesh is a {type(mesh).__name__}; expected a Mesh or a UBC file.")
    return mesh if isinstance(mesh, Mesh) else read_mesh(mesh)


def _checked_field(inducing_field: Any) -> InducingField:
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
    return Kernel("tmi", _checked_field(inducing_field))
