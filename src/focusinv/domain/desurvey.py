"""The path of a drill hole, by minimum curvature: a circular arc between survey stations."""

from typing import NamedTuple

import numpy as np

from focusinv.arrays import Array


class Hole(NamedTuple):
    """A drill hole's collar and survey. It is straight above the first station and below the last.

    Parameters
    ----------
    collar : (3,)
        Easting, northing and upward, in metres.
    depth : (stations,)
        Along the hole in metres, rising.
    azimuth, dip : (stations,)
        In degrees: east of grid north, and below the horizontal.
    """

    collar: Array
    depth: Array
    azimuth: Array
    dip: Array

    def directions(self) -> Array:
        """Unit vectors along the hole, (stations, 3)."""
        azimuth, dip = np.radians(self.azimuth), np.radians(self.dip)
        level = np.cos(dip)
        return np.column_stack([level * np.sin(azimuth), level * np.cos(azimuth), -np.sin(dip)])

    def turns(self) -> Array:
        """The dogleg from each station to the next, in radians."""
        chords = np.linalg.norm(np.diff(self.directions(), axis=0), axis=1)
        return 2 * np.arcsin(np.minimum(chords / 2, 1))

    def at(self, depth: Array) -> Array:
        """The easting, northing and upward (3, n) at each ``depth`` (n,) along the hole, in m."""
        along, turn, gaps = self.directions(), np.append(self.turns(), 0), np.diff(self.depth)
        ahead = np.vstack([along[1:], along[-1]])
        steps = _arc(along[:-1], ahead[:-1], turn[:-1], gaps)
        stations = np.cumsum(np.vstack([self.collar + along[0] * self.depth[0], steps]), axis=0)
        last = (np.searchsorted(self.depth, depth, "right") - 1).clip(0)
        length = depth - self.depth[last]
        share = (length / np.append(gaps, np.inf)[last]).clip(0)
        turn = turn[last]
        # The direction there lies on the great circle between those of the two stations.
        weights = [
            (part * _sinc(part * turn) / _sinc(turn))[:, None] for part in (1 - share, share)
        ]
        there = weights[0] * along[last] + weights[1] * ahead[last]
        return (stations[last] + _arc(along[last], there, share * turn, length)).T


def _sinc(angle: Array) -> Array:
    return np.sinc(angle / np.pi)


def _arc(start: Array, end: Array, turn: Array, length: Array) -> Array:
    """The chord of an arc, from its directions at both ends. The factor is tan(β/2) / (β/2)."""
    return (start + end) * (length / 2 * _sinc(turn / 2) / np.cos(turn / 2))[:, None]
