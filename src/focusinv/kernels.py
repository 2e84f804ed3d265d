"""The exact field of a rectangular prism, for gravity and for the total-field anomaly."""

import math
from dataclasses import dataclass

import numpy as np

from focusinv.arrays import Array
from focusinv.domain import FieldName, InducingField

# G = 6.6743e-11, for densities in g/cm³ and fields in mGal.
_GRAVITY_SCALE = 6.6743e-11 * 1e3 * 1e5
# A station in the plane of a face is moved this far (m), upwards for a level face. That gives
# the limit from above without a special case.
_NUDGE = 1e-20


@dataclass(frozen=True)
class Kernel:
    """The response to 1 g/cm³ in mGal or, given an inducing field, to 1 SI in nT.

    Positions are those of the source less that of the station, in metres. On a prism's edge the
    magnetic field is infinite; the value there is finite and meaningless, so callers check first.
    """

    inducing_field: InducingField | None = None

    @property
    def field(self) -> FieldName:
        return "gravity" if self.inducing_field is None else "magnetic"

    def of_cells(self, east_edges: Array, north_edges: Array, up_edges: Array) -> Array:
        """The response of each cell of a tensor mesh, shaped (..., layers, north, east).

        The edges lie along the last axis, with ``up_edges`` falling. Leading axes broadcast, so
        that many stations can be done at once.
        """
        nodes = self.at_nodes(
            east_edges[..., None, None, :],
            north_edges[..., None, :, None],
            up_edges[..., :, None, None],
        )
        return -np.diff(np.diff(np.diff(nodes, axis=-1), axis=-2), axis=-3)

    def at_nodes(self, east: Array, north: Array, up: Array) -> Array:
        """The antiderivative, whose differences along all three axes give a prism's response."""
        east = np.where(east == 0, _NUDGE, east)
        north = np.where(north == 0, _NUDGE, north)
        up = np.where(up == 0, -_NUDGE, up)
        distance = np.sqrt(east**2 + (north**2 + up**2))
        # arcsinh stands for log(x + r), which cancels for x < 0. They differ by a term that is
        # constant in x, and so drops out of the differences.
        log_east = np.arcsinh(east / np.hypot(north, up))
        log_north = np.arcsinh(north / np.hypot(east, up))
        angle_up = np.arctan(east * north / (up * distance))
        if self.inducing_field is None:
            return _GRAVITY_SCALE * (east * log_north + north * log_east - up * angle_up)

        along_east, along_north, along_up = self.inducing_field.direction
        total = 2 * along_east * along_north * np.arcsinh(up / np.sqrt(east**2 + north**2))
        total += 2 * along_east * along_up * log_north
        total += 2 * along_north * along_up * log_east
        total -= along_east**2 * np.arctan(north * up / (east * distance))
        total -= along_north**2 * np.arctan(east * up / (north * distance))
        total -= along_up**2 * angle_up
        return total * (self.inducing_field.intensity / (4 * math.pi))
