"""Which form of the sensitivity suits a mesh and its stations."""

from focusinv.arrays import Array, Precision
from focusinv.domain import Mesh
from focusinv.domain.stations import Stations, lattice_of
from focusinv.kernels import Kernel, Kernels, as_table
from focusinv.operators.base import Sensitivity
from focusinv.operators.fft import FFTSensitivity
from focusinv.operators.padded.nesting import nests_of
from focusinv.operators.padded.operator import PaddedSensitivity
from focusinv.operators.prism_sum import DenseSensitivity
from focusinv.operators.scattered.operator import ScatteredSensitivity

# Up to this many entries the exact matrix is as fast as the scattered operator.
_SMALL_MATRIX = 4_000_000
# A product costs about as much for one even cell as for this many entries of a matrix.
_ENTRIES_PER_EVEN_CELL = 50


def build_operator(
    mesh: Mesh,
    easting: Array,
    northing: Array,
    upward: Array,
    kernels: Kernels,
    *,
    active: Array | bool = True,
    precision: Precision = "double",
    threads: int = 1,
) -> Sensitivity:
    """G by FFT for a level grid, or else as a small exact matrix, or in scattered or padded form.

    Parameters
    ----------
    easting, northing, upward
        The stations in m, each shaped (stations,).
    kernels
        One kernel, or a table. G is then (components × stations, sources × cells).
    active
        True for rock, in the mesh's shape, or one True for all. The model must be zero elsewhere.
    precision, threads
        The floating-point type of the products, and how many threads compute them.
    """
    stations = Stations(easting, northing, upward)
    if (lattice := lattice_of(mesh, stations)) is not None:
        return FFTSensitivity(mesh, lattice, kernels, precision=precision, threads=threads)
    fast = PaddedSensitivity if mesh.cell_size is None else ScatteredSensitivity
    form = DenseSensitivity if _suits_matrix(mesh, stations) else fast
    return form(mesh, *stations, kernels, active=active, precision=precision, threads=threads)


def operator_memory(
    mesh: Mesh,
    stations: Stations,
    precision: Precision,
    active: Array | bool = True,
    kernels: Kernels | None = None,
) -> int:
    """Bytes that `build_operator` takes for the same arguments. No ``kernels`` means just one."""
    kernels = as_table(kernels or Kernel("gz"))
    shape = kernels.shape
    if (lattice := lattice_of(mesh, stations)) is not None:
        return FFTSensitivity.memory(mesh, lattice, kernels, precision)
    if _suits_matrix(mesh, stations):
        n_data, n_cells = shape[0] * stations.upward.size, shape[1] * mesh.n_cells
        return DenseSensitivity.memory(n_data, n_cells, precision)
    if mesh.cell_size is None:
        return PaddedSensitivity.memory(mesh, stations, kernels, active, precision)
    return ScatteredSensitivity.memory(
        mesh, *stations, active=active, precision=precision, kernels=kernels
    )


def _suits_matrix(mesh: Mesh, stations: Stations) -> bool:
    entries = stations.upward.size * mesh.n_cells
    if entries <= _SMALL_MATRIX or mesh.cell_size is not None:
        return entries <= _SMALL_MATRIX
    # A few stations far apart, over a small core, would need a vast even mesh.
    return entries <= _ENTRIES_PER_EVEN_CELL * nests_of(mesh, stations)[0].mesh.n_cells
