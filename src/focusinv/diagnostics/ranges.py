"""The range of each of a body's numbers, from the same body in each member of an ensemble.

A member may be rough, so that its peaks are not bodies. It is blurred as far as its own roughness
asks, and the body is then the connected rock above half of its typical contrast. Sharp ground is
not blurred, so the true ground would be measured as it is.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from focusinv.arrays import Array
from focusinv.diagnostics.bodies import CORE, Body, Found, bodies_with_cells, describe, parts_of
from focusinv.diagnostics.levels import surfaces_of
from focusinv.domain import InducingField, Mesh

# The ends of a range, and the share of an ensemble that is below each.
PERCENTILES = {"p10": 0.1, "p90": 0.9}
# The body is sought up to this share of its width, and this many cells, beyond the model's.
_MARGIN, _MARGIN_CELLS = 0.5, 3
# A member is blurred if neighbouring cells differ by over this share of the body's contrast, by
# up to this many cells.
_SMOOTH, _WIDEST_BLUR = 0.1, 2.0
# A member has the body if it has this share of the model's contrast × volume around that place.
_LEAST_SHARE = 0.5
# Where a body's fringe ends is a matter of definition, which moves its mass by about this share.
_FRINGE_SHARE = 0.05
_BEARINGS = ("dip_direction", "declination")
_LIMITS = {"dip": (0, 90), "depth_to_top": (0, math.inf), "depth_to_centre": (0, math.inf)}


def percentiles(values: Array) -> Array:
    """p10 and p90, shaped (2, ...), of ``values`` that are shaped (members, ...).

    The k-th of N draws has the share k/(N + 1) of new ones below it, so at these positions the two
    hold 80 % of new draws from nine members up. NumPy's usual positions hold 71 % with sixteen.
    This is its "weibull" method, which is several times slower for many short columns.
    """
    ordered, count = np.sort(values, axis=0), len(values)
    places = np.clip(np.array([*PERCENTILES.values()]) * (count + 1) - 1, 0, count - 1)
    below, above = (
        ordered[whole(places).astype(int)].astype(float) for whole in (np.floor, np.ceil)
    )
    return below + (above - below) * (places % 1).reshape(-1, *[1] * (ordered.ndim - 1))


def too_few_members(count: int) -> list[str]:
    """A warning, if need be: the extremes of N draws hold a new one (N − 1)/(N + 1) of the time."""
    needed = round(1 / PERCENTILES["p10"]) - 1
    if count >= needed:
        return []
    return [
        f"The ranges are too narrow: those of {count} members can hold only "
        f"{(count - 1) / (count + 1):.0%} of the models that fit, and not 80%. "
        f"Try --ensemble {2 * needed - 2}."
    ]


def with_ranges(
    models: Mapping[str, Array],
    members: Iterable[Mapping[str, Array]],
    mesh: Mesh,
    inducing_field: InducingField | None,
    ground: Array | None = None,
    *,
    are_sharp: bool = False,
) -> tuple[Body, ...]:
    """The bodies of `find_bodies`, each with its ``range`` and its ``chance``.

    Parameters
    ----------
    models, inducing_field, ground
        As for `find_bodies`.
    members
        Each has the same variables as ``models``.
    are_sharp
        Whether the members have sharp contacts. Their mean is then wider and weaker than any of
        them, so a body's numbers are their medians.
    """
    searches = searches_for(models, mesh, inducing_field, ground)
    matches = [[search.match(member, are_sharp) for search in searches] for member in members]
    return tuple(
        search.summed_up(own, are_sharp)
        for search, own in zip(searches, zip(*matches, strict=True), strict=True)
    )


def searches_for(
    models: Mapping[str, Array],
    mesh: Mesh,
    inducing_field: InducingField | None,
    ground: Array | None = None,
) -> list["Search"]:
    """A `Search` for each body that `find_bodies` gives for these arguments."""
    found = bodies_with_cells(models, mesh, inducing_field, ground)
    surfaces = surfaces_of(next(iter(models.values())), mesh, ground)
    return [Search(one, found, models, mesh, surfaces, inducing_field) for one in found]


class Search:
    """Looks for one ``body`` of a model in another model on the same mesh, such as a member."""

    def __init__(
        self,
        found: Found,
        everyone: Sequence[Found],
        models: Mapping[str, Array],
        mesh: Mesh,
        surfaces: Array,
        field: InducingField | None,
    ) -> None:
        self.body, self._mesh, self._surfaces, self._field = found.body, mesh, surfaces, field
        self._direction = found.direction.astype("float32")
        layers, rows, columns = self._window = _window_of(found.core, mesh)
        self._core, self._whole = self._mask(found.core), self._mask(found.whole)
        self._rock = ~np.isnan(models[self.body.property][self._window])
        self._thickness = mesh.layer_thickness[layers]
        north, east = np.diff(mesh.northing_edges)[rows], np.diff(mesh.easting_edges)[columns]
        self._area = np.outer(north, east).astype("float32")

        rivals, taken = np.zeros((2, *self._core.shape), bool)
        for other in everyone:
            if other is not found and other.body.property == self.body.property:
                taken |= self._mask(other.whole)
                rivals |= self._mask(other.core) & (other.direction @ found.direction > 0)
        # A cell that is nearer to another body of the same sign is that body's.
        distance, self._ours = ndimage.distance_transform_edt(~self._core), self._rock.copy()
        if rivals.any():
            self._ours &= distance <= ndimage.distance_transform_edt(~rivals)
        radius = self._core.sum() ** (1 / 3) / 2 + 1
        nearness = np.exp(-0.5 * (distance / radius) ** 2) * (self._ours & ~taken)
        self._nearness = nearness.astype("float32")

        # The host is the rock on the window's sides, but for where a body reaches them. Its level
        # is the model's median there, and moves with a member's mean, which no bound can skew.
        sides = np.array(~self._core.any(axis=0))
        sides[1:-1, 1:-1] = False
        is_host, parts = sides & self._rock & ~taken, self._parts(models)
        counts = np.fmax(is_host.sum(axis=(1, 2), keepdims=True), 1)
        self._host_weights = (is_host / counts).astype("float32")
        self._host_offset = -self._host_mean(parts)
        for layer in np.flatnonzero(is_host.any(axis=(1, 2))):
            self._host_offset[:, layer] += np.median(parts[:, layer, is_host[layer]], axis=1)
        self._least = _LEAST_SHARE * self._amount(self._contrasts(models)[1] * self._nearness)

    def match(self, member: Mapping[str, Array], is_sharp: bool = False) -> Body | None:
        """The body as this ground has it, with a ``chance`` of 1 if it exists there and else 0.

        None if there is nothing of its sign at all. If the ground ``is_sharp``, the contrast is the
        rock's own: the core's upper quartile, since the cells that a contact cuts dilute its mean.
        """
        parts, along = self._contrasts(member)
        blur = self._blur(along)
        smooth = ndimage.gaussian_filter(along, blur, truncate=3) if blur else along
        seed = np.unravel_index((smooth * self._nearness).argmax(), smooth.shape)
        if (typical := float(smooth[seed] * self._ours[seed])) <= 0:
            return None
        for _ in range(2):
            labels, count = ndimage.label((smooth >= CORE * typical) & self._ours)
            is_touched = np.zeros(count + 1, bool)
            is_touched[labels[self._core]] = is_touched[labels[seed]] = True
            is_touched[0] = False
            core = is_touched[labels]
            strength = np.square(np.fmax(smooth, 0) * (core | self._whole))
            typical = self._amount(smooth * strength) / self._amount(strength)
            # Far stronger rock in the fringe must not leave the core empty.
            typical = min(typical, float(smooth[seed]) / CORE)

        body = ndimage.maximum_filter(core, 3 + 2 * math.ceil(blur)) & self._ours
        # A sum with its signs, in which the host's roughness cancels.
        amount = np.array([self._amount(part * (body | self._whole)) for part in parts])
        cells = tuple(
            at + span.start for at, span in zip(body.nonzero(), self._window, strict=True)
        )
        size, place = np.fmax(smooth[body], 0), (self._mesh, self._surfaces, self._field)
        found = describe(self.body.property, *place, cells, parts[:, body], size, typical, amount)
        if is_sharp:
            inner = np.quantile(along[core], 0.75) if core.any() else typical
            found = replace(found, contrast=math.copysign(inner, found.contrast))
        return replace(found, chance=float(self._amount(along * self._nearness) >= self._least))

    def summed_up(self, matches: Sequence[Body | None], takes_medians: bool) -> Body:
        """The ranges are of the members that have the body, or else of what is in its place."""
        found = [match for match in matches if match is not None]
        existing = [match for match in found if match.chance]
        found = existing if existing[1:] else found
        numbers: dict[str, Any] = {
            name: own for name, own in vars(self.body).items() if isinstance(own, float)
        }
        ranges = {}
        for name, own in numbers.items():
            values = np.array([v for match in found if (v := getattr(match, name)) is not None])
            if name in _BEARINGS:
                values = own + (values - own + 180) % 360 - 180
            if name.startswith("dip") and 2 * values.size <= len(found):
                # Most are neither flat nor a pipe, so it may dip any way.
                ranges[name] = (0.0, 90.0) if name == "dip" else (own - 180, own + 180)
                continue
            values = values if values.size else np.array([own])
            middle = float(np.median(values))
            ends = middle + np.array([-1, 1]) * np.hypot(
                percentiles(values) - middle, self._resolution(name, middle)
            )
            low, high = ends.clip(*_LIMITS.get(name, (-math.inf, math.inf))).tolist()
            if takes_medians and name not in _BEARINGS:
                numbers[name] = own = middle
            ranges[name] = min(low, own), max(high, own)
        return replace(self.body, **numbers, range=ranges, chance=len(existing) / len(matches))

    def _resolution(self, name: str, middle: float) -> float:
        """Half of the range that exact data would leave: a contact lies anywhere in a cell."""
        mesh, body = self._mesh, self.body
        if name in ("easting", "northing"):
            step = np.diff(getattr(mesh, f"{name}_edges")).min()
        elif name == "upward" or name.startswith("depth"):
            depth = body.depth_to_centre if name == "upward" else getattr(body, name)
            step = np.interp(
                depth - body.depth_to_centre - body.upward, -mesh.upward, mesh.layer_thickness
            )
        elif name in ("excess_mass", "moment"):
            return _FRINGE_SHARE * abs(middle)
        elif name.startswith("dip"):
            step = math.degrees(self._core.sum() ** (-1 / 3))
        else:
            return 0.0
        return float(ndtri(PERCENTILES["p90"]) * step / math.sqrt(12))

    def _contrasts(self, models: Mapping[str, Array]) -> tuple[Array, Array]:
        """Each part less its layer's host, and their sum along the body's direction."""
        parts = self._parts(models)
        parts -= (self._host_mean(parts) + self._host_offset)[..., None, None]
        parts *= self._rock
        return parts, np.tensordot(self._direction, parts, 1)

    def _parts(self, models: Mapping[str, Array]) -> Array:
        parts = [part[self._window] for part in parts_of(models, self.body.property)]
        return np.where(self._rock, np.array(parts, "float32"), 0)

    def _host_mean(self, parts: Array) -> Array:
        return np.einsum("plrc,lrc->pl", parts, self._host_weights)

    def _amount(self, values: Array) -> float:
        """Σ value × volume over the window."""
        return float(np.tensordot(values, self._area, 2) @ self._thickness)

    def _blur(self, along: Array) -> float:
        """The blur's width in cells. Roughness is taken on the smoothest axis, to skip contacts."""
        steps = []
        for axis in range(3):
            core, values = np.moveaxis(self._core, axis, 0), np.moveaxis(along, axis, 0)
            if (pairs := core[1:] | core[:-1]).any():
                steps.append(np.median(np.abs(values[1:][pairs] - values[:-1][pairs])))
        excess = min(steps, default=0) / (_SMOOTH * abs(self.body.contrast))
        return min(0.4 * math.sqrt(excess), _WIDEST_BLUR) if excess > 1 else 0.0

    def _mask(self, cells: tuple[Array, ...]) -> Array:
        mask = np.zeros(self._mesh.shape, bool)
        mask[cells] = True
        return mask[self._window].copy()


def _window_of(core: tuple[Array, ...], mesh: Mesh) -> tuple[slice, ...]:
    """The box of cells to search. It starts at the top, and has its widest margin below."""
    top, base = mesh.upward_edges[[core[0].min(), core[0].max() + 1]]
    layers = np.searchsorted(-mesh.upward_edges, 2 * _MARGIN * (top - base) - base)
    window = [slice(0, max(int(layers), core[0].max() + 1 + _MARGIN_CELLS))]
    for index in core[1:]:
        first, last = int(index.min()), int(index.max()) + 1
        margin = _MARGIN_CELLS + round(_MARGIN * (last - first))
        window.append(slice(max(first - margin, 0), last + margin))
    return tuple(window)
