"""The names of survey lines, from each kind of file and from Python."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from focusinv import InputError, Survey, read_survey


def table(header, names):
    rows = (f"{500 + 50 * n},900,{n}.5,{name}" for n, name in enumerate(names))
    return "\n".join([f"x,y,tmi,{header}", *rows])


@pytest.mark.parametrize("header", ["line", "Line No.", "flight_line", "FLTLINE", "LineName"])
@pytest.mark.parametrize("last", ["T90", '"T90"', "T" * 40])
def test_a_column_of_numbers_and_names(save, header, last):
    survey = read_survey(save(table(header, [10, " 10", "", last])))
    assert survey.line.tolist() == ["10", "10", "", last.strip('"')]
    assert not any("Not used" in note for note in survey.notes)


@pytest.mark.parametrize("header", ["flight", "line_type", "line heading", "baseline"])
def test_another_column_is_read_only_if_it_is_asked_for(save, header):
    path = save(table(header, [1, 2]))
    assert read_survey(path).line is None
    assert read_survey(path, columns={"line": header}).line.tolist() == ["1", "2"]


def test_the_column_can_be_ignored(save):
    assert read_survey(save(table("line", [1, 2])), columns={"line": "none"}).line is None


def test_names_stay_with_their_readings(save):
    path = save(table("line", "abcde").replace("1.5", "*").replace("600,900,2.5,c", "# gone"))
    survey = read_survey(path, region=(0, 660, 0, 1000))
    assert (survey.line.tolist(), survey.value.tolist()) == (["a", "d"], [0.5, 3.5])
    assert replace(survey, easting=[1, 2, 3], northing=[4, 5, 6], value=[7, 8, 9]).line is None


@pytest.mark.parametrize(("tie", "names"), [(90, "10 10 20 90"), (10, "L10 L10 20 T10")])
def test_the_marks_of_geosoft(save, tie, names):
    rows = f"Line 10\n500 900 1\n550 900 2\nLINE  20\n500 950 3\nTie {tie}\n520 920 4\n"
    assert read_survey(save("/ X Y TMI\n" + rows)).line.tolist() == names.split()


def test_a_real_aseg_set(data_dir):
    path = data_dir / "formats/aseg_gdf2/Example_Mag_Gondwana_200Ma.dat"
    written = [row.split()[0] for row in path.read_text().splitlines()]
    assert read_survey(path, value_column="Mag_Final").line.tolist() == written


def test_netcdf_with_names_or_with_an_index_to_them():
    points = {"easting": [500.0, 550, 500], "northing": [900.0, 900, 950], "tmi": [1.0, 2, 3]}
    plain = xr.Dataset({name: ("point", values) for name, values in points.items()})
    indexed = plain.assign(line_index=("point", [1, 1, 0]), line=[20, 10])
    for dataset in (plain.assign(line=("point", [10, 10, 20])), indexed):
        assert read_survey(dataset).line.tolist() == [10, 10, 20]


def test_from_python():
    east, north, value = [0, 1, 2], [0, 0, 1], [1, np.nan, 3]
    assert Survey(east, north, value, line=pd.Series(["a", "b", "c"])).line.tolist() == ["a", "c"]
    with pytest.raises(InputError, match=r"line has the shape \(2,\)"):
        Survey(east, north, value, line=[1, 2])
