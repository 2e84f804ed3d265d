"""Measurements and where they were made."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from focusinv.arrays import Array
from focusinv.domain.components import COMPONENTS, FIELDS, FieldName
from focusinv.domain.inducing_field import InducingField
from focusinv.domain.intake import LENGTH, aligned, labels, numbers, unit_in
from focusinv.domain.units import DATA_KINDS
from focusinv.errors import InputError


@dataclass(frozen=True, eq=False)
class Survey:
    """Readings at stations, one array entry for each. Those that are NaN or masked are left out.

    The arrays are copied. Any unit that they state is converted, and those of xarray are paired by
    the names and labels of their dimensions.

    Parameters
    ----------
    easting, northing : array_like
        Positions in metres.
    value : array_like
        The anomaly, in the component's unit: mGal for gravity and nT for the magnetic field.
    upward : array_like, optional
        The sensor's elevation in metres.
    sigma : array_like, optional
        The standard deviation of each value, in its unit.
    line : array_like of int or str, optional
        The number or name of each reading's survey line. By default, lines are found from the
        positions.
    field : {"gravity", "magnetic"}, optional
        Which field was measured. A unit on the values implies it.
    component : str, optional
        What was measured, such as "gz" or "tmi". It implies the field.
    inducing_field : InducingField, optional
        The Earth's field during a magnetic survey.
    crs : str, optional
        The system of easting and northing, in any form that pyproj reads.
    notes : tuple of str
        What was assumed or converted in reading the file.
    warnings : tuple of str
        Doubts raised in reading the file. `invert` adds them to its own.
    rows : array_like of int, optional
        Each reading's number, from 1, among the file's data rows or nodes before any were left
        out. By default, its position in the arrays given.
    field_is_guess : bool
        Whether only the file's layout suggested the field, so that a setting wins over it.
    file_crs : str, optional
        The system that the file was in, before any projection.

    Examples
    --------
    >>> Survey([0, 50, 100], [0, 0, 0], [1.2, float("nan"), 0.7], component="gz")
    Survey(2 gravity readings)
    """

    easting: Array
    northing: Array
    value: Array
    _: KW_ONLY
    upward: Array | None = None
    sigma: Array | None = None
    line: Array | None = None
    field: FieldName | None = None
    component: str | None = None
    inducing_field: InducingField | None = None
    crs: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rows: Array | None = None
    field_is_guess: bool = False
    file_crs: str | None = None

    def __post_init__(self) -> None:
        if self.field is not None and self.field not in FIELDS:
            raise InputError(f"The field is {self.field!r}; expected gravity or magnetic.")
        self._check_component()
        names = ("value", "northing", "easting", "upward", "sigma", "line")
        given = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        paired = aligned(dict.fromkeys(names[:3]) | given, outer=False)
        line = {"line": labels(paired.pop("line"))} if "line" in paired else {}
        arrays = self._in_our_units(paired) | line
        given.pop("line", None)
        shape = arrays["value"].shape
        present = ~np.isnan(arrays["value"])
        for array in given.values():
            if np.ma.is_masked(array) and np.shape(array) in (shape, ()):
                present &= ~np.ma.getmaskarray(array)
        if not present.any():
            raise InputError("The survey holds no data: every value is blank.")
        for name, values in arrays.items():
            if values.ndim and values.shape != shape:
                raise InputError(f"{name} has the shape {values.shape}, but value has {shape}.")
            values = np.broadcast_to(values, shape)
            if name != "line" and (broken := np.flatnonzero(present & ~np.isfinite(values))).size:
                raise InputError(
                    f"{name} is {values.flat[broken[0]]} for reading {broken[0] + 1}; "
                    "expected a finite number."
                )
            object.__setattr__(self, name, values[present])
        object.__setattr__(self, "rows", self._row_numbers(shape)[present])

    def _in_our_units(self, given: dict[str, Any]) -> dict[str, Array]:
        """A unit on the values tells their field, and is that of a sigma which has none."""
        if self.component:
            kinds = [COMPONENTS[self.component].unit]
        elif self.field and not self.field_is_guess:
            kinds = [FIELDS[self.field].data_unit]
        else:
            kinds = [kind.data_unit for kind in FIELDS.values()]
        unit = unit_in(given["value"], "value", DATA_KINDS)
        if unit and unit.kind not in kinds:
            raise InputError(
                f"value is in a unit of {unit.kind}, where {' or '.join(kinds)} is expected. Give "
                "the component that was measured."
            )
        if unit:
            kinds = [unit.kind]
            object.__setattr__(self, "field", DATA_KINDS[unit.kind])
        return {
            name: numbers(array, name, kinds, bare_size=unit.size if unit else 1)
            if name in ("value", "sigma")
            else numbers(array, name, LENGTH)
            for name, array in given.items()
        }

    def _row_numbers(self, shape: tuple[int, ...]) -> Array:
        # `dataclasses.replace` with other readings brings along rows that no longer apply.
        if self.rows is not None and np.size(self.rows) == math.prod(shape):
            return np.asarray(self.rows, dtype=np.int64).reshape(shape)
        return np.arange(1, math.prod(shape) + 1).reshape(shape)

    def _check_component(self) -> None:
        if self.component is None:
            return
        if self.component not in COMPONENTS:
            raise InputError(
                f"The component is {self.component!r}; expected one of {', '.join(COMPONENTS)}."
            )
        field = COMPONENTS[self.component].field
        if self.field not in (None, field) and not self.field_is_guess:
            raise InputError(f"{self.component} is {field} data, but the field is {self.field}.")
        object.__setattr__(self, "field", field)

    @property
    def n_data(self) -> int:
        return self.value.size

    def __repr__(self) -> str:
        return f"Survey({self.n_data:,} {self.field or 'unlabelled'} readings)"
