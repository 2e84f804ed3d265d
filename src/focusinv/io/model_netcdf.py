"""focusinv's own model file: netCDF on (upward, northing, easting), with a format version."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import COMPONENTS, FIELDS, FieldName, Mesh
from focusinv.domain.intake import LENGTH, PROPERTY, numbers
from focusinv.errors import InputError
from focusinv.system.atomic import atomic_path

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
# The parts of a vector model, in effective SI. `susceptibility` beside them is their length.
VECTOR_VARIABLES = ("magnetisation_east", "magnetisation_north", "magnetisation_up")
VERSION_KEY = "focusinv_format_version"
_DIMENSIONS = ("upward", "northing", "easting")


class Variable(NamedTuple):
    """A netCDF variable, whose ``values`` have an axis for each name in ``dimensions``."""

    dimensions: tuple[str, ...]
    values: Array
    attributes: Mapping[str, Any]

    def declare(self, file: Any, name: str) -> Any:
        """Add it as ``name``, with no values yet, to an h5netcdf ``file`` with its dimensions."""
        attributes = {**self.attributes}
        fill = attributes.pop("_FillValue", None)
        stored = file.create_variable(name, self.dimensions, self.values.dtype, fillvalue=fill)
        stored.attrs.update(attributes)
        return stored


class _UnfailingFile(io.FileIO):
    """HDF5 crashes the process when the disk fills under it, so the failure is kept for later."""

    failure: OSError | None = None

    def write(self, content: Any) -> int:
        whole = left = memoryview(content).cast("B")
        try:
            while left.nbytes and self.failure is None:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = error
        return whole.nbytes

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


def write_model_netcdf(
    path: str | Path, variables: Mapping[str, Variable], attributes: Mapping[str, Any]
) -> None:
    """Write ``variables`` and the global ``attributes`` to ``path``, whole or not at all.

    Coordinates are among the variables. The values go straight to the disk, with no copy in memory.
    """
    with atomic_path(path) as scratch, new_netcdf(scratch, variables, attributes):
        pass


@contextmanager
def new_netcdf(
    target: Path | int, variables: Mapping[str, Variable], attributes: Mapping[str, Any]
) -> Iterator[Any]:
    """Yield an h5netcdf file that holds ``variables`` and global ``attributes``, to add more to.

    ``target`` is a path, or a file descriptor, which is left open.
    """
    import h5netcdf

    with _UnfailingFile(target, "w+", closefd=not isinstance(target, int)) as stream:
        try:
            with h5netcdf.File(stream, "w") as file:
                file.attrs.update({**attributes, VERSION_KEY: FORMAT_VERSION})
                for name, variable in variables.items():
                    for dimension, size in zip(
                        variable.dimensions, variable.values.shape, strict=True
                    ):
                        if dimension not in file.dimensions:
                            file.dimensions[dimension] = size
                    variable.declare(file, name)[...] = variable.values
                yield file
        finally:
            if stream.failure is not None:
                raise stream.failure


def property_variables(dataset: "xr.Dataset") -> "dict[FieldName | None, list[xr.DataArray]]":
    """The ``dataset``'s model for each field: one variable, or a vector's east, north and up.

    The key is None where the variable's name does not say which field it causes.
    """
    check_version(dataset.attrs)
    found: dict[FieldName | None, list[xr.DataArray]] = {
        COMPONENTS[kind.component].field: [dataset[kind.property_name]]
        for kind in FIELDS.values()
        if kind.property_name in dataset
    }
    if missing := [name for name in VECTOR_VARIABLES if name not in dataset]:
        if len(missing) < len(VECTOR_VARIABLES):
            raise InputError(f"The vector model lacks {' and '.join(missing)}.")
    else:
        found["magnetic"] = [dataset[name] for name in VECTOR_VARIABLES]
    return found or {None: [model_variable(dataset)]}


def check_version(attributes: Mapping[Any, Any]) -> None:
    """Refuse a model file whose global ``attributes`` give a format version that is not known."""
    version = np.squeeze(attributes.get(VERSION_KEY, FORMAT_VERSION))
    if not any(np.array_equal(version, known) for known in range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"The model file has format version {version}, and this focusinv reads up to version "
            f"{FORMAT_VERSION}. Upgrade focusinv."
        )


def model_variable(dataset: "xr.Dataset", field: FieldName | None = None) -> "xr.DataArray":
    check_version(dataset.attrs)
    volumes = [name for name, variable in dataset.data_vars.items() if variable.ndim == 3]
    properties = [kind.property_name for kind in FIELDS.values()]
    names = [name for name in volumes if name in properties] or volumes
    if field is not None and FIELDS[field].property_name in names:
        names = [FIELDS[field].property_name]
    if len(names) != 1:
        raise InputError(
            "Expected one 3D variable, density or susceptibility; "
            f"found {', '.join(map(str, names)) or 'none'}."
        )
    return dataset[names[0]]


def values_on_mesh(model: "xr.DataArray", mesh: Mesh) -> Array:
    """The values of ``model`` in g/cm³ or SI, (layers, northing, easting) with the top first.

    Its axes may be in any order and direction, but its cells' centres must be those of ``mesh``.
    """
    if set(model.dims) != set(_DIMENSIONS):
        raise InputError(f"The model's dimensions are {model.dims}; expected {_DIMENSIONS}.")
    model = model.transpose(*_DIMENSIONS)
    if model.shape != mesh.shape:
        raise InputError(
            f"The model has the shape {model.shape} (layers, northing, easting), "
            f"but the mesh has {mesh.shape}."
        )
    kinds = [kind.property_unit for kind in FIELDS.values() if kind.property_name == model.name]
    values = numbers(model, "the model", kinds or PROPERTY)
    for axis, name in enumerate(_DIMENSIONS):
        if name not in model.coords:
            continue
        centres = numbers(model[name], f"the model's {name}", LENGTH)
        order = np.argsort(-centres if name == "upward" else centres)
        expected = getattr(mesh, name)
        widths = np.abs(np.diff(getattr(mesh, f"{name}_edges")))
        astray = np.flatnonzero(~(np.abs(centres[order] - expected) <= 0.01 * widths))
        if astray.size:
            raise InputError(
                f"The model is on another mesh: it has a cell centre at {name} "
                f"{centres[order][astray[0]]:.10g} where the mesh has {expected[astray[0]]:.10g}."
            )
        values = values.take(order, axis)
    return values
