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
from focusinv.io.grids.auxiliary import Auxiliary, read_auxiliary
from focusinv.io.grids.sizes import check_placement, rescaled
from focusinv.io.reading import limits
from focusinv.io.reading.assembly import choose_among, label_data
from focusinv.io.reading.channels import SeveralValuesError
from focusinv.io.reading.content import read_content
from focusinv.io.reading.conversion import weigh_remarks
from focusinv.io.reading.names import parse_name
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.reading.sidecars import beside, text_beside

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
_OPTIONS = {
    "AAIGRID_DATATYPE": "Float64",
    "GXF_DATATYPE": "Float64",
    "GDAL_PAM_ENABLED": "NO",
    "GTIFF_REPORT_COMPD_CS": "YES",
}


def read_gdal_grid(
    content: bytes,
    driver: str,
    request: Request,
    path: Path,
    companions: Mapping[str, bytes] | None = None,
    unit: str = "",
) -> list[Readings]:
    """``companions`` are more files for the driver, by suffix. ``unit`` is one that it misses."""
    import rasterio

    name = "grid." + _SUFFIXES.get(driver, "grd")
    files = {"grid" + suffix: data for suffix, data in (companions or {}).items()}
    if driver == "GTiff" and (world := text_beside(path, ".tfw", ".tifw", ".tiffw", ".wld")):
        files["grid.tfw"] = world.encode()
    # GDAL would open a mask with any driver, so it is given one only if that is a TIFF.
    if (mask := beside(path, ".msk")) and (data := read_content(mask))[:4] in (b"II*\0", b"MM\0*"):
        files[name + ".msk"] = data
    auxiliary = read_auxiliary(path)
    folder = uuid.uuid4().hex
    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            stack.enter_context(rasterio.Env(**_OPTIONS))
            for filename, data in {**files, name: content}.items():
                memory = rasterio.MemoryFile(data, dirname=folder, filename=filename)
                stack.enter_context(memory)
            grid = stack.enter_context(rasterio.open(memory.name, driver=driver))
            return _read(grid, request, auxiliary, unit)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        reason = re.sub(r"/vsimem/\w+/", "", str(error.__cause__ or error)).strip().rstrip(".")
        raise InputError(
            f"It begins as a {FORMATS[driver]} grid, but is damaged or cut short ({reason})."
        ) from None


def _read(grid: Any, request: Request, auxiliary: Auxiliary, unit: str) -> list[Readings]:
    limits.check_points(grid.width * grid.height)
    limits.check_points(int(np.prod(grid.block_shapes[0], dtype=np.int64)))
    if grid.driver in ("GTiff", "ERS") and grid.transform.is_identity and not auxiliary.transform:
        raise InputError("The grid is not georeferenced: it does not say where its pixels lie.")
    bands = _bands(grid)
    crs = auxiliary.crs or (grid.crs.to_wkt() if grid.crs else None)
    names = []
    for band in bands:
        more = auxiliary.band(band)
        own = grid.units[band] or grid.tags(band + 1).get("units") or unit
        # GDAL gives a band the unit of the CRS's heights, whatever the band holds.
        if crs and re.match("COMPD_CS|COMPOUNDCRS", crs) and re.search("metre|foot", own):
            own = ""
        names.append(
            parse_name(more.description or grid.descriptions[band] or "", more.unit or own)
        )
    try:
        choice = choose_among(names, request)
    except SeveralValuesError:
        listed = ", ".join(name.text or str(n) for n, name in enumerate(names[:40], 1))
        raise InputError(
            f"It has {len(bands)} bands: {listed}. Choose one with --value-column."
        ) from None
    limits.check_points(grid.width * grid.height * len(choice.channels))
    columns, rows = np.meshgrid(np.arange(grid.width) + 0.5, np.arange(grid.height) + 0.5)
    a, b, c, d, e, f = auxiliary.transform or grid.transform[:6]
    check_placement(a, b, c, d, e, f)

    def in_file_order(array: Array) -> Array:
        """GDAL puts north first, and Surfer stores south first."""
        return (array[::-1] if grid.driver.startswith("GS") else array).ravel()

    found = []
    for index, channel in enumerate(choice.channels):
        band = bands[channel.value.position]
        readings = Readings(
            format=FORMATS[grid.driver],
            x=in_file_order(c + (a * columns + b * rows)),
            y=in_file_order(f + (d * columns + e * rows)),
            value=in_file_order(_values(grid, band, auxiliary)),
            crs=crs,
            shape=grid.shape,
        )
        found.append(label_data(readings, choice, index))
        tags = [*grid.tags(band + 1).items(), *grid.tags().items()][:200]
        weigh_remarks(readings, [f"{key}: {text}" for key, text in tags], request)
    return found


def _values(grid: Any, band: int, auxiliary: Auxiliary) -> Array:
    more = auxiliary.band(band)
    values = grid.read(band + 1, masked=True).astype(float).filled(np.nan)
    # With a mask, GDAL passes over the value that is declared as blank.
    blanks = np.array([more.blank, grid.nodatavals[band]], dtype=float)
    values[np.isin(values, [*blanks, *blanks.clip(-3e38, 3e38).astype(np.float32)])] = np.nan
    scale = grid.scales[band] if more.scale is None else more.scale
    offset = grid.offsets[band] if more.offset is None else more.offset
    return rescaled(values, scale, offset)


def _bands(grid: Any) -> list[int]:
    colours = {colour.name for colour in grid.colorinterp}
    if "palette" in colours or "red" in colours:
        raise InputError("It is a coloured picture, not a grid of values. Export the grid as data.")
    if grid.dtypes[0].startswith("complex"):
        raise InputError("It holds complex numbers; expected real ones.")
    return [i for i, colour in enumerate(grid.colorinterp) if colour.name != "alpha"]
