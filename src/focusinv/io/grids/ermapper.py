"""ER Mapper grids: a text header beside a file of bare numbers. Either may be named."""

import re
from pathlib import Path

from focusinv.domain.units import parse_unit
from focusinv.errors import InputError
from focusinv.io.grids.gdal import read_gdal_grid
from focusinv.io.reading import limits
from focusinv.io.reading.content import decode, read_content
from focusinv.io.reading.readings import Readings, Request


def is_header(text: str) -> bool:
    return re.search(r"^[ \t]*DatasetHeader\s+Begin", text[:10_000], re.I | re.M) is not None


def header_beside(path: Path) -> Path | None:
    """The header of a data file, which has the data file's whole name and then .ers."""
    for suffix in (".ers", ".ERS"):
        header = path.with_name(path.name + suffix)
        if header.is_file():
            return header
    return None


def read_ermapper(path: Path, request: Request) -> list[Readings]:
    text = decode(read_content(path))

    def entry(key: str, block: str = "DatasetHeader") -> str:
        inside = re.search(rf"{block}\s+Begin(.*?)(?:{block}\s+End|\Z)", text, re.I | re.S)
        pattern = rf'^[ \t]*{key}\s*=\s*"?([^"#\n]*)'
        found = re.search(pattern, inside[1] if inside else "", re.I | re.M)
        return found[1].strip() if found else ""

    # Any other kind names a dataset for GDAL to open, with any driver and at any address.
    if entry("DataSetType").lower() != "erstorage" or len(re.findall("(?i)DataSetType", text)) > 1:
        raise InputError("Only ER Mapper grids of DataSetType ERStorage are read.")
    needed = _data_size(entry("NrOfLines"), entry("NrOfCellsPerLine"), entry("CellType"))
    data_path = path.parent / (re.split(r"[/\\]", entry("DataFile"))[-1] or path.stem)
    if data_path == path or not data_path.is_file():
        raise InputError(f"Its data file, {data_path.name}, must lie beside this ER Mapper header.")
    limits.check_bytes(size := data_path.stat().st_size, "Its data file")
    bands, offset = (entry(key) for key in ("NrOfBands", "HeaderOffset"))
    needed = needed * (int(bands) if bands.isdecimal() else 1)
    needed += int(offset) if offset.isdecimal() else 0
    # GDAL would fill the missing part with zeros.
    if size < needed:
        raise InputError(f"The header calls for {needed:,} bytes, but the data file has {size:,}.")
    try:
        data = data_path.read_bytes()
    except OSError as error:
        raise InputError(f"Its data file cannot be read: {error.strerror}.") from None
    if re.search("[1-9]", rotation := entry("Rotation", "CoordinateSpace")):
        raise InputError(
            f"Its header turns the grid by {rotation[:30]}, and programs disagree on how. Export "
            "it without the Rotation, or as a GeoTIFF."
        )
    # GDAL finds the place of a local grid only under the names that a projected one has.
    header = re.sub("(?i)DataFile", "Unused", text) + "\n"
    header = re.sub("(?i)Met(?:er|re)sX", "Eastings", header)
    header = re.sub("(?i)Met(?:er|re)sY", "Northings", header)
    is_placed = bool(re.search(r"(?im)^\s*(Eastings|Longitude)\s*=", header))
    if not is_placed and entry("Xdimension"):
        origin = "\nRegistrationCoord Begin\nEastings = 0\nNorthings = 0\nRegistrationCoord End"
        header = re.sub(r"(?i)RasterInfo\s+Begin", lambda begin: begin[0] + origin, header)
    found = read_gdal_grid(header.encode(), "ERS", request, path, {"": data})

    in_degrees = entry("CoordinateType").upper() in ("LL", "LATLONG") or bool(entry("Longitude"))
    unit = None if in_degrees else _length(entry("Units", "CoordinateSpace"))
    projection = entry("Projection")
    for readings in found:
        readings.in_degrees, readings.unit = in_degrees, unit
        if not is_placed:
            readings.warnings.append(
                "Its header gives no position, so its top left corner is at 0."
            )
        if readings.crs is None and projection.upper() not in ("", "RAW", "LOCAL", "GEODETIC"):
            readings.warnings.append(
                f"Its projection, {projection[:40]!r}, was not understood. Give it with --crs."
            )
    return found


def _length(text: str) -> float | None:
    """The metres in its unit. Writers say "METERS" by default, so that gives None."""
    if text.lower() in ("", "natural", "degrees"):
        return None
    unit = parse_unit(text.replace(".", ""))
    if unit is None or unit.kind != "m":
        raise InputError(f"Its coordinates are in {text[:40]!r}, which is not known as a length.")
    return None if unit.size == 1 else unit.size


def _data_size(rows: str, columns: str, cell_type: str) -> int:
    bits = re.fullmatch(r"(?:Uns|S)igned(8|16|32)BitInteger|IEEE([48])ByteReal", cell_type, re.I)
    if not (bits and rows.isdecimal() and columns.isdecimal()):
        raise InputError("Its header lacks a valid NrOfLines, NrOfCellsPerLine or CellType.")
    limits.check_points(count := int(rows[:18]) * int(columns[:18]))
    return count * (int(bits[1]) // 8 if bits[1] else int(bits[2]))
