"""The model as a dataset that follows the CF conventions."""

import numpy as np
import xarray as xr

from focusinv import __version__
from focusinv.domain import FIELDS
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.results.result import Result

_DIMENSIONS = ("upward", "northing", "easting")
_AXES = {
    "upward": {"axis": "Z", "positive": "up", "long_name": "elevation"},
    "northing": {"axis": "Y", "standard_name": "projection_y_coordinate"},
    "easting": {"axis": "X", "standard_name": "projection_x_coordinate"},
}
# CF takes its units from UDUNITS, which has no "SI" for a ratio.
_UDUNITS = {"SI": "1"}


def model_dataset(result: Result) -> xr.Dataset:
    models = result.models
    kinds = {field: kind for field, kind in FIELDS.items() if kind.property_name in models}
    dataset = xr.Dataset(
        attrs={
            "Conventions": "CF-1.8",
            "title": f"A 3D model from {' and '.join(kinds)} data",
            "source": f"focusinv {__version__}",
            "history": f"Inverted by focusinv {__version__}",
        }
    )
    for name, attributes in _AXES.items():
        edges = getattr(result.mesh, f"{name}_edges")
        attributes = attributes | {"units": "m", "bounds": f"{name}_bounds"}
        dataset.coords[name] = (name, getattr(result.mesh, name), attributes)
        dataset.coords[f"{name}_bounds"] = ((name, "side"), np.c_[edges[:-1], edges[1:]])
    for kind in kinds.values():
        unit = kind.property_unit
        dataset[kind.property_name] = (
            _DIMENSIONS,
            models[kind.property_name].values,
            {"long_name": kind.property_long_name, "units": _UDUNITS.get(unit, unit)},
        )
    for name in VECTOR_VARIABLES:
        if name in models:
            title = f"{name.replace('_', ', ')}, as effective susceptibility"
            dataset[name] = (_DIMENSIONS, models[name].values, {"long_name": title, "units": "1"})
    if result.doi is not None:
        dataset["doi"] = (
            _DIMENSIONS,
            result.doi.values,
            {"long_name": "depth-of-investigation index", "units": "1"},
        )
    if result.crs is not None:
        import pyproj

        mapping = pyproj.CRS(result.crs).to_cf() | {"long_name": "coordinate reference system"}
        dataset.coords["crs"] = ((), np.int32(0), mapping)
        dataset.attrs["crs"] = result.crs
        for variable in dataset.data_vars.values():
            variable.attrs["grid_mapping"] = "crs"
    for coordinate in dataset.coords.values():
        coordinate.encoding["_FillValue"] = None
    return dataset
