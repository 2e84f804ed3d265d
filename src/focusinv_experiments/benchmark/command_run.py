"""`focusinv invert` from a file to the report: the time and memory of the whole process."""

import json
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from focusinv.domain import FieldName
from focusinv.io.ubc.write import write_mesh
from focusinv.results.table import write_table
from focusinv_experiments.benchmark.measurement import THREADS, Measurement
from focusinv_experiments.benchmark.programs import Program, this_version
from focusinv_experiments.paper import synthetic

# The compact style with no regional field, in words that every release knows.
COMPACT = ("--style=compact", "--detrend=none")
OSBORNE_FIELD = (-52.98, 6.51, 51895.0)
OSBORNE = (
    "--field=magnetic",
    *map("--{}={}".format, ("inclination", "declination", "intensity"), OSBORNE_FIELD),
    *("--height=80", "--cell-size=100"),
)


@dataclass(frozen=True)
class CommandRun:
    seconds: float
    printed_estimate_mb: float
    summary: dict[str, Any]
    relative_error: float | None

    @property
    def gigabytes(self) -> float:
        return float(self.summary["peak_memory_mb"] / 1e3)

    def memory(self, case: str, at_most: float | None = None) -> list[Measurement]:
        estimate = self.printed_estimate_mb / 1e3
        error, detail = 100 * abs(estimate / self.gigabytes - 1), f"it printed {estimate:.2f} GB"
        return [
            Measurement(case, "memory (GB)", self.gigabytes, at_most=at_most),
            Measurement(case, "error of the memory estimate (%)", error, detail, at_most=30),
        ]

    def rows(self, case: str, series: str = "") -> list[Measurement]:
        summary = self.summary
        size = f"{summary['n_data']:,} data, {summary['n_cells']:,} cells"
        products = f"{sum(line['products'] for line in summary['history'])} products"
        drawn: dict[str, Any] = {"series": series, "cells": summary["n_cells"]}
        rows = [
            Measurement(case, "whole command (s)", self.seconds, size, **drawn),
            Measurement(case, "solve (s)", summary["solve_seconds"], products, **drawn),
            Measurement(case, "scaled χ²", summary["chi2_scaled"]),
        ]
        if self.relative_error is not None:
            rows.append(Measurement(case, "relative error", self.relative_error))
        return rows + self.memory(case)


@dataclass(frozen=True)
class Command:
    """The ``words`` after `focusinv invert`. ``truth`` is the paper's model, if it applies."""

    words: tuple[str | Path, ...]
    truth: tuple[FieldName, int] | None = None

    def plus(self, *words: str) -> "Command":
        return Command((*self.words, *words), self.truth)

    def run(self, program: Program, out: Path | None = None) -> CommandRun:
        """The results are thrown away, unless ``out`` is given."""
        with tempfile.TemporaryDirectory() as scratch:
            out = out or Path(scratch)
            words = ("-m", "focusinv", "invert", f"--threads={THREADS}", "--out", out, *self.words)
            start = time.perf_counter()
            printed = program.python(*words, allowed=(0, 3))
            seconds = time.perf_counter() - start
            (estimate,) = re.findall(r"Memory needed: about ([\d,]+) MB", printed)
            return CommandRun(
                seconds,
                float(estimate.replace(",", "")),
                json.loads((out / "summary.json").read_text(encoding="utf-8")),
                self._error(out / "model.nc"),
            )

    def run_once(self) -> CommandRun:
        with this_version() as program:
            return self.run(program)

    def _error(self, stored: Path) -> float | None:
        if self.truth is None:
            return None
        field, scale = self.truth
        with xr.open_dataset(stored) as result:
            model = result[{"gravity": "density", "magnetic": "susceptibility"}[field]].to_numpy()
        truth = synthetic.true_model(field, synthetic.synthetic_mesh(scale))
        return synthetic.relative_error(truth, model)


@contextmanager
def synthetic_files(field: FieldName, scale: int) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The paper's survey and its σ in a file, and the settings of its mesh and bounds."""
    data, setup = synthetic.synthetic_data(field, scale), synthetic.DEFAULT_SETUP
    lower, upper = setup.bounds(field)
    known: dict[str, Any] = {"field": field, "lower": lower, "upper": upper}
    if field == "magnetic":
        known |= vars(setup.inducing_field)
    with tempfile.TemporaryDirectory() as folder:
        survey, mesh = Path(folder, "survey.csv"), Path(folder, "mesh.msh")
        places = {"easting": data.easting, "northing": data.northing}
        write_table(survey, {**places, "value": data.observed, "sigma": data.sigma})
        write_mesh(mesh, synthetic.synthetic_mesh(scale))
        yield survey, known | {"mesh": str(mesh)}


@contextmanager
def synthetic_command(field: FieldName, scale: int) -> Iterator[Command]:
    with synthetic_files(field, scale) as (survey, known):
        flags = (f"--{name}={value}" for name, value in known.items())
        yield Command((survey, *flags), (field, scale))


def no_survey(case: str) -> list[Measurement]:
    return [Measurement(case, "whole command (s)", None, "run `snakemake fetch_survey` first")]
