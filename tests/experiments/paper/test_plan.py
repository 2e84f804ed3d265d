import copy
from collections import Counter

import pytest
import yaml

from focusinv.errors import InputError
from focusinv_experiments.paper import configuration, sizes
from focusinv_experiments.paper.cases import FieldRun, Run, Timing, Trial, Truth, jobs_of
from focusinv_experiments.paper.fingerprint import modules_used
from focusinv_experiments.paper.lookup import job_from_wildcards
from focusinv_experiments.paper.plan import in_slice, make_plan
from focusinv_experiments.paper.records import recipe

CASES = {
    "gravity": Run("gravity", 4, 8, 0, "fft", "gkb", "data-space", 0),
    "magnetic": Run("magnetic", 4, 8, 0, "fft", "rsvd", "data-space", 0),
    "auto": Run("gravity", 4, None, 0, "fft", "auto", "data-space", 0),
    "fft timing": Timing("gravity", 4, 8, 0, "fft", "gkb", "data-space"),
    "direct timing": Timing("gravity", 4, 8, 0, "direct", "gkb", "data-space"),
    "field": FieldRun("lightning-creek", 20, "gkb"),
    "truth": Truth(4, 0),
}


def test_quick_touches_every_axis(config):
    cases = [c for c in make_plan("quick", config, "stand-in").cases if isinstance(c, Run | Timing)]
    assert {case.scale for case in cases} == set(sizes.SCALES)
    assert {case.divisor for case in cases} == {*sizes.DIVISORS, None}
    for axis in ("field", "padding_percent", "operator", "form"):
        assert len({getattr(case, axis) for case in cases}) == 2


@pytest.mark.parametrize("name", ["smoke", "quick", "paper", "full"])
def test_every_panel_has_a_case(name, config):
    plan = make_plan(name, config, "stand-in")
    assert {panel["case"] for panel in plan.panels} <= {v for c in plan.cases for v in c.views}
    assert {panel["figure"] for panel in plan.panels} == {2, 3, 9, 10, 11, 12, 13, 15, 16}
    assert all(panel["at_paper_size"] for panel in plan.panels) == (name in ("paper", "full"))


def test_every_smoke_run_has_a_published_row_to_be_held_against(config):
    smoke, paper = (make_plan(name, config, "stand-in").cases for name in ("smoke", "paper"))
    assert {case for case in smoke if isinstance(case, Run)} <= set(paper)


def test_paper_does_its_figures_then_unpadded_then_padded_then_timings(config):
    cases = make_plan("paper", config, "lightning-creek").cases
    runs = [case for case in cases if isinstance(case, Run)]
    shown = {(4, 8), (4, 4), (7, 8), (7, 4), (11, 20), (12, 20)}
    assert all((run.scale, run.divisor) in shown and not run.padding_percent for run in runs[:24])
    assert [run.padding_percent for run in runs] == [0] * (120 + 28 + 36) + [5] * 112
    assert runs[-112].rank == 150
    assert runs[-1].rank == 5000
    tables = [case.table for case in cases]
    assert max(i for i, table in enumerate(tables) if table == "field") < cases.index(runs[24])
    assert set(tables[tables.index("timings") :]) == {"timings"}


def test_only_the_published_set_has_our_checks(config):
    paper, published = (
        set(make_plan("paper", config, "stand-in", published=it).cases) for it in (False, True)
    )
    trials = set(make_plan("experiments", config, "stand-in").cases)
    runs = published - paper - trials
    assert paper | trials < published
    assert all(isinstance(trial, Trial) for trial in trials)
    assert Counter((run.scale, run.seed) for run in runs) == {
        **{(4, seed): 28 for seed in (1, 2, 3, 4)},
        **{(scale, 0): 4 for scale in (8, 9, 10)},
    }


@pytest.mark.parametrize("only", [{}, {"solvers": ["rsvd"], "paddings": [0]}])
@pytest.mark.parametrize("name", ["quick", "experiments"])
def test_a_job_is_found_again_by_its_name(config, name, only):
    config["only"] = only
    jobs = jobs_of(in_slice(make_plan(name, config, "stand-in").cases, only))
    jobs = [job for job in jobs if job.table in ("timings", "trials")]
    assert jobs
    assert [job_from_wildcards(job.table, {"name": job.name}, config) for job in jobs] == jobs


def test_a_slice_passes_the_cases_that_lack_its_axis():
    kept = in_slice(tuple(CASES.values()), {"divisors": [40], "tables": ["runs", "field"]})
    assert kept == (CASES["auto"], CASES["field"])


@pytest.mark.parametrize(
    ("key", "value", "affected"),
    [
        ("synthetic.inducing_field.inclination", 60, {"magnetic", "truth"}),
        ("synthetic.bounds.magnetic", [0, 1], {"magnetic", "truth"}),
        ("precision.rsvd", "double", {"magnetic"}),
        ("method.rule", "gcv", {"gravity", "magnetic", "field"}),
        ("method.max_iterations", 30, {"gravity", "magnetic"}),
        ("timing.sample_above_seconds", None, {"direct timing"}),
        ("timing.rounds.most", 2, {"fft timing", "direct timing"}),
        ("timing.precision", "double", {"fft timing", "direct timing"}),
        ("field_study.lightning_creek.height", 90, {"field"}),
        ("field_study.lightning_creek.path", "elsewhere", set()),
        ("memory_limit_gb", 1, {"direct timing"}),
    ],
)
def test_a_setting_reaches_just_the_cases_that_use_it(config, key, value, affected):
    config["precision"]["rsvd"] = config["timing"]["precision"] = "single"
    changed = section = copy.deepcopy(config)
    *parents, last = key.split(".")
    for parent in parents:
        section = section[parent]
    section[last] = value
    jobs = {name: jobs_of([case])[0] for name, case in CASES.items()}
    assert affected == {n for n, job in jobs.items() if recipe(job, config) != recipe(job, changed)}


def test_a_case_depends_on_its_own_solver_and_on_no_plot():
    used = modules_used(("focusinv_experiments.paper.solving",), ("gkb", "fft", "data-space"))
    wanted = (
        "solvers.projected.gkb",
        "solvers.projected.krylov",
        "operators.fft",
        "kernels",
        "domain.mesh",
    )
    assert {f"focusinv.{name}" for name in wanted} <= used
    others = ("rsvd", "printed", "direct", "compact", "presentation", ".io", "cli")
    assert not [module for module in used if any(word in module for word in others)]


def test_text_becomes_what_the_schema_expects(root):
    schema = yaml.safe_load((root / "workflow/schemas/config.schema.yaml").read_bytes())
    given = {
        "only": {"scales": ["4"], "solvers": ["gkb"]},
        "method": {"epsilon_squared": "1e-9"},
        "timing": {"sample_above_seconds": "null"},
        "publish": {"redo": "true", "folder": "2020"},
    }
    assert configuration.parse_text_values(given, schema) == {
        "only": {"scales": [4], "solvers": ["gkb"]},
        "method": {"epsilon_squared": 1e-9},
        "timing": {"sample_above_seconds": None},
        "publish": {"redo": True, "folder": "2020"},
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"seed": [1]},
            "'seed' was unexpected.*Its keys are results_dir, added_solvers, only, seeds",
        ),
        ({"seeds": "one"}, "^seeds: 'one' is not of type 'array'"),
        ({"results_dir": "a{b}"}, "^results_dir: "),
        ({"only": {"solvers": ["gbk"]}}, "'gbk'; expected any of gkb, rsvd, lanczos, auto"),
        ({"added_solvers": {"mine": "nowhere.py"}}, "added_solvers.mine is nowhere.py"),
        ({"added_solvers": {"gkb": __file__}}, "^added_solvers: 'gkb'"),
        ({"sets": {"quick": {"runs": [{"scales": [4]}]}}}, "^sets.quick.runs.0: "),
    ],
)
def test_a_bad_setting_is_named_in_a_few_words(config, root, change, message):
    schema = yaml.safe_load((root / "workflow/schemas/config.schema.yaml").read_bytes())
    with pytest.raises(InputError, match=message) as refusal:
        configuration.checked(config | change, schema)
    assert len(str(refusal.value)) < 300


def test_swapped_bounds_are_refused(config):
    config["synthetic"]["bounds"]["gravity"] = [1, 0]
    with pytest.raises(InputError, match=r"synthetic.bounds.gravity is \[1, 0\]"):
        configuration.check(config)
