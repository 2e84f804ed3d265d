"""What is reported of each survey line."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.stations import Stations


class LineTable(NamedTuple):
    """One entry for each line, in the data's unit.

    ``level`` is the mean offset that was taken off. ``crossing_rms`` is that of the differences
    left at the line's crossings, or NaN. ``data`` has the indices of the fitted data along it.
    ``root`` times its transpose is about the covariance of the levels' errors.
    """

    names: tuple[str, ...]
    level: Array
    crossing_rms: Array
    data: tuple[Array, ...]
    root: Array

    def level_errors(self, count: int, random: np.random.Generator) -> Array:
        """A draw of the error that the levels leave in each of the ``count`` fitted data."""
        errors = np.zeros(count)
        levels = self.root @ random.standard_normal(self.root.shape[1])
        for own, level in zip(self.data, levels, strict=True):
            errors[own] += level
        return errors

    def residual_rms(self, residual: Array) -> Array:
        """The rms on each line, of a ``residual`` with one value for each fitted datum."""
        return np.sqrt([np.mean(residual[own] ** 2) for own in self.data])


class LineReadings(NamedTuple):
    """The readings before any averaging, to which the ``table``'s indices refer.

    ``errors`` are the standard deviations that faulty lines add: in one row for traverses, and in
    one for ties.
    """

    table: LineTable
    easting: Array
    northing: Array
    errors: Array

    def at(self, stations: Stations) -> tuple[LineTable, Array]:
        """The table and the errors for the fitted data. A reading is part of the nearest."""
        if stations.easting.size == self.easting.size:
            return self.table, self.errors.sum(axis=0)
        tree = KDTree(np.column_stack(stations[:2]), balanced_tree=False)

        def nearest(readings: Array) -> Array:
            return tree.query(np.column_stack([self.easting[readings], self.northing[readings]]))[1]

        errors, (kind, faulty) = np.zeros((2, tree.n)), self.errors.nonzero()
        np.maximum.at(errors, (kind, nearest(faulty)), self.errors[kind, faulty])
        data = [np.unique(nearest(own[:: 1 + own.size // 400])) for own in self.table.data]
        # A faulty tie was brought to the traverses, so it does no harm in a mean with one of them.
        for own, readings in zip(data, self.table.data, strict=True):
            errors[1, own] *= self.errors[:, readings[0]].any()
        return self.table._replace(data=tuple(data)), errors.max(axis=0)
