"""The one way in for a caller's arrays, with their units, masks and names of dimensions.

They may be lists, or come from NumPy, pandas, xarray, Pint or Astropy. None of the last four is
imported for this: whoever has such an array has imported its library already.
"""

import sys
from collections.abc import Collection, Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.packing import decoded
from focusinv.domain.units import DATA_KINDS, Unit, is_unstated, parse_property_unit, parse_unit
from focusinv.errors import InputError

LENGTH = ("m",)
PROPERTY = ("g/cm3", "SI")
ANY_KIND = (*LENGTH, "degree", *DATA_KINDS, *PROPERTY)


def numbers(given: Any, name: str, kinds: Collection[str], *, bare_size: float = 1) -> Array:
    """The ``given`` array as doubles of its shape, in our unit, with NaN for what is blank.

    The answer may share memory with ``given``, so copy what is to be kept.

    Parameters
    ----------
    name
        What an error calls the array.
    kinds
        The units that it may be converted to, such as ``LENGTH`` or ``["nT"]``.
    bare_size
        The factor for numbers that state no unit.
    """
    if isinstance(given, list | tuple) and any(map(_is_more_than_a_number, given[:1])):
        given, bare_size = [numbers(item, name, kinds, bare_size=bare_size) for item in given], 1
    values, unit = _doubles(given, name), unit_in(given, name, kinds)
    size = bare_size if unit is None else unit.size
    if _is(given, "xarray", "DataArray"):
        values = decoded(values.copy(), given, []) if given.attrs else values
        size *= -1 if kinds == LENGTH and str(given.attrs.get("positive")).lower() == "down" else 1
    return values if size == 1 else values * size


def labels(given: Any) -> Array:
    """Names as an array of numbers or of text. What is masked becomes an empty name."""
    names = np.asarray(given)
    if np.ma.is_masked(given):
        return np.where(given.mask, "", names.astype(str))
    return names if names.dtype.kind in "iufU" else names.astype(str)


def unit_in(given: Any, name: str, kinds: Collection[str]) -> Unit | None:
    """The unit that the ``given`` array states, if any. ``name`` and ``kinds`` as in `numbers`."""
    if is_unstated(text := stated_unit(given)) or getattr(given, "dtype", float) == np.bool_:
        return None
    unit = parse_unit(text) or parse_property_unit(text)
    # xarray hands the data's attributes on to heights that are made from them, as by `full_like`.
    if kinds == LENGTH and unit and unit.kind in DATA_KINDS and _quantity_in(given) is None:
        return None
    if unit is None or unit.kind not in kinds:
        hint = " `read_survey` projects degrees." if unit and unit.kind == "degree" else ""
        raise InputError(
            f"The unit of {name} is given as {text[:60]!r}, which cannot be converted to "
            f"{' or '.join(kinds)}.{hint}"
        )
    return unit


def stated_unit(given: Any) -> str:
    """The unit that the ``given`` quantity or its ``attrs`` state, as text. Empty if none."""
    if (quantity := _quantity_in(given)) is not None:
        return str(quantity.units if hasattr(quantity, "magnitude") else quantity.unit)
    attributes = getattr(given, "attrs", {})
    text = next((attributes[key] for key in ("units", "unit", "Units") if key in attributes), "")
    return text.decode(errors="replace") if isinstance(text, bytes) else str(text)


def without_unit(given: Any) -> Any:
    """The bare numbers of a ``given`` Pint or Astropy quantity. Anything else is left as it is."""
    if (quantity := _quantity_in(given)) is None:
        return given
    return quantity.magnitude if hasattr(quantity, "magnitude") else quantity.value


def aligned(arrays: Mapping[str, Any], *, outer: bool) -> dict[str, Any]:
    """The ``arrays``, with those of xarray put on the dimensions and labels of the first.

    The keys name them in errors. With ``outer`` they are broadcast to all their dimensions, and
    otherwise only to those of the first. Other arrays are left to be paired by position.
    """
    series = {name: it.index for name, it in arrays.items() if _is(it, "pandas", "Series")}
    for name, index in series.items():
        first, other = next(iter(series.items()))
        if not index.equals(other) and len(index) == len(other) and index.isin(other).all():
            raise InputError(
                f"{name} and {first} have their index in different orders. Sort both, or pair "
                "them by position with .to_numpy()."
            )
    labelled = {n: it for n, it in arrays.items() if _is(it, "xarray", "DataArray") and it.ndim}
    for name, array in () if outer else list(labelled.items())[1:]:
        first, lead = next(iter(labelled.items()))
        if not set(array.dims) <= set(lead.dims):
            # xarray makes up dim_0 and dim_1 for an array that has no names.
            if array.ndim > 1 and "dim_0" not in (*array.dims, *lead.dims):
                raise InputError(f"{name} is on {array.dims}, but {first} is on {lead.dims}.")
            del labelled[name]
    if len(labelled) < 2:
        return dict(arrays)
    import xarray as xr

    try:
        # Labels are the same if their common part is all of each, in whatever order.
        common = xr.align(*labelled.values(), join="inner", copy=False)
    except ValueError as error:
        raise InputError(f"{', '.join(labelled)} do not fit together: {error}.") from None
    for (name, whole), part in zip(labelled.items(), common, strict=True):
        if part.shape != whole.shape:
            raise InputError(f"Of {', '.join(labelled)}, {name} has coordinates that others lack.")
    return {**arrays, **dict(zip(labelled, xr.broadcast(*common), strict=True))}


def copied(given: Any) -> Any:
    """The ``given`` setting or dict of them, with each array copied, as its owner may change it."""
    if isinstance(given, dict):
        return {key: copied(item) for key, item in given.items()}
    return deepcopy(given) if getattr(given, "ndim", 0) else given


def _doubles(given: Any, name: str) -> Array:
    try:
        values = np.asanyarray(without_unit(given))
        if values.dtype.kind in "cmM":
            raise TypeError(f"they are of type {values.dtype}")
        if values.dtype == object and (pandas := sys.modules.get("pandas")):
            values = np.ma.where(pandas.isna(values), np.nan, values)
        return np.asarray(np.ma.filled(values.astype(float, copy=False), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"Expected numbers for {name}, with NaN for blanks ({error}).") from None


def _quantity_in(given: Any) -> Any:
    if _is(given, "xarray", "DataArray"):
        given = given.data
    elif _is(given, "pandas", "Series"):
        given = getattr(given.array, "quantity", None)  # as pint-pandas has it
    is_quantity = _is(given, "pint", "Quantity") or _is(given, "astropy.units", "Quantity")
    return given if is_quantity else None


def _is_more_than_a_number(item: Any) -> bool:
    return bool(stated_unit(item)) or np.ma.isMaskedArray(item) or isinstance(item, list | tuple)


def _is(given: Any, module: str, name: str) -> bool:
    return isinstance(given, getattr(sys.modules.get(module), name, ()))
