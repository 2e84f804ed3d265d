"""Opening netCDF files, classic or HDF5."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from focusinv.errors import InputError
from focusinv.io.reading import limits

if TYPE_CHECKING:
    import xarray as xr

_HDF5 = b"\x89HDF\r\n\x1a\n"


def is_netcdf(content: bytes) -> bool:
    return content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", _HDF5))


@contextmanager
def open_netcdf(content: bytes) -> Iterator["xr.Dataset"]:
    """The dataset, with its variables not yet loaded."""
    import xarray as xr

    if content.startswith(b"CDF\x05"):
        raise InputError("It is CDF-5, which is not read. Convert it with `nccopy -k nc4`.")
    try:
        options: dict[str, Any] = {"engine": "scipy"}
        if content.startswith(_HDF5):
            _check_hdf5(content)
            options = {"engine": "h5netcdf", "phony_dims": "sort"}
        with xr.open_dataset(
            io.BytesIO(content), decode_times=False, decode_timedelta=False, **options
        ) as dataset:
            yield dataset
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, RuntimeError, OverflowError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"The netCDF file is damaged or cut short ({reason}).") from None


def _check_hdf5(content: bytes) -> None:
    """xarray loads coordinates as it opens a file, so sizes are checked before it does."""
    import h5py

    with h5py.File(io.BytesIO(content), "r") as file:
        for name in file:
            linked = isinstance(file.get(name, getlink=True), h5py.ExternalLink)
            item = None if linked else file[name]
            is_array = isinstance(item, h5py.Dataset)
            if item is None or (is_array and (item.is_virtual or item.external)):
                raise InputError(f"Its variable {name!r} is kept in another file.")
            if is_array and item.shape:
                check = limits.check_cells if item.ndim > 2 else limits.check_points
                check(math.prod(item.shape))
