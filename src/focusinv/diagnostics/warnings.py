"""Plain warnings about a finished inversion."""

import numpy as np
from scipy.spatial import KDTree

from focusinv.arrays import Array
from focusinv.domain import FIELDS
from focusinv.prepare.plan import Plan
from focusinv.solvers.stopping import StopReason

_MANY_AT_BOUND = 0.25
_MUCH_AT_EDGE = 0.15
_CORRELATED = 0.5
_ENOUGH_DATA = 30
# The stations' spread across a line, as a share of that along it.
_NARROW = 0.01
# Residuals this far inside their uncertainties hide nothing, whatever their pattern.
_WELL_FITTED = 0.25


def warnings_for(
    plan: Plan, model: Array, predicted: Array, chi2_scaled: float, stop_reason: StopReason
) -> tuple[str, ...]:
    priors = plan.priors
    free = plan.active & np.logical_not(priors.fixed) & (priors.lower < priors.upper)
    mass = np.abs(model - priors.reference)
    # Single precision rounds the reference, which is no departure from it.
    mass *= free & (mass > 1e-6 * np.abs(priors.reference))
    mass *= plan.mesh.layer_thickness[:, None, None]
    if total := mass.sum():
        mass /= total
    at_lower = model <= priors.lower + _rounding(priors.lower)
    at_bound = float(mass.sum(where=at_lower | (model >= priors.upper - _rounding(priors.upper))))
    found = []
    if stop_reason is not StopReason.TARGET_REACHED:
        found.append(
            f"The target misfit was not reached: the scaled χ² is {chi2_scaled:.3g}, and the "
            f"target is 1. {' '.join(_likely_causes(plan, at_bound, stop_reason))}"
        )
    elif not total and np.any(priors.reference):
        found.append(
            "The reference model already fits the data within their uncertainties, so it is "
            "returned unchanged."
        )
    elif not total:
        found.append(
            "The data are fitted within their uncertainties with no anomalous body. If they do "
            "hold an anomaly, the uncertainties are too large."
        )
    if at_bound > _MANY_AT_BOUND:
        found.append(
            f"Many cells are at a bound: they hold {100 * at_bound:.0f} % of the model's anomaly. "
            "The size of the bodies then depends on the bounds."
        )
    residuals = (plan.data - predicted) / plan.sigma
    if (correlation := _neighbour_correlation(plan, residuals)) > _CORRELATED:
        found.append(
            f"Structure is left in the residuals: those of neighbouring stations correlate by "
            f"{correlation:.2f}, where noise would give 0. The uncertainties may be too large, or "
            "the mesh and bounds may not allow the sources."
        )
    found += _edge_warnings(mass)
    if _is_one_line(plan):
        found.append(
            "The stations lie along one line, so the data do not show how far the bodies reach "
            "across it, or on which side they lie. Their values and depths depend on that."
        )
    has_level = plan.n_data >= _ENOUGH_DATA and abs(plan.data.mean()) > 3 * plan.data.std()
    if has_level and plan.settings.detrend == "none":
        found.append(
            f"The data have a level of {plan.data.mean():.4g} {FIELDS[plan.field].data_unit}, far "
            "more than they vary, and the model has to explain it. If it is regional, give "
            "--detrend mean or --detrend plane."
        )
    return tuple(found)


def _rounding(bound: Array | float) -> Array:
    return np.where(np.isfinite(bound), 1e-6 * np.abs(bound), 0)


def _likely_causes(plan: Plan, at_bound: float, stop_reason: StopReason) -> list[str]:
    settings, causes = plan.settings, []
    is_default_solver = (settings.solver, settings.style) == ("auto", "compact")
    if at_bound > _MANY_AT_BOUND:
        causes.append("The bounds are the likely cause: widen --lower and --upper.")
    elif stop_reason is StopReason.ITERATION_LIMIT and is_default_solver:
        # Its limit is on the products of one pass, which no option raises.
        causes.append("The fit was still improving, but too slowly to go on.")
    elif stop_reason is StopReason.ITERATION_LIMIT:
        other = ", raise --rank or use --solver auto" if settings.solver in ("gkb", "rsvd") else ""
        causes.append(f"The run met its iteration limit: raise --max-iterations{other}.")
    if _padding_cells(plan) < 3:
        causes.append(
            "The mesh reaches little beyond the stations, so sources outside it cannot be "
            "fitted: pad it, such as with --pad 5."
        )
    if at_bound <= _MANY_AT_BOUND and (settings.lower is not None or settings.upper is not None):
        remanence = ", as with remanence" if plan.field == "magnetic" else ""
        causes.append(f"The bounds may rule out a source of the other sign{remanence}.")
    causes.append(
        "The uncertainties may also be too small for this cell size (--sigma, --noise)"
        + (", or the data may hold a trend (--detrend)." if settings.detrend == "none" else ".")
    )
    return causes


def _padding_cells(plan: Plan) -> float:
    """The least number of cells between the stations and a side of the mesh."""
    return min(
        min(places.min() - edges[0], edges[-1] - places.max()) / (edges[1] - edges[0])
        for places, edges in (
            (plan.stations.easting, plan.mesh.easting_edges),
            (plan.stations.northing, plan.mesh.northing_edges),
        )
    )


def _is_one_line(plan: Plan) -> bool:
    points = np.column_stack(plan.stations[:2])
    points = points - points.mean(axis=0)
    across, along = np.linalg.eigvalsh(points.T @ points)
    return bool(across < _NARROW**2 * along)


def _neighbour_correlation(plan: Plan, residuals: Array) -> float:
    if residuals.size < _ENOUGH_DATA or np.mean(residuals**2) < _WELL_FITTED:
        return 0.0
    points = np.column_stack(plan.stations[:2])
    sample = np.arange(0, residuals.size, 1 + residuals.size // 5_000)
    nearest = KDTree(points, 64, compact_nodes=False, balanced_tree=False).query(
        points[sample], k=2
    )[1]
    # Of two stations at one place, either may come first.
    other = np.where(nearest[:, 0] == sample, nearest[:, 1], nearest[:, 0])
    own, neighbours = residuals[sample], residuals[other]
    return float(2 * np.sum(own * neighbours) / np.sum(own**2 + neighbours**2))


def _edge_warnings(mass: Array) -> list[str]:
    found = []
    sides = float(mass.sum() - mass[:, 1:-1, 1:-1].sum())
    if sides > _MUCH_AT_EDGE:
        found.append(
            f"Mass lies at the edge of the mesh: {100 * sides:.0f} % of the model's anomaly is in "
            "the outermost columns. Sources may lie outside it: raise --pad, or try --detrend."
        )
    if len(mass) > 2 and (base := float(mass[-1].sum())) > 2 * _MUCH_AT_EDGE:
        found.append(
            f"Mass lies at the bottom edge of the mesh: {100 * base:.0f} % of the model's anomaly "
            "is in the lowest layer. Sources may lie below it: raise --depth, or try --detrend."
        )
    return found
