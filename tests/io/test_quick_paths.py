"""The quick ways of reading and writing numbers, against the slow ones."""

import errno
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from focusinv.errors import InputError
from focusinv.io.numerals import lines_of
from focusinv.io.tables import rows
from focusinv.io.tables.layout import find_layout

QUICK = settings(max_examples=300, deadline=None, derandomize=True)
ODD_CELLS = ["", "nan", "inf", "1_0", "1,5", "1d3", "0x10", " 7 ", "*", "a b", '"3"', '"', "1e999"]
ODD_CELLS += ["#4", "4 #x", "/", "5\x0c6", "5\t6", "+.5", "Total", "1.234", "\x1c5"]
ODD_LINES = ["", " ", "# note", "#1,2,3,4", "%1 2 3 4", "Line 10", "1", "the end"]


@QUICK
@given(st.lists(st.floats(), max_size=12), st.sampled_from([1, 3]), st.sampled_from(", "))
def test_numbers_read_back_as_they_were(numbers, width, separator):
    values = np.array(numbers[: len(numbers) // width * width]).reshape(-1, width)
    lines = lines_of(values, separator).decode().split("\n")
    assert lines.pop() == ""
    read = [[repr(float(cell)) for cell in line.split(separator)] for line in lines]
    assert read == [list(map(repr, row)) for row in values.tolist()]


def read(lines, layout):
    try:
        found = rows.read_rows(lines, layout, [1, 2, 3])
    except InputError as error:
        return str(error)
    return repr(np.array(found.columns).tolist()), found.numbers.tolist(), found.notes, found.total


@QUICK
@given(
    st.sampled_from(",; \t"),
    st.lists(
        st.tuples(st.integers(0, 39), st.integers(0, 5), st.sampled_from(ODD_CELLS)), max_size=2
    ),
    st.lists(st.tuples(st.integers(1, 40), st.sampled_from(ODD_LINES)), max_size=1),
)
def test_plain_rows_are_read_as_any_others(separator, odd_cells, odd_lines):
    table = [["L7", f"{n}.25", f"-{n}e1", f"{n / 7}", "x"] for n in range(40)]

    def text():
        return [*map(separator.join, [["name", "x", "y", "value", "flag"], *table]), ""]

    layout = find_layout(text(), [])
    for row, column, cell in odd_cells:
        table[row][column : column + 1] = [cell]
    lines = text()
    for number, line in odd_lines:
        lines.insert(number, line)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rows, "_LINES_AT_ONCE", 7)
        if not odd_cells and not odd_lines:
            patch.setattr(rows, "_checked", lambda *_: pytest.fail("it took the slow way"))
        quick = read(lines, layout)
        patch.undo()
        patch.setattr(rows, "_LINES_AT_ONCE", 7)
        patch.setattr(rows, "plain_columns", lambda *_: None)
        assert quick == read(lines, layout)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
def test_a_disk_that_fills_under_the_netcdf_is_an_ordinary_error(tmp_path):
    code = """if True:
        import resource, numpy as np
        from focusinv.io.model_netcdf import Variable, write_model_netcdf
        for limit in (0, 3000, 100_000, 800_100):
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
            try:
                write_model_netcdf("model.nc", {"a": Variable(("x",), np.ones(100_000), {})}, {})
            except OSError as error:
                print(error.errno)
    """
    done = subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout.split()) == (0, [b"%d" % errno.EFBIG] * 4), done.stderr
    assert not list(tmp_path.iterdir())
