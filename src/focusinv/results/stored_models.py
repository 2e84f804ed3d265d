"""The models in a results folder. All that it takes is model.nc."""

from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import xarray as xr

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.io.model_netcdf import property_variables, values_on_mesh
from focusinv.labelled import mesh_of
from focusinv.results.variables import CHANCE, MEANINGS, ROCK


class StoredModels(NamedTuple):
    """The variables of model.nc: ``values`` (layers, north, east) with NaN for air.

    The first is a property, in g/cm³ or SI.
    """

    values: dict[str, Array]
    mesh: Mesh
    crs: str | None

    @property
    def first(self) -> Array:
        return next(iter(self.values.values()))


def results_folder(path: Path) -> Path:
    """The folder that holds a model.nc. ``path`` is that folder, or one of its main files."""
    try:
        if not path.exists():
            raise InputError(f"There is no folder called {path}.")
        folder = path if path.is_dir() else path.parent
        is_result_file = path == folder or path.name in ("model.nc", "summary.json", "report.html")
        if not is_result_file:
            raise InputError(f"{path} is a file. Give the folder that `focusinv invert` wrote.")
        if not (folder / "model.nc").is_file():
            if (folder / "basement.nc").is_file():
                raise InputError(
                    f"{folder} holds a depth to basement, and this needs a 3D model. Give the "
                    "folder that `focusinv invert` wrote."
                )
            raise InputError(
                f"{folder} holds no model.nc. Give the folder that `focusinv invert` wrote."
            )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return folder


def read_models(folder: Path) -> StoredModels:
    """All the variables in the model.nc of a results ``folder``, with their mesh and CRS."""
    path = folder / "model.nc"
    try:
        # h5netcdf prints a traceback of its own if it fails as early as this.
        with h5py.File(path) as file:
            dict(file.attrs)
        with xr.open_dataset(path, engine="h5netcdf", cache=False) as dataset:
            if None in property_variables(dataset):
                raise InputError("It holds neither density nor susceptibility.")
            mesh = _exact(mesh_of(dataset), dataset)
            names = [name for name in MEANINGS if name in dataset]
            if ROCK in dataset:
                _, *kinds = dataset[ROCK].attrs["flag_meanings"].split()
                names += [CHANCE + kind for kind in kinds]
            values = {name: values_on_mesh(dataset[name], mesh) for name in names}
            return StoredModels(values, mesh, dataset.attrs.get("crs"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"Cannot read {path}: it is damaged, or not a model ({error}).") from None


def _exact(mesh: Mesh, dataset: xr.Dataset) -> Mesh:
    """With the stored edges to the last digit, so that its labels match those of the files."""
    edges = []
    for axis in ("easting", "northing", "upward"):
        edges.append(getattr(mesh, f"{axis}_edges"))
        if (bounds := dataset.get(f"{axis}_bounds")) is not None:
            stored = np.append(bounds.values[:, 0], bounds.values[-1, 1])
            edges[-1] = stored if np.allclose(stored, edges[-1], 0, 1e-6) else edges[-1]
    return Mesh(*edges)
