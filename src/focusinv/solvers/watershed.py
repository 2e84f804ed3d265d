"""Dividing a volume among its peaks: a watershed, with shallow divides removed."""

import numpy as np

from focusinv.arrays import Array


def label_basins(
    height: Array, weight: Array, floor: float, joined_above: float, higher_above: float = 0.0
) -> Array:
    """For each cell above the floor, the flat index of the peak that it belongs to; else -1.

    A cell belongs to the peak that the steepest way up leads to.

    Parameters
    ----------
    height, weight
        3D arrays of one shape. A basin's typical height is its cells' mean by ``weight``, so spikes
        on one broad high do not split it.
    floor
        In the unit of ``height``, and not negative.
    joined_above, higher_above
        Two basins are joined if the pass between them is above these shares of the lower one's
        typical height and of the higher one's.
    """
    height = np.where(height > floor, height, 0).astype("float32")
    peak_of = _climb(height)
    flat = height.reshape(-1)
    weights, sums = (
        np.bincount(peak_of.reshape(-1), part.reshape(-1), flat.size)
        for part in (weight, weight * height)
    )
    peak_of[height == 0] = -1
    joining = joined_above * sums / np.where(weights, weights, 1)
    leader: dict[int, int] = {}

    def leader_of(peak: int) -> int:
        while peak in leader:
            leader[peak] = leader.get(leader[peak], leader[peak])  # shortens the next search
            peak = leader[peak]
        return peak

    for one, other, level in zip(*_passes(height, peak_of, joining), strict=True):
        one, other = leader_of(one), leader_of(other)
        lower, higher = sorted((joining[one], joining[other]))
        if one != other and level >= max(lower, higher * higher_above / joined_above):
            low, high = (one, other) if flat[one] < flat[other] else (other, one)
            leader[low] = high
            weights[high] += weights[low]
            sums[high] += sums[low]
            joining[high] = joined_above * sums[high] / weights[high]
    renamed = np.append(np.arange(flat.size), -1)
    renamed[list(leader)] = [leader_of(peak) for peak in leader]
    return renamed[peak_of]


def _climb(height: Array) -> Array:
    # The bits of a float that is not negative sort as it does, and the cell's index breaks ties.
    best = height.view("int32").astype("int64") << 32
    best |= np.arange(height.size).reshape(height.shape)
    for axis in range(3):
        along = np.moveaxis(best, axis, 0)
        pairs = np.maximum(along[1:], along[:-1])
        along[1:] = pairs
        np.maximum(along[:-1], pairs, out=along[:-1])
    target = best.reshape(-1) & 0xFFFF_FFFF
    moving = np.flatnonzero(height)
    while moving.size:
        further = target[target[moving]]
        has_moved = further != target[moving]
        target[moving] = further
        moving = moving[has_moved]
    return target.reshape(height.shape)


def _passes(height: Array, peak_of: Array, joining: Array) -> list[list]:
    """Neighbouring peaks and the highest pass between them, highest first, if it may join them."""
    pairs, levels = [], []
    for axis in range(3):
        peaks, heights = np.moveaxis(peak_of, axis, 0), np.moveaxis(height, axis, 0)
        level = np.minimum(heights[1:], heights[:-1])
        divide = (peaks[1:] != peaks[:-1]) & (level > 0)
        one, other, level = peaks[1:][divide], peaks[:-1][divide], level[divide]
        high = level >= np.minimum(joining[one], joining[other])
        pairs.append((np.minimum(one, other) * height.size + np.maximum(one, other))[high])
        levels.append(level[high])
    pair, level = np.concatenate(pairs), np.concatenate(levels)
    order = np.argsort(-level)
    kept = order[np.sort(np.unique(pair[order], return_index=True)[1])]
    return [part.tolist() for part in (*np.divmod(pair[kept], height.size), level[kept])]
