import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from focusinv_experiments.presentation import catalogue
from focusinv_experiments.presentation.flops import iteration_flops
from focusinv_experiments.presentation.summary import summary_page
from focusinv_experiments.presentation.tables.table import Table, escape_latex
from focusinv_experiments.presentation.texts import TABLES, write_texts
from focusinv_experiments.presentation.wording import figures, listed, skipped_note

FIRST = "field == 'magnetic' and scale == 4 and divisor == 40 and padding_percent == 0"


def line(table, index=0):
    return table.shown.iloc[index].to_dict()


@pytest.mark.parametrize("name", ["complete", "empty"])
def test_every_file_of_the_catalogue_is_written(request, study_of, tmp_path, name):
    write_texts(study_of(request.getfixturevalue(name)), tmp_path)
    written = {file.relative_to(tmp_path).as_posix(): file for file in tmp_path.rglob("*.*")}
    tables = {
        f"tables/{t}.{suffix}" for t in catalogue.TABLES for suffix in catalogue.TABLE_FORMATS
    }
    assert set(written) == tables | set(catalogue.PAGES)
    for path, file in written.items():
        text = file.read_text(encoding="utf-8")
        assert not re.search(r"\bnan\b|<NA>|\bNone\b", text), path
        assert text.isascii() or file.suffix != ".tex", path


def test_ours_comes_first_and_the_papers_in_brackets(complete, study_of):
    runs = complete.runs.assign(iterations=3, converged=True, relative_error=0.5)
    table = TABLES["table-06"](study_of(complete, runs=runs))
    assert len(table.shown) == 28
    assert list(line(table).values()) == [
        *(4, 150, 157),
        *("3 (10)", "0.50 (0.71)", "3 (25*)", "0.50 (0.72)"),
        *("3 (5)", "0.50 (0.63)", "3 (25*)", "0.50 (0.79)"),
    ]
    assert list(line(table, -1).values())[:3] == [7, 5000, 5250]
    row = pd.read_csv(io.StringIO(table.csv())).query(f"{FIRST} and solver == 'gkb'")
    assert row[["rank", "iterations", "iterations_paper"]].to_numpy().tolist() == [[150, 3, 10]]


def test_a_table_of_times_says_where_the_processors_differ(complete, study_of):
    def notes(processor):
        timings = complete.timings.assign(processor=processor)
        return " ".join(TABLES["table-04"](study_of(complete, timings=timings)).notes)

    assert "processors" not in notes("old")
    mixed = notes(np.where(complete.timings.scale == 4, "old", "new"))
    assert "The processors differ: ℓ = 4 on old; the rest on new." in mixed
    is_late = (complete.timings.scale == 7) & (complete.timings.divisor < 6)
    assert "ℓ = 7 (s = 3, 4) on new; the rest on old." in notes(np.where(is_late, "new", "old"))


def test_time_to_convergence_is_cpu_time_with_the_ratio(complete, study_of):
    seconds = np.where(complete.runs.solver == "gkb", 3.0, 12.0)
    shown = line(
        TABLES["table-05"](study_of(complete, runs=complete.runs.assign(cpu_seconds=seconds)))
    )
    assert shown["magnetic, RSVD"] == "12* (172*)"
    assert shown["GKB/RSVD, magnetic"] == "0.25 (0.23)"


def test_estimated_refused_and_absent_timings_differ(complete, study_of):
    timings = complete.timings.query(FIRST, engine="python").copy()
    direct = timings.operator == "direct"
    timings["estimated"] = direct & (timings.solver == "gkb")
    refused = direct & (timings.solver == "rsvd")
    timings.loc[refused, ["status", "reason", "seconds"]] = ["not_run", "G needs 2 GB", np.nan]
    table = TABLES["table-04"](study_of(complete, timings=timings))
    shown = line(table)
    assert [shown[f"Direct G, {name}"] for name in ("GKB", "RSVD", "PGKB")] == [
        *("25† (25)", "NA (3)", "– (31)")
    ]
    assert shown["FFT, GKB"] == "2 (2)"
    assert all("G needs 2 GB" in text for text in (table.csv(), table.markdown(), table.latex()))


def test_several_seeds_give_the_median(complete, study_of):
    case = complete.runs.query(f"{FIRST} and solver == 'gkb'", engine="python")
    seeds = [case.assign(seed=k, iterations=k, converged=k < 25) for k in (4, 6, 25)]
    table = TABLES["table-06"](study_of(complete, runs=pd.concat(seeds)))
    assert line(table)["GKB, K"] == "6 (10)"
    assert "3 noise seeds" in table.markdown()


def test_the_fft_run_is_shown_where_both_operators_ran(complete, study_of):
    direct = complete.runs.assign(operator="direct", iterations=99)
    both = TABLES["table-07"](study_of(complete, runs=pd.concat([direct, complete.runs])))
    alone = TABLES["table-07"](study_of(complete, runs=direct))
    assert (line(both)["GKB, K"], line(alone)["GKB, K"]) == ("19 (19)", "99 (19)")
    assert "Direct G" in alone.markdown()
    assert "Direct G" not in both.markdown()


@pytest.mark.parametrize("stand_in", [False, True])
def test_each_form_of_table_3_names_its_data(complete, study_of, stand_in):
    table = TABLES["table-03"](study_of(complete, survey=complete.survey | {"stand_in": stand_in}))
    for text in (table.csv(), table.markdown(), table.latex()):
        assert ("synthetic stand-in" in text) == stand_in
        assert stand_in or complete.survey["credit"] in text


def test_flop_counts_are_the_sums_of_table_1():
    m, n, t = 64, 1000, 8
    product, qr = 2 * m * n * t, lambda rows: 4 * t**2 * (rows - t / 3)
    gram_schmidt = 2 * n * t**2 + 2 * m * t**2
    assert iteration_flops("gkb", "direct", m, n, t) == 2 * product + gram_schmidt
    assert iteration_flops("gkb", "fft", m, n, t) == 2 * (4 * n * t * 8) + gram_schmidt
    assert iteration_flops("rsvd", "direct", m, n, t) == pytest.approx(
        4 * product + 2 * qr(n) + qr(m) + 2 * m * t**2 + 9 * t**3
    )


def test_the_summary_counts_cases_agreement_and_time(complete, empty, study_of):
    runs = complete.runs.query(FIRST, engine="python").assign(
        cpu_seconds=[4.0, 17.2], iterations=[11, 20], converged=True
    )
    refused = complete.timings.iloc[:1].assign(status="not_run", reason="too large")
    page = summary_page(study_of(empty, runs=runs, timings=refused))
    assert "Done: 2 of the 10 cases wanted. Recorded as not run: 1. Missing: 7." in page
    assert "| 2 of 232 |" in page
    assert "Total CPU time: 21.2 s." in page
    assert "| all | 2 | 1 | 1 | 15.5 (17.5) | 0.71 (0.71) | 10 |" in page


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.text("a \n|\\&%$#_{}<>*`[]~^", max_size=12))
def test_any_text_stays_in_its_cell(text):
    frame = pd.DataFrame({"name": [text], "number": [1]})
    row = Table("Title", frame, frame).markdown().splitlines()[4]
    unescaped = re.sub(r"\\.", "", row)
    assert unescaped.count("|") == 3
    assert not set(unescaped) & set("<*`[&")
    bare = re.sub(r"\\text\w+\{\}|\\.|\$[^$]+\$|\{[][]\}", "", escape_latex(text))
    assert not set(bare) & set("\\&%$#_{}~^\n")


def test_numbers_in_words():
    values = (0.04567, 9.996, 1234.5, 0.0, float("nan"))
    assert [figures(value) for value in values] == ["0.0457", "10.0", "1234", "0", "–"]
    assert listed([12, 4, 5, 6, 7, 11, 4]) == "4 to 7, 11, 12"


@pytest.mark.parametrize(
    ("scales", "note"),
    [
        ([7, 7], "NA: not run. ℓ = 7: needs 19 GB (for example)."),
        ([7, 8], "NA: not run. ℓ = 7, 8: needs 19 GB (at ℓ = 7)."),
    ],
)
def test_a_reason_that_stands_for_several_says_whose_it_is(scales, note):
    skipped = pd.DataFrame({"scale": scales, "reason": ["needs 19 GB", "needs 23 GB"]})
    assert skipped_note(skipped) == note
