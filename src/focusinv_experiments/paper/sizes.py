"""The problem sizes of the paper's Table 2. ``scale`` is its ℓ, and ``divisor`` its s."""

import math

EXTENT = (2000.0, 1200.0, 400.0)  # east, north and depth, in metres
SCALES = tuple(range(4, 13))
DIVISORS = (40, 25, 20, 8, 6, 4, 3)
MAX_RANK = 5000
OVERSAMPLING = 1.05


def station_shape(scale: int) -> tuple[int, int]:
    """(northing, easting)."""
    return 15 * scale, 25 * scale


def padding_cells(stations: int, padding_percent: int) -> int:
    """Cells on each side. Halves round up, as in MATLAB and unlike `round`."""
    return (stations * padding_percent + 50) // 100


def mesh_shape(scale: int, padding_percent: int = 0) -> tuple[int, int, int]:
    """(layers, northing, easting)."""
    rows, columns = (n + 2 * padding_cells(n, padding_percent) for n in station_shape(scale))
    return 2 * scale, rows, columns


def n_data(scale: int) -> int:
    return math.prod(station_shape(scale))


def n_cells(scale: int, padding_percent: int = 0) -> int:
    return math.prod(mesh_shape(scale, padding_percent))


def rank(scale: int, divisor: int) -> int:
    """The paper's t."""
    return max(1, min(n_data(scale) // divisor, MAX_RANK))


def oversampled_rank(rank: int, oversampling: float = OVERSAMPLING) -> int:
    """The paper's t_p."""
    return math.floor(round(oversampling * rank, 6))
