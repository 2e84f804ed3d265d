"""This version of focusinv and the last release, ready to be run in processes of their own."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import focusinv

RELEASE, RELEASE_COMMIT = "0.2.0", "8bd90ea"
_PACKAGE = Path(focusinv.__file__).parent


class NoReleaseError(Exception):
    """The release's source is not at hand."""


@dataclass(frozen=True)
class Program:
    """``sources`` is the folder that holds the package."""

    sources: Path

    def python(self, *words: str | Path, allowed: tuple[int, ...] = (0,)) -> str:
        """What Python prints, given these words and this version of the package."""
        done = subprocess.run(
            [sys.executable, *words],
            env=os.environ | {"PYTHONPATH": str(self.sources), "PYTHONSAFEPATH": "1"},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        if done.returncode not in allowed:
            raise RuntimeError(f"The measured program failed: {done.stderr}")
        return done.stdout


@contextmanager
def this_version() -> Iterator[Program]:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(_PACKAGE, Path(folder, "focusinv"))
        yield _compiled(Path(folder))


@contextmanager
def release() -> Iterator[Program]:
    """From the history of this clone."""
    command = ["git", "archive", "--format=zip", f"{RELEASE_COMMIT}:src"]
    try:
        archive = subprocess.run(command, cwd=_PACKAGE.parents[1], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        raise NoReleaseError(f"this needs git, and a clone with commit {RELEASE_COMMIT}") from None
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        yield _compiled(Path(folder))


def _compiled(sources: Path) -> Program:
    """As pip leaves it. Otherwise each run might pay for compiling the package."""
    compileall.compile_dir(sources, quiet=1)
    return Program(sources)
