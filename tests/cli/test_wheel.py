import subprocess
import sys
import zipfile
from pathlib import Path

PROJECT = Path(__file__).parents[2]


def test_the_wheel_holds_every_file_of_the_package(tmp_path):
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, PROJECT]
    subprocess.run(command, check=True, capture_output=True)
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        names = set(wheel.namelist())
        scripts = wheel.read(*(name for name in names if name.endswith("entry_points.txt")))
    expected = {
        path.relative_to(PROJECT / "src").as_posix()
        for path in (PROJECT / "src").rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert "focusinv/report/assets/scripts/page.js" in expected
    assert expected - names == set()
    assert b"focusinv = focusinv.cli:main" in scripts
