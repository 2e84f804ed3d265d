"""What is known of the ground before the survey: logs, regions of known rock, and bedding."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Logs:
    """Samples of one property. The last axis of each array runs over the samples.

    Parameters
    ----------
    place : (3, samples)
        The easting, northing and upward of each sample's middle, in metres.
    span : (3, samples)
        From an interval's start to its end, in metres. Zero for a point.
    value : (samples,)
        As logged, in g/cm³ or SI: absolute, and not a contrast.
    deviation : (samples,)
        The standard deviation of a value that stands for a named rock. Zero where it was measured.
    hole : (samples,) of str
        The hole's name, or "" for a sample of no hole.
    depth : (samples,)
        Of the middle along the hole, in metres. NaN for a sample of no hole.
    level : float or None
        The value of rock that has no contrast. None if it must be found.
    """

    place: Array
    span: Array
    value: Array
    deviation: Array
    hole: Array
    depth: Array
    level: float | None = None


class Wireframe(NamedTuple):
    """Triangulated rock boundaries: ``vertices`` (n, 3) in metres east, north and up.

    ``triangles`` (m, 3) has the indices of each one's corners.
    """

    vertices: Array
    triangles: Array

    def trimmed(self) -> "Wireframe":
        """Without the vertices that no triangle has."""
        used, corners = np.unique(self.triangles, return_inverse=True)
        return Wireframe(self.vertices[used], corners.reshape(-1, 3))


@dataclass(frozen=True, eq=False, kw_only=True)
class Region:
    """Rock whose contrast is about known: in a wireframe, on one side of a surface, or in outcrop.

    Parameters
    ----------
    name : str
        What messages call it, such as "--inside pipe.ts".
    share : (layers, north, east)
        How much of each cell is in the region, from 0 to 1. Of two that overlap, the later counts.
    mean, deviation : float
        Of the region's contrast, in g/cm³ or SI. A deviation of zero was not given.
    wireframe : Wireframe or None
        Its boundary, to draw.
    """

    name: str
    share: Array
    mean: float
    deviation: float = 0.0
    wireframe: Wireframe | None = None


class Bedding(NamedTuple):
    """In degrees: the ``dip`` below the horizontal, towards a ``direction`` east of grid north."""

    dip: float
    direction: float


@dataclass(frozen=True, eq=False)
class Knowledge:
    """The geological constraints on one property: density or susceptibility."""

    logs: Logs | None = None
    regions: tuple[Region, ...] = ()
    bedding: Bedding | None = None


class Wells(NamedTuple):
    """Wells in a basin. Each array is shaped (wells,), and lengths are in metres.

    ``depth`` is below the ground: of the basement if it was ``reached``, or else of the well's end.
    """

    easting: Array
    northing: Array
    depth: Array
    reached: Array
    name: Array

    @property
    def measure_fill(self) -> bool:
        """Whether any reached the basement under some fill."""
        return bool((self.depth[self.reached] > 0).any())

    def chosen(self, mask: Array) -> "Wells":
        """The wells for which the ``mask``, shaped (wells,), is True."""
        return Wells(*(column[mask] for column in self))
