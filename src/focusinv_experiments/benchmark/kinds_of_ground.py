"""The default's error on each kind of ground, beside that of release 0.2.0."""

import os
import pickle
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from focusinv.domain import FieldName
from focusinv_experiments.benchmark import structures
from focusinv_experiments.benchmark.geology import REPORTING_SEEDS, Ground, crowded, lone
from focusinv_experiments.benchmark.programs import RELEASE, release, this_version
from focusinv_experiments.presentation.tables.table import Table

_SCRIPT = Path(__file__).with_name("default_models.py")
KINDS: dict[str, Callable[[FieldName, int], Ground]] = {
    "lone": lone,
    "sheets": structures.sheet,
    "slabs": structures.slab,
    "basins": structures.basin,
    "plutons": structures.pluton,
    "crowded": crowded,
    "covered": partial(crowded, covered=True),
    "ore": partial(crowded, ore=True),
    "folds": structures.folds,
}
FIELDS: tuple[FieldName, ...] = ("gravity", "magnetic")
_ALSO_WITH_A_BOUND = ("lone", "crowded")


def reporting_grounds(kind: str) -> list[Ground]:
    """Of one of the `KINDS`, or of "noddy", which has none without FOCUSINV_DATA."""
    if kind != "noddy":
        return [KINDS[kind](field, seed) for field in FIELDS for seed in REPORTING_SEEDS]
    folder = os.environ.get("FOCUSINV_DATA", "")
    numbers = structures.NODDY_MODELS if folder else ()
    return [structures.noddy(field, n, Path(folder)) for field in FIELDS for n in numbers]


def measure_kind(kind: str) -> list[dict[str, Any]]:
    """Runs are told the field, the height and perhaps the sign."""
    if not (grounds := reporting_grounds(kind)):
        return []
    bounds = (None, 0) if kind in _ALSO_WITH_A_BOUND else (None,)
    runs = [(ground, lower) for lower in bounds for ground in grounds]
    rows = []
    with this_version() as new, release() as old:
        for version, program in (("now", new), (RELEASE, old)):
            with tempfile.TemporaryDirectory() as scratch:
                path = Path(scratch, "runs.pickle")
                path.write_bytes(pickle.dumps([_request(*run) for run in runs]))
                program.python(_SCRIPT, path)
                models = pickle.loads(path.read_bytes())
            rows += [
                {
                    "ground": kind if lower is None else f"{kind}, lower 0",
                    "field": ground.exact.field,
                    "seed": ground.seed,
                    "version": version,
                    "error": ground.error(model),
                }
                for (ground, lower), model in zip(runs, models, strict=True)
            ]
    return rows


def _request(ground: Ground, lower: float | None) -> tuple[dict[str, Any], dict[str, Any]]:
    survey = ground.survey()
    columns = {name: getattr(survey, name) for name in ("easting", "northing", "value", "field")}
    earth = vars(survey.inducing_field) if survey.inducing_field else {}
    return columns, {"height": ground.height, "lower": lower, **earth}


def kinds_table(runs: pd.DataFrame) -> Table:
    means = runs.pivot_table("error", "ground", ["version", "field"], sort=False)
    worst = runs.pivot_table("error", "ground", "version", "max", sort=False)
    shown = pd.DataFrame(index=means.index)
    for version in worst:
        shown[f"{version}: mean"] = means[version].map("{:.2f}".format).agg(", ".join, axis=1)
        shown[f"{version}: worst"] = worst[version].map("{:.2f}".format)
    note = "The means are for gravity, and then for magnetics. An empty model scores 1."
    return Table("Relative error of the default model", runs, shown.reset_index(), (note,))
