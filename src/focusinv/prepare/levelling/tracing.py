"""Tracing parallel lines through readings that are in any order. Places are east + i north."""

import numpy as np
from scipy import sparse
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain.stations import block_labels, block_means

FEWEST_READINGS = 12
# Lines that are under this many steps apart may be a grid's rows, or its columns.
GRID_ASPECT = 2.5
# A node is linked to those of this many neighbours that lie ahead, within this slope of the
# heading. Distances across the heading count this many times, so the next line is never among them.
_NEIGHBOURS, _SLOPE = 6, 0.3


def traced(places: Array, value: Array) -> list[Array]:
    """The number of each reading's line, or -1. A grid has two arrays: rows, and columns."""
    # Samples are drawn by index, so the order of the rows must be one of our own.
    order = np.lexsort((value, places.real, places.imag))
    back = np.argsort(order)
    return [labels[back] for labels in _traced(places[order], value[order])]


def _traced(places: Array, value: Array) -> list[Array]:
    block = _block_size(places)
    node_of = block_labels(places.real, places.imag, (0, 0), (block, block))
    nodes = block_means(node_of, places.real) + 1j * block_means(node_of, places.imag)
    if not (heading := _heading(nodes)):
        return []
    labels, along, miss, step = _parallel_lines(places, nodes, node_of, nodes, heading)
    left = nodes[np.bincount(node_of, labels < 0) > np.bincount(node_of) / 2]
    if not (across := _heading(left)):
        aside = (places / heading).imag[labels >= 0]
        gaps = np.diff(block_means(labels[labels >= 0], aside)) if aside.size else aside
        if not gaps.size or np.median(gaps) > GRID_ASPECT * step:
            return [labels]
        other = _parallel_lines(places, nodes, node_of, nodes, _eastward(1j * heading))[0]
        return [labels, other] if (heading**2).real > 0 else [other, labels]

    ties, along_tie, miss_tie, _ = _parallel_lines(places, nodes, node_of, left, across)
    on_tie = miss_tie < miss
    # Where both lines pass through a reading, it goes to the one whose values it continues.
    slack = 0.1 * step + 3 * np.median(np.minimum(miss, miss_tie))
    both = np.maximum(miss, miss_tie) < np.minimum(miss, miss_tie) + slack
    sure = [(labels >= 0) & ~on_tie & ~both, on_tie & ~both]
    if all(map(np.any, sure)):
        jumps = []
        for key, own in zip((along, along_tie), sure, strict=True):
            order = np.flatnonzero(own)[np.argsort(key[own])]
            jumps.append(np.abs(value[both] - np.interp(key[both], key[order], value[order])))
        on_tie[both] = jumps[1] < jumps[0]
    return [np.where(on_tie, labels.max() + 1 + ties, labels)]


def _tree(places: Array) -> KDTree:
    return KDTree(_points(places), 32, compact_nodes=False, balanced_tree=False)


def _points(places: Array) -> Array:
    return np.column_stack([places.real, places.imag])


def _nearest(places: Array, ranks: list[int], count: int) -> Array:
    """From each of some places to its neighbours of these ``ranks``, where the nearest is 1."""
    some = places[np.random.default_rng(0).integers(places.size, size=count)]
    return places[_tree(places).query(_points(some), np.add(ranks, 1))[1]] - some[:, None]


def _block_size(places: Array) -> float:
    """About a quarter of the line spacing. Averaging in such blocks smooths errors of position."""
    ranks = [2**n for n in range(1, 12) if 2**n < places.size / 4]
    radii = np.median(np.abs(_nearest(places, ranks, 60)), axis=0)
    radii = np.append(radii[radii > 0], np.ptp(places.real) + 1)
    # Twice the radius holds twice the readings, until it reaches the next line.
    is_linear = radii[1:] > 1.8 * radii[:-1]
    ends = np.flatnonzero(is_linear[:-1] & ~is_linear[1:])
    return float(radii[ends[0]] / 1.5 if ends.size else radii[0] / 3)


def _heading(nodes: Array) -> complex:
    """The direction in which most nodes have their nearest neighbours, or 0 if there is none."""
    if nodes.size < FEWEST_READINGS:
        return 0
    doubled = np.exp(2j * np.angle(_nearest(nodes, [1, 2], 2000)))
    # With the angles doubled again, a grid's rows and columns, or lines and ties, reinforce.
    axis = np.sqrt(np.mean(doubled**2))
    sense = 1 if (doubled.mean() * axis.conjugate()).real >= 0 else -1
    return _eastward(np.sqrt(sense * axis / abs(axis))) if abs(axis) ** 2 > 0.4 else 0


def _eastward(heading: complex) -> complex:
    """Or southward, so that lines are numbered from the south or from the west."""
    return complex(heading if heading.real > heading.imag else -heading)


def _parallel_lines(
    places: Array, nodes: Array, node_of: Array, linked: Array, heading: complex
) -> tuple[Array, Array, Array, float]:
    """The lines through the ``linked`` nodes that have this heading.

    For each reading it gives its line or -1, a distance along all the lines in turn, and its
    distance from its line. It also gives the usual step from node to node.
    """
    from scipy.sparse.csgraph import connected_components

    linked, turned = linked / heading, places / heading
    tree = _tree(linked.real + 1j * _NEIGHBOURS * linked.imag)
    near = tree.query(tree.data, _NEIGHBOURS + 1)[1]
    steps = linked[near] - linked[:, None]
    is_ahead = np.abs(steps.imag) < _SLOPE * steps.real
    links = sparse.coo_array(
        (near[is_ahead] + 1, (is_ahead.nonzero()[0], near[is_ahead])), (tree.n,) * 2
    )
    chains = connected_components(links, directed=False)[1]
    kept = np.bincount(chains)[chains] >= FEWEST_READINGS / 2
    if not kept.any():
        return np.full(places.size, -1), turned.real, np.full(places.size, np.inf), 0.0
    step = float(np.median(np.where(is_ahead, steps.real, np.inf).min(axis=1)[kept]))
    # They are numbered from one side to the other.
    chains = np.argsort(np.argsort(block_means(chains, linked.imag)))[chains[kept]]
    linked, length = linked[kept], 1e3 * np.ptp(turned.real)
    order = np.argsort(keys := chains * length + linked.real)
    reach, nearest = _tree(linked).query(_points(nodes / heading))
    labels = chains[nearest][node_of]
    along = labels * length + turned.real
    path = median_filter(linked.imag[order], 5, mode="nearest")
    miss = np.abs(turned.imag - np.interp(along, keys[order], path))
    miss[(miss > step / 2) | (reach > 2.5 * step)[node_of]] = np.inf
    # A chain may be left with no reading, and the numbers are to have no gaps.
    numbers = np.cumsum(np.bincount(labels, miss < np.inf) > 0) - 1
    return np.where(miss < np.inf, numbers[labels], -1), along, miss, step
