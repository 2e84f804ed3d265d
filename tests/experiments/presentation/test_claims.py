import re

import numpy as np
import pandas as pd
import pytest

from focusinv.domain import Mesh
from focusinv_experiments.paper.result_set import as_table
from focusinv_experiments.paper.synthetic import BODIES, synthetic_mesh, true_model
from focusinv_experiments.paper.view import View, write_view
from focusinv_experiments.presentation.claims import convergence, cost, field, numbers, sufficiency
from focusinv_experiments.presentation.claims.finding import Verdict, in_every, in_most
from focusinv_experiments.presentation.claims.page import claims_page, judge_claims

CLAIMS = {
    claim.name: claim
    for module in (cost, convergence, sufficiency, field, numbers)
    for claim in module.CLAIMS
}
# These need models, trials or printed timings, which their own tests below make.
TESTED_APART = {
    "million-cells-on-a-desktop",
    "small-well-needs-a-fine-mesh",
    "oversampling-enough",
    "field-little-at-depth",
    "direct-rsvd-as-fast",
    "gkb-predicts-magnetic-data",
}
# What the paper says in words, and its tables bear out in too few cases
UNSUPPORTED = {"finer-mesh-resolves-better", "eighth-needed-for-magnetic"}
UNTABULATED = TESTED_APART | {
    "cost-ignores-field",
    "errors-correlate",
    "padding-keeps-gkb-error",
    "rsvd-error-no-lower-for-magnetic",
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
    ("gkb-no-faster-at-a-third", "runs", MAGNETIC_GKB, {"cpu_seconds": 1}),
    ("gkb-over-rsvd-rises-with-scale", "timings", "solver == 'gkb' and scale == 7", {"seconds": 1}),
    ("errors-comparable-for-magnetic", "runs", MAGNETIC_RSVD, {"relative_error": 0.1}),
    ("errors-comparable-for-magnetic", "runs", MAGNETIC_RSVD, {"relative_error": 1.5}),
    ("rsvd-error-no-lower-for-magnetic", "runs", MAGNETIC_RSVD, {"relative_error": 0.1}),
    ("padding-keeps-gkb-error", "runs", "padding_percent == 5", {"relative_error": 1.5}),
    ("finer-mesh-resolves-better", "runs", "scale > 0", {"relative_error": 0.5}),
    ("eighth-needed-for-magnetic", "runs", "scale > 0", {"relative_error": 0.5}),
    ("errors-correlate", "runs", f"{MAGNETIC_GKB} and divisor == 3", {"relative_error": 1.5}),
    ("field-iterations", "field", "layers == 239", {"iterations": 13}),
    ("field-gkb-converges", "field", "layers == 239", {"converged": False}),
    ("field-rsvd-fails", "field", "solver == 'rsvd'", {"converged": True}),
    ("field-convergence-ignores-n", "field", "layers == 239", {"iterations": 25}),
    ("field-first-alpha-rises", "field", "layers == 100", {"alpha_first": 1}),
    ("field-last-alpha-falls", "field", "layers == 100", {"alpha_last": 1e6}),
    ("field-upre-has-a-minimum", "risk_curves", "case == 'field-3' and alpha == 1", {"risk": 1}),
]


def judge(name, study, form="data-space"):
    claim = CLAIMS[name]
    if claim in numbers.CLAIMS:
        return claim.judge(study)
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
    assert judgements[name].check.verdict is (
        Verdict.FAILS if name in {PADDING, *UNSUPPORTED} else expected
    )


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
    assert marked == {
        (claim.name, "flop counts") for claim in cost.CLAIMS if not claim.on_totals
    } | {
        ("field-first-alpha-rises", "our runs"),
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
    assert all(own.source.trials.empty for own in study.ours.by_seed.values())
    assert not judged["fft-beats-direct"].seeds


@pytest.mark.parametrize("name", sorted(CLAIMS.keys() - TESTED_APART - UNSUPPORTED))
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
    assert {name for name, *_ in CONTRADICTIONS} == CLAIMS.keys() - TESTED_APART


def test_the_numbers_are_distinct_and_leave_no_gap():
    assert sorted(claim.number for claim in CLAIMS.values()) == list(range(1, len(CLAIMS) + 1))


@pytest.mark.parametrize(
    ("name", "rows"),
    [("finer-mesh-resolves-better", "scale == 4"), ("eighth-needed-for-magnetic", "divisor > 8")],
)
def test_what_the_papers_tables_do_not_bear_out_can_hold(complete, study_of, name, rows):
    study = study_of(complete, runs=changed(complete.runs, rows, {"relative_error": 1.5}))
    assert judge(name, study).verdict is Verdict.HOLDS


def trials_of(experiment, *rows):
    common = {"experiment": experiment, "status": "done", "converged": True, "scale": 4}
    common |= {"case": "a-magnetic-trial", "solver": "gkb", "variant": "ours", "divisor": 8}
    return as_table("trials", [common | row for row in rows])


def test_the_smallest_t_that_passes_has_none_that_fails_above_it(complete, study_of):
    errors = {80: 0.6, 200: 0.9, 500: 0.6}
    trials = trials_of(
        "smallest-t", *({"divisor": s, "relative_error": e} for s, e in errors.items())
    )
    study = study_of(complete, runs=complete.runs.assign(relative_error=0.6), trials=trials)
    assert judge("eighth-enough-for-magnetic", study).evidence.endswith(
        "at ℓ = 4, m/80 = 75, and m/200 fails; at ℓ = 5 to 7, m/40, the smallest that was run."
    )


@pytest.mark.parametrize(("error", "verdict"), [(0.60, Verdict.HOLDS), (0.55, Verdict.FAILS)])
def test_oversampling_is_judged_against_much_more(complete, study_of, error, verdict):
    # The paper's error in this case is 0.63.
    trials = trials_of("oversampling", {"variant": "25", "relative_error": error})
    assert judge("oversampling-enough", study_of(complete, trials=trials)).verdict is verdict


@pytest.mark.parametrize(("bases", "verdict"), [(2.0, Verdict.HOLDS), (1.0, Verdict.FAILS)])
def test_the_memory_is_that_of_the_printed_form(complete, study_of, bases, verdict):
    timed = complete.timings.query(
        "solver == 'gkb' and scale == 7 and divisor == 20", engine="python"
    )
    measured = bases * 4e-6 * timed.n_cells * timed.oversampled_rank
    timed = timed.assign(
        form="printed", precision="single", solver_memory_mb=measured.astype(float)
    )
    finding = judge("million-cells-on-a-desktop", study_of(complete, timings=timed))
    assert (finding.verdict, finding.estimated) == (verdict, 4)
    # One basis takes 29.4 GB at ℓ = 12, which the paper gives as 27.4 GiB.
    largest = float(re.search(r"GKB \d+ to (\d+) GB", finding.evidence)[1])
    assert largest == pytest.approx(29.4 * bases, rel=0.07)


@pytest.mark.parametrize(("times", "verdict"), [(1.1, Verdict.HOLDS), (1.3, Verdict.FAILS)])
def test_direct_rsvd_is_held_against_the_papers_seconds(complete, study_of, times, verdict):
    timings = complete.timings.assign(form="printed", seconds=times * complete.timings.seconds)
    assert judge("direct-rsvd-as-fast", study_of(complete, timings=timings)).verdict is verdict


def stored(folder, case, mesh, model):
    flat = model.sum(axis=0)
    view = View("magnetic", mesh, model, mesh.easting, mesh.northing, flat, flat)
    write_view(folder / "views" / f"{case}.npz", view)
    return {"case": case, "field": "magnetic", "solver": "gkb", "divisor": 8}


@pytest.mark.parametrize(("lost_at", "verdict"), [(4, Verdict.HOLDS), (7, Verdict.FAILS)])
def test_the_small_well_is_looked_for_where_it_is(complete, study_of, tmp_path, lost_at, verdict):
    def panel(figure, scale):
        mesh = synthetic_mesh(scale)
        bodies = [body for body in BODIES if body.name != "small well" or scale != lost_at]
        model = true_model("magnetic", mesh, bodies)
        return stored(tmp_path, f"l{scale}", mesh, model) | {"figure": figure, "scale": scale}

    panels = as_table("panels", [panel(2, 8), panel(10, 4), panel(10, 7)])
    finding = judge(
        "small-well-needs-a-fine-mesh", study_of(complete, folder=tmp_path, panels=panels)
    )
    assert (finding.verdict, finding.met) == (verdict, 2 * (verdict is Verdict.HOLDS))


@pytest.mark.parametrize(("broad", "verdict"), [(0, Verdict.HOLDS), (3, Verdict.FAILS)])
def test_a_prediction_must_leave_only_noise(complete, study_of, tmp_path, broad, verdict):
    mesh = synthetic_mesh(2)
    row = stored(tmp_path, "l2", mesh, np.zeros(mesh.shape)) | {"figure": 10, "scale": 2}
    zero = np.zeros(mesh.shape[1:])
    left = np.random.default_rng(0).standard_normal(zero.shape) + broad * np.sin(mesh.easting / 400)
    view = View("magnetic", mesh, np.zeros(mesh.shape), mesh.easting, mesh.northing, left, zero)
    write_view(tmp_path / "views/l2.npz", view)
    study = study_of(complete, folder=tmp_path, panels=as_table("panels", [row]))
    assert judge("gkb-predicts-magnetic-data", study).verdict is verdict


@pytest.mark.parametrize(("layers", "percent"), [(11, 9.1), (20, 50)])
def test_the_share_below_a_kilometre(complete, study_of, tmp_path, layers, percent):
    mesh = Mesh.regular(
        west=0, south=0, top=0, cell_size=100, layer_thickness=100, shape=(20, 3, 3)
    )
    model = np.zeros(mesh.shape)
    model[:layers, 1, 1] = 0.1
    panels = as_table("panels", [stored(tmp_path, "field-0", mesh, model) | {"figure": 16}])
    finding = judge("field-little-at-depth", study_of(complete, folder=tmp_path, panels=panels))
    assert f"percent {percent};" in finding.evidence
    assert (finding.verdict is Verdict.HOLDS) == (percent < 25)


def test_no_claim_is_tested_without_runs(empty, study_of):
    study = study_of(empty)
    assert {judge(name, study).verdict for name in CLAIMS} == {Verdict.NOT_TESTED}


@pytest.mark.parametrize(
    ("name", "table", "kept"),
    [
        ("fft-beats-direct", "timings", "scale < 6"),
        ("twentieth-enough-when-large", "runs", "scale < 11"),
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


def test_a_total_takes_the_controlled_time_before_that_of_its_own_run(complete, study_of):
    timings = complete.timings.query("field == 'magnetic'").assign(group="one", seconds=10.0)
    totals = study_of(complete, timings=timings).ours.totals("data-space")
    magnetic, gravity = (own for _, own in totals.groupby(totals.field == "gravity"))
    assert magnetic.cost.equals(10 * magnetic.iterations)
    assert gravity.cost.equals(gravity.measured)
    assert not totals.estimated.any()


def test_a_verdict_says_if_it_rests_on_estimates(complete, study_of):
    direct = (complete.timings.operator == "direct") & (complete.timings.scale == 6)
    page = claims_page(study_of(complete, timings=complete.timings.assign(estimated=direct)))
    rows = dict(re.findall(r"^\| (\d+) \|(.*)$", page, re.MULTILINE))
    assert ["holds †" in rows[number] for number in "126"] == [True, True, False]
    assert "The measured cases alone: not tested at this size. Only smaller cases" in page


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
