"""The main bodies of a model.

The model, less its background, is divided among its peaks. That is done on blocks of cells, so that
large models take little time. The strongest parts are then measured cell by cell.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from focusinv.arrays import Array
from focusinv.diagnostics.levels import background_of, ground_of
from focusinv.domain import InducingField, Mesh
from focusinv.domain.directions import angle_between, angles_of
from focusinv.io.model_netcdf import VECTOR_VARIABLES
from focusinv.solvers.watershed import label_basins

MAX_BODIES = 10
_MAX_BLOCKS = 250_000
_BATCH_CELLS = 50_000
# Two bodies are one unless the model between them falls below this share of the weaker's
# typical contrast.
_JOINED_ABOVE = 0.8
# A body's core is where the contrast is above this share of its typical contrast.
_CORE = 0.5
# Its fringe, which counts towards its mass but not its size, reaches down to this share.
_FRINGE = 0.1
# Blocks below this share of the model's typical contrast belong to no body.
_FLOOR = 0.01
# A body is listed if its strength, Σ contrast² × volume, is at least this share of the first's.
_WEAKEST = 0.01
_MU_0 = 4e-7 * math.pi


@dataclass(frozen=True, kw_only=True)
class Body:
    """One body of the model of ``property``, which is density or susceptibility.

    Its centre, its depths below the ground (m), its ``volume`` (m³) and its mean ``contrast`` with
    the background (g/cm³ or SI) are those of its core. ``excess_mass`` (kg) and ``moment`` (A m²)
    include its fringe, and are negative for a body that is below the background. The angles, in
    degrees, are given where the model is a vector.
    """

    property: str
    easting: float
    northing: float
    upward: float
    depth_to_top: float
    depth_to_centre: float
    volume: float
    contrast: float
    excess_mass: float | None = None
    moment: float | None = None
    inclination: float | None = None
    declination: float | None = None
    angle_from_field: float | None = None


def find_bodies(
    models: Mapping[Any, Any], mesh: Mesh, inducing_field: InducingField | None
) -> tuple[Body, ...]:
    """The bodies of density and then those of susceptibility, each with the strongest first.

    ``models`` holds arrays in the mesh's shape, under the names that model.nc gives them.
    """
    is_vector = VECTOR_VARIABLES[0] in models
    bodies: list[Body] = []
    for name in ("density", "susceptibility"):
        if name in models:
            names = VECTOR_VARIABLES if is_vector and name == "susceptibility" else (name,)
            model = _Contrast([np.asarray(models[part]) for part in names], mesh)
            measured = [_measure(model, region, name, inducing_field) for region in _regions(model)]
            found = sorted(filter(None, measured), key=lambda pair: -pair[0])[:MAX_BODIES]
            bodies += [body for strength, body in found if strength >= _WEAKEST * found[0][0]]
    return tuple(bodies)


class _Contrast:
    """A model less its background. It has one part, or three for a vector."""

    def __init__(self, parts: list[Array], mesh: Mesh) -> None:
        self.parts, self.mesh = parts, mesh
        self.backgrounds = [background_of(part) for part in parts]
        self.is_vector = len(parts) == 3
        self.ground = ground_of(parts[0], mesh)
        self.area = np.outer(np.diff(mesh.northing_edges), np.diff(mesh.easting_edges))
        # Blocks are one layer thick, and this many cells wide.
        self.block = math.ceil(math.sqrt(mesh.n_cells / _MAX_BLOCKS))

    def block_sums(self) -> Array:
        """Of the contrast, or of a vector's length."""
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
    peak: int  # the flat index of its strongest block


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
            labels = label_basins(sign * sums, strengths, floor, _JOINED_ABOVE)
            strength = np.bincount(labels.reshape(-1) + 1, strengths.reshape(-1))[1:]
            candidates += [
                (strength[peak], sign, labels, peak) for peak in np.flatnonzero(strength)
            ]
    # Blocks dilute small bodies, so a few more are measured than are listed.
    candidates = sorted(candidates, key=lambda candidate: -candidate[0])[: MAX_BODIES + 4]
    return [_Region(sign, labels == peak, int(peak)) for _, sign, labels, peak in candidates]


class _Cells(NamedTuple):
    """Some of a region's cells. ``size`` is their contrast, without its sign."""

    place: tuple[Array, Array, Array]
    parts: list[Array]
    size: Array
    volume: Array


def _cells_of(model: _Contrast, region: _Region) -> Iterator[_Cells]:
    """A batch at a time, so that a large body needs little memory."""
    mesh, block = model.mesh, model.block
    blocks, per_batch = np.flatnonzero(region.blocks), 1 + _BATCH_CELLS // block**2
    for start in range(0, blocks.size, per_batch):
        layer, row, column = np.unravel_index(blocks[start:][:per_batch], region.blocks.shape)
        layers, rows, columns = np.broadcast_arrays(
            layer[:, None, None],
            block * row[:, None, None] + np.arange(block)[:, None],
            block * column[:, None, None] + np.arange(block),
        )
        inside = (rows < mesh.shape[1]) & (columns < mesh.shape[2])
        index = layers[inside], rows[inside], columns[inside]
        parts = model.at(index)
        size = np.sqrt(sum(p**2 for p in parts)) if model.is_vector else region.sign * parts[0]
        volume = model.area[index[1:]] * mesh.layer_thickness[index[0]]
        yield _Cells(index, parts, np.fmax(size, 0), volume)


def _measure(
    model: _Contrast, region: _Region, name: str, field: InducingField | None
) -> tuple[float, Body] | None:
    """The body's strength, and the body."""
    mesh = model.mesh
    is_small = np.count_nonzero(region.blocks) * model.block**2 < 20 * _BATCH_CELLS
    kept = list(_cells_of(model, region)) if is_small else None
    strength = cubes = 0.0
    for cells in kept or _cells_of(model, region):
        strengths = cells.size**2 * cells.volume
        strength, cubes = strength + strengths.sum(), cubes + np.sum(strengths * cells.size)
    if not strength:
        return None
    # The mean contrast, weighted by strength: neither one cell nor a wide halo moves it much.
    typical = cubes / strength

    whole, core = np.zeros((2, len(model.parts)))
    weighted = np.zeros(5)
    volume, top = 0.0, math.inf
    for cells in kept or _cells_of(model, region):
        counted, inner = cells.size >= _FRINGE * typical, cells.size >= _CORE * typical
        whole += [np.sum(part * cells.volume, where=counted) for part in cells.parts]
        layers, rows, columns, volumes = (axis[inner] for axis in (*cells.place, cells.volume))
        core += [np.sum(part[inner] * volumes) for part in cells.parts]
        ground, weights = model.ground[rows, columns], cells.size[inner] ** 2 * volumes
        factors = (1, mesh.easting[columns], mesh.northing[rows], mesh.upward[layers], ground)
        weighted += [np.sum(weights * factor) for factor in factors]
        volume += volumes.sum()
        top = np.min(ground - mesh.upward_edges[layers], initial=top)

    east, north, up, ground_level = _centre(model, region, (weighted[1:] / weighted[0]).tolist())
    total = float(np.linalg.norm(whole) if model.is_vector else whole[0])
    facts: dict[str, float] = {}
    if name == "density":
        facts["excess_mass"] = 1000 * total
    elif field is not None:
        facts["moment"] = total * field.intensity * 1e-9 / _MU_0
    if model.is_vector:
        facts |= _angles(core, field)
    return strength, Body(
        property=name,
        easting=east,
        northing=north,
        upward=up,
        depth_to_top=float(top),
        depth_to_centre=ground_level - up,
        volume=float(volume),
        contrast=float((np.linalg.norm(core) if model.is_vector else core[0]) / volume),
        **facts,
    )


def _centre(model: _Contrast, region: _Region, mean: list[float]) -> list[float]:
    """Easting, northing, upward and the ground's elevation: their means, if that is in the body.

    The mean of a ring or an arc is not, and its strongest cell stands for it instead.
    """
    mesh, block = model.mesh, model.block
    layer, row, column = (
        np.abs(centres - place).argmin()
        for centres, place in zip(
            (mesh.upward, mesh.northing, mesh.easting), mean[2::-1], strict=True
        )
    )
    if region.blocks[layer, row // block, column // block]:
        return mean
    peak = np.zeros_like(region.blocks)
    peak.flat[region.peak] = True
    cells = next(_cells_of(model, region._replace(blocks=peak)))
    layer, row, column = (axis[cells.size.argmax()] for axis in cells.place)
    place = mesh.easting[column], mesh.northing[row], mesh.upward[layer], model.ground[row, column]
    return [float(part) for part in place]


def _angles(vector: Array, field: InducingField | None) -> dict[str, float]:
    angles = dict(zip(("inclination", "declination"), angles_of(vector), strict=True))
    if field is not None:
        angles["angle_from_field"] = angle_between(vector, field.direction)
    return angles
