"""The Lightning Creek window of the Osborne magnetic survey, gridded from its flight lines."""

import lzma

import numpy as np
import pandas as pd
from pyproj import Transformer
from scipy.interpolate import griddata

from focusinv.errors import InputError
from focusinv_experiments.paper.surveys.grid import SurveyGrid, window_axes

_COLUMNS = ["longitude", "latitude", "total_field_anomaly_nt"]
# Readings this many nodes past the window are kept, so that its edge is interpolated too.
_MARGIN = 5


def make_grid(path: str, settings: dict) -> SurveyGrid:
    """Average the readings in a block around each node, then interpolate between the blocks."""
    try:
        table = pd.read_csv(path, usecols=_COLUMNS, dtype=float).dropna()
    except (ValueError, EOFError, lzma.LZMAError) as error:
        raise InputError(
            f"{path} is not the Osborne survey, a table with {', '.join(_COLUMNS)}: {error}"
        ) from error
    window = settings["window"]
    to_metres = Transformer.from_crs("EPSG:4326", window["crs"], always_xy=True)
    table["east"], table["north"] = to_metres.transform(table["longitude"], table["latitude"])
    table["column"] = np.rint((table["east"] - window["west"]) / window["spacing"])
    table["row"] = np.rint((table["north"] - window["south"]) / window["spacing"])
    limits = -_MARGIN, window["nodes"] - 1 + _MARGIN
    near = table[table["column"].between(*limits) & table["row"].between(*limits)]
    blocks = near.groupby(["row", "column"]).mean()
    if len(blocks) < 4:
        raise InputError(f"{path} has no readings in the window of field_study.lightning_creek.")
    easting, northing = window_axes(window)
    values = griddata(
        blocks[["east", "north"]].to_numpy(),
        blocks["total_field_anomaly_nt"].to_numpy(),
        tuple(np.meshgrid(easting, northing)),
        method=settings["interpolation"],
    )
    return SurveyGrid(easting, northing, values)
