import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from focusinv.cli.config import options_with_config
from focusinv.config.settings_file import format_config, read_config
from focusinv.errors import InputError
from focusinv.options.relations import merge
from focusinv.settings import OPTIONS


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "run.yaml"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_config(path).values

    read.folder = path.parent
    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sigma: 1e-9", {"sigma": 1e-9}),
        ("noise: [2e-2, 0]", {"noise": (0.02, 0)}),
        ("noise: 0.02 0.01", {"noise": (0.02, 0.01)}),
        ("pad: 010", {"pad": 10}),
        ("Cell-Size: 100x50", {"cell_size": (100, 50)}),
        ("lower: -.inf\nupper: −1", {"lower": -math.inf, "upper": -1}),
        ("value_column: no", {"value_column": "no"}),
        ("date: 1990-07-01", {"date": "1990-07-01"}),
        ("date: 2019/03/04", {"date": "2019-03-04"}),
        ("date: 2019.3.4", {"date": "2019-03-04"}),
        ("date: 20190304", {"date": "2019-03-04"}),
        ("date: 2019/3/4 23:30:00", {"date": "2019-03-04"}),
        ("format_version: 1\nstyle: null", {"defaults": "0.1.0"}),
        ("detrend: none\nheight: null\ndepth:", {"detrend": "none"}),
        ("doi: yes\nquiet: False", {"doi": True, "quiet": False}),
        ("column: {easting: a=b}", {"column": {"easting": "a=b"}}),
        ("pad:\xa01\ncolumn:\n\tsigma: s", {"pad": 1, "column": {"sigma": "s"}}),
        ("# nothing yet", {}),
    ],
)
def test_values_mean_what_they_say(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_the_encoding_does_not_matter(read, encoding):
    text = "# at 60°\r\nvalue_column: anomalía\r\n"
    assert read(text.encode(encoding)) == {"value_column": "anomalía"}


def test_paths_are_relative_to_the_file(read):
    options = read("data: a – b.csv\nlower: b/low.mod")
    assert options == {"data": read.folder / "a – b.csv", "lower": read.folder / "b/low.mod"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pad: 1\nsigmaa: 1", "line 2: 'sigmaa' is not a setting. Did you mean 'sigma'"),
        ("cell_size: 1\ncell-size: 2", "given twice"),
        ("sigma: 0,05", "line 1: sigma is '0,05'; expected a number"),
        ("upper: 0,5", "expected a number"),
        ("sigma: .nan", "expected a number"),
        ("sigma: true", "expected a number"),
        ("sigma: [1, 2]", "expected a number"),
        ("pad: 2.5", "whole number"),
        ("region: [1, 2, 3]", "four numbers"),
        ("region: &a [*a]", "nested"),
        ("style: round", "compact, smooth or blocky"),
        ("format_version: 3", "reads versions 1 and 2"),
        ("date: 03/04/2019", "year first"),
        ("date: 2019/02/30", "year first"),
        ("format_version: 2\nworked_out: [sigmaa]", "line 2: 'sigmaa' is not a setting"),
        ("format_version: 2\nasked_for: 3", "line 2"),
        ("sigma = 1", "name: value"),
        ("sigma: [1", "not valid YAML"),
        pytest.param("- " * 5000, "nested", id="deep"),
        pytest.param("#" * 200_000, "not a settings file", id="large"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


numbers = st.floats(allow_nan=False, allow_infinity=False)
names = st.text() | st.sampled_from(["null", "1e3", "~", "a\x85b", "caf\udce9"])


@given(
    st.fixed_dictionaries(
        {
            "data": st.just(Path("a: b #1.csv").resolve()),
            "value_column": names,
            "column": st.fixed_dictionaries({"easting": names}),
            "region": st.tuples(*[numbers] * 4),
            "layer_thickness": numbers | st.tuples(numbers, numbers, numbers),
            "lower": numbers,
            "seed": st.integers(0, 2**70),
            "doi": st.booleans(),
        }
    )
)
def test_what_is_written_reads_back_exactly(read, options):
    assert read(format_config(options, {})) == options


@given(st.binary() | st.text("pad: 1\n[]{}&*!-,'#"))
def test_any_bytes_give_options_or_a_message(read, content):
    try:
        assert isinstance(read(content), dict)
    except InputError as error:
        assert "run.yaml" in str(error)


@pytest.mark.parametrize(
    ("config", "flags"),
    [
        ({"sigma": 1}, {"sigma": 2}),
        ({"noise": (1, 1)}, {"sigma": 2}),
        ({"cell_size": 50, "depth": 500}, {"mesh": "a.msh"}),
        ({"inclination": 50}, {"date": "2000-01-01"}),
        ({"solver": "gkb", "rank": 5, "rule": "gcv"}, {"solver": "auto"}),
        ({"solver": "gkb", "rank": 5, "rule": "gcv", "norm": 0}, {"style": "smooth"}),
        ({"norm": 0}, {"style": "blocky"}),
        ({"style": "blocky"}, {"norm": 0}),
        ({"style": "blocky"}, {"solver": "gkb"}),
    ],
)
def test_a_flag_wins_over_every_way_of_saying_it(config, flags):
    assert merge(OPTIONS, config | {"seed": 3}, flags) == flags | {"seed": 3}


def test_a_flag_for_one_property_keeps_the_files_value_for_the_other(tmp_path):
    (path := tmp_path / "run.yaml").write_text("lower: 0")
    merged = options_with_config(path, {"lower": {"density": -0.2}})
    assert merged.values["lower"] == {"density": -0.2, "susceptibility": 0}
