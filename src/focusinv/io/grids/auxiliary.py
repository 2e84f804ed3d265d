"""The .aux.xml file in which GDAL, QGIS and ArcGIS keep what a grid's own format does not hold.

It is read here, and not by GDAL, which would follow any other file that it names.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from focusinv.errors import InputError
from focusinv.io.reading.sidecars import text_beside


class Band(NamedTuple):
    blank: float | None = None
    scale: float | None = None
    offset: float | None = None
    unit: str = ""
    description: str = ""


@dataclass(frozen=True)
class Auxiliary:
    """``transform`` is in rasterio's order. ``bands`` are counted from 0."""

    crs: str | None = None
    transform: tuple[float, ...] | None = None
    bands: dict[int, Band] = field(default_factory=dict)

    def band(self, index: int) -> Band:
        return self.bands.get(index, Band())


def read_auxiliary(path: Path) -> Auxiliary:
    text = text_beside(path, ".aux.xml")
    if text is None:
        return Auxiliary()
    try:
        if "<!ENTITY" in text:
            raise ValueError("it defines entities")
        root = ElementTree.fromstring(text.strip())
        transform = None
        if numbers := root.findtext("GeoTransform"):
            c, a, b, f, d, e = map(float, numbers.split(","))
            transform = (a, b, c, d, e, f)
        bands = {int(band.get("band", 1)) - 1: _band(band) for band in root.iter("PAMRasterBand")}
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"The .aux.xml file beside it is damaged ({error}).") from None
    return Auxiliary((root.findtext("SRS") or "").strip() or None, transform, bands)


def _band(element: ElementTree.Element) -> Band:
    def text(key: str) -> str:
        return (element.findtext(key) or "").strip()

    blank, scale, offset = (
        float(text(k)) if text(k) else None for k in ("NoDataValue", "Scale", "Offset")
    )
    return Band(blank, scale, offset, text("UnitType"), text("Description"))
