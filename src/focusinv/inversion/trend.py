"""A level or a plane in each survey's data, which is fitted along with the model."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from focusinv.arrays import Array
from focusinv.domain.stations import Stations
from focusinv.operators.base import CellUpdate, Sensitivity


class Trend:
    """The weighted least-squares level or plane through each survey's values.

    All ``values`` are those of the surveys in turn, shaped (data,). The matrix ``terms`` takes the
    `coefficients` to the trend at those data.

    Parameters
    ----------
    kind
        "mean" for a level. Anything else gives a plane.
    surveys
        The stations of each survey.
    sigma
        The values' standard deviations, shaped (data,).
    """

    def __init__(self, kind: str, surveys: Sequence[Stations], sigma: Array) -> None:
        self._count = 1 if kind == "mean" else 3
        self._centres = [(survey.easting.mean(), survey.northing.mean()) for survey in surveys]
        self.terms = np.vstack([self.terms_at(*pair) for pair in enumerate(surveys)]).copy("F")
        self._solver = np.linalg.pinv(self.terms / sigma[:, None], rcond=1e-8) / sigma

    def terms_at(self, survey: int, stations: Stations) -> Array:
        """The matrix that takes `coefficients` to one ``survey``'s trend at any ``stations``."""
        east, north = self._centres[survey]
        own = [np.ones(stations.easting.size), stations.easting - east, stations.northing - north]
        terms = np.zeros((own[0].size, len(self._centres), self._count))
        terms[:, survey] = (np.column_stack(own) / [1, 1000, 1000])[:, : self._count]
        return terms.reshape(len(terms), -1)

    def coefficients(self, values: Array) -> Array:
        """The fit to ``values``, as one flat array.

        Each survey has its level at its mean position, then any slopes east and north, per km.
        """
        return self._solver @ values

    def removed_from(self, values: Array) -> Array:
        """The ``values`` less their trend."""
        return values - self.terms @ (self._solver @ values)

    def removal_transposed(self, values: Array) -> Array:
        """The transpose of `removed_from`, applied to ``values``."""
        return values - (values @ self.terms) @ self._solver

    def unseen_patterns(self, sigma: Array) -> Array:
        """The columns span what is at right angles to all trend-free values over ``sigma``."""
        return linalg.orth((self._solver * sigma).T, rcond=1e-8)

    def describe(self, coefficients: Array, survey: int, unit: str) -> str:
        """The trend of the ``survey`` with this index in words, for data in this ``unit``."""
        level, *slopes = coefficients.reshape(-1, self._count)[survey]
        if not slopes:
            return f"a level of {level:.6g} {unit}"
        east, north = self._centres[survey]
        return (
            f"a plane of {level:.6g} {unit} at ({east:.1f}, {north:.1f}), changing by "
            f"{slopes[0]:.6g} {unit}/km to the east and {slopes[1]:.6g} {unit}/km to the north"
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
