"""The claims about iterations and errors on the synthetic model."""

import numpy as np
import pandas as pd

from focusinv_experiments.presentation.bodies import iso_level, peak_in_smallest_body, true_view
from focusinv_experiments.presentation.claims.finding import (
    Claim,
    Finding,
    ends_of_rank,
    in_every,
    in_most,
    untested,
)
from focusinv_experiments.presentation.measurements import (
    CASE,
    PAPER_ITERATION_LIMIT,
    PAPER_SOLVERS,
    Measurements,
    pair,
    where,
)
from focusinv_experiments.presentation.wording import span

COMPARABLE = 1.1
_ALIKE = 0.5
_SERIES = ["field", "scale", "padding_percent", "solver"]


def _gkb_beside_rsvd(results: Measurements, **wanted: object) -> pd.DataFrame:
    return pair(where(results.runs, **wanted), "solver", *PAPER_SOLVERS, on=CASE)


def rsvd_better_for_gravity(results: Measurements) -> Finding:
    both = _gkb_beside_rsvd(results, field="gravity")
    sooner = both.converged_other & (both.iterations_other < both.iterations)
    closer = both.relative_error_other < both.relative_error
    finding = in_most(both, sooner & closer, **_errors(both))
    return finding.adding(f"Sooner in {sooner.sum()}, closer in {closer.sum()}." * bool(len(both)))


def gkb_better_for_magnetic(results: Measurements) -> Finding:
    both = _gkb_beside_rsvd(results, field="magnetic")
    sooner = both.converged & (both.iterations < both.iterations_other)
    close = both.relative_error <= COMPARABLE * both.relative_error_other
    finding = in_most(both, sooner & close, **_errors(both))
    return finding.adding(f"Sooner in {sooner.sum()}, as close in {close.sum()}." * bool(len(both)))


def _errors(both: pd.DataFrame) -> dict[str, pd.Series]:
    return {"GKB_error": both.relative_error, "RSVD_error": both.relative_error_other}


def rsvd_fails_at_small_rank(results: Measurements) -> Finding:
    both = _gkb_beside_rsvd(results, field="magnetic", scale=range(8), divisor=range(20, 1000))
    # A run that was stopped short of the paper's limit says nothing either way.
    both = both[both.converged_other | (both.iterations_other >= PAPER_ITERATION_LIMIT)]
    met = ~both.converged_other & both.converged & (both.iterations < PAPER_ITERATION_LIMIT / 2)
    return in_most(both, met, GKB_iterations=both.iterations, RSVD_iterations=both.iterations_other)


def rsvd_needs_more_for_magnetic(results: Measurements) -> Finding:
    both = pair(where(results.runs, solver="rsvd"), "field", "gravity", "magnetic", on=CASE)
    # The largest s that converges, with 0 where none does.
    both = both.assign(
        gravity=both.divisor * both.converged, magnetic=both.divisor * both.converged_other
    )
    best = both.groupby(["scale", "padding_percent"], as_index=False)[["gravity", "magnetic"]].max()
    swept = both.groupby(["scale", "padding_percent"]).divisor.nunique().to_numpy() > 1
    left_out = f"Meshes left out, since only one t was run: {(~swept).sum()}."
    best = best[swept]
    return in_most(best, best.magnetic < best.gravity).adding(left_out * (not swept.all()))


def gkb_error_falls_with_rank(results: Measurements) -> Finding:
    ends = ends_of_rank(where(results.runs, field="magnetic", solver="gkb"), _SERIES)
    return in_most(
        ends,
        ends.relative_error < ends.relative_error_first,
        error_at_smallest_t=ends.relative_error_first,
        at_largest_t=ends.relative_error,
    )


def padding_saves_iterations(results: Measurements) -> Finding:
    both = _padded_beside_plain(where(results.runs, solver=PAPER_SOLVERS), CASE)
    if both.empty:
        return untested()
    change = both.iterations - both.iterations_plain
    return in_most(both, change < 0).adding(
        f"The same count in {(change == 0).sum()}, a higher one in {(change > 0).sum()}."
    )


def padding_keeps_conclusions(results: Measurements) -> Finding:
    solvers = _gkb_beside_rsvd(results)
    solvers["lead"] = (solvers.iterations - solvers.iterations_other).clip(-0.5, 0.5)
    both = _padded_beside_plain(solvers, CASE[:-1])
    return in_most(both, both.lead == both.lead_plain)


def _padded_beside_plain(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    padded = rows.padding_percent > 0
    same = [key for key in keys if key != "padding_percent"]
    return rows[padded].merge(rows[~padded], on=same, suffixes=("", "_plain"))


def errors_comparable_for_magnetic(results: Measurements) -> Finding:
    both = _gkb_beside_rsvd(results, field="magnetic")
    ratio = both.relative_error_other / both.relative_error
    return in_most(both, ratio.between(1 / COMPARABLE, COMPARABLE), RSVD_over_GKB=ratio)


def gkb_predicts_magnetic_data(results: Measurements) -> Finding:
    panels = where(results.source.panels, figure=(10, 11), solver=PAPER_SOLVERS).dropna(
        subset="scale"
    )
    if (own := where(panels, solver="gkb")).empty:
        return untested("Figures 10 and 11 lack GKB.")

    def likeness(case: str) -> float:
        view = results.source.view(case)
        left = view.observed - view.predicted
        return float(np.sum(left[:, 1:] * left[:, :-1]) / np.sum(left * left))

    of_gkb, of_rsvd = (rows.case.map(likeness) for rows in (own, panels.drop(own.index)))
    finding = in_every(own, of_gkb < _ALIKE, correlation=of_gkb)
    return finding.adding(f"With RSVD it is {span(of_rsvd)}." if len(of_rsvd) else "")


def rsvd_error_no_lower_for_magnetic(results: Measurements) -> Finding:
    both = _gkb_beside_rsvd(results, field="magnetic")
    lower = _as_tabulated(both.relative_error_other) < _as_tabulated(both.relative_error)
    return in_most(both, ~lower).adding(f"RSVD's is the lower in {lower.sum()}." * bool(len(both)))


def padding_keeps_gkb_error(results: Measurements) -> Finding:
    both = _padded_beside_plain(where(results.runs, field="magnetic", solver="gkb"), CASE)
    change = _as_tabulated(both.relative_error) - _as_tabulated(both.relative_error_plain)
    counts = f"Padding lowers it in {(change < 0).sum()}, and raises it in {(change > 0).sum()}."
    return in_most(both, change <= 0).adding(counts * bool(len(both)))


def _as_tabulated(errors: pd.Series) -> pd.Series:
    """The paper gives two decimals, so ours must tie as often."""
    return errors.round(2)


def finer_mesh_resolves_better(results: Measurements) -> Finding:
    both = pair(where(results.runs, solver=PAPER_SOLVERS), "scale", 7, 4, on=CASE)
    fine, coarse = _as_tabulated(both.relative_error), _as_tabulated(both.relative_error_other)
    return in_most(both.assign(scale=7), fine < coarse, error=fine, on_the_coarse_mesh=coarse)


def small_well_needs_a_fine_mesh(results: Measurements) -> Finding:
    runs = where(results.source.panels, figure=10, solver="gkb", scale=(4, 7))
    truth = true_view(results, "magnetic")
    if truth is None or set(runs.scale) != {4, 7}:
        return untested("Figure 10 lacks GKB at ℓ = 4 or 7.")
    peaks = runs.case.map(lambda case: peak_in_smallest_body(truth[0], results.source.view(case)))
    level = iso_level(truth[0], [])
    found = ", ".join(
        f"{peak:.3f} at ℓ = {run.scale} and t = m/{run.divisor}"
        for run, peak in zip(runs.itertuples(), peaks, strict=True)
    )
    return in_every(runs, (peaks > level) == (runs.scale == 7)).adding(
        f"The level is {level:g} SI, and the greatest value in the well {found}."
    )


MARGIN = f"{COMPARABLE - 1:.0%}".replace("%", " %")
CLAIMS: tuple[Claim[Measurements], ...] = (
    Claim(
        11,
        "rsvd-better-for-gravity",
        "For gravity data RSVD is better: fewer iterations and a smaller error",
        "Section 3.3.2",
        "In most cases RSVD converges in fewer iterations than GKB, and has the smaller error.",
        rsvd_better_for_gravity,
    ),
    Claim(
        12,
        "gkb-better-for-magnetic",
        "For magnetic data GKB is better: fewer iterations and a comparable error",
        "Section 3.3.2",
        "In most cases GKB converges in fewer iterations than RSVD, with an error at most "
        f"{MARGIN} larger. The margin is our reading of “comparable”.",
        gkb_better_for_magnetic,
    ),
    Claim(
        13,
        "rsvd-fails-at-small-t",
        "On magnetic data at small t, RSVD often fails to converge where GKB does",
        "Section 3.3.2",
        f"In most cases with t ≤ m/20 and ℓ ≤ 7, RSVD has not converged after "
        f"{PAPER_ITERATION_LIMIT} iterations, and GKB has in less than half of that.",
        rsvd_fails_at_small_rank,
    ),
    Claim(
        14,
        "rsvd-needs-more-for-magnetic",
        "RSVD needs a larger t for magnetic data than for gravity",
        "Sections 3.3.2 and 4",
        "On most meshes that were run with several t, the smallest t at which RSVD converges is "
        "larger for magnetic data.",
        rsvd_needs_more_for_magnetic,
    ),
    Claim(
        15,
        "gkb-error-falls-with-t",
        "On magnetic data the error of GKB falls as t grows",
        "Section 3.3.2",
        "On most meshes, the error is smaller at the largest t than at the smallest.",
        gkb_error_falls_with_rank,
    ),
    Claim(
        19,
        "padding-saves-iterations",
        "Padding generally lowers the iteration count",
        "Section 4",
        "In most cases the count is lower with padding than without. A tie counts against.",
        padding_saves_iterations,
        by_field=True,
    ),
    Claim(
        20,
        "padding-keeps-conclusions",
        "Padding does not change which solver to prefer",
        "Section 4",
        "In most cases the same solver takes fewer iterations with padding and without, or they "
        "tie both times.",
        padding_keeps_conclusions,
    ),
    Claim(
        30,
        "errors-comparable-for-magnetic",
        "For magnetic data the error of RSVD is comparable to GKB's, or slightly larger",
        "Section 3.3.2",
        f"In most cases the two errors are within {MARGIN} of each other, as in claim 12.",
        errors_comparable_for_magnetic,
    ),
    Claim(
        32,
        "finer-mesh-resolves-better",
        "ℓ = 7 resolves the bodies better than ℓ = 4",
        "Section 3.3.3",
        "In most cases the error is lower at ℓ = 7 than at ℓ = 4, to two decimals. The paper "
        "judges this by eye.",
        finer_mesh_resolves_better,
        by_field=True,
    ),
    Claim(
        33,
        "small-well-needs-a-fine-mesh",
        "On magnetic data GKB loses the small well at ℓ = 4, and shows it at ℓ = 7",
        "Section 3.3.3, Figure 10",
        "In that figure's cases, a cell that reaches into the well is above the level of the "
        "iso-surface at ℓ = 7, and none is at ℓ = 4.",
        small_well_needs_a_fine_mesh,
    ),
    Claim(
        40,
        "gkb-predicts-magnetic-data",
        "On magnetic data the anomaly that GKB predicts agrees well with the true one",
        "Section 3.3.3, Figures 10 and 11",
        "In every case of those figures the residual looks like noise: its correlation between "
        f"neighbouring stations is below {_ALIKE:g}. The paper judges this by eye.",
        gkb_predicts_magnetic_data,
    ),
)
