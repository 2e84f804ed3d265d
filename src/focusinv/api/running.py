"""`invert`, of the Python interface, and the path from a plan to a result."""

import errno
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from focusinv.api.assembly import assemble
from focusinv.api.ensembles import with_ensemble
from focusinv.api.result import Result
from focusinv.arrays import release_freed_memory, reuse_freed_memory, usual_float_errors
from focusinv.config.run_options import chosen_in_python
from focusinv.domain import InducingField, Survey
from focusinv.domain.intake import copied
from focusinv.errors import InputError
from focusinv.inversion.choice import choose_algorithm
from focusinv.inversion.joint import run_joint
from focusinv.inversion.members import scratch_folder
from focusinv.inversion.protocol import Callback
from focusinv.prepare import Plan, make_plan
from focusinv.prepare.gathering import gather
from focusinv.prepare.memory import require_disk
from focusinv.results.fit import model_fields
from focusinv.settings import Settings
from focusinv.system.stages import stage
from focusinv.system.threads import blas_threads

if TYPE_CHECKING:
    import xarray as xr

Readings: TypeAlias = "Survey | xr.DataArray | str | Path"


@usual_float_errors
def invert(
    survey: "Readings | Sequence[Readings]",
    *,
    inducing_field: InducingField | None = None,
    callback: Callback | None = None,
    **settings: Any,
) -> Result:
    """A 3D model of density contrast (g/cm³) or susceptibility (SI) that fits the survey.

    Parameters
    ----------
    survey : Survey, xarray.DataArray or path, or a list of them
        The readings, in their component's unit at positions in metres. Gravity and magnetic
        surveys together give a joint inversion.
    inducing_field : InducingField, optional
        For magnetic data, unless the survey or the settings give it.
    callback : callable, optional
        Is given each line of the history as it is made: an object with the ``iteration``'s number,
        its ``chi2_scaled`` and its ``seconds``.
    **settings
        The command line's options with underscores, such as ``lower=0`` and ``cell_size=50``.
        ``surveys`` lists each survey's own, as in ``[{"height": 0}, {"height": 80}]``.

    Returns
    -------
    Result
        Its ``model`` is on (upward, northing, easting), with NaN for air.

    Raises
    ------
    InputError
        For bad input, before any heavy work.

    Examples
    --------
    >>> import numpy as np
    >>> east, north = np.meshgrid(np.arange(0, 1000, 50), np.arange(0, 1000, 50))
    >>> ball = 1e7 / ((east - 300) ** 2 + (north - 600) ** 2 + 150**2) ** 1.5
    >>> result = invert(Survey(east, north, ball, sigma=0.02), field="gravity", lower=0)
    >>> heaviest = result.model[result.model.argmax(...)]
    >>> float(heaviest.easting), float(heaviest.northing)
    (300.0, 600.0)
    """
    # Here, since the command line shares this module and has no use for xarray.
    from focusinv.modelling.request import checked_field

    checked = Settings.from_mapping(copied(settings))
    if inducing_field is not None:
        parts = vars(checked_field(inducing_field))
        if twice := [name for name in parts if settings.get(name) is not None]:
            raise InputError(f"inducing_field and {twice[0]} are both given. Give one of them.")
        checked = replace(checked, **parts)
    sources: Sequence[Any] = survey if isinstance(survey, list | tuple) else [survey]
    plan = make_plan(gather(sources, checked, {}), checked)
    return replace(run_plan(plan, callback), chosen=chosen_in_python(sources, checked))


def run_plan(
    plan: Plan, callback: Callback | None = None, doi_callback: Callback | None = None
) -> Result:
    """Run the inversion that the ``plan`` describes.

    ``callback`` is given each of its iterations, and ``doi_callback`` each that --doi adds.
    """
    folder = scratch_folder()
    has_members = require_disk(plan.settings, len(plan.properties), plan.mesh, folder)
    try:
        return _run(plan, callback, doi_callback)
    except OSError as error:
        if not (has_members and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)):
            raise
        raise InputError(f"Cannot keep the members in {folder}: {error.strerror}.") from None


def _run(plan: Plan, callback: Callback | None, doi_callback: Callback | None) -> Result:
    reuse_freed_memory()
    started, properties = time.perf_counter(), plan.properties
    settings = [each.settings for each in properties]
    stage("building the operator")
    problems = [plan.build_problem(index) for index in range(len(properties))]
    release_freed_memory()
    stage("solving")
    algorithms = list(map(choose_algorithm, settings))
    joint = run_joint(problems, algorithms, plan.settings.coupling or 0.0, callback)
    indices = []
    if plan.settings.doi:
        from focusinv.inversion.investigation import depth_of_investigation

        index_of = partial(depth_of_investigation, callback=doi_callback)
        indices = list(map(index_of, settings, problems, joint.solutions))
    seconds = time.perf_counter() - started
    stage("computing the model's field")
    with blas_threads(1):
        fields = list(map(model_fields, properties, problems, joint.solutions))
        del problems
        result = assemble(plan, joint, fields, indices, seconds)
        return with_ensemble(result, plan, joint.solutions)
