"""The attributes by which a labelled array declares its blanks and its packing, as CF has them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_BLANKS = ("_FillValue", "missing_value", "nodata", "nodatavals", "nodata_value", "NoData")
# What netCDF writes where nothing was stored, if no other value is declared.
_DEFAULT_FILL = {"int16": -32767, "uint16": 65535, "int32": -2147483647}


def decoded(values: Array, variable: "xr.DataArray", notes: list[str]) -> Array:
    """The ``values`` unpacked by the CF attributes that xarray has not applied. Blanks are NaN.

    xarray moves those that it has applied to the variable's encoding.

    Parameters
    ----------
    values
        The numbers of the ``variable``, as floats. Blanks are written into this array.
    notes
        Gains a sentence if any value is outside the valid range.
    """
    attrs, encoding = variable.attrs, variable.encoding

    def numbers(source: dict[Any, Any], key: str) -> list[float]:
        try:
            return [float(number) for number in np.ravel(source.get(key, [])) if number is not None]
        except (TypeError, ValueError):
            raise InputError(f"The {key} of {variable.name!r} is not a number.") from None

    def unpacked(raw: Any, source: dict[Any, Any]) -> Any:
        scale, offset = (
            [*numbers(source, "scale_factor"), 1][0],
            [*numbers(source, "add_offset"), 0][0],
        )
        return raw * scale + offset

    blanks = np.array([number for key in _BLANKS for number in numbers(attrs, key)])
    if variable.dtype == np.float32:
        blanks = blanks.clip(-3.4e38, 3.4e38).astype(np.float32)
    values[np.isin(values, blanks)] = np.nan
    stored = np.dtype(encoding.get("dtype", variable.dtype))
    step = abs(unpacked(1.0, encoding) - unpacked(0.0, encoding))
    if (
        "scale_factor" in encoding
        and stored.name in _DEFAULT_FILL
        and not encoding.keys() & _BLANKS
    ):
        values[np.abs(values - unpacked(_DEFAULT_FILL[stored.name], encoding)) < step / 2] = np.nan
    values = unpacked(values, attrs)

    limits = numbers(attrs, "valid_range")
    if len(limits) != 2:
        limits = [*numbers(attrs, "valid_min"), -np.inf][:1] + [
            *numbers(attrs, "valid_max"),
            np.inf,
        ][:1]
    key = next((k for k in ("valid_range", "valid_min", "valid_max") if k in attrs), None)
    if key is None:
        return values
    # The range is in the stored numbers, unless those are integers and it is not.
    bounds, slack = np.array(limits), 0.0
    if stored.kind == "f" or np.asarray(attrs[key]).dtype.kind != "f":
        bounds = unpacked(unpacked(bounds, encoding), attrs)
        slack = step / 2 if stored.kind != "f" else 0.0
    slack += 1e-7 * np.abs(bounds[np.isfinite(bounds)]).max(initial=0)
    if (invalid := (values < bounds.min() - slack) | (values > bounds.max() + slack)).any():
        values[invalid] = np.nan
        notes.append(
            f"Values of {variable.name} outside its valid range are blank: {invalid.sum():,}."
        )
    return values
