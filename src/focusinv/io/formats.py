"""Telling a file's format from its content, and handing it to its reader."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from focusinv.errors import InputError, TooLargeError
from focusinv.io.grids import ermapper
from focusinv.io.grids.gdal import read_gdal_grid
from focusinv.io.grids.geosoft import is_geosoft_grid, read_geosoft_grid
from focusinv.io.grids.gxf import is_gxf, read_gxf
from focusinv.io.grids.icgem import is_icgem, read_icgem
from focusinv.io.grids.labelled import read_xarray
from focusinv.io.grids.text import read_text_grid, text_grid_driver
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode, read_content
from focusinv.io.reading.crs_sources import read_projection_file
from focusinv.io.reading.netcdf import is_netcdf, open_netcdf
from focusinv.io.reading.readings import Readings, Request
from focusinv.io.tables import aseg
from focusinv.io.tables.aseg_definitions import is_definitions
from focusinv.io.tables.delimited import read_table
from focusinv.io.tables.workbook import is_workbook, read_workbook
from focusinv.io.ubc.data import is_ubc, read_ubc
from focusinv.io.ubc.mesh import is_mesh

if TYPE_CHECKING:
    import xarray as xr

Source: TypeAlias = "str | Path | xr.DataArray | xr.Dataset"

_BINARY_DRIVERS = {
    b"II*\0": "GTiff",
    b"MM\0*": "GTiff",
    b"II+\0": "GTiff",
    b"MM\0+": "GTiff",
    b"DSBB": "GSBG",
    b"DSRB": "GS7BG",
}
_NOT_READ = {
    b"!CBD": "a Geosoft database. Export it as XYZ or CSV",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Run `git lfs pull`",
}
_WIREFRAMES = {
    r"(?m)^\s*GOCAD +(TSurf|TSolid|PLine|VSet|Voxet|SGrid|Model3d|\w+Group)\b": "GOCAD",
    r"(?m)^\s*0\s+SECTION\s+2\s": "DXF",
    r"(?m)^\s*facet +normal\b": "STL",
    r"(?m)^v( +[-+.\deE]+){3}\s*\nv ": "OBJ",
}


def read_any(source: Source, request: Request) -> list[Readings]:
    """The file's own numbers, with one entry for each component that is read."""
    if not isinstance(source, str | Path):
        import xarray as xr

        if not isinstance(source, xr.DataArray | xr.Dataset):
            raise InputError(f"Expected a path or an xarray grid; found {type(source).__name__}.")
        return read_xarray(source, request, "xarray")

    path = Path(source).expanduser()
    found = _read_file(path, request)
    for readings in found:
        read_projection_file(readings, path)
    return found


def _read_file(path: Path, request: Request) -> list[Readings]:
    if path.name and (header := ermapper.header_beside(path)):
        return ermapper.read_ermapper(header, request)
    content = read_content(path)
    if is_netcdf(content):
        with open_netcdf(content) as dataset:
            return read_xarray(dataset, request, "netCDF")
    if driver := _BINARY_DRIVERS.get(content[:4]):
        return read_gdal_grid(content, driver, request, path)
    if is_geosoft_grid(content):
        return read_geosoft_grid(content, request, path)
    if is_workbook(content):
        return read_workbook(content, request)
    for magic, what in _NOT_READ.items():
        if content.startswith(magic):
            raise InputError(f"It is {what}.")

    text = decode(content)
    del content
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise InputError("It is XML or HTML, not a table or a grid that focusinv reads.")
    refuse_wireframes(text)
    if ermapper.is_header(text):
        return ermapper.read_ermapper(path, request)
    if driver := text_grid_driver(text):
        return read_text_grid(text, driver, request, path)
    if is_gxf(text):
        return read_gxf(text, request, path)
    if is_definitions(text):
        definitions: str | None = text
        text = aseg.rows_beside(path)
    else:
        definitions = aseg.definitions_beside(path)
    is_from_icgem = is_icgem(text)
    limits.check_points(text.count("\n"))
    lines = text.split("\n")
    del text
    if max(map(len, lines)) > limits.MAX_LINE:
        raise TooLargeError(f"It has a line past the limit of {limits.MAX_LINE:,} characters.")
    if definitions:
        return aseg.read_aseg(definitions, lines, request, path)
    if is_from_icgem:
        return read_icgem(lines, request)
    if is_mesh(lines):
        raise InputError("It is a UBC mesh, not data. A mesh is given with --mesh.")
    return read_ubc(lines, request) if is_ubc(lines) else read_table(lines, request)


def refuse_wireframes(text: str) -> None:
    for start, kind in _WIREFRAMES.items():
        if re.search(start, text[:2000]):
            raise InputError(
                f"It is a wireframe or model in {kind} format, which is not read here. Export it "
                "as a grid, or its vertices as a table of easting, northing and elevation."
            )
