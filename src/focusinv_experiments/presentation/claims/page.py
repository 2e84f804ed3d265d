"""Judging every claim, and writing claims.md."""

from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from focusinv_experiments.presentation.claims import convergence, cost, field
from focusinv_experiments.presentation.claims.finding import Claim, Finding, Verdict
from focusinv_experiments.presentation.flops import FLOPS
from focusinv_experiments.presentation.measurements import DATA_SPACE, PRINTED, Study
from focusinv_experiments.presentation.tables.table import escape_markdown, markdown_table
from focusinv_experiments.presentation.wording import FORM_NAMES, PAPER, runs_note, survey_note

OURS = "our runs"
THEIRS = "the paper's own numbers"
COST_FORMS = {**FORM_NAMES, FLOPS: "flop counts"}
COST, SYNTHETIC, FIELD = "Cost", "The synthetic model", "The field survey"


@dataclass(frozen=True)
class Judgement:
    """``findings`` go by what was judged. ``check`` is the same test on the paper's numbers."""

    topic: str
    claim: Claim
    findings: dict[str, Finding]
    check: Finding


def judge_claims(study: Study) -> list[Judgement]:
    ours, paper = study.ours, study.paper
    costs = {COST_FORMS[form]: cost.costs_of(ours, form) for form in (PRINTED, DATA_SPACE, FLOPS)}
    reported = cost.costs_of(paper, PRINTED)
    judgements = [
        Judgement(COST, c, {form: c.judge(own) for form, own in costs.items()}, c.judge(reported))
        for c in cost.CLAIMS
    ]
    for topic, claims in ((SYNTHETIC, convergence.CLAIMS), (FIELD, field.CLAIMS)):
        judgements += [Judgement(topic, c, {OURS: c.judge(ours)}, c.judge(paper)) for c in claims]
    return judgements


def claims_page(study: Study) -> str:
    source = study.ours.source
    judgements = judge_claims(study)
    numbers = {judgement.claim.name: index for index, judgement in enumerate(judgements, 1)}
    blocks = [
        f"# The paper's claims, judged from the `{source.name}` results",
        f"Each conclusion of {PAPER} has a criterion, and a verdict computed from the runs. What "
        "the paper says of all cases, or calls sufficient, must hold in every case. What it says "
        "in general must hold in most, which means more than half. A verdict speaks only for the "
        "cases that its evidence names. As a check, each criterion is also applied to the numbers "
        "that the paper tabulates.",
        f"**This set is unfinished: {source.missing} of its cases are missing.**"
        * bool(source.missing),
        escape_markdown(runs_note(study.ours.runs)),
    ]
    remarks = {
        COST: "Cost depends on the implementation, so there is a verdict for each form: the "
        "algorithms as printed, with their n × t bases; the data-space forms, which give the same "
        "models without them; and the paper's flop counts, which for one iteration need no run and "
        "are taken at ℓ = 4 to 7. An estimated case has a direct-G time from a sample of the "
        "products, or a total that is our iteration count times the time of one iteration.",
        SYNTHETIC: "Our bodies and noise fit the paper's text but are not its own.",
        FIELD: "The paper's survey, at Wuskwatim Lake, is not public. On other data these "
        "verdicts say whether its findings carry over. " + escape_markdown(survey_note(study.ours)),
    }
    topics = {topic: list(own) for topic, own in groupby(judgements, lambda j: j.topic)}
    for topic, own in topics.items():
        rows = [
            {"No.": numbers[j.claim.name], "Claim": j.claim.statement}
            | {_capital(judged): finding.verdict for judged, finding in j.findings.items()}
            for j in own
        ]
        blocks += [f"## {topic}", remarks[topic], markdown_table(pd.DataFrame(rows), align=":--")]
    blocks.append("## Evidence")
    for judgement in judgements:
        blocks += _evidence(numbers[judgement.claim.name], judgement)
    return "\n\n".join(filter(None, blocks)) + "\n"


def _evidence(number: int, judgement: Judgement) -> list[str]:
    claim, check = judgement.claim, judgement.check
    lines = [
        f"- {_capital(judged)}: **{finding.verdict}**. {escape_markdown(finding.evidence)}"
        for judged, finding in judgement.findings.items()
    ]
    if check.verdict is Verdict.NOT_TESTED:
        lines.append("- Check: the paper tabulates no numbers for this.")
    else:
        lines.append(f"- Check on {THEIRS}: {check.verdict}. {escape_markdown(check.evidence)}")
    return [
        f"### {number}. {escape_markdown(claim.statement)}",
        escape_markdown(f"{claim.place}. Criterion: {claim.criterion}"),
        "\n".join(lines),
    ]


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
