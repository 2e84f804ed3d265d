"""GeoTIFF, Surfer, ESRI ASCII, GXF and ER Mapper grids, through GDAL.

GDAL is given a copy in memory and one driver, so a file cannot lead it to another file or a host.
"""

import re
import uuid
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode, read_content
from focusinv.io.reading.names import parse_name
from focusinv.io.reading.readings import Readings, Request

FORMATS = {
    "GTiff": "GeoTIFF",
    "GSAG": "Surfer ASCII",
    "GSBG": "Surfer 6 binary",
    "GS7BG": "Surfer 7 binary",
    "AAIGrid": "ESRI ASCII",
    "GXF": "GXF",
    "ERS": "ER Mapper",
}
# Some drivers insist on their suffix.
_SUFFIXES = {"GTiff": "tif", "AAIGrid": "asc", "GXF": "gxf", "ERS": "ers"}
_OPTIONS = {"AAIGRID_DATATYPE": "Float64", "GXF_DATATYPE": "Float64", "GDAL_PAM_ENABLED": "NO"}


def read_gdal_grid(
    content: bytes,
    driver: str,
    request: Request,
    path: Path,
    companions: Mapping[str, bytes] | None = None,
) -> Readings:
    """``companions`` are further files that the driver needs, by suffix."""
    import rasterio

    name = "grid." + _SUFFIXES.get(driver, "grd")
    files = {"grid" + suffix: data for suffix, data in (companions or {}).items()}
    if driver == "GTiff" and (world := _beside(path, ".tfw")):
        files["grid.tfw"] = world.encode()
    folder = uuid.uuid4().hex
    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            stack.enter_context(rasterio.Env(**_OPTIONS))
            for filename, data in {**files, name: content}.items():
                memory = rasterio.MemoryFile(data, dirname=folder, filename=filename)
                stack.enter_context(memory)
            grid = stack.enter_context(rasterio.open(memory.name, driver=driver))
            readings = _read(grid, request)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        reason = re.sub(r"/vsimem/\w+/", "", str(error.__cause__ or error)).strip().rstrip(".")
        raise InputError(
            f"It begins as a {FORMATS[driver]} grid, but is damaged or cut short ({reason})."
        ) from None
    readings.crs = readings.crs or _projection_file(path)
    return readings


def _read(grid: Any, request: Request) -> Readings:
    limits.check_points(grid.width * grid.height)
    limits.check_points(int(np.prod(grid.block_shapes[0], dtype=np.int64)))
    if grid.driver == "GTiff" and grid.transform.is_identity:
        raise InputError("The TIFF is not georeferenced: it does not say where its pixels lie.")
    band = _band(grid, request)
    values = grid.read(band + 1, masked=True).astype(float).filled(np.nan)
    values = values * grid.scales[band] + grid.offsets[band]
    columns, rows = np.meshgrid(np.arange(grid.width) + 0.5, np.arange(grid.height) + 0.5)
    a, b, c, d, e, f = grid.transform[:6]
    x, y = c + (a * columns + b * rows), f + (d * columns + e * rows)

    def in_file_order(array: Array) -> Array:
        """GDAL puts north first, and Surfer stores south first."""
        return (array[::-1] if grid.driver.startswith("GS") else array).ravel()

    readings = Readings(
        format=FORMATS[grid.driver],
        x=in_file_order(x),
        y=in_file_order(y),
        value=in_file_order(values),
        crs=grid.crs.to_wkt() if grid.crs else None,
        shape=values.shape,
    )
    readings.label(value=parse_name(grid.descriptions[band] or "", grid.units[band] or ""))
    return readings


def _band(grid: Any, request: Request) -> int:
    colours = {colour.name for colour in grid.colorinterp}
    if "palette" in colours or "red" in colours:
        raise InputError("It is a coloured picture, not a grid of values. Export the grid as data.")
    if grid.dtypes[0].startswith("complex"):
        raise InputError("It holds complex numbers; expected real ones.")
    bands = [i for i, colour in enumerate(grid.colorinterp) if colour.name != "alpha"]
    if len(bands) == 1 or request.purpose == "stations":
        return bands[0]
    wanted = request.columns.get("value", "").lower()
    for band in bands:
        if wanted and wanted in (str(band + 1), (grid.descriptions[band] or "").lower()):
            return band
    listed = ", ".join(grid.descriptions[band] or str(band + 1) for band in bands[:40])
    remedy = request.remedy("Choose one with --value-column.")
    raise InputError(f"It has {len(bands)} bands: {listed}. {remedy}")


def _beside(path: Path, suffix: str) -> str | None:
    for spelling in (suffix, suffix.upper()):
        other = path.with_suffix(spelling)
        if other != path and other.is_file() and other.stat().st_size:
            return decode(read_content(other))
    return None


def _projection_file(path: Path) -> str | None:
    text = _beside(path, ".prj")
    return text.strip() if text and "[" in text else None
