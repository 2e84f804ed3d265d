import json
import runpy
import shutil
from types import SimpleNamespace

import pytest

from focusinv_experiments.paper.result_set import load_result_set


def test_publishing_in_steps(built):
    published = built / "results/published"
    built.run("publish_finished", config=["only={tables: [runs, sizes]}"])
    first = load_result_set(published)
    assert (len(first.runs), len(first.timings), first.missing) == (2, 0, 6)

    # Another machine has the published rows, and none of the cases behind them.
    shutil.rmtree(built / "results/cases/runs")
    log = built.run("results/staged/runs.csv")
    assert built.cases_among(built.outputs_in(log)) == [
        "gravity-l1-s4-pad0-fft-gkb-seed0",  # in Figure 9, and so first though dearest
        "gravity-l1-s40-pad0-fft-gkb-seed0",
        "gravity-l1-s40-pad5-fft-gkb-seed0",
    ]
    second = load_result_set(published)
    assert (len(second.runs), len(second.timings)) == (5, 2)
    kept = second.runs[second.runs["case"].isin(first.runs["case"])].reset_index(drop=True)
    assert kept.equals(first.runs)
    # The stand-in's inversion is finished, but it is never published.
    assert (len(second.field), second.survey, second.missing) == (0, None, 1)
    assert all(second.view(case).model.any() for case in second.panels["case"])

    outputs = built.planned("redraw")
    assert "results/redrawn/figures/figure-16.png" in outputs
    assert all(path.startswith("results/redrawn/") for path in outputs)
    # Published rows are not passed off as new.
    assert "gravity-l1-s8-pad0-fft-gkb-seed0" in built.cases_among(built.planned("paper"))


def test_check_smoke_notices_a_change_in_the_numerics(built):
    built.run("publish_finished")
    built.run("check_smoke")
    runs = built.table("published/runs.csv")
    runs.loc[runs["solver"] == "rsvd", "relative_error"] += 0.02
    runs.to_csv(built / "results/published/runs.csv", index=False)
    log = built.run("check_smoke", succeeds=False)
    assert "or have none: ['gravity-l1-s8-pad0-fft-rsvd-seed0']" in log
    assert (
        json.loads((built / "results/published/manifest.json").read_text())["name"] == "published"
    )


@pytest.mark.parametrize(
    ("folder", "quoted"), [("results/published", "\nnew\n\n"), ("elsewhere", "old\n")]
)
def test_the_page_follows_only_the_checkouts_own_results(built, monkeypatch, folder, quoted):
    built.run("publish_finished", config=[f"publish={{folder: {folder}}}"])
    monkeypatch.chdir(built.folder)
    page = "Prose.\n<!-- from summary.md: Cases -->\n{}<!-- end -->\n"
    for name, text in {
        "docs/reproduction.md": page.format("old\n"),
        "drawn/summary.md": "## Cases\nnew\n",
    }.items():
        (built / name).parent.mkdir()
        (built / name).write_text(text)
    # The script is called alone, since the rule would first draw every figure.
    job = SimpleNamespace(
        log=["publish.log"],
        config={"publish": {"folder": folder}},
        params=SimpleNamespace(add_finished=False, drawn_in="drawn"),
        input={"drawn": ["drawn/summary.md"]},
    )
    runpy.run_path("workflow/scripts/publish.py", {"snakemake": job})
    assert (built / folder / "summary.md").read_text() == "## Cases\nnew\n"
    assert (built / "docs/reproduction.md").read_text() == page.format(quoted)
