"""The claims about cost. Each is judged for one form of the algorithms at a time."""

from dataclasses import dataclass

import pandas as pd

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.catalogue import TABULATED
from focusinv_experiments.presentation.claims.finding import (
    Claim,
    Finding,
    ends_of,
    ends_of_rank,
    in_every,
    in_most,
    untested,
)
from focusinv_experiments.presentation.flops import FLOPS, counted_timings
from focusinv_experiments.presentation.measurements import (
    CASE,
    PAPER_SOLVERS,
    Measurements,
    pair,
    where,
)

LARGE_SCALE = 6
SMALL_RANK_DIVISOR = 20
LARGE_RANK_DIVISOR = 8
ALMOST_EQUAL = 1.2


@dataclass(frozen=True, eq=False)
class Costs:
    """Of one iteration, and of whole runs by FFT without padding, as the paper gives them."""

    iteration: pd.DataFrame
    total: pd.DataFrame

    def measured(self) -> "Costs":
        return Costs(*(rows[~rows.estimated] for rows in (self.iteration, self.total)))


def costs_of(results: Measurements, form: str) -> Costs:
    if form != FLOPS:
        iteration = where(results.all_timings, form=form, solver=PAPER_SOLVERS)
        return Costs(iteration, results.totals(form))
    scales = {*range(4, 8), *results.runs.scale}
    divisors = {*sizes.DIVISORS, *results.runs.divisor} - {0}
    counted = counted_timings(("gravity", "magnetic"), scales, divisors, (0, 5))
    runs = where(results.runs, padding_percent=0, scale=TABULATED)
    total = where(counted, operator="fft").merge(runs[[*CASE, "iterations", "converged"]])
    iteration = where(counted, scale=range(4, 8), divisor=sizes.DIVISORS)
    return Costs(iteration, total.assign(cost=total.cost * total.iterations))


def _gains(costs: Costs, **wanted: object) -> pd.DataFrame:
    return pair(where(costs.iteration, **wanted), "operator", "direct", "fft")


def _solver_ratios(costs: Costs) -> pd.DataFrame:
    return pair(where(costs.iteration, operator="fft"), "solver", *PAPER_SOLVERS)


def fft_wins_at_large_scale(costs: Costs) -> Finding:
    gains = _gains(costs)
    large = gains[gains.scale >= LARGE_SCALE]
    if large.empty and not gains.empty:
        smaller = in_every(gains, gains.ratio > 1, ratio=gains.ratio)
        return untested(f"Only smaller cases have both operators. {smaller.evidence}")
    return in_every(large, large.ratio > 1, ratio=large.ratio)


def fft_always_wins_for_gkb(costs: Costs) -> Finding:
    gains = _gains(costs, solver="gkb")
    return in_every(gains, gains.ratio > 1, ratio=gains.ratio)


def fft_does_not_pay_for_small_rsvd(costs: Costs) -> Finding:
    gains = _gains(costs, solver="rsvd", scale=(4, 5), padding_percent=0)
    return in_every(gains, gains.ratio <= 1, ratio=gains.ratio)


def gkb_gains_more(costs: Costs) -> Finding:
    gains = _gains(costs)
    gains = gains.assign(cost=gains.ratio)[[*CASE, "cost", "estimated"]]
    both = pair(gains, "solver", *PAPER_SOLVERS, on=CASE)
    return in_most(both, both.ratio > 1, GKB_gains=both.cost, RSVD_gains=both.cost_other)


def gain_falls_with_rank(costs: Costs) -> Finding:
    ends = ends_of_rank(_gains(costs), ["field", "scale", "padding_percent", "solver"])
    return in_most(
        ends, ends.ratio < ends.ratio_first, last_over_first=ends.ratio / ends.ratio_first
    )


def gkb_cheaper_at_small_rank(costs: Costs) -> Finding:
    ratios = _solver_ratios(costs)
    ratios = ratios[ratios.divisor >= SMALL_RANK_DIVISOR]
    return in_most(ratios, ratios.ratio < 1, ratio=ratios.ratio)


def rsvd_cheaper_at_large_rank(costs: Costs) -> Finding:
    ratios = _solver_ratios(costs)
    ratios = ratios[ratios.divisor <= LARGE_RANK_DIVISOR]
    return in_most(ratios, ratios.ratio > 1, ratio=ratios.ratio)


def solver_ratio_rises_with_scale(costs: Costs) -> Finding:
    rising = _solver_ratios(costs).sort_values("scale")
    ends = ends_of(rising, ["field", "divisor", "padding_percent"], "scale")
    growth = ends.ratio / ends.ratio_first
    return in_most(ends, growth > 1, last_over_first=growth)


def cost_ignores_field(costs: Costs) -> Finding:
    both = pair(costs.iteration, "field", "gravity", "magnetic")
    return in_most(both, both.ratio.between(1 / ALMOST_EQUAL, ALMOST_EQUAL), ratio=both.ratio)


def rsvd_cheapest_for_gravity(costs: Costs) -> Finding:
    both = pair(where(costs.total, field="gravity"), "solver", *PAPER_SOLVERS)
    wins = both.converged_other & (~both.converged | (both.ratio > 1))
    return in_every(both, wins, ratio=both.ratio)


def gkb_cheapest_for_magnetic(costs: Costs) -> Finding:
    both = pair(where(costs.total, field="magnetic"), "solver", *PAPER_SOLVERS)
    both = both[both.divisor > 3]
    wins = both.converged & (~both.converged_other | (both.ratio < 1))
    return in_most(both, wins, ratio=both.ratio)


def gkb_loses_its_lead_at_a_third(costs: Costs) -> Finding:
    both = pair(where(costs.total, field="magnetic", divisor=3), "solver", *PAPER_SOLVERS)
    return in_most(both, both.ratio >= 1 / ALMOST_EQUAL, ratio=both.ratio)


_GAIN = "The ratio of direct G's cost to the FFT's, for one iteration,"
_SOLVERS = "The ratio of GKB's cost to RSVD's, for one iteration by FFT,"
CLAIMS: tuple[Claim[Costs], ...] = (
    Claim(
        1,
        "fft-beats-direct",
        "On large problems the FFT beats direct G, whatever the solver and the field",
        "Sections 3.3.1 and 4",
        f"{_GAIN} is above 1 in every case with ℓ ≥ {LARGE_SCALE}.",
        fft_wins_at_large_scale,
    ),
    Claim(
        2,
        "fft-beats-direct-for-gkb",
        "With GKB the FFT beats direct G at every size",
        "Section 3.3.1",
        f"{_GAIN} is above 1 in every GKB case.",
        fft_always_wins_for_gkb,
    ),
    Claim(
        3,
        "direct-suits-small-rsvd",
        "With RSVD at ℓ = 4 and 5 the FFT brings no gain",
        "Section 3.3.1, Figure 5",
        f"{_GAIN} is at most 1 in every such case without padding.",
        fft_does_not_pay_for_small_rsvd,
    ),
    Claim(
        4,
        "gkb-gains-more",
        "The FFT helps GKB more than it helps RSVD",
        "Section 4",
        f"{_GAIN} is larger for GKB than for RSVD in most cases.",
        gkb_gains_more,
    ),
    Claim(
        5,
        "gain-falls-with-t",
        "The gain from the FFT falls as t grows",
        "Section 3.3.1",
        f"{_GAIN} is lower at the largest t than at the smallest, for most problems and solvers.",
        gain_falls_with_rank,
    ),
    Claim(
        6,
        "gkb-iteration-cheaper-at-small-t",
        "At small t an iteration of GKB costs less than one of RSVD",
        "Figure 6",
        f"{_SOLVERS} is below 1 in most cases with t ≤ m/{SMALL_RANK_DIVISOR}.",
        gkb_cheaper_at_small_rank,
    ),
    Claim(
        7,
        "rsvd-iteration-cheaper-at-large-t",
        "At large t an iteration of RSVD costs less than one of GKB",
        "Figure 6. The paper notes that its flop counts say otherwise",
        f"{_SOLVERS} is above 1 in most cases with t ≥ m/{LARGE_RANK_DIVISOR}.",
        rsvd_cheaper_at_large_rank,
    ),
    Claim(
        8,
        "cost-ignores-field",
        "An iteration costs almost the same for gravity and magnetic data",
        "Section 3.3.1",
        f"The ratio of the two costs is within a factor of {ALMOST_EQUAL:g} of 1 in most cases. "
        "The factor is our reading of “almost”.",
        cost_ignores_field,
    ),
    Claim(
        9,
        "rsvd-faster-for-gravity",
        "For gravity data RSVD always converges at less cost than GKB",
        "Sections 3.3.2 and 4",
        "In every case without padding, RSVD converges, and GKB costs more or does not converge. "
        "The ratio is GKB's cost over RSVD's.",
        rsvd_cheapest_for_gravity,
        on_totals=True,
    ),
    Claim(
        10,
        "gkb-faster-for-magnetic",
        "For magnetic data GKB converges at less cost than RSVD, for t below m/3",
        "Sections 3.3.2 and 4",
        "In most cases with t below m/3 and no padding, GKB converges, and RSVD costs more or does "
        "not converge. The ratio is GKB's cost over RSVD's.",
        gkb_cheapest_for_magnetic,
        on_totals=True,
    ),
    Claim(
        28,
        "gkb-no-faster-at-a-third",
        "For magnetic data at t = m/3, GKB is no longer clearly the cheaper",
        "Section 3.3.2, Figure 8",
        f"In most cases without padding, GKB's cost to convergence is at least 1/{ALMOST_EQUAL:g} "
        "of RSVD's.",
        gkb_loses_its_lead_at_a_third,
        on_totals=True,
    ),
    Claim(
        29,
        "gkb-over-rsvd-rises-with-scale",
        "The cost of a GKB iteration over that of RSVD rises with ℓ",
        "Section 3.3.1, Figure 6",
        f"{_SOLVERS} is higher at the largest ℓ than at the smallest, for most fields and s.",
        solver_ratio_rises_with_scale,
    ),
)
