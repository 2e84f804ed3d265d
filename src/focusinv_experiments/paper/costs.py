"""The time and memory that a case should need. The times are rough: they order and warn."""

import math
from typing import NamedTuple

from focusinv.arrays import REAL_TYPES
from focusinv.system.machine import installed_memory
from focusinv_experiments.paper import sizes
from focusinv_experiments.paper.cases import Case, FieldRun, Run, Timing, Trial, Truth
from focusinv_experiments.paper.configuration import settings_for

# In single precision on one core of a server processor.
_START_SECONDS = 1.2
_PRODUCT_SECONDS, _PRODUCT_SECONDS_PER_CELL = 0.6e-3, 9e-9
_BYTES_PER_SECOND = 10e9
_FLOPS = 70e9
_PROCESS_BYTES = 250e6
_DENSE_SECONDS_PER_ENTRY = 1e-6


class _Work(NamedTuple):
    mesh_shape: tuple[int, int, int]
    lattice_shape: tuple[int, int]
    rank: int | None
    direct: bool
    printed: bool


def seconds(case: Case, config: dict) -> float:
    """For a timing, that of its iteration alone."""
    if isinstance(case, Trial):
        return seconds(case.base, config) + _dense_size(case) * _DENSE_SECONDS_PER_ENTRY
    if isinstance(case, Truth):
        return _START_SECONDS + 1.5e-6 * sizes.n_cells(case.scale)
    if refusal(case, config):
        return _START_SECONDS
    settings, work = settings_for(case, config), _work(case, config)
    m, n = math.prod(work.lattice_shape), math.prod(work.mesh_shape)
    width = REAL_TYPES[settings["precision"]].itemsize / 4
    setup = _START_SECONDS + 1.5e-6 * n + work.direct * 2.5e-9 * width * m * n
    iteration = width * _iteration_seconds(case.solver, work)
    return iteration if isinstance(case, Timing) else setup + _iterations(case) * iteration


def memory_bytes(case: Case, config: dict) -> float:
    from focusinv.inversion.protocol import Size
    from focusinv.operators.fft import FFTSensitivity
    from focusinv_experiments.paper.direct import DirectSensitivity
    from focusinv_experiments.paper.solving import algorithm_for

    if isinstance(case, Trial):
        return memory_bytes(case.base, config) + 32 * _dense_size(case)
    if isinstance(case, Truth):
        return _PROCESS_BYTES + 200 * sizes.n_cells(case.scale)
    settings, work = settings_for(case, config), _work(case, config)
    m, n = math.prod(work.lattice_shape), math.prod(work.mesh_shape)
    layout = work.mesh_shape, work.lattice_shape, settings["precision"]
    operator = FFTSensitivity.most_memory(*layout) + work.direct * DirectSensitivity.memory(*layout)
    form = "printed" if work.printed else "data-space"
    options = algorithm_for(case.solver if work.rank else "lanczos", work.rank, settings, form)
    # The true model and the making of its data take the rest.
    return _PROCESS_BYTES + operator + options.memory(Size(m, n, settings["precision"])) + 80 * n


def memory_limit(config: dict) -> float:
    """Bytes for one case. It does not follow the free memory, so that a plan stays the same."""
    return min(config["memory_limit_gb"] * 1e9, 0.8 * installed_memory())


def refusal(case: Case, config: dict) -> str:
    """Why the case cannot be run, or "" if it can."""
    needed, limit = memory_bytes(case, config), memory_limit(config)
    if needed <= limit or isinstance(case, Truth):
        return ""
    return f"needs about {needed / 1e9:,.1f} GB of memory; the limit is {limit / 1e9:,.1f} GB"


def duration_text(duration: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if duration >= 1.5 * length:
            return f"{duration / length:.0f} {unit}"
    return f"{duration:.0f} seconds"


def _dense_size(trial: Trial) -> int:
    """The entries of G, in the trials that store it."""
    if isinstance(trial.base, Run) and "dense" in dict(trial.changes):
        return sizes.n_data(trial.base.scale) * sizes.n_cells(trial.base.scale)
    return 0


def _work(case: Run | Timing | FieldRun, config: dict) -> _Work:
    if isinstance(case, FieldRun):
        study = config["field_study"]
        nodes = study["lightning_creek"]["window"]["nodes"]
        side = nodes + 2 * study["padding_cells"]
        rank = max(1, nodes**2 // study["divisor"])
        return _Work((case.layers, side, side), (nodes, nodes), rank, False, False)
    return _Work(
        sizes.mesh_shape(case.scale, case.padding_percent),
        sizes.station_shape(case.scale),
        case.rank,
        case.operator == "direct",
        case.form == "printed",
    )


def _iteration_seconds(solver: str, work: _Work) -> float:
    m, n = math.prod(work.lattice_shape), math.prod(work.mesh_shape)
    size = sizes.oversampled_rank(work.rank or 60)
    basis = m + work.printed * n
    product = _PRODUCT_SECONDS + _PRODUCT_SECONDS_PER_CELL * n
    if work.rank and solver != "gkb":  # an added solver is priced as RSVD
        product = 4 * m * n / _FLOPS if work.direct else product
        return 2 * size * product + (8 * basis + 8 * size) * size**2 / _FLOPS
    product = 8 * m * n / _BYTES_PER_SECOND if work.direct else product
    return size * product + (4 if work.printed else 1) * basis * size**2 / _BYTES_PER_SECOND


def _iterations(case: Run | FieldRun) -> int:
    """Typical counts, after the paper's tables."""
    if isinstance(case, FieldRun):
        return 8
    if case.divisor is None:
        return 9
    if case.field == "magnetic" and case.solver == "rsvd":
        return 25 if case.divisor >= 8 else 12
    return 15 if case.field == "gravity" and case.solver == "gkb" and case.divisor > 8 else 8
