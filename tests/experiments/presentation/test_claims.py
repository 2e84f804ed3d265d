import pandas as pd
import pytest

from focusinv_experiments.presentation.claims import convergence, cost, field
from focusinv_experiments.presentation.claims.finding import Verdict, in_every, in_most
from focusinv_experiments.presentation.claims.page import claims_page, judge_claims

CLAIMS = {claim.name: claim for claim in (*cost.CLAIMS, *convergence.CLAIMS, *field.CLAIMS)}
UNTABULATED = {
    "cost-ignores-field",
    "million-cells-on-a-desktop",
    "field-rsvd-fails",
    "field-upre-has-a-minimum",
}
PADDING = "padding-saves-iterations"
MAGNETIC_GKB = "field == 'magnetic' and solver == 'gkb'"
MAGNETIC_RSVD = "field == 'magnetic' and solver == 'rsvd'"
GRAVITY_RSVD = "field == 'gravity' and solver == 'rsvd'"
ONE_CASE = "scale == 6 and divisor == 8 and padding_percent == 0"

# Claim, table, rows, and values that contradict the claim.
CONTRADICTIONS = [
    ("fft-beats-direct", "timings", f"operator == 'direct' and {ONE_CASE}", {"seconds": 1}),
    ("fft-beats-direct-for-gkb", "timings", f"operator == 'direct' and {ONE_CASE}", {"seconds": 1}),
    ("direct-suits-small-rsvd", "timings", "operator == 'direct'", {"seconds": 1e5}),
    ("gkb-gains-more", "timings", "operator == 'direct' and solver == 'rsvd'", {"seconds": 1e6}),
    ("gain-falls-with-t", "timings", "operator == 'direct' and divisor == 3", {"seconds": 1e6}),
    ("gkb-iteration-cheaper-at-small-t", "timings", "solver == 'gkb'", {"seconds": 1e5}),
    ("rsvd-iteration-cheaper-at-large-t", "timings", "solver == 'rsvd'", {"seconds": 1e5}),
    ("cost-ignores-field", "timings", "field == 'gravity'", {"seconds": 1e5}),
    ("rsvd-faster-for-gravity", "runs", f"{GRAVITY_RSVD} and {ONE_CASE}", {"cpu_seconds": 1e5}),
    ("rsvd-faster-for-gravity", "runs", f"{GRAVITY_RSVD} and {ONE_CASE}", {"converged": False}),
    ("gkb-faster-for-magnetic", "runs", MAGNETIC_RSVD, {"cpu_seconds": 1, "converged": True}),
    ("gkb-faster-for-magnetic", "runs", MAGNETIC_GKB, {"converged": False}),
    ("rsvd-better-for-gravity", "runs", GRAVITY_RSVD, {"iterations": 24}),
    ("rsvd-better-for-gravity", "runs", GRAVITY_RSVD, {"relative_error": 1.5}),
    ("gkb-better-for-magnetic", "runs", MAGNETIC_RSVD, {"iterations": 3}),
    ("gkb-better-for-magnetic", "runs", MAGNETIC_GKB, {"relative_error": 1.5}),
    ("rsvd-fails-at-small-t", "runs", MAGNETIC_RSVD, {"converged": True}),
    ("rsvd-fails-at-small-t", "runs", MAGNETIC_GKB, {"iterations": 13}),
    ("rsvd-needs-more-for-magnetic", "runs", MAGNETIC_RSVD, {"converged": True}),
    ("gkb-error-falls-with-t", "runs", f"{MAGNETIC_GKB} and divisor == 3", {"relative_error": 0.9}),
    ("eighth-enough-for-gravity", "runs", ONE_CASE, {"relative_error": 0.69}),
    ("eighth-enough-for-magnetic", "runs", ONE_CASE, {"converged": False}),
    ("twentieth-enough-when-large", "runs", "scale == 12", {"relative_error": 0.75}),
    ("twentieth-enough-when-large", "runs", "scale == 11", {"converged": False}),
    ("padding-saves-iterations", "runs", "scale > 0", {"iterations": 9}),
    ("padding-keeps-conclusions", "runs", "padding_percent == 5", {"iterations": 9}),
    ("million-cells-on-a-desktop", "runs", "scale == 12", {"peak_memory_mb": 33_000}),
    ("field-gkb-converges", "field", "layers == 239", {"converged": False}),
    ("field-rsvd-fails", "field", "solver == 'rsvd'", {"converged": True}),
    ("field-convergence-ignores-n", "field", "layers == 239", {"iterations": 25}),
    ("field-first-alpha-rises", "field", "layers == 100", {"alpha_first": 1}),
    ("field-last-alpha-falls", "field", "layers == 100", {"alpha_last": 1e6}),
    ("field-upre-has-a-minimum", "risk_curves", "case == 'field-3' and alpha == 1", {"risk": 1}),
]


def judge(name, study, form="data-space"):
    claim = CLAIMS[name]
    return claim.judge(cost.costs_of(study.ours, form) if claim in cost.CLAIMS else study.ours)


def changed(frame, rows, values):
    frame = frame.copy()
    for column, value in values.items():
        frame.loc[frame.query(rows, engine="python").index, column] = value
    return frame


@pytest.fixture(scope="module")
def judgements(complete, study_of):
    return {judgement.claim.name: judgement for judgement in judge_claims(study_of(complete))}


@pytest.mark.parametrize("name", CLAIMS)
def test_the_papers_own_numbers_meet_each_criterion(judgements, name):
    expected = Verdict.NOT_TESTED if name in UNTABULATED else Verdict.HOLDS
    # The paper's own tables bear out its claim about padding for magnetic data alone.
    assert judgements[name].check.verdict is (Verdict.FAILS if name == PADDING else expected)


def test_ties_count_against_padding_and_each_field_has_its_verdict(judgements):
    gravity, magnetic = (judgements[PADDING].fields[name][1] for name in ("gravity", "magnetic"))
    assert (gravity.verdict, gravity.met, gravity.cases) == (Verdict.FAILS, 4, 56)
    assert (magnetic.verdict, magnetic.met, magnetic.cases) == (Verdict.HOLDS, 36, 56)


def test_a_verdict_that_no_run_could_change_is_marked(judgements):
    marked = {
        (name, judged)
        for name, judgement in judgements.items()
        for judged in judgement.findings
        if judgement.verdict(judged).endswith("‡")
    }
    assert marked == {(claim.name, "flop counts") for claim in cost.CLAIMS[:8]} | {
        ("field-first-alpha-rises", "our runs"),
        ("field-last-alpha-falls", "our runs"),
    }


def test_further_seeds_are_judged_apart_and_move_no_verdict(complete, study_of):
    again = complete.runs.query("scale == 4 and padding_percent == 0", engine="python")
    again = changed(again, GRAVITY_RSVD, {"iterations": 24}).assign(seed=1, case=again.case + "b")
    study = study_of(complete, runs=pd.concat([complete.runs, again], ignore_index=True), seeds=[0])
    judged = {judgement.claim.name: judgement for judgement in judge_claims(study)}
    better = judged["rsvd-better-for-gravity"]
    assert better.findings["our runs"] == better.check
    seeds = {seed: (own.verdict, own.cases) for seed, own in better.seeds["our runs"].items()}
    assert seeds == {0: (Verdict.HOLDS, 7), 1: (Verdict.FAILS, 7)}
    assert not judged[PADDING].seeds
    assert not judged["fft-beats-direct"].seeds


@pytest.mark.parametrize("name", CLAIMS)
def test_each_claim_can_hold(judgements, name):
    findings = judgements[name].findings
    if name == PADDING:
        findings = {"our runs": judgements[name].fields["magnetic"][0]}
    assert findings.get("data-space forms", findings.get("our runs")).verdict is Verdict.HOLDS


@pytest.mark.parametrize(("name", "table", "rows", "values"), CONTRADICTIONS)
def test_each_claim_can_fail(complete, study_of, name, table, rows, values):
    study = study_of(complete, **{table: changed(getattr(complete, table), rows, values)})
    assert judge(name, study).verdict is Verdict.FAILS


def test_every_claim_has_a_contradiction():
    assert {name for name, *_ in CONTRADICTIONS} == set(CLAIMS)


def test_no_claim_is_tested_without_runs(empty, study_of):
    study = study_of(empty)
    assert {judge(name, study).verdict for name in CLAIMS} == {Verdict.NOT_TESTED}


@pytest.mark.parametrize(
    ("name", "table", "kept"),
    [
        ("fft-beats-direct", "timings", "scale < 6"),
        ("twentieth-enough-when-large", "runs", "scale < 11"),
        ("million-cells-on-a-desktop", "runs", "scale < 11"),
        ("eighth-enough-for-gravity", "runs", "divisor >= 8"),
        ("field-convergence-ignores-n", "field", "layers < 200"),
    ],
)
def test_smaller_cases_do_not_settle_a_claim_about_larger(complete, study_of, name, table, kept):
    study = study_of(complete, **{table: getattr(complete, table).query(kept, engine="python")})
    assert judge(name, study).verdict is Verdict.NOT_TESTED


@pytest.mark.parametrize(
    ("name", "table", "rows", "values"),
    [
        ("field-rsvd-fails", "field", "solver == 'rsvd'", {"iterations": 10}),
        ("rsvd-fails-at-small-t", "runs", MAGNETIC_RSVD, {"iterations": 10}),
        ("field-gkb-converges", "field", "layers > 0", {"rank": 100}),
        ("fft-beats-direct", "timings", "operator == 'direct'", {"status": "not_run"}),
    ],
)
def test_runs_unlike_the_papers_settle_nothing(complete, study_of, name, table, rows, values):
    study = study_of(complete, **{table: changed(getattr(complete, table), rows, values)})
    assert judge(name, study).verdict is Verdict.NOT_TESTED


def test_the_stand_in_settles_nothing_about_field_data(complete, study_of):
    study = study_of(complete, survey=complete.survey | {"stand_in": True})
    for claim in field.CLAIMS:
        finding = claim.judge(study.ours)
        assert finding.verdict is Verdict.NOT_TESTED
        assert "synthetic stand-in" in finding.evidence


def test_each_form_has_its_own_verdict(complete, study_of):
    printed = changed(complete.timings.assign(form="printed"), "solver == 'gkb'", {"seconds": 1e5})
    study = study_of(complete, timings=pd.concat([complete.timings, printed]))
    forms = ("printed", "data-space", "flops")
    small, large = (
        [judge(name, study, form).verdict for form in forms]
        for name in ("gkb-iteration-cheaper-at-small-t", "rsvd-iteration-cheaper-at-large-t")
    )
    assert small == [Verdict.FAILS, Verdict.HOLDS, Verdict.HOLDS]
    assert large == [Verdict.HOLDS, Verdict.HOLDS, Verdict.FAILS]


def test_a_total_that_was_not_measured_is_called_estimated(complete, study_of):
    study = study_of(complete, timings=complete.timings.assign(form="printed"))
    total = cost.costs_of(study.ours, "printed").total
    case = total.query(f"{MAGNETIC_GKB} and {ONE_CASE}")
    assert case.cost.item() == 5 * 213  # K and the seconds of one iteration, in the paper
    assert "24 estimated" in judge("gkb-faster-for-magnetic", study, "printed").evidence
    assert "estimated" not in judge("gkb-faster-for-magnetic", study).evidence


@pytest.mark.parametrize(
    ("met", "every", "most"),
    [
        ([True, True], Verdict.HOLDS, Verdict.HOLDS),
        ([True, True, False], Verdict.FAILS, Verdict.HOLDS),
        ([True, False], Verdict.FAILS, Verdict.FAILS),
    ],
)
def test_most_means_more_than_half(met, every, most):
    cases = pd.DataFrame({"scale": 4, "met": met})
    assert (in_every(cases, cases.met).verdict, in_most(cases, cases.met).verdict) == (every, most)


def test_the_page_reports_a_disagreement_with_its_evidence(complete, study_of):
    runs = changed(complete.runs, "scale == 12", {"relative_error": 0.9})
    page = claims_page(study_of(complete, runs=runs, missing=3))
    assert "| t = m/20 is enough when m is about 50,000 | does not hold |" in page
    assert "**does not hold**. Met in 2 of 4 cases (ℓ = 11, 12); error 0.61 to 0.90" in page
    assert "3 of its cases are missing" in page
    assert complete.survey["credit"] in page
