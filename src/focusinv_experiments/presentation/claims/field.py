"""The claims about the field survey."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from focusinv_experiments.presentation.claims.finding import (
    Claim,
    Finding,
    Verdict,
    in_every,
    untested,
)
from focusinv_experiments.presentation.measurements import Measurements, where
from focusinv_experiments.presentation.wording import STAND_IN, figures

RSVD_ITERATION_LIMIT = 50
LARGELY_EQUAL = 0.25
WIDE_RANGE_OF_CELLS = 10
PAPER_ITERATIONS = 18  # the middle of its 17 to 19
DEEP, LITTLE = 1000.0, 0.25


def _runs(results: Measurements, solver: str) -> pd.DataFrame:
    """Those with the paper's t = m/8."""
    runs = where(results.field, solver=solver)
    return runs[runs["rank"] == runs.n_data // 8]


def _on_real_data(judge: Callable[[Measurements], Finding], results: Measurements) -> Finding:
    finding = judge(results)
    if results.stand_in:
        return untested(f"This needs a real survey. On the {STAND_IN}: {finding.evidence}")
    return finding


def gkb_converges(results: Measurements) -> Finding:
    runs = _runs(results, "gkb")
    return in_every(runs, runs.converged, iterations=runs.iterations)


def rsvd_does_not_converge(results: Measurements) -> Finding:
    runs = _runs(results, "rsvd")
    runs = runs[runs.converged | (runs.iterations >= RSVD_ITERATION_LIMIT)]
    met = ~runs.converged | (runs.iterations > RSVD_ITERATION_LIMIT)
    return in_every(runs, met, iterations=runs.iterations, last_scaled_misfit=runs.chi2_scaled)


def convergence_ignores_cells(results: Measurements) -> Finding:
    runs = _runs(results, "gkb")
    median = runs.iterations.median()
    met = runs.converged & ((runs.iterations - median).abs() <= max(1, LARGELY_EQUAL * median))
    finding = in_every(runs, met, iterations=runs.iterations)
    growth = runs.cells.max() / runs.cells.min()
    if finding.verdict is not Verdict.NOT_TESTED and growth < WIDE_RANGE_OF_CELLS:
        return untested(f"n grows only {figures(growth, 2)} times. {finding.evidence}")
    return finding


def alpha_trend(results: Measurements, column: str, power: float) -> Finding:
    runs = _runs(results, "gkb")
    if len(runs) < 2:
        return untested("Fewer than two meshes were run with t = m/8.")
    finding = in_every(runs.iloc[1:], power * runs[column].diff().iloc[1:] > 0)
    coarsest, finest = runs[column].iloc[[0, -1]]
    rest = runs[column] / runs.cells**power
    return finding.adding(
        f"α is {coarsest:.3g} on the coarsest mesh, {finest:.3g} on the finest. Divided by "
        f"n^{power:g}, it varies by a factor of {figures(rest.max() / rest.min(), 2)}."
    )


def risk_has_a_minimum(results: Measurements) -> Finding:
    curves = results.source.risk_curves.dropna().sort_values("alpha")
    inside = {
        case: 0 < curve.risk.argmin() < len(curve) - 1 for case, curve in curves.groupby("case")
    }
    runs = where(_runs(results, "gkb"), case=tuple(inside))
    return in_every(runs, runs.case.map(inside).astype(bool))


def iterations_as_in_the_paper(results: Measurements) -> Finding:
    runs = _runs(results, "gkb")
    met = (runs.iterations / PAPER_ITERATIONS - 1).abs() <= LARGELY_EQUAL
    return in_every(runs, met, iterations=runs.iterations)


def little_structure_at_depth(results: Measurements) -> Finding:
    shown = where(results.source.panels, figure=16).case
    runs = where(results.field, case=tuple(shown))

    def deep_percent(case: str, padding: bool) -> float:
        view = results.source.view(case)
        mesh, model = view.mesh, view.model
        if not padding:
            under = (
                np.isin(cells.round(), nodes.round())
                for cells, nodes in ((mesh.northing, view.northing), (mesh.easting, view.easting))
            )
            model = model * np.outer(*under)
        return float(100 * model[mesh.upward < -DEEP].sum() / model.sum())

    whole, unpadded = (runs.case.map(partial(deep_percent, padding=it)) for it in (True, False))
    return in_every(runs, whole <= 100 * LITTLE, percent=whole, without_the_padding=unpadded)


def _claim(
    number: int,
    name: str,
    statement: str,
    criterion: str,
    judge: Callable[[Measurements], Finding],
    formula: str = "",
) -> Claim[Measurements]:
    return Claim(
        number, name, statement, "Section 3.4", criterion, partial(_on_real_data, judge), formula
    )


_STEPS = "in every step from one mesh to the next finer one."
CLAIMS = (
    _claim(
        22,
        "field-gkb-converges",
        "On the field survey GKB converges with t = m/8",
        "It reaches the χ² target on every mesh.",
        gkb_converges,
    ),
    _claim(
        23,
        "field-rsvd-fails",
        "On the field survey RSVD does not converge with the same t",
        f"No run reaches the χ² target within {RSVD_ITERATION_LIMIT} iterations.",
        rsvd_does_not_converge,
    ),
    _claim(
        24,
        "field-convergence-ignores-n",
        "The convergence on the field survey hardly depends on n",
        f"While n grows {WIDE_RANGE_OF_CELLS} times or more, every run converges, in a count "
        f"within {100 * LARGELY_EQUAL:g} % or one iteration of the median. The margin is our "
        "reading of “largely independent”.",
        convergence_ignores_cells,
    ),
    _claim(
        25,
        "field-first-alpha-rises",
        "The first α rises with n",
        f"It rises {_STEPS}",
        partial(alpha_trend, column="alpha_first", power=3.5),
        "The paper's formula for the first α has the factor (n/m)^3.5.",
    ),
    _claim(
        26,
        "field-last-alpha-falls",
        "The last α falls with n",
        f"It falls {_STEPS}",
        partial(alpha_trend, column="alpha_last", power=-0.5),
    ),
    _claim(
        27,
        "field-upre-has-a-minimum",
        "The UPRE function has a well-defined minimum at the last iteration",
        "On every mesh, its least value lies inside the range that was searched, not at an end.",
        risk_has_a_minimum,
    ),
    _claim(
        36,
        "field-iterations",
        "On the field survey GKB takes 17 to 19 iterations",
        f"On every mesh the count is within {100 * LARGELY_EQUAL:g} % of {PAPER_ITERATIONS}.",
        iterations_as_in_the_paper,
    ),
    _claim(
        37,
        "field-little-at-depth",
        f"The field model has little structure below {DEEP:g} m",
        f"On the coarsest and the finest mesh, at most {100 * LITTLE:g} % of the summed "
        "susceptibility lies below that depth. The share is our reading of “little”.",
        little_structure_at_depth,
    ),
)
