"""The short cuts by which a command starts quickly must change nothing else."""

import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from focusinv.cli import app as typer_line
from focusinv.cli.commands import COMMANDS
from focusinv.cli.dispatch import plain_flags, words_taken
from focusinv.options.kinds import Switch
from focusinv.options.option import flag

NOT_NEEDED = {
    *("xarray", "pandas", "pint", "pyproj", "rasterio", "plotly", "matplotlib", "skimage", "rich"),
    *("scipy.optimize", "scipy.interpolate", "scipy.stats", "numpy.f2py.f2py2e"),
    *(() if sys.platform == "win32" else ("typer",)),
}


@pytest.mark.parametrize("options", [[], ["--defaults", "0.1.0"]])
def test_a_plain_run_loads_only_what_it_needs(survey, options):
    code = "import atexit, sys; from focusinv.cli import main; "
    code += "atexit.register(lambda: print(*sys.modules)); main()"
    line = ["invert", survey, "--field", "gravity", "--out", survey.parent / "out", *options]
    done = subprocess.run([sys.executable, "-c", code, *line], capture_output=True, check=True)
    loaded = set(done.stdout.decode(errors="replace").splitlines()[-1].split())
    assert "h5py" in loaded and not loaded & NOT_NEEDED


@st.composite
def command_lines(draw):
    name = draw(st.sampled_from(list(COMMANDS)))
    table = COMMANDS[name].options
    value = st.sampled_from(["a", "-1", "b=c", "", "--out", "two words"])
    chosen = draw(st.lists(st.sampled_from(list(table)), max_size=6))
    chosen += [key for key, option in table.items() if option.required]
    words = [name]
    for key in draw(st.permutations(chosen)):
        option = table[key]
        opposite = [flag(f"no_{key}")] * option.negatable
        own = [draw(st.sampled_from([flag(key), *option.aliases, *opposite]))]
        if not isinstance(option.kind, Switch):
            own += [draw(value) for _ in range(words_taken(option))]
        if option.argument:
            own = own[1:]
        elif draw(st.integers(0, 3)) == 0:
            own[:2] = ["=".join(own[:2])]
        words += own
    return words[: len(words) - (draw(st.integers(0, 9)) == 0)]


@settings(max_examples=120, deadline=None, derandomize=True)
@given(command_lines())
def test_a_plain_line_is_read_as_typer_reads_it(words):
    if (flags := plain_flags(words)) is None:
        return
    read = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(typer_line, "run_command", lambda _, flags: read.update(flags))
        typer_line.app(words, standalone_mode=False)

    def given_ones(flags):
        return {
            n: tuple(v) if isinstance(v, list) else v for n, v in flags.items() if v is not None
        }

    assert given_ones(flags) == {n: v for n, v in given_ones(read).items() if v != ()}


def test_which_lines_are_plain():
    line = ["invert", "a.csv", "--lower=0", "b.csv", "--noise", "0.1", "-2", "--overwrite"]
    expected = {"data": ["a.csv", "b.csv"], "lower": ["0"], "noise": ("0.1", "-2")}
    assert plain_flags(line) == expected | {"overwrite": True}
    for end in ("--help", "--", "--outt", "--out", "--quiet=1"):
        assert plain_flags([*line, end]) is None
