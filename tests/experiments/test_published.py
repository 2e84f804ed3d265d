"""The committed results, and what the manual says of them."""

import re
from pathlib import Path

from focusinv_experiments.presentation.quoting import with_quotes

ROOT = Path(__file__).parents[2]
PUBLISHED = ROOT / "results/published"
PAGE, README, SUMMARY, CLAIMS = (
    path.read_text(encoding="utf-8")
    for path in (
        ROOT / "docs/reproduction.md",
        ROOT / "README.md",
        PUBLISHED / "summary.md",
        PUBLISHED / "claims.md",
    )
)


def claims_cited_under(heading):
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    brackets = " ".join(re.findall(r"\((\d+(?:(?:, | to )\d+)*)\)", section))
    spans = re.findall(r"(\d+)(?: to (\d+))?", brackets)
    return {number for first, last in spans for number in range(int(first), int(last or first) + 1)}


def claims_judged(verdict):
    rows = re.findall(r"^\| (\d+) \|.*?(\|.*)$", CLAIMS, re.MULTILINE)
    return {
        int(number) for number, verdicts in rows if re.search(rf"\| {verdict}( [‡†])? \|", verdicts)
    }


def test_the_page_quotes_the_present_summary():
    total = re.search(r"Total CPU time: (.+?)\. ", SUMMARY)
    assert total[0] in PAGE
    assert total[1] in README
    assert with_quotes(PAGE, SUMMARY) == PAGE, "Run the publish_figures target."


def test_the_page_explains_each_claim_that_fails_and_no_other():
    assert claims_cited_under("What does not") == claims_judged("does not hold")


def test_the_page_lists_each_claim_that_holds_and_no_other():
    holding = claims_judged("holds") - claims_judged("does not hold")
    assert claims_cited_under("What agrees") == holding


def test_the_folder_names_no_path_of_a_machine():
    for file in PUBLISHED.rglob("*.*"):
        assert not re.search(rb"/(home|tmp|work|Users|root)/", file.read_bytes()), file


def test_the_folder_stays_small():
    assert 0 < sum(file.stat().st_size for file in PUBLISHED.rglob("*")) < 30e6
