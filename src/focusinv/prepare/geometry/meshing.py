"""The default mesh: its columns from the stations, and its layers from the ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter

from focusinv.arrays import Array
from focusinv.domain import Survey
from focusinv.domain.contact import TOUCH
from focusinv.domain.file_survey import clearance_of
from focusinv.domain.stations import (
    ROUNDING,
    GridAxis,
    grid_spacing,
    nominal_grid,
    separate_blocks,
    standard_axes,
    typical_gap,
)
from focusinv.errors import InputError
from focusinv.prepare.geometry.ground import Terrain
from focusinv.settings import Settings
from focusinv.system.machine import require_memory

SMALLER_MESH = (
    "Give a larger --cell-size or --layer-thickness, a smaller --depth or --pad, or a --region."
)
# No solver takes less for a cell. It refuses absurd meshes before any array of theirs is made.
_LEAST_BYTES_PER_CELL = 60
_ROUND_SIZES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_FEWEST_CELLS_ACROSS = 40
_MOST_CELLS_ACROSS = 1000
# Over separate blocks: the side of a square of as many columns, and the longer side.
_MOST_ACROSS_BLOCKS, _MOST_ALONG_BLOCKS = 500, 4000
# In widths of the area that holds nine tenths of the stations.
_FARTHEST_STATION = 30
# In widths of the survey.
_WIDEST_CELL = 10
_DEEPEST_IN_CELLS = 60
_MOST_GROWING_LAYERS = 18
_LEAST_GROWTH = 1.05
# Metres. Deeper rock is too hot to be magnetic, and a survey cannot tell its gravity from a trend.
_CRUST = 30_000
_LAYERS_IN_CRUST = 30
# The share of the 9 × 9 columns around a station that must hold one. Lines two cells apart pass.
_WELL_HELD = 0.46
# They may be sparser while the mesh stays small: for stations with a cell each, and for lines.
_SPARSELY_HELD, _ONE_TO_A_CELL, _FEW_CELLS_ACROSS = 0.2, 1.5, (200, 500)
_MOST_REFINEMENTS = 6
# A station within this many cells of a grid is left to its padding.
_NEAR = 3


@dataclass(frozen=True, eq=False)
class Columns:
    """The mesh in plan, padding included. ``extent`` is the longer side of the surveyed area."""

    east_edges: Array
    north_edges: Array
    cell_size: tuple[float, float]
    pad: int
    extent: float


def refuse_huge(n_cells: float) -> None:
    require_memory(
        n_cells * _LEAST_BYTES_PER_CELL, f"A mesh of {n_cells:,.0f} cells or more", SMALLER_MESH
    )


def lay_columns(
    surveys: Sequence[Survey], settings: Settings, notes: list[str], *, centred: bool
) -> Columns:
    """The columns around all the surveys. The one with the most readings sets their width.

    ``centred`` columns lie evenly about scattered stations, or on the nodes of a grid that the
    stations nearly keep to. They heed separate blocks. The others start from the south-west
    station.
    """
    for each in surveys:
        _refuse_strays(each)
    survey = max(surveys, key=lambda each: each.n_data)
    places = np.hstack([(each.easting, each.northing) for each in surveys])
    own = np.array([survey.easting, survey.northing])
    blocks = _blocks(own, centred)
    if len(blocks) > 1 and len(surveys) == 1:
        notes.append(f"The stations lie in {len(blocks)} separate blocks, which share one mesh.")
    grid = _grid(blocks[0] if centred else own, centred)
    if isinstance(settings.cell_size, tuple):
        size, origin = settings.cell_size, "as given"
    elif settings.cell_size is not None:
        size, origin = (settings.cell_size, settings.cell_size), "as given"
    elif len(blocks) > 1:
        size, origin = _size_for_blocks(blocks[0], np.ptp(own, axis=1))
    elif grid is not None:
        size, origin = (grid[0].step, grid[1].step), "the spacing of the grid"
    else:
        clearance = clearance_of(survey)
        height = settings.one_height if clearance is None else float(np.median(clearance))
        width = _default_width(standard_axes(*own) @ own if centred else own, height, settings)
        size, origin = (width, width), "from the spacing of the stations"

    _refuse_coarse(survey, size)

    # The depth and the padding follow the ground that is surveyed: each block, less any strays.
    areas = blocks if len(surveys) == 1 else _blocks(places, centred)
    if grid and centred and len(areas) == len(surveys) == 1:
        nodes = own.clip([[axis.first] for axis in grid], [[axis.last] for axis in grid])
        areas, places = [nodes], np.where(np.abs(own - nodes) < _NEAR * min(size), nodes, own)
    spans = [_span(places[n], own[n], size[n], grid[n] if grid else None, centred) for n in (0, 1)]
    starts, counts = zip(*spans, strict=True)
    widest = np.max([np.ptp(area, axis=1) for area in areas], axis=0)
    sides = np.multiply(counts, size) if (widest == np.ptp(places, axis=1)).all() else widest + size
    pad, extent = settings.pad, float(sides.max())
    if pad is None:
        pad = min(12, max(5, round(0.15 * round(max(sides / size)))))
    layers = max(4.0, _fewest_layers(size, extent, settings))
    refuse_huge(layers * (counts[0] + 2 * pad) * (counts[1] + 2 * pad))
    east, north = (
        start + step * np.arange(-pad, count + pad + 1)
        for start, step, count in zip(starts, size, counts, strict=True)
    )
    notes.append(
        f"Cells are {size[0]:g} × {size[1]:g} m ({origin}), "
        f"with {pad} cells of padding on each side."
    )
    return Columns(east, north, size, pad, extent)


def _blocks(places: Array, centred: bool) -> list[Array]:
    """The (east, north) of the stations in each block, with the largest block first."""
    if not centred:
        return [places]
    return [places[:, members] for members in separate_blocks(*places)]


def _grid(places: Array, nominal: bool) -> tuple[GridAxis, ...] | None:
    if spacing := grid_spacing(*places):
        return tuple(map(GridAxis, places.min(axis=1), places.max(axis=1), spacing))
    return nominal_grid(*places) if nominal else None


def _span(
    coordinates: Array, own: Array, size: float, grid: GridAxis | None, centred: bool
) -> tuple[float, int]:
    """The first edge and the number of cells along an axis. ``own`` are the main survey's."""
    low, high = float(coordinates.min()), float(coordinates.max())
    refuse_huge((high - low) / size)
    if grid is None and centred:
        count = round((high - low) / size) + 1
        return (low + high - count * size) / 2, count
    # A grid's nodes come at the centres of cells, or evenly within larger cells.
    margin = min(size, grid.step if grid else math.inf) / 2
    first = float(grid.first if grid else own.min())
    if grid and centred:
        low, high = (first + 2 * margin * round((x - first) / (2 * margin)) for x in (low, high))
    start = first - margin - size * round((first - low) / size)
    return start, max(1, math.ceil((high + margin - start) / size - 4 * ROUNDING))


def _refuse_coarse(survey: Survey, size: tuple[float, float]) -> None:
    width = max(np.ptp(survey.easting), np.ptp(survey.northing))
    if 0 < _WIDEST_CELL * width < min(size):
        raise InputError(
            f"--cell-size is {min(size):g} m, but the whole survey is only {width:g} m wide. "
            "Are both in metres?"
        )


def _fewest_layers(size: tuple[float, float], extent: float, settings: Settings) -> float:
    """The number of layers under flat ground, by which a huge mesh is refused early."""
    given = settings.layer_thickness
    if isinstance(given, tuple) and settings.depth is None:
        return len(given)
    depth = settings.depth or _default_depth(size, extent, settings)
    return len(_growing(min(size) / 2, depth)) if given is None else depth / np.max(given)


def _default_depth(size: tuple[float, float], extent: float, settings: Settings) -> float:
    crust = math.inf if settings.keeps_first_defaults else _CRUST
    return float(f"{min(extent / 2, _DEEPEST_IN_CELLS * max(size), crust):.3g}")


def _refuse_strays(survey: Survey) -> None:
    """A lost position, such as (0, 0), would stretch the mesh until the survey filled one cell."""
    places = np.stack([survey.easting, survey.northing])
    low, middle, high = np.quantile(places, [0.05, 0.5, 0.95], axis=1, method="nearest")
    distance, width = np.hypot(*(places - middle[:, None])), (high - low).max()
    if 0 < _FARTHEST_STATION * width < distance.max():
        east, north = places[:, distance.argmax()]
        raise InputError(
            f"The station at ({east:.10g}, {north:.10g}) lies {distance.max():,.0f} m from the "
            f"middle of the survey, which is about {width:,.0f} m wide. Mend its position, or "
            "leave it out with --region."
        )


def _size_for_blocks(largest: Array, sides: Array) -> tuple[tuple[float, float], str]:
    """No finer than the ``largest`` block's stations, as cells also fill the ``sides`` of all."""
    if grid := _grid(largest, nominal=True):
        size = grid[0].step, grid[1].step
    else:
        along_line = float(np.hypot(*np.ptp(largest, axis=1))) / min(largest.shape[1], 200)
        gap = typical_gap(*standard_axes(*largest) @ largest)
        size = (_rounded(max(gap or 0, along_line, 1e-3)),) * 2
    least = max(math.sqrt(sides.prod()) / _MOST_ACROSS_BLOCKS, sides.max() / _MOST_ALONG_BLOCKS)
    if least > 1.2 * max(size):
        return (_rounded(least),) * 2, "wider than the stations' spacing, to span all the blocks"
    return size, "from the spacing of the stations in the largest block"


def _default_width(places: Array, height: float, settings: Settings) -> float:
    extent = float(np.ptp(places, axis=1).max())
    if extent == 0:
        raise InputError(
            "All the stations are at one place, which gives no scale for a mesh. "
            "Give --cell-size and --depth, or --mesh."
        )
    gap = typical_gap(*places)
    width = np.clip(gap or math.inf, extent / _MOST_CELLS_ACROSS, extent / _FEWEST_CELLS_ACROSS)
    width = _rounded(float(width))
    return width if settings.keeps_first_defaults else _fine_enough(places, width, extent, height)


def _fine_enough(places: Array, width: float, extent: float, height: float) -> float:
    """Smaller cells, for as long as a typical station has enough others in the cells around it."""
    for _ in range(_MOST_REFINEMENTS):
        finer = _rounded(width / 1.26)
        if extent > _MOST_CELLS_ACROSS * finer:
            break
        column, row = (((x - x.min()) // finer).astype(int) for x in places)
        held = np.zeros((row.max() + 1, column.max() + 1))
        held[row, column] = 1
        # Lines hold detail as fine as the sensor's height. Finer cells would only draw the lines.
        single = row.size < _ONE_TO_A_CELL * held.sum()
        cheap = (single or finer >= height > 0) and extent <= _FEW_CELLS_ACROSS[not single] * finer
        if np.median(uniform_filter(held, 9)[row, column]) < (
            _SPARSELY_HELD if cheap else _WELL_HELD
        ):
            break
        width = finer
    return width


def _rounded(width: float) -> float:
    decade = 10.0 ** math.floor(math.log10(width))
    nearest = min(_ROUND_SIZES, key=lambda size: abs(math.log(size * decade / width)))
    return float(f"{nearest * decade:.3g}")


def shifted_off_stations(edges: Array, coordinates: Array, *, centred: bool) -> Array:
    """The edges, moved by the least simple share of a cell that leaves no station on one.

    ``centred`` edges move towards the stations' mean, so that a mirror image moves the other way.
    """
    step = edges[1] - edges[0]
    if centred and coordinates.mean() < edges.mean() - ROUNDING * step:
        step = -step
    for share in (0, 1 / 4, 1 / 8, 1 / 7, 1 / math.pi**2):
        cells = (coordinates - edges[0]) / step - share
        if np.abs(cells - np.rint(cells)).min() * abs(step) > 10 * TOUCH:
            break
    return edges + share * step


def lay_layers(
    columns: Columns, terrain: Terrain, settings: Settings, notes: list[str]
) -> tuple[Array, float | tuple[float, ...], float]:
    """The edges from the top, and the layer thickness and depth that give them again."""
    width = min(columns.cell_size)
    given = settings.layer_thickness
    usual_depth = _default_depth(columns.cell_size, columns.extent, settings)
    if not settings.keeps_first_defaults:
        width = min(width, 2 * _CRUST / _LAYERS_IN_CRUST)
    first = given[0] if isinstance(given, tuple) else given or width / 2
    top = _top(terrain, first)
    lowest = float(min(terrain.ground.min(), terrain.under_stations.min()))
    relief = top - lowest
    if settings.depth is not None:
        depth = settings.depth
    elif isinstance(given, tuple):
        depth = sum(given) - relief
        if depth <= 0:
            raise InputError(
                f"The layers add up to {sum(given):g} m, less than the {relief:.0f} m of relief. "
                "Give more layers, or --depth."
            )
    else:
        depth = usual_depth
    total = relief + depth

    if given is None:
        refuse_huge(terrain.ground.size * relief / first)
        even = math.floor(relief / first + 1e-9)
        growing = _growing(first, total - even * first)
        if depth > usual_depth and not settings.keeps_first_defaults:
            growing = _continued(
                _growing(first, relief + usual_depth - even * first), depth - usual_depth
            )
        listed = [first] * even + growing
    else:
        listed = list(given) if isinstance(given, tuple) else [given]
    more = max(0.0, (total - sum(listed)) / listed[-1])
    refuse_huge(terrain.ground.size * (len(listed) + more))
    thickness = np.array(listed + [listed[-1]] * math.ceil(more))
    thickness = thickness[: np.searchsorted(np.cumsum(thickness), total * (1 - 1e-6)) + 1]
    edges = top - np.concatenate([[0], np.cumsum(thickness)])

    even_layers = np.ptp(thickness) == 0
    sizes = f"{first:g} m" if even_layers else f"{first:g} m at the top to {thickness[-1]:g} m"
    notes.append(
        f"There are {thickness.size} layers of {sizes}, from an elevation of {top:g} m down to "
        f"{edges[-1]:g} m."
    )
    return edges, first if even_layers else tuple(thickness.tolist()), depth


def _top(terrain: Terrain, thickness: float) -> float:
    """The top whose steps leave the least mean gap between the cells and the stations' ground."""
    under, highest = terrain.under_stations, float(terrain.ground.max())
    if np.ptp(under) < 1e-9:
        level = float(under.min())
    else:
        phases = np.sort((under - under.min()) % thickness)
        gaps = thickness * np.arange(phases.size) / phases.size - phases
        level = math.floor(100 * (under.min() + phases[np.argmin(gaps)])) / 100
    return level + thickness * round((highest - level) / thickness)


def _growing(first: float, total: float) -> list[float]:
    """Layers that grow by one factor to fill ``total``, since resolution fades with depth."""
    if total <= 2 * first:
        return [first]
    count = math.log1p(total / first * (_LEAST_GROWTH - 1)) / math.log(_LEAST_GROWTH)
    powers = np.arange(min(_MOST_GROWING_LAYERS, max(2, math.floor(count))))
    # Newton's method, which from above falls steadily to the root. SciPy's solvers load slowly.
    growth, step = (total / first) ** (1 / powers[-1]), math.inf
    while step > 1e-13 * growth:
        terms = growth**powers
        step = growth * (terms.sum() - total / first) / (powers @ terms)
        growth -= step
    layers = [first] + [float(f"{first * growth**power:.3g}") for power in powers[1:-1]]
    return [*layers, float(f"{total - sum(layers):.8g}")]


def _continued(layers: list[float], further: float) -> list[float]:
    """More layers under these, so that a deeper mesh keeps the same ones near the surface."""
    growth = max(_LEAST_GROWTH, (layers[-1] / layers[0]) ** (1 / max(1, len(layers) - 1)))
    layers = list(layers)
    while further > 1.5 * (thickness := float(f"{layers[-1] * growth:.3g}")):
        layers.append(thickness)
        further -= thickness
    if further < thickness / 2:
        further += layers.pop()
    return [*layers, float(f"{further:.8g}")]
