import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
TINY = Path(__file__).with_name("tiny.yaml")


class Checkout:
    """A scratch copy of the repository, which imports its own copy of the package."""

    def __init__(self, folder):
        self.folder = folder
        self.environment = os.environ | {"PYTHONPATH": str(folder / "src"), "FOCUSINV_DATA": ""}

    def __truediv__(self, path):
        return self.folder / path

    def command(self, *arguments, config=(), tiny=True, cores=1):
        command = [sys.executable, "-m", "snakemake", *arguments, f"--cores={cores}"]
        command += ["--configfile", str(TINY)] if tiny else []
        return command + (["--config", *config] if config else [])

    def run(self, *arguments, succeeds=True, **options):
        done = subprocess.run(
            self.command(*arguments, **options),
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert (done.returncode == 0) == succeeds, done.stdout[-5000:]
        return done.stdout

    def planned(self, *arguments, **options):
        """The outputs of the jobs that a call would run."""
        return self.outputs_in(self.run(*arguments, "--dry-run", **options))

    @staticmethod
    def outputs_in(log):
        lines = re.findall(r"^ +output: (.*)$", log, re.MULTILINE)
        return [path for line in lines for path in line.split(", ")]

    @staticmethod
    def cases_among(outputs):
        return [Path(path).stem for path in outputs if re.match(r"results/cases/.*\.json", path)]

    def table(self, path):
        return pd.read_csv(self / "results" / path)

    def append(self, path, text):
        with (self / path).open("a", encoding="utf-8") as file:
            file.write(text)


def clone(folder):
    for part in ("config", "envs", "profiles", "src", "workflow"):
        shutil.copytree(ROOT / part, folder / part)
    shutil.copy2(ROOT / "Snakefile", folder)
    return Checkout(folder)


@pytest.fixture
def fresh(tmp_path):
    return clone(tmp_path / "fresh")


@pytest.fixture(scope="session")
def first_call(tmp_path_factory):
    """A checkout in which the tiny smoke set has been gathered and tabulated."""
    checkout = clone(tmp_path_factory.mktemp("built"))
    checkout.run("results/smoke/claims.md", "results/smoke/sampling-check.csv")
    return checkout


@pytest.fixture
def built(first_call, tmp_path):
    shutil.copytree(first_call.folder, tmp_path / "built")
    return Checkout(tmp_path / "built")


@pytest.fixture(scope="session")
def paper_numbers():
    from focusinv_experiments.paper.result_set import load_paper_numbers

    return load_paper_numbers(ROOT / "workflow/paper")
