"""The shape of one body: a superellipsoid (Barr, 1981) that leans, tilts, bends and tapers.

It can be a sheet, a pipe, a lens, a box, or anything between them. Its numbers lie along the last
axis of an array, so that many shapes are worked out at once.
"""

import numpy as np
from scipy.special import expit

from focusinv.arrays import Array, batches
from focusinv.domain import Mesh
from focusinv.inversion.bodies.tuning import Tuning

# The centre's east, north and upward, and the logs of the half-widths, in metres. The strike is in
# radians. The squareness is that of the plan, and that of the sections.
CENTRE, SIZE, STRIKE, LEAN, TILT = slice(0, 3), slice(3, 6), 6, slice(7, 9), slice(9, 11)
SQUARENESS, FRINGE, BENDS, TAPERS = slice(11, 13), 13, slice(14, 23), slice(23, 29)
N_SHAPE = 29

# The mean and the standard deviation of the squareness, which give powers of about 2.7 to 15.
_SQUARE, POWERS = (-0.7, 1.5), 18
# The same for the fringe, in which the contrast fades: a few percent of the half-widths, unless the
# data ask for more, up to the whole of them.
_SHARP = (-4.0, 1.0)
# A smooth step of this many cells has the variance of a plane's cut through one cell.
_STEP = 1.29
# A body that is thinner than about twice this many cells is diluted, and keeps its mass.
_THINNEST = 0.6
_VALUES_AT_ONCE = 30_000
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]


def shape_like(places: Array, masses: Array, width: float) -> Array:
    """The plain solid with the moments of ``masses`` at ``places`` (3, cells), of that width."""
    shape = np.zeros(N_SHAPE)
    shape[CENTRE] = np.average(places, axis=1, weights=masses)
    moments = np.cov(places, aweights=masses, bias=True) + np.eye(3) * width**2 / 12
    lean = moments[:2, 2] / moments[2, 2]
    squares, axes = np.linalg.eigh(moments[:2, :2] - np.outer(lean, moments[:2, 2]))
    shape[STRIKE] = strike = np.arctan2(axes[1, 1], axes[0, 1])
    shape[LEAN] = _turned(strike) @ lean
    shape[SIZE] = np.log(4 * np.r_[squares[::-1], moments[2, 2]]) / 2
    shape[SQUARENESS], shape[FRINGE] = _SQUARE[0], _SHARP[0]
    return shape


def shape_prior(shape: Array, tuning: Tuning) -> tuple[Array, Array]:
    """The mean and standard deviation of each number: a plain, upright solid of about that size."""
    mean, spread = np.zeros(N_SHAPE), np.full(N_SHAPE, tuning.warp)
    mean[CENTRE], spread[CENTRE] = shape[CENTRE], size_of(shape)
    # A prior for equal sides would make every sheet thicker, and so its rock weaker.
    mean[SIZE], spread[SIZE] = shape[SIZE], tuning.size
    mean[STRIKE], spread[STRIKE] = shape[STRIKE], 0.5
    mean[SQUARENESS], spread[SQUARENESS] = _SQUARE
    mean[FRINGE], spread[FRINGE] = _SHARP
    spread[LEAN], spread[TILT] = tuning.lean, tuning.tilt
    return mean, spread


def size_of(shape: Array) -> float:
    """The geometric mean of the half-widths, in metres."""
    return float(np.exp(shape[SIZE].mean()))


def principal_sizes(shape: Array) -> Array:
    """Its half-widths along its principal axes, from the shortest, in metres."""
    return 1 / np.linalg.svd(_frames(shape[None])[0], compute_uv=False)


def halves(shape: Array) -> list[Array]:
    """The two solids that a cut across the longest axis leaves."""
    axes = np.linalg.inv(_frames(shape[None])[0])
    longest = int(np.linalg.norm(axes, axis=0).argmax())
    parts = [shape.copy(), shape.copy()]
    for part, side in zip(parts, (-0.5, 0.5), strict=True):
        part[CENTRE] += side * axes[:, longest]
        part[SIZE.start + longest] -= np.log(1.8)
        part[BENDS.start : N_SHAPE] = 0
    return parts


class Cells:
    """The cells of a ``mesh`` that a body may fill, which are those that are ``free``."""

    def __init__(self, mesh: Mesh, free: Array, width: float) -> None:
        self._free, self._width = np.broadcast_to(free, mesh.shape), width
        self._centres = mesh.easting, mesh.northing, mesh.upward
        edges = mesh.easting_edges, mesh.northing_edges, mesh.upward_edges
        self._widths = [np.abs(np.diff(each)) for each in edges]

    def places(self, cells: Array) -> Array:
        """East, north and upward, shaped (3, cells), of those flat indices."""
        return self._of(self._centres, cells)

    def volumes(self, cells: Array) -> Array:
        return self._of(self._widths, cells).prod(axis=0)

    def near(self, shape: Array) -> Array:
        """The flat indices of all the cells that the solid may reach into."""
        frame, fringe = self._thickened(shape[None])[0][0], expit(shape[FRINGE])
        usual = [self._width, self._width, np.interp(-shape[2], -self._centres[2], self._widths[2])]
        reach = 1 + np.hypot(_STEP / 2 * np.linalg.norm(frame * usual, axis=1), fringe)
        # As far as the warp can take the surface, along each of the solid's own axes.
        warped = reach * np.exp(1.1 * np.abs(shape[TAPERS]).reshape(3, 2).sum(axis=1))
        warped += 1.2 * np.abs(_bends(shape[None])[0]).sum(axis=(1, 2))
        extents = np.abs(np.linalg.inv(frame)) @ warped
        box = [
            np.flatnonzero(np.abs(centres - middle) < extent)
            for centres, middle, extent in zip(self._centres, shape[CENTRE], extents, strict=True)
        ]
        if not all(index.size for index in box):
            return np.zeros(0, int)
        east, north, up = (
            np.outer(column, centres[index] - middle).astype(np.float32)
            for column, centres, index, middle in zip(
                frame.T, self._centres, box, shape[CENTRE], strict=True
            )
        )
        own = (up[:, :, None] + north[:, None])[..., None] + east[:, None, None]
        is_near = (np.abs(own) < warped[:, None, None, None].astype(np.float32)).all(axis=0)
        found = np.flatnonzero(is_near & self._free[np.ix_(*box[::-1])])
        own = _warped(shape[None].astype(np.float32), own.reshape(3, -1).take(found, axis=1)[None])
        found = found[(np.abs(own[0]) < reach[:, None]).all(axis=0)]
        within = np.unravel_index(found, is_near.shape)
        indices = [axis[index] for axis, index in zip(box[::-1], within, strict=True)]
        return np.ravel_multi_index(indices, self._free.shape)

    def filled(self, shapes: Array, cells: Array) -> Array:
        """The share of each of the ``cells`` that each solid fills, shaped (shapes, cells)."""
        shares = np.empty((len(shapes), cells.size))
        for part in batches(cells.size, _VALUES_AT_ONCE // len(shapes)):
            shares[:, part] = self._filled(shapes, cells[part])
        return shares

    def _filled(self, shapes: Array, cells: Array) -> Array:
        frames, dilution = self._thickened(shapes)
        own = _warped(shapes, frames @ (self.places(cells) - shapes[:, CENTRE, None]))
        own[np.abs(own) < 1e-6] = 1e-6
        plan, section = (1.5 + POWERS * expit(shapes[:, SQUARENESS, None])).transpose(1, 0, 2)
        terms = np.abs(own) ** np.stack([plan, plan, section], axis=1)
        level = terms[:, 0] + terms[:, 1]
        terms[:, :2] *= (level ** (section / plan - 1))[:, None]
        total = terms.sum(axis=1)
        radius = total ** (1 / section)
        slopes = frames.transpose(0, 2, 1) @ (terms / own) * self._of(self._widths, cells)
        step = _STEP * radius / total * np.sqrt(np.square(slopes).sum(axis=1))
        step = np.hypot(step, 2 * expit(shapes[:, FRINGE, None]))
        # There is more room outside the surface than inside, so the step moves in a little.
        inside = np.clip((1 - radius) / step + 0.5 - step / 20, 0, 1)
        return dilution[:, None] * inside * inside * (3 - 2 * inside)

    def _thickened(self, shapes: Array) -> tuple[Array, Array]:
        """The frames of solids that are no thinner than the cells, and how that dilutes them."""
        frames = _frames(shapes)
        thickness = np.interp(-shapes[:, 2], -self._centres[2], self._widths[2])
        widths = np.column_stack(np.broadcast_arrays(self._width, self._width, thickness))
        in_cells = np.square(frames * widths[:, None] * _THINNEST).sum(axis=2)
        shrinking = (1 + in_cells**3) ** (-1 / 6)
        return frames * shrinking[..., None], shrinking.prod(axis=1)

    def _of(self, axes: "tuple[Array, ...] | list[Array]", cells: Array) -> Array:
        indices = np.unravel_index(cells, self._free.shape)[::-1]
        return np.stack([axis[index] for axis, index in zip(axes, indices, strict=True)])


def _turned(strike: Array) -> Array:
    cos, sin = np.cos(strike), np.sin(strike)
    return np.moveaxis(np.array([[cos, sin], [-sin, cos]]), (0, 1), (-2, -1))


def _frames(shapes: Array) -> Array:
    """The matrices that take a place, from the centre, to the solid's own axes of −1 to 1."""
    frames = np.zeros((len(shapes), 3, 3))
    frames[:, :2, :2], frames[:, :2, 2] = _turned(shapes[:, STRIKE]), -shapes[:, LEAN]
    frames[:, 2] = (0, 0, 1) - (shapes[:, None, TILT] @ frames[:, :2])[:, 0]
    return frames * np.exp(-shapes[:, SIZE, None])


def _warped(shapes: Array, own: Array) -> Array:
    """Each axis bends and tapers along the other two. ``own`` is (shapes, 3, cells)."""

    def others(own: Array) -> tuple[Array, Array]:
        # They level off outside the solid, which would otherwise reappear far away.
        damped = own / np.sqrt(1 + own * own / 4)
        return damped[:, _NEXT], damped[:, _LAST]

    bends = _bends(shapes)
    one, two = others(own)
    own = own + (
        bends[:, :, 0] * (one * one - 0.3)
        + bends[:, :, 1] * (two * two - 0.3)
        + bends[:, :, 2] * one * two
    )
    tapers = shapes[:, TAPERS].reshape(-1, 3, 2, 1)
    one, two = others(own)
    return own * np.exp(tapers[:, :, 0] * one + tapers[:, :, 1] * two)


def _bends(shapes: Array) -> Array:
    """In the solid's own axes. A bend is about an angle, so it may exceed a sheet's thickness."""
    sizes = np.exp(shapes[:, SIZE])
    across = np.sqrt(sizes[:, _NEXT] * sizes[:, _LAST]) / sizes
    return shapes[:, BENDS].reshape(-1, 3, 3, 1) * across[..., None, None]
