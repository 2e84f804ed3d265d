"""Our numbers against those that the paper tabulates, where it draws no conclusion from them."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from focusinv_experiments.presentation.claims import convergence
from focusinv_experiments.presentation.claims.cost import ALMOST_EQUAL
from focusinv_experiments.presentation.claims.finding import (
    Claim,
    Finding,
    Verdict,
    in_most,
    untested,
)
from focusinv_experiments.presentation.flops import iteration_flops
from focusinv_experiments.presentation.measurements import CASE, PRINTED, Measurements, Study, where
from focusinv_experiments.presentation.wording import solver_name, span

CORRELATED, FEWEST_CASES = 0.5, 10


def direct_rsvd_as_fast(study: Study) -> Finding:
    wanted = {"form": PRINTED, "operator": "direct", "solver": "rsvd", "scale": (4, 5)}
    ours, papers = (where(side.all_timings, **wanted) for side in (study.ours, study.paper))
    both = ours.merge(papers[[*CASE, "cost"]], on=CASE, suffixes=("", "_paper"))
    if both.empty:
        return untested()

    def judged(rows: pd.DataFrame) -> Finding:
        ratio = rows.cost / rows.cost_paper
        return in_most(rows, ratio <= ALMOST_EQUAL, ours_over_the_paper=ratio)

    work = 1e-9 * both.apply(
        lambda case: iteration_flops("rsvd", "direct", case.n_data, case.n_cells, case["rank"]),
        axis=1,
    )
    measured = f" The measured cases alone: {judged(both[~both.estimated]).evidence}"
    return judged(both).adding(
        f"By the paper's flop count it ran at {span(work / both.cost_paper)} Gflop/s, and we at "
        f"{span(work / both.cost)} on one core." + measured * int(both.estimated.any())
    )


def errors_correlate(study: Study) -> Finding:
    correlations = {
        f"{field} {solver_name(solver)}": own.relative_error.corr(own.relative_error_paper)
        for (field, solver), own in study.matched_runs.groupby(["field", "solver"])
        if len(own) >= FEWEST_CASES and own.relative_error.nunique() > 1
    }
    if not correlations:
        return untested(f"No field and solver shares {FEWEST_CASES} cases with the paper.")
    met = sum(value >= CORRELATED for value in correlations.values())
    each = ", ".join(f"{name} {value:.2f}" for name, value in correlations.items())
    verdict = Verdict.HOLDS if met == len(correlations) else Verdict.FAILS
    return Finding(verdict, f"Correlations: {each}.", met, len(correlations))


def _beside_the_papers(judge: Callable[[Measurements], Finding], study: Study) -> Finding:
    return judge(study.ours).adding(f"In the paper's tables: {judge(study.paper).evidence}")


CLAIMS: tuple[Claim[Study], ...] = (
    Claim(
        31,
        "padding-keeps-gkb-error",
        "Padding does not raise the error of GKB on magnetic data",
        "Table 6",
        "In most cases the error is no higher with padding than without, to two decimals.",
        partial(_beside_the_papers, convergence.padding_keeps_gkb_error),
    ),
    Claim(
        38,
        "direct-rsvd-as-fast",
        "An iteration of RSVD with direct G takes no longer than the paper's, at ℓ = 4 and 5",
        "Table 4",
        f"In most cases our time, as printed, is at most {ALMOST_EQUAL:g} times the paper's.",
        direct_rsvd_as_fast,
    ),
    Claim(
        39,
        "errors-correlate",
        "Case by case, the errors rise and fall with the paper's",
        "Tables 6 and 7",
        f"For each field and solver, Pearson's correlation is at least {CORRELATED:g}.",
        errors_correlate,
    ),
    Claim(
        41,
        "rsvd-error-no-lower-for-magnetic",
        "For magnetic data the error of RSVD is seldom below GKB's",
        "Table 6",
        "In most cases RSVD's error is not below GKB's, to two decimals.",
        partial(_beside_the_papers, convergence.rsvd_error_no_lower_for_magnetic),
    ),
)
