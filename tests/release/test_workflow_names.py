import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
TARGETS = """all smoke quick paper full redraw publish publish_finished publish_figures check_smoke
benchmark fetch_survey"""
CASES = [
    "results/cases/runs/gravity-l6-s8-pad5-fft-rsvd-seed0.json",
    "results/cases/runs/magnetic-l12-pad0-fft-auto-seed0.json",
    "results/cases/timings/magnetic-l4-s40-pad0-direct-gkb-printed.json",
    "results/cases/field/lightning-creek-z59-gkb.json",
]
ONLY = (
    "only={tables: [runs, timings, field, sizes], fields: [gravity], scales: [4], divisors: [40], "
    "paddings: [0], operators: [fft], solvers: [gkb], forms: [data-space], layers: [20]}"
)


def test_the_targets_and_every_key_of_the_configuration(stored, tmp_path):
    for part in ("config", "envs", "profiles", "workflow"):
        shutil.copytree(ROOT / part, tmp_path / part)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    (tmp_path / "osborne-magnetic.csv.xz").touch()

    def snakemake(*words):
        command = [sys.executable, "-m", "snakemake", *words, "--cores=1"]
        command += ["--configfile", *(stored / "config").iterdir(), "--config", ONLY]
        environment = os.environ | {"PYTHONPATH": str(ROOT / "src"), "FOCUSINV_DATA": str(tmp_path)}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout + done.stderr

    assert set(TARGETS.split()) <= set(snakemake("--list-target-rules").split())
    planned = snakemake("smoke", *CASES, "--dry-run")
    assert all(path in planned for path in [*CASES, "results/smoke/runs.csv"])
