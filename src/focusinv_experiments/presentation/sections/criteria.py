"""The verdicts that differ by field, and those that no run could change."""

import pandas as pd

from focusinv_experiments.presentation.claims.finding import Finding
from focusinv_experiments.presentation.claims.page import Judgement
from focusinv_experiments.presentation.tables.table import markdown_table
from focusinv_experiments.presentation.wording import listed


def by_field(judgements: list[Judgement]) -> list[str]:
    def cell(finding: Finding) -> str:
        return finding.verdict + f": {finding.met} of {finding.cases}" * bool(finding.cases)

    rows = [
        {
            "Claim": j.claim.number,
            "Data": name,
            "Our runs": cell(ours),
            "The paper's tables": cell(check),
        }
        for j in judgements
        if j.fields
        for name, (ours, check) in (j.fields | {"both": (*j.findings.values(), j.check)}).items()
    ]
    return ["## Verdicts for each field", markdown_table(pd.DataFrame(rows), align=":--")]


def by_formula(judgements: list[Judgement]) -> list[str]:
    claims: dict[tuple[str, str], list[int]] = {}
    for judgement in judgements:
        for judged in judgement.findings:
            if formula := judgement.formula(judged):
                claims.setdefault((judged, formula), []).append(judgement.claim.number)
    rows = [
        {"Claims": listed(numbers), "Judged by": judged, "Why no run could change it": formula}
        for (judged, formula), numbers in claims.items()
    ]
    return [
        "## Verdicts that follow from a formula",
        markdown_table(pd.DataFrame(rows), align=":--"),
    ]
