"""The memory that an inversion will take."""

from collections.abc import Sequence

import psutil

from focusinv.arrays import Array
from focusinv.domain import Mesh
from focusinv.domain.stations import lattice_of
from focusinv.inversion.choice import choose_algorithm
from focusinv.inversion.protocol import Size
from focusinv.inversion.regional import has_unknowns
from focusinv.kernels import Source
from focusinv.modelling.prediction import slabs_of
from focusinv.operators.stack import Measurement, stack_memory
from focusinv.prepare.geometry.meshing import SMALLER_MESH
from focusinv.settings import Settings
from focusinv.system.machine import peak_memory_mb, require_memory

# The libraries that write the results are not loaded yet.
_LIBRARIES = 35_000_000
_WRITING_PER_CELL = 22
_CHECKING_PER_CELL = 10


def require_room(
    mesh: Mesh,
    measurements: Sequence[Measurement],
    sources: Sequence[Source],
    active: Array | bool,
    settings: Settings,
    *,
    estimated: bool,
) -> int:
    """The peak of the whole process in bytes. A run that would not fit is refused.

    ``estimated`` is whether any uncertainty is.
    """
    assert settings.precision is not None
    n_data = sum(measured.stations.upward.size for measured in measurements)
    n_cells = len(sources) * mesh.n_cells
    solving = stack_memory(mesh, measurements, sources, settings.precision, active)
    unknowns = has_unknowns(settings.detrend, estimated)
    size = Size(n_data, n_cells, settings.precision, active is True, has_unknowns=unknowns)
    solving += choose_algorithm(settings).memory(size)
    checking = 0
    if all(lattice_of(mesh, measured.stations) for measured in measurements):
        checking = stack_memory(slabs_of(mesh)[0][1], measurements[:1], sources, "double")
        checking += _CHECKING_PER_CELL * n_cells
    priors = (settings.lower, settings.upper, settings.reference)
    arrays = sum(not isinstance(source, float | None) for source in priors)
    arrays += 3 * settings.doi + (active is not True)
    written = mesh.n_cells * (3 if sources[0].direction else 1)
    needed = max(solving, checking, _LIBRARIES + _WRITING_PER_CELL * written)
    needed += 8 * arrays * n_cells

    remedy = SMALLER_MESH if settings.mesh is None else "Give a --mesh with fewer cells."
    if settings.solver in ("gkb", "rsvd"):
        remedy += " A lower --rank, or --solver auto, needs less too."
    require_memory(needed, f"Inverting {n_data:,} data for {n_cells:,} cells", remedy)
    return int(max(psutil.Process().memory_info().rss + needed, 1e6 * peak_memory_mb()))


def require_room_for_all(peaks: Sequence[int]) -> int:
    """The peak of runs that go side by side, from the peak that each would have alone."""
    held = psutil.Process().memory_info().rss
    needed = sum(max(0, peak - held) for peak in peaks)
    require_memory(needed, "The joint inversion", SMALLER_MESH)
    return int(held + needed)
