import bz2
import gzip
import lzma

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from focusinv.errors import InputError
from focusinv.io import describe, read_stations, read_survey

HEADER = "easting,northing,upward,value,sigma\n"
ROWS = (
    "500100.5,7000000.25,1200,-1420.621,0.5\n500000.5,7000050.25,1210,3.25,1\n"
    "500050.5,7000000.25,1190,12,2\n"
)
CLEAN = HEADER + ROWS
EXPECTED = np.array([line.split(",") for line in ROWS.split()], dtype=float).T
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SPACED = CLEAN.replace(",", "   ")


def arrays(survey):
    return survey.easting, survey.northing, survey.upward, survey.value, survey.sigma


SAME = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": SPACED,
    "tabs and spaces": CLEAN.replace(",", " ").replace("0.5 ", "0.5\t\t"),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "thousands spaces": GERMAN.replace("-1420", "-1\u00a0420").replace("7000", "7 000 "),
    "thousands points": GERMAN.replace("-1420", "-1.420").replace(";1200", ";1.200"),
    "thousands commas": CLEAN.replace("-1420.621", '"-1,420.621"').replace("1200", '"1,200"'),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Relevé à Sévérac\n" + CLEAN).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "usual names": "X_UTM (m),Y_UTM (m),Elev.,Bouguer [mGal],Std Dev\n" + ROWS,
    "qualified names": "UTMX,UTMY,Lidar elevation (m a.s.l.),MagLev,MagErr\n" + ROWS,
    "units apart": "East (m) North (m) Z (m) TMI (nT) error\n" + ROWS.replace(",", " "),
    "units row": HEADER + "m,m,m,mGal,mGal\n" + ROWS,
    "titles": "Block 7, flown 2019, 2020\n\n# 3 rows\n" + HEADER + "-----\n" + ROWS,
    "header as comment": "# " + SPACED,
    "savetxt": "# " + HEADER + ROWS.replace(",", " "),
    "blank rows": HEADER + "\n,,,,\n" + ROWS.replace("\n", "\n\n") + ",,,,\n",
    "blank values": CLEAN + "1,2,3,,1\n1,2,3,NaN,1\n1,2,3,*,1\n1,2,3,#N/A,1\n",
    "markers": CLEAN + "1,2,3,-9999,1\n1,2,3,-99999.0,1\n1,2,3,1.70141e38,1\n1,2,3,-1e32,1\n",
    "declared marker": "# nodata = 777\n" + CLEAN + "1,2,3,777,1\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "index": "," + HEADER + "".join(f"{i},{row}\n" for i, row in enumerate(ROWS.split())),
    "repeated header": CLEAN.replace("0.5\n", "0.5\n" + HEADER),
    "footer": CLEAN + "End of file, 3 rows\n",
    "totals": "id," + HEADER + "".join(f"A,{r}\n" for r in ROWS.split()) + "Total,9,9,9,9,9\n",
    "quoted": "note," + HEADER + "".join(f'"a, b\nc",{row}\n' for row in ROWS.split()),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "Fortran": CLEAN.replace("3.25", "0.325D+01"),
    "Geosoft": "/ XYZ\n/ " + SPACED.replace("\n", "\nLine 10\n", 1) + "Tie 2\n1 2 3 * *\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("name", SAME)
def test_an_ordinary_file_reads_as_a_clean_one(save, name):
    assert_array_equal(arrays(read_survey(save(SAME[name]))), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows of numbers"),
        (CLEAN.replace("3.25", "3.2x5"), "Line 3 has '3.2x5' in column 'value'"),
        (CLEAN.replace("3.25", "3_25"), "Line 3"),
        (CLEAN.replace("3.25", "inf"), "Line 3"),
        (CLEAN.replace("3.25", "3,25"), "Line 3 has 6 cells"),
        (CLEAN + "500100.5,70", "Line 5 has 2 cells"),
        (SPACED.replace("1210", ""), "Line 3 has 4 cells"),
        (CLEAN.replace("0.5\n", "0.5\nrepeat survey\n"), "Line 3 is 'repeat survey'"),
        ('x,y,value,id\n1,2,3,"a\n4,5,6,b\n7,8,9,c"\n', "Line 2 opens a quotation"),
        ("x\ty\tvalue\n100\t200\t1,234\n", "1.234 or 1234"),
        ("id,x,y,value\nBase1,100,200,3,5\nA,1,2,3\nB,4,5,6\n", "Line 2 has 5 cells"),
        ("id,x,y,value\nHill, top, west,100,200,3\nA,1,2,3\nB,4,5,6\n", "Line 2 has 6 cells"),
        ("x,y,elevation,sensor_height,tmi\n100,200,300,2,5\n", "--column upward="),
        ("x,y,faa,bouguer\n100,200,3,4\n", "'faa', 'bouguer'.*--value-column"),
        ("x,y,dT,terrain_corr\n100,200,3,4\n", "--value-column"),
        ("x,y,value,value\n100,200,3,4\n", "its number"),
        ("x,y,elevation,altitude,tmi\n100,200,3,4,5\n", "--column upward="),
        ("easting,northing,upward\n100,200,3\n", "No column looks like the data"),
        ("a,b,c\n100,200,3\n", "--column easting="),
        (ROWS, "no header.*--column"),
        ("x,y,value\n100,200,\n", "every value is blank"),
        ("lon,lat,tmi\n140°30'E,21°10'S,3\n", "no rows of numbers"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short"),
        (b"PK\x03\x04rest", "save the sheet as CSV"),
        (bytes(range(256)), "neither text"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(save, content, message):
    with pytest.raises(InputError, match=f"input.dat: .*{message}"):
        read_survey(save(content))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_survey(tmp_path / "absent.csv")


def test_options_settle_the_columns(save):
    numbered = {"easting": "1", "northing": "2", "upward": "3", "value": "4", "sigma": "5"}
    assert_array_equal(arrays(read_survey(save(ROWS), columns=numbered)), EXPECTED)
    path = save("P,Q,h1,FAA,Bouguer (mGal),error\n100,200,10,4,5,6\n")
    columns = {"easting": "q", "northing": "P", "upward": "h1:ft", "sigma": "none"}
    survey = read_survey(path, value_column="bouguer", columns=columns)
    assert arrays(survey) == (200, 100, 3.048, 5, None)
    with pytest.raises(InputError, match="no column 'tmi'; the columns are 'P'"):
        read_survey(path, value_column="tmi")
    with pytest.raises(InputError, match="role 'colour'"):
        read_survey(path, columns={"colour": "P"})


@pytest.mark.parametrize(
    ("name", "field", "value"),
    [
        ("value", None, 20),
        ("z", None, 20),
        ("anomaly", None, 20),
        ("TMI", "magnetic", 20),
        ("anomaly_nT", "magnetic", 20),
        ("gravity (µGal)", "gravity", 0.02),
        ("Bouguer (µm/s²)", "gravity", 2),
        ("Bouguer (1e-5 m/s2)", "gravity", 20),
    ],
)
def test_the_name_gives_the_field_and_the_unit(save, name, field, value):
    survey = read_survey(save(f"line,time_UT,x,y,{name},sigma\n1,5,100,200,20,20\n"))
    assert (survey.field, survey.upward) == (field, None)
    assert_allclose([survey.value, survey.sigma], value)


def test_clearance_and_position_errors_are_not_elevation_and_sigma(save):
    survey = read_survey(save("x,y,radar_alt,gps_alt,z_err,tmi\n100,200,80,380,0.1,7\n"))
    assert arrays(survey) == (100, 200, 380, 7, None)
    assert "Not used: radar_alt, z_err" in survey.notes[0]


def test_decimal_commas_between_spaces_are_not_separators(save):
    survey = read_survey(save("100,5 200,5 300\n110,5 210,5 310\n"))
    assert_array_equal([survey.easting, survey.value], [[100.5, 110.5], [300, 310]])


def test_a_marker_among_its_neighbours_is_a_reading(save):
    def values(numbers):
        rows = "".join(f"{100 * i},500,{number}\n" for i, number in enumerate(numbers))
        return read_survey(save("x,y,tmi\n" + rows)).value.tolist()

    assert values([-1200, -999, -990, 40]) == [-1200, -999, -990, 40]
    assert values([-10050, -9999, 40]) == [-10050, -9999, 40]
    assert values([-12, -999, 40]) == [-12, 40]
    assert values([-2748, -9999, 5598]) == [-2748, 5598]


def test_what_is_left_out_is_said(save):
    survey = read_survey(save(CLEAN + ",7,1,1,1\n#1,2,3,4,5\n500000,7000000,1200,5,\n"))
    assert_array_equal(survey.sigma, [0.5, 1, 2, 2])
    for words in ("blank coordinate", "marked as comments", "blank sigma"):
        assert words in " ".join(survey.notes)


def test_a_fault_deep_in_a_file_is_placed(save):
    with pytest.raises(InputError, match="Line 3002 has 'oops'"):
        read_survey(save(HEADER + ROWS * 1000 + "1,2,3,oops,5\n"))


def test_stations_need_no_values(save):
    for content in (
        CLEAN,
        "x,y,z\n" + "".join(",".join(map(str, r)) + "\n" for r in EXPECTED[:3].T),
    ):
        assert_array_equal(read_stations(save(content))[:3], EXPECTED[:3])
    assert read_stations(save("x,y,value\n100,200,\n")) == (100, 200, None, None)
    with pytest.raises(InputError, match="Station 2"):
        read_stations(save("x,y,z\n1,2,3\n4,5,\n"))


@settings(max_examples=100)
@given(
    rows=st.lists(st.tuples(*[st.floats(-900, 900)] * 5), min_size=1, max_size=6),
    style=st.sampled_from(
        [(",", "."), (";", ","), (";", "."), ("\t", "."), (" ", "."), ("|", ".")]
    ),
    order=st.permutations(range(5)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_float_comes_back_exactly(tmp_path_factory, rows, style, order, encoding, newline):
    separator, mark = style
    table = [HEADER.strip().split(","), *([repr(v).replace(".", mark) for v in r] for r in rows)]
    path = tmp_path_factory.getbasetemp() / "floats"
    lines = (separator.join(row[i] for i in order) for row in table)
    path.write_bytes(newline.join(lines).encode(encoding))
    assert_array_equal(arrays(read_survey(path, crs="local")), np.transpose(rows))


@settings(max_examples=300)
@given(
    start=st.sampled_from(
        [CLEAN, SPACED, GERMAN, "2\n1 2 3 4\n5 6 7 8\n", "60 0 5e4\n60 0 1\n1\n1 2 3 4\n"]
    ),
    at=st.integers(0, 150),
    cut=st.integers(0, 30),
    noise=st.text('0159.,;-e \t\n"#!/*(x', max_size=8),
)
def test_damage_gives_a_result_or_a_message(tmp_path_factory, start, at, cut, noise):
    path = tmp_path_factory.getbasetemp() / "damaged"
    at %= len(start)
    path.write_text(start[:at] + noise + start[at + cut :])
    try:
        assert np.isfinite(describe(path)["value_mean"])
    except InputError as error:
        assert "\n" not in str(error)


def test_columns_that_could_be_the_data_are_shown_with_their_ranges(save):
    rows = "1000,2000,-3.5,*\n1050,2000,12,-57.25\n1100,2050,-99999,-40\n"
    with pytest.raises(InputError, match="--value-column") as refusal:
        describe(save("easting,northing,faa,ba\n" + rows))
    assert str(refusal.value).splitlines()[1:] == [
        "  column 1, 'easting': 3 values, from 1000 to 1100",
        "  column 2, 'northing': 3 values, from 2000 to 2050",
        "  column 3, 'faa': 2 values, from -3.5 to 12",
        "  column 4, 'ba': 2 values, from -57.25 to -40",
    ]
