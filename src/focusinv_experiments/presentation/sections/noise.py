"""How far the results move with the draw of the noise."""

import pandas as pd

from focusinv_experiments.presentation.claims.finding import Verdict
from focusinv_experiments.presentation.claims.page import ESTIMATED, Judgement
from focusinv_experiments.presentation.measurements import Study
from focusinv_experiments.presentation.tables.table import markdown_table
from focusinv_experiments.presentation.wording import listed, solver_name

_NONE = "No case of this set was run with several seeds."


def spread(study: Study) -> list[str]:
    heading, cases = "## Spread over the seeds", study.seed_ranges.dropna(subset="iterations_paper")
    if cases.empty:
        return [heading, _NONE]

    def row(own: pd.DataFrame) -> dict[str, object]:
        counts, errors = (
            own[f"{name}_most"] - own[f"{name}_least"] for name in ("iterations", "relative_error")
        )
        inside = {
            name: own[f"{name}_paper"].between(own[f"{name}_least"], own[f"{name}_most"]).sum()
            for name in ("iterations", "relative_error")
        }
        return {
            "Count": len(own),
            "One outcome for all seeds": (own.converged_least == own.converged_most).sum(),
            "Range of K": f"{counts.median():g} ({counts.max():g})",
            "Range of the error": f"{errors.median():.3f} ({errors.max():.3f})",
            "Paper's K inside": inside["iterations"],
            "Paper's error inside": inside["relative_error"],
        }

    rows = [
        {"Cases": f"{field}, {solver_name(solver)}"} | row(own)
        for (field, solver), own in cases.groupby(["field", "solver"])
    ]
    divisors = ", ".join(map(str, sorted(set(cases.divisor), reverse=True)))
    return [
        heading,
        f"Seeds {listed(study.ours.by_seed)}, at ℓ = {listed(cases.scale)} and s = {divisors}"
        + ", without padding" * (not cases.padding_percent.any())
        + ". A seed draws the noise, and RSVD's random numbers.",
        markdown_table(pd.DataFrame([*rows, {"Cases": "all"} | row(cases)])),
        "A range is the greatest value less the least, over the seeds of one case. The table gives "
        "its median over the cases, and in brackets its largest. The last two columns count the "
        "cases in which the paper's number lies within the range of ours.",
    ]


def verdicts(judgements: list[Judgement]) -> list[str]:
    rows = []
    for judgement in judgements:
        for judged, seeds in judgement.seeds.items():
            whole = judgement.findings[judged].verdict
            holding = sum(finding.verdict is Verdict.HOLDS for finding in seeds.values())
            same = all(finding.verdict is whole for finding in seeds.values())
            rows.append(
                {
                    "Claim": str(judgement.claim.number)
                    + f", {judged}" * (len(judgement.findings) > 1),
                    "Verdict on all sizes": whole,
                    "Cases met, seed by seed": ", ".join(
                        f"{finding.met}/{finding.cases}" for finding in seeds.values()
                    )
                    + f" {ESTIMATED}" * any(finding.estimated for finding in seeds.values()),
                    "Seeds for which it holds": f"{holding} of {len(seeds)}",
                    "That verdict for every seed": "yes" if same else "no",
                }
            )
    table = markdown_table(pd.DataFrame(rows), align=":--") if rows else _NONE
    return ["## Verdicts for each seed", table]
