"""The bodies style on ground that suits it and on ground that does not, beside the default."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from focusinv import invert
from focusinv.api.result import Result
from focusinv.domain import FieldName
from focusinv_experiments.benchmark import structures
from focusinv_experiments.benchmark.geology import REPORTING_SEEDS, Ground, crowded, lone
from focusinv_experiments.presentation.tables.table import Table

KINDS: dict[str, Callable[[FieldName, int], Ground]] = {
    "sheets": structures.sheet,
    "lone": lone,
    "odd": structures.odd_body,
    "basins": structures.basin,
    "crowded": crowded,
}
# The other shapes have one case each, and the last two kinds only show how the style fails.
_FEW = {"odd": 5, "basins": 2, "crowded": 2}
_MEMBERS = 12
_HOST = 2.7
# Density and susceptibility, as contrasts. The true ones are drawn with the doubt that is stated.
_PIPES = {"light": (-0.6, 0.0), "magnetic": (-0.15, 0.025)}
_DOUBT = 0.1


def measure_kind(kind: str, seeds: Sequence[int] = REPORTING_SEEDS) -> list[dict[str, Any]]:
    """Gravity and magnetics take turns. A run is told only the field and the sensor's height."""
    rows = []
    for seed in seeds[: _FEW.get(kind)]:
        field: FieldName = "magnetic" if seed % 2 else "gravity"
        ground = KINDS[kind](field, seed)
        plain = invert(ground.survey(), height=ground.height, threads=1)
        result = invert(ground.survey(), height=ground.height, style="bodies", ensemble=_MEMBERS)
        row = {
            "ground": kind,
            "seed": seed,
            "error": ground.error(result.model),
            "default_error": ground.error(plain.model),
            "warned": any("do not suit" in warning for warning in result.warnings),
            "products": sum(line.products for line in result.history),
        }
        if not ground.crowded:
            assert result.ensemble is not None
            row["brier"] = brier_score(ground, result.ensemble[result.model.name])
            row["default_brier"] = brier_score(ground, [plain.model])
        if kind == "sheets":
            row |= _against(result, structures.measured_sheet(field, seed)[1])
        rows.append(row)
    return rows


def brier_score(ground: Ground, members: Any) -> float:
    """Σ (chance − truth)² over the number of true cells, for a quarter of the true peak or more."""
    peak = ground.truth.flat[np.abs(ground.truth).argmax()]
    chance = np.mean([ground.sampled(member) / peak > 0.25 for member in members], axis=0)
    truth = ground.truth / peak > 0.25
    return float(np.sum((chance - truth) ** 2) / truth.sum())


def _against(result: Result, truth: dict[str, float]) -> dict[str, Any]:
    """The main body's miss in each number, whether its range holds, and the range's width."""
    body, row = result.bodies[0], {}
    for name, value in truth.items():
        unit = value if name == "contrast" else 1
        low, high = (body.range or {}).get(name, (np.nan, np.nan))
        row[f"{name}_miss"] = abs((getattr(body, name) or 0) - value) / unit
        row[f"{name}_holds"], row[f"{name}_width"] = low <= value <= high, (high - low) / unit
    return row


def measure_pipes(seeds: Sequence[int] = REPORTING_SEEDS[:5]) -> list[dict[str, Any]]:
    """A joint run is told each rock's contrasts, to within 10 %."""
    rows = []
    (light, _), (heavier, magnetic) = _PIPES.values()
    contrast = [
        f"light:density={_HOST + light}+-{-_DOUBT * light}",
        f"magnetic:density={_HOST + heavier}+-{-_DOUBT * heavier},"
        f"susceptibility={magnetic}+-{_DOUBT * magnetic}",
    ]
    for seed in seeds:
        factors = 1 + _DOUBT * np.random.default_rng([seed, 12]).standard_normal((2, 2))
        true = factors * list(_PIPES.values())
        grounds, volumes = structures.touching_pipes(seed, *map(tuple, true))
        result = invert(
            [ground.survey() for ground in grounds],
            height=grounds[0].height,
            style="bodies",
            ensemble=_MEMBERS,
            contrast=contrast,
            background={"density": _HOST},
        )
        for name, volume, (density, _) in zip(_PIPES, volumes, true, strict=True):
            found, tonnes = result.volume(rock=name), volume * (_HOST + density)
            low, high = found["range"]["tonnes"]
            rows.append(
                {
                    "ground": f"pipes: {name}",
                    "seed": seed,
                    "tonnes_miss": abs(found["tonnes"] / tonnes - 1),
                    "tonnes_holds": low <= tonnes <= high,
                    "tonnes_width": (high - low) / tonnes,
                }
            )
    return rows


def bodies_table(runs: pd.DataFrame) -> Table:
    values = runs.drop(columns="seed").melt("ground", var_name="measure").dropna()
    groups = values.astype({"value": float}).groupby(["ground", "measure"], sort=False)["value"]
    shown = groups.agg(["count", "mean", "max"]).sort_index(level=0, sort_remaining=False)
    shown[["mean", "max"]] = shown[["mean", "max"]].map("{:.2f}".format)
    note = (
        "Depths are in m and dips in degrees. Contrasts and tonnes are shares of the truth. The "
        "mean of 'holds' or 'warned' is the share of the runs. The default's Brier score is that "
        "of its one model."
    )
    return Table("The bodies style", runs, shown.reset_index().astype(str), (note,))
