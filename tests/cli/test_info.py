import json

import pytest

TABLE = "a,b,[red]c,d\n-100,50,1,9\n-200,60,5,9\n-300,70,,9\n400,80,7,9\n"
OPTIONS = "--column easting=a --column northing=b --value-column '[red]c'"


def test_json_follows_the_reading_options(run, tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    outcome = run(f"info t.csv --json {OPTIONS} --region -1e3 -1 -5 100 --crs local")
    expected = {"n_data": 2, "value_mean": 3, "west": -200, "peak_x": -200, "peak_y": 60}
    assert outcome.status == 0
    assert json.loads(outcome.out).items() >= expected.items()


def test_names_are_printed_as_they_are(run, tmp_path):
    (tmp_path / "[b]\x1b.csv").write_text(TABLE)
    outcome = run(f"info '[b]\x1b.csv' {OPTIONS}")
    assert outcome.out.startswith("[b]\\x1b.csv\n")
    assert "[red]c" in outcome.out


@pytest.mark.parametrize("column", ["easting", "easting=a --column easting=b", "left=a"])
def test_a_bad_column_option(run, survey, column):
    outcome = run(f"info survey.csv --column {column}")
    assert outcome.status == 2
    assert "--column" in outcome.err


def test_components_and_doubts_are_shown(run, tmp_path):
    (tmp_path / "t.csv").write_text("x,y,Txz,Tuv\n1000,2000,3,4\n1100,2000,5,6\n")
    assert run("info t.csv").status == 2
    outcome = run("info t.csv --frame enu --component ged --component guv --unit mGal/km")
    assert "2 values, -50 to -30 E" in outcome.out and "guv" in outcome.out
    outcome = run("info t.csv --frame ned")
    assert "opposite sign" in outcome.err


def test_the_reading_options_are_kept_for_a_second_run(run, survey, tmp_path):
    options = "--component gdd=value --unit mGal/km --elevation 30 --max-iterations 2 --threads 1"
    assert run(f"invert survey.csv --out a {options}").status in (0, 3)
    assert run("invert --config a/settings.yaml --out b").status in (0, 3)
    first, second = ((tmp_path / name / "predicted.csv").read_text() for name in "ab")
    assert first == second and first.splitlines()[1].split(",")[2].startswith("30")


def test_a_file_of_bare_positions_is_refused(run, tmp_path):
    (tmp_path / "a.obs").write_text("2\n0 0 -99999\n50 0 -99999\n")
    outcome = run("info a.obs")
    assert outcome.status == 2 and "positions only" in outcome.err
