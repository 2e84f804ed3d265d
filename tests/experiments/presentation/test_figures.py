import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from focusinv_experiments.presentation import catalogue
from focusinv_experiments.presentation.figures.draw import FIGURES, write_figures
from focusinv_experiments.presentation.figures.style import journal_style

# The number of lettered panels, from the paper's captions.
PANELS = dict(enumerate([0, 2, 4, 4, 2, 2, 4, 2, 16, 16, 8, 8, 3, 2, 2, 10], 1))
FIELD_FIGURES = catalogue.FIGURE_GROUPS["field"]


@pytest.fixture(autouse=True)
def _style():
    with journal_style():
        yield


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def panels(figure):
    lettered = ((re.match(r"\((\w)\) ", axes.get_title("left")), axes) for axes in figure.axes)
    return {match[1]: axes for match, axes in lettered if match}


def ratios(axes, marker):
    return [line.get_ydata().tolist() for line in axes.lines if line.get_marker() == marker]


@pytest.fixture(scope="module")
def drawn(complete, study_of):
    study = study_of(complete)
    with journal_style():
        return {name: draw(study) for name, draw in FIGURES.items()}


def test_the_catalogue_names_each_figure_once_and_each_is_documented(root):
    names = [name for group in catalogue.FIGURE_GROUPS.values() for name in group]
    assert sorted(names) == sorted(FIGURES)
    documented = (root / "docs/figures.md").read_text(encoding="utf-8")
    for name in names:
        assert f"figures/{name}.png" in documented
    assert all(f"tables/{name}.md" in documented for name in catalogue.TABLES)


@pytest.mark.parametrize(("number", "count"), PANELS.items())
def test_a_figure_has_the_papers_panels(drawn, number, count):
    assert sorted(panels(drawn[f"figure-{number:02d}"])) == list("abcdefghijklmnop"[:count])


@pytest.mark.parametrize("name", sorted(set(FIGURES) - {"figure-01"}))
def test_a_set_with_no_results_says_so(empty, study_of, name):
    figure = FIGURES[name](study_of(empty))
    assert "NA" in words(figure) or name == "scaling"
    assert "Shown: ℓ" not in words(figure)
    assert "Ours: ℓ" not in words(figure)
    assert not any(axes.images for axes in figure.axes)


def test_ratios_are_those_of_the_papers_tables(drawn):
    gkb, rsvd = ratios(panels(drawn["figure-05"])["a"], "o")
    assert (gkb[0], gkb[-1], rsvd[-1]) == pytest.approx((25 / 2, 393 / 87, 36 / 49))
    (per_iteration,) = ratios(panels(drawn["figure-06"])["a"], "^")
    assert per_iteration[-1] == pytest.approx(2317 / 949)
    (padded,) = ratios(panels(drawn["figure-07"])["d"], "^")
    assert padded[-1] == pytest.approx(2868 / 1192)
    magnetic, gravity = (ratios(panels(drawn["figure-08"])[letter], "o")[0] for letter in "ab")
    assert magnetic == pytest.approx([0.23, 0.21, 0.20, 0.15, 0.17, 0.53, 0.96], abs=0.01)
    assert gravity == pytest.approx([1.40, 1.40, 1.53, 1.15, 1.13, 1.13, 1.09], abs=0.01)


def test_the_printed_form_is_drawn_over_the_papers_numbers(complete, study_of):
    slower = np.where(complete.timings.solver == "gkb", 3, 1) * complete.timings.seconds
    printed = complete.timings.assign(form="printed", seconds=slower, group="one")
    study = study_of(complete, timings=pd.concat([complete.timings, printed]))
    figure = FIGURES["figure-06"](study)
    ours, papers = (ratios(panels(figure)["a"], marker)[0] for marker in "o.")
    assert papers[-1] == pytest.approx(87 / 49)
    np.testing.assert_allclose(ours, 3 * np.array(papers))
    assert "algorithms as printed" in words(figure)
    assert ratios(panels(FIGURES["data-space"](study))["c"], "o")[0] == papers


@pytest.mark.parametrize("name", ["figure-09", "figure-10", "figure-13"])
def test_a_residual_is_the_given_less_the_predicted(drawn, name):
    maps = [axes for axes in drawn[name].axes if axes.images and "resid" in axes.get_title("left")]
    assert len(maps) == 2
    # The test data are 0.01 above their prediction.
    assert all(axes.images[0].get_array().mean() == pytest.approx(0.01, abs=2e-3) for axes in maps)


def bars(axes):
    return [part[:, 1].tolist() for lines in axes.collections for part in lines.get_segments()]


def test_a_ratio_is_taken_round_by_round(complete, drawn, study_of):
    timings = complete.timings.query("scale == 4 and divisor == 40", engine="python")
    rounds = np.where(timings.operator == "direct", "10 60 24", "1 2 3")
    study = study_of(complete, timings=timings.assign(group="one", round_seconds=rounds))
    axes = panels(FIGURES["figure-05"](study))["a"]
    assert (ratios(axes, "o"), bars(axes)) == ([[10], [10]], [[8, 30], [8, 30]])
    assert bars(panels(FIGURES["figure-04"](study))["a"]) == [[1, 3], [10, 60]]
    assert "A bar is" in words(axes.figure)
    assert "A bar is" not in words(drawn["figure-05"])
    assert not bars(panels(drawn["figure-05"])["a"])


def test_seconds_from_another_processor_stand_off_the_line(complete, study_of):
    runs = complete.runs.assign(products=1000, processor="old")
    runs.loc[runs.scale == 7, "processor"] = "new"
    figure = FIGURES["cost-over-size"](study_of(complete, runs=runs))
    products, seconds = (panels(figure)[letter].lines[0].get_xdata() for letter in "ac")
    assert (list(products), list(seconds)) == ([4, 5, 6, 7, 11, 12], [4, 5, 6, 11, 12])
    assert "run on new, at ℓ = 7" in words(figure)
    assert "lacks runs at ℓ = 8 to 10" in words(figure)


@pytest.mark.parametrize("name", ["figure-06", "figure-08"])
def test_a_line_of_ratios_breaks_where_the_processor_changes(complete, study_of, name):
    timings = complete.timings
    is_late = (timings.scale == 4) & (timings.divisor < 6)
    timings = timings.assign(processor=np.where(is_late, "new", "old"), group="together")
    figure = FIGURES[name](study_of(complete, timings=timings))
    assert [len(line) for line in ratios(panels(figure)["a"], "o")] == [2, 5]
    assert "ℓ = 4 (s = 3, 4) on new" in words(figure)


def test_captions_give_our_numbers_then_the_papers(complete, study_of):
    runs = complete.runs.assign(cpu_seconds=3.0, relative_error=0.5, chi2_scaled=1.2)
    titles = {
        letter: axes.get_title("left")
        for letter, axes in panels(FIGURES["figure-10"](study_of(complete, runs=runs))).items()
    }
    assert titles["e"] == "(e) RSVD: ℓ = 4, t = 750\n(25*, 3.0 s); paper (25*, 883 s)"
    assert titles["i"] == "(i) GKB: ℓ = 4, t = 750\n(0.50, 1.20); paper (0.63, 0.90)"


def test_a_smaller_case_says_what_it_stands_in_for(drawn):
    assert "ℓ = 4, t = m/8 stands in for the paper's ℓ = 11, t = m/20" in words(drawn["figure-11"])
    assert "ℓ = 2, standing in for the paper's ℓ = 12" in words(drawn["figure-03"])
    assert "n = 207360 stands in for the paper's n = 1238976" in words(drawn["figure-16"])
    assert "stands in" not in words(drawn["figure-09"])


def test_estimates_and_cases_not_run_are_marked(complete, drawn, study_of):
    timings = complete.timings.copy()
    timings["estimated"] = (timings.operator == "direct") & (timings.seconds > 6000)
    refused = timings[timings.scale == 7].assign(
        operator="direct", status="not_run", seconds=np.nan, reason="G needs 38 GB at $1$ each"
    )
    figure = FIGURES["figure-04"](study_of(complete, timings=pd.concat([timings, refused])))
    (dotted,) = (line for line in panels(figure)["a"].lines if line.get_linestyle() == ":")
    assert dotted.get_ydata()[dotted.get_markevery()].tolist() == [6666]
    solid = (line for line in panels(figure)["a"].lines if line.get_linestyle() == "-")
    assert not any(6666 in line.get_ydata() for line in solid if line.get_marker() == "o")
    assert "NA: not run. ℓ = 7: G needs 38 GB at $1$ each." in words(figure)
    assert "estimate" in words(figure)
    assert not re.search("estimate|NA", words(drawn["figure-04"]))


@pytest.mark.parametrize("name", FIELD_FIGURES)
def test_field_figures_credit_the_data_or_name_the_stand_in(complete, drawn, study_of, name):
    assert complete.survey["credit"] in words(drawn[name])
    assert "stand-in" not in words(drawn[name])
    stand_in = study_of(complete, survey=complete.survey | {"stand_in": True})
    assert FIGURES[name](stand_in).get_suptitle() == "synthetic stand-in"


def test_slices_are_at_the_stated_depths_on_one_scale(drawn):
    images = [axes.images[0] for axes in panels(drawn["figure-16"]).values()]
    # The test model is 0.1 plus a hundredth of the layer's index, in one off-centre column.
    assert [image.get_array()[2, 3] for image in images[:5]] == pytest.approx(
        [0.13, 0.15, 0.17, 0.19, 0.21], abs=1e-3
    )
    assert len({image.get_clim() for image in images}) == 1
    assert images[0].origin == "lower"


def test_ours_is_on_the_vertical_axis_against_the_papers(complete, study_of):
    runs = complete.runs.assign(relative_error=complete.runs.relative_error / 2)
    axes = panels(FIGURES["against-paper"](study_of(complete, runs=runs)))["c"]
    points = np.concatenate([line.get_xydata() for line in axes.lines if line.get_marker() in "os"])
    assert len(points) == 116
    np.testing.assert_allclose(points[:, 1], points[:, 0] / 2)


def test_the_papers_memory_is_the_figure_that_it_quotes(drawn):
    largest = max(line.get_ydata().max() for line in panels(drawn["scaling"])["b"].lines)
    assert largest * 1e6 / 2**30 == pytest.approx(27.4, abs=0.05)


def test_files_are_the_same_whatever_the_time_and_the_users_style(complete, study_of, tmp_path):
    write_figures(study_of(complete), ["figure-15"], tmp_path / "first")
    with mpl.rc_context({"font.size": 20, "savefig.facecolor": "red"}):
        write_figures(study_of(complete), ["figure-15"], tmp_path / "second")
    first, second = (
        {file.name: file.read_bytes() for file in (tmp_path / folder).iterdir()}
        for folder in ("first", "second")
    )
    assert first == second
    assert first["figure-15.png"].startswith(b"\x89PNG")
    assert first["figure-15.pdf"].startswith(b"%PDF")
    assert b"CreationDate" not in first["figure-15.pdf"]
