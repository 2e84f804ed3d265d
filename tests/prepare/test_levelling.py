"""Errors of level between lines are taken off, and nothing else is."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import focusinv
from focusinv.domain import Survey
from focusinv.prepare import make_plan
from focusinv.prepare.levelling.lines import find_lines
from focusinv.prepare.levelling.offsets import levelled
from focusinv.settings import Settings

HEIGHT, SIDE = 60, 3000
each_seed = pytest.mark.parametrize("seed", range(3))


def survey_at(east, north, seed=0, noise=0.01):
    """Gravity of buried balls, scaled to a standard deviation of 1."""
    random = np.random.default_rng(seed)
    x, y = random.uniform(-500, SIDE + 500, (2, 80, 1))
    depth = HEIGHT + random.uniform(80, 600, (80, 1))
    balls = depth**3 / ((east - x) ** 2 + (north - y) ** 2 + depth**2) ** 1.5
    value = random.standard_normal(80) @ balls
    value = value / value.std() + noise * random.standard_normal(east.size)
    return Survey(east, north, value, component="gz")


def flight(spacing=100, ties=4, heading=0.0):
    """Positions and line numbers. The lines wander, and every other one is flown backwards."""
    random, paths = np.random.default_rng(9), []
    for number, aside in enumerate([*range(0, SIDE, spacing), *np.linspace(330, 2640, ties)]):
        along = np.arange(random.uniform(-60, -45), SIDE, 15)[:: (-1) ** number]
        path = along + 1j * (aside + 6 * np.sin(along / 400 + random.uniform(0, 6)))
        paths.append(path if number < SIDE // spacing else 1j * path.conj())
    centre = SIDE / 2 * (1 + 1j)
    places = (np.concatenate(paths) - centre) * np.exp(1j * heading) + centre
    return places.real, places.imag, np.repeat(np.arange(len(paths)), [p.size for p in paths])


def grid():
    row, column = np.indices((60, 60)).reshape(2, -1)
    return 50.0 * column, 50.0 * row, row


def errors_of(line, size):
    return size * np.random.default_rng(5).standard_normal(line.max() + 1)[line]


def level(survey, errors=0.0, height=HEIGHT):
    """The offsets, and the notes and warnings."""
    survey, said = replace(survey, value=survey.value + errors), []
    settings = Settings(height=height, levelling="auto")
    return survey.value - levelled(survey, find_lines(survey), settings, said, said).value, said


def found(survey, errors=0.0):
    return level(survey, errors)[0]


def shuffled(survey):
    order = np.random.default_rng(1).permutation(survey.n_data)
    parts = (part[order] for part in (survey.easting, survey.northing, survey.value))
    return Survey(*parts, component="gz"), order


@pytest.mark.parametrize("heading", [0, 0.6, np.pi / 2])
@pytest.mark.parametrize("in_order", [True, False])
def test_lines_are_found_from_positions(heading, in_order):
    east, north, line = flight(heading=heading)
    order = np.arange(line.size) if in_order else np.random.default_rng(0).permutation(line.size)
    ((*_, lines),) = find_lines(survey_at(east[order], north[order]))
    assert len(lines) == line.max() + 1
    right = sum(np.bincount(line[order][each]).max() for each in lines)
    assert right >= 0.99 * line.size


def test_lines_that_are_joined_by_turns_are_parted():
    angle = np.linspace(-np.pi / 2, np.pi / 2, 60)
    lap = np.r_[np.arange(0, SIDE, 5.0), SIDE + 100j + 100 * np.exp(1j * angle)]
    path = np.concatenate([(SIDE - lap.conj() if n % 2 else lap) + 200j * n for n in range(8)])
    ((*_, lines),) = find_lines(survey_at(path.real + np.sin(path.imag), path.imag))
    assert sum(np.ptp(path.real[each]) > 0.9 * SIDE for each in lines) == 8


@each_seed
@pytest.mark.parametrize("noise", [0, 0.01, 0.1])
def test_sound_data_are_left_alone(seed, noise):
    scattered = np.random.default_rng(seed).uniform(0, SIDE, (2, 2000))
    for east, north, *_ in (grid(), flight(), flight(200, ties=0), scattered):
        offsets, said = level(survey_at(east, north, seed, noise))
        assert not offsets.any() and not said


@each_seed
@pytest.mark.parametrize("size", [0.03, 0.1])
@pytest.mark.parametrize("heading", [0, 2.0])
def test_errors_of_crossing_lines_are_found(seed, size, heading):
    east, north, line = flight(heading=heading)
    errors = errors_of(line, size) * (1 + east / SIDE) / 1.5
    assert np.std(found(survey_at(east, north, seed), errors) - errors) < 0.35 * errors.std()


@pytest.mark.parametrize("bad", [11, 31], ids=["traverse", "tie"])
def test_one_bad_line_is_the_only_one_moved(bad):
    east, north, line = flight()
    offsets = found(survey_at(east, north), 0.2 * (line == bad))
    assert offsets[line == bad] == pytest.approx(0.2, abs=0.05)
    assert not offsets[line != bad].any()


@pytest.mark.parametrize("turned", [False, True], ids=["rows", "columns"])
def test_a_grid_loses_its_corrugation_in_any_order(turned):
    east, north, line = grid()
    survey = survey_at(*((north, east) if turned else (east, north)))
    errors = errors_of(line, 0.05)
    offsets = found(survey, errors)
    left, before = (np.diff(each.reshape(60, 60), 2, axis=0) for each in (offsets - errors, errors))
    assert left.std() < 0.25 * before.std()
    mixed, order = shuffled(replace(survey, value=survey.value + errors))
    assert found(mixed) == pytest.approx(offsets[order], abs=1e-9)


def test_one_bad_row_of_a_grid_is_found():
    east, north, line = grid()
    errors = 0.1 * (line == 25)
    assert found(survey_at(east, north), errors) == pytest.approx(errors, abs=0.02)


@pytest.mark.parametrize(
    "layout", [grid(), flight(), flight(200, ties=0)], ids=["grid", "ties", "bare"]
)
@pytest.mark.parametrize("strength", [0.1, 0.5, 3])
@pytest.mark.parametrize("power", [1, 2], ids=["sheet", "rod"])
def test_a_dyke_along_a_line_is_kept(layout, strength, power):
    east, north, line = layout
    dyke = strength * ((1j * HEIGHT / (north - 1400 + 1j * HEIGHT)) ** power).real
    # Gravity has nothing as sharp as the field of a magnetised rod.
    survey = replace(survey_at(east, north), field=None, component="gz" if power == 1 else "tmi")
    assert not found(survey, dyke).any()
    errors = errors_of(line, 0.03)
    lost = (found(survey, dyke + errors) - found(survey, errors))[np.abs(north - 1400) < 20]
    # What lies within the spread of the errors cannot be told from them.
    assert lost.mean() < 2.5 * 0.03


@pytest.fixture(scope="module")
def striped():
    east, north, line = flight(200)
    survey = survey_at(east, north)
    return survey, replace(survey, value=survey.value + errors_of(line, 0.1))


def test_the_model_loses_its_stripes_and_the_offsets_count_as_regional(striped):
    settings = {"height": HEIGHT, "cell_size": 100, "threads": 1}
    clean, mended = (focusinv.invert(survey, **settings) for survey in striped)
    kept = focusinv.invert(striped[1], levelling="none", **settings)
    distance = [np.linalg.norm(each.model - clean.model) for each in (mended, kept)]
    assert distance[0] < 0.3 * distance[1]
    assert any(note.startswith("Levelling: ") for note in mended.notes)
    assert mended.data.observed.size < striped[1].n_data
    whole = [(each.data.observed + each.data.regional).to_numpy() for each in (mended, kept)]
    assert whole[0] == pytest.approx(whole[1], abs=1e-9)


@pytest.mark.parametrize(
    "given", [{"detrend": "none"}, {"defaults": "0.1.0"}, {"solver": "gkb"}], ids=str
)
def test_it_is_off_where_nothing_is_to_be_taken_off(striped, given):
    def is_levelled(**settings):
        plan = make_plan(striped[1], Settings(height=HEIGHT, cell_size=100, **settings))
        return bool(np.any(plan.surveys[0].line_offsets))

    assert not is_levelled(**given) and is_levelled(levelling="auto", **given)


def test_a_tie_line_of_osborne_is_brought_to_its_traverses(data_dir):
    table = pd.read_csv(data_dir / "surveys/osborne/osborne-magnetic.csv.xz")
    table = table[table.longitude.between(140.63, 140.70) & table.latitude.between(-21.99, -21.92)]
    east, north = 103_200 * table.longitude.to_numpy(), 110_700 * table.latitude.to_numpy()
    offsets = found(Survey(east, north, table.total_field_anomaly_nt.to_numpy(), component="tmi"))
    is_tie = table.flight_line.to_numpy() == 10156
    assert 20 < offsets[is_tie].mean() < 28 and not offsets[~is_tie].any()


@pytest.mark.parametrize("ties", [0, 4])
def test_the_stated_error_of_the_levels_is_of_the_size_of_the_true_one(ties):
    east, north, line = flight(ties=ties)
    ratios = []
    for seed in range(3):
        survey, errors = survey_at(east, north, seed), errors_of(line, 0.1)
        plan = make_plan(
            replace(survey, value=survey.value + errors, line=line),
            Settings(height=HEIGHT, ensemble=2),
        )
        lines = plan.surveys[0].lines
        missed = lines.level - [errors[line == int(name)][0] for name in lines.names]
        ratios.append(np.std(missed) / np.sqrt(np.var(lines.root, axis=0).sum()))
    # It errs high with ties, since the prior lets an offset drift and these do not.
    assert min(ratios) > 1 / 3 and max(ratios) < 2, ratios
