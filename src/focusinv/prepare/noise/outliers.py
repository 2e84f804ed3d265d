"""Readings that no buried source could explain, since their neighbours show nothing of them."""

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.stations import Stations
from focusinv.prepare.noise.patches import in_standard_position

_NEAR, _FITTED = 8, 24
# A reading is wild when it lies this many times its neighbours' scatter off the surface through
# them. Where they scatter far more than is usual in the survey, a shallow body may be the cause,
# and it takes more.
_IN_CALM, _IN_ROUGH = 8, 40
_ROUGH = 3
# _IN_ROUGH also applies with fewer readings than this, as one station may hold a whole anomaly.
_FEW = 100
# Smaller departures than this share of the data's range do no harm.
_HARMLESS = 0.02


def wild_departures(
    stations: Stations, value: Array, sigma: Array | None, threads: int = 1
) -> Array:
    """How far each wild reading lies from what its neighbours suggest, and 0 for the others."""
    departures = np.zeros(value.size)
    if value.size <= _FITTED:
        return departures
    order, plan = in_standard_position(stations, value)
    if sigma is not None:
        # Released models with a given σ are kept, and the file's order settled their close cases.
        order, plan = np.arange(value.size), np.column_stack([a - a.min() for a in stations[:2]])
    # Heights count double, so that readings at another height are not taken as neighbours.
    points, value = np.column_stack([plan, 2 * stations.upward[order]]), value[order]
    tree = KDTree(points, compact_nodes=False, balanced_tree=False)
    around = np.sort(value[tree.query(points, _NEAR + 1, workers=threads)[1]], axis=1)
    offset = np.abs(value - around[:, _NEAR // 2])
    least = _HARMLESS * np.ptp(np.quantile(value, [0.02, 0.98]))
    suspect = offset > np.maximum(1.5 * (around[:, -3] - around[:, 2]), least)
    if sigma is not None:
        suspect &= offset > 5 * sigma
    if not suspect.any() or np.count_nonzero(~suspect) <= _FITTED:
        return departures

    sound, suspects = np.flatnonzero(~suspect), np.flatnonzero(suspect)
    tree = KDTree(points[sound], compact_nodes=False, balanced_tree=False)

    def off_surface(tested: Array, skipped: int) -> tuple[Array, Array, Array]:
        others = sound[tree.query(points[tested], _FITTED + skipped)[1][:, skipped:]]
        return _off_quadratic(
            points[others] - points[tested, None], value[others] - value[tested, None]
        )

    usual = np.median(off_surface(sound[:: 1 + sound.size // 400], 1)[1])
    off, scatter, doubt = off_surface(suspects, 0)
    limit = np.where(
        (scatter > _ROUGH * usual) | (value.size < _FEW), _IN_ROUGH, _IN_CALM
    ) * np.maximum(scatter, usual)
    wild = np.abs(off) > np.maximum(limit * doubt, least)
    departures[order[suspects[wild]]] = off[wild]
    return departures


def _off_quadratic(places: Array, values: Array) -> tuple[Array, Array, Array]:
    """For neighbours measured from a reading: how far it lies above the quadratic through them.

    It also gives their scatter about that surface, and the factor for the doubt at the reading.
    """
    east, north = (places / np.abs(places[..., :2]).max(axis=(1, 2), keepdims=True).clip(1e-9)).T[
        :2
    ]
    terms = np.stack([east**0, east, north, east**2, east * north, north**2]).T
    inverse = np.linalg.inv(terms.swapaxes(1, 2) @ terms + 1e-8 * np.eye(6))
    weights = inverse @ (terms.swapaxes(1, 2) @ values[..., None])
    squares = (values - (terms @ weights)[..., 0]) ** 2
    scatter = np.sqrt(
        np.maximum(squares[:, :_NEAR].mean(axis=1), squares.sum(axis=1) / (_FITTED - 6))
    )
    return -weights[:, 0, 0], scatter, np.sqrt(1 + inverse[:, 0, 0])
