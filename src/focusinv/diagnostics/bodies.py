"""The main bodies of a model.

The model, less its background, is divided among its peaks. That is done on blocks of cells, so that
large models take little time. The strongest parts are then measured cell by cell.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.levels import background_of, surfaces_of
from focusinv.diagnostics.shape import attitude, depth_range
from focusinv.domain import InducingField, Mesh
from focusinv.domain.directions import angle_between, angles_of
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.solvers.watershed import label_basins

MAX_BODIES = 10
_MAX_BLOCKS = 250_000
# Two bodies are one unless the model between them falls below this share of the weaker's
# typical contrast, or below this share of the stronger's.
_JOINED_ABOVE, _STRONGER_ABOVE = 0.8, 0.3
# A body's core is where the contrast is above this share of its typical contrast.
CORE = 0.5
# Its fringe, which counts towards its mass but not its size, reaches down to this share.
_FRINGE = 0.02
# It is measured against the rock that lies this share of its core's width beyond the core.
_MARGIN = 0.3
# Blocks below this share of the model's typical contrast belong to no body.
_FLOOR = 0.01
# A body is listed if its strength, Σ contrast² × volume, is at least this share of the first's.
_WEAKEST = 0.01
_MU_0 = 4e-7 * math.pi


@dataclass(frozen=True, kw_only=True)
class Body:
    """One body of the model of ``property``, which is density or susceptibility.

    Its centre, its ``volume`` (m³) and its mean ``contrast`` with the rock around it (g/cm³ or SI)
    are those of its core. ``excess_mass`` (kg) and ``moment`` (A m²) include its fringe, and
    are negative for a body that is below that rock. Depths are in m below the ground.

    Angles are in degrees. ``dip`` is from the horizontal, and ``dip_direction`` is clockwise from
    north. For a pipe they are the plunge and trend of its axis, and for a body that is neither flat
    nor a pipe they are None. The other angles are given where the model is a vector.

    With an ensemble, ``chance`` is the share of the members that have the body, and ``range`` has
    (p10, p90) of each number among those. The range of a bearing may pass 0° or 360°.
    """

    property: str
    easting: float
    northing: float
    upward: float
    depth_to_top: float
    depth_to_centre: float
    depth_to_base: float
    volume: float
    contrast: float
    excess_mass: float | None = None
    moment: float | None = None
    inclination: float | None = None
    declination: float | None = None
    angle_from_field: float | None = None
    dip: float | None = None
    dip_direction: float | None = None
    range: dict[str, tuple[float, float]] | None = field(default=None, hash=False)
    chance: float | None = None


class Found(NamedTuple):
    """A body, and the layers, rows and columns of its ``core`` and of the ``whole`` of it.

    The ``direction`` of its contrast is a unit vector, with an entry for each part of the model.
    """

    body: Body
    strength: float
    direction: Array
    core: tuple[Array, ...]
    whole: tuple[Array, ...]


def find_bodies(
    models: Mapping[Any, Any],
    mesh: Mesh,
    inducing_field: InducingField | None,
    ground: Array | None = None,
) -> tuple[Body, ...]:
    """The bodies of density and then those of susceptibility, each with the strongest first.

    Parameters
    ----------
    models
        The variables of model.nc: g/cm³ or SI, shaped (layers, north, east), with NaN for air.
    inducing_field
        It gives magnetic bodies their moment, and their angle from the field.
    ground
        The elevation in m that depths are from, shaped (north, east). None for the rock's top.
    """
    return tuple(found.body for found in bodies_with_cells(models, mesh, inducing_field, ground))


def bodies_with_cells(
    models: Mapping[Any, Any],
    mesh: Mesh,
    inducing_field: InducingField | None,
    ground: Array | None = None,
) -> list[Found]:
    listed: list[Found] = []
    for name in ("density", "susceptibility"):
        if name in models:
            model = _Contrast(parts_of(models, name), mesh, ground)
            measured = [_measure(model, region, name, inducing_field) for region in _regions(model)]
            found = sorted(filter(None, measured), key=lambda each: -each.strength)[:MAX_BODIES]
            listed += [each for each in found if each.strength >= _WEAKEST * found[0].strength]
    return listed


def parts_of(models: Mapping[Any, Any], name: str) -> list[Array]:
    """The property of this name, or the three parts of its vector."""
    is_vector = name == "susceptibility" and VECTOR_VARIABLES[0] in models
    return [np.asarray(models[part]) for part in (VECTOR_VARIABLES if is_vector else (name,))]


class _Contrast:
    """A model less its background. It has one part, or three for a vector."""

    def __init__(self, parts: list[Array], mesh: Mesh, ground: Array | None) -> None:
        self.parts, self.mesh = parts, mesh
        self.backgrounds = [background_of(part) for part in parts]
        self.is_vector = len(parts) == 3
        self.surfaces = surfaces_of(parts[0], mesh, ground)
        # Blocks are one layer thick, and this many cells wide.
        self.block = math.ceil(math.sqrt(mesh.n_cells / _MAX_BLOCKS))

    def block_sums(self) -> Array:
        """The sum in each block of the contrast, or of a vector's length."""
        layers, rows, columns = self.mesh.shape
        block = self.block
        sums = np.empty((layers, -(-rows // block), -(-columns // block)), "float32")
        padded = np.zeros((sums.shape[1] * block, sums.shape[2] * block), "float32")
        values = padded[:rows, :columns]
        for layer in range(layers):
            parts = self.at(layer)
            values[:] = np.sqrt(sum(part**2 for part in parts)) if self.is_vector else parts[0]
            values[np.isnan(values)] = 0
            strips = padded.reshape(sums.shape[1], block, -1).sum(axis=1)
            sums[layer] = sum(strips[:, offset::block] for offset in range(block))
        return sums

    def at(self, cells: Any) -> list[Array]:
        pairs = zip(self.parts, self.backgrounds, strict=True)
        return [part[cells] - background for part, background in pairs]


class _Region(NamedTuple):
    sign: int
    blocks: Array  # True where the body is


def _regions(model: _Contrast) -> list[_Region]:
    sums = model.block_sums()
    total = np.abs(sums).sum(dtype=float)
    # What is left of a uniform model is rounding.
    if total <= 1e-6 * max(map(abs, model.backgrounds)) * model.mesh.n_cells:
        return []
    floor = _FLOOR * np.square(sums, dtype=float).sum() / total
    strengths = np.square(sums, dtype=float) * model.mesh.layer_thickness[:, None, None]
    candidates = []
    for sign in (1, -1):
        if (sign * sums > floor).any():
            labels = label_basins(sign * sums, strengths, floor, _JOINED_ABOVE, _STRONGER_ABOVE)
            strength = np.bincount(labels.reshape(-1) + 1, strengths.reshape(-1))[1:]
            candidates += [
                (strength[peak], sign, labels, peak) for peak in np.flatnonzero(strength)
            ]
    # Blocks dilute small bodies, so a few more are measured than are listed.
    candidates = sorted(candidates, key=lambda candidate: -candidate[0])[: MAX_BODIES + 4]
    return [_Region(sign, labels == peak) for _, sign, labels, peak in candidates]


def _cells_of(model: _Contrast, region: _Region) -> tuple[Array, Array, Array]:
    """The layers, rows and columns of the region's cells."""
    layer, row, column = (axis.astype("int32")[:, None, None] for axis in region.blocks.nonzero())
    within = np.arange(model.block, dtype="int32")
    layers, rows, columns = np.broadcast_arrays(
        layer, model.block * row + within[:, None], model.block * column + within
    )
    inside = (rows < model.mesh.shape[1]) & (columns < model.mesh.shape[2])
    return layers[inside], rows[inside], columns[inside]


def _sizes(parts: Array, sign: int, volume: Array) -> tuple[Array, float]:
    """Each cell's contrast without its sign, and the body's typical contrast.

    That is the mean, weighted by strength: neither one cell nor a wide halo moves it much.
    """
    size = np.linalg.norm(parts, axis=0) if len(parts) == 3 else np.fmax(sign * parts[0], 0)
    strength = size**2 * volume
    return size, float(size @ strength / (strength.sum() or 1))


def _against_host(model: _Contrast, cells: tuple[Array, Array, Array], core: Array) -> Array:
    """The cells' contrasts with the median of their layer on a rectangle round the ``core``.

    They are shaped (parts, cells), and are 0 beyond the rectangle. The data hardly fix a model's
    broad parts, which change with the survey's extent and the mesh, so those are left out.
    """
    lines, is_side, inside = [], [], np.ones(core.size, bool)
    for index, count in zip(cells[1:], model.mesh.shape[1:], strict=True):
        first, last = index[core].min(), index[core].max()
        margin = 1 + round(_MARGIN * (last + 1 - first))
        line = np.arange(max(first - margin, 0), min(last + margin + 1, count))
        lines.append(line)
        # Where the core reaches the mesh's edge, the rectangle has no side.
        is_side.append(np.isin(line, line[[0, -1]]) & ((line < first) | (line > last)))
        inside &= (line[0] <= index) & (index <= line[-1])
    rows, columns = np.logical_or.outer(*is_side).nonzero()
    around = np.nan_to_num(model.at((slice(None), lines[0][rows], lines[1][columns])))
    host = np.median(around, axis=2)[:, cells[0]] if rows.size else 0
    return np.nan_to_num(np.subtract(model.at(cells), host)) * inside


def _measure(
    model: _Contrast, region: _Region, name: str, field: InducingField | None
) -> Found | None:
    mesh, cells = model.mesh, _cells_of(model, region)
    volume = _areas(mesh, cells) * mesh.layer_thickness[cells[0]]
    size, typical = _sizes(np.nan_to_num(model.at(cells)), region.sign, volume)
    if not (strength := size**2 @ volume):
        return None
    parts = _against_host(model, cells, size >= CORE * typical)
    size, typical = _sizes(parts, region.sign, volume)
    if not typical:
        return None
    core, whole = size >= CORE * typical, size >= _FRINGE * typical
    amount, mean = parts @ (volume * whole), parts @ (volume * core)
    body = describe(name, mesh, model.surfaces, field, cells, parts, size, typical, amount)
    of_core, of_whole = (tuple(index[some] for index in cells) for some in (core, whole))
    return Found(body, strength, mean / np.linalg.norm(mean), of_core, of_whole)


def _areas(mesh: Mesh, cells: tuple[Array, ...]) -> Array:
    return np.diff(mesh.easting_edges)[cells[2]] * np.diff(mesh.northing_edges)[cells[1]]


def _widths(mesh: Mesh, cells: tuple[Array, ...]) -> Array:
    """East, north and up."""
    layer, row, column = cells
    east, north = np.diff(mesh.easting_edges), np.diff(mesh.northing_edges)
    return np.array([east[column], north[row], mesh.layer_thickness[layer]])


def describe(
    name: str,
    mesh: Mesh,
    surfaces: Array,
    field: InducingField | None,
    cells: tuple[Array, ...],
    parts: Array,
    size: Array,
    typical: float,
    amount: Array,
) -> Body:
    """The numbers of a body of the property of this ``name``.

    Parameters
    ----------
    surfaces
        The elevations of the top of the rock and of the ground in m, shaped (2, north, east).
    cells
        The layers, rows and columns of the body.
    parts, size
        Their contrasts in g/cm³ or SI: shaped (parts, cells), and without a sign.
    typical
        The body's typical ``size``.
    amount
        Contrast × volume of the whole body, for each part.
    """
    is_own, is_vector = size > 0, len(parts) == 3
    top, base = _top_and_base(mesh, surfaces, tuple(index[is_own] for index in cells), size[is_own])

    def places_of(some: Array | np.intp) -> Array:
        layer, row, column = (index[some] for index in cells)
        ground = surfaces[1, row, column]
        return np.array([mesh.easting[column], mesh.northing[row], mesh.upward[layer], ground])

    core = np.flatnonzero(size >= CORE * typical)
    places, widths = places_of(core), _widths(mesh, tuple(index[core] for index in cells))
    volume = widths.prod(axis=0)
    centre = np.average(places, axis=1, weights=size[core] ** 2 * volume)
    # The mean of a ring or an arc is not in it, and its strongest cell stands for it instead.
    if not _holds(mesh, cells, centre):
        centre = places_of(size.argmax())
    east, north, up, ground_level = centre.tolist()
    # A core may be a single cell that is just at the threshold.
    above = np.fmax(size[core] - CORE * typical, 1e-6 * typical)
    facts: dict[str, Any] = attitude(places[:3], widths, above * volume)

    mean = parts[:, core] @ volume / volume.sum()
    total = float(np.linalg.norm(amount) if is_vector else amount[0])
    if name == "density":
        facts["excess_mass"] = 1000 * total
    elif field is not None:
        facts["moment"] = total * field.intensity * 1e-9 / _MU_0
    if is_vector:
        facts |= _angles(mean, field)
    return Body(
        property=name,
        easting=east,
        northing=north,
        upward=up,
        depth_to_top=top,
        depth_to_centre=ground_level - up,
        depth_to_base=base,
        volume=float(volume.sum()),
        contrast=float(np.linalg.norm(mean) if is_vector else mean[0]),
        **facts,
    )


def _top_and_base(
    mesh: Mesh, surfaces: Array, cells: tuple[Array, ...], size: Array
) -> tuple[float, float]:
    """The depths of a body's top and base below the ground, in m."""
    (layer, row, column), power = cells, size**2 * _areas(mesh, cells)
    top, base = depth_range(mesh, layer, surfaces[0, row, column], power)
    # On a slope the rock's top goes in steps. A body that reaches it is taken to crop out,
    # unless the mesh ends more than a step below the ground.
    gap = float(np.average((surfaces[1] - surfaces[0])[row, column], weights=power))
    step = float(mesh.layer_thickness[layer].min())
    return max(top + gap * min(max(top, gap - step) / step, 1), 0.0), base + gap


def _holds(mesh: Mesh, cells: tuple[Array, ...], place: Array) -> bool:
    """Whether one of the ``cells`` holds the ``place``, which is east, north and up."""
    centres = mesh.upward, mesh.northing, mesh.easting
    edges = mesh.upward_edges, mesh.northing_edges, mesh.easting_edges
    inside = np.ones(cells[0].size, bool)
    for index, own, ends, at in zip(cells, centres, edges, place[2::-1], strict=True):
        inside &= (np.abs(own - at) <= 0.501 * np.abs(np.diff(ends)))[index]
    return bool(inside.any())


def _angles(vector: Array, field: InducingField | None) -> dict[str, float]:
    angles = dict(zip(("inclination", "declination"), angles_of(vector), strict=True))
    if field is not None:
        angles["angle_from_field"] = angle_between(vector, field.direction)
    return angles
