"""The paper's synthetic survey, inverted through the public interface as a user would."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from focusinv.api import invert
from focusinv.domain import FieldName, Survey
from focusinv.system.machine import peak_memory_mb
from focusinv.system.threads import blas_threads
from focusinv_experiments.benchmark.measurement import THREADS, in_fresh_process
from focusinv_experiments.paper import synthetic


@dataclass(frozen=True)
class UserRun:
    """``seconds`` run from the survey to the result: the plan, G, the solve and the exact check."""

    seconds: float
    relative_error: float
    chi2_scaled: float
    products: int
    gigabytes: float


def survey_of(field: FieldName, scale: int) -> Survey:
    data = synthetic.synthetic_data(field, scale)
    return Survey(
        data.easting,
        data.northing,
        data.observed,
        upward=0 * data.easting,
        sigma=data.sigma,
        field=field,
        inducing_field=synthetic.DEFAULT_SETUP.kernel(field).inducing_field,
    )


def user_run(field: FieldName, scale: int, *, repeats: int = 1, **settings: Any) -> UserRun:
    """The fastest of ``repeats`` that each have a process of their own.

    It is the compact style with no regional field, unless the ``settings`` say otherwise.
    """
    survey = survey_of(field, scale)
    runs = [in_fresh_process(_invert, survey, field, scale, settings) for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def _invert(survey: Survey, field: FieldName, scale: int, chosen: dict[str, Any]) -> UserRun:
    mesh = synthetic.synthetic_mesh(scale)
    lower, upper = synthetic.DEFAULT_SETUP.bounds(field)
    settings: dict[str, Any] = {"mesh": mesh, "lower": lower, "upper": upper, "threads": THREADS}
    settings |= {"style": "compact", "detrend": "none"} | chosen
    # Imports are left out, as they are for the other programs. These two would come on first use.
    xr.DataArray(np.zeros(1), {"x": np.zeros(1)})
    with blas_threads(1):
        pass
    start = time.perf_counter()
    result = invert(survey, **settings)
    seconds = time.perf_counter() - start
    truth = synthetic.true_model(field, mesh)
    return UserRun(
        seconds=seconds,
        relative_error=synthetic.relative_error(truth, result.model.to_numpy()),
        chi2_scaled=result.chi2_scaled,
        products=sum(line.products for line in result.history),
        gigabytes=peak_memory_mb() / 1e3,
    )
