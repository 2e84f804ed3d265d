"""The preconditioner's block for the rows that read cells and regions."""

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.inversion.adaptive.prior import GaussianPrior
from focusinv.inversion.adaptive.rows import Rows
from focusinv.inversion.adaptive.terms import Host
from focusinv.solvers.preconditioning.point_groups import PointGroups
from focusinv.solvers.preconditioning.whitener import Whitener


class KnownBlock:
    def __init__(self, rows: Rows, mesh: Mesh) -> None:
        # A region's row reads no cell, so any will do for its place.
        flat = np.pad(rows.cells, (0, len(rows.regions)))
        layer, row, column = np.unravel_index(flat, mesh.shape)
        places = np.c_[mesh.easting[column], mesh.northing[row], mesh.upward[layer]]
        self._groups = groups = PointGroups(places)
        self._cells = layer[groups.points], row[groups.points], column[groups.points]
        reads = groups.points < rows.cells.size
        self._reads, self._rows, self._shape = reads[:, None] & reads[..., None], rows, mesh.shape
        self._of_host: tuple[Host, Array] | None = None

    def of_prior(self, prior: GaussianPrior, sigma: Array) -> Whitener:
        """``sigma`` is that of all the rows."""
        covariance = np.zeros(1)
        if np.isfinite(sigma[self._rows.of_cells]).any():
            if self._of_host is None or self._of_host[0] is not prior.host:
                self._of_host = prior.host, prior.host.among(self._cells)
            covariance = prior.strength.host * self._of_host[1]
            if prior.bodies is not None:
                covariance += prior.strength.bodies * prior.bodies.among(self._cells)
        return self._whitener(covariance, sigma)

    def of_single_cells(self, variance: Array, sigma: Array) -> Whitener:
        own = np.broadcast_to(variance, self._shape)[self._cells]
        return self._whitener(own[..., None] * np.eye(own.shape[1]), sigma)

    def _whitener(self, covariance: Array, sigma: Array) -> Whitener:
        own = sigma[self._rows.surveys.stop :]
        return self._groups.whitener(covariance * self._reads, own, self._rows.operator.dtype)
