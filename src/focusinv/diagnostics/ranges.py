"""The range of each of a body's numbers, from the same body in each member of an ensemble.

A member may be rough, so that its peaks are not bodies. It is blurred as far as its own roughness
asks, and the body is then the connected rock above half of its typical contrast. Sharp ground is
not blurred, so the true ground would be measured as it is.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy import ndimage

from focusinv.arrays import Array
from focusinv.diagnostics.bodies import CORE, Body, Found, bodies_with_cells, describe, parts_of
from focusinv.diagnostics.levels import ground_of
from focusinv.domain import InducingField, Mesh

# The body is sought up to this share of its width, and this many cells, beyond the model's.
_MARGIN, _MARGIN_CELLS = 0.75, 3
# A member is blurred until neighbouring cells differ by about this share of the body's contrast.
_SMOOTH = 0.1
# It exists if it has this share of the model's contrast × volume, and if its contrast is this many
# standard deviations of the rock around it.
_LEAST_AMOUNT, _STANDS_OUT = 0.25, 2.0
_BEARINGS = ("dip_direction", "declination")
_NUMBERS = [
    entry.name for entry in fields(Body) if entry.name not in ("property", "range", "chance")
]


def percentiles(values: Array) -> Array:
    """p10 and p90 along the first axis.

    The k-th of N draws has the share k/(N + 1) of new ones below it, so at these positions the two
    hold 80 % of new draws from nine members up. NumPy's usual positions hold 71 % with sixteen.
    """
    ordered, count = np.sort(values, axis=0).astype(float), len(values)
    places = np.clip(np.array([0.1, 0.9]) * (count + 1) - 1, 0, count - 1)
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    return below + (above - below) * (places % 1).reshape(-1, *[1] * (ordered.ndim - 1))


def with_ranges(
    models: Mapping[str, Array],
    members: Iterable[Mapping[str, Array]],
    mesh: Mesh,
    inducing_field: InducingField | None,
) -> tuple[Body, ...]:
    """The bodies of `find_bodies`, each with its ``range`` and its ``chance``.

    The ``models``, and each of the ``members``, have arrays in the mesh's shape under the names
    that model.nc gives them.
    """
    searches = searches_for(models, mesh, inducing_field)
    matches = [[search.match(member) for search in searches] for member in members]
    return tuple(
        _summed_up(search.body, own)
        for search, own in zip(searches, zip(*matches, strict=True), strict=True)
    )


def searches_for(
    models: Mapping[str, Array], mesh: Mesh, inducing_field: InducingField | None
) -> list["Search"]:
    """One for each body of `find_bodies`."""
    found = bodies_with_cells(models, mesh, inducing_field)
    ground = ground_of(next(iter(models.values())), mesh)
    return [
        Search(
            one,
            [o for o in found if o.body.property == one.body.property],
            mesh,
            ground,
            inducing_field,
        )
        for one in found
    ]


class Search:
    """Looks for one ``body`` of a model in other ground on the same mesh."""

    def __init__(
        self,
        found: Found,
        everyone: Sequence[Found],
        mesh: Mesh,
        ground: Array,
        field: InducingField | None,
    ) -> None:
        self.body, self._mesh, self._ground, self._field = found.body, mesh, ground, field
        self._direction = found.direction
        window = [slice(0, mesh.shape[0])]
        for index, count in zip(found.core[1:], mesh.shape[1:], strict=True):
            first, last = int(index.min()), int(index.max()) + 1
            margin = _MARGIN_CELLS + round(_MARGIN * (last - first))
            window.append(slice(max(first - margin, 0), min(last + margin, count)))
        self._window = tuple(window)
        self._core, self._whole = self._mask(found.core), self._mask(found.whole)
        others = self._core & False
        for other in everyone:
            if other is not found and other.direction @ found.direction > 0:
                others |= self._mask(other.core)
        self._distance = ndimage.distance_transform_edt(~self._core).astype("float32")
        self._ours = ~others
        if others.any():
            self._ours = self._distance <= ndimage.distance_transform_edt(~others)
        north, east = (
            np.diff(mesh.northing_edges)[window[1]],
            np.diff(mesh.easting_edges)[window[2]],
        )
        self._volume = np.multiply.outer(mesh.layer_thickness, np.outer(north, east))

    def _mask(self, cells: tuple[Array, ...]) -> Array:
        mask = np.zeros(self._mesh.shape, bool)
        mask[cells] = True
        return mask[self._window].copy()

    def match(self, member: Mapping[str, Array]) -> Body | None:
        """The body as this ground has it, or None if it has none such."""
        parts = np.array(
            [part[self._window] for part in parts_of(member, self.body.property)], "float32"
        )
        rock = ~np.isnan(parts[0])
        parts = np.nan_to_num(parts)
        sides = np.concatenate([parts[..., [0, -1], :], parts[..., [0, -1]].swapaxes(2, 3)], axis=3)
        parts -= np.median(sides, axis=(2, 3), keepdims=True)
        parts *= rock
        along = np.tensordot(self._direction.astype("float32"), parts, 1)
        contrast = abs(self.body.contrast)
        blur = self._blur(along, contrast)
        smooth = along
        if blur:
            smooth = ndimage.gaussian_filter(along, blur, truncate=3)
            smooth *= rock
        radius = self._core.sum() ** (1 / 3) / 2 + 1
        near = np.exp(-0.5 * (self._distance / radius) ** 2) * self._ours
        seed = np.unravel_index((smooth * near).argmax(), smooth.shape)
        typical = smooth[seed]
        if typical <= 0:
            return None
        for _ in range(3):
            labels, _ = ndimage.label((smooth >= CORE * typical) & self._ours, np.ones((3, 3, 3)))
            touched = np.append(labels[self._core], labels[seed])
            core = np.isin(labels, touched[touched > 0])
            strength = smooth[core] ** 2 * self._volume[core]
            typical = smooth[core] @ strength / strength.sum()
        body = ndimage.maximum_filter(core, 3 + 2 * math.ceil(blur)) & self._ours
        amount = along[core] @ self._volume[core]
        layers = core.any(axis=(1, 2))
        around = smooth[layers][(rock & ~body & self._ours)[layers]]
        spread = 1.48 * np.median(np.abs(around)) if around.size else 0
        if amount < _LEAST_AMOUNT * contrast * self.body.volume or typical < _STANDS_OUT * spread:
            return None
        counted = body | self._whole
        whole = parts[:, counted] @ self._volume[counted]
        cells = tuple(
            index + part.start for index, part in zip(body.nonzero(), self._window, strict=True)
        )
        size = np.fmax(smooth[body], 0)
        return describe(
            self.body.property,
            self._mesh,
            self._ground,
            self._field,
            cells,
            parts[:, body],
            size,
            float(typical),
            whole,
        )

    def _blur(self, along: Array, contrast: float) -> float:
        """The standard deviation, in cells, of the blur that the body's roughness asks for."""
        steps = []
        for axis in range(3):
            inside = np.moveaxis(self._core, axis, 0)
            pairs = inside[1:] | inside[:-1]
            if pairs.any():
                steps.append(np.median(np.abs(np.diff(np.moveaxis(along, axis, 0), axis=0)[pairs])))
        excess = min(steps, default=0) / (_SMOOTH * contrast)
        return min(0.4 * excess**0.5, 2.0) if excess > 1 else 0.0


def _summed_up(body: Body, matches: Sequence[Body | None]) -> Body:
    found = [match for match in matches if match is not None]
    chance = len(found) / len(matches)
    if len(found) < 2:
        return replace(body, chance=chance)
    ranges: dict[str, Any] = {}
    for name in _NUMBERS:
        if (own := getattr(body, name)) is None:
            continue
        values = np.array([v for match in found if (v := getattr(match, name)) is not None])
        if name in _BEARINGS:
            values = own + (values - own + 180) % 360 - 180
        if 2 * values.size <= len(found):  # most are neither flat nor a pipe, so any dip may be
            values = np.array([0, 90] if name == "dip" else [own - 180, own + 180])
        ranges[name] = tuple(percentiles(values).tolist())
    return replace(body, range=ranges, chance=chance)
