"""Lines in any order, beds beside them, faulty lines, and lines that are left out."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import focusinv
from focusinv import InducingField, InputError, Survey
from focusinv.cli import main
from focusinv.kernels import Kernel
from focusinv.prepare import make_plan
from focusinv.prepare.gathering import Given
from focusinv.prepare.levelling.lines import find_lines
from focusinv.prepare.levelling.offsets import levelled
from focusinv.settings import Settings

EARTH = InducingField(60, 10, 50_000)
BOXES = [(400, 700, 500, 800, 75, 250, 0.05), (950, 1100, 900, 1200, 50, 150, 0.0375)]
each_seed = pytest.mark.parametrize("seed", range(3))


def field(places, height, boxes=BOXES, component="tmi"):
    kernel = Kernel(component, EARTH if component == "tmi" else None)
    east, north = places.real[:, None], places.imag[:, None]
    return sum(
        contrast * kernel.of_cells([w, e] - east, [s, n] - north, -height - np.array(z)).ravel()
        for w, e, s, n, *z, contrast in boxes
    )


def survey_of(places, value, **more):
    return Survey(places.real, places.imag, value, component="tmi", inducing_field=EARTH, **more)


def level(survey, height):
    """The offsets, and the warnings."""
    settings, warnings = Settings(height=height, levelling="auto"), []
    mended = levelled(survey, find_lines(survey), settings, [], warnings)
    return survey.value - mended.value, warnings


def flight(ties=(250, 650, 1350), step=20):
    """Places, and line numbers: traverses from 100, and ties from 900."""
    along = np.arange(0, 1601, step)
    paths = {100 + n: 100 * n + 2 * np.sin(along / 200 + n) + 1j * along for n in range(17)}
    paths |= {900 + n: along + 1j * (at + 2 * np.cos(along / 200)) for n, at in enumerate(ties)}
    return np.concatenate([*paths.values()]), np.repeat([*paths], along.size)


def grid():
    row, column = np.indices((30, 30)).reshape(2, -1)
    return 50 * (column + 1j * row), row


def striped(layout, height, seed):
    """Places, values, and the levelling errors among those."""
    (places, line), random = layout, np.random.default_rng(seed)
    errors = random.normal(0, 8, line.max() + 1)[line]
    return places, field(places, height) + errors + random.normal(0, 1, line.size), errors


@each_seed
@pytest.mark.parametrize(
    "layout",
    [flight(), flight(step=12.5), flight(ties=()), grid()],
    ids=["ties", "dense", "bare", "grid"],
)
def test_the_offsets_do_not_depend_on_how_the_readings_are_listed_or_turned(layout, seed):
    places, value, errors = striped(layout, 60, seed)
    (offsets, warnings), random = level(survey_of(places, value), 60), np.random.default_rng(seed)
    assert warnings or np.corrcoef(offsets, errors)[0, 1] > 0.7
    every = np.arange(value.size)
    for rows, moved in [
        (np.lexsort((places.real, places.imag)), places),
        (random.permutation(every), places),
        (np.r_[every, random.choice(every, 200)], places),
        (np.r_[every, every], places),
        (every, places * np.exp(1j * random.uniform(0, 2 * np.pi))),
        (every, places * 1j),
        (every, places.conj()),
    ]:
        again = level(survey_of(moved[rows], value[rows]), 60)[0]
        assert np.std(again - offsets[rows]) <= 0.05 * offsets.std()


def test_the_rows_of_a_grid_are_levelled_unless_their_errors_happen_to_look_like_beds():
    warned = 0
    for seed in range(8):
        places, value, errors = striped(grid(), 40, seed)
        offsets, warnings = level(survey_of(places, value), 40)
        left, before = (np.diff(each[::30], 2).std() for each in (offsets - errors, errors))
        assert warnings or left < 0.3 * before
        warned += bool(warnings)
    assert warned <= 2


@each_seed
def test_a_grid_with_jitter_or_one_more_station_is_levelled_alike(seed):
    places, value, _ = striped(grid(), 40, seed)
    offsets, random = level(survey_of(places, value), 40)[0], np.random.default_rng(seed)
    jitter = random.normal(0, 0.3, (places.size, 2)) @ [1, 1j]
    assert np.std(level(survey_of(places + jitter, value), 40)[0] - offsets) <= 0.05 * offsets.std()
    for stray in np.array([[712 + 333j], [-4000 + 9020j]]):
        more = survey_of(np.r_[places, stray], np.r_[value, field(stray, 40)])
        assert np.std(level(more, 40)[0][:-1] - offsets) <= 0.05 * offsets.std()


def test_close_readings_with_errors_of_position_are_traced_in_any_order():
    (places, line), random = flight(step=0.5), np.random.default_rng(0)
    rows = random.permutation(line.size)
    places = places[rows] + random.normal(0, 1.5, (line.size, 2)) @ [1, 1j]
    ((*_, lines),) = find_lines(survey_of(places, field(places, 60) + 10 * line[rows]))
    assert len(lines) == 20
    assert sum(np.bincount(line[rows][each]).max() for each in lines) > 0.98 * line.size


def beds(places, seed, component="gz", height=0):
    random = np.random.default_rng(seed)
    edges = np.cumsum(random.uniform(30, 200, 20)) - 300
    boxes = [(w, e, -1e5, 1e5, 10, 300, random.normal(0, 0.1)) for w, e in pairwise(edges)]
    value = field(places, height, boxes, component)
    return value + random.normal(0, 0.02 * value.std(), value.size)


@each_seed
@pytest.mark.parametrize("component", ["gz", "tmi"])
def test_beds_along_the_lines_are_left_with_a_warning(seed, component):
    places, _ = grid()
    value = beds(places, seed, component)
    offsets, (warning,) = level(Survey(places.real, places.imag, value, component=component), 0)
    assert not offsets.any() and "along their columns" in warning and "beds" in warning


@each_seed
def test_ties_tell_beds_from_levelling_errors(seed):
    places, line = flight(step=10)
    value = beds(places, seed, "tmi", 30)
    offsets, warnings = level(survey_of(places, value), 30)
    assert offsets.std() < 0.01 * value.std() and not warnings
    errors = np.random.default_rng(seed).normal(0, 0.2 * value.std(), 1000)[line]
    assert np.std(level(survey_of(places, value + errors), 30)[0] - errors) < 0.25 * errors.std()


@each_seed
def test_a_heading_error_is_found_with_no_ties(seed):
    line, along = np.indices((41, 130)).reshape(2, -1)
    places, random = (
        2 * line + 0.2 * np.sin(along / 20 + line) + 0.6j * along,
        np.random.default_rng(seed),
    )
    cubes = [
        (x, x + 1, y, y + 1, z, z + 1, z**2)
        for x, y, z in random.uniform([9, 9, 1], [70, 70, 3], (4, 3))
    ]
    errors = 1.5 * (-1) ** line
    value = field(places, 3, cubes) / 10 + errors + random.normal(0, 0.2, line.size)
    assert np.std(level(survey_of(places, value), 3)[0] - errors) < 0.15


def misplaced(ties=(250, 650, 1350), seed=0, **layout):
    """Tie 901, or the only one, was flown 150 m from where its positions say."""
    places, line = flight(ties, **layout)
    is_bad = line == min(901, line.max())
    value = field(places + 150 * is_bad, 60) + np.random.default_rng(seed).normal(0, 1, line.size)
    return survey_of(places, value, line=line), is_bad


@pytest.mark.parametrize("ties", [(250, 650, 1350), (250, 650), (650,)])
@pytest.mark.parametrize("given", [{}, {"sigma": 1}])
def test_a_misplaced_tie_is_named_and_weighed_down(ties, given):
    survey, is_bad = misplaced(ties)
    plan, name = (
        make_plan(survey, Settings(height=60, cell_size=25, **given)),
        survey.line[is_bad][0],
    )
    (warning,), (fitted,) = [each for each in plan.warnings if "crossings" in each], plan.surveys
    assert f"line {name} by" in warning and warning.endswith(f"--drop-lines {name}.")
    sigma, table = fitted.uncertainty.sigma, fitted.lines
    assert sigma[is_bad].min() > 30 and sigma[~is_bad] == pytest.approx(1, rel=0.4)
    assert not fitted.line_offsets[~is_bad].any()
    assert table.names[np.nanargmax(table.crossing_rms)] == str(name)
    assert table.residual_rms(2.0 * is_bad).tolist() == [2 * (n == str(name)) for n in table.names]


def test_a_given_sigma_that_covers_the_misties_is_left_alone():
    plan = make_plan(misplaced()[0], Settings(height=60, sigma=60))
    assert (plan.surveys[0].uncertainty.sigma == 60).all()


def test_a_misplaced_tie_hardly_moves_the_model_of_averaged_readings():
    survey = misplaced(step=5)[0]
    settings = {"height": 60, "cell_size": 100, "sigma": 3, "style": "smooth", "threads": 1}
    without, weighed, kept = (
        focusinv.invert(survey, **settings, **own).model
        for own in ({"drop_lines": 901}, {}, {"levelling": "none"})
    )
    assert np.linalg.norm(weighed - without) < 0.3 * np.linalg.norm(kept - without)


@pytest.mark.parametrize("dropped", ["901,103", [901, "0103"], np.array([901.0, 103])], ids=str)
def test_lines_are_left_out(dropped):
    survey = misplaced()[0]
    plan = make_plan(survey, Settings(height=60, cell_size=25, drop_lines=dropped))
    (fitted,), kept = plan.surveys, ~np.isin(survey.line, [901, 103])
    assert np.array_equal(fitted.rows, survey.rows[kept]) and not plan.warnings
    assert fitted.lines.names == tuple(map(str, np.unique(survey.line[kept])))


def test_a_traced_line_is_left_out_by_the_name_in_the_warning():
    survey, is_bad = misplaced()
    survey = replace(survey, line=None)
    (warning,) = level(survey, 60)[1]
    settings = Settings(height=60, cell_size=25, drop_lines=warning.split()[-1].rstrip("."))
    dropped = ~np.isin(survey.rows, make_plan(survey, settings).surveys[0].rows)
    assert np.mean(dropped == is_bad) > 0.99


@pytest.mark.parametrize(
    ("dropped", "message"),
    [
        (905, "names 905, but there is no such line. The lines are 100, 101,"),
        ([*range(100, 117), 900, 901, 902], "leaves no data"),
        ("901,,902", "expected names or numbers"),
        (True, "expected names or numbers"),
    ],
)
def test_lines_that_cannot_be_left_out(dropped, message):
    with pytest.raises(InputError, match=message):
        make_plan(misplaced()[0], Settings(height=60, drop_lines=dropped))


def test_a_line_need_be_in_only_one_of_several_surveys():
    first = misplaced()[0]
    second = replace(first, northing=first.northing + 7, line=first.line + 1000)
    settings = Settings(height=60, cell_size=25, sigma=1, drop_lines=901)
    plan = make_plan([Given(first, {}), Given(second, {})], settings)
    assert [len(each.lines.names) for each in plan.surveys] == [19, 20]


def test_the_flag_is_kept_in_the_settings_file(tmp_path, monkeypatch):
    survey = misplaced(step=50)[0]
    monkeypatch.chdir(tmp_path)
    columns = {"line": survey.line, "x": survey.easting, "y": survey.northing, "gz": survey.value}
    pd.DataFrame(columns).to_csv("lines.csv", index=False)
    first = "lines.csv --drop-lines 901,103 --drop-lines 104 --sigma 30 --cell-size 100 --out a"
    for words in (first, "--config a/settings.yaml --out b"):
        with pytest.raises(SystemExit):
            main(["invert", *words.split(), "--style", "smooth", "--threads", "1"])
    assert len(pd.read_csv("a/predicted.csv")) == len(pd.read_csv("b/predicted.csv")) == 17 * 33
