"""`basement`, of the Python interface, and the path from its plan to its result."""

import os
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from focusinv.api.basement_result import BasementResult
from focusinv.arrays import Array, reuse_freed_memory, usual_float_errors
from focusinv.config.basement_options import BASEMENT, MEMBERS
from focusinv.config.run_options import as_file, with_files
from focusinv.diagnostics.basement import floor_warnings
from focusinv.diagnostics.ranges import percentiles, too_few_members
from focusinv.domain import Mesh
from focusinv.domain.intake import copied
from focusinv.domain.mesh_core import core_of
from focusinv.errors import InputError
from focusinv.inversion.basement.basin import Basin
from focusinv.inversion.basement.method import Floor, find_floor
from focusinv.inversion.basement.ties import interpolation
from focusinv.inversion.problem import scaled_misfit
from focusinv.inversion.protocol import Callback, History, verdict
from focusinv.inversion.trend import Trend
from focusinv.prepare.basin import BasinPlan, plan_basin
from focusinv.results.outcome import PLACE_COLUMNS
from focusinv.solvers.stopping import StopReason
from focusinv.system.machine import peak_memory_mb
from focusinv.system.stages import stage

if TYPE_CHECKING:
    from focusinv.api.running import Readings


@usual_float_errors
def basement(
    survey: "Readings | Sequence[Readings]",
    *,
    contrast: float | str,
    wells: Any = None,
    callback: Callback | None = None,
    **options: Any,
) -> BasementResult:
    """The depth to the basement under a basin's fill, with its range, from gravity.

    Parameters
    ----------
    survey : Survey, xarray.DataArray or path, or a list of them
        Vertical gravity or its gradients, at positions in metres.
    contrast : float or str
        The fill's density less the basement's at the ground, in g/cm³: ``-0.4``, ``"-0.4+-0.1"``
        or ``"-0.5..-0.3"``.
    wells : path, array_like or pandas.DataFrame, optional
        Rows of easting, northing and depth below the ground, in metres. A fourth column,
        ``reached``, is False for holes that stopped in the fill.
    callback : callable, optional
        Is given each line of the history as it is made, as in `invert`.
    **options
        The command line's options with underscores, such as ``decay=2500`` and ``outcrop=FILE``.

    Returns
    -------
    BasementResult
        Its ``depth`` is in metres below the ground, on (northing, easting).

    Raises
    ------
    InputError
        For bad input, before any heavy work.

    Examples
    --------
    >>> from focusinv import Survey
    >>> east, north = np.meshgrid(np.arange(0, 6000, 500), np.arange(0, 6000, 500))
    >>> low = -4 * np.exp(-((east - 3000) ** 2 + (north - 3000) ** 2) / 1500**2)
    >>> result = basement(Survey(east, north, low, sigma=0.05), contrast=-0.4, wells=[(0, 0, 0)])
    >>> round(float(result.depth.max()), -2)
    300.0
    """
    given = {"contrast": contrast, **copied(options)}
    for name in given:
        if name not in BASEMENT or name in ("data", "out", "quiet"):
            known = ", ".join(list(BASEMENT)[3:])
            raise InputError(f"There is no option called {name!r}. Known: {known}.")
    checked = {n: BASEMENT[n].check(value, n) for n, value in given.items() if value is not None}
    if not isinstance(checked.get("outcrop", ""), str | os.PathLike):
        raise InputError("outcrop must be the path of a file of polygons.")
    checked |= {} if wells is None else {"wells": wells}
    sources: Sequence[Any] = survey if isinstance(survey, list | tuple) else [survey]
    plan = plan_basin(sources, checked)
    files = {n: as_file(checked[n]) for n in ("wells", "outcrop", "topography") if n in checked}
    if sources and all(isinstance(source, str | os.PathLike) for source in sources):
        files["data"] = tuple(map(as_file, sources))
    if "surveys" in checked:
        files["surveys"] = with_files(checked["surveys"])
    plan.options.update(files)
    return run_basin(plan, callback)


def run_basin(plan: BasinPlan, callback: Callback | None = None) -> BasementResult:
    """Find the floor of the basin in the ``plan``. ``callback`` is given each iteration."""
    reuse_freed_memory()
    started, options, history = time.perf_counter(), plan.options, History(callback)
    stage("building the operator")
    basin = plan.build_basin()
    stage("solving")
    members, threads = options.get("ensemble", MEMBERS), plan.settings.threads or 1
    try:
        floor = find_floor(basin, history, options.get("seed", 0), members, threads)
    except np.linalg.LinAlgError:
        # Relief far beyond what the gravity allows drowns the noise in rounding.
        raise InputError(
            "No floor could be found: the gravity, the contrast and any wells are too far at "
            "odds. Check their units, and that the wells' depths are in metres."
        ) from None

    core, notes = core_of(plan.mesh), list(plan.notes)
    low, high = percentiles(floor.depths)
    maps = {
        "depth": floor.depth,
        "depth_p10": np.minimum(low, floor.depth),
        "depth_p90": np.maximum(high, floor.depth),
        "upward": plan.ground - floor.depth,
        "ground": plan.ground,
    }
    table = _table(plan, basin, floor, notes)
    residual = table["observed"] - table["predicted"]
    misfits = [scaled_misfit(residual[rows], floor.sigma[rows]) for rows in basin.problem.rows]
    warnings = [*plan.warnings, *floor_warnings(plan, floor), *too_few_members(members)]
    if max(misfits) > 1:
        warnings.append(
            f"No floor fits the data to their uncertainty: the scaled χ² is {max(misfits):,.2f}. "
            "Check the contrast, or give a larger --sigma or a smaller --cell-size."
        )
    p10, p90 = percentiles(floor.contrasts).tolist()
    return BasementResult(
        mesh=Mesh(core.mesh.easting_edges, core.mesh.northing_edges, [1, 0]),
        maps={name: values[core.rows, core.columns].round(3) for name, values in maps.items()},
        table=table,
        crs=plan.crs,
        options=options,
        contrast={"value": floor.contrast, "p10": p10, "p90": p90, "decay": options.get("decay")},
        wells=_wells(plan, floor),
        basement_variation=floor.variation,
        chi2_scaled=scaled_misfit(residual, floor.sigma),
        stop_reason=verdict(misfits, StopReason.TARGET_REACHED).value,
        history=tuple(history.lines),
        solve_seconds=time.perf_counter() - started,
        peak_memory_mb=peak_memory_mb(),
        survey_names=tuple(survey.name for survey in plan.surveys),
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _table(plan: BasinPlan, basin: Basin, floor: Floor, notes: list[str]) -> dict[str, Array]:
    """The prediction is the field of the fill that is mapped. All else is regional.

    That includes the field of the little depth that the search left on outcrop, or below zero.
    """
    core, problem, surveys = core_of(plan.mesh), basin.problem, plan.surveys
    mapped = np.pad(floor.depth[core.rows, core.columns], core.rows.start)
    predicted = floor.contrast / plan.contrast.mean * basin.field(mapped)
    value = np.concatenate([survey.value for survey in surveys])
    regional, stations = floor.field - predicted, [each.stations for each in problem.measurements]
    if problem.regional != "none":
        trend = Trend(problem.regional, stations, floor.sigma)
        coefficients = trend.coefficients(value - floor.field)
        regional += trend.terms @ coefficients
    for index, (survey, rows) in enumerate(zip(surveys, problem.rows, strict=True)):
        of = f" of {survey.name}" if survey.prefix else ""
        taken = f"{trend.describe(coefficients, index, survey.unit)}, " if problem.trend else ""
        notes.append(
            f"Taken off the data{of}: {taken}a field of {floor.basement[rows].min():.3g} to "
            f"{floor.basement[rows].max():.3g} {survey.unit} from the basement, and that of "
            "the fill beyond the map."
        )
        if abs((ratio := np.median(floor.sigma[rows] / survey.uncertainty.sigma)) - 1) > 0.1:
            notes.append(f"The uncertainty{of} was multiplied by {ratio:.3g}, to suit the fit.")
    number = np.repeat(np.arange(len(surveys)), [survey.data.size for survey in surveys])
    offsets = [np.broadcast_to(survey.line_offsets, survey.data.shape) for survey in surveys]
    return {
        **dict(zip(PLACE_COLUMNS, np.hstack([s.stations for s in surveys]), strict=True)),
        "observed": value - regional,
        "predicted": predicted,
        "sigma": floor.sigma,
        "regional": regional + np.concatenate(offsets),
        "survey": number,
        "component": np.array([survey.component for survey in surveys])[number],
    }


def _wells(plan: BasinPlan, floor: Floor) -> tuple[dict[str, Any], ...]:
    wells = plan.wells
    modelled = interpolation(plan.mesh, wells.easting, wells.northing) @ floor.depth.ravel()
    # The floor is never above the ground, with or without the well.
    misses = np.maximum(floor.misses, -wells.depth)
    columns = {"name": wells.name} | wells._asdict() | {"modelled": modelled}
    columns |= {"miss": misses, "miss_sigma": floor.spreads}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return tuple(
        dict(zip(columns, (None if x != x else x for x in row), strict=True)) for row in rows
    )
