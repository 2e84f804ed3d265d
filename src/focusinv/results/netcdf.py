"""The model as netCDF variables that follow the CF conventions."""

from pathlib import Path
from typing import Any

import numpy as np

from focusinv import __version__
from focusinv.domain import FIELDS
from focusinv.io.model_netcdf import VECTOR_VARIABLES, Variable, write_model_netcdf
from focusinv.results.outcome import Outcome

_AXES = {
    "upward": {"axis": "Z", "positive": "up", "long_name": "elevation"},
    "northing": {"axis": "Y", "standard_name": "projection_y_coordinate"},
    "easting": {"axis": "X", "standard_name": "projection_x_coordinate"},
}
# CF takes its units from UDUNITS, which has no "SI" for a ratio.
_UDUNITS = {"SI": "1"}


def write_netcdf(path: Path, outcome: Outcome) -> None:
    models = outcome.cells
    kinds = {field: kind for field, kind in FIELDS.items() if kind.property_name in models}
    attributes = {
        "Conventions": "CF-1.8",
        "title": f"A 3D model from {' and '.join(kinds)} data",
        "source": f"focusinv {__version__}",
        "history": f"Inverted by focusinv {__version__}",
        # By this, xarray takes the bounds for coordinates.
        "coordinates": " ".join(sorted(f"{name}_bounds" for name in _AXES)),
    }
    variables = {}
    for name, own in _AXES.items():
        edges = getattr(outcome.mesh, f"{name}_edges")
        own = own | {"units": "m", "bounds": f"{name}_bounds"}
        variables[name] = Variable((name,), getattr(outcome.mesh, name), own)
        variables[f"{name}_bounds"] = Variable((name, "side"), np.c_[edges[:-1], edges[1:]], {})

    shared: dict[str, Any] = {"_FillValue": np.nan}
    if outcome.crs is not None:
        import pyproj

        mapping = pyproj.CRS(outcome.crs).to_cf() | {"long_name": "coordinate reference system"}
        variables["crs"] = Variable((), np.array(0, "int32"), mapping)
        attributes["crs"] = outcome.crs
        shared |= {"grid_mapping": "crs", "coordinates": "crs"}
    labels = {k.property_name: (k.property_long_name, k.property_unit) for k in kinds.values()}
    for name in VECTOR_VARIABLES:
        labels[name] = f"{name.replace('_', ', ')}, as effective susceptibility", "SI"
    labels["doi"] = "depth-of-investigation index", "1"
    labels["doi_susceptibility"] = "depth-of-investigation index of the susceptibility", "1"
    for name, (title, unit) in labels.items():
        if name in models:
            own = {"long_name": title, "units": _UDUNITS.get(unit, unit)} | shared
            variables[name] = Variable(tuple(_AXES), models[name], own)
    write_model_netcdf(path, variables, attributes)
