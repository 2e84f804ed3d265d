"""What each target holds, and in what order it is done."""

import itertools
import json
import os
import re
from pathlib import Path

import pandas as pd
import pytest
import yaml

from focusinv_experiments.paper.cases import Timing, jobs_of
from focusinv_experiments.paper.grids import expand
from focusinv_experiments.paper.result_set import load_result_set

SCALES, DIVISORS = range(4, 13), (40, 25, 20, 8, 6, 4, 3)
FIELDS, SOLVERS = ("gravity", "magnetic"), ("gkb", "rsvd")


def timings_among(jobs, name):
    """The members of the set's groups that are among these jobs."""
    sets = yaml.safe_load((Path(__file__).parents[2] / "config/sets.yaml").read_bytes())["sets"]
    groups = jobs_of(dict.fromkeys(Timing(*parts) for parts in expand(sets[name]["timings"])))
    return {case.name for group in groups if group.name in jobs for case in group.members}


def test_paper_holds_every_row_of_the_papers_tables(fresh, paper_numbers):
    outputs = fresh.planned("paper", tiny=False)
    cases = set(fresh.cases_among(outputs))
    runs = {
        f"{row.field}-l{row.scale}-s{row.divisor}-pad{row.padding_percent}-fft-{row.solver}-seed0"
        for row in paper_numbers.convergence.itertuples()
    }
    assert len(runs) == 232
    assert {case for case in cases if re.search("-(gkb|rsvd)-seed", case)} == runs
    timed = timings_among(cases, "paper")
    for row in paper_numbers.seconds_per_iteration.itertuples():
        size = f"l{row.scale}-s{row.divisor}-pad{row.padding_percent}"
        assert f"{row.field}-{size}-{row.operator}-{row.solver}" in timed
        if row.scale <= 5 or not row.padding_percent:
            assert f"{row.field}-{size}-{row.operator}-{row.solver}-printed" in timed
    assert {f"stand-in-z{layers}-gkb" for layers in paper_numbers.wuskwatim["layers"]} <= cases
    for field, scale, solver in itertools.product(FIELDS, SCALES, ("lanczos", "auto")):
        assert f"{field}-l{scale}-pad0-fft-{solver}-seed0" in cases
    for number, suffix in itertools.product(range(1, 17), ("png", "pdf")):
        assert f"results/paper/figures/figure-{number:02}.{suffix}" in outputs
    assert not [path for path in outputs if "published" in path or "results/survey" in path]


def test_full_lists_every_combination(fresh):
    cases = set(fresh.cases_among(fresh.planned("full", tiny=False)))
    cases |= timings_among(cases, "full")
    for parts in itertools.product(FIELDS, SCALES, DIVISORS, (0, 5), ("fft", "direct"), SOLVERS):
        name = "{}-l{}-s{}-pad{}-{}-{}".format(*parts)
        assert {name, f"{name}-seed0"} <= cases


def test_a_set_is_gathered_with_its_origin(first_call):
    checkout = first_call
    results = load_result_set(checkout / "results/smoke")
    assert (results.name, results.missing) == ("smoke", 0)
    assert list(results.runs["solver"]) == ["gkb", "rsvd"]
    assert list(results.timings["operator"]) == ["direct", "fft"]
    columns = ["commit", "processor", "threads", "precision", "version", "seconds", "cpu_seconds"]
    for table in (results.runs, results.timings, results.field):
        assert table[[*columns, "peak_memory_mb"]].notna().all(axis=None)
    for run in results.runs.itertuples():
        history = results.histories[results.histories["case"] == run.case]
        assert list(history["iteration"]) == list(range(1, run.iterations + 1))
        assert history["chi2_scaled"].iloc[-1] == run.chi2_scaled
        assert results.view(run.case).model.shape == (2, 15, 25)
    assert list(checkout.table("smoke/sampling-check.csv")["scale"]) == [1]
    for record in (checkout / "results/cases").rglob("*.json"):
        assert str(checkout.folder) not in record.read_text()


def test_the_bare_command_finishes_quick_before_it_starts_paper(built):
    gathered = ["results/quick/runs.csv", "results/paper/runs.csv"]
    log = built.run("--until", "gather")
    outputs = built.outputs_in(log)
    assert re.search(r"quick: 1 of 1 cases to compute, estimated at \d+ seconds", log)
    # The rest of paper's cases are shared with smoke, and are not computed again.
    assert re.search(r"paper: 3 of 9 cases to compute, estimated at \d+ seconds", log)
    assert built.cases_among(outputs[: outputs.index(gathered[0])]) == [
        "gravity-l2-s20-pad0-fft-gkb-seed0"
    ]
    assert len(built.cases_among(outputs)) == 4
    assert outputs.index(gathered[0]) < outputs.index(gathered[1])


def test_a_slice_with_several_seeds(built):
    built.run("results/smoke/runs.csv", config=["only={solvers: [gkb]}", "seeds=[0, 7]"])
    runs = built.table("smoke/runs.csv")
    assert list(zip(runs["solver"], runs["seed"], strict=True)) == [("gkb", 0), ("gkb", 7)]
    assert runs["relative_error"].nunique() == 2


def test_any_case_by_name_and_one_that_does_not_fit(fresh):
    small, huge = (
        f"results/cases/runs/{name}-seed3.json"
        for name in ("magnetic-l1-pad5-direct-lanczos", "gravity-l12-s3-pad0-direct-gkb")
    )
    fresh.run(small, huge)
    done, refused = (json.loads((fresh / path).read_text())["row"] for path in (small, huge))
    assert (done["status"], done["n_cells"], done["seed"]) == ("done", 2 * 17 * 27, 3)
    assert (refused["status"], refused["rank"]) == ("not_run", 5000)
    # 54,000 × 1,296,000 entries of 4 bytes are 280 GB.
    assert re.match(r"needs about 28\d\.\d GB", refused["reason"])


def test_a_timing_takes_every_core_and_declares_its_memory(fresh):
    log = fresh.run(
        "results/cases/timings/gravity-l4-s8-pad0-direct-gkb.json",
        "-n",
        cores=8,
        config=["timing={sample_above_seconds: null}"],
    )
    assert "threads: 8" in log
    assert 6000 * 48_000 * 4 / 1e6 < int(re.search(r"mem_mb=(\d+)", log)[1]) < 2500


def test_an_unknown_setting_is_refused(fresh):
    log = fresh.run("-n", config=["only={sacles: [4]}"], succeeds=False)
    assert "'sacles' was unexpected" in log
    assert len(log.splitlines()) < 10


@pytest.mark.parametrize(
    ("file", "cases"),
    [
        ("figures/figure-01.png", 0),
        ("figures/figure-11.pdf", 5),
        ("tables/table-03.md", 11),
        ("../cases/runs/gravity-l6-s8-pad5-fft-rsvd-seed0.json", 1),
    ],
)
def test_one_file_takes_its_own_cases_and_says_how_long(fresh, file, cases):
    target = os.path.normpath(f"results/paper/{file}")
    log = fresh.run(target, "--dry-run", tiny=False)
    assert len(fresh.cases_among(fresh.outputs_in(log))) == cases
    assert (f"{target}: {cases} of {cases} cases to compute, estimated at" in log) == bool(cases)


def test_a_trial_with_an_added_solver_keeps_to_its_own_folder(built):
    def stamps():
        return {file: file.stat().st_mtime_ns for file in (built / "results").rglob("*")}

    before = stamps()
    settings = [
        "results_dir=./my trial/",
        "added_solvers={one_pass: workflow/examples/one_pass_rsvd.py}",
        "sets={smoke: {timings: [{scales: [1], divisors: [8], fields: [magnetic]}]}}",
        "only={fields: [gravity, magnetic], solvers: [rsvd, one_pass]}",
    ]
    tables = [
        f"my trial/smoke/tables/{name}.csv" for name in ("added-solvers", "data-space-timings")
    ]
    built.run(*tables, config=settings)
    runs, timings = (pd.read_csv(built / table).query("status == 'done'") for table in tables)
    assert (list(runs.solver), runs.relative_error.max() < 0.7) == (["one_pass"], True)
    assert sorted(timings.solver[timings.seconds > 0]) == ["one_pass", "rsvd"]
    assert "FFT, one\\_pass" in (built / tables[1]).with_suffix(".md").read_text(encoding="utf-8")
    assert stamps() == before


def test_the_report_is_one_file_with_captions(built):
    files = ("results/smoke/claims.md", "results/smoke/figures/figure-01.png")
    built.run(*files)
    built.run(*files, "--report", "report.html")
    page = (built / "report.html").read_text(encoding="utf-8")
    assert "2004.13904" in page
    assert "claims.md" in page
    assert "The prisms, the stations" in page
