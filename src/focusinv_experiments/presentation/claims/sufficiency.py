"""The claims that some t, oversampling or memory is enough, with how little would do."""

from functools import partial

import pandas as pd

from focusinv.arrays import Precision
from focusinv.inversion.protocol import Size
from focusinv_experiments.paper import sizes
from focusinv_experiments.paper.printed import PrintedIteration
from focusinv_experiments.paper.trials.catalogue import PREFERRED, SMALLEST_RANK
from focusinv_experiments.presentation.claims.convergence import COMPARABLE, MARGIN
from focusinv_experiments.presentation.claims.finding import (
    Claim,
    Finding,
    in_every,
    in_most,
    untested,
)
from focusinv_experiments.presentation.measurements import (
    DATA_SPACE,
    PAPER_SOLVERS,
    PRINTED,
    Measurements,
    pair,
    where,
)
from focusinv_experiments.presentation.wording import listed, solver_name, span

SATISFACTORY_ERROR = 0.74  # the largest that the paper accepts, in its Figure 11
MILLION_CELLS = range(11, 1000)
DESKTOP_MEMORY_GB = 32
_MESH = ["field", "scale", "padding_percent"]


def _preferred(results: Measurements) -> pd.DataFrame:
    """The runs of the solver that the paper prefers for each field, and its trials at small t."""
    trials = where(results.trials, experiment=SMALLEST_RANK).assign(padding_percent=0)
    runs = pd.concat([results.runs, trials], ignore_index=True)
    return runs[runs.solver == runs.field.map(PREFERRED)]


def _against_larger_rank(results: Measurements, field: str) -> pd.DataFrame:
    """The runs with t ≤ m/8, and whether each ``passes`` beside the ``best`` at a larger t."""
    runs = where(_preferred(results), field=field)
    best = runs[runs.divisor < 8].groupby(_MESH).relative_error.min().rename("best")
    runs = runs[runs.divisor >= 8].merge(best.reset_index())
    return runs.assign(passes=runs.converged & (runs.relative_error <= COMPARABLE * runs.best))


def _smallest_that_passes(runs: pd.DataFrame) -> str:
    """For each mesh without padding, the t from which every larger one passes."""
    found: dict[str, list[int]] = {}
    for (field, scale), own in where(runs, padding_percent=0).groupby(["field", "scale"]):
        failing = own.divisor[~own.passes].min()
        passing = own.divisor[~(own.divisor >= failing)].max()
        if pd.notna(passing):
            rank = f" = {sizes.rank(scale, passing)}, and m/{failing} fails"
            bound = ", the smallest that was run" if pd.isna(failing) else rank
            name = f"for {field} data " * (runs.field.nunique() > 1)
            found.setdefault(f"{name}at ℓ = {{}}, m/{passing}{bound}", []).append(scale)
    parts = "; ".join(text.format(listed(scales)) for text, scales in found.items())
    return f"The smallest t that passes: {parts}." * bool(parts)


def an_eighth_is_enough(results: Measurements, field: str) -> Finding:
    runs = _against_larger_rank(results, field)
    own = where(runs, divisor=8)
    if own.empty:
        return untested("No problem was run both at t = m/8 and at a larger t.")
    finding = in_every(own, own.passes, error=own.relative_error, least_at_larger_t=own.best)
    return finding.adding(_smallest_that_passes(runs))


def an_eighth_is_needed(results: Measurements) -> Finding:
    runs = where(_against_larger_rank(results, "magnetic"), divisor=(20, 25, 40))
    return in_most(runs, ~runs.passes, error_over_the_least=runs.relative_error / runs.best)


def a_twentieth_is_enough(results: Measurements) -> Finding:
    runs = where(_preferred(results), scale=MILLION_CELLS, divisor=range(20, 10**6))
    runs = runs.assign(passes=runs.converged & (runs.relative_error <= SATISFACTORY_ERROR))
    own = where(runs, divisor=20)
    if own.empty:
        return untested(f"Neither solver was run at ℓ ≥ {MILLION_CELLS[0]} with t = m/20.")
    finding = in_every(own, own.passes, error=own.relative_error, iterations=own.iterations)
    return finding.adding(_smallest_that_passes(runs))


def oversampling_is_enough(results: Measurements) -> Finding:
    def beside_most(percent: int) -> tuple[pd.DataFrame, pd.Series]:
        keys = ["field", "scale", "divisor", "solver"]
        both = pair(results.by_oversampling, "percent", percent, 25, on=keys)
        close = both.relative_error <= COMPARABLE * both.relative_error_other
        return both, close & (both.converged | ~both.converged_other)

    (usual, met), (_, met_without) = beside_most(5), beside_most(0)
    finding = in_every(usual, met, error_ratio=usual.relative_error / usual.relative_error_other)
    without = f"With no oversampling it is met in {met_without.sum()} of {len(met_without)}."
    return finding.adding(without * bool(len(usual)))


def a_million_cells_fit_a_desktop(results: Measurements) -> Finding:
    runs = where(results.runs, solver=PAPER_SOLVERS, scale=MILLION_CELLS)
    timed = where(results.all_timings, form=PRINTED, operator="fft")
    timed = timed.dropna(subset="solver_memory_mb").sort_values("solver_memory_mb")
    largest = timed.drop_duplicates("solver", keep="last").set_index("solver", drop=False)
    runs = where(runs, solver=tuple(largest.solver))
    if runs.empty:
        return untested(f"This needs runs at ℓ ≥ {MILLION_CELLS[0]}, and printed timings.")

    def counted(case: pd.Series, precision: Precision) -> float:
        algorithm = PrintedIteration(solver=case.solver, rank=int(case["rank"]))
        return algorithm.memory(Size(int(case.n_data), int(case.n_cells), precision)) / 1e9

    measured_over_counted = largest.apply(
        lambda case: case.solver_memory_mb / 1e3 / counted(case, case.precision), axis=1
    )
    needed = runs.apply(counted, axis=1, precision="double") * runs.solver.map(
        measured_over_counted
    )
    met = runs.converged & (needed.groupby(runs.scale).transform("max") > DESKTOP_MEMORY_GB)
    each = ", ".join(
        f"{solver_name(solver)} {span(own)} GB" for solver, own in needed.groupby(runs.solver)
    )
    lean = where(runs, form=DATA_SPACE).peak_memory_mb.dropna() / 1e3
    return in_every(runs.assign(estimated=True), met).adding(
        f"As printed: {each}, and half of that in single precision."
        + (
            f" In data space and single precision, the measured peak is {span(lean)} GB."
            if len(lean)
            else ""
        )
    )


_ENOUGH = (
    "Every run at t = m/8 converges, with an error at most "
    f"{MARGIN} above the least at any larger t. The margin is our reading of “sufficient”."
)
CLAIMS: tuple[Claim[Measurements], ...] = (
    Claim(
        16,
        "eighth-enough-for-gravity",
        "t = m/8 is enough for gravity data with RSVD",
        "Abstract, Section 4",
        _ENOUGH,
        partial(an_eighth_is_enough, field="gravity"),
    ),
    Claim(
        17,
        "eighth-enough-for-magnetic",
        "t = m/8 is enough for magnetic data with GKB",
        "Abstract, Section 4",
        _ENOUGH,
        partial(an_eighth_is_enough, field="magnetic"),
    ),
    Claim(
        18,
        "twentieth-enough-when-large",
        "t = m/20 is enough when m is about 50,000",
        "Abstract, Section 3.3.3",
        f"At ℓ ≥ {MILLION_CELLS[0]} and t = m/20, every run of the solver that the paper prefers "
        f"for the field converges, with an error of at most {SATISFACTORY_ERROR}: the largest "
        "that the paper accepts there. Our errors are lower than its own, so this is a weak test.",
        a_twentieth_is_enough,
    ),
    Claim(
        21,
        "million-cells-on-a-desktop",
        f"A million cells can be inverted on a desktop computer with over {DESKTOP_MEMORY_GB} GB",
        "Abstract, Section 3.3.3",
        f"Every run of GKB or RSVD at ℓ ≥ {MILLION_CELLS[0]} converges. As printed and in double "
        f"precision, at least one of the two would need over {DESKTOP_MEMORY_GB} GB on each mesh. "
        "That need is a count of the solver's arrays, scaled to the memory that was measured in "
        "its largest timed iteration.",
        a_million_cells_fit_a_desktop,
    ),
    Claim(
        34,
        "eighth-needed-for-magnetic",
        "t = m/8 is needed for magnetic data with GKB",
        "Section 3.3.2",
        "Most runs with t from m/40 to m/20 fail the criterion of claim 17.",
        an_eighth_is_needed,
    ),
    Claim(
        35,
        "oversampling-enough",
        "An oversampling of 5 % is enough",
        "Section 2.4",
        f"In every trial the error is at most {MARGIN} above that with an oversampling of 25 %, "
        "and the run converges if that one does. The paper itself calls 5 % a compromise.",
        oversampling_is_enough,
    ),
)
