"""Judging every claim, and writing claims.md."""

from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from focusinv_experiments.paper.cases import FIELD_NAMES
from focusinv_experiments.presentation.claims import convergence, cost, field, numbers, sufficiency
from focusinv_experiments.presentation.claims.finding import Claim, Finding, Verdict, untested
from focusinv_experiments.presentation.flops import FLOPS
from focusinv_experiments.presentation.measurements import DATA_SPACE, PRINTED, Measurements, Study
from focusinv_experiments.presentation.tables.table import escape_markdown, markdown_table
from focusinv_experiments.presentation.wording import FORM_NAMES, PAPER, runs_note, survey_note

OURS = "our runs"
THEIRS = "the paper's own numbers"
COST_FORMS = {**FORM_NAMES, FLOPS: "flop counts"}
BY_FORMULA, ESTIMATED = "‡", "†"
COST, SYNTHETIC, FIELD = "Cost", "The synthetic model", "The field survey"
NUMBERS = "Beside the paper's tables"


@dataclass(frozen=True)
class Judgement:
    """``findings`` go by what was judged. ``check`` is the same test on the paper's numbers.

    ``fields`` has a finding and its check for each field, and ``seeds`` the findings of each seed
    on the repeated runs alone. ``measured`` has the findings without their estimated cases.
    """

    topic: str
    claim: Claim
    findings: dict[str, Finding]
    check: Finding
    fields: dict[str, tuple[Finding, Finding]]
    seeds: dict[str, dict[int, Finding]]
    measured: dict[str, Finding]

    def formula(self, judged: str) -> str:
        """Why no run could change that verdict, or "" if one could."""
        if judged == COST_FORMS[FLOPS] and not self.claim.on_totals:
            return "The flop count of one iteration is a formula."
        return self.claim.formula

    def verdict(self, judged: str) -> str:
        finding = self.findings[judged]
        if finding.verdict is not Verdict.NOT_TESTED and self.formula(judged):
            return f"{finding.verdict} {BY_FORMULA}"
        return finding.verdict + f" {ESTIMATED}" * bool(finding.estimated)


def judge_claims(study: Study) -> list[Judgement]:
    ours, paper = study.ours, study.paper
    costs, reported = _costs(ours), cost.costs_of(paper, PRINTED)
    costs_by_seed = {seed: _costs(own) for seed, own in ours.by_seed.items()}
    judgements = []
    for claim in cost.CLAIMS:
        findings = {form: claim.judge(own) for form, own in costs.items()}
        seeds = {
            form: {seed: claim.judge(own[form]) for seed, own in costs_by_seed.items()}
            for form in costs
            if claim.on_totals
        }
        measured = {
            form: claim.judge(own.measured())
            for form, own in costs.items()
            if findings[form].estimated
        }
        check = claim.judge(reported)
        judgements.append(Judgement(COST, claim, findings, check, {}, _tested(seeds), measured))
    synthetic = sorted((*convergence.CLAIMS, *sufficiency.CLAIMS), key=lambda claim: claim.number)
    judgements += [_on_runs(SYNTHETIC, c, study, ours.by_seed) for c in synthetic]
    judgements += [_on_runs(FIELD, c, study, {}) for c in field.CLAIMS]
    return judgements + [
        Judgement(NUMBERS, c, {OURS: c.judge(study)}, untested(), {}, {}, {})
        for c in numbers.CLAIMS
    ]


def _costs(results: Measurements) -> dict[str, cost.Costs]:
    return {COST_FORMS[form]: cost.costs_of(results, form) for form in (PRINTED, DATA_SPACE, FLOPS)}


def _on_runs(topic: str, claim: Claim, study: Study, by_seed: dict[int, Measurements]) -> Judgement:
    judge, ours, paper = claim.judge, study.ours, study.paper
    fields: dict[str, tuple[Finding, Finding]] = {
        name: (judge(ours.of_field(name)), judge(paper.of_field(name)))
        for name in FIELD_NAMES
        if claim.by_field
    }
    seeds = _tested({OURS: {seed: judge(own) for seed, own in by_seed.items()}})
    return Judgement(topic, claim, {OURS: judge(ours)}, judge(paper), fields, seeds, {})


def _tested(seeds: dict[str, dict[int, Finding]]) -> dict[str, dict[int, Finding]]:
    return {
        judged: own
        for judged, own in seeds.items()
        if any(finding.verdict is not Verdict.NOT_TESTED for finding in own.values())
    }


def claims_page(study: Study) -> str:
    source = study.ours.source
    judgements = judge_claims(study)
    blocks = [
        f"# The paper's claims, judged from the `{source.name}` results",
        f"Each conclusion of {PAPER} has a criterion, and a verdict computed from the runs. What "
        "the paper says of all cases, or calls sufficient, must hold in every case. What it says "
        "in general must hold in most, which means more than half. A verdict speaks only for the "
        "cases that its evidence names. As a check, each criterion is also applied to the numbers "
        "that the paper tabulates.",
        f"{BY_FORMULA} marks a verdict that follows from a formula. No run could change it, so it "
        f"is no evidence that the paper's runs reproduce. {ESTIMATED} marks one that rests on "
        "estimates, in part or in whole. Its evidence counts them.",
        f"**This set is unfinished: {source.missing} of its cases are missing.**"
        * bool(source.missing),
        escape_markdown(runs_note(study.ours.runs)),
    ]
    remarks = {
        COST: "Cost depends on the implementation, so there is a verdict for each form: the "
        "algorithms as printed, with their n × t bases; the data-space forms, which give the same "
        "models without them; and the paper's flop counts, which for one iteration need no run and "
        "are taken at ℓ = 4 to 7. An estimated case has a direct-G time from a sample of the "
        "products, or a total for which no run was made in that form. A total is the iteration "
        "count times the controlled time of one iteration, as in Figure 8.",
        NUMBERS: "The paper draws no conclusion from these numbers, and ours come from other "
        "bodies and another computer.",
        SYNTHETIC: "Our bodies and noise fit the paper's text but are not its own.",
        FIELD: "The paper's survey, at Wuskwatim Lake, is not public. On other data these "
        "verdicts say whether its findings carry over. " + escape_markdown(survey_note(study.ours)),
    }
    topics = {topic: list(own) for topic, own in groupby(judgements, lambda j: j.topic)}
    for topic, own in topics.items():
        rows = [row for j in own for row in _rows(j)]
        blocks += [f"## {topic}", remarks[topic], markdown_table(pd.DataFrame(rows), align=":--")]
    blocks.append("## Evidence")
    for judgement in judgements:
        blocks += _evidence(judgement)
    return "\n\n".join(filter(None, blocks)) + "\n"


def _rows(judgement: Judgement) -> list[dict[str, object]]:
    number = judgement.claim.number
    verdicts = {_capital(judged): judgement.verdict(judged) for judged in judgement.findings}
    return [{"No.": number, "Claim": judgement.claim.statement, **verdicts}] + [
        {"No.": number, "Claim": f"… for {name} data", _capital(OURS): finding.verdict}
        for name, (finding, _) in judgement.fields.items()
    ]


def _evidence(judgement: Judgement) -> list[str]:
    claim = judgement.claim

    def check_line(check: Finding, indent: str = "") -> str:
        if check.verdict is Verdict.NOT_TESTED:
            return f"{indent}- Check: the paper tabulates no numbers for this."
        return f"{indent}- Check on {THEIRS}: {check.verdict}. {escape_markdown(check.evidence)}"

    def line(judged: str, finding: Finding) -> str:
        return f"- {_capital(judged)}: **{finding.verdict}**. {escape_markdown(finding.evidence)}"

    lines = []
    for judged, finding in judgement.findings.items():
        formula = judgement.formula(judged)
        lines.append(line(judged, finding) + f" {BY_FORMULA} {formula}" * bool(formula))
        if alone := judgement.measured.get(judged):
            evidence = escape_markdown(alone.evidence)
            lines.append(f"    - The measured cases alone: {alone.verdict}. {evidence}")
        lines += [
            f"    - Seed {seed}, its runs alone: {own.verdict}. {escape_markdown(own.evidence)}"
            for seed, own in judgement.seeds.get(judged, {}).items()
        ]
    lines += [check_line(judgement.check)] * (judgement.topic != NUMBERS)
    for name, (finding, check) in judgement.fields.items():
        lines += [line(f"{name} data alone", finding), check_line(check, "    ")]
    return [
        f"### {claim.number}. {escape_markdown(claim.statement)}",
        escape_markdown(f"{claim.place}. Criterion: {claim.criterion}"),
        "\n".join(lines),
    ]


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
