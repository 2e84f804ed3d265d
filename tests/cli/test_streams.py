import io
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from focusinv.cli.streams import forgiving_streams

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's /dev/full")
INVERT = "invert survey.csv --field gravity --sigma 0.01 --pad 1 --threads 1 --out out"


@pytest.fixture
def shell(survey):
    """Standard output is an ASCII pipe with no reader, unless the line redirects it."""

    def shell(line):
        reader, writer = os.pipe()
        os.close(reader)
        with os.fdopen(writer, "w") as pipe:
            done = subprocess.run(
                f"{shlex.quote(sys.executable)} -m focusinv {line}",
                shell=True,
                cwd=survey.parent,
                env=os.environ | {"PYTHONIOENCODING": "ascii"},
                stdout=pipe,
                stderr=subprocess.PIPE,
                text=True,
            )
        assert "Traceback" not in done.stderr and "Exception" not in done.stderr
        return done.returncode

    return shell


@pytest.mark.parametrize(
    ("more", "status"),
    [("", 0), (">&- 2>&-", 0), ("--lower 0 --upper 1e-4 >/dev/full 2>/dev/full", 3)],
)
def test_the_results_are_written_whatever_becomes_of_the_printing(shell, tmp_path, more, status):
    assert shell(f"{INVERT} {more}") == status
    assert (tmp_path / "out/summary.json").exists()


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("--help", 0),
        ("--version >/dev/full", 0),
        ("invert 2>/dev/full", 2),
        ("invert --nonsense 2>&-", 2),
        ("info survey.csv", 0),
        ("info survey.csv --json >/dev/full", 2),
    ],
)
def test_the_status_is_the_usual_one_unless_the_result_was_lost(shell, line, status):
    assert shell(line) == status


@pytest.mark.parametrize(
    ("encoding", "expected"), [("cp1252", "chi² sigma 2×3 é"), ("ascii", "chi2 sigma 2x3 e")]
)
def test_signs_that_an_encoding_lacks_are_spelt_out(monkeypatch, encoding, expected):
    monkeypatch.setattr("sys.stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
    with forgiving_streams():
        print("χ² σ 2×3 é", end="")
    assert stream.buffer.getvalue().decode(encoding) == expected
