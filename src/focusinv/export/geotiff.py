"""Horizontal slices as GeoTIFF: a file for each, or one file with a band for each."""

import re
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
from rasterio.transform import Affine

from focusinv.arrays import Array
from focusinv.diagnostics.levels import ground_of
from focusinv.domain import Mesh
from focusinv.errors import InputError
from focusinv.results.stored_models import StoredModels
from focusinv.results.variables import CHANCE, MEANINGS, meaning_of

_VARIABLE = "|".join([*MEANINGS, f"{CHANCE}.+"])
_SLICE_NAME = re.compile(rf"({_VARIABLE})(_\d{{3,}}_elevation|_depth)_[-+.\de]+m\.tif")


class Band(NamedTuple):
    """One band of a GeoTIFF. Calling ``values`` gives them (north, east), from the south-west."""

    values: Callable[[], Array]
    description: str
    unit: str
    tags: dict[str, Any]


class Slice(NamedTuple):
    """A horizontal slice through one variable, at an elevation or a depth in ``metres``.

    ``layers`` is one layer, or one for each column (north, east), with -1 where it has no cell.
    """

    variable: str
    measure: str  # elevation or depth
    metres: float
    layers: int | Array

    @property
    def file_name(self) -> str:
        # The layer's number keeps the files in order from the top.
        number = f"_{self.layers + 1:03}" if isinstance(self.layers, int) else ""
        return f"{self.variable}{number}_{self.measure}_{self.metres:.8g}m.tif"


def slices_of(models: StoredModels, depths: Sequence[float] | None) -> list[Slice]:
    """The slices of each variable: at the ``depths`` in m below the ground, or else every layer."""
    mesh = models.mesh
    if mesh.cell_size is None:
        raise InputError("The mesh's columns differ in width, which a GeoTIFF cannot show.")
    cuts: list[tuple[str, float, int | Array]]
    if depths is None:
        cuts = [("elevation", round(up, 3), layer) for layer, up in enumerate(mesh.upward.tolist())]
    else:
        ground = ground_of(models.first, mesh)
        deepest = np.nanmax(ground) - mesh.upward_edges[-1]
        cuts = []
        for depth in dict.fromkeys(depths):
            if not 0 <= depth < deepest:
                raise InputError(
                    f"--depth is {depth:g}, but the model reaches from 0 to {deepest:.6g} m "
                    "below the ground."
                )
            # A depth on the face between two cells takes the lower, whatever the rounding.
            layers = np.searchsorted(-mesh.upward_edges, depth - ground + 1e-6) - 1
            cuts.append(("depth", depth, np.where(layers < mesh.shape[0], layers, -1)))
    return [Slice(name, *cut) for name in models.values for cut in cuts]


def checksum_of(models: StoredModels) -> str:
    """A checksum of the mesh and first variable, which tells one model's slices from another's."""
    mesh, checksum = models.mesh, 0
    for array in (mesh.easting_edges, mesh.northing_edges, mesh.upward_edges, models.first):
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return f"{checksum:08x}"


def slices_in(folder: Path, other_than: str | None) -> list[str]:
    """The names of the slices in a ``folder``, but for those with the checksum ``other_than``."""

    def is_spared(path: Path) -> bool:
        with suppress(rasterio.errors.RasterioError), rasterio.open(path, driver="GTiff") as file:
            return other_than is not None and file.tags().get("model") == other_than
        return False

    paths = sorted(folder.glob("*.tif"))
    return [path.name for path in paths if _SLICE_NAME.fullmatch(path.name) and not is_spared(path)]


def write_geotiff(path: Path, models: StoredModels, slices: Sequence[Slice], checksum: str) -> None:
    """Write a band for each of the ``slices``, and tag the file with the models' ``checksum``."""
    bands = [
        Band(
            partial(_values, models, cut),
            f"{cut.variable}, {cut.measure} {cut.metres:.8g} m",
            meaning_of(cut.variable).unit,
            {"variable": cut.variable, cut.measure: cut.metres},
        )
        for cut in slices
    ]
    write_bands(path, models.mesh, models.crs, bands, {"model": checksum})


def write_bands(
    path: Path, mesh: Mesh, crs: str | None, bands: Sequence[Band], tags: dict[str, Any]
) -> None:
    """Write the ``bands`` as a float32 GeoTIFF, with NaN for no data.

    Parameters
    ----------
    mesh
        Its columns are the pixels, so they must be evenly spaced.
    crs
        A code or a WKT definition.
    tags
        Metadata of the whole file.
    """
    assert mesh.cell_size is not None
    width, height = mesh.cell_size
    # Made in memory, because GDAL only logs a failure to write.
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=mesh.shape[2],
            height=mesh.shape[1],
            count=len(bands),
            dtype="float32",
            nodata=np.nan,
            crs=crs,
            transform=Affine(width, 0, mesh.easting_edges[0], 0, -height, mesh.northing_edges[-1]),
            interleave="band",
        ) as file:
            file.update_tags(**tags)
            for number, band in enumerate(bands, 1):
                file.write(band.values()[::-1].astype("float32"), number)
                file.set_band_description(number, band.description)
                file.set_band_unit(number, band.unit)
                file.update_tags(number, **band.tags)
        path.write_bytes(memory.getbuffer())


def _values(models: StoredModels, cut: Slice) -> Array:
    values = models.values[cut.variable]
    if isinstance(cut.layers, int):
        return values[cut.layers]
    return np.where(cut.layers < 0, np.nan, np.take_along_axis(values, cut.layers[None], 0)[0])
