"""ASEG-GDF2, Geoscience Australia's netCDF, workbooks and ICGEM grids, and awkward layouts."""

import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pyproj
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from focusinv.errors import InputError, TooLargeError
from focusinv.io import describe, read_survey, read_topography
from focusinv.io.reading import limits

DFN = """DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76
DEFN 1 ST=RECD,RT=DATA;RT:A4;STATION:A8:NAME=Easting
DEFN002ST=RECD,RT=;EAST:F9.1:UNIT=m,NULL=-9999.9;NORTH:f9.1:UNIT=METRES
DEFN 3 ST=RECD,RT=;COUNTS:2I3:UNIT=cps
DEFN 4 ST=RECD,RT=;BOUGUER:F9.2:NULL=-77.7:UNIT=um/s^2
DEFN 5 ST=RECD,RT=;END DEFN
"""
STYLES = {
    "fixed": "DATA{:8}{:9.1f}{:9.1f}  1  2{:9.2f}",
    "fixed, with no type": "{:8}{:9.1f}{:9.1f}  1  2{:9.2f}",
    "tabs": "{}\t{:.1f}\t{:.1f}\t1\t2\t{:.2f}",
    "commas": "{},{:.1f},{:.1f},1,2,{:.2f}",
    "spaces": "{} {:.1f} {:.1f} 1 2 {:.2f}",
}
ROWS = [("A1", 500000, 7000000, -3.5), ("A2", 500010, 7000007, -77.7), ("A3", 500020, 7000014, 7)]
DAT = "".join(STYLES["fixed"].format(*row) + "\n" for row in ROWS)
ICGEM = """generating_institute     gfz-potsdam
          functional     gravity_disturbance
                unit     mgal
     height_over_ell          1100.0000 m
  latitude_parallels             1
 longitude_parallels             3
number_of_gridpoints             3
            gapvalue        777.0000

   longitude    latitude  gravity_disturbance
     [deg.]      [deg.]       [mgal]
end_of_head ==========
  310.0  -20.0  1.5
  310.1  -20.0  777.0
  310.2  -20.0  2.5
"""
SHEET = [["Block 7"], [], ["Station", "Date", "Easting", "Northing", "Bouguer (µGal)"]]
SHEET += [
    ["A 1", datetime.date(2020, 1, 2), 500000.25, 7000000, 1234.5],
    ['B"', None, 500100, "7000100", "-2"],
]
SHEET += [["C", None, 500200, 7000200, "#N/A"]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@settings(max_examples=60)
@given(
    rows=st.lists(
        st.tuples(
            st.sampled_from(["A1", "Hill top", "17"]),
            st.integers(4_000_000, 4_100_000),
            st.integers(70_000_000, 70_100_000),
            st.integers(-7000, 7000),
        ),
        min_size=1,
        max_size=5,
    ),
    style=st.sampled_from(list(STYLES.values())),
    newline=st.sampled_from(["\n", "\r\n"]),
)
def test_aseg_rows_come_back_however_they_are_cut(tmp_path_factory, rows, style, newline):
    path = tmp_path_factory.getbasetemp() / "set.DAT"
    path.with_suffix(".DFN").write_text(DFN)
    lines = [style.format(name, x / 10, y / 10, value / 100) for name, x, y, value in rows]
    path.write_bytes(newline.join(["COMM made up, 1 2 3", *lines]).encode())
    survey = read_survey(path)
    expected = np.array([row[1:] for row in rows]).T / [[10], [10], [1000]]
    assert_allclose([survey.easting, survey.northing, survey.value], expected)


def test_an_aseg_set_by_either_file(save):
    met = "PROJGDA94 / Map Grid of Australia zone 55   GDA94   6378137 0.0818191910428158 "
    save(met + "0Transverse Mercator   0 147 0.9996 500000 10000000\n", "a.met")
    for path in (save(DFN, "a.dfn"), save(gzip.compress(DAT.encode()), "a.dat.gz")):
        survey = read_survey(path)
        assert (survey.crs, survey.rows.tolist()) == ("EPSG:28355", [1, 3])
        assert_allclose(survey.value, [-0.35, 0.7])
    with pytest.raises(InputError, match=r"b\.dat, must lie beside"):
        read_survey(save(DFN, "b.dfn"))


def test_an_aseg_set_whose_crs_is_wrong_or_whose_northings_are_degrees(save):
    save("PROJGDA94 / MGA zone 55\n", "a.prj")
    save("DEFN 1 ST=RECD,RT=;EAST:F9.1;NORTH:F9.1;LON:F9.1;LAT:F9.1;TMI:F9.1\n", "a.dfn")
    x, y = pyproj.Proj("EPSG:28354")(142, -30)
    survey = read_survey(save(f"{x} {y} 142 -30 5\n", "a.dat"))
    assert survey.crs == "EPSG:32754" and "disagree" in survey.warnings[0]
    save("DEFN 1 ST=RECD,RT=;EAST:F9.1;NORTH:F9.1;TMI:F9.1\n", "a.dfn")
    survey = read_survey(save("147.0 -30.11 1\n147.01 -30.11 2\n147.0 -30.12 3\n", "a.dat"))
    assert survey.easting[0] == pytest.approx(5e5) and "look like longitude" in survey.warnings[0]


@pytest.mark.parametrize(
    ("dfn", "dat", "message"),
    [
        (DFN, "1 2 3\n", "do not fit"),
        (DFN, DAT + DAT[:20] + "\n", "Line 4"),
        (DFN, DAT.replace("-3.50", "-3x50"), "Line 1 "),
        (DFN, "COMM nothing\n", "no rows"),
        (DFN.replace("F9.2", "real"), DAT, "Fortran format"),
        (DFN.replace("2I3", "999999999I3"), DAT, "limit"),
    ],
)
def test_a_faulty_aseg_set(save, dfn, dat, message):
    save(dfn, "a.dfn")
    with pytest.raises(InputError, match=message):
        read_survey(save(dat, "a.dat"))


def points(**variables):
    return xr.Dataset(
        {
            name: ("point", np.array(values, "f8"), {"long_name": long_name, "units": unit})
            for name, (values, long_name, unit) in variables.items()
        }
    )


@given(order=st.permutations(range(8)), engine=st.sampled_from(["scipy", "h5netcdf"]))
@settings(max_examples=8)
def test_ground_gravity_as_netcdf_points(tmp_path_factory, order, engine):
    dataset = points(
        Lat=([-25, -25.01, -25.02], "Latitude", "degrees_north"),
        Long=([135, 135.01, 135], "Longitude", "degrees_east"),
        Bouguer=([10, -99999.9, 30], "Bouguer Anomaly", "um/s^2"),
        Freeair=([1, 2, 3], "Free air", "um/s^2"),
        Gndelev=([500, 600, 700], "Ground Elevation", "m"),
        Ellipsoidhgt=([510, 610, 710], "Ellipsoid Height", "m"),
        Insthgt=([0, 0, 0], "Instrument Height", "m"),
        Tcerr=([1, 1, 1], "TC Error", "um/s^2"),
    )
    path = tmp_path_factory.getbasetemp() / "points"
    dataset[[list(dataset)[i] for i in order]].to_netcdf(path, engine=engine)
    survey = read_survey(path, value_column="bouguer")
    assert (survey.value.tolist(), survey.upward.tolist(), survey.sigma) == (
        [1, 3],
        [500, 700],
        None,
    )
    assert (
        read_survey(path, value_column="bouguer", columns={"upward": "ellipsoidhgt"}).upward[0]
        == 510
    )


def test_flight_lines_as_netcdf(save):
    dataset = points(
        latitude=([-25, -25.01], "latitude", "degrees_north"),
        longitude=([135, 135.01], "longitude", "degrees_east"),
        easting=([5e5, 501000], "easting", "m"),
        northing=([7235000, 7234000], "northing", "m"),
        mag_awags=([1, 2], "levelled", "nT"),
        gndelev=([300, 300], "Ground Elevation", "m"),
        line_index=([0, 0], "index of the line", ""),
    ).assign(line=[1001], crs=((), 0, pyproj.CRS(4283).to_cf()))
    survey = read_survey(save(bytes(dataset.to_netcdf(engine="h5netcdf"))))
    assert (survey.component, survey.crs, survey.upward) == ("tmi", "EPSG:32753", None)
    mapped = dataset.assign(transverse_mercator=((), 0, pyproj.CRS(28353).to_cf()))
    assert read_survey(mapped).crs == "EPSG:28353"


def test_a_workbook(save):
    notes = [["Read me"], ["Year", 2020], [1, 2]]
    survey = read_survey(save(workbook(Notes=notes, Data=SHEET)))
    assert_allclose([survey.easting, survey.value], [[500000.25, 500100], [1.2345, -0.002]])
    path = save(workbook(North=SHEET, South=SHEET[:4]))
    with pytest.raises(InputError, match=r"'North', 'South'.*--sheet"):
        read_survey(path)
    assert read_survey(path, sheet="south").n_data == read_survey(path, sheet=2).n_data == 1
    with pytest.raises(InputError, match="Line 7 has 'oops'"):
        read_survey(save(workbook(Data=[[], [], *SHEET[2:], [None, None, 1, 2, "oops"]])))


@given(
    rows=st.lists(st.tuples(*[st.floats(-90, 90)] * 3), min_size=1, max_size=5),
    indent=st.integers(0, 2),
)
def test_a_workbooks_numbers_come_back(tmp_path_factory, rows, indent):
    path = tmp_path_factory.getbasetemp() / "book"
    path.write_bytes(
        workbook(A=[[None] * indent + list(row) for row in [("x", "y", "tmi"), *rows]])
    )
    survey = read_survey(path, crs="local")
    assert_allclose([survey.easting, survey.northing, survey.value], np.transpose(rows), rtol=1e-14)


@pytest.mark.parametrize("cell", ["XFD5", "E1048576", "AU1048576", "BAA1048576"])
def test_a_stray_cell_is_named_and_left_out(save, cell):
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=SHEET)))
    book.active[cell] = "end"
    book.save(stream := io.BytesIO())
    survey = read_survey(save(stream.getvalue()))
    assert_allclose(survey.value, [1.2345, -0.002])
    assert any(cell in note for note in survey.notes)


def test_many_stray_cells_cannot_fill_the_memory(save):
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=SHEET)))
    for step in range(1, 1000):
        book.active.cell(1000 * step, step, 1)
    book.save(stream := io.BytesIO())
    with pytest.raises(TooLargeError, match="limit"):
        read_survey(save(stream.getvalue()))


@pytest.mark.parametrize("cell", ['<c r="XFD6" s="0"/>', '<c r="XFD6" s="0" t="n"></c>'])
def test_an_empty_cell_with_a_style_is_no_cell(save, cell):
    end = f'{cell}</row><row r="1048576" ht="9"></row></sheetData>'.encode()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(A=SHEET))) as old,
        zipfile.ZipFile(stream := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</row></sheetData>", end))
    assert b"XFD6" in stream.getvalue()
    assert read_survey(save(stream.getvalue())).notes == read_survey(save(workbook(A=SHEET))).notes


@pytest.mark.parametrize("style", STYLES)
def test_a_record_that_is_cut_in_its_last_field_is_left_out(save, style):
    rows = [(f"A{n}", 500_000 + 10 * n, 7_000_000, 42.63) for n in range(4)]
    text = "\n".join(STYLES[style].format(*row) for row in rows)
    save(DFN, "a.dfn")
    for lost in range(5):
        survey = read_survey(save(text[: len(text) - lost], "a.dat"))
        assert_allclose(survey.value, [4.263] * (3 if lost else 4))
        assert any("line 4, is cut short" in note for note in survey.notes) == bool(lost)


def test_icgem_grids_have_their_heights(save):
    survey = read_survey(save(ICGEM))
    assert (survey.value.tolist(), survey.upward.tolist()) == ([1.5, 2.5], [1100, 1100])
    assert (survey.component, survey.crs) == ("gz", "EPSG:32722")
    draped = ICGEM.replace("latitude  grav", "latitude h_over_geoid grav").replace(
        "-20.0", "-20.0 640"
    )
    assert read_survey(save(draped.replace("[mgal]", "[meters] [mgal]"))).upward[0] == 640
    ground = ICGEM.replace("gravity_disturbance", "topography_grd").replace("mgal", "meter")
    assert read_topography(save(ground), crs="EPSG:32722")[2].tolist() == [1.5, 2.5]
    for content, message in ((ground, "--unit"), (ICGEM[:-20], "says 3 nodes, but there are 2")):
        with pytest.raises(InputError, match=message):
            read_survey(save(content))


def test_the_limit_on_rows_holds_for_each(save, monkeypatch):
    save(DFN, "a.dfn")
    paths = save(DAT, "a.dat"), save(ICGEM, "b"), save(workbook(A=SHEET), "c")
    monkeypatch.setattr(limits, "MAX_POINTS", 1)
    for path in paths:
        with pytest.raises(TooLargeError, match="limit"):
            read_survey(path)


GXF = '#POINTS\n2\n#ROWS\n1\n#XORIGIN\n5e5\n#UNIT_LENGTH\n"m",1\n#TRANSFORM\n2,1,"nT"\n'
GXF += "#MAP_PROJECTION\n"
GXF += '"A / B"\n"A",6378137,0.08,0\n"Transverse Mercator",0,141,1,500000,0\n#GRID\n1 2\n'
DAMAGED = {
    "a.dfn": DFN.encode(),
    "a.dat": DAT.encode(),
    "icgem": ICGEM.encode(),
    "gxf": GXF.encode(),
    "gg3d": b"datacomp=xx zz\n1\n3000 7000 80 1 2 3 4\n",
    "mag": b"60 30 5e4\n60 30 0\n1\n3000 7000 80 0 90 3 4\n",
    "book": workbook(A=SHEET),
}


@settings(max_examples=200)
@given(
    name=st.sampled_from(list(DAMAGED)),
    at=st.floats(0, 1),
    cut=st.integers(0, 12),
    noise=st.text('019.,;:=-eF \t\n"#[]', max_size=4),
)
def test_damage_gives_a_result_or_a_message(tmp_path_factory, name, at, cut, noise):
    folder = tmp_path_factory.getbasetemp()
    (folder / "a.dfn").write_text(DFN)
    (folder / "a.dat").write_text(DAT)
    at = int(at * len(DAMAGED[name]))
    (folder / name).write_bytes(DAMAGED[name][:at] + noise.encode() + DAMAGED[name][at + cut :])
    try:
        assert np.isfinite(describe(folder / name)["value_mean"])
    except InputError as error:
        assert len(str(error)) < 1500


@pytest.mark.parametrize(
    "content",
    [
        "#TITLE\n\n#POINTS\n3\n#ROWS\n2\n#XORIGIN\n400000\n#GRID\n1 2 3\n4 5 6\n",
        '#POINTS\n"3"\n#ROWS\n"2"\n#XORIGIN\n"400000"\n#GRID\n1 2 3\n4 5 6\n',
        "#TITLE||#POINTS|3|#ROWS|2|#XORIGIN|4e5|#DUMMY||#GRID|1 2 3|4 5 6|".replace(
            "|", " " * 70 + "\r\n"
        ),
    ],
    ids=["no title", "quoted", "padded"],
)
def test_gxf_headers_as_they_are_written(save, content):
    survey = read_survey(save(content))
    assert (survey.value.tolist(), survey.easting[0]) == ([1, 2, 3, 4, 5, 6], 4e5)


@pytest.mark.parametrize(("quote", "separator"), [('"', " "), ('"', ","), ("", "\t")])
def test_a_table_from_r(save, quote, separator):
    lines = [
        ["'X'", "'Y'", "'BOUGUER'"],
        *([f"'{n}'", f"{n}000", "7000", f"0.{n}"] for n in (1, 2, 3)),
    ]
    survey = read_survey(save("\n".join(map(separator.join, lines)).replace("'", quote)))
    assert_array_equal([survey.easting, survey.value], [[1000, 2000, 3000], [0.1, 0.2, 0.3]])


def test_a_count_above_a_table_that_is_not_ubc(save):
    path = save("2\n7 1000 2000 5 0 0\n8 1100 2000 6 0 0\n")
    survey = read_survey(path, columns={"easting": 2, "northing": 3, "value": 4})
    assert (survey.value.tolist(), survey.field) == ([5, 6], None)


def test_a_few_short_rows_are_left_out(save):
    lines = [f"{100 * n} 7000 80 {n} 9" for n in range(1, 41)]
    lines[4] = "500 7000 80 9"
    survey = read_survey(save("\n".join(["x y z tmi fid", *lines])))
    assert_array_equal(survey.rows, survey.value)
    assert survey.n_data == 39 and "1, at line 6." in survey.notes[0]
    with pytest.raises(InputError, match="Line 6 has 4 cells"):
        read_survey(save("\n".join(["x y z tmi fid", *lines[:10]])))
