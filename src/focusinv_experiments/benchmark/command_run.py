"""`focusinv invert` from a file to the report, for the memory of the whole process."""

import json
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from focusinv.domain import FieldName
from focusinv.io.ubc.write import write_mesh
from focusinv.results.table import write_table
from focusinv_experiments.benchmark.measurement import THREADS, Measurement
from focusinv_experiments.paper import synthetic

COMMAND = (sys.executable, "-m", "focusinv")


@dataclass(frozen=True)
class CommandRun:
    seconds: float
    printed_estimate_mb: float
    summary: dict[str, Any]

    def memory(self, case: str, at_most: float | None = None) -> list[Measurement]:
        peak, estimate = self.summary["peak_memory_mb"], self.printed_estimate_mb
        error, detail = 100 * abs(estimate / peak - 1), f"it printed {estimate / 1e3:.2f} GB"
        return [
            Measurement(case, "memory (GB)", peak / 1e3, at_most=at_most),
            Measurement(case, "error of the memory estimate (%)", error, detail, at_most=30),
        ]


def command_run(survey: Path, *options: str) -> CommandRun:
    with tempfile.TemporaryDirectory() as out:
        command = [*COMMAND, "invert", str(survey), "--out", out, f"--threads={THREADS}", *options]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
        seconds = time.perf_counter() - start
        estimate = re.search(r"Memory needed: about ([\d,]+) MB", done.stdout)
        if done.returncode not in (0, 3) or estimate is None:
            raise RuntimeError(f"focusinv invert failed: {done.stderr}")
        summary = json.loads(Path(out, "summary.json").read_text(encoding="utf-8"))
    return CommandRun(seconds, float(estimate[1].replace(",", "")), summary)


def synthetic_command_run(field: FieldName, scale: int, *options: str) -> CommandRun:
    """The compact style with no regional field, unless the ``options`` say otherwise."""
    data, setup = synthetic.synthetic_data(field, scale), synthetic.DEFAULT_SETUP
    lower, upper = setup.bounds(field)
    known: dict[str, object] = {"field": field, "lower": lower, "upper": upper}
    known |= {"style": "compact", "detrend": "none"}
    if field == "magnetic":
        known |= vars(setup.inducing_field)
    with tempfile.TemporaryDirectory() as folder:
        survey, known["mesh"] = Path(folder, "survey.csv"), Path(folder, "mesh.msh")
        places = {"easting": data.easting, "northing": data.northing}
        write_table(survey, {**places, "value": data.observed, "sigma": data.sigma})
        write_mesh(Path(folder, "mesh.msh"), synthetic.synthetic_mesh(scale))
        flags = (f"--{name}={value}" for name, value in known.items())
        return command_run(survey, *flags, *options)
