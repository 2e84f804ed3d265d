"""The memory and the disk that an inversion will take."""

import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import psutil

from focusinv.arrays import REAL_TYPES, Array
from focusinv.domain import Mesh
from focusinv.domain.stations import lattice_of
from focusinv.errors import InputError
from focusinv.inversion.choice import choose_algorithm
from focusinv.inversion.protocol import Size
from focusinv.inversion.regional import has_unknowns
from focusinv.modelling.prediction import slabs_of
from focusinv.operators.stack import stack_memory
from focusinv.prepare.fitted_survey import FittedSurvey
from focusinv.prepare.geometry.meshing import SMALLER_MESH
from focusinv.prepare.magnetisation import sources_of
from focusinv.prepare.properties import measurements_of
from focusinv.settings import Settings
from focusinv.system.compiled import COMPILED_BYTES, is_large
from focusinv.system.machine import peak_memory_mb, require_memory

# The libraries that write the results are not loaded yet.
_LIBRARIES = 35_000_000
_WRITING_PER_CELL = 22
_CHECKING_PER_CELL = 10


def require_room(
    mesh: Mesh,
    active: Array | bool,
    surveys: Sequence[Sequence[FittedSurvey]],
    settings: Sequence[Settings],
) -> int:
    """The peak of the whole process in bytes. A run that would not fit is refused.

    ``surveys`` and ``settings`` have an entry for each property. The properties run side by side.
    """
    needed = sum(map(partial(_needed, mesh, active), surveys, settings))
    n_data = sum(survey.data.size for own in surveys for survey in own)
    n_cells = mesh.n_cells * sum(len(sources_of(own)) for own in settings)
    remedy = SMALLER_MESH if settings[0].mesh is None else "Give a --mesh with fewer cells."
    if settings[0].solver in ("gkb", "rsvd"):
        remedy += " A lower --rank, or --solver auto, needs less too."
    require_memory(needed, f"Inverting {n_data:,} data for {n_cells:,} cells", remedy)
    return int(max(psutil.Process().memory_info().rss + needed, 1e6 * peak_memory_mb()))


def require_disk(settings: Settings, n_properties: int, mesh: Mesh, folder: Path) -> int:
    """An ensemble's peak bytes on the disk, or 0. It is refused if the ``folder`` lacks the room.

    It is there twice: as it is drawn and as ensemble.nc, and then as that file and its saved copy.
    ``n_properties`` is 1, or 2 for a joint inversion.
    """
    if not (count := settings.ensemble):
        return 0
    variables = n_properties + 3 * (settings.magnetisation not in (None, "induced"))
    each = 2 * (4 * variables + (settings.style == "bodies")) * mesh.n_cells
    if count * each > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"An ensemble of {count:,} needs about {count * each / 1e6:,.0f} MB, and the disk of "
            f"{folder.absolute()} has {free / 1e6:,.0f} MB free. That is room for {free // each:,}."
        )
    return count * each


def _needed(
    mesh: Mesh, active: Array | bool, surveys: Sequence[FittedSurvey], settings: Settings
) -> int:
    assert settings.precision is not None
    measurements, sources = measurements_of(mesh, surveys), sources_of(settings)
    estimated = any(survey.uncertainty.estimated for survey in surveys)
    n_data, n_cells = sum(survey.data.size for survey in surveys), len(sources) * mesh.n_cells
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
    regions = settings.inside, settings.above, settings.below, settings.outcrop
    arrays += 3 * bool(settings.bedding) + 5 * any(regions) + bool(settings.logs)
    written = mesh.n_cells * (3 if sources[0].direction else 1)
    needed = max(solving, checking, _LIBRARIES + _WRITING_PER_CELL * written)
    has_prior = unknowns or settings.style in ("adaptive", "bodies")
    if has_prior and is_large(mesh.n_cells, REAL_TYPES[settings.precision]):
        needed += COMPILED_BYTES
    return needed + 8 * arrays * n_cells
