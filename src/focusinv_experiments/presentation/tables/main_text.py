"""Tables 1 to 3: the costs of standard operations, the problem sizes and the field survey."""

import pandas as pd

from focusinv_experiments.paper import sizes
from focusinv_experiments.presentation.flops import iteration_flops, product_flops
from focusinv_experiments.presentation.measurements import Study, where
from focusinv_experiments.presentation.tables.beside import LEGEND, beside, cells, hundredths, whole
from focusinv_experiments.presentation.tables.table import Table
from focusinv_experiments.presentation.wording import (
    PAPER,
    STAND_IN,
    brief,
    figures,
    skipped_note,
    solver_name,
    survey_note,
)

_EXAMPLES = ((4, 8), (12, 20))  # (ℓ, s)


def operation_costs(_: Study) -> Table:
    def counts(m: float, n: float, t: float) -> dict[tuple[str, str], float]:
        return {
            ("GX", "2mnt"): product_flops("direct", m, n, t),
            ("GᵀY", "2mnt"): product_flops("direct", m, n, t),
            ("svds(B)", "6t(m + t)"): 6 * t * (m + t),
            ("MGS(C)", "2mt²"): 2 * m * t**2,
            ("eig(AᵀA)", "9t³"): 9 * t**3,
            ("qr(Z)", "4t²(m − t/3)"): 4 * t**2 * (m - t / 3),
            ("GX or GᵀY by FFT", "4nt log₂(4m)"): product_flops("fft", m, n, t),
            ("GKB by FFT", "8nt log₂(4m) + 2t²(n + m)"): iteration_flops("gkb", "fft", m, n, t),
            ("RSVD by FFT", "16nt log₂(4m) + 4t²(2n + 3m/2) + 5t³"): iteration_flops(
                "rsvd", "fft", m, n, t
            ),
        }

    numbers = pd.DataFrame(list(counts(1, 1, 1)), columns=["operation", "flops"])
    shown = numbers.set_axis(["Operation", "Flops"], axis=1)
    for scale, divisor in _EXAMPLES:
        rank = sizes.rank(scale, divisor)
        flops = pd.Series(list(counts(sizes.n_data(scale), sizes.n_cells(scale), rank).values()))
        numbers[f"flops_at_scale_{scale}_rank_{rank}"] = flops
        shown[f"Gflop, ℓ = {scale} and t = {rank}"] = (flops / 1e9).map(figures)
    notes = (
        f"The formulas are those of {PAPER}: its Table 1, and in the last three rows its Section "
        "2.5. The numbers are their values at two sizes, not measurements.",
        "G is m × n, X is n × t, AᵀA is t × t, and Y, Z and C are m × t. B is bidiagonal.",
    )
    return Table("Table 1. Costs of standard operations", numbers, shown, notes)


def problem_sizes(study: Study) -> Table:
    ours, paper = (
        side.source.sizes.drop(columns="case").astype(float) for side in (study.ours, study.paper)
    )
    values = [column for column in ours.columns if column != "scale"]
    nothing = pd.DataFrame({"scale": [], "reason": []})
    rows = beside(ours, nothing, paper, ["scale"], values).drop(columns="reason")
    shapes = [sizes.mesh_shape(int(scale))[::-1] for scale in rows.scale]
    shown = pd.DataFrame({"ℓ": rows.scale.map(whole), "(s_x, s_y, n_z)": list(map(str, shapes))})
    for heading, column in (("m", "n_data"), ("n", "n_cells"), ("n, padded", "n_cells_padded")):
        shown[heading] = cells(rows, column, whole)
    for symbol, name, digits in (("τ₂", "tau2", 4), ("SNR (dB)", "snr", 1)):
        for field in ("gravity", "magnetic"):
            shown[f"{symbol}, {field}"] = cells(rows, f"{name}_{field}", f"{{:.{digits}f}}".format)
    notes = (
        f"In brackets: the number of {PAPER}. –: not in this set of results.",
        "The paper's values of τ₂ belong to its own bodies and noise. It prints the padded sizes "
        "for ℓ = 9 and 11 to five digits.",
    )
    return Table("Table 2. Problem sizes and noise", rows, shown, notes)


def field_survey(study: Study) -> Table:
    ours, survey = study.ours, study.ours.source.survey
    values = ["cells", "layer_thickness_m", "iterations", "converged"]
    values += ["alpha_first", "alpha_last", "chi2_scaled", "cost"]
    keys = ["solver", "layers"]
    rows = beside(ours.field, ours.skipped_field, study.paper.field, keys, values, ["rank"])
    shown = pd.DataFrame(
        {
            "Solver": rows.solver.map(solver_name),
            "n": rows.cells.fillna(rows.cells_paper).map(whole).replace("nan", "–"),
            "n_z": rows.layers,
            "Δz (m)": cells(rows, "layer_thickness_m", lambda value: f"{value:.3g}"),
            "K": cells(rows, "iterations", whole, stars=True),
            "α, first": cells(rows, "alpha_first", "{:.2e}".format),
            "α, last": cells(rows, "alpha_last", figures),
            "χ²/(m + √(2m))": cells(rows, "chi2_scaled", hundredths),
            "Cost (s)": cells(rows, "cost", brief),
        }
    )
    name = STAND_IN if ours.stand_in else survey["title"] if survey else "no survey"
    ranks = ", ".join(map(whole, where(ours.field, solver="gkb")["rank"].unique()))
    notes = (
        f"{LEGEND} *: not converged. Our cost is CPU time, for the data-space forms."
        + f" t = {ranks}." * bool(ranks),
        "The paper's numbers are for other data, from Wuskwatim Lake, with t = 480.",
        survey_note(ours),
        skipped_note(ours.skipped_field),
    )
    numbers = rows.assign(survey=name, credit=survey["credit"] if survey else "")
    return Table(f"Table 3. Inversion of the field survey: {name}", numbers, shown, notes)
