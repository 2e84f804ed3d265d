import numpy as np

import focusinv
from focusinv import Survey


def test_rows_count_the_readings_given():
    assert Survey([0, 1, 2], [0, 0, 0], [1, np.nan, 3]).rows.tolist() == [1, 3]
    assert Survey([0, 1, 2], [0, 0, 0], [np.nan, 2, 3], rows=[4, 7, 9]).rows.tolist() == [7, 9]


def test_rows_of_a_file_count_blanks_and_what_is_outside_the_region(tmp_path):
    (path := tmp_path / "a.csv").write_text("x,y,gz\n900,0,1\n1000,0,\n1100,0,3\n1200,0,4\n")
    assert focusinv.read_survey(path, region=(950, 2000, -1, 1)).rows.tolist() == [3, 4]


def test_a_surveys_warnings_reach_the_result():
    east, north = np.meshgrid(np.arange(0, 400, 50), np.arange(0, 400, 50))
    ball = 1e7 / ((east - 200) ** 2 + (north - 200) ** 2 + 150**2) ** 1.5
    survey = Survey(east, north, ball, field="gravity", warnings=("A doubt.",))
    assert focusinv.invert(survey, threads=1).warnings[0] == "A doubt."
