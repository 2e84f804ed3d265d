"""The claims about iterations and errors on the synthetic model."""

from functools import partial

import pandas as pd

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
SATISFACTORY_ERROR = 0.74  # the largest that the paper accepts, in its Figure 11
MILLION_CELL_SCALE = 11
DESKTOP_MEMORY_MB = 32_000
PREFERRED = {"gravity": "rsvd", "magnetic": "gkb"}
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


def an_eighth_is_enough(results: Measurements, field: str) -> Finding:
    runs = where(results.runs, field=field, solver=PREFERRED[field])
    best = runs[runs.divisor < 8].groupby(_SERIES).relative_error.min().rename("best")
    runs = where(runs, divisor=8).merge(best.reset_index())
    if runs.empty:
        return untested("No problem was run both at t = m/8 and at a larger t.")
    met = runs.converged & (runs.relative_error <= COMPARABLE * runs.best)
    return in_every(runs, met, error=runs.relative_error, least_at_larger_t=runs.best)


def a_twentieth_is_enough(results: Measurements) -> Finding:
    runs = where(results.runs, divisor=20, scale=range(MILLION_CELL_SCALE, 1000))
    runs = runs[runs.solver == runs.field.map(PREFERRED)]
    if runs.empty:
        return untested(f"Neither solver was run at ℓ ≥ {MILLION_CELL_SCALE} with t = m/20.")
    met = runs.converged & (runs.relative_error <= SATISFACTORY_ERROR)
    return in_every(runs, met, error=runs.relative_error, iterations=runs.iterations)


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


def a_million_cells_fit_a_desktop(results: Measurements) -> Finding:
    runs = where(results.runs, solver=PAPER_SOLVERS, scale=range(MILLION_CELL_SCALE, 1000))
    runs = runs.dropna(subset="peak_memory_mb")
    if runs.empty:
        return untested(f"The memory of GKB or RSVD was not measured at ℓ ≥ {MILLION_CELL_SCALE}.")
    met = runs.converged & (runs.peak_memory_mb <= DESKTOP_MEMORY_MB)
    return in_every(runs, met).adding(
        f"Peak memory {span(runs.peak_memory_mb / 1000)} GB; {span(runs.cost / 60)} CPU minutes."
    )


_MARGIN = f"{COMPARABLE - 1:.0%}".replace("%", " %")
_ENOUGH = (
    "Every run at t = m/8 converges, with an error at most "
    f"{_MARGIN} above the least at any larger t. The margin is our reading of “sufficient”."
)
CLAIMS: tuple[Claim[Measurements], ...] = (
    Claim(
        "rsvd-better-for-gravity",
        "For gravity data RSVD is better: fewer iterations and a smaller error",
        "Section 3.3.2",
        "In most cases RSVD converges in fewer iterations than GKB, and has the smaller error.",
        rsvd_better_for_gravity,
    ),
    Claim(
        "gkb-better-for-magnetic",
        "For magnetic data GKB is better: fewer iterations and a comparable error",
        "Section 3.3.2",
        "In most cases GKB converges in fewer iterations than RSVD, with an error at most "
        f"{_MARGIN} larger. The margin is our reading of “comparable”.",
        gkb_better_for_magnetic,
    ),
    Claim(
        "rsvd-fails-at-small-t",
        "On magnetic data at small t, RSVD often fails to converge where GKB does",
        "Section 3.3.2",
        f"In most cases with t ≤ m/20 and ℓ ≤ 7, RSVD has not converged after "
        f"{PAPER_ITERATION_LIMIT} iterations, and GKB has in less than half of that.",
        rsvd_fails_at_small_rank,
    ),
    Claim(
        "rsvd-needs-more-for-magnetic",
        "RSVD needs a larger t for magnetic data than for gravity",
        "Sections 3.3.2 and 4",
        "On most meshes that were run with several t, the smallest t at which RSVD converges is "
        "larger for magnetic data.",
        rsvd_needs_more_for_magnetic,
    ),
    Claim(
        "gkb-error-falls-with-t",
        "On magnetic data the error of GKB falls as t grows",
        "Section 3.3.2",
        "On most meshes, the error is smaller at the largest t than at the smallest.",
        gkb_error_falls_with_rank,
    ),
    Claim(
        "eighth-enough-for-gravity",
        "t = m/8 is enough for gravity data with RSVD",
        "Abstract, Section 4",
        _ENOUGH,
        partial(an_eighth_is_enough, field="gravity"),
    ),
    Claim(
        "eighth-enough-for-magnetic",
        "t = m/8 is enough for magnetic data with GKB",
        "Abstract, Section 4",
        _ENOUGH,
        partial(an_eighth_is_enough, field="magnetic"),
    ),
    Claim(
        "twentieth-enough-when-large",
        "t = m/20 is enough when m is about 50,000",
        "Abstract, Section 3.3.3",
        f"At ℓ ≥ {MILLION_CELL_SCALE} and t = m/20, every run of the solver that the paper prefers "
        f"for the field converges, with an error of at most {SATISFACTORY_ERROR}: the largest "
        "that the paper accepts there.",
        a_twentieth_is_enough,
    ),
    Claim(
        "padding-saves-iterations",
        "Padding generally lowers the iteration count",
        "Section 4",
        "In most cases the count is lower with padding than without. A tie counts against.",
        padding_saves_iterations,
        by_field=True,
    ),
    Claim(
        "padding-keeps-conclusions",
        "Padding does not change which solver to prefer",
        "Section 4",
        "In most cases the same solver takes fewer iterations with padding and without, or they "
        "tie both times.",
        padding_keeps_conclusions,
    ),
    Claim(
        "million-cells-on-a-desktop",
        "A million cells can be inverted on a desktop computer",
        "Abstract, Section 4",
        f"Every run of GKB or RSVD at ℓ ≥ {MILLION_CELL_SCALE} converges within "
        f"{DESKTOP_MEMORY_MB // 1000} GB, the memory of the paper's desktop. Ours are the "
        "data-space forms, which keep no n × t basis.",
        a_million_cells_fit_a_desktop,
    ),
)
