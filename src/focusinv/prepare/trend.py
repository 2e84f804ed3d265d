"""A level or a plane in the data: taken off beforehand, and if need be refitted with the model."""

import numpy as np

from focusinv.arrays import Array
from focusinv.operators.base import CellUpdate, Sensitivity


class Trend:
    """The least-squares ``kind`` ("mean" or "plane") through values with the errors ``sigma``."""

    def __init__(self, kind: str, easting: Array, northing: Array, sigma: Array) -> None:
        self._centre = easting.mean(), northing.mean()
        terms = [np.ones(sigma.size)]
        if kind == "plane":
            terms += [(easting - self._centre[0]) / 1000, (northing - self._centre[1]) / 1000]
        self._terms = np.column_stack(terms)
        self._solver = np.linalg.pinv(self._terms / sigma[:, None], rcond=1e-8) / sigma

    def removed_from(self, values: Array) -> Array:
        return values - self._terms @ (self._solver @ values)

    def removal_transposed(self, values: Array) -> Array:
        return values - (values @ self._terms) @ self._solver

    def describe(self, values: Array, unit: str) -> str:
        level, *slopes = self._solver @ values
        if not slopes:
            return f"a level of {level:.6g} {unit}"
        return (
            f"a plane of {level:.6g} {unit} at ({self._centre[0]:.1f}, {self._centre[1]:.1f}), "
            f"changing by {slopes[0]:.6g} {unit}/km to the east and {slopes[1]:.6g} {unit}/km to "
            "the north"
        )


class TrendFreeSensitivity(Sensitivity):
    """G with the trend taken off its products. Fitting with it leaves the trend free."""

    def __init__(self, operator: Sensitivity, trend: Trend) -> None:
        self.shape, self.dtype = operator.shape, operator.dtype
        self._operator, self._trend = operator, trend

    def forward(self, model: Array) -> Array:
        return self._trend.removed_from(self._operator.forward(model)).astype(self.dtype)

    def adjoint(self, data: Array) -> Array:
        return self._operator.adjoint(self._trend.removal_transposed(data))

    def round_trip(self, data: Array, update: CellUpdate) -> Array:
        field = self._operator.round_trip(self._trend.removal_transposed(data), update)
        return self._trend.removed_from(field).astype(self.dtype)
